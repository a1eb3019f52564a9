"""Estimate the cost of fitting tables and mixtures to logs.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations


def counting(rounds: int, depth: int) -> float:
    """Return the cost of counting a log's histories, and of preparing the tests of its memory."""
    return (40.0 * (depth + 1) + 220) * rounds


def fitting_a_table(entries: int, draws: int) -> float:
    """Return the cost of drawing plausible tables, and of listing the counts in the answer."""
    return 2e6 + entries * (100.0 * draws + 1e4)


def resampling(subjects: int, entries: int, draws: int) -> float:
    """Return the cost of the bootstrap over subjects."""
    return subjects * (draws * (50 + entries / 5) + 10.0 * entries)


def permuting(histories: int, permutations: int) -> float:
    """Return the cost of the random permutations in one test of memory."""
    return 1000.0 * histories * permutations


def following(rounds: int, candidates: int) -> float:
    """Return the cost of following each candidate of a mixture through a log."""
    return candidates * (3e5 + 250.0 * rounds)


def mixing(entries: int, pairs: int) -> float:
    """Return the cost of one evaluation of a mixture's likelihood.

    `pairs` counts the pairs of a candidate and a unit.
    """
    return 5e4 + 4 * entries + 20 * pairs
