"""The derivatives of a match's linear measures by each of the first player's probabilities of C.

A reward is a weighted sum of such measures, and a free probability is one to differentiate by. One
adjoint solve gives all the derivatives. In the long run it can fail for a probability in two ways:
moving it off 0 or 1 may change the recurrent classes, or the chain may mix too slowly for doubles.
Then that probability is solved by itself, on `Series` numbers, which also show whether the measure
jumps.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from reactive_core.engine.advice import how_to_avoid_elimination
from reactive_core.engine.joint_chain import JointChain, MoveProbabilities
from reactive_core.engine.joint_states import PlayerGraph
from reactive_core.engine.markov.sparse_elimination import advising
from reactive_core.engine.markov.wide_numbers import RangeGuard, Wide, independent
from reactive_core.gradients import adjoint, costs
from reactive_core.gradients.adjoint import ROUNDING, Derivatives
from reactive_core.gradients.rewards import Rewards
from reactive_core.gradients.series import Series
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import SHARES
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, spans

_SERIES_DOUBLES = 1_000_000


class PairGradients(NamedTuple):
    """The rewards of a batch of matches, with their derivatives, jumps and rounding errors."""

    values: Floats
    """(reward, batch)"""
    gradients: Floats
    """(state, reward, batch): by the state's probability of C before noise. One-sided at 0 or 1."""
    jumps: Floats
    """(state, reward, batch): how the value jumps as that probability leaves 0 or 1."""
    rounding: Floats
    """(state, batch): a bound on the error of the gradients."""


class GradientSolver:
    """A solver for the rewards of matches between two machines, and for their derivatives.

    The own graph must allow both moves wherever a probability is free. `weights` is (reward,
    measure), from 0 to 1. A reward sums either outcome shares or measures of replies.
    """

    def __init__(
        self,
        own: PlayerGraph,
        other: PlayerGraph,
        conditions: Conditions,
        weights: Floats,
        measures: Sequence[str],
    ) -> None:
        self._conditions, self._joint = conditions, JointChain(own, other, np.zeros(4, dtype=bool))
        chain, size, rounds = self._joint.chain, self._joint.size, conditions.rounds
        self._count = len(weights)
        # The last round has no reply, so rewards for replies are collected over one round less.
        lengths = (
            rounds - weights[:, len(SHARES) :].any(axis=1)
            if rounds
            else np.zeros(len(weights), int)
        )
        self._by_rounds = {n: lengths == n for n in np.unique(lengths).tolist()}
        """Which rewards are collected over each number of rounds. 0 stands for no end."""
        self._rewards = {
            n: Rewards(self._joint, weights[rows], measures) for n, rows in self._by_rounds.items()
        }
        if not rounds:
            with advising(how_to_avoid_elimination(conditions)):
                self.cost_each = costs.adjoint_solve(chain.elimination_cost(), size, len(weights))
        else:
            forward, by_doubling = chain.run_plan(rounds - 1, whole=True)
            kept = size * rounds.bit_length() if by_doubling else 0
            self.cost_each = costs.adjoint_run(forward, size, len(weights), kept)

    def solve(self, own: Floats, other: Floats, free: Bools, tolerance: Floats) -> PairGradients:
        """Return the rewards of one block of matches, and their derivatives.

        own, other: (move, state, batch)
        free:       (state,), the probabilities whose gradients are needed
        tolerance:  (batch,), the rounding error that is worth a slower solve
        """
        if self._conditions.long_run:
            with np.errstate(all="ignore"):
                found = self._long_run(own, other, free, tolerance)
        else:
            found = self._with_rounds_or_discount(own, other)
        return found._replace(gradients=found.gradients * (1 - 2 * self._conditions.noise))

    def _posed(self, rewards: Rewards, own: Floats, other: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the outcome probabilities, the mean rewards and round two's distribution.

        The first two are given for each situation, which is round one or a joint state.
        """
        probabilities = rewards.outcome_probabilities(own, other)
        means = np.einsum("osc,osrc->src", probabilities, rewards.earned(own, other))
        return probabilities, means, self._joint.enter(probabilities[:, :1, None])[:, 0]

    def _with_rounds_or_discount(self, own: Floats, other: Floats) -> PairGradients:
        """Return the rewards and their derivatives over n rounds or with a discount."""
        chain, discount = self._joint.chain, self._conditions.discount or 0.0
        (_, states, batch), count = own.shape, self._count
        values, gradients = np.empty((count, batch)), np.empty((states, count, batch))
        for rounds, rows in self._by_rounds.items():
            rewards = self._rewards[rounds]
            probabilities, means, start = self._posed(rewards, own, other)
            # `later` sums the rounds from the second on, and `first` is the weight of round one.
            if rounds:
                later = adjoint.over_steps(
                    chain, probabilities[:, 1:], start, means[1:], rounds - 1
                )
                first = share = 1 / rounds
            else:
                later = adjoint.discounted(chain, probabilities[:, 1:], start, means[1:], discount)
                first, share = 1 - discount, discount * (1 - discount)
            later = Derivatives(*(share * part for part in later))
            values[rows], gradients[:, rows] = self._assembled(
                rewards, own, other, means, first, later
            )
        length = self._conditions.rounds or 1 / (1 - discount)
        rounding = np.full((states, batch), ROUNDING * (length + 10))
        return PairGradients(values, gradients, np.zeros_like(gradients), rounding)

    def _assembled(
        self,
        rewards: Rewards,
        own: Floats,
        other: Floats,
        means: Floats,
        first: float,
        later: Derivatives,
    ) -> tuple[Floats, Floats]:
        """Return the rewards and their gradients, by combining round one with the `later` rounds.

        Round one has the weight `first`. The gradients are by the probabilities after noise.
        """
        weights = _with_round_one(first, later.by_reward)
        opening = self._joint.after_round_one(later.by_start)
        by_probabilities = np.concatenate([opening[:, None], later.by_probabilities], axis=1)
        return (
            np.einsum("sc,src->rc", weights, means),
            rewards.direct_gradients(own, other, weights)
            + rewards.by_own_probability(by_probabilities, other),
        )

    def _long_run(
        self, own: Floats, other: Floats, free: Bools, tolerance: Floats
    ) -> PairGradients:
        """Return the long-run rewards and derivatives, using series where the adjoint fails."""
        guard, rewards = RangeGuard(own.shape[2]), self._rewards[0]
        probabilities, means, start = self._posed(rewards, own, other)
        for move_probabilities in own, other, probabilities:
            guard.check(move_probabilities)
        run = adjoint.long_run(self._joint.chain, probabilities[:, 1:], start, means[1:], guard)
        values, gradients = self._assembled(rewards, own, other, means, 0, run.derivatives)

        def by_own_probability(sizes: Floats | Bools) -> Floats:
            padded = np.pad(sizes, ((0, 0), (1, 0), (0, 0)))[:, :, None].astype(float)
            return rewards.by_own_probability(padded, other, sign=1)[:, 0]

        rounding = by_own_probability(run.rounding) + 10 * ROUNDING
        recurrent = rewards.by_state(_with_round_one(0, run.recurrent.astype(float))) > 0
        broken = guard.unsafe | (recurrent & (by_own_probability(run.escapes) > 0))
        # A series' derivatives are those of the logarithms, and lose digits next to 0 and 1.
        nearest = own.min(axis=0)
        series_rounding = 10 * ROUNDING / np.where(nearest > 0, nearest, 1)
        again = free[:, None] & (broken | ~(rounding <= np.maximum(tolerance, series_rounding)))
        found = PairGradients(values, gradients, np.zeros_like(gradients), rounding)
        state, match = np.nonzero(again)
        work.spend(costs.series_solves(self.cost_each, len(state)))
        if guard.unsafe.any():
            unsafe = np.flatnonzero(guard.unsafe)
            shares = self._shares(
                Wide.from_values(own[..., unsafe]), Wide.from_values(other[..., unsafe])
            )
            values[:, unsafe] = np.einsum(
                "sc,src->rc", shares.scaled_to_exponent(0), means[1:, :, unsafe]
            )
        for span in spans(len(state), _SERIES_DOUBLES / self.cost_each.doubles):
            s, c = state[span], match[span]
            limits, gradient = self._one_by_one(
                rewards, own[..., c], other[..., c], means[..., c], s
            )
            found.gradients[s, :, c], found.jumps[s, :, c] = gradient.T, (limits - values[:, c]).T
            found.rounding[s, c] = series_rounding[s, c] + 100 * ROUNDING * abs(gradient).max(
                axis=0
            )
        return found

    def _shares(self, own: Wide, other: Wide) -> Wide:
        """Return each joint state's long-run share in wide numbers, as (joint, batch)."""
        joint = self._joint
        move_probabilities = MoveProbabilities(
            own, other, independent(own[:, :1, None], other[:, :1, None])
        )
        return joint.long_run(
            move_probabilities.first, joint.outcome_probabilities(move_probabilities), RangeGuard(1)
        ).shares[:, 0]

    def _one_by_one(
        self, rewards: Rewards, own: Floats, other: Floats, means: Floats, state: Ints
    ) -> tuple[Floats, Floats]:
        """Differentiate each match by the probability of its one `state`, on truncated series.

        Return the rewards' limits as that probability is perturbed, and their gradients, each
        (reward, batch).
        """
        batch = np.arange(len(state))
        inward = np.where(own[1, state, batch] > 0, 1.0, -1.0)
        nudge = np.zeros_like(own)
        nudge[:, state, batch] = inward, -inward
        series = cast(Series, self._shares(Series.linear(own, nudge), Series.from_values(other)))
        shares, by_nudge = series.limit_and_derivative()
        direct = rewards.direct_gradients(own, other, _with_round_one(0, shares))[state, :, batch].T
        limits, moved = np.einsum("ksc,src->krc", [shares, by_nudge], means[1:])
        return limits, direct + inward * moved


def _with_round_one(weight: float, weights: Floats) -> Floats:
    """Put round one's `weight` in front, from (joint, batch) to (situation, batch)."""
    return np.pad(weights, ((1, 0), (0, 0)), constant_values=weight)
