"""Read strategies from a sheet that has one strategy in each row.

The rows may stand under a header, name classic strategies, hold bare numbers (those with no
header), come from axelrod-dojo, or be gamblers. A gambler is the Axelrod library's lookup table of
probabilities: a name, three depths and then the entries. A form is a strategy's JSON form.
"""

import operator
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import dropwhile
from typing import Any, NamedTuple

import reactive_core as rc
from reactive_core import InputError
from reactive_core.model import (
    ROUNDS_SEEN,
    CheckpointOptions,
    HeadedTable,
    blank_note,
    is_header,
    json_form,
)
from reactive_core.model import find as find_classic
from reactive_core.model import named as classic
from reactive_core.support import cell_text
from reactive_core.support.errors import Code, Faults, refuse, within
from reactive_core.support.failures import Malformed
from service.files import bits, dojo
from service.files.saved import ESTIMATES, Origin
from service.files.sheets import (
    HEADER,
    Row,
    Sheet,
    count_numbers,
    faults_at,
    is_comment,
    open_quote,
    under_header,
    without_comments,
)

_TRIPLE = "p0", "p_c", "p_d"
_DEPTHS = re.compile("depth|plays")
"""Finds the heading of a depth in a file of gamblers."""


class StrategyOptions(NamedTuple):
    """The user's options for reading a file of strategies."""

    labels: str | None
    """The name of the order of entries in bare rows of five numbers, such as "lola"."""
    logits: bool
    checkpoints: CheckpointOptions | None = None
    keep_going: bool = False
    """Whether a `Malformed` takes the place of a strategy that is refused."""

    def check_without_header(self) -> None:
        """Refuse `logits` without an `order`, for a file that has no header."""
        if self.logits and not self.labels:
            raise refuse("needs an order too, unless a header names the numbers", "logits")


def bare_vector(detail: str) -> InputError:
    """Return the error for a memory-one vector whose order of entries was not stated."""
    return refuse(
        f"{detail}; libraries disagree on the order of a memory-one vector; add the header p0, "
        "p_cc, p_cd, p_dc, p_dd in the order of your columns, or give the order (lola, lola_dice, "
        "pax, mfos or pola) as an option",
        code=Code.BARE_VECTOR,
    )


def rate(row: list[str]) -> int:
    """Score how much a row looks like part of a table of strategies, with 0 for not at all."""
    if is_header(row):
        return HEADER
    if dojo.is_row(row):
        return 20
    return numbers if (numbers := count_numbers(row)) >= 2 else 0


def forms_of_sheet(
    sheet: Sheet, order: StrategyOptions, notes: list[str], origins: list[Origin]
) -> Iterator[tuple[str, Any]]:
    """Yield each row's place, such as "row 4", and the JSON form of its strategy.

    Warnings are appended to `notes`, and what is known of the file's source to `origins`. One error
    for all the bad rows is raised at the end, unless `keep_going` is set.
    """
    read: Callable[[Row], Any]
    rows = _filled_rows(sheet)
    if not (table := under_header(rows, is_header, notes)):
        order.check_without_header()
    if table:
        if order.labels:
            raise refuse(
                "applies only to bare rows of five numbers, but this file has a header", "order"
            )
        header, rows = table
        if ROUNDS_SEEN in header:
            origins.append(Origin({}, None, (ESTIMATES,)))
        texts = [row.cells for row in rows]
        reader = HeadedTable(
            header, texts, notes, logits=order.logits, checkpoints=order.checkpoints
        )
        blank = {row.number for row in rows if reader.is_blank(row.cells)}
        if 0 < len(blank) < len(rows) and not order.keep_going:
            notes.append(blank_note(sorted(blank)))
            rows = [row for row in rows if row.number not in blank]
        read = partial(_headed, reader.read_or_malformed if order.keep_going else reader.read)
    elif rows and all(len(row.cells) == 1 for row in rows) and find_classic(rows[0].cells[0]):
        read = _catalog_name
    else:
        comments = " ".join(cell for row in rows if is_comment(row) for cell in row.cells)
        rows = without_comments(rows, notes)
        if not order.labels and not _are_axelrods(rows):
            bits.check_rows(rows)
        rows, titles = _without_titles(rows, notes)
        rows, read = _bare_reader(rows, order, says_depth=bool(_DEPTHS.search(comments + titles)))
    faults = Faults()
    for row in rows:
        try:
            yield f"row {row.number}", read(row)
        except InputError as error:
            if order.keep_going:
                yield f"row {row.number}", Malformed(error)
                continue
            with faults_at(faults, f"row {row.number}"):
                raise
    faults.check()


def _filled_rows(sheet: Sheet) -> list[Row]:
    """Return the rows that are not blank, and refuse a quote that was left open."""
    rows = [row for row in sheet.rows if row.cells]
    for row in rows if sheet.delimiter else ():
        if any("\n" in cell and cell.count(sheet.delimiter) > 1 for cell in row.cells):
            raise open_quote(row.number)
    return rows


def _headed(read: Callable[[list[str], int], Any], row: Row) -> Any:
    """Apply the reader of a table with a header to one row's cells and number."""
    return read(row.cells, row.number)


def _catalog_name(row: Row) -> str:
    """Return the row's first cell, after checking that it names a classic strategy."""
    classic(row.cells[0])
    return row.cells[0]


def _without_titles(rows: list[Row], notes: list[str]) -> tuple[list[Row], str]:
    """Return the rows from the first strategy on, and the text of the title rows above it.

    A row above that looks like data, or like an unknown header, is refused.
    """
    start = next((i for i, row in enumerate(rows) if rate(row.cells)), None)
    if start is None:
        raise refuse(
            f"{f'row {rows[0].number}: ' if rows else ''}found no strategies; a table needs the "
            "header name, p0, p_c, p_d, or else name, p0, p_cc, p_cd, p_dc, p_dd"
        )
    first = rows[start].cells
    self_describing = dojo.is_row(first) or (_is_gambler(first) and len(first) > 6)
    for row in rows[:start]:
        if row.cells[:2] == ["metric", "mean"]:
            raise refuse("the file holds one fit's means, and not its table; save the fit as JSON")
        if row.cells[0] == cell_text.UNSAVED and len(row.cells) > 1:
            raise refuse(f"row {row.number}: {cell_text.UNSAVED_FAULT}")
        if count_numbers(row.cells[:1]) or (len(row.cells) >= len(first) and not self_describing):
            raise refuse(
                f"row {row.number}: {', '.join(row.cells)[:80]!r} is neither a strategy nor a "
                "known header; the columns are name, p0, p_c, p_d, or else p_cc, p_cd, p_dc, p_dd"
            )
    if start:
        notes.append(cell_text.passed_over([row.number for row in rows[:start]], "a title"))
    return rows[start:], " ".join(cell for row in rows[:start] for cell in row.cells)


def _bare_reader(
    rows: list[Row], order: StrategyOptions, says_depth: bool
) -> tuple[list[Row], Callable[[Row], Any]]:
    """Detect the layout of rows with no header, and return them with a function that reads one.

    Empty columns and row numbers on the left are removed. `says_depth` is whether a title or a
    comment mentions the depths of gamblers.
    """
    if any(dojo.is_row(row.cells) for row in rows[:50]):
        return rows, partial(dojo.read_dojo_row, dojo.names(rows))
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(number, row[margin:]) for number, row in rows]
    # A name and five numbers could be a table of depth 1 as well as a memory-one vector.
    if not order.labels and any(
        _is_gambler(r.cells) and (len(r.cells) > 6 or says_depth) for r in rows[:50]
    ):
        return rows, _gambler
    for start in 0, 1:
        # A column that counts up to 2 or beyond cannot hold probabilities.
        if start + len(rows) > 2 and all(
            cell_text.parse_number(r.cells[0]) == i for i, r in enumerate(rows, start)
        ):
            rows = [Row(number, row[1:] or [""]) for number, row in rows]
            break
    width = 5 if order.labels else 3
    named = any(
        cell_text.parse_number(row.cells[0]) is None and len(row.cells) > width for row in rows
    )
    return rows, partial(_bare, named, order)


def _bare(named: bool, order: StrategyOptions, row: Row) -> Any:
    """Return the JSON form of a row of three numbers, or of five in a stated order."""
    name, given = (row.cells[0], row.cells[1:]) if named else ("", row.cells)
    if len(given) != (5 if order.labels else 3):
        wanted = "5 numbers in the order given" if order.labels else "3 numbers p0, p_c, p_d"
        detail = f"a row without a header needs {wanted}, not {len(given)}"
        if given and not order.labels and all(map(bits.is_bit, given)):
            detail += f"; if these bits are a table of moves, {bits.LOOKUP_ADVICE}"
        raise bare_vector(detail) if len(given) in (4, 5) and not order.labels else refuse(detail)
    values = []
    for i, cell in enumerate(given):
        with within(f"number {i + 1}" if order.labels else _TRIPLE[i]):
            values.append(
                (cell_text.required_number if order.logits else cell_text.parse_probability)(cell)
            )
    if order.labels:
        return rc.from_vector(
            values, order=order.labels, logits=order.logits, name=name or None
        ).to_dict()
    return json_form(name, values)


def _are_axelrods(rows: list[Row]) -> bool:
    """Return whether the rows are the dojo's, or are gamblers in a way that bare bits cannot be.

    Bits pass for depths of 0 and 1. So gamblers need names, and either decimal points in their
    tables only, or in every row a table of exactly the size that the row's depths give.
    """
    if any(dojo.is_row(row.cells) for row in rows[:50]):
        return True
    top = [list(dropwhile(operator.not_, row.cells)) for row in rows[:50]]
    gamblers = [row for row in top if rate(row)]
    if all(cell_text.parse_number(cell) in (0, 1) for row in gamblers for cell in row[:4]):
        return False
    if all(_is_gambler(row) and row[3].isdigit() and _has_decimals(row[4:]) for row in gamblers):
        return True
    return all(map(_has_whole_table, gamblers))


def _has_decimals(row: list[str]) -> bool:
    """Return whether more than half of the cells contain a decimal point or comma."""
    return 2 * sum("." in cell or "," in cell for cell in row) > len(row)


def _has_whole_table(row: list[str]) -> bool:
    """Return whether the row is a gambler with as many probabilities as its depths require."""
    if not _is_gambler(row) or len(row) != 4 + 2 ** sum(map(cell_text.parse_whole, row[1:4])):
        return False
    return all(
        entry is not None and 0 <= entry <= 1 for entry in map(cell_text.parse_number, row[4:])
    )


def _is_gambler(row: list[str]) -> bool:
    """Return whether the row could be a name, three whole depths and a table."""
    depths = [cell_text.parse_number(cell) for cell in row[1:4]]
    whole = len(row) > 4 and all(depth in range(13) for depth in depths)
    return whole and (len(row) > 6 or cell_text.parse_number(row[0]) is None)


def _gambler(row: Row) -> Any:
    """Return the JSON form of the lookup table in a gambler's row."""
    if len(row.cells) < 5:
        raise refuse("needs a name, the own, opponent's and opening depths, and then the table")
    return dojo.lookup(row.cells[1:4], row.cells[4:]) | {"name": row.cells[0] or None}
