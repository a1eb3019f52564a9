"""A table of results, and the pieces that several questions' tables share."""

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
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    title: str = ""


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        text = cell_text.with_controls_spelt_out(value)
        # A spreadsheet would run it as a formula.
        return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text
    return "" if is_missing(value) else value


def csv_lines(table: Table) -> Iterator[bytes]:
    line = io.StringIO()
    writer = csv.writer(line)
    for row in chain([table.header], table.rows):
        writer.writerow(map(_csv_cell, row))
        yield line.getvalue().removesuffix("\r\n").encode() + b"\n"
        line.seek(0)
        line.truncate()


def labels(names: Sequence[str | None] | None, count: int) -> list[str]:
    """From the `names` of a result with that many strategies."""
    return [label(name, i) for i, name in enumerate(names or [None] * count)]


def accuracy(result: rc.Means | rc.Statistics) -> str:
    """Return the method and the largest error of a result, for a table's title."""
    largest = np.fmax.reduce(list(result.error.values()))
    error = "standard error" if result.method == "sampled" else "error"
    return f"{result.method.replace('_', ' ')}, {error} up to {largest:.0e}"


def of_metrics(result: Result) -> Table:
    """Return the metrics of one strategy or pair as a table with one row."""
    return Table(list(result.metrics), [list(result.metrics.values())])


def of_view(view: View) -> Table:
    """The table that a result shows in Python."""
    columns = view.labels | view.columns
    return Table(
        list(columns), zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True)
    )


def of_matrix(names: Sequence[str], matrix: Floats, title: str, corner: str = "") -> Table:
    return Table(
        (corner, *names),
        ((name, *row) for name, row in zip(names, matrix.tolist(), strict=True)),
        title,
    )


def each_warning_once(players: Iterable[tuple[str, Iterable[str]]]) -> Iterator[str]:
    """From each player's name and warnings to each warning, with the players that it concerns."""
    names = defaultdict(list)
    for name, warnings in players:
        for warning in warnings:
            names[warning].append(name)
    return (f"{cell_text.listed(concerned, 6)}: {warning}" for warning, concerned in names.items())
