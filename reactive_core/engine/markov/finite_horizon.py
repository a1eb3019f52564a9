"""A fixed number of steps: the sum of the distributions before each, and the one after the last."""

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
    total, current = np.zeros_like(start), start
    for done in range(1, steps + 1):
        total += current
        current = step(current)
        if done % 32 == 0:
            current *= current > NEGLIGIBLE
            work.expect(0)  # It is paid for, but its caller may have gone.
    return total, current


def by_doubling(matrix: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
    """Square the matrices (state, next state, batch) for the low binary digits of `steps`.

    The highest count a few strides with the last square, which cost less than more squaring.
    `start` and both results are (state, start, batch). Powers of one matrix commute, so
    the sums need only vector products.
    """
    total, last = np.empty_like(start), np.empty_like(start)
    for span in spans(start.shape[2], _CACHED_ENTRIES / len(matrix) ** 2):
        total[..., span], last[..., span] = _doubled(matrix[..., span], start[..., span], steps)
    return total, last


def _doubled(matrix: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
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
        for _ in range(steps >> digit & 1 if digit < squarings else steps >> digit):
            ahead = dot(ahead, power)
            ahead[:starts] += stride[states:]
    return ahead[:starts].transpose(1, 0, 2), ahead[starts:].transpose(1, 0, 2)


def squares(states: int, batch: int) -> Floats:
    """Zero matrices in the layout that `by_doubling` is quickest on."""
    if states <= _MOST_STATES_TO_SQUARE_BY_LOOPS:
        return np.zeros((states, states, batch))
    return np.zeros((batch, states, states)).transpose(1, 2, 0)
