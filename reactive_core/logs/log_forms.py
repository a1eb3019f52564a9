"""Check and hold one player's log, in either of its two forms.

A log is a list of matches, or a list of *counts*: how often each history was seen, and how often
the player then cooperated. An *entry* is one history's place in a lookup table.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reactive_core.support import checks
from reactive_core.support.arrays import Ints
from reactive_core.support.cell_text import composed
from reactive_core.support.errors import Faults, InputError, refuse


class History(NamedTuple):
    """Both players' moves as letters C and D, oldest first. The opponent's last may be missing."""

    moves: str
    opponent_moves: str


class LoggedMatch(NamedTuple):
    """One match of a log, with its optional subject and intended moves."""

    played: History
    subject: str | None = None
    """Who played it, if the log says."""
    intended: str | None = None
    """The moves that the player chose, if the log says. Noise may have flipped some."""

    def to_dict(self) -> dict[str, str]:
        """Return the match as a mapping that `checked_matches` reads, without the absent fields."""
        optional = {"subject": self.subject, "intended": self.intended}
        return self.played._asdict() | {k: v for k, v in optional.items() if v is not None}


def checked_matches(matches: Iterable[Any]) -> list[LoggedMatch]:
    """Return the matches as `LoggedMatch` records, or refuse them with all their faults."""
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
    """Return a match that is already a valid dict in capitals, or None if it needs `_match`.

    This is the fast path for long logs.
    """
    if type(match) is dict and len(match) == 2 + (type(match.get("subject")) is str):
        own, other = match.get("moves"), match.get("opponent_moves")
        if type(own) is str and type(other) is str and len(own) == len(other):
            is_sound = not (own + other).strip("CD")
            subject = match.get("subject")
            if is_sound:
                return LoggedMatch(History(own, other), subject and composed(subject))
    return None


def _match(match: Any) -> LoggedMatch:
    """Check one match, given as a mapping or as a pair of move sequences, and return it."""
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
    return LoggedMatch(history, None if subject is None else composed(str(subject)), intended)


def in_capitals(*sides: Iterable[object]) -> History:
    """Return a `History` in capitals from both players' moves, each a sequence of C and D."""
    return History(*map(_letters, sides, History._fields))


def _letters(moves: Iterable[object], key: str) -> str:
    """Join moves into a string of capital C and D, and refuse any other letter under `key`."""
    text = moves if isinstance(moves, str) else "".join(map(str, moves))
    if rest := text.lstrip("CDcd"):
        raise refuse(f"round {len(text) - len(rest) + 1}: {rest[0]!r} is not C or D", key)
    return text.upper()


_MOST_SEEN = 10**15
"""Sums of such counts are still exact as doubles."""


class Count(NamedTuple):
    """How often a history was seen, and how often the player's next move was C."""

    moves: str
    opponent_moves: str
    cooperated: int
    seen: int


class Tally(NamedTuple):
    """The counts of all histories up to some depth, as arrays with the entries on the last axis."""

    cooperated: Ints
    seen: Ints

    @classmethod
    def from_counts(cls, counts: Iterable[Count], depth: int) -> Tally:
        """Add up counts into a tally of that depth, reading only each history's last rounds."""
        entry = {history: i for i, history in enumerate(all_histories(depth))}
        totals = np.zeros((2, len(entry)), dtype=np.int64)
        for count in counts:
            first = max(len(count.moves) - depth, 0)
            history = History(count.moves[first:], count.opponent_moves[first:])
            totals[:, entry[history]] += count.cooperated, count.seen
        return cls(*totals)

    def counts(self, depth: int) -> tuple[Count, ...]:
        """Return one `Count` for each entry of a tally of that depth."""
        rows = zip(all_histories(depth), self.cooperated.tolist(), self.seen.tolist(), strict=True)
        return tuple(Count(*history, cooperated, seen) for history, cooperated, seen in rows)


def all_histories(depth: int) -> list[History]:
    """Return every history of up to `depth` rounds, in a table's order: the shortest first."""
    by_length = (["".join(moves) for moves in product("CD", repeat=n)] for n in range(depth + 1))
    return [History(*pair) for moves in by_length for pair in product(moves, repeat=2)]


def checked_counts(counts: Iterable[Any]) -> list[Count]:
    """Return the counts as `Count` records, refusing invalid ones and repeated histories."""
    checked: dict[tuple[str, str], Count] = {}
    faults = Faults()
    for i, given in enumerate(counts):
        with faults.under(i):
            count = _count(given)
            if checked.setdefault((count.moves, count.opponent_moves), count) is not count:
                raise refuse("an earlier count has this history")
    faults.check()
    if not any(count.seen for count in checked.values()):
        raise refuse("needs at least one history that was seen")
    return list(checked.values())


def _count(given: Any) -> Count:
    """Check one count, given as a mapping or as a sequence, and return it."""
    try:
        count = Count(**given) if isinstance(given, Mapping) else Count(*given)
        own, other = in_capitals(count.moves, count.opponent_moves)
    except TypeError:
        raise refuse("a count needs exactly moves, opponent_moves, cooperated and seen") from None
    if len(own) != len(other):
        raise refuse(f"moves has {len(own)} rounds, but opponent_moves has {len(other)}")
    cooperated = checks.whole(count.cooperated, "cooperated", least=0)
    if (seen := checks.whole(count.seen, "seen", least=0)) > _MOST_SEEN:
        raise refuse(f"may be at most {_MOST_SEEN:.0e}", "seen")
    if cooperated > seen:
        raise refuse(f"{checks.shown(cooperated)} is more than seen, {seen}", "cooperated")
    return Count(own, other, cooperated, seen)


LogLike: TypeAlias = Iterable[Any]
"""A list of matches or of counts, or a mapping with one of those under that key."""

_READ_LOG = "; service.reading.read_log reads a file or a data frame"


class Log(NamedTuple):
    """One player's checked log, which has either matches or counts; the other list is empty."""

    matches: list[LoggedMatch]
    counts: list[Count]

    @property
    def usual_depth(self) -> int:
        """The default depth of a fit: 1 for matches, and the longest history for counts."""
        return max((len(count.moves) for count in self.counts), default=1)

    def to_dict(self) -> dict[str, Any]:
        """Return the log as a mapping that `checked_log` reads, under "counts" or "matches"."""
        if self.counts:
            return {"counts": [count._asdict() for count in self.counts]}
        return {"matches": [match.to_dict() for match in self.matches]}


def log_from_counts(counts: Iterable[Any]) -> Log:
    """Check a list of counts, and return it as a `Log`."""
    return Log([], checked_counts(_listed(counts, "counts")))


def checked_log(log: LogLike) -> Log:
    """Check a user's matches or counts, whichever they are, and return them as a `Log`."""
    if isinstance(log, Mapping) and "counts" in log:
        return log_from_counts(log["counts"])
    items = _listed(
        log["matches"] if isinstance(log, Mapping) and "matches" in log else log, "matches"
    )
    first = items[0] if items else None
    if isinstance(first, Count) or (isinstance(first, Mapping) and "seen" in first):
        return log_from_counts(items)
    return Log(checked_matches(items), [])


def _listed(items: Any, kind: str) -> list[Any]:
    """Return the items as a list, and refuse a path or a table that must first be read as a log."""
    labels = {label for label in getattr(items, "columns", ()) if isinstance(label, str)}
    if isinstance(items, str | os.PathLike) or labels - {*Count._fields, "subject", "intended"}:
        raise refuse(f"needs a list of {kind}, each with moves and opponent_moves{_READ_LOG}")
    if not np.iterable(items):
        raise refuse(f"needs a list of {kind}, not {checks.shown(items)}")
    return list(checks.by_label(items))


def checked_logs(logs: Mapping[str, LogLike], argument: str) -> dict[str, Log]:
    """Check each player's log, and return them by name.

    Faults are reported under `argument`, and then that name.

    The matches under a name's composed and decomposed Unicode forms are joined under the first.
    """
    if not isinstance(logs, Mapping) or not all(isinstance(name, str) for name in logs):
        raise refuse(f"needs a mapping from each player's name to its matches{_READ_LOG}", argument)
    checked, first_forms, faults = dict[str, Log](), dict[str, str](), Faults()
    for name, given in logs.items():
        with faults.under(argument, name):
            log, first = checked_log(given), first_forms.setdefault(composed(name), name)
            if earlier := checked.get(first):
                if earlier.counts or log.counts:
                    raise refuse("this name is given twice, and counts are never pooled")
                log = Log(earlier.matches + log.matches, [])
            checked[first] = log
    faults.check()
    return checked
