"""Means over finitely many opponents, as a weighted sum: a population, or a sample of a family."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reactive_core import costs
from reactive_core.arrays import Floats, spans
from reactive_core.averaging.averages import (
    PAIR_ERROR,
    Averages,
    effective_number,
    largest,
    solved_for,
    weighted_mean,
)
from reactive_core.conditions import Conditions
from reactive_core.engine.pairs import play_pairs
from reactive_core.metrics import Selection
from reactive_core.numerics.sampling import (
    REPLICATES,
    jackknife_error,
    standard_error,
    without_each_replicate,
)
from reactive_core.opponents import Family, Population, finite
from reactive_core.strategies.array import StrategyArray

_MOST_PAIRS = 100_000


def average(
    players: StrategyArray,
    opponents: Population | Family,
    conditions: Conditions,
    selection: Selection,
) -> Averages:
    others, weights = finite.members(opponents)
    present = np.flatnonzero(weights)
    result = Averages.empty(selection, len(players))
    for span in spans(len(players), _MOST_PAIRS / len(present)):
        own = np.arange(span.start, span.stop)
        pairs = players, own.repeat(len(present)), others, np.tile(present, len(own))
        values = play_pairs(*pairs, conditions, solved_for(selection, conditions))
        values, sampled = values.reshape(-1, len(own), len(present)), isinstance(opponents, Family)
        if conditions.appeal:
            part = _of_learners(values[:-1], weights[present] * values[-1], selection, sampled)
            part.error += PAIR_ERROR * conditions.learning_strength * np.array(selection.sizes)
        else:
            part = summarize(values, weights[present], selection, sampled)
        result.absorb(span, part)
    result.cost = (
        len(players)
        * len(present)
        * costs.least_for_pair(max(g.transitions.states for g in others.groups), conditions.rounds)
    )
    return result


def summarize(values: Floats, weights: Floats, selection: Selection, sampled: bool) -> Averages:
    """From `values`, (measure, strategy, opponent), and `weights`, (opponent,)."""
    means, skipped = weighted_mean(values, weights)
    metrics = selection.derive(means)
    error = np.where(np.isnan(metrics), np.nan, PAIR_ERROR * np.array(selection.sizes)[:, None])
    if sampled:
        error = np.maximum(error, standard_error(by_replicate(values, weights, selection)))
    return Averages(
        metrics, largest(error), skipped.max(axis=1), {"sampled" if sampled else "exact"}
    )


def _of_learners(values: Floats, weights: Floats, selection: Selection, sampled: bool) -> Averages:
    """Here `weights` is (strategy, opponent)."""
    result = summarize(values, weights, selection, sampled=False)
    if not sampled:
        return result
    others = weights[:, None] * without_each_replicate(weights.shape[1])
    estimates = selection.derive(weighted_mean(values[:, :, None], others)[0])
    error = np.maximum(result.error, largest(jackknife_error(estimates)))
    return replace(
        result, error=error, methods={"sampled"}, effective_sample=effective_number(weights)
    )


def by_replicate(values: Floats, weights: Floats, selection: Selection) -> Floats:
    """Likewise for sampled opponents, to each replicate's means: (metric, strategy, replicate)."""
    split = values.reshape(*values.shape[:2], REPLICATES, -1)
    return selection.derive(weighted_mean(split, weights.reshape(REPLICATES, -1))[0])
