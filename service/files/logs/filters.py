"""Parse and apply the filters of `--rows` and `--where`, such as `game=PD` or `round<=10`.

An argument `option` is the name of the option to blame in an error.
"""

import operator
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reactive_core.support import cell_text, work
from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse
from service.files.logs.roles import find_column
from service.files.logs.table import LogTable
from service.support import costs

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class RowFilter(NamedTuple):
    """A condition on one column: its name, a relation such as `=` or `<`, and the values."""

    column: str
    relation: str
    values: tuple[str, ...]
    """The alternatives for `=`, or the single value for any other relation."""


def parse_filters(texts: Iterable[str], option: str) -> tuple[RowFilter, ...]:
    """Parse texts such as `round<=10` into filters, merging equalities on one column with "or".

    Numeric comparisons are put last, so that they meet only the rows that the other filters keep.
    """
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
            others.append(RowFilter(column, relation, (value,)))
    others.sort(key=lambda condition: condition.relation in _COMPARISONS)
    return (*(RowFilter(column, "=", values) for column, values in equal.items()), *others)


def _parts(text: str, option: str) -> tuple[str, str, str]:
    """Split a filter's text into its column, relation and value."""
    compared = re.fullmatch(r"([^=]*?)(<=?|>=?)([^<>=]*)", text)
    if compared and _number(compared[3].strip()) is not None:
        return compared[1].strip(), compared[2], compared[3].strip()
    found = re.fullmatch(r"([^=]*?)(!=|(?<![<>])=)(.*)", text, re.DOTALL)
    if not found:
        forms = "COLUMN=VALUE or COLUMN!=VALUE, or for a number <, <=, > or >="
        raise refuse(f"{shown(text)} is not of the form {forms}", option)
    return found[1].strip(), found[2], found[3].strip()


def _number(text: str) -> float | None:
    """Return the text as a number, or None if it is not one or is ambiguous, as 1,000 is."""
    return None if _THOUSANDS.fullmatch(text) else cell_text.parse_number(text)


def matching_cells(value: str, present: set[str]) -> set[str]:
    """Return the texts in `present` that match the value.

    An exact match wins. Otherwise texts match if they differ only in case, or are the same number.
    """
    if value in present:
        return {value}
    work.spend(costs.READING_A_CELL * len(present))
    number = _number(value)
    return {
        text
        for text in present
        if text.casefold() == value.casefold() or (number is not None and _number(text) == number)
    }


def require_column(table: LogTable, name: str, option: str) -> int:
    """Return the position of the named column, and refuse one that is absent or ambiguous."""
    if (column := find_column(name, table.header)) is None:
        detail = f"there is no column {name[:40]!r}; the columns are {table.headings()}"
        raise refuse(detail, option)
    table.check_has_no_twin(column, option)
    # Every caller goes on to scan the column, once for each option that names it.
    work.spend(costs.SCANNING_A_CELL * (len(table) + len(table.header)))
    return column


def kept(
    table: LogTable, rows: Sequence[int], conditions: Iterable[RowFilter], option: str
) -> list[int]:
    """Return the indices among `rows` that pass every filter.

    A missing value fails every numeric comparison.
    """
    for name, relation, values in conditions:
        column = require_column(table, name, option)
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
            fitting = {text for value in values for text in matching_cells(value, present)}
            fitting = fitting if relation == "=" else present - fitting
        rows = [row for row in rows if texts[row] in fitting]
    return list(rows)


def unmatched_value_notes(
    table: LogTable, conditions: Iterable[RowFilter], option: str
) -> list[str]:
    """Return a warning for each excluded or alternative value that no row has, as after a typo."""
    notes: list[str] = []
    for name, relation, values in conditions:
        present = set(table.names(require_column(table, name, option)))
        if relation == "!=" or len(values) > 1:
            absent = (value for value in values if not matching_cells(value, present))
            notes += (f"no row has {value[:40]!r} under {name[:40]!r}" for value in absent)
    return notes


def describe_values(tables: list[LogTable], conditions: Iterable[RowFilter], option: str) -> str:
    """Return text that lists the values in the filtered columns, for when no row passes."""
    found = []
    for name in dict.fromkeys(condition.column for condition in conditions):
        texts = (
            text for table in tables for text in table.names(require_column(table, name, option))
        )
        found.append(f"{name[:40]} has {cell_text.quoted_list(dict.fromkeys(texts))}")
    return "; ".join(found)
