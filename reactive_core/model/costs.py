"""Estimate the cost of preparing strategies.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations


def refining_states(states: int) -> float:
    """Return the cost of one pass of the partition refinement that minimises a machine."""
    return 3e3 + 300 * states
