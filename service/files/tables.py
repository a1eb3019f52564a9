"""What tables of strategies and logs share: comments, row names, and faults placed by row."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from reactive_core import InputError
from reactive_core.errors import Fault, Faults, refuse
from reactive_core.tables import cells
from service.files.rows import Row

_ROWS_OF_TITLES = 50


@contextmanager
def at(faults: Faults, place: str) -> Iterator[None]:
    """Note the faults of the block under a place in the file, such as "row 4, p_c"."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            faults.add(f"{place}{', ' if fault.path else ': '}{fault}", code=fault.code)


def in_file(name: str, text: str) -> str:
    return f"{name}: {text}" if name else text


def placed_in_file(name: str, fault: Fault) -> Fault:
    return Fault(fault.path, in_file(name, fault.detail), fault.code)


def count_numbers(row: list[str]) -> int:
    return sum(cells.number(cell) is not None for cell in row[:20])


def is_comment(row: Row) -> bool:
    """A name such as "#1" is no comment, and nor is a spreadsheet's error such as "#N/A"."""
    first = row.cells[0]
    if not first.startswith("#") or cells.is_error(first):
        return False
    if first.startswith("####") and not first.strip("#"):  # A number too wide for its column.
        return not 0 < count_numbers(row.cells) == len(row.cells) - 1
    return first[1:2] in "# " or count_numbers(row.cells) < 2


def is_rule(row: list[str]) -> bool:
    """Whether it is the line that psql, SQL Server or Markdown draws under a header."""
    drawn = all(re.fullmatch(r":?[-=]+:?|[-=]{2,}(?:\+[-=]{2,})+|", cell) for cell in row)
    # A single dash may be a move, but not behind the bar with which Markdown opens a row.
    return drawn and (not row[0] or max(map(len, row)) > 2)


def without_comments(rows: list[Row], notes: list[str]) -> list[Row]:
    if disabled := [
        row.number for row in rows if is_comment(row) and count_numbers(row.cells) >= 2
    ]:
        notes.append(cells.passed_over(disabled, "a comment"))
    return [row for row in rows if not is_comment(row)]


def aligned(header: list[str], top: Sequence[Row]) -> list[str]:
    """The header with a heading for each column of these first rows."""
    if top and header[0] == "#" and len(header) == len(top[0].cells) + 1:
        return header[1:]  # As numpy.savetxt writes it.
    return ["", *header] if _have_row_names(header, top) else header


def _have_row_names(header: list[str], rows: Sequence[Row]) -> bool:
    """R's write.table puts a name before each row, and no heading above those."""
    if not rows or any(len(row.cells) != len(header) + 1 for row in rows):
        return False
    names = [row.cells[0] for row in rows]
    if names == [str(i + 1) for i in range(len(rows))]:
        return True
    # A stray cell at the end of each row, or a decimal comma, must not shift the columns.
    if cells.key(header[0]) == "name" and all(count_numbers(row.cells[1:2]) for row in rows):
        return False
    numbered = "%" not in header[0] and all(name.isdigit() and name[0] != "0" for name in names)
    worded = all(name and cells.number(name) is None for name in names)
    return len(set(names)) == len(names) and (numbered or worded)


def too_wide(row: Row, header: list[str]) -> str:
    return (
        f"row {row.number}: {len(row.cells)} cells under a header of {len(header)}; quote a name "
        "or a number that holds the delimiter"
    )


def open_quote(number: int) -> InputError:
    return refuse(f"row {number}: a quote is not closed, and takes in the rows below")


def under_header(
    rows: list[Row], is_header: Callable[[list[str]], bool], notes: list[str]
) -> tuple[list[str], list[Row]] | None:
    """The header and the rows of data. None if no row near the top is a header."""
    place = next((i for i, row in enumerate(rows[:_ROWS_OF_TITLES]) if is_header(row.cells)), None)
    if place is None:
        return None
    top = rows[place]
    above = without_comments(rows[:place], notes)
    for row in above:
        if count_numbers(row.cells) >= max(2, len(row.cells) - 1):
            raise refuse(f"row {row.number}: this looks like data, but stands above the header")
    if above:
        notes.append(cells.passed_over([row.number for row in above], "a title"))
    below = rows[place + 1 :]
    below = below[1:] if below and is_rule(below[0].cells) else below
    body = without_comments([row for row in below if row.cells != top.cells], notes)
    header, faults = aligned(top.cells, body), Faults()
    for row in body:
        if len(row.cells) > len(header):
            faults.add(too_wide(row, header))
    faults.check()
    return header, body
