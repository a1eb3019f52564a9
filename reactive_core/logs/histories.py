"""A played match, and the check of those that a caller gives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from reactive_core import checks
from reactive_core.errors import Faults, InputError, refuse


class History(NamedTuple):
    """Both players' moves as letters C and D, oldest first. The opponent's last may be missing."""

    moves: str
    opponent_moves: str


def checked_matches(matches: Iterable[Any]) -> tuple[list[History], list[str | None]]:
    """The matches, and the subject that each names."""
    checked, subjects, faults = [], [], Faults()
    for i, match in enumerate(matches):
        try:
            history, subject = _plain_match(match) or _match(match)
        except InputError as error:
            faults.note(error, i)
        else:
            checked.append(history)
            subjects.append(subject)
    faults.check()
    if not any(match.moves for match in checked):
        raise refuse("needs at least one played round")
    return checked, subjects


def _plain_match(match: object) -> tuple[History, str | None] | None:
    """A sound match in capitals, as nearly all of a long log's are. It needs no closer look."""
    if type(match) is dict and len(match) == 2 + (type(match.get("subject")) is str):
        own, other = match.get("moves"), match.get("opponent_moves")
        if type(own) is str and type(other) is str and len(own) == len(other):
            return (
                None if (own + other).strip("CD") else (History(own, other), match.get("subject"))
            )
    return None


def _match(match: Any) -> tuple[History, str | None]:
    subject = None
    try:
        if isinstance(match := checks.by_label(match), str):
            raise TypeError
        if isinstance(match, Mapping):
            subject = (match := dict(match)).pop("subject", None)
        given = History(**match) if isinstance(match, Mapping) else History(*match)
        history = in_capitals(*given)
    except TypeError:
        raise refuse("a match needs moves and opponent_moves, and may name a subject") from None
    own, other = map(len, history)
    if own - other not in (0, 1):
        raise refuse(
            f"moves has {own} rounds, but opponent_moves has {other}; it may lack only the last"
        )
    return history, None if subject is None else str(subject)


def in_capitals(*sides: Iterable[object]) -> History:
    """From both players' moves, each a string or a sequence of C and D."""
    texts = [moves if isinstance(moves, str) else "".join(map(str, moves)) for moves in sides]
    for key, text in zip(History._fields, texts, strict=True):
        if rest := text.lstrip("CDcd"):
            raise refuse(f"round {len(text) - len(rest) + 1}: {rest[0]!r} is not C or D", key)
    return History(*(text.upper() for text in texts))
