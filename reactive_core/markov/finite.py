"""A fixed number of steps: the sum of the distributions before each, and the one after the last."""

from collections.abc import Callable

import numpy as np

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
    """Square the matrices (state, next state, column) once for each binary digit of `steps`.

    `start` and both results are (state, start, column). Powers of one matrix commute, so
    the sums need only vector products.
    """
    starts = start.shape[1]
    # Row vectors: the sum over 2^digit steps, the sum so far, and the distribution so far.
    rows = np.zeros_like(matrix, shape=(3 * starts, *matrix.shape[1:]))
    stretch, total, current = rows[:starts], rows[starts : 2 * starts], rows[2 * starts :]
    stretch[:] = current[:] = start.transpose(1, 0, 2)
    for digit in range(steps.bit_length()):
        if digit:
            matrix = dot(matrix, matrix)
        if digit % 2 == 0 and digit > 2:
            matrix *= matrix > NEGLIGIBLE
        if digit % 4 == 0 and digit > 4:
            # Each squaring doubles the rounding error in the row sums. Padding rows are all zero.
            matrix /= np.maximum(matrix.sum(axis=1, keepdims=True), 0.5)
        if steps >> digit & 1:
            moved = dot(rows, matrix)
            total[:] = stretch + moved[starts : 2 * starts]
            current[:] = moved[2 * starts :]
            stretch += moved[:starts]
        else:
            stretch += dot(stretch, matrix)
    return total.transpose(1, 0, 2), current.transpose(1, 0, 2)


def squares(states: int, batch: int) -> Floats:
    """Zero matrices in the layout that `by_doubling` is quickest on."""
    if states <= 8:
        return np.zeros((states, states, batch))
    return np.zeros((batch, states, states)).transpose(1, 2, 0)
