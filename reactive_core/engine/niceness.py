"""Find who ends a run of mutual cooperation, which is what niceness measures.

Start from the joint state after a typical CC round, and follow the chain for as long as the outcome
is CC. Any other outcome ends the run, so it acts as a leak out of the chain. The probability that
the run ends in outcome o is the sum over states j of visits[j] probabilities[o, j].
"""

from __future__ import annotations

from reactive_core.engine.joint_chain import JointChain
from reactive_core.engine.markov import wide_numbers
from reactive_core.engine.markov.chains import LimitingDistribution
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, is_zero


def endings(
    joint: JointChain,
    first: Numbers,
    probabilities: Numbers,
    long_run: LimitingDistribution[Numbers] | None,
    guard: RangeGuard,
) -> Numbers:
    """Return weights proportional to the probabilities that CD, DC and DD end a run of CC.

    first:    (outcome, pair, start, batch)
    probabilities: (outcome, joint, batch)
    long_run: may be None if just one state of each pair can follow CC
    returns:  (3, pair, start, batch), or with one start if the starts make no difference
    """
    states, chain = joint.after_cc
    inside = probabilities[:, states]
    if long_run is None or chain is None:
        return inside[1:, :, None]
    start = _after_a_typical_cc(joint, first, probabilities, long_run)[states]
    guard.check(start)
    visits = wide_numbers.zeros(probabilities, *long_run.visits.shape)
    visits[states] = chain.visits(inside[:1], inside[1:].sum(0), start, guard)
    guard.check(visits)
    return joint.total(probabilities[1:], visits)


def _after_a_typical_cc(
    joint: JointChain,
    first: Numbers,
    probabilities: Numbers,
    long_run: LimitingDistribution[Numbers],
) -> Numbers:
    """Return the distribution of the joint state after a typical CC round.

    CC rounds are weighted by their share of the long run. If they die out, they are weighted by
    their expected number. If there never is one, round one is forced to be CC. The result is
    (joint, start, batch).
    """
    part, (_, starts, batch) = joint.chain.part, long_run.shares.shape
    # Two weightings go through one step together, the one after the other on the axis of starts.
    flow = wide_numbers.zeros(probabilities, 4, joint.size, 2 * starts, batch)
    flow[0, :, :starts] = probabilities[0, :, None] * long_run.shares
    flow[0, :, starts:] = probabilities[0, :, None] * long_run.visits
    opening = wide_numbers.zeros(probabilities, 4, joint.pairs, 2 * starts, batch)
    opening[0, :, :starts], opening[0, :, starts:] = first[0], 1.0
    later, early = joint.chain.advance(flow), joint.enter(opening)

    weights, by_number, forced = (
        later[:, :starts],
        later[:, starts:] + early[:, :starts],
        early[:, starts:],
    )
    for fallback in by_number, forced:
        weights = weights + fallback * is_zero(joint.sum_by_pair(weights).sum(1))[part, None]
    weights /= joint.sum_by_pair(weights).sum(1)[part, None]
    return weights
