"""Estimate the cost of evolution in populations.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations


def fixation_by_products(pairs: int, population: int) -> float:
    """Return the cost of the fixation probabilities of that many pairs, by running products."""
    return pairs * (100.0 + population / 2)


def fixation_by_logarithms(pairs: int, population: int) -> float:
    """Return the cost of the fixation probabilities of that many pairs, by sums of logarithms."""
    return pairs * (100.0 + 15 * population)


def elimination_by_logarithms(states: int) -> float:
    """Return the cost of a stationary distribution that is computed on logarithms."""
    return 5.0 * states**3


def listing_compositions(steps: int) -> float:
    """Return the cost of listing the steps between compositions, or their probabilities."""
    return 1e6 + 200.0 * steps


def replicator_slope(strategies: int) -> float:
    """Return the cost of one evaluation of the equation, and of the integrator's overhead."""
    return 4e4 + 100 * strategies + strategies**2 / 2
