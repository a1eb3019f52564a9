"""Means over finitely many opponents, as a weighted sum: a population, or a sample of a family.

A sample consists of independent replicates, whose spread gives the standard error. Opponents who
learn have their weights multiplied by a factor that grows with their score.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from reactive_core.engine.measures import RATIOS
from reactive_core.engine.pair_batches import play_pairs
from reactive_core.means.averages import (
    PAIR_ERROR,
    Averages,
    effective_number,
    largest,
    solved_for,
    weighted_mean,
)
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import METRICS, MetricSelection
from reactive_core.model.opponents import Family, Population, finite
from reactive_core.model.sampling import (
    REPLICATES,
    jackknife_error,
    standard_error,
    without_each_replicate,
)
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support.arrays import Floats, spans

_MOST_PAIRS = 100_000
_RATIO_ERROR = 0.02
"""A ratio is not linear in the opponent's opening, for which a list may have only two values."""


def sum_means(
    players: StrategyArray,
    opponents: Population | Family,
    conditions: Conditions,
    selection: MetricSelection,
) -> Averages:
    """Play each strategy against all listed or sampled opponents, and return weighted means."""
    others, weights = finite.members(opponents)
    present = np.flatnonzero(weights)
    result = Averages.empty(selection, len(players))
    for span in spans(len(players), _MOST_PAIRS / len(present)):
        own = np.arange(span.start, span.stop)
        pairs = players, own.repeat(len(present)), others, np.tile(present, len(own))
        values = play_pairs(*pairs, conditions, solved_for(selection, conditions))
        values, sampled = values.reshape(-1, len(own), len(present)), isinstance(opponents, Family)
        if conditions.log_weight_by_outcome:
            part = _summarize_learners(
                values[:-1], weights[present] * values[-1], selection, sampled
            )
            part.error += PAIR_ERROR * conditions.learning_strength * np.array(selection.sizes)
        else:
            part = summarize(values, weights[present], selection, sampled)
        if isinstance(opponents, Population) and opponents.error:
            each = selection.derive(values[: len(selection.measures)])
            shares = [_error_share(name, opponents.error) for name in selection.names]
            part.error += largest(list_error(each, np.array(shares)[:, None], conditions))
        result.absorb(span, part)
    return result


def list_error(values: Floats, share: Floats | float, conditions: Conditions) -> Floats:
    """Return the error in the means of `values`, (..., opponent), from an approximate list.

    It is that `share` of the values' spread. Learning magnifies it, by reweighting the opponents.
    """
    half_spread = np.fmax.reduce(values, axis=-1) / 2 - np.fmin.reduce(values, axis=-1) / 2
    return np.asarray(half_spread * (2 * np.minimum(share * (1 + conditions.learning_strength), 1)))


def _error_share(metric: str, error: float) -> float:
    """Return a population's `error` for one metric. Means of steps and ratios converge slowly."""
    if metric == "win_rate":
        return 2 * math.sqrt(error)
    return error + _RATIO_ERROR if RATIOS & {metric, *METRICS[metric].of} else error


def summarize(
    values: Floats, weights: Floats, selection: MetricSelection, sampled: bool
) -> Averages:
    """Return the weighted means of measures against opponents, as metrics with their errors.

    `values` is (measure, strategy, opponent), and `weights` is (opponent,). If the opponents are
    `sampled`, the error is the standard error over their replicates.
    """
    means, skipped = weighted_mean(values, weights)
    metrics = selection.derive(means)
    error = np.where(np.isnan(metrics), np.nan, PAIR_ERROR * np.array(selection.sizes)[:, None])
    if sampled:
        error = np.maximum(error, standard_error(by_replicate(values, weights, selection)))
    return Averages(
        metrics, largest(error), skipped.max(axis=1), {"sampled" if sampled else "exact"}
    )


def _summarize_learners(
    values: Floats, weights: Floats, selection: MetricSelection, sampled: bool
) -> Averages:
    """Return the weighted means over opponents who learn, with a jackknife error if sampled.

    Learning gives each strategy its own weights, so `weights` is (strategy, opponent).
    """
    result = summarize(values, weights, selection, sampled=False)
    if not sampled:
        return result
    others = weights[:, None] * without_each_replicate(weights.shape[1])
    estimates = selection.derive(weighted_mean(values[:, :, None], others)[0])
    error = np.maximum(result.error, largest(jackknife_error(estimates)))
    return replace(
        result, error=error, methods={"sampled"}, effective_sample=effective_number(weights)
    )


def by_replicate(values: Floats, weights: Floats, selection: MetricSelection) -> Floats:
    """Return the means within each replicate of a sample, as (metric, strategy, replicate).

    `values` is (measure, strategy, opponent), and `weights` is (opponent,).
    """
    split = values.reshape(*values.shape[:2], REPLICATES, -1)
    return selection.derive(weighted_mean(split, weights.reshape(REPLICATES, -1))[0])
