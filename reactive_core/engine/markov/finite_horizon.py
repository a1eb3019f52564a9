"""Run Markov chains for a fixed number of steps, one at a time or by repeated squaring.

Both methods return the sum of the distributions before each step, and the distribution after the
last.
"""

from collections.abc import Callable

import numpy as np

from reactive_core.engine import costs
from reactive_core.engine.markov.wide_numbers import dot
from reactive_core.support import work
from reactive_core.support.arrays import Floats, spans

# Mass below this is dropped, before it turns subnormal and slows every operation a hundredfold.
NEGLIGIBLE = 1e-150

_CACHED_ENTRIES = 80_000
_MOST_STATES_TO_SQUARE_BY_LOOPS = 8


def by_stepping(
    step: Callable[[Floats], Floats], start: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Apply `step` repeatedly, and return the sum of the distributions and the final one."""
    total, current = np.zeros_like(start), start
    for done in range(1, steps + 1):
        total += current
        current = step(current)
        if done % 32 == 0:
            current *= current > NEGLIGIBLE
            work.expect(0)  # The work is already charged. This only checks for cancellation.
    return total, current


def by_doubling(matrix: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
    """Return the sum of the distributions over `steps` steps and the final one, by squaring.

    `matrix` is (state, next state, batch). `start` and both results are (state, start, batch). The
    matrix is squared for the low binary digits of `steps`. The highest digits count a few strides
    with the last square, which cost less than more squaring. Powers of one matrix commute, so the
    sums need only vector products.
    """
    total, last = np.empty_like(start), np.empty_like(start)
    for span in spans(start.shape[2], _CACHED_ENTRIES / len(matrix) ** 2):
        total[..., span], last[..., span] = _doubled(matrix[..., span], start[..., span], steps)
    return total, last


def _doubled(matrix: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
    """Return the results of `by_doubling` for a slice of the batch that fits the cache."""
    states, starts, batch = start.shape
    squarings = max(0, steps.bit_length() - costs.STRIDE_DIGITS)
    # For a stride of k steps, the matrix's power k, and below it the start's sum over k steps.
    stride = np.empty_like(matrix, shape=(states + starts, states, batch))
    stride[:states], stride[states:] = matrix, start.transpose(1, 0, 2)
    # The sum over the strides so far, and below it the distribution after them.
    ahead = np.zeros_like(matrix, shape=(2 * starts, states, batch))
    ahead[starts:] = stride[states:]
    for digit in range(squarings + 1):
        if digit:
            half, stride = stride, dot(stride, stride[:states])
            stride[states:] += half[states:]
        power = stride[:states]
        if digit % 2 == 0 and digit > 4:
            power *= power > NEGLIGIBLE
        if digit % 4 == 0 and digit > 4:
            # Each squaring doubles the rounding error in the row sums. Padding rows are all zero.
            power /= np.maximum(power.sum(axis=1, keepdims=True), 0.5)
        strides = (steps >> digit) & 1 if digit < squarings else steps >> digit
        for _ in range(strides):
            ahead = dot(ahead, power)
            ahead[:starts] += stride[states:]
    return ahead[:starts].transpose(1, 0, 2), ahead[starts:].transpose(1, 0, 2)


def squares(states: int, batch: int) -> Floats:
    """Return zeros of shape (states, states, batch), in the layout that suits `by_doubling`."""
    if states <= _MOST_STATES_TO_SQUARE_BY_LOOPS:
        return np.zeros((states, states, batch))
    return np.zeros((batch, states, states)).transpose(1, 2, 0)
