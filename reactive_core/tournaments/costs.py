"""Estimate the cost of tournaments and matchups.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations


def matrices(players: int) -> float:
    """Return the cost of a tournament's matrices, including their text in the answer."""
    return 150.0 * players**2


def table(numbers: int) -> float:
    """Return the cost of filling in a table of matchups, including its text in the answer."""
    return 75.0 * numbers


def dense_eigenvector(players: int) -> float:
    """Return the cost of finding the dominant eigenvector of a dense matrix."""
    return 5 * players**3


def listing_pairs(pairs: float) -> float:
    """Return the cost of listing the pairs of players behind the edges between groups.

    This too is set by memory: the service's default budget allows 10 million pairs.
    """
    return 6000.0 * pairs


def pooling(pairs: int) -> float:
    """Return the cost of adding the results of pairs of players to those of their groups."""
    return 500.0 * pairs
