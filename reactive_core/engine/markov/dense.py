"""The long run of dense Markov chains by GTH elimination, which never subtracts.

The method is that of Grassmann, Taksar and Heyman (1985), "Regenerative analysis and steady state
distributions for Markov chains", extended to chains with several recurrent classes.

Eliminating a state redirects what flows into it to where it leads. The pivot is the probability of
leaving the state, taken as a sum, so nearly reducible chains lose no digits. A pivot of exactly 0
marks the last state of a recurrent class: it keeps what reaches it, and the mean time of a round
trip from it turns that mass into long-run shares. Hence no chain has to be classified beforehand,
and the chains of a batch may have different classes.

Each state has a TIME: the mean number of steps from it until the next state that is not eliminated.
It starts at 1. Take the chain that alternates between a and b. Eliminating a gives b a loop with
TIME 2, and a pivot of 0. So b keeps all the mass, 1, and its share is 1 / 2. Then a gets what flows
from b, which is 1 / 2 too.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reactive_core.engine import costs
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, dot, is_zero, zeros
from reactive_core.support.arrays import Bools, Floats, spans

LEAK, TIME = 0, 1
"""Two extra columns: the probability of leaving the chain, and the rounds that a step takes."""

_PANEL = 32


def take_pivot(onward: Numbers, leak: Numbers) -> tuple[Numbers, Bools]:
    """Return a state's pivot, and whether the state closes a class, where the pivot is set to 1.

    `onward` is its probability of going to another state that remains, and `leak` that of leaving
    the chain. Both are (batch,) for one state, or (state, batch) for several, and so are the
    results. For the states that remain, entering a closed class is as good as leaving the chain, so
    the caller adds `closed` to the state's leak.
    """
    leaving = onward + leak
    closed = is_zero(leaving)
    return leaving + closed, closed


def balance(
    inflow: Numbers, start: Numbers, leaving: Numbers, closed: Bools, time: Numbers
) -> Numbers:
    """Return a state's visits and shares, from those of the states eliminated after it.

    inflow:  (..., 2 * start, batch), their visits and then their shares, times the probability of
             moving to this state. Without the second half, only visits are found.
    start:   (..., start, batch), the mass that begins here or came from earlier states
    leaving, closed: from `take_pivot`, and broadcast against those
    time:    likewise, its TIME. In a closed state, that is the length of a round trip.
    returns: the shape of `inflow`
    """
    starts = start.shape[-2]
    inflow[..., :starts, :] += start
    if inflow.shape[-2] > starts and np.count_nonzero(closed):
        inflow[..., starts:, :] += inflow[..., :starts, :] * closed / time
    return inflow / leaving


def zero_matrices(like: Numbers, rows: int, width: int, batch: int) -> Numbers:
    """Return zeros of shape (rows, width, batch), in the memory layout that suits `dot`."""
    if rows <= costs.MOST_STATES_WITH_BATCH_INSIDE:
        return zeros(like, rows, width, batch)
    return zeros(like, batch, rows, width).transpose(1, 2, 0)


def eliminate(system: Numbers, guard: RangeGuard) -> list[tuple[Numbers, Bools]]:
    """Overwrite `system` with its factors, and return what `take_pivot` gave for each state.

    system: (state + start, state + 2, batch). Entry [i, j] is the probability of going from i to j,
            and the diagonal is ignored. The last rows are the initial distributions, and the last
            two entries of a state's row are its LEAK and its TIME.
    """
    states = system.shape[1] - 2
    pivots = []
    # The rest of the matrix is brought up to date once a panel, by one large product.
    for panel in spans(states, _PANEL):
        for k in range(panel.start, panel.stop):
            done, rest = slice(panel.start, k), slice(k + 1, None)
            if k > panel.start:
                system[k, rest] += dot(system[k : k + 1, done], system[done, rest])[0]
                system[rest, k] += dot(system[rest, done], system[done, k : k + 1])[:, 0]
            leaving, closed = take_pivot(system[k, k + 1 : states].sum(0), system[k, states + LEAK])
            system[k, states + LEAK] += closed
            system[k, rest] /= leaving
            pivots.append((leaving, closed))
        if panel.stop < states:
            rest = slice(panel.stop, None)
            system[rest, rest] += dot(system[rest, panel], system[panel, rest])
    guard.check(system)
    return pivots


def solve(system: Numbers, guard: RangeGuard, shares: bool) -> Numbers:
    """Return the expected visits to each state, and with `shares` its share of the long run.

    system:  as for `eliminate`
    returns: (state, 2 * start, batch): the visits from each start, and then the shares if they
             are asked for. Visits mean something for transient states, and are finite for all.
    """
    states = system.shape[1] - 2
    starts, batch = system.shape[0] - states, system.shape[2]
    pivots = eliminate(system, guard)
    # Substitute back, from the last state to the first.
    weights = zero_matrices(system, states + starts, (1 + shares) * starts, batch)
    for k in reversed(range(states)):
        inflow = weights[k]
        if k + 1 < states:
            later = slice(k + 1, states)
            inflow = dot(system[later, k : k + 1].transpose(1, 0, 2), weights[later])[0]
        weights[k] = balance(inflow, system[states:, k], *pivots[k], system[k, states + TIME])
    return weights[:states]


class Factors(NamedTuple):
    """An eliminated chain, for sums that look ahead from each state."""

    closed: Bools
    """(state, batch): the one state of each recurrent class that was left with a pivot of 0."""
    totals: Callable[[Floats], Floats]
    """From the rewards of a step, (state, reward, batch), to their expected totals, likewise.

    A total runs until the chain leaks, or has reached a closed state and made a round trip from it.
    """


def factorize(system: Floats, guard: RangeGuard) -> Factors:
    """Eliminate a chain, and return the factors that give expected total rewards from each state.

    `system` is as for `eliminate`, without starts, and is overwritten.
    """
    states, (leaving, closed) = len(system), zip(*eliminate(system, guard), strict=True)

    def totals(rewards: Floats) -> Floats:
        sums = zero_matrices(system, states, *rewards.shape[1:])
        for k in range(states):
            sums[k] = (rewards[k] + dot(system[k : k + 1, :k], sums[:k])[0]) / leaving[k]
        for k in reversed(range(states - 1)):
            sums[k] += dot(system[k : k + 1, k + 1 : states], sums[k + 1 :])[0]
        return sums

    return Factors(np.array(closed), totals)
