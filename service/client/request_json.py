"""Convert a Python caller's values, such as arrays and the core's classes, to a request's JSON.

Some things are lost on the way. A data frame may have columns that were not used, and a table from
`from_policy` may not play as its policy does. The library's results warn of those losses. The
*notes* collected here are the same warnings, for the client to add to its results.
"""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

import reactive_core as rc
from reactive_core.logs import checked_log, checked_logs
from reactive_core.model import as_frame, attached_warnings, by_letter, is_header, read_frame_forms
from reactive_core.support import naming
from reactive_core.support.arrays import as_array
from reactive_core.support.errors import within
from reactive_core.support.naming import first_few
from service.client.errors import InputError
from service.schemas.answers import Mistake
from service.support.encoding import pointer


def to_jsonable(value: Any) -> Any:
    """Convert a strategy, distribution, array or similar object to a type that `json` can encode.

    This is the `default` hook of `json.dumps`, so nested values are left for later calls. It raises
    a `TypeError` for a value that cannot be sent.
    """
    if isinstance(value, rc.Strategy):
        return value.to_dict()
    if isinstance(value, rc.MemoryOneBatch):
        return [{"kind": "memory_one", "p0": p0, "p": p} for p0, *p in value.vectors.tolist()]
    if dataclasses.is_dataclass(value) and hasattr(value, "kind"):
        return {"kind": value.kind} | {
            f.name: getattr(value, f.name) for f in dataclasses.fields(value)
        }
    if isinstance(value, BaseModel):
        return {key: item for key, item in value if item is not None}
    if (forms := forms_from_table(value, [])) is not None:
        return forms[0] if getattr(value, "ndim", 2) == 1 and hasattr(value, "iloc") else forms
    if (labelled := by_letter(value)) is not value:
        return labelled
    if hasattr(value, "__array__"):
        array = as_array(value)
        return (1.0 * array if array.ndim and array.dtype == bool else array).tolist()
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Enum):  # Axelrod's moves.
        return value.name
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise TypeError(f"{type(value).__name__} cannot be sent; convert a player or a policy first")


def forms_from_table(value: object, notes: list[str], keep_going: bool = False) -> list[Any] | None:
    """Return the strategies in a data frame, or in one row of one, in their JSON forms.

    Returns None for any other value. Warnings about the reading are appended to `notes`.
    """
    if not (frame := as_frame(value)) or not is_header(frame.header):
        return None
    with _as_input_error():
        return read_frame_forms(frame, notes, keep_going)


def as_json(value: Any) -> str:
    """Encode a value as compact JSON text, writing NaN and infinities as strings."""
    text = json.dumps(value, default=to_jsonable, separators=(",", ":"))
    if "NaN" in text or "Infinity" in text:
        # The service refuses a string and names its place, whereas it would read null as unset.
        return json.dumps(json.loads(text, parse_constant=str))
    return text


def _is_unread(log: object) -> bool:
    """Return whether a log is a path or data frame, which goes to the core unconverted."""
    return isinstance(log, str | Path) or hasattr(log, "columns")


def sendable_log(log: Any, *path: str | int) -> dict[str, Any]:
    """Validate one player's log, and return it as a dictionary with its `matches` or `counts`.

    `path` is the log's place in the request, for error messages.
    """
    with _as_input_error(*path):
        return checked_log(log if _is_unread(log) else json.loads(as_json(log))).to_dict()


def sendable_logs(players: Any, field: str) -> list[dict[str, Any]]:
    """Validate several players' logs, and return a list of named dictionaries for a request.

    `players` maps names to logs, or is the `players` of a `MatchesResponse`. `field` is the name of
    the request's field, for error messages.
    """
    if _is_unread(players):
        with _as_input_error():
            checked_logs(players, field)
    if isinstance(players, Mapping):
        named = list(players.items())
    else:
        named = [(player["name"], player) for player in json.loads(as_json(players))]
    return [
        {"name": name} | sendable_log(log, field, i, "matches")
        for i, (name, log) in enumerate(named)
    ]


@contextmanager
def _as_input_error(*path: str | int) -> Iterator[None]:
    """Re-raise the core's `InputError` as the client's, as if the service had refused the input."""
    try:
        with within(*path):
            yield
    except rc.InputError as error:
        mistakes = (Mistake(pointer=pointer(path), detail=text) for path, text in error.faults)
        raise InputError(str(error), None, tuple(mistakes)) from None


_ONE = {"strategy": "strategy", "opponent": "opponent"}
_MANY = {"strategies": "strategy", "marks": "strategy", "candidates": "candidate"}
_POPULATIONS = {"opponents": "opponent", "players": "player"}
"""By field of a request, what warnings call each strategy in it."""


def with_lists(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of the fields in which each iterator is replaced by a list.

    An iterator can be read only once, but strategies are read both for their notes and for sending.
    """
    return {k: list(v) if isinstance(v, Iterator) else v for k, v in fields.items()}


def notes_on(fields: Mapping[str, Any]) -> list[str]:
    """Return the warnings about a request's strategies that would be lost in converting to JSON."""
    notes: list[str] = []
    for key, value in fields.items():
        if key in _ONE:
            notes += (f"{_ONE[key]}: {note}" for note in _name_and_notes(value)[1])
        elif key in _MANY:
            notes += _notes_on_many(value, _MANY[key], bool(fields.get("classics")))
        elif key in _POPULATIONS:
            notes += _notes_on_many(_members(value), _POPULATIONS[key])
    return notes


def _members(population: object) -> object:
    """Return the strategies of a population, which may also be a plain list of them."""
    if isinstance(population, Mapping):
        return population.get("strategies")
    return population.strategies if isinstance(population, rc.Population) else population


def _name_and_notes(strategy: object) -> tuple[str | None, tuple[str, ...]]:
    """Return one strategy's name, and its warnings that JSON would lose."""
    if isinstance(strategy, rc.Strategy):
        return strategy.name, attached_warnings(strategy)
    notes: list[str] = []
    form, *_ = forms_from_table(strategy, notes) or [None]
    return form.get("name") if isinstance(form, dict) else None, tuple(notes)


def _notes_on_many(strategies: object, role: str, with_classics: bool = False) -> tuple[str, ...]:
    """Return the first few warnings that JSON would lose for a collection of strategies.

    `role` is the word for each strategy in the warnings, such as "opponent".
    """
    notes: list[str] = []
    if as_frame(strategies):
        forms_from_table(strategies, notes)
    elif isinstance(strategies, rc.Strategy):
        notes += (f"{role}: {note}" for note in attached_warnings(strategies))
    elif isinstance(strategies, Collection) and not isinstance(strategies, np.ndarray | str):
        for i, strategy in enumerate(strategies):
            name, own = _name_and_notes(strategy)
            who = naming.mention(role, i, name) if len(strategies) > 1 or with_classics else role
            notes += (f"{who}: {note}" for note in own)
    return first_few(notes, role)
