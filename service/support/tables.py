"""Define a table of results, write it as CSV, and build the tables that several questions share."""

from __future__ import annotations

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

import reactive_core as rc
from reactive_core.model import Result
from reactive_core.support import cell_text
from reactive_core.support.arrays import Floats
from reactive_core.support.display import View
from reactive_core.support.naming import label

_FORMULA_SIGNS = "=", "+", "-", "@"


class Table(NamedTuple):
    """A header, rows and an optional title. The rows may be an iterator that is read only once."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    title: str = ""


def is_undefined(value: Any) -> bool:
    """Return whether a cell's value is None or NaN."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def _csv_cell(value: Any) -> Any:
    """Return a value for a CSV cell: empty if undefined, and escaped if it is unsafe text."""
    if isinstance(value, str):
        text = cell_text.with_controls_spelt_out(value)
        # A spreadsheet would run it as a formula.
        return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text
    return "" if is_undefined(value) else value


def csv_lines(table: Table) -> Iterator[bytes]:
    """Yield the header and then each row of a table as a line of UTF-8 CSV."""
    line = io.StringIO()
    writer = csv.writer(line)
    for row in chain([table.header], table.rows):
        writer.writerow(map(_csv_cell, row))
        yield line.getvalue().removesuffix("\r\n").encode() + b"\n"
        line.seek(0)
        line.truncate()


def strategy_labels(names: Sequence[str | None] | None, count: int) -> list[str]:
    """Return a label for each of `count` strategies: its name, or its number if it has none."""
    return [label(name, i) for i, name in enumerate(names or [None] * count)]


def accuracy(result: rc.Means | rc.Statistics) -> str:
    """Return the method and the largest error of a result, for a table's title."""
    largest = np.fmax.reduce(list(result.error.values()))
    error = "standard error" if result.method == "sampled" else "error"
    return f"{result.method.replace('_', ' ')}, {error} up to {largest:.0e}"


def metrics_table(result: Result) -> Table:
    """Return the metrics of one strategy or pair as a table with one row."""
    return Table(list(result.metrics), [list(result.metrics.values())])


def view_table(view: View) -> Table:
    """Convert a `View`, which is what a result displays in Python, into a `Table`."""
    columns = view.labels | view.columns
    return Table(
        list(columns), zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True)
    )


def matrix_table(names: Sequence[str], matrix: Floats, title: str, corner: str = "") -> Table:
    """Return a square matrix as a table whose rows and columns are labelled with `names`.

    `corner` is the heading of the column of row labels.
    """
    return Table(
        (corner, *names),
        ((name, *row) for name, row in zip(names, matrix.tolist(), strict=True)),
        title,
    )


def each_warning_once(players: Iterable[tuple[str, Iterable[str]]]) -> Iterator[str]:
    """Yield each distinct warning once, prefixed with the names of the players that have it.

    `players` holds pairs of a name and that player's warnings.
    """
    names = defaultdict(list)
    for name, warnings in players:
        for warning in warnings:
            names[warning].append(name)
    return (
        f"{cell_text.quoted_list(concerned, 6)}: {warning}" for warning, concerned in names.items()
    )
