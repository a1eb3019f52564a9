"""Define the sheet, the rows of text cells to which every kind of table file is converted.

The module also holds what the readers of strategies and of logs share: finding the header,
recognising comments and row names, and putting a row or file name into an error.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from reactive_core import InputError
from reactive_core.support import cell_text
from reactive_core.support.errors import Fault, Faults, refuse
from reactive_core.support.work import spend
from service.support import costs, encoding

_CELLS_A_CHARGE = 20_000


class Limits(NamedTuple):
    """The limits on reading a file: its number of values, unpacked size and allowed formats."""

    values: float = math.inf
    unpacked_bytes: float = math.inf
    opens_datasets: bool = False
    """Whether Parquet, Feather, Stata and R files are read. Their libraries respect no size
    limit, so this is only for the user's own process."""


LOCAL = Limits(opens_datasets=True)


class Row(NamedTuple):
    """One row of a sheet, with its number in the file."""

    number: int
    cells: list[str]
    """Trimmed, and without the empty cells at the end. So a blank row has none."""


class Sheet(NamedTuple):
    """A table as rows of text cells, whatever format it came from."""

    rows: Iterable[Row]
    """May be read only once, so that a long log is never held as rows."""
    delimiter: str = ""
    """What stood between the cells, if they come from text."""


Source: TypeAlias = bytes | Sheet
"""A file's content, or the rows of a data frame."""

Rate = Callable[[list[str]], int]
"""A function that scores how well a row fits the table sought, to pick a delimiter or worksheet."""

HEADER = 10_000
"""The rating of a header, which outweighs that of all other rows."""

ADVICE = "save it as CSV, JSON, .npy or .xlsx"


def format_cell(value: object) -> str:
    """Return a value as cell text: empty for None, decoded for bytes, and printed for a list."""
    if isinstance(value, bytes):
        return encoding.decode_text(value)
    if isinstance(value, list | tuple):
        return str([item if isinstance(item, list) else format_cell(item) for item in value])
    return "" if value is None else str(value)


def clean_rows(records: Iterable[tuple[int, Iterable[str]]], limits: Limits) -> Iterator[Row]:
    """Yield numbered records as rows of trimmed, Unicode-normalised cells.

    Empty cells at the end of a row are dropped. Cells count against the limit on values and against
    the work budget.
    """
    count = charged = 0
    for number, texts in records:
        row = list(map(str.strip, texts))
        count += len(row) or 1
        if count > limits.values:
            encoding.check_values(count, limits.values)
        if count - charged > _CELLS_A_CHARGE:  # A small file can unfold into many cells.
            spend(costs.READING_A_CELL * (count - charged))
            charged = count
        while row and not row[-1]:
            row.pop()
        yield Row(number, row if "".join(row).isascii() else list(map(cell_text.composed, row)))


def sheet_from_records(records: Iterable[Iterable[object]], limits: Limits) -> Sheet:
    """Return a sheet made from a header and records of any values.

    The header is row 0, so that the first record is row 1.
    """
    return Sheet(clean_rows(enumerate(map(format_cell, record) for record in records), limits))


_ROWS_OF_TITLES = 50


@contextmanager
def faults_at(faults: Faults, place: str) -> Iterator[None]:
    """Catch an `InputError` in the block, and add its faults to `faults` prefixed with `place`."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            faults.add(f"{place}{', ' if fault.path else ': '}{fault}", code=fault.code)


def in_file(name: str, text: str) -> str:
    """Return the text prefixed with the file's name, unless that is empty."""
    return f"{name}: {text}" if name else text


def placed_in_file(name: str, fault: Fault) -> Fault:
    """Return the fault with the file's name before its message."""
    return Fault(fault.path, in_file(name, fault.detail), fault.code)


def count_numbers(row: list[str]) -> int:
    """Return how many of the row's first 20 cells are numbers."""
    return sum(cell_text.parse_number(cell) is not None for cell in row[:20])


def is_comment(row: Row) -> bool:
    """Return whether the row is a comment that starts with #.

    A name such as "#1" is not a comment, and nor is a spreadsheet's error such as "#N/A".
    """
    first = row.cells[0]
    if not first.startswith("#") or cell_text.is_error(first):
        return False
    if first.startswith("####") and not first.strip("#"):  # A number too wide for its column.
        return not 0 < count_numbers(row.cells) == len(row.cells) - 1
    return first[1:2] in "# " or count_numbers(row.cells) < 2


def is_rule(row: list[str]) -> bool:
    """Return whether the row is the line that psql, SQL Server or Markdown draws under a header."""
    drawn = all(re.fullmatch(r":?[-=]+:?|[-=]{2,}(?:\+[-=]{2,})+|", cell) for cell in row)
    # A single dash may be a move, but not behind the bar with which Markdown opens a row.
    return drawn and (not row[0] or max(map(len, row)) > 2)


def without_comments(rows: list[Row], notes: list[str]) -> list[Row]:
    """Return the rows that are not comments, and add a note on comments that look like data."""
    if disabled := [
        row.number for row in rows if is_comment(row) and count_numbers(row.cells) >= 2
    ]:
        notes.append(cell_text.passed_over(disabled, "a comment"))
    return [row for row in rows if not is_comment(row)]


def aligned(header: list[str], top: Sequence[Row]) -> list[str]:
    """Return the header, shifted if necessary to line up with the first rows of data, `top`.

    numpy's leading # is dropped, and R's column of row names gets an empty heading.
    """
    if top and header[0] == "#" and len(header) == len(top[0].cells) + 1:
        return header[1:]  # As numpy.savetxt writes it.
    return ["", *header] if _have_row_names(header, top) else header


def _have_row_names(header: list[str], rows: Sequence[Row]) -> bool:
    """Return whether each row starts with a name for which the header has no heading.

    R's write.table puts a name before each row, and no heading above those.
    """
    if not rows or any(len(row.cells) != len(header) + 1 for row in rows):
        return False
    names = [row.cells[0] for row in rows]
    if names == [str(i + 1) for i in range(len(rows))]:
        return True
    # A stray cell at the end of each row, or a decimal comma, must not shift the columns.
    if cell_text.key(header[0]) == "name" and all(count_numbers(row.cells[1:2]) for row in rows):
        return False
    numbered = "%" not in header[0] and all(name.isdigit() and name[0] != "0" for name in names)
    worded = all(name and cell_text.parse_number(name) is None for name in names)
    return len(set(names)) == len(names) and (numbered or worded)


def too_wide(row: Row, header: list[str]) -> str:
    """Return the error message for a row that has more cells than the header."""
    return (
        f"row {row.number}: {len(row.cells)} cells under a header of {len(header)}; quote a name "
        "or a number that holds the delimiter"
    )


def open_quote(number: int) -> InputError:
    """Return the error for a quote that opens in the given row and is never closed."""
    return refuse(f"row {number}: a quote is not closed, and takes in the rows below")


def under_header(
    rows: list[Row], is_header: Callable[[list[str]], bool], notes: list[str]
) -> tuple[list[str], list[Row]] | None:
    """Find the header near the top, and return it with the rows of data, or else None.

    Titles, comments and repeats of the header are dropped. Data above the header, and rows wider
    than it, are refused.
    """
    place = next((i for i, row in enumerate(rows[:_ROWS_OF_TITLES]) if is_header(row.cells)), None)
    if place is None:
        return None
    top = rows[place]
    above = without_comments(rows[:place], notes)
    for row in above:
        if count_numbers(row.cells) >= max(2, len(row.cells) - 1):
            raise refuse(f"row {row.number}: this looks like data, but stands above the header")
    if above:
        notes.append(cell_text.passed_over([row.number for row in above], "a title"))
    below = rows[place + 1 :]
    below = below[1:] if below and is_rule(below[0].cells) else below
    body = without_comments([row for row in below if row.cells != top.cells], notes)
    header, faults = aligned(top.cells, body), Faults()
    for row in body:
        if len(row.cells) > len(header):
            faults.add(too_wide(row, header))
    faults.check()
    return header, body
