"""Play many matches side by side, round by round, and sum what happens in each.

A match has two seats. Each mover holds a stretch of seats, and is asked once a round for them all.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Floats, Ints
from reactive_core.black_box.movers import Mover
from reactive_core.conditions import MAX_ROUNDS, Conditions
from reactive_core.errors import TooLargeError, refuse
from reactive_core.strategies.moore import MIRROR

_NEGLIGIBLE_TAIL = 1e-6
MOST_ROUNDS_IN_ALL = 400_000_000


def round_weights(conditions: Conditions) -> Floats:
    if conditions.rounds is not None:
        return np.ones(conditions.rounds)
    if conditions.discount is None:
        raise refuse("a black box is sampled, which needs rounds or discount", "rounds")
    rounds = 2 + math.log(_NEGLIGIBLE_TAIL, conditions.discount) if conditions.discount else 1
    if rounds > MAX_ROUNDS:
        raise TooLargeError("max_rounds", "this discount needs more sampled rounds than max_rounds")
    return conditions.discount ** np.arange(int(rounds), dtype=float)


class Sums(NamedTuple):
    """What `engine.measures` takes, with the matches on the last axis."""

    shares: Floats
    """(outcome, match)"""
    replies: Floats
    opponent_replies: Floats
    """Both are (move, outcome as that player sees it, match)."""
    endings: Floats
    """(3, match): for CD, DC and DD, the lengths of the runs of CC that it ended."""


def play(
    movers: Sequence[tuple[int, Mover]],
    seats: Ints,
    conditions: Conditions,
    rng: np.random.Generator,
) -> Sums:
    """Each mover takes that many seats, in turn. `seats` is (2, match): who meets whom."""
    weights, matches = round_weights(conditions), seats.shape[1]
    if matches * len(weights) > MOST_ROUNDS_IN_ALL:
        raise TooLargeError(
            "max_samples", f"these matches have more than {MOST_ROUNDS_IN_ALL} rounds in all"
        )
    facing = np.empty(2 * matches, dtype=np.intp)
    facing[seats] = seats[::-1]
    ends = list(pairwise(accumulate((count for count, _ in movers), initial=0)))
    # (round, seat), True for C: each seat's own moves, and those of the seat that it faces.
    own, other = np.empty((2, len(weights), 2 * matches), dtype=bool)
    tally = _Tally(matches)
    for t, weight in enumerate(weights):
        chances = np.concatenate(
            [
                mover(own[:t, a:b].T, other[:t, a:b].T)
                for (_, mover), (a, b) in zip(movers, ends, strict=True)
            ]
        )
        own[t] = rng.random(len(chances)) < conditions.moves(chances)[0]
        other[t] = own[t].take(facing)
        tally.add(2 * ~own[t].take(seats[0]) + ~own[t].take(seats[1]), weight)
    return tally.sums(weights)


class _Tally:
    def __init__(self, matches: int) -> None:
        self._each = np.arange(matches)
        # Before round one the outcome is a fifth, which no reply follows.
        self._last = np.full(matches, 4)
        self._steps = np.zeros((5, 4, matches))
        """(last outcome, outcome, match)"""
        self._endings, self._run_of_cc = np.zeros((4, matches)), np.zeros(matches)

    def add(self, outcome: Ints, weight: float) -> None:
        cell = outcome * len(outcome) + self._each
        self._steps.ravel()[4 * len(outcome) * self._last + cell] += weight
        self._endings.ravel()[cell] += self._run_of_cc
        self._last, self._run_of_cc = outcome, (self._run_of_cc + 1) * (outcome == 0)

    def sums(self, weights: Floats) -> Sums:
        with np.errstate(invalid="ignore"):
            # (last outcome, own move, opponent's move, match)
            steps = self._steps[:4].reshape(4, 2, 2, -1) / weights[1:].sum()
        return Sums(
            self._steps.sum(axis=0) / weights.sum(),
            steps.sum(axis=2).transpose(1, 0, 2),
            steps.sum(axis=1)[MIRROR].transpose(1, 0, 2),
            self._endings[1:],
        )
