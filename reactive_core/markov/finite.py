"""A fixed number of steps: the sum of the distributions before each, and the one after the last."""

from collections.abc import Callable

import numpy as np

from reactive_core import costs
from reactive_core.arrays import Floats
from reactive_core.markov.wide import dot

# Mass below this is dropped, before it turns subnormal and slows every operation a hundredfold.
NEGLIGIBLE = 1e-150


def by_stepping(
    step: Callable[[Floats], Floats], start: Floats, steps: int
) -> tuple[Floats, Floats]:
    total, current = np.zeros_like(start), start
    for done in range(1, steps + 1):
        total += current
        current = step(current)
        if done % 32 == 0:
            current *= current > NEGLIGIBLE
    return total, current


def by_doubling(matrix: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
    """Square the matrices (state, next state, column) for the low binary digits of `steps`.

    The highest count a few strides with the last square, which cost less than more squaring.
    `start` and both results are (state, start, column). Powers of one matrix commute, so
    the sums need only vector products.
    """
    states, starts, columns = start.shape
    squarings = max(0, steps.bit_length() - costs.STRIDE_DIGITS)
    # Row vectors. `ahead` has the sum so far and then the distribution so far. A stride moves both
    # on, and adds `stretch`: the sum over as many steps from the start, and then zeros.
    ahead, stretch = (np.zeros_like(matrix, shape=(2 * starts, states, columns)) for _ in range(2))
    ahead[starts:] = stretch[:starts] = start.transpose(1, 0, 2)
    for digit in range(squarings + 1):
        if digit:
            stretch += dot(stretch, matrix)
            matrix = dot(matrix, matrix)
        if digit % 2 == 0 and digit > 4:
            matrix *= matrix > NEGLIGIBLE
        if digit % 4 == 0 and digit > 4:
            # Each squaring doubles the rounding error in the row sums. Padding rows are all zero.
            matrix /= np.maximum(matrix.sum(axis=1, keepdims=True), 0.5)
        for _ in range(steps >> digit & 1 if digit < squarings else steps >> digit):
            ahead = dot(ahead, matrix)
            ahead += stretch
    return ahead[:starts].transpose(1, 0, 2), ahead[starts:].transpose(1, 0, 2)


def squares(states: int, batch: int) -> Floats:
    """Zero matrices in the layout that `by_doubling` is quickest on."""
    if states <= 4:
        return np.zeros((states, states, batch))
    return np.zeros((batch, states, states)).transpose(1, 2, 0)
