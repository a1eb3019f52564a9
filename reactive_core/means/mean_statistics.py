"""How the reactive means vary, and vary together, over a distribution of reactive players."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from reactive_core.means import paper_case
from reactive_core.means.averages import Averages, weighted_mean
from reactive_core.means.dispatch import average
from reactive_core.means.grids import checked_resolution
from reactive_core.means.strategy_means import input_warnings, population_warnings
from reactive_core.model import quadrature
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import TIE, PayoffsLike
from reactive_core.model.metrics import PAYOFF_METRICS, MetricSelection, select
from reactive_core.model.opponents import (
    Continuous,
    Distribution,
    DistributionLike,
    Family,
    as_distribution,
    continuous,
    finite,
)
from reactive_core.model.results import Method
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support import work
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Column, Displayed, Fields, View
from reactive_core.support.errors import refuse

_FULL_PRECISION = 1e-12
_LEVELS_FOR_CLOSED_FORMS, _LEVELS = range(5, 12), range(2, 8)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Statistics(Displayed):
    """The mean, spread and correlations of the reactive means over a distribution of players.

    The matrices follow the order of `metrics`. A constant metric's correlations are NaN.
    """

    metrics: tuple[str, ...]
    mean: dict[str, float]
    std: dict[str, float]
    covariance: Floats
    correlation: Floats
    method: Method
    """How each player's means were found."""
    error: dict[str, float]
    """By metric, the largest estimated absolute error in its mean and its standard deviation."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return statistics_view(vars(self))


class _Moments(NamedTuple):
    """The mean and covariance of the metrics over players, and the means that they come from."""

    mean: Floats
    covariance: Floats
    means: Averages

    @property
    def std(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())


def statistics(
    *,
    players: DistributionLike = None,
    resolution: int | None = None,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
) -> Statistics:
    """Return the mean, spread, covariance and correlation of the reactive means over `players`.

    Parameters
    ----------
    players : distribution, optional
        The strategies whose reactive means are compared. It is written like `opponents`, but must
        hold only reactive strategies. The default is all of them, uniformly.
    resolution : int, optional
        Without it the statistics are integrated. With it they are taken over that many cell
        midpoints a side, weighted by the players' density. It does not apply to a `Population`.
    payoffs, opponent_payoffs, noise, rounds, discount, opponents, metrics, tolerance, learning
        See `reactive_means`.

    Returns
    -------
    Statistics
        `mean`, `std` and `error` map each metric's name to a float. `covariance` and `correlation`
        are matrices in the order of the result's `metrics`. A constant metric's correlations are
        NaN.

    References
    ----------
    The defaults give the tables of Molnar, Hammond and Fu, https://arxiv.org/abs/2302.13909.
    docs/paper.md lists the entries that differ.

    Examples
    --------
    Against all reactive opponents, those who cooperate more score less:

    >>> import reactive_core as rc
    >>> result = rc.statistics(metrics=["cooperation", "score"])
    >>> round(result.mean["cooperation"], 3), result.correlation[0].round(3).tolist()
    (0.5, [1.0, -0.992])
    """
    given = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(
        learning, opponent_payoffs
    )
    # On payoffs from 0 to 1, a large offset costs no digits and a large scale cannot overflow.
    conditions = given._replace(game=given.game.standardized)
    asked = select(metrics, given.game, opponent_payoffs=opponent_payoffs, tolerance=tolerance)
    selection = asked.in_standardized_games()
    against, over = as_distribution(opponents, "opponents"), as_distribution(players, "players")

    def moments(players: StrategyArray, weights: Floats) -> _Moments:
        return _moments(average(players, against, conditions, selection), weights)

    if isinstance(over, Continuous):
        result = _over_square(over, resolution, moments, against, conditions, selection)
    elif isinstance(over, Family) or not all(g.reactive for g in finite.members(over)[0].groups):
        raise refuse("needs a distribution of reactive strategies", "players")
    elif resolution is not None:
        raise refuse("does not apply to a population of players", "resolution")
    else:
        result = moments(*finite.members(over))

    varies = result.std > 2 * result.means.error
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = (result.covariance / np.outer(result.std, result.std)).clip(-1, 1)
    np.fill_diagonal(correlation, 1)
    correlation[~np.outer(varies, varies)] = np.nan

    scaled = np.array([name in PAYOFF_METRICS for name in selection.names])
    half = np.where(scaled, asked.half_span[:, 0], 0.5)
    with np.errstate(over="ignore"):
        covariance = result.covariance * half[:, None] * half * 4
    mean = 2 * (np.where(scaled, asked.low[:, 0] / 2, 0) + half * result.mean)
    result.means.error = 2 * result.means.error * half + np.spacing(abs(mean) / 2)
    notes = input_warnings(given, against) + population_warnings(over, "player")
    notes += result.means.warnings(asked)
    if hidden := ", ".join(compress(selection.names, ~varies & (result.std > TIE))):
        notes += (f"the spread of {hidden} is within its error, so correlations are undefined",)
    if np.isinf(covariance).any():
        covariance[np.isinf(covariance)] = np.nan
        notes += ("covariances past the range of doubles are left undefined",)
    return Statistics(
        metrics=selection.names,
        mean=dict(zip(selection.names, mean.tolist(), strict=True)),
        std=dict(zip(selection.names, (2 * result.std * half).tolist(), strict=True)),
        covariance=covariance,
        correlation=correlation,
        method=result.means.method,
        error=result.means.errors(selection),
        game=given.game.kind,
        warnings=notes,
    )


def _moments(means: Averages, weights: Floats) -> _Moments:
    """Return the weighted mean and covariance of the players' means.

    Each covariance is over the players for whom both metrics are defined.
    """
    mean, _ = weighted_mean(means.values, weights)
    centred, total = means.values - mean[:, None], weights.sum()
    if (undefined := np.isnan(centred)).any():
        centred[undefined] = 0
        total = np.where(undefined, 0, weights) @ ~undefined.T
    centred *= np.sqrt(weights)
    with np.errstate(invalid="ignore"):
        return _Moments(mean, centred @ centred.T / total, means)


def _midpoints(players: Continuous, resolution: int) -> tuple[Floats, Floats, Floats]:
    """Return p_c, p_d and the relative density at the cell midpoints that have any weight."""
    resolution = checked_resolution(resolution, least=1)
    p_c, p_d = (np.indices((resolution, resolution)).reshape(2, -1) + 0.5) / resolution
    density = continuous.log_density(players, p_c, p_d)
    inside = density > -np.inf
    if not inside.any():
        raise refuse(
            "no cell midpoint lies within the distribution of players; raise the resolution or "
            "leave it out",
            "resolution",
        )
    return p_c[inside], p_d[inside], np.exp(density[inside] - density.max())


def _over_square(
    players: Continuous,
    resolution: int | None,
    moments: Callable[[StrategyArray, Floats], _Moments],
    opponents: Distribution,
    conditions: Conditions,
    selection: MetricSelection,
) -> _Moments:
    """Return the moments over a continuous distribution of players, by ever finer rules.

    The error of the rule over the players is added to the error of their means.
    """
    smooth, names = isinstance(opponents, Continuous), selection.names
    # How the means depend on the player's p0. If linearly, two Gauss nodes are exact for products.
    fixed_openings = 0
    if smooth and conditions.long_run:
        fixed_openings = 1
    elif smooth and "win_rate" not in names and not conditions.log_weight_by_outcome:
        fixed_openings = 2
    closed = paper_case.has_closed_form(opponents, conditions)
    target = _FULL_PRECISION if closed else selection.tolerance
    midpoints = None if resolution is None else _midpoints(players, resolution)
    history, cost, moved = [], 0.0, 0.0
    for level in _LEVELS_FOR_CLOSED_FORMS if closed else _LEVELS:
        if midpoints:
            p_c, p_d, weights = midpoints
        else:
            nodes = continuous.nodes(players, quadrature.rule(level))
            weights, moved = nodes.weights, nodes.edge_error
            p_c, p_d = nodes.moves[0, 1:]
        opening = quadrature.gauss(fixed_openings or quadrature.side(level) // 3)
        before = work.spent()
        result = moments(
            StrategyArray.from_product(opening.points[0], p_c, p_d),
            np.outer(opening.weights, weights).ravel(),
        )
        if midpoints and fixed_openings:
            return result
        history.append(np.stack([result.mean, result.std]))
        cost += max(result.means.cost, work.spent() - before)
        if len(history) == 1:  # Two more levels must follow, each with twice the players or more.
            work.expect((2 if midpoints else 6) * (work.spent() - before))
        if len(history) >= 3:
            error = quadrature.error_estimate(history, level).max(axis=0) + moved
            # Refining past the means' own error, which is large if they are sampled, is futile.
            if (
                not (error > np.fmax(target, result.means.error)).any()
                or moved > target
                or 3 * cost > work.refinement_budget(1)
            ):
                break
    if "win_rate" in names and not smooth:
        # Against given opponents it jumps, and a jump may lie anywhere between two nodes.
        across = 0 if midpoints else 2 * quadrature.rule(level).weights.max()
        error[names.index("win_rate")] += across + opening.weights.max()
    short = error > np.fmax(selection.tolerance, result.means.error)
    result.means.unconverged |= set(compress(names, short))
    result.means.error = result.means.error + error
    return result


def statistics_view(fields: Fields) -> View:
    """Return a statistics result as a table, with a row for each metric."""
    names = fields["metrics"]
    columns: dict[str, Column] = {k: [fields[k][name] for name in names] for k in ("mean", "std")}
    for matrix in "covariance", "correlation":
        columns |= zip((f"{matrix}_{n}" for n in names), np.transpose(fields[matrix]), strict=True)
    return View({"metric": names}, columns)
