"""A played match, and the check of those that a caller gives."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reactive_core import checks
from reactive_core.errors import Faults, InputError, refuse

Matches: TypeAlias = Iterable[Mapping[str, str] | Sequence[str]]

_READ_LOG = "; service.reading.read_log reads a file or a data frame"


class History(NamedTuple):
    """Both players' moves as letters C and D, oldest first. The opponent's last may be missing."""

    moves: str
    opponent_moves: str


def check_is_by_name(players: object, *path: str) -> None:
    if not isinstance(players, Mapping) or not all(isinstance(name, str) for name in players):
        raise refuse(f"needs a mapping from each player's name to its matches{_READ_LOG}", *path)


def checked_matches(matches: Matches) -> list[History]:
    labels = set(getattr(matches, "columns", ()))
    if isinstance(matches, str | os.PathLike) or any(
        isinstance(label, str) and label not in History._fields for label in labels
    ):
        raise refuse(f"needs a list of matches, each with moves and opponent_moves{_READ_LOG}")
    if not np.iterable(matches):
        raise refuse(f"needs a list of matches, not {checks.shown(matches)}")
    checked, faults = [], Faults()
    for i, match in enumerate(checks.by_label(matches)):
        try:
            checked.append(_plain_history(match) or _history(match))
        except InputError as error:
            faults.note(error, i)
    faults.check()
    if not any(match.moves for match in checked):
        raise refuse("needs at least one played round")
    return checked


def _plain_history(match: object) -> History | None:
    """A sound match in capitals, as nearly all of a long log's are. It needs no closer look."""
    if type(match) is dict and len(match) == 2:
        own, other = match.get("moves"), match.get("opponent_moves")
        if type(own) is str and type(other) is str and len(own) == len(other):
            return None if (own + other).strip("CD") else History(own, other)
    return None


def _history(match: Any) -> History:
    try:
        if isinstance(match := checks.by_label(match), str):
            raise TypeError
        given = History(**match) if isinstance(match, Mapping) else History(*match)
        texts = [moves if isinstance(moves, str) else "".join(map(str, moves)) for moves in given]
    except TypeError:
        raise refuse("a match needs exactly moves and opponent_moves") from None
    for key, text in zip(History._fields, texts, strict=True):
        if rest := text.lstrip("CDcd"):
            raise refuse(f"round {len(text) - len(rest) + 1}: {rest[0]!r} is not C or D", key)
    if len(texts[0]) - len(texts[1]) not in (0, 1):
        raise refuse(
            f"moves has {len(texts[0])} rounds, but opponent_moves has {len(texts[1])}; it may "
            "lack only the last"
        )
    return History(*(text.upper() for text in texts))
