"""Refuse a policy whose answers depend on what it was asked before.

Matches are played side by side, so such a policy would mix them up. It is asked about a few fixed
matches, one after the other and then side by side. A policy that keeps nothing answers alike each
time or, if it tosses its own coins, alike on average.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.policies import ROUNDING, BlackBox, chances_of
from reactive_core.errors import refuse

_MOST_ROUNDS = 40
_REPEATS = 24
_SIGMAS = 6
# The chances of C in each match. The first is all C, to be seen before any grudge has begun.
_KINDNESS = 1, 1, 0.95, 0.8, 0.5, 0.5, 0.2, 0


def check_keeps_no_state(box: BlackBox, rounds: int) -> None:
    """A batched policy may keep what it likes during a batch, but must start each one afresh."""
    shape = 2, len(_KINDNESS), min(rounds, _MOST_ROUNDS)
    moves = np.random.default_rng(0).random(shape) < np.array(_KINDNESS)[:, None]
    try:
        # On a copy where that can be, so that the questions leave no trace in the user's object.
        spare = replace(box, policy=copy.deepcopy(box.policy))
    except Exception:
        spare = box
    side_by_side = partial(_side_by_side, spare, moves)
    try:
        keeps = _keeps_state(
            side_by_side if box.batched else partial(_in_turn, spare, moves), side_by_side
        )
    except Exception:  # These histories may be none that it can meet. Real play will tell.
        return
    if keeps:
        name = box.name or getattr(box.policy, "__name__", type(box.policy).__name__)
        raise refuse(
            f"the answers of {name!r} depend on its earlier calls, and it would be played in many "
            "matches at once; keep that state in an Agent, which has one for each match",
            "policy",
        )


def _side_by_side(box: BlackBox, moves: Bools) -> Floats:
    """From (seat, match, round) to the chances (match, round)."""
    return np.transpose([chances_of(box, *moves[..., :t]) for t in range(moves.shape[2])])


def _in_turn(box: BlackBox, moves: Bools) -> Floats:
    return np.concatenate([_side_by_side(box, moves[:, [i]]) for i in range(moves.shape[1])])


def _keeps_state(in_turn: Callable[[], Floats], side_by_side: Callable[[], Floats]) -> bool:
    first = in_turn()
    if all(abs(ask() - first).max() <= ROUNDING for ask in (side_by_side, in_turn)):
        return False
    # Each is (repeat, match, round).
    apart, together = (
        np.array([ask() for _ in range(_REPEATS)]) for ask in (in_turn, side_by_side)
    )
    gap = apart.mean(axis=0) - together.mean(axis=0)
    variance = np.concatenate([apart, together]).var(axis=0, ddof=1) * 2 / _REPEATS
    for axes in (), (1,), (0, 1):  # Round by round, match by match, and overall.
        if (abs(gap.sum(axes)) > _SIGMAS * np.sqrt(variance.sum(axes)) + 1e3 * ROUNDING).any():
            return True
    # One that never resets may have settled by now. Then only its first answers stand out.
    every = np.concatenate([first[None], apart])
    differs = abs(every - np.median(every, axis=0)) > 1e3 * ROUNDING
    alone = (differs & (differs.sum(axis=0) == 1)).sum(axis=(1, 2))
    return bool(alone[0] >= 2 + 4 * alone[1:].max())
