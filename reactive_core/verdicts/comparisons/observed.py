"""What happened in the logs: average cooperation and score, which rest on no model.

A *unit* is a subject, or a match if the log names no subjects. Units are taken to be independent.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.logs import ObservedByUnit
from reactive_core.model.intervals import ratio_margins
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.comparisons.differences import Difference, membership_margins

OBSERVED = "observed_cooperation", "observed_score"


class ObservedSide(NamedTuple):
    """The observed averages of one side's logs, on a scale from 0 to 1."""

    values: Floats
    """(member, statistic)"""
    margins: Floats
    """(2, statistic): how far below and above the members' mean the truth may lie, at 95%. NaN if
    the side has only one unit."""


def observe_side(logs: Sequence[ObservedByUnit]) -> ObservedSide:
    """Return the averages of a side's logs, and the sampling error of their mean."""
    with np.errstate(invalid="ignore"):
        values = np.array([log.sums.sum(axis=1) / log.weights.sum(axis=1) for log in logs])
    of_logs = np.array([_margins(log.sums, log.weights) for log in logs])
    margins = np.hypot.reduce(of_logs, axis=0) / len(logs)
    # A log of one unit shows no spread of its own. Then the side's logs serve as its units.
    between_logs = _margins(values.T, np.ones_like(values.T))
    return ObservedSide(values, np.where(np.isnan(margins), between_logs, margins))


def _margins(sums: Floats, weights: Floats) -> Floats:
    """Return the margins (2, statistic) from the sums and weights (statistic, unit)."""
    return np.column_stack(list(map(ratio_margins, sums, weights)))


def observed_difference(
    side: ObservedSide, baseline: ObservedSide, members_are_sampled: bool
) -> Difference:
    """Return the side's observed averages less the baseline's."""
    value = side.values.mean(axis=0) - baseline.values.mean(axis=0)
    sampling_error = np.hypot(side.margins, baseline.margins[::-1])
    zero = np.zeros_like(sampling_error)
    member_error = membership_margins(side.values, baseline.values) if members_are_sampled else zero
    return Difference(value, sampling_error, member_error, zero)
