"""Quadrature rules for the unit interval, and estimates of their error.

Products of these rules integrate over the square of reactive opponents (p_c, p_d). The integrands
are smooth inside that square, and steep or singular at its edges and corners. So two rules use the
change of variable u = x³(10 - 15x + 6x²), which crowds the nodes towards the ends, and brings the
factor x²(1 - x)² into the integrand:

- `rule` is Gauss-Legendre in x. Its *level* sets the number of nodes.
- `jacobi_rule` is Gauss-Jacobi with that factor as its weight function. It needs two fewer nodes
  along each axis, but its outermost nodes stay a hundred times further from the ends.

`normal_rule` reaches arbitrarily near the ends, and `mild_rule` is for integrands that are steep in
the middle too. The Jacobi nodes are computed as in Golub and Welsch, "Calculation of Gauss
quadrature rules", 1969.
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
    """The nodes and weights of a quadrature rule on [0, 1]. The weights add up to 1."""

    points: Floats
    """Shape (2, nodes): each node u, and 1 - u without rounding."""
    weights: Floats


def side(level: int) -> int:
    """Return the number of nodes in `rule(level)`: 6, 8, 12, 17, 24, 34, 48 and so on to 768."""
    return round(6 * 2 ** (level / 2))


def gauss(nodes: int) -> Rule:
    """Return the Gauss-Legendre rule on [0, 1] with that many nodes."""
    x, weights = np.polynomial.legendre.leggauss(nodes)
    return Rule(np.stack([1 + x, 1 - x]) / 2, weights / 2)


def _crowded(x: Floats, weights: Floats) -> Rule:
    """Return the rule with nodes moved to x³(10 - 15x + 6x²), and with normalised weights."""
    return Rule(x**3 * (10 - 15 * x + 6 * x * x), weights / weights.sum())


@cache
def rule(level: int) -> Rule:
    """Return the Gauss-Legendre rule with `side(level)` nodes, crowded towards 0 and 1."""
    x, weights = gauss(side(level))
    return _crowded(x, weights * (x[0] * x[1]) ** 2)


@cache
def jacobi_rule(nodes: int) -> tuple[Rule, Floats]:
    """Return the Gauss-Jacobi rule crowded towards 0 and 1, and its original nodes in [-1, 1]."""
    # Golub and Welsch's method, since importing scipy's would delay every command.
    k = np.arange(1, nodes)
    recurrence = np.sqrt(k * (k + 4) / ((2 * k + 3) * (2 * k + 5)))
    x, vectors = np.linalg.eigh(np.diag(recurrence, -1))
    return _crowded(np.stack([1 + x, 1 - x]) / 2, vectors[0] ** 2), x


def mild_rule(nodes: int) -> Rule:
    """Return a Gauss-Jacobi rule under the gentler change of variable u = x²(3 - 2x)."""
    y, weights = scipy.special.roots_jacobi(nodes, 1, 1)
    x = np.stack([1 + y, 1 - y]) / 2
    return Rule(x * x * (3 - 2 * x), weights / weights.sum())


@lru_cache(maxsize=16)
def normal_rule(nodes: int, half_width: float) -> Rule:
    """Return the trapezoid rule in z, where u = Φ(z) and z runs from -half_width to half_width."""
    z = np.linspace(-half_width, half_width, nodes)
    weights = np.exp(-z * z / 2)
    return Rule(scipy.special.ndtr(np.stack([z, -z])), weights / weights.sum())


def error_estimate(levels: Sequence[Floats], last: int) -> Floats:
    """Estimate the error of the last of three or more integrals from successive levels of `rule`.

    `levels` holds the integrals, which should be of about unit size, and `last` is the level of the
    final one. The last difference between levels is about the error of the level before, and so is
    normally far above the final error. The difference before it guards against two levels that
    agree by coincidence. A boundary layer that is too thin for the outermost node shows only as
    small differences that do not shrink.
    """
    step, earlier = abs(levels[-1] - levels[-2]), abs(levels[-2] - levels[-3])
    by_coincidence = earlier * np.minimum(1, 10 * np.sqrt(earlier))
    at_the_edge = np.minimum(10 * np.maximum(step, earlier), 4 * rule(last).points.min() + step)
    error: Floats = np.max([step, by_coincidence, at_the_edge], axis=0)
    return error


def jump_error(values: Floats, weights: Floats) -> Floats:
    """Estimate the error in the integral of a step function, given on grids in the last two axes.

    Each jump between two nodes may lie anywhere between them, and one cell may be missed outright.
    """
    error = weights.max()
    for axis in -1, -2:
        cell = np.maximum(np.delete(weights, 0, axis), np.delete(weights, -1, axis))
        error = error + np.tensordot(abs(np.diff(values, axis=axis)), cell, cell.ndim) / 2
    return np.asarray(error)
