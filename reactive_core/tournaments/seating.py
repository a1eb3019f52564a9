"""Play sampled matches between entrants, by giving each of them its seats in one simulation."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.played import (
    MoveFunction,
    Player,
    Side,
    play_sides,
    round_weights,
    run_where_hosted,
)
from reactive_core.support.arrays import Bools, Floats, Ints
from reactive_core.support.errors import within
from reactive_core.tournaments.entrants import Entrants


def play_matches(
    entrants: Entrants, pairs: Ints, repetitions: int, conditions: Conditions, seed: list[int]
) -> Bools:
    """Play each pair that many times, and return the moves as played, True for C.

    A player's failure is placed at its index among the `strategies`.

    pairs:   (2, pair), the indices of the entrants
    returns: (2, round, match), with each pair's repetitions next to each other
    """
    played = {i: entrants.played[i] for i in np.intersect1d(pairs, list(entrants.played)).tolist()}
    job = partial(_play, entrants._replace(played=played), pairs, repetitions, conditions, seed)
    return run_where_hosted(job, {("strategies", i): player for i, player in played.items()})


def _play(
    entrants: Entrants, pairs: Ints, repetitions: int, conditions: Conditions, seed: list[int]
) -> Bools:
    """Do the work of `play_matches`, in the process where the players' code runs."""
    played, rng = entrants.played, np.random.default_rng(seed)
    entrant_by_seat = pairs.repeat(repetitions, axis=1).ravel()
    by_identity = defaultdict(list)
    for i in played:
        by_identity[played[i].identity].append(i)
    held, seated = [], []
    for indices in by_identity.values():
        held.append(seats := np.flatnonzero(np.isin(entrant_by_seat, indices)))
        seated.append(_placed_side(played[indices[0]], indices[0], len(seats), conditions, rng))
    if len(seats := np.flatnonzero(np.isin(entrant_by_seat, entrants.exact_indices))):
        held.append(seats)
        members = entrants.exact_indices.searchsorted(entrant_by_seat[seats])
        seated.append(Side.from_exact(entrants.exact, members, rng))
    places = np.argsort(np.concatenate(held)).reshape(2, -1)
    rounds = len(round_weights(conditions))
    moves = play_sides(seated, places, rounds, conditions.noise, rng)
    for i in (indices[0] for indices in by_identity.values()):
        if played[i].batched:  # It may not have been screened.
            with within("strategies", i):
                played[i].check_reading(conditions)
    return moves


def _placed_side(
    player: Player, index: int, seats: int, conditions: Conditions, rng: np.random.Generator
) -> Side:
    """Return a player's `Side`, wrapped so that its failures are reported at its index.

    Its name alone may not identify it, since that may be only `<lambda>`.
    """
    with within("strategies", index):
        side = Side.from_player(player, seats, conditions, rng)

    def start(chosen: Ints) -> MoveFunction:
        with within("strategies", index):
            move_function = side.start(chosen)

        def move(own: Bools, other: Bools) -> Floats:
            with within("strategies", index):
                return move_function(own, other)

        return move

    return side._replace(start=start)
