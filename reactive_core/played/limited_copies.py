"""Play a simulation in several parts, if a player can be in only a few matches at once.

Every part draws the random numbers of the whole simulation and uses those of its own seats. So the
moves are those that playing all the matches at once would give.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.played import simulation
from reactive_core.played.player import Player, Starter
from reactive_core.support.arrays import Bools, Ints


class Side(NamedTuple):
    """A stretch of seats that one player, or one array of exact strategies, holds."""

    seats: int
    start: Starter
    max_seats: int | None = None
    """How many of its seats may be in play at once."""
    draws: bool = False
    """Whether it draws from the simulation's generator in each round, even with no seat in play."""

    @classmethod
    def from_player(
        cls, player: Player, seats: int, conditions: Conditions, rng: np.random.Generator
    ) -> Side:
        """Return the side of a player that holds that many seats."""
        return cls(seats, player.starter(seats, conditions, rng), player.max_seats)

    @classmethod
    def from_exact(cls, players: StrategyArray, members: Ints, rng: np.random.Generator) -> Side:
        """Return a side of exact strategies, with one seat for each index in `members`."""
        return cls(len(members), simulation.exact_starter(players, members, rng), draws=True)


def play_sides(
    sides: Sequence[Side], seats: Ints, rounds: int, noise: float | Bools, rng: np.random.Generator
) -> Bools:
    """Play all the matches, and return the moves, (2, round, match), True for C.

    The arguments are those of `simulate_matches`. The matches are played in parts where that is
    needed to keep each side within its `max_seats`.
    """
    simulation.check_simulation_size(seats.shape[1] * rounds)
    parts = _parts(sides, seats)
    if len(parts) == 1:
        whole = [(side.seats, side.start(np.arange(side.seats))) for side in sides]
        return simulation.simulate_matches(whole, seats, rounds, noise, rng)
    first_state = rng.bit_generator.state
    starts = np.cumsum([0, *(side.seats for side in sides)])
    moves = np.empty((2, rounds, seats.shape[1]), dtype=bool)
    for part in parts:
        in_play = np.sort(seats[:, part], axis=None)
        held = np.split(in_play, in_play.searchsorted(starts[1:-1]))
        move_functions = [
            (len(own), side.start(own - start))
            for side, own, start in zip(sides, held, starts[:-1], strict=True)
            if len(own) or side.draws
        ]
        rng.bit_generator.state = first_state
        moves[..., part] = simulation.simulate_matches(
            move_functions,
            in_play.searchsorted(seats[:, part]),
            rounds,
            noise[..., part] if isinstance(noise, np.ndarray) else noise,
            rng,
            among=(seats.size, in_play),
        )
        del move_functions  # Free this part's players before the next ones are made.
    return moves


def _parts(sides: Sequence[Side], seats: Ints) -> list[Ints]:
    """Split the matches into parts that respect `max_seats`, and return each part's indices.

    The matches with no limited side all go into one part.
    """
    limits = [side.max_seats for side in sides if side.max_seats and side.seats > side.max_seats]
    if not limits:
        return [np.arange(seats.shape[1])]
    is_limited = np.repeat([bool(s.max_seats) for s in sides], [s.seats for s in sides])
    load = is_limited[seats].sum(axis=0)
    # One seat is kept spare, because a part may begin with a match that takes two.
    part = np.where(load > 0, (load.cumsum() - 1) // (min(limits) - 1), -1)
    order = part.argsort(kind="stable")
    return np.split(order, np.flatnonzero(np.diff(part[order])) + 1)
