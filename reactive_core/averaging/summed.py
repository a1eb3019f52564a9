"""Means over finitely many opponents, as a weighted sum: a population, or a sample of a family."""

from __future__ import annotations

import numpy as np

from reactive_core import costs
from reactive_core.arrays import Floats, spans
from reactive_core.averaging.averages import PAIR_ERROR, Averages, largest, weighted_mean
from reactive_core.conditions import Conditions
from reactive_core.engine.pairs import play_pairs
from reactive_core.metrics import Selection
from reactive_core.numerics.sampling import REPLICATES, standard_error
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
        values = play_pairs(*pairs, conditions, selection.measures).reshape(
            -1, len(own), len(present)
        )
        result.absorb(
            span, summarize(values, weights[present], selection, isinstance(opponents, Family))
        )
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


def by_replicate(values: Floats, weights: Floats, selection: Selection) -> Floats:
    """Likewise for sampled opponents, to each replicate's means: (metric, strategy, replicate)."""
    split = values.reshape(*values.shape[:2], REPLICATES, -1)
    return selection.derive(weighted_mean(split, weights.reshape(REPLICATES, -1))[0])
