"""All rounds of some matches, end to end, and what the player did after each history."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Bools, Ints, fan_out
from reactive_core.logs.counts import Tally
from reactive_core.logs.histories import History


def first_entry(length: Ints) -> Ints:
    """Where the table for histories of that length starts, with all tables in a row."""
    return (4**length - 1) // 3


class Rounds(NamedTuple):
    """Each array has one item for each round."""

    defected: Bools
    opponent_defected: Bools
    match: Ints
    before: Ints
    """How many rounds of its match came before it."""

    @classmethod
    def of(cls, matches: Sequence[History]) -> Rounds:
        own = "".join([match.moves for match in matches])
        # No history holds the opponent's last move, so any letter can stand for a missing one.
        other = "".join([match.opponent_moves.ljust(len(match.moves), "C") for match in matches])
        first, second = (np.frombuffer(t.encode(), np.uint8) == ord("D") for t in (own, other))
        return cls(first, second, *fan_out(np.array([len(match.moves) for match in matches])))

    @property
    def outcomes(self) -> Ints:
        """From 0 to 3, for CC, CD, DC and DD."""
        return np.asarray(2 * self.defected + self.opponent_defected)

    def entries(self, depth: int) -> Ints:
        """The entry that each round is played by, in the opening tables and then the main one."""
        window = np.minimum(self.before, depth)
        entry = first_entry(window)
        for back in range(depth):
            own, other = np.roll(self.defected, back + 1), np.roll(self.opponent_defected, back + 1)
            entry += (((own << window) + other) << back) * (back < window)
        return entry

    def tally(self, depth: int, subject: Ints | None = None) -> Tally:
        """(entry,), or with the `subject` of each match, numbered from 0, (subject, entry)."""
        cell, shape = self.entries(depth), [int(first_entry(np.array(depth + 1)))]
        if subject is not None:
            cell, shape = cell + shape[0] * subject[self.match], [subject.max() + 1, *shape]
        counted = cell[~self.defected], cell
        return Tally(*(np.bincount(c, minlength=math.prod(shape)).reshape(shape) for c in counted))
