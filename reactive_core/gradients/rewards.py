"""Write the linear measures as rewards, which a round earns by its outcome.

An outcome's share earns 1 in the rounds with that outcome. A reply is the move that follows an
outcome. A measure of replies earns the probability that the next move is the reply that it counts,
and so depends on the next state's probabilities as well.

A `situation` is round one, or else a joint state. Round one comes first. Players' moves are (move,
state, batch), the probabilities of C and D.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from reactive_core.engine import measures
from reactive_core.engine.joint_chain import JointChain
from reactive_core.engine.markov.graphs import summation
from reactive_core.engine.markov.wide_numbers import apply, independent
from reactive_core.model.metrics import SHARES
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.support.arrays import Floats

LINEAR = *SHARES, "reciprocity", "consistency", "opponent_reciprocity"

# By measure, for each next move and outcome as the replying player sees it: 1 if it is counted.
_COUNTED = measures.measure_replies(np.eye(8).reshape(2, 4, 1, 1, 8), {"consistency"})
_COUNTED_OF_OPPONENT = measures.measure_opponent_replies(np.eye(8).reshape(2, 4, 1, 1, 8))


class Rewards:
    """Weighted sums of `LINEAR` measures, for one pair. `weights` is (reward, measure)."""

    def __init__(self, joint: JointChain, weights: Floats, names: Sequence[str]) -> None:
        def counted(table: measures.Measured) -> Floats:
            """Return what each reply adds to each reward, as (reward, next move, outcome)."""
            rows = [table.get(name, np.zeros((1, 8))).reshape(2, 4) for name in names]
            return np.tensordot(weights, rows, 1)

        self._joint, self._share_weights = joint, weights[:, : len(SHARES)]
        self._own_reply_weights, self._other_reply_weights = (
            counted(_COUNTED),
            counted(_COUNTED_OF_OPPONENT)[..., MIRROR],
        )
        self.own_state = np.concatenate([joint.own.first_state, joint.own_state])
        self.other_state = np.concatenate([joint.other.first_state, joint.other_state])
        # Never dense, so that an undefined derivative stays with its own state.
        self._by_state = scipy.sparse.csr_array(
            summation(self.own_state, joint.own.transitions.states)
        )

    def outcome_probabilities(self, own: Floats, other: Floats) -> Floats:
        """Return each outcome's probability in each situation, (outcome, situation, batch)."""
        return independent(own[:, self.own_state], other[:, self.other_state])

    def earned(self, own: Floats, other: Floats) -> Floats:
        """Return the rewards that each outcome earns, as (outcome, situation, reward, batch)."""
        earned = self._share_weights.T[:, None, :, None]
        for player, state, moves, as_seen, counted in (
            (self._joint.own, self.own_state, own, np.arange(4), self._own_reply_weights),
            (self._joint.other, self.other_state, other, MIRROR, self._other_reply_weights),
        ):
            if counted.any():
                following = apply(player.transitions.matrix, moves.transpose(1, 0, 2))
                replies = following[4 * state + as_seen[:, None]]
                earned = earned + np.einsum("osmc,rmo->osrc", replies, counted)
        return np.broadcast_to(earned, (4, len(self.own_state), earned.shape[2], own.shape[2]))

    def by_state(self, values: Floats) -> Floats:
        """Sum values over the situations that share the first player's state, to (state, ...)."""
        return apply(self._by_state, values)

    def by_own_probability(self, by_probabilities: Floats, other: Floats, sign: int = -1) -> Floats:
        """Turn derivatives by outcome probabilities into ones by the player's probabilities of C.

        This is the chain rule, from (outcome, situation, any, batch) to (state, any, batch).
        Raising a probability of C lowers that of D. For a bound on errors, pass a `sign` of 1.
        """
        change = by_probabilities[:2] + sign * by_probabilities[2:]
        return self.by_state(np.einsum("msrc,msc->src", change, other[:, self.other_state]))

    def direct_gradients(self, own: Floats, other: Floats, weights: Floats) -> Floats:
        """Return the rewards' gradients with the situations' `weights` held fixed.

        `weights` is (situation, batch), and the result is (state, reward, batch).
        """
        gradients = self.by_own_probability(weights[:, None] * self.earned(own, other), other)
        if self._own_reply_weights.any():
            # (state, outcome, batch): the weight of the rounds that are replied to.
            rounds = self.by_state(
                (self.outcome_probabilities(own, other) * weights).transpose(1, 0, 2)
            )
            change = np.einsum(
                "soc,ro->sorc",
                rounds,
                self._own_reply_weights[:, 0] - self._own_reply_weights[:, 1],
            )
            leads_from = self._joint.own.transitions.matrix.T.tocsr()
            gradients += apply(leads_from, change.reshape(-1, *change.shape[2:]))
        return gradients
