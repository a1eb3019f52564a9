"""The course of one pair's match: round by round, and after each possible first outcome."""

from __future__ import annotations

import numpy as np

from reactive_core import work
from reactive_core.arrays import Floats
from reactive_core.conditions import Conditions
from reactive_core.engine.matchup import moves_of, side_of
from reactive_core.engine.measures import Measured
from reactive_core.engine.tallies import Batch, Tallies, guarded
from reactive_core.games import TIE
from reactive_core.markov.wide import Guard, as_floats
from reactive_core.numerics.reactive_pairs import independent
from reactive_core.strategies.automaton import MIRROR
from reactive_core.strategies.roster import Group


class Course:
    def __init__(self, own: Group, other: Group, conditions: Conditions) -> None:
        self._wirings = own.wiring, other.wiring
        moves = moves_of(own, conditions), moves_of(other, conditions)
        sides = side_of(own.wiring, moves[0]), side_of(other.wiring, moves[1])
        self._tallies = Tallies(*sides, forced=np.ones(4, dtype=bool))
        self._batch = Batch(*moves, independent(moves[0][:, :1, None], moves[1][:, :1, None]))

    def has_one_long_run(self) -> bool:
        tallies = self._tallies

        def long_runs(batch: Batch, guard: Guard) -> Measured:
            draws = tallies.draws(batch)
            return {
                "shares": as_floats(tallies.total(draws, tallies.settle(batch, draws, guard)[1]))
            }

        cost, _ = tallies.chain.settle_demand()
        work.spend(cost)
        forced = self._batch._replace(first=np.eye(4).reshape(4, 1, 4, 1))
        return bool(np.ptp(guarded(long_runs, forced, cost)["shares"], axis=2).max() <= TIE)

    def transition_matrix(self) -> Floats | None:
        """Between outcomes, if the last outcome is all that both players' next moves depend on."""
        own, other = (
            (wiring.matrix @ moves[:, :, 0].T).reshape(-1, 4, 2)
            for wiring, moves in zip(self._wirings, self._batch, strict=False)
        )
        if (own != own[0]).any() or (other != other[0]).any():
            return None
        return np.ascontiguousarray(independent(own[0].T, other[0, MIRROR].T).T)

    def trajectory(self, rounds: int) -> Floats:
        tallies, first = self._tallies, self._batch.first
        work.spend(rounds * (3e4 + 4 * tallies.chain.run_demand(1)[0]))
        draws, mass = tallies.draws(self._batch)[:, :, None], tallies.enter(first)
        distributions = np.empty((rounds, 4))
        distributions[:1] = first.ravel()
        for row in distributions[1:]:
            flow = draws * mass
            row[:] = flow.sum(axis=(1, 2, 3))
            # Normalising stops the drift of the total, and the floor keeps subnormals out.
            mass = tallies.chain.advance(flow) / row.sum()
            mass *= mass > 1e-250
        return distributions
