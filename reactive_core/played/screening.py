"""Refuse a player whose matches would affect each other, by asking about a few fixed ones first.

Matches are played side by side, so a player that remembers its earlier calls would mix them up.
It is asked about the matches one after the other, and then side by side. A player that keeps
nothing answers alike each time or, if it tosses its own coins, alike on average.

A batched player must answer for each match by itself. Its answers to some matches are compared in
two batches whose other matches differ.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy

from reactive_core.played.probing import (
    DIFFERENT,
    FEW_ROUNDS,
    REPEATS,
    SOME_ROUNDS,
    Probe,
    alike,
    differ,
)
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.errors import Code, InputError, refuse

FindFault: TypeAlias = Callable[[Probe], str | None]
"""Gives the player's fault as a sentence, if the probe shows one."""

_MOST_REPLAYS, _MOST_CROWDS = 1000, 5
_DIFFERENT_IN_A_BATCH = 0.01
"""A network in half precision rounds differently in a batch of another size."""


def screen_player(probe: Probe, find_fault: FindFault, any_opponent: bool) -> None:
    """Refuse the probe's player if `find_fault` finds a fault in it.

    If its code raises on the made-up histories, it is tried again on moves of its own choice. If it
    raises again, it is refused only with `any_opponent`.
    """
    try:
        fault = find_fault(probe)
    except InputError:
        # Its own moves here were made up, so it may never meet them. Let it choose.
        try:
            probe.in_turn(probe.moves, choosing=True)
            fault = find_fault(probe)
        except InputError:
            if any_opponent:
                raise
            return
    if fault:
        raise refuse(fault, code=Code.PLAYER_FAILED)


def mixes_rows(probe: Probe) -> bool:
    """Return whether a batched player's answer in one match depends on the others in the batch."""
    ask, moves = probe.side_by_side, np.tile(probe.moves[..., :FEW_ROUNDS], (1, 4, 1))
    # The matches that are compared keep their rows, in case the player has a random seed per row.
    fewer, with_other_first_rows = moves[:, :3], moves[:, [-1, -1, -1, *range(3, moves.shape[1])]]
    first = ask(moves)
    for batch, rows in (fewer, slice(3)), (with_other_first_rows, slice(3, None)):
        if abs(first[rows] - ask(batch)[rows]).max() <= _DIFFERENT_IN_A_BATCH:
            continue
        pairs = [(ask(moves)[rows], ask(batch)[rows]) for _ in range(REPEATS)]
        if differ(*np.stack(pairs, axis=1)):
            return True
    return False


def keeps_state(probe: Probe) -> bool:
    """Return whether a player's answers depend on its earlier calls, made for other matches."""
    moves = probe.moves[..., :SOME_ROUNDS]
    first = probe.in_turn(moves)
    if all(alike(first, ask(moves)) for ask in (probe.side_by_side, probe.in_turn)):
        return False

    # Each is (repeat, match, round).
    apart, together = (
        np.array([ask(moves) for _ in range(REPEATS)])
        for ask in (probe.in_turn, probe.side_by_side)
    )
    if differ(apart, together):
        return True
    # A type that is drawn once a match, but kept outside the state, is the same in all of them.
    totals = together.sum(axis=2)
    move_together = totals.sum(axis=1).var() > 4 * totals.var(axis=0).sum() + DIFFERENT
    if move_together and not probe.player.batched:
        return True
    return _never_recurs(probe, moves, first, apart)


def _never_recurs(probe: Probe, moves: Bools, first: Floats, later: Floats) -> bool:
    """Return whether the `first` answers stand out from the `later` ones, and never come again.

    That shows a player which never resets: it has become steady, and only its first answers differ.
    A player that drew a rare type at first looks the same, but draws it again sooner or later.
    """
    usual = np.median(later, axis=0)
    unusual = abs(np.concatenate([first[None], later]) - usual) > DIFFERENT
    alone = unusual & (unusual.sum(axis=0) == 1)  # (repeat, match, round)
    counts = alone.sum(axis=(1, 2))
    if counts[0] < 2 + 4 * counts[1:].max():
        return False
    match = alone[0].sum(axis=1).argmax()
    again = slice(None) if probe.player.batched else slice(match, match + 1)
    for _ in range(_MOST_REPLAYS):
        recurs = abs(probe.side_by_side(moves[:, again]) - usual[again]) > DIFFERENT
        if recurs[alone[0, again]].all():
            return False
    return True


def answers_out_of_order(probe: Probe) -> bool:
    """Return whether a player's answers get swapped when it is asked about many matches at once.

    The test is whether it departs from its usual answers more often then than in one match at a
    time.

    A program that answers from a pool of threads does, though it may seldom swap two answers.
    """
    moves = probe.moves[..., :SOME_ROUNDS]
    usual, in_a_crowd, alone = probe.in_turn(moves), 0, 0

    def odd_matches(probabilities: Floats) -> int:
        return int((abs(probabilities - usual) > DIFFERENT).any(axis=2).sum())

    for _ in range(_MOST_CROWDS):
        in_a_crowd += odd_matches(probe.repeated(moves))
        if not in_a_crowd:
            return False
        alone += odd_matches(np.array([probe.in_turn(moves) for _ in range(REPEATS)]))
        # If its own coins are the cause, each odd match is as likely to be of either kind.
        if scipy.special.bdtr(alone, alone + in_a_crowd, 0.5) < 1e-6:
            return True
        if 2 * alone > in_a_crowd:
            return False
    return False
