"""The methods for 95% confidence intervals, as functions on arrays.

Every interval that the package reports is built from these. They know nothing of players or games.
A *half-width* is the distance from an estimate to either end of a symmetric interval. A *tail* is
the probability that the truth lies beyond one given end.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from reactive_core.model.sampling import standard_error
from reactive_core.support.arrays import Floats

TAIL = 0.025
_NORMAL_CRITICAL_VALUE = 1.96


def normal_half_width(error: Floats | float) -> Floats:
    """Return the half-width for a normally distributed estimate with a known standard error."""
    return np.asarray(_NORMAL_CRITICAL_VALUE * error)


def student_critical_value(degrees_of_freedom: Floats | float, tail: float = TAIL) -> Floats:
    """Return the value that Student's t exceeds with probability `tail`."""
    return np.asarray(-scipy.special.stdtrit(degrees_of_freedom, tail))


def student_half_width(values: Floats, tail: float = TAIL) -> Floats:
    """Return the half-width of Student's t interval for the mean along the last axis."""
    return student_critical_value(values.shape[-1] - 1, tail) * standard_error(values)


def welch_half_width(samples: Sequence[Floats]) -> Floats:
    """Return the half-width of Welch's interval for a sum or difference of independent means.

    Each sample is (observation, statistic), with at least two observations. The result is
    (statistic,), and is 0 where no sample varies.
    """
    variances = np.array([values.var(axis=0, ddof=1) / len(values) for values in samples])
    total, degrees = variances.sum(axis=0), np.array([[len(values) - 1] for values in samples])
    with np.errstate(invalid="ignore"):
        satterthwaite = 1 / ((variances / total) ** 2 / degrees).sum(axis=0)
    return np.where(total == 0, 0, student_critical_value(satterthwaite) * np.sqrt(total))


def zero_count_bound(trials: float, tail: float = TAIL) -> float:
    """Return the Clopper-Pearson upper bound on the probability of an event that never occurred.

    An event with this probability is missed by all the trials with probability `tail`.
    """
    return float(1 - tail ** (1 / trials))


def rule_of_three(trials: int) -> float:
    """Return 3 / trials, the usual approximation of `zero_count_bound` for a tail of 5%."""
    return 3 / trials


def unseen_margins(mean: Floats, count: float, tail: float = TAIL) -> Floats:
    """Return how far values that a sample missed could lower and raise a mean, as (2, ...).

    The values lie between 0 and 1. The share of them that `count` draws could all have missed is
    put at 0 for the first margin, and at 1 for the second.
    """
    return np.asarray(zero_count_bound(count, tail) * np.clip([mean, 1 - mean], 0, 1))


def ratio_margins(sums: Floats, weights: Floats) -> Floats:
    """Return how far below and above `sums.sum() / weights.sum()` the truth may lie.

    Both arrays have an item for each independent cluster, whose own ratio is between 0 and 1. With
    fewer than two clusters of positive weight, the margins are NaN.

    This is Student's interval with the jackknife's standard error. That alone covers too seldom if
    a rare kind of cluster lies far from the others, so `unseen_margins` is added in quadrature.
    For clusters that are all 0 or 1, the result is close to the Clopper-Pearson interval. Unequal
    weights lower the number of clusters to Kish's effective sample size.
    """
    sums, weights = sums[weights > 0], weights[weights > 0]
    if len(weights) < 2:
        return np.full(2, np.nan)
    ratio = sums.sum() / weights.sum()
    without_each = (sums.sum() - sums) / (weights.sum() - weights)
    student = (len(weights) - 1) * student_half_width(without_each)
    effective_size = weights.sum() ** 2 / (weights**2).sum()
    margins = np.hypot(student, unseen_margins(ratio, effective_size, 2 * TAIL))
    return np.asarray(np.minimum(margins, [ratio, 1 - ratio]).clip(0))


def percentile_interval(draws: Floats, tail: float = TAIL) -> Floats:
    """Return the two order statistics that leave at most `tail` of the draws beyond each.

    The draws are a 1-D array from a bootstrap or a posterior distribution.
    """
    beyond = int(tail * (len(draws) - 1))
    return np.sort(draws)[[beyond, -1 - beyond]]


def small_bootstrap_interval(draws: Floats) -> Floats:
    """Return the ends of a percentile bootstrap interval from few draws along the first axis.

    It uses Weibull's plotting positions. With so few draws, the usual quantiles would hold only
    93% of further ones.
    """
    return np.asarray(np.quantile(draws, [TAIL, 1 - TAIL], axis=0, method="weibull"))


def expanded_percentile_tail(units: int) -> float:
    """Return the tail that widens a percentile bootstrap of few units to Student's interval.

    This is the expanded percentile interval of Hesterberg, "What teachers should know about the
    bootstrap", 2015.
    """
    critical = np.sqrt(units / (units - 1)) * student_critical_value(units - 1)
    return float(scipy.special.ndtr(-critical))


def bootstrap_radius(distances: Floats) -> float:
    """Return the distance from an estimate within which 95% of its resampled versions lie."""
    return float(np.quantile(distances, 1 - 2 * TAIL))
