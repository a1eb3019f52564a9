"""The conditions of `--rows` and `--where`, and the cells that meet them."""

import operator
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reactive_core.support import cell_text, work
from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse
from service.files.logs.roles import position_of
from service.files.logs.table import Table
from service.support import costs

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Condition(NamedTuple):
    column: str
    relation: str
    values: tuple[str, ...]
    """For `=`, the alternatives. The others have one."""


def parsed(texts: Iterable[str], option: str) -> tuple[Condition, ...]:
    """Comparisons of numbers come last, so that they meet only the rows that the others keep."""
    equal: dict[str, tuple[str, ...]] = {}
    others = []
    for text in texts:
        column, relation, value = _parts(text, option)
        if relation == "=":
            column = next(
                (c for c in equal if cell_text.key(c) == cell_text.key(column) != ""), column
            )
            equal[column] = (*equal.get(column, ()), value)
        else:
            others.append(Condition(column, relation, (value,)))
    others.sort(key=lambda condition: condition.relation in _COMPARISONS)
    return (*(Condition(column, "=", values) for column, values in equal.items()), *others)


def _parts(text: str, option: str) -> tuple[str, str, str]:
    compared = re.fullmatch(r"([^=]*?)(<=?|>=?)([^<>=]*)", text)
    if compared and _number(compared[3].strip()) is not None:
        return compared[1].strip(), compared[2], compared[3].strip()
    found = re.fullmatch(r"([^=]*?)(!=|(?<![<>])=)(.*)", text, re.DOTALL)
    if not found:
        forms = "COLUMN=VALUE or COLUMN!=VALUE, or for a number <, <=, > or >="
        raise refuse(f"{shown(text)} is not of the form {forms}", option)
    return found[1].strip(), found[2], found[3].strip()


def _number(text: str) -> float | None:
    """None also for 1,000, which may be one or a thousand."""
    return None if _THOUSANDS.fullmatch(text) else cell_text.number(text)


def spellings(value: str, present: set[str]) -> set[str]:
    """The value as typed, or failing that in another case, or as the same number."""
    if value in present:
        return {value}
    work.spend(costs.READING_A_CELL * len(present))
    number = _number(value)
    return {
        text
        for text in present
        if text.casefold() == value.casefold() or (number is not None and _number(text) == number)
    }


def column_of(table: Table, name: str, option: str) -> int:
    if (column := position_of(name, table.header)) is None:
        detail = f"there is no column {name[:40]!r}; the columns are {table.headings()}"
        raise refuse(detail, option)
    table.check_has_no_twin(column, option)
    # Every caller goes on to scan the column, once for each option that names it.
    work.spend(costs.SCANNING_A_CELL * (len(table) + len(table.header)))
    return column


def kept(
    table: Table, rows: Sequence[int], conditions: Iterable[Condition], option: str
) -> list[int]:
    """Those of the rows that meet every condition. A missing value is neither less nor greater."""
    for name, relation, values in conditions:
        column = column_of(table, name, option)
        texts = table.names(column)
        if relation in _COMPARISONS:
            fitting, bound = set(), cell_text.required_number(values[0])
            first_rows = {texts[row]: row for row in reversed(rows)}
            work.spend(costs.READING_A_CELL * len(first_rows))
            for text, row in first_rows.items():
                if (number := _number(text)) is None and not cell_text.is_missing(text):
                    detail = f"{text[:40]!r} is not a plain number, and cannot be compared"
                    raise refuse(f"{table.place(row, column)}: {detail}", option)
                if number is not None and _COMPARISONS[relation](number, bound):
                    fitting.add(text)
        else:
            present = set(texts)
            fitting = {text for value in values for text in spellings(value, present)}
            fitting = fitting if relation == "=" else present - fitting
        rows = [row for row in rows if texts[row] in fitting]
    return list(rows)


def idle(table: Table, conditions: Iterable[Condition], option: str) -> list[str]:
    """A note for each value that no row has, which may be a slip of the keys."""
    notes: list[str] = []
    for name, relation, values in conditions:
        present = set(table.names(column_of(table, name, option)))
        if relation == "!=" or len(values) > 1:
            absent = (value for value in values if not spellings(value, present))
            notes += (f"no row has {value[:40]!r} under {name[:40]!r}" for value in absent)
    return notes


def none_left(tables: list[Table], conditions: Iterable[Condition], option: str) -> str:
    """What the columns of these conditions do hold."""
    found = []
    for name in dict.fromkeys(condition.column for condition in conditions):
        texts = (text for table in tables for text in table.names(column_of(table, name, option)))
        found.append(f"{name[:40]} has {cell_text.listed(dict.fromkeys(texts))}")
    return "; ".join(found)
