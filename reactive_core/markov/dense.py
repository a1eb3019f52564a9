"""The long run of dense chains by GTH elimination, which never subtracts.

Eliminating a state redirects what flows into it to where it leads. The pivot is the chance of
leaving the state, taken as a sum, so nearly reducible chains lose no digits. A pivot of exactly 0
marks the last state of a recurrent class: it keeps what reaches it, and the mean time of a round
trip from it turns that mass into long-run shares. Hence no chain has to be classified beforehand,
and the columns of a batch may have different classes.
"""

from __future__ import annotations

from reactive_core.arrays import Bools, spans
from reactive_core.markov.wide import Guard, Numbers, dot, is_zero, zeros

MAX_STATES = 4500
"""The largest dense chain: 162 MB a copy."""

LEAK, TIME = 0, 1
"""Per state, the chance to leave the chain, and the rounds that a step from it stands for."""

_PANEL = 32
# Up to here numpy's own loops along the batch beat one BLAS call for each column.
_MOST_STATES_WITH_BATCH_INSIDE = 24


def take_pivot(onward: Numbers, leak: Numbers) -> tuple[Numbers, Bools]:
    """The divisor of a state's row, and where the state closes a class (the divisor is then 1).

    For the states that remain, entering a closed class is as good as leaving the chain, so the
    caller adds `closed` to the state's leak.
    """
    leaving = onward + leak
    closed = is_zero(leaving)
    return leaving + closed, closed


def balance(
    inflow: Numbers, start: Numbers, leaving: Numbers, closed: Bools, time: Numbers
) -> Numbers:
    """A state's visits and shares from those that flow in, with the starts on axis -2."""
    starts = start.shape[-2]
    inflow[..., :starts, :] += start
    inflow[..., starts:, :] += inflow[..., :starts, :] * closed / time
    return inflow / leaving


def matrices(like: Numbers, rows: int, columns: int, batch: int) -> Numbers:
    """Zeros of shape (rows, columns, batch), laid out in the way that `dot` is quickest on."""
    if rows <= _MOST_STATES_WITH_BATCH_INSIDE:
        return zeros(like, rows, columns, batch)
    return zeros(like, batch, rows, columns).transpose(1, 2, 0)


def cost(states: int) -> float:
    """Operations per column."""
    if states <= _MOST_STATES_WITH_BATCH_INSIDE:
        return states**3 / 3 + 12 * states**2 + 20 * states
    return states**3 / 50 + 14 * states**2


def settle(system: Numbers, guard: Guard) -> Numbers:
    """Expected visits and long-run shares, stacked on axis 1: (states, 2 * starts, columns).

    `system` is overwritten. It has a row for each state, then one for each start, and a column for
    each state, then LEAK and TIME. The diagonal is ignored. Visits are meaningful for transient
    states, and finite for the others.
    """
    states = system.shape[1] - 2
    starts, batch = system.shape[0] - states, system.shape[2]
    pivots = []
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

    weights = matrices(system, states + starts, 2 * starts, batch)
    for k in reversed(range(states)):
        inflow = weights[k]
        if k + 1 < states:
            later = slice(k + 1, states)
            inflow = dot(system[later, k : k + 1].transpose(1, 0, 2), weights[later])[0]
        weights[k] = balance(inflow, system[states:, k], *pivots[k], system[k, states + TIME])
    return weights[:states]
