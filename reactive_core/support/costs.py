"""Estimate the cost of handling text, which several layers and the service do.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations


def repeated_text(characters: int) -> float:
    """Return the cost of text that a request gives once and its answer holds many times.

    This is set by memory and not by time: the service's default budget allows 120 million.
    """
    return 500.0 * characters


def matching_a_pattern(pattern: str, names: int, characters: int) -> float:
    """Return the cost of compiling a pattern, and of trying it on names of that total length.

    What follows the first `*` may be tried at every position of a name.
    """
    searched = len(pattern.partition("*")[2])
    return 5e4 + 5e3 * len(pattern) + 150 * names + characters * (1 + searched)


READING_A_CELL = 1000.0
"""Parsing one cell of a table."""
