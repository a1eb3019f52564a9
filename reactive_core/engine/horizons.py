"""The measures of a match over its horizon.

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
from reactive_core.engine.joint_chain import Chances, JointChain
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, zeros
from reactive_core.engine.measures import Measured
from reactive_core.model.conditions import Conditions
from reactive_core.support.arrays import Floats

RAREST_MOVE = 1e-130
"""Outside the long run, weights far below this are lost. That harms no sum, but may a ratio."""


def with_rounds_or_discount(
    joint: JointChain, chances: Chances[Floats], conditions: Conditions, wanted: Collection[str]
) -> Measured:
    """Every measure but niceness, which has no horizon."""
    if conditions.only_first_round:
        return measures.of_shares(chances.first, conditions.game, wanted)
    probabilities, start = joint.outcome_probabilities(chances), joint.enter(chances.first)
    if (rounds := conditions.rounds) is not None:
        early, last = joint.chain.run(probabilities, start, rounds - 2)
        shares = (chances.first + joint.total(probabilities, early + last)) / rounds
        first, weights = chances.first / (rounds - 1), early / (rounds - 1)
    else:
        discount = conditions.discount or 0.0
        # No pivot is below 1 - discount, so what underflows is far below `RAREST_MOVE`.
        visits = joint.chain.visits(
            discount * probabilities, 1 - discount, start, RangeGuard(start.shape[2])
        )
        first = (1 - discount) * chances.first
        weights = discount * (1 - discount) * visits
        shares = first + joint.total(probabilities, weights)
    replies = _of_replies(joint, chances, probabilities, weights, first, wanted)
    return measures.of_shares(shares, conditions.game, wanted) | replies


def needs_long_run(joint: JointChain, conditions: Conditions, wanted: Collection[str]) -> bool:
    """Whether `long_run_and_niceness` solves the whole chain."""
    if conditions.long_run and not measures.OF_NICENESS.issuperset(wanted):
        return True
    return not measures.OF_NICENESS.isdisjoint(wanted) and joint.after_cc[1] is not None


def long_run_and_niceness(
    joint: JointChain,
    chances: Chances[Numbers],
    guard: RangeGuard,
    conditions: Conditions,
    wanted: Collection[str],
) -> Measured:
    """Niceness, and the other measures too if the horizon is the long run."""
    probabilities = joint.outcome_probabilities(chances)
    needed = needs_long_run(joint, conditions, wanted)
    run = joint.long_run(chances.first, probabilities, guard) if needed else None
    measured: Measured = {}
    if run and conditions.long_run:
        measured |= measures.of_shares(
            joint.total(probabilities, run.shares), conditions.game, wanted
        )
        measured |= _of_replies(joint, chances, probabilities, run.shares, None, wanted)
    if not measures.OF_NICENESS.isdisjoint(wanted):
        endings = niceness.endings(joint, chances.first, probabilities, run, guard)
        measured |= measures.of_first_defections(endings)
    return measured


def _of_replies(
    joint: JointChain,
    chances: Chances[Numbers],
    probabilities: Numbers,
    weights: Numbers,
    first: Numbers | None,
    wanted: Collection[str],
) -> Measured:
    """The measures of both players' replies, from the weight of each round that is replied to.

    probabilities: (outcome, joint, batch)
    weights: (joint, start, batch), for the rounds from the second on
    first:   (outcome, pair, start, batch), for round one if it has a weight
    """
    if measures.OF_REPLIES.isdisjoint(wanted) and "opponent_reciprocity" not in wanted:
        return {}
    rounds = zeros(probabilities, 4, joint.size + joint.pairs, *weights.shape[1:])
    rounds[:, : joint.size] = probabilities[:, :, None] * weights
    if first is not None:
        rounds[:, joint.size :] = first
    measured: Measured = {}
    if not measures.OF_REPLIES.isdisjoint(wanted):
        replies = joint.own_replies.counted(chances.own, rounds)
        measured = measures.of_replies(replies, wanted, 0 if first is None else RAREST_MOVE)
    if "opponent_reciprocity" in wanted:
        measured |= measures.of_opponent_replies(joint.other_replies.counted(chances.other, rounds))
    return measured
