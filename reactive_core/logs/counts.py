"""What followed each history, as an estimate gives it and as it may stand in for matches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from reactive_core import checks
from reactive_core.arrays import Ints
from reactive_core.errors import Faults, refuse
from reactive_core.logs.histories import History, in_capitals

_MOST_SEEN = 10**15
"""Sums of such counts are still exact as doubles."""


class Count(NamedTuple):
    """How often a history was seen, and how often the player's next move was C."""

    moves: str
    opponent_moves: str
    cooperated: int
    seen: int


class Tally(NamedTuple):
    """The same for all histories up to some depth, with the entries along the last axis."""

    cooperated: Ints
    seen: Ints

    @classmethod
    def of(cls, counts: Iterable[Count], depth: int) -> Tally:
        """Of a longer history, only the last `depth` rounds are read."""
        entry = {history: i for i, history in enumerate(all_histories(depth))}
        totals = np.zeros((2, len(entry)), dtype=np.int64)
        for own, other, *numbers in counts:
            first = max(len(own) - depth, 0)
            totals[:, entry[History(own[first:], other[first:])]] += numbers
        return cls(*totals)

    def counts(self, depth: int) -> tuple[Count, ...]:
        rows = zip(all_histories(depth), self.cooperated.tolist(), self.seen.tolist(), strict=True)
        return tuple(Count(*history, cooperated, seen) for history, cooperated, seen in rows)


def all_histories(depth: int) -> list[History]:
    """In the order of a table's entries: the opening rounds first."""
    by_length = (["".join(moves) for moves in product("CD", repeat=n)] for n in range(depth + 1))
    return [History(*pair) for moves in by_length for pair in product(moves, repeat=2)]


def checked_counts(counts: Iterable[Any]) -> list[Count]:
    checked: dict[tuple[str, str], Count] = {}
    faults = Faults()
    for i, given in enumerate(counts):
        with faults.under(i):
            count = _count(given)
            if checked.setdefault(count[:2], count) is not count:
                raise refuse("an earlier count has this history")
    faults.check()
    if not any(count.seen for count in checked.values()):
        raise refuse("needs at least one history that was seen")
    return list(checked.values())


def _count(given: Any) -> Count:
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
