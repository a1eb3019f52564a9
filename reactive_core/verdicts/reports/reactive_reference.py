"""Compute the distribution of means over all reactive strategies, as a reference for players.

A *reactive* strategy cooperates with probability p0 in the first round, p_c after the opponent's C,
and p_d after its D. Here all three are uniform.

A percentile that is right to half a point needs tens of thousands of them, and outside the paper's
case each is an integral. But their means are smooth in p_c and p_d, and linear in p0. So they are
computed on a coarse grid that crowds to the edges, and interpolated. Against a few given opponents
they need not be smooth enough, but then each is cheap, and all are computed.
"""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core.means import average
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE
from reactive_core.model.opponents import Continuous, Distribution, Population, finite
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support import blocks
from reactive_core.support.arrays import Floats, scattered
from reactive_core.verdicts.reports.context import Context

_NODES = (1 - np.cos(np.pi * (np.arange(24) + 0.5) / 24)) / 2
SIDE = 256
ROUGH = 1e-5
_MIDPOINTS = (np.arange(SIDE) + 0.5) / SIDE
_FEW_OPPONENTS = 16
_CLOUD = 700


def computed_strategies(opponents: Distribution, conditions: Conditions) -> StrategyArray:
    """Return the reactive strategies whose means are computed, and not interpolated.

    Against a few given opponents, that is the whole fine grid. Otherwise it is a coarse grid of
    (p_c, p_d), with p0 = 0 and also p0 = 1 if the opening affects the means.
    """
    if isinstance(opponents, Population) and len(finite.members(opponents)[0]) <= _FEW_OPPONENTS:
        return StrategyArray.from_triples(np.stack([_openings(), *_square(_MIDPOINTS)]))
    forgotten = conditions.long_run and (conditions.noise or isinstance(opponents, Continuous))
    return StrategyArray.from_product(np.arange(1.0 if forgotten else 2.0), *_square(_NODES))


def _square(axis: Floats) -> tuple[Floats, Floats]:
    """Return the two coordinates of every point of the grid `axis` by `axis`."""
    return axis.repeat(len(axis)), np.tile(axis, len(axis))


def _openings() -> Floats:
    """Return a p0 for each point of the fine grid, spread evenly over every part of the grid."""
    return scattered(SIDE**2)


def _interpolated(means: Floats) -> Floats:
    """Interpolate means, (metric, strategy), from the coarse grids to the fine one.

    It uses cubic splines in p_c and p_d, and is linear in p0.
    """
    spline = scipy.interpolate.CubicSpline(_NODES, np.eye(len(_NODES)))(_MIDPOINTS)
    squares = means.reshape(len(means), -1, len(_NODES), len(_NODES))
    fine = (spline @ squares @ spline.T).reshape(*squares.shape[:2], -1)
    return np.asarray(fine[:, 0] + _openings() * (fine[:, -1] - fine[:, 0]))


class ReferenceDistribution:
    """The means of an even sample of all reactive strategies, under one report's conditions."""

    def __init__(self, context: Context, progress: blocks.Progress | None) -> None:
        conditions, opponents, selection = context.conditions, context.opponents, context.selection
        grid = computed_strategies(opponents, conditions)
        rough = selection.with_tolerance(ROUGH)
        found = average(
            grid, opponents, conditions, rough, executor=context.executor, progress=progress
        )
        # Each metric is scaled to run from 0 to 1, where ties are judged and nothing overflows.
        self._selection, means = selection, selection.standardized(found.values)
        self._means = means if len(grid) == SIDE**2 else _interpolated(means)
        """(metric, strategy)"""
        self._sorted = np.sort(self._means)
        self._cooperation, self._score = map(selection.names.index, ("cooperation", "score"))

    def _as_score(self, standardized: Floats) -> Floats:
        return np.asarray(self._selection.unstandardized(standardized)[self._score])

    def percentiles(self, means: Floats) -> Floats:
        """Return each mean's percentile among the reactive strategies, with ties counting half.

        `means` and the result are (metric, player).
        """
        found = np.full(means.shape, np.nan)
        standardized = self._selection.standardized(means)
        for row, own, others in zip(found, standardized, self._sorted, strict=True):
            if not np.isnan(others[-1]):
                lower = others.searchsorted(own - TIE) + others.searchsorted(own + TIE, "right")
                row[:] = np.where(np.isnan(own), np.nan, 50 * lower / len(others))
        return found

    def usual_scores(self, cooperation: Floats) -> Floats:
        """Return the typical mean score of reactive strategies at each level of cooperation.

        It is a local linear regression on the nearest 2% of them. A level outside their range gets
        NaN, since the line may be far off there.
        """
        order = self._means[self._cooperation].argsort()
        known, scores = self._means[[self._cooperation, self._score]][:, order]
        width, usual = len(known) // 50, []
        for level in cooperation:
            start = np.clip(known.searchsorted(level) - width // 2, 0, len(known) - width)
            x, y = known[start : start + width], scores[start : start + width]
            slope = (x - x.mean()) @ y / width / (x.var() + TIE)
            inside = x[0] - TIE <= level <= x[-1] + TIE
            usual.append(y.mean() + slope * (level - x.mean()) if inside else np.nan)
        return self._as_score(np.array(usual))

    def cloud(self) -> Floats:
        """Return the mean cooperation and score of a fixed random subsample, as (point, 2)."""
        chosen = np.random.default_rng(0).choice(SIDE**2, _CLOUD, replace=False)
        cooperation, score = self._means[[self._cooperation, self._score]][:, chosen]
        return np.stack([cooperation.clip(0, 1), self._as_score(score)], axis=1)

    def correlation(self) -> float:
        """Return the correlation of mean score and cooperation, or NaN if either is constant."""
        pair = self._means[[self._cooperation, self._score]]
        return (
            float(np.asarray(np.corrcoef(pair))[0, 1]) if pair.std(axis=1).min() > TIE else np.nan
        )
