"""Data frames and their rows, read by their labels as a file with those headings would be."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from reactive_core import checks
from reactive_core.arrays import Floats
from reactive_core.errors import Faults, InputError
from reactive_core.tables import cells, headed, headings


class Frame(NamedTuple):
    header: list[str]
    """A pandas index comes first, headed by nothing."""
    columns: list[list[object]]
    levels: tuple[str, ...] = ()
    """The names of the levels of that index."""


def as_frame(value: Any) -> Frame | None:
    """From a pandas or polars frame, a pandas row, or a structured array. None without labels."""
    if isinstance(value, np.ndarray):
        names = value.dtype.names
        return Frame(list(names), [value[n].ravel().tolist() for n in names]) if names else None
    if hasattr(value, "iloc"):
        if not any(isinstance(label, str) for label in value.keys()):  # noqa: SIM118
            return None
        table = value.to_frame().T if value.ndim == 1 else value
        columns = [table.index.tolist(), *(column.tolist() for _, column in table.items())]
        levels = tuple("" if name is None else str(name) for name in table.index.names)
        return Frame(["", *map(str, table.columns)], columns, levels)
    if hasattr(value, "get_columns"):
        return Frame(list(value.columns), [column.to_list() for column in value.get_columns()])
    return None


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    text = str(int(value) if isinstance(value, bool) else value).strip()
    return "" if not isinstance(value, str) and text in ("None", "nan", "<NA>") else text


def _with_stages_as_columns(frame: Frame) -> Frame:
    """An index such as (seed, step) says what columns with those headings would."""
    if not any(cells.key(level) in headings.STAGES for level in frame.levels):
        return frame
    index: list[Any] = frame.columns[0]
    levels = (
        [[key[i] for key in index] for i in range(len(frame.levels))]
        if frame.levels[1:]
        else [index]
    )
    return Frame([*frame.levels, *frame.header[1:]], [*levels, *frame.columns[1:]])


def forms_of(frame: Frame, notes: list[str]) -> list[Any]:
    """Each row's strategy in its JSON form. What is passed over or assumed is added to `notes`."""
    records = list(zip(*frame.columns, strict=True))
    kinds = frame.columns[frame.header.index("kind")] if "kind" in frame.header else ()
    # A frame of JSON forms, such as one made from `to_dict`, has a column for each of their fields.
    if not headed.is_header(frame.header) or {"p", "table", "initial_state", "next"} & set(
        kinds and frame.header
    ):
        return [
            {
                key: item
                for key, item in zip(frame.header, record, strict=True)
                if key and _text(item)
            }
            for record in records
        ]
    frame = _with_stages_as_columns(frame)
    rows = [list(map(_text, record)) for record in zip(*frame.columns, strict=True)]
    table, forms, faults = headed.HeadedTable(frame.header, rows, notes), [], Faults()
    kept = [i for i, row in enumerate(rows) if not table.is_blank(row)] or list(range(len(rows)))
    if blank := sorted(set(range(len(rows))) - set(kept)):
        notes.append(headed.blank_note(blank))
    for i in kept:
        try:
            forms.append(table.read(rows[i], i))
        except InputError as error:
            faults.note(error, i)
    faults.check()
    return forms


def labelled_vectors(frame: Frame) -> tuple[list[str | None], Floats]:
    """What each column's label says, as start, cc, cd, dc, dd or nothing, and their numbers.

    Of a frame that has all five, only those are taken.
    """
    said = [headings.column_of(label) for label in frame.header]
    meanings = {"p0": "start"} | {name: name[2:] for name in headings.MEMORY_ONE}
    kept = [i for i, label in enumerate(frame.header) if label or i]
    if set(said) >= meanings.keys():
        position = headings.columns_of(frame.header).position
        kept = sorted(position[name] for name in meanings)
    values = checks.numbers([frame.columns[i] for i in kept], "vectors").T
    return [meanings.get(said[i] or "") for i in kept], values
