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


class LoggedMatch(NamedTuple):
    played: History
    subject: str | None = None
    """Who played it, if it says."""
    intended: str | None = None
    """The moves that the player chose, if it says. Noise may have flipped some."""

    def to_dict(self) -> dict[str, str]:
        optional = {"subject": self.subject, "intended": self.intended}
        return self.played._asdict() | {k: v for k, v in optional.items() if v is not None}


def checked_matches(matches: Iterable[Any]) -> list[LoggedMatch]:
    checked, faults = [], Faults()
    for i, match in enumerate(matches):
        try:
            checked.append(_plain_match(match) or _match(match))
        except InputError as error:
            faults.note(error, i)
    faults.check()
    if not any(match.played.moves for match in checked):
        raise refuse("needs at least one played round")
    return checked


def _plain_match(match: object) -> LoggedMatch | None:
    """A sound match in capitals, as nearly all of a long log's are. It needs no closer look."""
    if type(match) is dict and len(match) == 2 + (type(match.get("subject")) is str):
        own, other = match.get("moves"), match.get("opponent_moves")
        if type(own) is str and type(other) is str and len(own) == len(other):
            is_sound = not (own + other).strip("CD")
            return LoggedMatch(History(own, other), match.get("subject")) if is_sound else None
    return None


def _match(match: Any) -> LoggedMatch:
    subject = intended = None
    try:
        if isinstance(match := checks.by_label(match), str):
            raise TypeError
        if isinstance(match, Mapping):
            match = dict(match)
            subject, intended = match.pop("subject", None), match.pop("intended", None)
        given = History(**match) if isinstance(match, Mapping) else History(*match)
        history = in_capitals(*given)
        intended = None if intended is None else _letters(intended, "intended")
    except TypeError:
        detail = "a match needs moves and opponent_moves, and may have a subject and intended moves"
        raise refuse(detail) from None
    own, other = map(len, history)
    if own - other not in (0, 1):
        raise refuse(
            f"moves has {own} rounds, but opponent_moves has {other}; it may lack only the last"
        )
    if intended is not None and len(intended) != own:
        raise refuse(f"needs the length of moves, {own}, not {len(intended)}", "intended")
    return LoggedMatch(history, None if subject is None else str(subject), intended)


def in_capitals(*sides: Iterable[object]) -> History:
    """From both players' moves, each a string or a sequence of C and D."""
    return History(*map(_letters, sides, History._fields))


def _letters(moves: Iterable[object], key: str) -> str:
    text = moves if isinstance(moves, str) else "".join(map(str, moves))
    if rest := text.lstrip("CDcd"):
        raise refuse(f"round {len(text) - len(rest) + 1}: {rest[0]!r} is not C or D", key)
    return text.upper()
