"""Markov chains and decision processes as in a textbook, in arrays of fractions.

Nothing here imports the product. A `matrix` is (state, next state), and `starts` is (start, state).
"""

import itertools
from fractions import Fraction

import numpy as np

fractions = np.vectorize(Fraction, otypes=[object])


def floats(values):
    return np.array(values, dtype=float)


def identity(size):
    return np.where(np.eye(size), Fraction(1), Fraction(0))


def times(rows, matrix):
    """rows @ matrix, without the products with 0, which would take most of the time."""
    product = np.full(rows.shape, Fraction(0))
    for source, target in zip(*np.nonzero(matrix), strict=True):
        product[:, target] += rows[:, source] * matrix[source, target]
    return product


def solve(left, right):
    """The x with left @ x = right, by Gaussian elimination. Both are matrices."""
    size, rows = len(left), np.hstack([left, right])
    for k in range(size):
        pivot = k + np.flatnonzero(rows[k:, k])[0]
        rows[[k, pivot]] = rows[[pivot, k]]
        filled = np.flatnonzero(rows[k])
        rows[k, filled] /= rows[k, k]
        for i in k + 1 + np.flatnonzero(rows[k + 1 :, k]):
            rows[i, filled] -= rows[i, k] * rows[k, filled]
    for k in reversed(range(size)):
        for i in np.flatnonzero(rows[:k, k]):
            rows[i, size:] -= rows[i, k] * rows[k, size:]
    return rows[:, size:]


def reaches(matrix):
    """(state, state): whether the first leads to the second, in any number of steps or none."""
    linked = (matrix != 0) | np.eye(len(matrix), dtype=bool)
    for k in range(len(matrix)):
        linked |= linked[:, k, None] & linked[k]
    return linked


def classes(matrix):
    """The states of each recurrent class. A row that adds up to less than 1 leaks."""
    linked, leaks = reaches(matrix), matrix.sum(axis=1) != 1
    closed = (linked <= linked.T).all(axis=1) & ~(linked & leaks).any(axis=1)
    return sorted(map(list, {tuple(np.flatnonzero(row)) for row in linked[closed]}))


def transient(matrix):
    return sorted(set(range(len(matrix))).difference(*classes(matrix)))


def totals(matrix, rewards):
    """(state, reward): what is collected until the chain leaks, which it must."""
    return solve(identity(len(matrix)) - matrix, rewards)


def visits(matrix, starts):
    """(start, state): the expected steps in each transient state, and 0 for the others."""
    passing, counts = transient(matrix), 0 * starts
    counts[:, passing] = totals(matrix[np.ix_(passing, passing)].T, starts[:, passing].T).T
    return counts


def shares(matrix, starts):
    """(start, state): the share of the long run."""
    arriving, result = starts + times(visits(matrix, starts), matrix), 0 * starts
    for members in classes(matrix):
        # One balance equation follows from the rest, and makes room for the sum of 1.
        unit = identity(len(members))
        equations = (unit - matrix[np.ix_(members, members)]).T
        equations[0] = Fraction(1)
        stationary = solve(equations, unit[:, :1])[:, 0]
        result[:, members] = np.outer(arriving[:, members].sum(axis=1), stationary)
    return result


def run(matrix, starts, steps):
    """The sum of the distributions before each step, and the distribution after the last."""
    total = 0 * starts
    for _ in range(steps):
        total, starts = total + starts, times(starts, matrix)
    return total, starts


def gains(matrix, rewards):
    """Each state's mean reward in the long run."""
    return shares(matrix, identity(len(matrix))) @ rewards


def biases(matrix, rewards):
    """Each state's total reward in excess of the gain. `rewards` is (state,)."""
    limit = shares(matrix, identity(len(matrix)))
    return totals(matrix - limit, (rewards - limit @ rewards)[:, None])[:, 0]


def derivative(function):
    """At 0, from above. The step is so small that no double could show the quotient's error."""
    step = Fraction(1, 2**200)
    return (function(step) - function(Fraction(0))) / step


def policies(states):
    """Every choice of action 0 or 1 in each state."""
    return list(map(np.array, itertools.product([0, 1], repeat=states)))


def under(policy, by_action):
    """From (action, state, ...) to (state, ...)."""
    return by_action[policy.astype(int), np.arange(len(policy))]
