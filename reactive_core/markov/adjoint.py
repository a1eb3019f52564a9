"""How the reward that a chain collects changes with its draws and its start.

A step from state j earns r[j]. A little more chance of outcome o in j changes the total by how
often the chain is in j, times the value of the states that o leads to. So one solve forward, for
the weights, and one backward, for the values, give the derivative for every draw at once.

    draws:   (outcome, state, column)
    start:   (state, column)
    rewards: (state, reward, column), from 0 to 1

A state's draws add up to 1. So only differences between outcomes, or between starts, mean anything.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Bools, Floats, spans
from reactive_core.markov.chains import Chain
from reactive_core.markov.finite import NEGLIGIBLE
from reactive_core.markov.wide import Guard

ROUNDING = 2e-15
"""The error of a value, for each step that is summed in it."""

_MOST_REMEMBERED = 10_000_000
_CACHED_VALUES = 32_000


class Derivatives(NamedTuple):
    """Of the total reward."""

    by_reward: Floats
    """(state, column): the weight of each state."""
    by_start: Floats
    """(state, reward, column)"""
    by_draws: Floats
    """(outcome, state, reward, column), with the rewards held fixed."""


def over_steps(
    chain: Chain, draws: Floats, start: Floats, rewards: Floats, steps: int
) -> Derivatives:
    """Of the sum over the first `steps` steps."""
    if not chain.run_plan(steps, whole=True).by_doubling:
        # A few columns go through all steps together, so that they stay in the cache.
        parts = []
        for span in spans(start.shape[1], max(8, _CACHED_VALUES / rewards[..., 0].size)):
            draw, begin, earn = (
                np.ascontiguousarray(x[..., span]) for x in (draws, start, rewards)
            )
            parts.append(_by_stepping(chain, draw, begin, earn, steps, np.zeros_like(earn)))
        return Derivatives(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
    leads_to = chain.expect(np.eye(len(start)))  # (outcome, state, next state)
    weights, values, by_matrix = _by_doubling(
        np.ascontiguousarray(np.einsum("osc,ost->cst", draws, leads_to, optimize=True)),
        np.ascontiguousarray(start.T[:, None]),
        np.ascontiguousarray(rewards.transpose(2, 0, 1)),
        steps,
    )
    by_draws = np.einsum("ost,rcst->osrc", leads_to, by_matrix, optimize=True)
    return Derivatives(weights[:, 0].T, values.transpose(1, 2, 0), by_draws)


def _by_stepping(
    chain: Chain, draws: Floats, start: Floats, rewards: Floats, steps: int, values: Floats
) -> Derivatives:
    """`values`, shaped like `rewards`, is what each state is worth after the last step."""
    if steps > 1 and steps * start.size > _MOST_REMEMBERED:
        half = steps // 2
        middle = chain.run(draws, start[:, None], half)[1][:, 0]
        late = _by_stepping(chain, draws, middle, rewards, steps - half, values)
        early = _by_stepping(chain, draws, start, rewards, half, late.by_start)
        return Derivatives(
            early.by_reward + late.by_reward, early.by_start, early.by_draws + late.by_draws
        )
    history = np.empty((steps, *start.shape))
    history[:1] = start
    for t in range(1, steps):
        history[t] = chain.advance(draws * history[t - 1])
        if t % 32 == 0:
            history[t] *= history[t] > NEGLIGIBLE
    by_draws = np.zeros((len(draws), *rewards.shape))
    for mass in history[::-1]:
        ahead = chain.expect(values)
        values = rewards + np.einsum("osc,osrc->src", draws, ahead)
        ahead *= mass[:, None]
        by_draws += ahead
    return Derivatives(history.sum(axis=0), values, by_draws)


def _by_doubling(
    matrix: Floats, start: Floats, rewards: Floats, steps: int
) -> tuple[Floats, Floats, Floats]:
    """An odd number of steps is one and the rest. An even one is half as many double steps.

    Here the columns come first, as matrix products want them.

    matrix:  (column, state, next state)
    start:   (column, 1, state)
    rewards: (column, state, reward)
    returns: the derivatives by the rewards, shaped like `start`; by the start, shaped like
             `rewards`; and by the matrix, (reward, column, state, next state)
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
    chain: Chain, draws: Floats, start: Floats, rewards: Floats, discount: float
) -> Derivatives:
    """Of the sum in which step t = 0, 1, ... counts discount^t."""
    # No pivot is below 1 - discount, so what underflows is negligible.
    going_on, unread = discount * draws, Guard(start.shape[1])
    visits = chain.visits(going_on, 1 - discount, start[:, None], unread)
    values = chain.factorize(going_on, 1 - discount, unread).totals(rewards)
    return Derivatives(visits[:, 0], values, discount * visits * chain.expect(values))


class LongRun(NamedTuple):
    derivatives: Derivatives
    rounding: Floats
    """(outcome, state, column): a bound on the error of `by_draws`. Large if the chain is slow."""
    recurrent: Bools
    """(state, column), whether or not the start leads there."""
    escapes: Bools
    """(outcome, state, column): a draw of chance 0 that could lead to a class now out of reach.

    Such a draw may change which states are recurrent, and then the derivatives do not hold for it.
    """


def long_run(chain: Chain, draws: Floats, start: Floats, rewards: Floats, guard: Guard) -> LongRun:
    """Of the mean reward of a step, in the long run.

    A state's gain is that mean from it, and its bias is the total of the reward in excess of the
    gain. A draw in a recurrent state counts by the bias that it leads to, and one in a transient
    state by the gain. Biases are totals up to a root in each class. They lose digits in proportion
    to the time that this takes, so the root is a state that is visited most.
    """
    settled = chain.settle(draws, np.stack([start, np.ones_like(start)], axis=1), guard)
    guard.check(settled.visits)
    guard.check(settled.shares)
    shares, from_anywhere = settled.shares.transpose(1, 0, 2)
    chosen = _most_visited(chain, from_anywhere)
    roots, totals = chain.factorize(draws * ~chosen, 0.0, guard)

    # The last reward is 1, so its total is the time.
    sums = totals(np.concatenate([rewards, np.ones_like(rewards[:, :1])], axis=1))
    ahead = chain.expect(sums)
    trip = np.where(chosen[:, None], np.einsum("osc,osrc->src", draws, ahead), sums)
    at_roots = np.where(roots[:, None], trip[:, :-1] / trip[:, -1:], 0)

    if roots.sum(axis=0).max() == 1:
        gains = np.broadcast_to(at_roots.sum(axis=0), rewards.shape)
        by_transients, slack, escapes = 0.0, 0.0, np.zeros(draws.shape, dtype=bool)
    else:
        gains, slack = totals(at_roots), settled.visits[:, 0] * (shares == 0)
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
    """(state, column): one recurrent state in each component that has any."""
    chosen, columns = np.zeros(shares.shape, dtype=bool), np.arange(shares.shape[1])
    for component in np.unique(chain.component[shares.any(axis=1)]):
        members = np.flatnonzero(chain.component == component)
        chosen[members[shares[members].argmax(axis=0)], columns] = True
    return chosen & (shares > 0)


def _signatures(roots: Bools) -> Floats:
    """(state, digit, column): the roots' numbers in binary, and their complements. 0 elsewhere.

    So of any two roots, each has a 1 where the other has a 0.
    """
    number = np.cumsum(roots, axis=0)[:, None] - 1
    digits = number >> np.arange(int(number.max()).bit_length())[:, None] & 1
    return np.where(roots[:, None], np.concatenate([digits, 1 - digits], axis=1), 0.0)
