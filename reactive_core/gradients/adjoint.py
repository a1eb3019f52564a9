"""Differentiate the reward that a Markov chain collects, by the adjoint (reverse-mode) method.

A step from state j earns r[j]. A little more probability of outcome o in j changes the total by how
often the chain is in j, times the value of the states that o leads to. So one solve forward, for
the weights, and one backward, for the values, give the derivative by every probability at once.

    probabilities: (outcome, state, batch)
    start:         (state, batch)
    rewards:       (state, reward, batch), from 0 to 1

A state's probabilities add up to 1, so only differences between outcomes, or between starts, count.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reactive_core.engine.markov.chains import Chain
from reactive_core.engine.markov.finite_horizon import NEGLIGIBLE
from reactive_core.engine.markov.wide_numbers import RangeGuard
from reactive_core.support.arrays import Bools, Floats, spans

ROUNDING = 2e-15
"""The error of a value, for each step that is summed in it."""

_MOST_REMEMBERED = 10_000_000
_CACHED_VALUES = 32_000


class Derivatives(NamedTuple):
    """The derivatives of the total reward by the rewards, the start and the probabilities."""

    by_reward: Floats
    """(state, batch): the weight of each state."""
    by_start: Floats
    """(state, reward, batch)"""
    by_probabilities: Floats
    """(outcome, state, reward, batch), with the rewards held fixed."""


def over_steps(
    chain: Chain, probabilities: Floats, start: Floats, rewards: Floats, steps: int
) -> Derivatives:
    """Return the derivatives of the reward that is collected in the first `steps` steps."""
    if not chain.run_plan(steps, whole=True).by_doubling:
        # A few chains go through all steps together, so that they stay in the cache.
        parts = []
        for span in spans(start.shape[1], max(8, _CACHED_VALUES / rewards[..., 0].size)):
            occur, begin, earn = (
                np.ascontiguousarray(x[..., span]) for x in (probabilities, start, rewards)
            )
            parts.append(_by_stepping(chain, occur, begin, earn, steps, np.zeros_like(earn)))
        return Derivatives(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
    leads_to = chain.expect(np.eye(len(start)))  # (outcome, state, next state)
    weights, values, by_matrix = _by_doubling(
        np.ascontiguousarray(np.einsum("osc,ost->cst", probabilities, leads_to, optimize=True)),
        np.ascontiguousarray(start.T[:, None]),
        np.ascontiguousarray(rewards.transpose(2, 0, 1)),
        steps,
    )
    by_probabilities = np.einsum("ost,rcst->osrc", leads_to, by_matrix, optimize=True)
    return Derivatives(weights[:, 0].T, values.transpose(1, 2, 0), by_probabilities)


def _by_stepping(
    chain: Chain, probabilities: Floats, start: Floats, rewards: Floats, steps: int, values: Floats
) -> Derivatives:
    """Return the derivatives of the reward over `steps` steps, by a forward and a backward pass.

    `values`, shaped like `rewards`, is what each state is worth after the last step. A run that is
    too long to remember is split in half.
    """
    if steps > 1 and steps * start.size > _MOST_REMEMBERED:
        half = steps // 2
        middle = chain.run(probabilities, start[:, None], half)[1][:, 0]
        late = _by_stepping(chain, probabilities, middle, rewards, steps - half, values)
        early = _by_stepping(chain, probabilities, start, rewards, half, late.by_start)
        return Derivatives(
            early.by_reward + late.by_reward,
            early.by_start,
            early.by_probabilities + late.by_probabilities,
        )
    history = np.empty((steps, *start.shape))
    history[:1] = start
    for t in range(1, steps):
        history[t] = chain.advance(probabilities * history[t - 1])
        if t % 32 == 0:
            history[t] *= history[t] > NEGLIGIBLE
    by_probabilities = np.zeros((len(probabilities), *rewards.shape))
    for mass in history[::-1]:
        ahead = chain.expect(values)
        values = rewards + np.einsum("osc,osrc->src", probabilities, ahead)
        ahead *= mass[:, None]
        by_probabilities += ahead
    return Derivatives(history.sum(axis=0), values, by_probabilities)


def _by_doubling(
    matrix: Floats, start: Floats, rewards: Floats, steps: int
) -> tuple[Floats, Floats, Floats]:
    """Return the derivatives of the reward over `steps` steps, by recursive squaring.

    An odd number of steps is one step and the rest. An even number is half as many double steps.
    The batch comes first here, as numpy's matrix products need.

    matrix:  (batch, state, next state)
    start:   (batch, 1, state)
    rewards: (batch, state, reward)
    returns: the derivatives by the rewards, shaped like `start`; by the start, shaped like
             `rewards`; and by the matrix, (reward, batch, state, next state)
    """
    if not steps:
        return 0 * start, 0 * rewards, np.zeros((rewards.shape[2], *matrix.shape))
    if steps % 2:
        weights, values, by_matrix = _by_doubling(matrix, start @ matrix, rewards, steps - 1)
        by_matrix += np.einsum("cs,ctr->rcst", start[:, 0], values)
        return start + weights, rewards + matrix @ values, by_matrix
    squared = matrix @ matrix
    squared *= squared > NEGLIGIBLE
    squared /= squared @ np.ones((matrix.shape[1], 1))  # Or each squaring doubles the rounding.
    weights, values, by_squared = _by_doubling(
        squared, start, rewards + matrix @ rewards, steps // 2
    )
    back = np.ascontiguousarray(matrix.transpose(0, 2, 1))
    by_matrix = by_squared @ back
    by_matrix += back @ by_squared
    by_matrix += np.einsum("cs,ctr->rcst", weights[:, 0], rewards)
    return weights + weights @ matrix, values, by_matrix


def discounted(
    chain: Chain, probabilities: Floats, start: Floats, rewards: Floats, discount: float
) -> Derivatives:
    """Return the derivatives of the total reward, where step t = 0, 1, ... counts discount^t."""
    # No pivot is below 1 - discount, so what underflows is negligible.
    going_on, unread = discount * probabilities, RangeGuard(start.shape[1])
    visits = chain.visits(going_on, 1 - discount, start[:, None], unread)
    values = chain.factorize(going_on, 1 - discount, unread).totals(rewards)
    return Derivatives(visits[:, 0], values, discount * visits * chain.expect(values))


class LongRun(NamedTuple):
    """The derivatives of the long-run mean reward, with what shows where they are unreliable."""

    derivatives: Derivatives
    rounding: Floats
    """(outcome, state, batch): bounds the error of `by_probabilities`. Large if mixing is slow."""
    recurrent: Bools
    """(state, batch), whether or not the start leads there."""
    escapes: Bools
    """(outcome, state, batch): an outcome of probability 0 that leads to an unreachable class.

    Such an outcome may change which states are recurrent, and then its derivatives do not hold.
    """


def long_run(
    chain: Chain, probabilities: Floats, start: Floats, rewards: Floats, guard: RangeGuard
) -> LongRun:
    """Return the derivatives of the long-run mean reward of a step, with their rounding errors.

    A state's gain is that mean from it, and its bias is the total of the reward in excess of the
    gain. An outcome in a recurrent state counts by the bias that it leads to, and one in a
    transient state by the gain. Biases are totals up to a root in each class. They lose digits in
    proportion to the time that this takes, so the root is a state that is visited most.
    """
    limit = chain.limiting_distribution(
        probabilities, np.stack([start, np.ones_like(start)], axis=1), guard
    )
    guard.check(limit.visits)
    guard.check(limit.shares)
    shares, from_anywhere = limit.shares.transpose(1, 0, 2)
    chosen = _most_visited(chain, from_anywhere)
    roots, totals = chain.factorize(np.where(chosen, 0, probabilities), 0.0, guard)

    # The last reward is 1, so its total is the time.
    sums = totals(np.concatenate([rewards, np.ones_like(rewards[:, :1])], axis=1))
    ahead = chain.expect(sums)
    trip = np.where(chosen[:, None], np.einsum("osc,osrc->src", probabilities, ahead), sums)
    at_roots = np.where(roots[:, None], trip[:, :-1] / trip[:, -1:], 0)

    if roots.sum(axis=0).max() == 1:
        gains = np.broadcast_to(at_roots.sum(axis=0), rewards.shape)
        by_transients = slack = np.zeros(())
        escapes = np.zeros(probabilities.shape, dtype=bool)
    else:
        gains, slack = totals(at_roots), np.where(shares == 0, limit.visits[:, 0], 0)
        by_transients = slack[:, None] * chain.expect(gains)
        ends = totals(_signatures(roots))
        escapes = ((chain.expect(ends) > 0) & (ends == 0)).any(axis=2)
    biases_ahead = ahead[:, :, :-1] - gains * ahead[:, :, -1:]
    return LongRun(
        Derivatives(shares, gains, shares[:, None] * biases_ahead + by_transients),
        ROUNDING * (shares * ahead[:, :, -1] + slack),
        from_anywhere > 0,
        escapes,
    )


def _most_visited(chain: Chain, shares: Floats) -> Bools:
    """Mark the most visited recurrent state of each component that has any, as (state, batch)."""
    chosen, batch = np.zeros(shares.shape, dtype=bool), np.arange(shares.shape[1])
    for component in np.unique(chain.component[shares.any(axis=1)]):
        members = np.flatnonzero(chain.component == component)
        chosen[members[shares[members].argmax(axis=0)], batch] = True
    return chosen & (shares > 0)


def _signatures(roots: Bools) -> Floats:
    """Return each root's number in binary with its complement, as (state, digit, batch).

    Other states get zeros. So of any two roots, each has a 1 where the other has a 0.
    """
    number = np.cumsum(roots, axis=0)[:, None] - 1
    places = np.arange(int(number.max()).bit_length())[:, None]
    digits = (number >> places) & 1
    return np.where(roots[:, None], np.concatenate([digits, 1 - digits], axis=1), 0.0)
