"""Estimate the cost of reactive means.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations


def closed_form_cost(strategies: int, metrics: int) -> float:
    """Return the cost of the paper's formulas for that many strategies."""
    return (30 + 3 * metrics) * strategies
