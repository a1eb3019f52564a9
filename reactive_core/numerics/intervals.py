"""The methods for 95% confidence intervals, as functions on arrays.

Every interval that the package reports is built from these. They know nothing of players or games.
A *half-width* is the distance from an estimate to either end of a symmetric interval. A *tail* is
the probability that the truth lies beyond one given end.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from reactive_core.arrays import Floats
from reactive_core.numerics.sampling import standard_error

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
