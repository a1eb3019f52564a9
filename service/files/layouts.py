"""The layouts of strategies in rows: under a header, bare numbers, Axelrod's and the dojo's."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import reactive_core as rc
from reactive_core.errors import Faults, InputError, refuse, within
from reactive_core.strategies import catalog
from service.files import cells, dojo
from service.files.source import HEADER, Row
from service.files.tables import (
    Table,
    Vocabulary,
    at,
    count_numbers,
    is_comment,
    listed,
    under_header,
    without_comments,
)

_TRIPLE = "p0", "p_c", "p_d"
_OUTCOMES = "p_cc", "p_cd", "p_dc", "p_dd"
_VOCABULARY = Vocabulary(
    {cells.key(name): name for name in (*_TRIPLE, *_OUTCOMES, "name")}
    | {name[2:]: name for name in _OUTCOMES}
    | dict.fromkeys(("start", "pstart", "initial", "pinit", "pinitial", "opening"), "p0"),
    lambda names: len(names - {"name"}) >= 2,
)
_OTHER_NAMES = "strategy", "strategyname", "player", "label", "policy", "agent"

BARE_VECTOR = (
    "libraries disagree on the order of a memory-one vector; add the header p0, p_cc, p_cd, p_dc, "
    "p_dd in the order of your columns, or give the order (lola, pax, mfos or pola) as an option"
)


class Order(NamedTuple):
    """How to read bare rows of five numbers."""

    labels: str | None
    logits: bool


def rate(row: list[str]) -> int:
    if _VOCABULARY.is_header(row):
        return HEADER
    return 20 * dojo.is_row(row) or (numbers := count_numbers(row)) * (numbers >= 2)


def forms_of_rows(rows: list[Row], order: Order, notes: list[str]) -> Iterator[tuple[str, Any]]:
    """Each row's place and its strategy. Raises one error for all the bad rows, at the end."""
    read: Callable[[Row], Any]
    if table := under_header(rows, _VOCABULARY, notes):
        if order.labels:
            raise refuse(
                "applies only to bare rows of five numbers, but this file has a header", "order"
            )
        rows, read = table.rows, _header_reader(table, notes)
    elif rows and all(len(row.cells) == 1 for row in rows) and catalog.find(rows[0].cells[0]):
        read = _catalog_name
    else:
        comments = " ".join(cell for row in rows if is_comment(row) for cell in row.cells)
        rows, titles = _without_titles(without_comments(rows, notes), notes)
        rows, read = _bare_reader(
            rows, order, says_depth=bool(re.search("depth|plays", comments + titles))
        )
    faults = Faults()
    for row in rows:
        try:
            yield f"row {row.number}", read(row)
        except InputError:
            with at(faults, f"row {row.number}"):
                raise
    faults.check()


def _catalog_name(row: Row) -> str:
    catalog.named(row.cells[0])
    return row.cells[0]


def _header_reader(table: Table, notes: list[str]) -> Callable[[Row], Any]:
    index, keys = table.position, [cells.key(cell) for cell in table.header]
    kinds = [columns for columns in (_TRIPLE[1:], _OUTCOMES) if index.keys() & columns]
    for columns in kinds:
        if missing := [name for name in columns if name not in index]:
            raise refuse(f"the header has no column {', '.join(missing)}")
    # An index column of words, as pandas and R write one, holds names too.
    worded = keys[0] in ("", "unnamed0") and any(
        cells.number(r.cells[0]) is None for r in table.rows
    )
    for i in [keys.index(key) for key in _OTHER_NAMES if key in keys] + [0] * worded:
        index.setdefault("name", i)
    if extra := [
        c
        for i, c in enumerate(table.header)
        if keys[i] not in ("", "unnamed0") and i not in index.values()
    ]:
        opening = "" if "p0" in index else "; there is no column p0, so every strategy opens with C"
        notes.append(f"these columns were not used: {str(extra)[1:-1][:300]}{opening}")
    percent = {name: "%" in table.header[i] for name, i in index.items()}

    def read(row: Row) -> Any:
        filled = [columns for columns in kinds if any(table.cell(row, name) for name in columns)]
        if len(filled) > 1:
            raise refuse("fill either p_c and p_d, or p_cc to p_dd, but not both")
        if not filled:
            raise refuse(f"{row.cells[0][:40]!r} has no probabilities beside it")
        values, faults = [], Faults()
        for name in "p0", *filled[0]:
            try:
                values.append(
                    cells.probability(table.cell(row, name), percent[name])
                    if name in index
                    else 1.0
                )
            except InputError as error:
                faults.add(str(error), name)
        faults.check()
        return _form(table.cell(row, "name"), values)

    return read


def _form(name: str, values: list[float]) -> Any:
    label = {"name": name} if name else {}
    if len(values) == 5:
        return {"kind": "memory_one", **label, "p0": values[0], "p": values[1:]}
    return (
        {"kind": "reactive", **label, **dict(zip(_TRIPLE, values, strict=True))} if name else values
    )


def _without_titles(rows: list[Row], notes: list[str]) -> tuple[list[Row], str]:
    start = next((i for i, row in enumerate(rows) if rate(row.cells)), None)
    if start is None:
        raise refuse(
            f"{f'row {rows[0].number}: ' if rows else ''}found no strategies; a table needs the "
            "header name, p0, p_c, p_d, or else name, p0, p_cc, p_cd, p_dc, p_dd"
        )
    first = rows[start].cells
    self_describing = dojo.is_row(first) or (_is_gambler(first) and len(first) > 6)
    for row in rows[:start]:
        if count_numbers(row.cells[:1]) or (len(row.cells) == len(first) and not self_describing):
            raise refuse(
                f"row {row.number}: {', '.join(row.cells)[:80]!r} is neither a strategy nor a "
                "known header; the columns are name, p0, p_c, p_d, or else p_cc, p_cd, p_dc, p_dd"
            )
    if start:
        notes.append(f"{listed([row.number for row in rows[:start]])} passed over as a title")
    return rows[start:], " ".join(cell for row in rows[:start] for cell in row.cells)


def _bare_reader(
    rows: list[Row], order: Order, says_depth: bool
) -> tuple[list[Row], Callable[[Row], Any]]:
    if any(dojo.is_row(row.cells) for row in rows[:50]):
        return rows, dojo.read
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
            cells.number(r.cells[0]) == i for i, r in enumerate(rows, start)
        ):
            rows = [Row(number, row[1:] or [""]) for number, row in rows]
            break
    width = 5 if order.labels else 3
    named = any(cells.number(row.cells[0]) is None and len(row.cells) > width for row in rows)
    return rows, partial(_bare, named, order)


def _bare(named: bool, order: Order, row: Row) -> Any:
    name, given = (row.cells[0], row.cells[1:]) if named else ("", row.cells)
    if len(given) != (5 if order.labels else 3):
        wanted = "5 numbers in the order given" if order.labels else "3 numbers p0, p_c, p_d"
        hint = f"; {BARE_VECTOR}" if len(given) in (4, 5) and not order.labels else ""
        raise refuse(f"a row without a header needs {wanted}, not {len(given)}{hint}")
    values = []
    for i, cell in enumerate(given):
        with within(f"number {i + 1}" if order.labels else _TRIPLE[i]):
            values.append((cells.required_number if order.logits else cells.probability)(cell))
    if order.labels:
        return rc.from_vector(
            values, order=order.labels, logits=order.logits, name=name or None
        ).to_dict()
    return _form(name, values)


def _is_gambler(row: list[str]) -> bool:
    depths = [cells.number(cell) for cell in row[1:4]]
    whole = len(row) > 4 and all(depth in range(13) for depth in depths)
    return whole and (len(row) > 6 or cells.number(row[0]) is None)


def _gambler(row: Row) -> Any:
    if len(row.cells) < 5:
        raise refuse("needs a name, the own, opponent's and opening depths, and then the table")
    return dojo.lookup(row.cells[1:4], row.cells[4:]) | {"name": row.cells[0] or None}
