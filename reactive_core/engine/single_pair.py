"""Follow one pair's match round by round, and find whether its long run depends on round one."""

from __future__ import annotations

import numpy as np

from reactive_core.engine import costs
from reactive_core.engine.joint_chain import MoveProbabilities, guarded, joint_chain
from reactive_core.engine.joint_states import PlayerGraph
from reactive_core.engine.markov.wide_numbers import (
    Numbers,
    RangeGuard,
    apply,
    as_floats,
    independent,
)
from reactive_core.engine.measures import Measured
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import OUTCOMES, TIE
from reactive_core.model.strategies.array import Group
from reactive_core.model.strategies.moore import MIRROR, Transitions
from reactive_core.support import work
from reactive_core.support.arrays import Floats


class SinglePair:
    """The match of two strategies, each given as a group with one member."""

    def __init__(self, own: Group, other: Group, conditions: Conditions) -> None:
        moves = conditions.moves(own.cooperate), conditions.moves(other.cooperate)
        graphs = (
            PlayerGraph.from_moves(own.transitions, moves[0]),
            PlayerGraph.from_moves(other.transitions, moves[1]),
        )
        self._joint = joint_chain(*graphs, forced=OUTCOMES)
        self._move_probabilities = MoveProbabilities(
            *moves, independent(moves[0][:, :1, None], moves[1][:, :1, None])
        )

    def has_one_long_run(self) -> bool:
        """Return whether all four outcomes of round one lead to the same long-run shares."""
        joint = self._joint

        def long_runs(
            move_probabilities: MoveProbabilities[Numbers], guard: RangeGuard
        ) -> Measured:
            probabilities = joint.outcome_probabilities(move_probabilities)
            run = joint.long_run(move_probabilities.first, probabilities, guard)
            # (outcome, pair, start, batch)
            return {"shares": as_floats(joint.total(probabilities, run.shares))}

        # This comes first, since it refuses a chain whose long run is too large.
        cost = joint.chain.elimination_cost().operations
        if joint.chain.only_closed_class is not None:
            return True
        work.spend(cost)
        # Four starts, each sure of one first outcome.
        forced = self._move_probabilities._replace(first=np.eye(4).reshape(4, 1, 4, 1))
        return bool(np.ptp(guarded(long_runs, forced, cost)["shares"], axis=2).max() <= TIE)

    def transition_matrix(self) -> Floats | None:
        """Return the 4 by 4 matrix of probabilities from each outcome to the next.

        Return None if either player's next move depends on more than the last outcome.
        """
        own = _next_moves(self._joint.own.transitions, self._move_probabilities.own)
        other = _next_moves(self._joint.other.transitions, self._move_probabilities.other)
        if (own != own[0]).any() or (other != other[0]).any():
            return None
        return np.ascontiguousarray(independent(own[0].T, other[0, MIRROR].T).T)

    def trajectory(self, rounds: int) -> Floats:
        """Return the distribution of outcomes in each of the first rounds, (round, outcome)."""
        joint, first = self._joint, self._move_probabilities.first
        work.spend(
            costs.trajectory(joint.chain.run_plan(1, whole=True).cost_each.operations, rounds)
        )
        probabilities, mass = (
            joint.outcome_probabilities(self._move_probabilities)[:, :, None],
            joint.enter(first),
        )
        distributions = np.empty((rounds, 4))
        distributions[:1] = first.ravel()
        for row in distributions[1:]:
            flow = probabilities * mass
            row[:] = flow.sum(axis=(1, 2, 3))
            # Normalising stops the drift of the total, and the floor keeps subnormals out.
            mass = joint.chain.advance(flow) / row.sum()
            mass *= mass > 1e-250
        return distributions


def _next_moves(transitions: Transitions, moves: Floats) -> Floats:
    """Return the probabilities of one strategy's next move after each state and outcome.

    `moves` is (move, state, 1), and the result is (state, outcome, next move).
    """
    move_probabilities = moves[:, :, 0].T
    following = (
        move_probabilities[transitions.target]
        if transitions.branching == 1
        else apply(transitions.matrix, move_probabilities)
    )
    return following.reshape(-1, 4, 2)
