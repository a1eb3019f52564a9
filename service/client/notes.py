"""The warnings that only the client can know of, since JSON does not carry them.

A data frame may have columns that were not used, and a table from `from_policy` may not play as its
policy does. The library's results say so, and so must the client's.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

import reactive_core as rc
from reactive_core.display import numbering
from reactive_core.display.numbering import first_few
from reactive_core.strategies.base import notes_of
from reactive_core.tables.frames import as_frame
from service.client.wire import forms_of_table

_ONE = {"strategy": "strategy", "opponent": "opponent"}
_MANY = {"strategies": "strategy", "marks": "strategy", "candidates": "candidate"}
_POPULATIONS = {"opponents": "opponent", "players": "player"}
"""By field of a request, what warnings call each strategy in it."""


def with_lists(fields: Mapping[str, Any]) -> dict[str, Any]:
    """An iterator can be read only once, and its strategies are both noted and sent."""
    return {k: list(v) if isinstance(v, Iterator) else v for k, v in fields.items()}


def of_request(fields: Mapping[str, Any]) -> list[str]:
    notes: list[str] = []
    for key, value in fields.items():
        if key in _ONE:
            notes += (f"{_ONE[key]}: {note}" for note in _of_one(value)[1])
        elif key in _MANY:
            notes += _of_many(value, _MANY[key], bool(fields.get("classics")))
        elif key in _POPULATIONS and isinstance(value, rc.Population | Mapping):
            members = value.get("strategies") if isinstance(value, Mapping) else value.strategies
            notes += _of_many(members, _POPULATIONS[key])
    return notes


def _of_one(strategy: object) -> tuple[str | None, tuple[str, ...]]:
    """Its name and its notes."""
    if isinstance(strategy, rc.Strategy):
        return strategy.name, notes_of(strategy)
    notes: list[str] = []
    form, *_ = forms_of_table(strategy, notes) or [None]
    return form.get("name") if isinstance(form, dict) else None, tuple(notes)


def _of_many(strategies: object, role: str, with_classics: bool = False) -> tuple[str, ...]:
    notes: list[str] = []
    if as_frame(strategies):
        forms_of_table(strategies, notes)
    elif isinstance(strategies, rc.Strategy):
        notes += (f"{role}: {note}" for note in notes_of(strategies))
    elif isinstance(strategies, Collection) and not isinstance(strategies, np.ndarray | str):
        for i, strategy in enumerate(strategies):
            name, own = _of_one(strategy)
            who = numbering.mention(role, i, name) if len(strategies) > 1 or with_classics else role
            notes += (f"{who}: {note}" for note in own)
    return first_few(notes, role)
