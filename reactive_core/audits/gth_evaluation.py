"""Compute the gain and the bias of one policy accurately, however slowly its chain mixes.

A state's *gain* is the long-run reward per round from it, and its *bias* h is the total reward in
excess of the gain. The method is the subtraction-free state elimination of Grassmann, Taksar and
Heyman (GTH, 1985).

At noise 1e-9 a set of states may be left once in 1e18 rounds. Biases are then of that size, while
the choice of an action turns on their differences, which may be near 1. So only differences are
formed. States are eliminated as in `markov.dense`, the quickest to be left first. If state k then
leads to the later states m with the probabilities p[m], and collects c on the way, then

    h[k] - h[j] = c + sum over m of p[m] (h[m] - h[j])

which is accurate on the time scale on which k and j meet. The same with c = 0 holds for the gains.
"""

from __future__ import annotations

from typing import Generic, NamedTuple

import numpy as np

from reactive_core.audits import costs
from reactive_core.audits.decision_process import DecisionProcess, Evaluation
from reactive_core.engine.costs import WIDE_SLOWDOWN
from reactive_core.engine.markov.wide_numbers import (
    Numbers,
    Wide,
    as_floats,
    convert_like,
    is_zero,
    log_size,
    zeros,
)
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints

_CANCELLED = np.log(1e-13)
"""A sum this much smaller than its terms is taken for 0."""
_LARGEST_LOG = 300
"""While all factors' logarithms are within this, their products are normal doubles."""


class _OutOfRangeError(Exception):
    """Doubles are not enough for this chain."""


class _Step(NamedTuple, Generic[Numbers]):
    """The record of one state's elimination.

    A *root*, the last state of a recurrent class to be eliminated, has no `targets`.
    """

    state: int
    sources: Ints
    into: Numbers
    """(source,): each source's probability of moving to this state."""
    targets: Ints
    onward: Numbers
    """(target,): the probability of each target, given that the state is left."""
    leaving: Numbers
    """(1,): the probability that it is left."""


def evaluate_policy(process: DecisionProcess, policy: Bools, direction: Floats) -> Evaluation:
    """Return a policy's long-run scores, and what the other action would add in each state.

    It works in doubles, and starts again with extended-range numbers if those would overflow or
    underflow.

    policy:    (state,), True for D
    direction: (score,), the weights of the two scores in the reward
    """
    state, action = np.arange(process.states), policy.astype(np.intp)
    taken, other = (
        process.steps[a * process.states + state].toarray() for a in (action, 1 - action)
    )
    rewards = process.rewards[action, state]
    more_reward = (process.rewards[1 - action, state] - rewards) @ direction
    cost = costs.eliminated_policy(process.states)
    work.spend(cost)
    try:
        with np.errstate(all="ignore"):
            return _evaluate(taken.copy(), other - taken, rewards, direction, more_reward)
    except _OutOfRangeError:
        work.spend(WIDE_SLOWDOWN * cost)
        return _evaluate(Wide.from_values(taken), other - taken, rewards, direction, more_reward)


def _evaluate(
    chain: Numbers, change: Floats, rewards: Floats, direction: Floats, more_reward: Floats
) -> Evaluation:
    """Evaluate a policy by eliminating its chain's states and substituting back.

    chain:       (state, next state), the policy's transition matrix, which is overwritten
    change:      (state, next state), the other action's transition matrix minus `chain`
    rewards:     (state, score), under the policy
    more_reward: (state,), the other action's weighted reward minus the policy's
    """
    states = len(rewards)
    steps, gains = _eliminate(chain, rewards)
    excess = convert_like(chain, (rewards - gains) @ direction)
    for step in steps:
        excess[step.state] = (excess[step.state, None] / step.leaving)[0]
        if len(step.targets):
            excess[step.sources] = excess[step.sources] + step.into * excess[step.state]

    # (state, state): the row's gain, or bias, less the column's. The roots' biases are 0.
    gain_gap, bias_gap = zeros(chain, states, states), zeros(chain, states, states)
    root = np.array([step.state for step in steps if not len(step.targets)])
    gaps = (gains[root] @ direction)[:, None] - gains[root] @ direction
    gain_gap[root[:, None], root] = np.where(abs(gaps) > np.exp(_CANCELLED), gaps, 0)
    several = bool(np.ptp(gaps) > np.exp(_CANCELLED))
    for step in reversed([step for step in steps if len(step.targets)]):
        # Entries for the states before k are not known yet. They are overwritten in their turn.
        _set(
            bias_gap,
            step.state,
            (step.onward[:, None] * bias_gap[step.targets]).sum(0) + excess[step.state],
        )
        if several:
            _set(gain_gap, step.state, _sum(step.onward[:, None] * gain_gap[step.targets]))

    more_gain = _sum(gain_gap * change.T) if several else zeros(chain, states)
    more_bias = (bias_gap * change.T).sum(0) + more_reward
    return Evaluation(gains[0], _clipped(more_gain), _clipped(more_bias))


def _eliminate(chain: Numbers, rewards: Floats) -> tuple[list[_Step[Numbers]], Floats]:
    """Eliminate every state of `chain` in place, and return the steps and the gains.

    The gains are (state, score).
    """
    states = len(rewards)
    diagonal, alive = np.arange(states), np.ones(states, dtype=bool)
    chain[diagonal, diagonal] = 0.0
    # (state, 3): both scores, and the rounds, that one step from a state stands for.
    collected = convert_like(chain, np.column_stack([rewards, np.ones(states)]))
    leaving, steps = chain.sum(1), []
    while alive.any():
        left = np.flatnonzero(alive)
        k = int(left[np.argmin(log_size(collected[left, 2]) - log_size(leaving[left]))])
        alive[k] = False
        sources, targets = np.flatnonzero(~is_zero(chain[:, k])), np.flatnonzero(~is_zero(chain[k]))
        # Roots come last, as they are never left, and by then nothing else leads to them.
        pivot = leaving[k, None] + is_zero(leaving[k, None])
        step = _Step(k, sources, chain[sources, k], targets, chain[k, targets] / pivot, pivot)
        steps.append(step)
        stay = collected[k] / pivot
        _check_range(step.into, step.onward, stay[2:])
        chain[k], chain[:, k] = 0.0, 0.0
        block = sources[:, None], targets
        chain[block] = chain[block] + step.into[:, None] * step.onward
        chain[sources, sources] = 0.0
        collected[sources] = collected[sources] + step.into[:, None] * stay
        leaving[sources] = chain[sources].sum(1)

    gains = np.empty((states, 2))
    for step in reversed(steps):
        if len(step.targets):
            gains[step.state] = as_floats(step.onward) @ gains[step.targets]
        else:
            gains[step.state] = as_floats(collected[step.state, :2] / collected[step.state, 2:])
    return steps, gains


def _check_range(*factors: Floats | Wide) -> None:
    """Raise `_OutOfRangeError` if a double is too large or too small to multiply safely."""
    for values in factors:
        if not isinstance(values, Wide) and not (abs(np.log(values)) < _LARGEST_LOG).all():
            raise _OutOfRangeError


def _set(gaps: Numbers, state: int, row: Numbers) -> None:
    """Set one state's row of the antisymmetric matrix `gaps`, and its column to the negative."""
    row[state] = 0.0
    gaps[state], gaps[:, state] = row, row * -1.0


def _sum(terms: Numbers) -> Numbers:
    """Sum along the first axis, and set to 0 any total that is only rounding error."""
    total: Numbers = terms.sum(0)
    total[np.flatnonzero(log_size(total) < log_size(terms).max(axis=0) + _CANCELLED)] = 0.0
    return total


def _clipped(values: Floats | Wide) -> Floats:
    """Convert to doubles, clipping exponents so that no value overflows or loses its sign."""
    if not isinstance(values, Wide):
        return values
    return as_floats(Wide(values.mantissa, values.exponent.clip(-900, 900)))
