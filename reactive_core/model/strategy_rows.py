"""Read a table or a data frame that has one strategy in each row.

A row holds the probabilities of a reactive or memory-one strategy, or any strategy as JSON in one
cell. It is read into a *JSON form*: the mapping or the triple (p0, p_c, p_d) that `as_strategy`
accepts. `strategy_columns` recognises the headings.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from reactive_core.model import strategy_columns
from reactive_core.model.strategy_columns import MEMORY_ONE, CheckpointOptions, naming_columns
from reactive_core.support import cell_text, checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import Faults, InputError, refuse
from reactive_core.support.failures import Malformed

WHOLE_STRATEGY = "strategy_json"
"""The heading of a column whose cells are strategies of any kind, as JSON."""
ROUNDS_SEEN = "rounds_seen"
"""A heading that identifies a table of fitted strategies as one that this package wrote."""

_OTHER_NAMES = "strategy", "strategyname", "player", "label", "policy", "agent", "model"
_INDEX = "", "unnamed0", "level0"
_FILLER = "", "NA", "<NA>", "NaN", "nan"
"""What R, pandas and numpy write in the columns of the kind that a row is not."""
_BLANK = *_FILLER, "N/A", "n/a", "None", "null"
_UNSPLIT = re.compile(r"[,;\t|]\s*[\d.].*[,;\t|]\s*[\d.]")
"""A whole row in one cell, since it has another delimiter than the header."""
_A_STAGE = re.compile("step|epoch|iteration|episode|generation")
_ESCAPED = re.compile(r"^'(?=\s*[-=+@#])")


def is_header(row: list[str]) -> bool:
    """Return whether the row is the header of a table of strategies."""
    return WHOLE_STRATEGY in row or strategy_columns.has_probability_headings(row)


def json_form(name: str, probabilities: Sequence[float]) -> Any:
    """Return the JSON form of a strategy, from p0 and two (reactive) or four more probabilities.

    A reactive strategy without a name stays a bare triple.
    """
    label = {"name": name} if name else {}
    if len(probabilities) == 5:
        return {"kind": "memory_one", **label, "p0": probabilities[0], "p": list(probabilities[1:])}
    p0, p_c, p_d = probabilities
    return (
        {"kind": "reactive", **label, "p0": p0, "p_c": p_c, "p_d": p_d} if name else probabilities
    )


def blank_note(numbers: list[int]) -> str:
    """Return the note that the rows with these numbers were skipped for having no probabilities."""
    return cell_text.passed_over(numbers, "having no chances")


def _json(cell: str) -> object:
    """Parse a cell as JSON, and refuse it if it is invalid."""
    try:
        form = json.loads(cell)
        json.dumps(form, ensure_ascii=False).encode()  # Half of a surrogate pair is no text.
    except (ValueError, RecursionError):
        raise refuse(f"{checks.shown(cell)} is not valid JSON", WHOLE_STRATEGY) from None
    return form


class HeadedTable:
    """A reader for the rows under one header, which adds what it skips or assumes to `notes`.

    A column such as `epoch` goes into the names, as in `seed 2, epoch 7`. With `logits`, the cells
    hold logits instead of probabilities.
    """

    def __init__(
        self,
        header: list[str],
        rows: Sequence[list[str]],
        notes: list[str],
        *,
        logits: bool = False,
        checkpoints: CheckpointOptions | None = None,
    ) -> None:
        self._header, self._notes, self._logits = header, notes, logits
        keys = [cell_text.key(cell) for cell in header]
        self._position, self._kinds = strategy_columns.find_strategy_columns(header)
        # An index column of words, as pandas and R write one, holds names too.
        naming = [keys.index(key) for key in _OTHER_NAMES if key in keys]
        if keys[0] in _INDEX and any(cell_text.parse_number(row[0]) is None for row in rows):
            naming.append(0)
        for i in naming:
            self._position.setdefault("name", i)
        if not self._kinds:
            self._position[WHOLE_STRATEGY] = header.index(WHOLE_STRATEGY)
        # Axelrod's summary has the share of each outcome beside the probability of C after it.
        self._shares = {
            name: keys.index(f"{name[2:]}rate")
            for name in self._position.keys() & MEMORY_ONE
            if f"{name[2:]}rate" in keys and keys[self._position[name]].endswith("tocrate")
        }
        taken = {*self._position.values(), *self._shares.values()}
        spare = [i for i, key in enumerate(keys) if i not in taken and key not in _INDEX]
        self._naming = naming_columns(
            header, rows, self._position.get("name"), spare, checkpoints or CheckpointOptions()
        )
        self._note_the_header([header[i] for i in spare if i not in self._naming.positions])

    def _note_the_header(self, unused: list[str]) -> None:
        """Add a note on the columns that were not used, and on a missing column for p0."""
        parts = (
            [f"these columns were not used: {cell_text.quoted_list(unused)}"]
            if unused and ROUNDS_SEEN not in self._header
            else []
        )
        is_named = self._naming.stage or self._naming.others
        if not is_named and any(_A_STAGE.search(cell_text.key(cell)) for cell in unused):
            parts.append("if one orders the checkpoints of a training, name it with --stage")
        if self._kinds and "p0" not in self._position:
            parts.append("there is no column p0, so every strategy opens with C")
        if parts:
            self._notes.append("; ".join(parts))

    def _cell(self, row: list[str], column: str) -> str:
        return cell_text.at(row, self._position[column]) if column in self._position else ""

    def is_blank(self, row: list[str]) -> bool:
        """Return whether all of the row's probabilities are missing."""
        probabilities = (self._cell(row, column) for column in self._position.keys() - {"name"})
        return all(cell in _BLANK for cell in probabilities) and not _UNSPLIT.search(row[0][:200])

    def read(self, row: list[str], number: int) -> Any:
        """Return the row's strategy in its JSON form, or raise `InputError` if it is malformed.

        `number` identifies the row in notes if it has no name.
        """
        name = self._naming.row_name(row, self._name(row))
        if not self._kinds:
            form = _json(self._cell(row, WHOLE_STRATEGY))
            return form | {"name": name} if isinstance(form, dict) and name else form
        never = [
            c for c, i in self._shares.items() if cell_text.parse_number(cell_text.at(row, i)) == 0
        ]
        probabilities, faults = [], Faults()
        for column in "p0", *self._kind(row, name):
            try:
                probabilities.append(0.5 if column in never else self._probability(row, column))
            except InputError as error:
                faults.note(error, column)
        faults.check()
        if never:
            outcomes = ", ".join(column[2:].upper() for column in sorted(never))
            who = repr(name[:60]) if name else f"row {number}"
            self._notes.append(
                f"{who} never reached {outcomes}, so its chance there was set to 1/2"
            )
        return json_form(name, probabilities)

    def read_or_malformed(self, row: list[str], number: int) -> Any:
        """Return what `read` does, or a `Malformed` with the row's name in place of an error."""
        try:
            return self.read(row, number)
        except InputError as error:
            return Malformed(error, self._naming.row_name(row, self._name(row)) or None)

    def _name(self, row: list[str]) -> str:
        """Return the text in the row's column of names, or "" if it is missing."""
        name = self._cell(row, "name")
        # Our own table of fits guards a name from spreadsheets with an apostrophe, and spells out
        # its line breaks.
        if ROUNDS_SEEN in self._header:
            return cell_text.with_controls_read_back(_ESCAPED.sub("", name))
        return "" if name in ("NA", cell_text.UNSAVED) else name

    def _probability(self, row: list[str], column: str) -> float:
        """Return the row's probability in that column, or 1 if the table has no such column."""
        if column not in self._position:
            return 1.0
        if self._logits:
            return float(scipy.special.expit(cell_text.required_number(self._cell(row, column))))
        percent = "%" in self._header[self._position[column]]
        return cell_text.parse_probability(self._cell(row, column), percent)

    def _kind(self, row: list[str], name: str) -> tuple[str, ...]:
        """Return the columns that hold this row's probabilities: `REACTIVE` or `MEMORY_ONE`."""
        filled = [k for k in self._kinds if any(self._cell(row, c) not in _FILLER for c in k)]
        if not filled and not any(self._cell(row, c) for k in self._kinds for c in k):
            raise refuse(f"{(name or row[0])[:40]!r} has no probabilities beside it")
        if len(filled) < 2:
            return (filled or list(self._kinds))[0]
        if set(self._kinds.values()) <= strategy_columns.OUR_OWN:
            raise refuse("fill either p_c and p_d, or p_cc to p_dd, but not both")
        other, kind = sorted(filled, key=lambda kind: (self._kinds[kind], len(kind)))
        taken, left = (
            cell_text.quoted_list([self._header[self._position[c]] for c in k])
            for k in (kind, other)
        )
        if (note := f"where both are filled, {taken} were read, and not {left}") not in self._notes:
            self._notes.append(note)
        return kind


class Frame(NamedTuple):
    """The headings and columns of a data frame, independent of the library that it came from."""

    header: list[str]
    """A pandas index comes first, headed by nothing."""
    columns: list[list[object]]
    levels: tuple[str, ...] = ()
    """The names of the levels of that index."""


def as_frame(value: Any) -> Frame | None:
    """Convert a pandas or polars frame, a pandas row or a structured array to a `Frame`.

    The result is None for any other value, and for one without text labels.
    """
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
    """Return a data frame's value as the text of a cell, with "" for a missing value."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    text = cell_text.composed(str(int(value) if isinstance(value, bool) else value).strip())
    return "" if not isinstance(value, str) and text in ("None", "nan", "<NA>") else text


def _with_stages_as_columns(frame: Frame) -> Frame:
    """Return the frame with its index turned into columns, if a level names a training stage."""
    if not any(cell_text.key(level) in strategy_columns.STAGES for level in frame.levels):
        return frame
    index: list[Any] = frame.columns[0]
    levels = (
        [[key[i] for key in index] for i in range(len(frame.levels))]
        if frame.levels[1:]
        else [index]
    )
    return Frame([*frame.levels, *frame.header[1:]], [*levels, *frame.columns[1:]])


def read_frame_forms(frame: Frame, notes: list[str], keep_going: bool = False) -> list[Any]:
    """Return each row's strategy in its JSON form, and add what was assumed to `notes`.

    With `keep_going`, a row that is blank or malformed keeps its place, as a `Malformed`.
    """
    records = list(zip(*frame.columns, strict=True))
    kinds = frame.columns[frame.header.index("kind")] if "kind" in frame.header else ()
    # A frame of JSON forms, such as one made from `to_dict`, has a column for each of their fields.
    json_fields = {"p", "table", "initial_state", "next"}
    holds_json_forms = bool(kinds) and not json_fields.isdisjoint(frame.header)
    if not is_header(frame.header) or holds_json_forms:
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
    table, forms, faults = HeadedTable(frame.header, rows, notes), [], Faults()
    if keep_going:
        return [table.read_or_malformed(row, i) for i, row in enumerate(rows)]
    kept = [i for i, row in enumerate(rows) if not table.is_blank(row)] or list(range(len(rows)))
    if blank := sorted(set(range(len(rows))) - set(kept)):
        notes.append(blank_note(blank))
    for i in kept:
        try:
            forms.append(table.read(rows[i], i))
        except InputError as error:
            faults.note(error, i)
    faults.check()
    return forms


def labelled_vectors(frame: Frame) -> tuple[list[str | None], Floats]:
    """Return the meaning of each column of a frame of memory-one vectors, and the numbers.

    A meaning is "start", "cc", "cd", "dc" or "dd", or None for an unrecognised label. The numbers
    have the shape (row, column). If the frame has all five meanings, its other columns are dropped.
    """
    said = [strategy_columns.canonical_column(label) for label in frame.header]
    meanings = {"p0": "start"} | {name: name[2:] for name in strategy_columns.MEMORY_ONE}
    kept = [i for i, label in enumerate(frame.header) if label or i]
    if set(said) >= meanings.keys():
        position = strategy_columns.find_strategy_columns(frame.header).position
        kept = sorted(position[name] for name in meanings)
    values = checks.numbers([frame.columns[i] for i in kept], "vectors").T
    return [meanings.get(said[i] or "") for i in kept], values
