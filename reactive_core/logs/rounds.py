"""All rounds of some matches, end to end, and what the player did after each history."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Bools, Ints, fan_out
from reactive_core.logs.histories import History


def first_entry(length: Ints) -> Ints:
    """Where the table for histories of that length starts, with all tables in a row."""
    return (4**length - 1) // 3


class Rounds(NamedTuple):
    """Each array has one item for each round."""

    defected: Bools
    opponent_defected: Bools
    before: Ints
    """How many rounds of its match came before it."""

    @classmethod
    def of(cls, matches: Sequence[History]) -> Rounds:
        # No history holds the opponent's last move, so any letter can stand for a missing one.
        texts = zip(
            *((m.moves, m.opponent_moves.ljust(len(m.moves), "C")) for m in matches), strict=True
        )
        own, other = (np.frombuffer("".join(side).encode(), np.uint8) == ord("D") for side in texts)
        return cls(own, other, fan_out(np.array([len(match.moves) for match in matches]))[1])

    def entries(self, depth: int) -> Ints:
        """The entry that each round is played by, in the opening tables and then the main one."""
        window = np.minimum(self.before, depth)
        entry = first_entry(window)
        for back in range(depth):
            own, other = np.roll(self.defected, back + 1), np.roll(self.opponent_defected, back + 1)
            entry += (((own << window) + other) << back) * (back < window)
        return entry

    def counts(self, depth: int) -> tuple[Ints, Ints]:
        """For each entry, how often the player cooperated, and how often it played at all."""
        entry, size = self.entries(depth), int(first_entry(np.array(depth + 1)))
        return np.bincount(entry[~self.defected], minlength=size), np.bincount(
            entry, minlength=size
        )
