"""Rows of text cells: what every kind of table file is opened as."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from reactive_core import costs
from reactive_core.work import spend
from service import decoding

_CELLS_A_CHARGE = 20_000


class Limits(NamedTuple):
    values: float = math.inf
    unpacked_bytes: float = math.inf
    opens_datasets: bool = False
    """Their libraries keep to no limit, so they are only for the user's own process."""


LOCAL = Limits(opens_datasets=True)


class Row(NamedTuple):
    number: int
    cells: list[str]
    """Trimmed, and without the empty cells at the end. So a blank row has none."""


class Sheet(NamedTuple):
    rows: Iterable[Row]
    """May be read only once, so that a long log is never held as rows."""
    delimiter: str = ""
    """What stood between the cells, if they come from text."""


Source: TypeAlias = bytes | Sheet
"""A file's content, or the rows of a data frame."""

Rate = Callable[[list[str]], int]
"""How much a row looks like what is sought. It picks the delimiter, and a workbook's sheet."""

HEADER = 10_000
"""The rating of a header, which outweighs that of all other rows."""

ADVICE = "save it as CSV, JSON, .npy or .xlsx"


def text_of(value: object) -> str:
    """A value as a cell shows it. A list is printed."""
    if isinstance(value, bytes):
        return decoding.text_of(value)
    if isinstance(value, list | tuple):
        return str([item if isinstance(item, list) else text_of(item) for item in value])
    return "" if value is None else str(value)


def rows_of(records: Iterable[tuple[int, Iterable[str]]], limits: Limits) -> Iterator[Row]:
    count = charged = 0
    for number, texts in records:
        cells = list(map(str.strip, texts))
        count += len(cells) or 1
        if count > limits.values:
            decoding.check_values(count, limits.values)
        if count - charged > _CELLS_A_CHARGE:  # A small file can unfold into many cells.
            spend(costs.READING_A_CELL * (count - charged))
            charged = count
        while cells and not cells[-1]:
            cells.pop()
        yield Row(number, cells)


def sheet_of(records: Iterable[Iterable[object]], limits: Limits) -> Sheet:
    """From a header and rows of any values. The header is row 0, so that record 1 is row 1."""
    return Sheet(rows_of(enumerate(map(text_of, record) for record in records), limits))
