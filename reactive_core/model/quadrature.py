"""Rules for integrating over the unit interval.

The integrands are smooth inside the square, and steep or singular at its edges and corners. So
two rules follow the change of variable u = x³(10 - 15x + 6x²), which crowds the nodes to the
ends, and brings the factor x²(1 - x)² into the integrand. `rule` then is Gauss-Legendre in x.
`jacobi_rule` is Gauss's rule for that factor as a weight: it gains two nodes a side, but stays a
hundred times further from the ends. `normal_rule` reaches as near to them as one likes, and
`mild_rule` is for integrands that are steep in the middle too.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.support.arrays import Floats

FINEST = 14


class Rule(NamedTuple):
    points: Floats
    """Shape (2, nodes): each node u, and 1 - u without rounding."""
    weights: Floats


def side(level: int) -> int:
    """The number of nodes: 6, 8, 12, 17, 24, 34, 48 and so on to 768."""
    return round(6 * 2 ** (level / 2))


def gauss(nodes: int) -> Rule:
    x, weights = np.polynomial.legendre.leggauss(nodes)
    return Rule(np.stack([1 + x, 1 - x]) / 2, weights / 2)


def _crowded(x: Floats, weights: Floats) -> Rule:
    return Rule(x**3 * (10 - 15 * x + 6 * x * x), weights / weights.sum())


@cache
def rule(level: int) -> Rule:
    x, weights = gauss(side(level))
    return _crowded(x, weights * (x[0] * x[1]) ** 2)


@cache
def jacobi_rule(nodes: int) -> tuple[Rule, Floats]:
    """The rule, and its nodes before the change of variable, from -1 to 1."""
    # Golub and Welsch's method, since importing scipy's would delay every command.
    k = np.arange(1, nodes)
    recurrence = np.sqrt(k * (k + 4) / ((2 * k + 3) * (2 * k + 5)))
    x, vectors = np.linalg.eigh(np.diag(recurrence, -1))
    return _crowded(np.stack([1 + x, 1 - x]) / 2, vectors[0] ** 2), x


def mild_rule(nodes: int) -> Rule:
    """Like `jacobi_rule`, after the gentler change u = x²(3 - 2x)."""
    y, weights = scipy.special.roots_jacobi(nodes, 1, 1)
    x = np.stack([1 + y, 1 - y]) / 2
    return Rule(x * x * (3 - 2 * x), weights / weights.sum())


@lru_cache(maxsize=16)
def normal_rule(nodes: int, reach: float) -> Rule:
    """The trapezoid rule after the change u = Φ(z), for z from -reach to reach."""
    z = np.linspace(-reach, reach, nodes)
    weights = np.exp(-z * z / 2)
    return Rule(scipy.special.ndtr(np.stack([z, -z])), weights / weights.sum())


def error_estimate(levels: Sequence[Floats], last: int) -> Floats:
    """The error of the last of three or more levels of `rule`, for values of about unit size.

    The last step is about the error of the level before, and so normally far above the last one's.
    The step before that guards against two levels that agree by chance. A layer at the edge, too
    thin for the outermost node, shows only as small steps that do not shrink.
    """
    step, earlier = abs(levels[-1] - levels[-2]), abs(levels[-2] - levels[-3])
    by_chance = earlier * np.minimum(1, 10 * np.sqrt(earlier))
    at_the_edge = np.minimum(10 * np.maximum(step, earlier), 4 * rule(last).points.min() + step)
    error: Floats = np.max([step, by_chance, at_the_edge], axis=0)
    return error


def jump_error(values: Floats, weights: Floats) -> Floats:
    """The error in the integral of a step function, given on grids in the last two axes.

    Each jump between two nodes may lie anywhere between them, and one cell may be missed outright.
    """
    error = weights.max()
    for axis in -1, -2:
        cell = np.maximum(np.delete(weights, 0, axis), np.delete(weights, -1, axis))
        error = error + np.tensordot(abs(np.diff(values, axis=axis)), cell, cell.ndim) / 2
    return np.asarray(error)
