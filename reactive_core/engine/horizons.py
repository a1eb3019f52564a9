"""Compute the measures of a match over its horizon: n rounds, a discount, or the long run.

With P the chain's matrix and x the distribution in round two, the weight of the joint states is

    over n rounds       x (1 + P + ... + P^(n-2)) / n           and round one has 1 / n
    with a discount d   x d (1 - d) (1 - d P)^-1                and round one has 1 - d
    in the long run     the Cesàro limit of x P^t               and round one has none

A reply is a move together with the outcome before it. The last of n rounds has no reply, so replies
are averaged over n - 1 rounds.
"""

from __future__ import annotations

from collections.abc import Collection

from reactive_core.engine import measures, niceness
from reactive_core.engine.joint_chain import JointChain, MoveProbabilities
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, zeros
from reactive_core.engine.measures import Measured
from reactive_core.model.conditions import Conditions
from reactive_core.support.arrays import Floats

RAREST_MOVE = 1e-130
"""Outside the long run, weights far below this are lost, so ratios of them are left undefined."""


def with_rounds_or_discount(
    joint: JointChain,
    move_probabilities: MoveProbabilities[Floats],
    conditions: Conditions,
    wanted: Collection[str],
) -> Measured:
    """Return the measures of a batch of matches that last n rounds or are discounted.

    Niceness is left out, because it does not depend on the horizon.
    """
    if conditions.only_first_round:
        return measures.measure_shares(move_probabilities.first, conditions.game, wanted)
    probabilities, start = (
        joint.outcome_probabilities(move_probabilities),
        joint.enter(move_probabilities.first),
    )
    if (rounds := conditions.rounds) is not None:
        early, last = joint.chain.run(probabilities, start, rounds - 2)
        shares = (move_probabilities.first + joint.total(probabilities, early + last)) / rounds
        first, weights = move_probabilities.first / (rounds - 1), early / (rounds - 1)
    else:
        discount = conditions.discount or 0.0
        # No pivot is below 1 - discount, so what underflows is far below `RAREST_MOVE`.
        visits = joint.chain.visits(
            discount * probabilities, 1 - discount, start, RangeGuard(start.shape[2])
        )
        first = (1 - discount) * move_probabilities.first
        weights = discount * (1 - discount) * visits
        shares = first + joint.total(probabilities, weights)
    replies = _measure_both_replies(
        joint, move_probabilities, probabilities, weights, first, wanted
    )
    return measures.measure_shares(shares, conditions.game, wanted) | replies


def needs_long_run(joint: JointChain, conditions: Conditions, wanted: Collection[str]) -> bool:
    """Return whether the `wanted` measures need the limiting distribution of the whole chain."""
    if conditions.long_run and not measures.NICENESS_MEASURES.issuperset(wanted):
        return True
    return not measures.NICENESS_MEASURES.isdisjoint(wanted) and joint.after_cc[1] is not None


def long_run_and_niceness(
    joint: JointChain,
    move_probabilities: MoveProbabilities[Numbers],
    guard: RangeGuard,
    conditions: Conditions,
    wanted: Collection[str],
) -> Measured:
    """Return the measures that come from the long run of a batch of matches.

    Those are the two nicenesses, if wanted, and all other measures if the horizon is the long run.
    """
    probabilities = joint.outcome_probabilities(move_probabilities)
    needed = needs_long_run(joint, conditions, wanted)
    run = joint.long_run(move_probabilities.first, probabilities, guard) if needed else None
    measured: Measured = {}
    if run and conditions.long_run:
        measured |= measures.measure_shares(
            joint.total(probabilities, run.shares), conditions.game, wanted
        )
        measured |= _measure_both_replies(
            joint, move_probabilities, probabilities, run.shares, None, wanted
        )
    if not measures.NICENESS_MEASURES.isdisjoint(wanted):
        endings = niceness.endings(joint, move_probabilities.first, probabilities, run, guard)
        measured |= measures.measure_niceness(endings)
    return measured


def _measure_both_replies(
    joint: JointChain,
    move_probabilities: MoveProbabilities[Numbers],
    probabilities: Numbers,
    weights: Numbers,
    first: Numbers | None,
    wanted: Collection[str],
) -> Measured:
    """Return the measures of both players' replies, given the weight of each round replied to.

    probabilities: (outcome, joint, batch)
    weights: (joint, start, batch), for the rounds from the second on
    first:   (outcome, pair, start, batch), for round one if it has a weight
    """
    if measures.REPLY_MEASURES.isdisjoint(wanted) and "opponent_reciprocity" not in wanted:
        return {}
    rounds = zeros(probabilities, 4, joint.size + joint.pairs, *weights.shape[1:])
    rounds[:, : joint.size] = probabilities[:, :, None] * weights
    if first is not None:
        rounds[:, joint.size :] = first
    measured: Measured = {}
    if not measures.REPLY_MEASURES.isdisjoint(wanted):
        replies = joint.own_replies.counted(move_probabilities.own, rounds)
        measured = measures.measure_replies(replies, wanted, 0 if first is None else RAREST_MOVE)
    if "opponent_reciprocity" in wanted:
        measured |= measures.measure_opponent_replies(
            joint.other_replies.counted(move_probabilities.other, rounds)
        )
    return measured
