"""Rows under a header: find it, name the columns, and account for every row that is not data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from reactive_core.errors import Faults, InputError, refuse
from service.files import cells
from service.files.source import Row


@contextmanager
def at(faults: Faults, place: str) -> Iterator[None]:
    """Note the faults of the block under a place in the file, such as "row 4, p_c"."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            faults.add(f"{place}{', ' if fault.path else ': '}{fault}")


def count_numbers(row: list[str]) -> int:
    return sum(cells.number(cell) is not None for cell in row[:20])


def is_comment(row: Row) -> bool:
    """A name such as "#1" is no comment."""
    first = row.cells[0]
    return first.startswith("#") and (first[1:2] in "# " or count_numbers(row.cells) < 2)


def without_comments(rows: list[Row], notes: list[str]) -> list[Row]:
    if disabled := [
        row.number for row in rows if is_comment(row) and count_numbers(row.cells) >= 2
    ]:
        notes.append(f"{listed(disabled)} passed over as a comment")
    return [row for row in rows if not is_comment(row)]


def listed(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"row {numbers[0]} was"
    more = f" and {len(numbers) - 10} more" if len(numbers) > 10 else ""
    return f"rows {', '.join(map(str, numbers[:10]))}{more} were each"


class Vocabulary(NamedTuple):
    aliases: Mapping[str, str]
    """The column that each `cells.key` stands for."""
    suffices: Callable[[set[str]], bool]
    """Whether a row that names these columns is the header."""

    def columns(self, row: list[str]) -> list[str | None]:
        return [self.aliases.get(cells.key(cell[:100])) for cell in row]

    def is_header(self, row: list[str]) -> bool:
        return self.suffices({name for name in self.columns(row[:1000]) if name})


class Table(NamedTuple):
    header: list[str]
    position: dict[str, int]
    rows: list[Row]

    def cell(self, row: Row, column: str) -> str:
        i = self.position.get(column, len(row.cells))
        return row.cells[i] if i < len(row.cells) else ""


def under_header(rows: list[Row], vocabulary: Vocabulary, notes: list[str]) -> Table | None:
    """None if no row near the top is a header."""
    place = next((i for i, row in enumerate(rows[:50]) if vocabulary.is_header(row.cells)), None)
    if place is None:
        return None
    top = rows[place]
    above = without_comments(rows[:place], notes)
    for row in above:
        if count_numbers(row.cells) >= max(2, len(row.cells) - 1):
            raise refuse(f"row {row.number}: this looks like data, but stands above the header")
    if above:
        notes.append(f"{listed([row.number for row in above])} passed over as a title")
    body = without_comments([row for row in rows[place + 1 :] if row.cells != top.cells], notes)

    header = top.cells
    if header[0] == "#" and body and len(header) == len(body[0].cells) + 1:
        header = header[1:]  # As numpy.savetxt writes it.
    elif all(
        len(r.cells) == len(header) + 1 and r.cells[0] == str(i) for i, r in enumerate(body, 1)
    ):
        header = ["", *header]  # As R's write.table does: row numbers without a heading.
    index: dict[str, int] = {}
    for i, name in enumerate(vocabulary.columns(header)):
        if name and index.setdefault(name, i) != i:
            raise refuse(
                f"row {top.number}: {header[index[name]]!r} and {header[i]!r} "
                f"both head a column of {name}"
            )
    faults = Faults()
    for row in body:
        if len(row.cells) > len(header):
            faults.add(
                f"row {row.number}: {len(row.cells)} cells under a header of {len(header)}; quote "
                "a name or a number that holds the delimiter"
            )
    faults.check()
    return Table(header, index, body)
