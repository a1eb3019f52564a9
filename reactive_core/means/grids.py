"""Metrics over the unit square of reactive strategies: of those strategies, or against them.

A point (p_c, p_d) is the strategy that cooperates with probability p_c after the opponent's C, and
p_d after its D.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from reactive_core.means.averages import PAIR_ERROR
from reactive_core.means.pair_outcomes import pair_metrics
from reactive_core.means.strategy_means import reactive_means
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import select
from reactive_core.model.opponents import DistributionLike
from reactive_core.model.results import Means
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.forms import StrategyLike, as_strategy
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Column, Fields, View
from reactive_core.support.errors import TooLargeError, within
from reactive_core.support.limits import MAX_RESOLUTION


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Grid(Means):
    """Metrics on a square grid, where `metrics[name][i, j]` belongs to (`p_c[j]`, `p_d[i]`)."""

    p_c: Floats
    p_d: Floats

    def _view(self) -> View:
        return grid_view(vars(self))


class Fingerprint(Grid):
    """A grid whose points are the opponents of one strategy."""


def checked_resolution(resolution: int, least: int) -> int:
    """Return the number of points a side, refusing one below `least` or above the limit."""
    resolution = checks.whole(resolution, "resolution", least=least)
    if resolution > MAX_RESOLUTION:
        detail = f"resolution is past the limit max_resolution, {MAX_RESOLUTION}"
        raise TooLargeError("max_resolution", f"{detail}; ask for at most that many points a side")
    return resolution


def square(p0: float, resolution: int) -> tuple[Floats, StrategyArray]:
    """Return an evenly spaced axis from 0 to 1, and the reactive strategies on its square grid.

    All of them open with C with probability `p0`. p_c varies fastest.
    """
    resolution = checked_resolution(resolution, least=2)
    axis = np.arange(resolution) / (resolution - 1)
    return axis, StrategyArray.from_product(
        np.array([p0]), np.tile(axis, resolution), axis.repeat(resolution)
    )


def grid(
    resolution: int = 101,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
) -> Grid:
    """Return the reactive means of the strategies (1, p_c, p_d) on a grid, edges included.

    Parameters
    ----------
    resolution : int
        The number of evenly spaced values of p_c, and of p_d, from 2 to 1001.
    payoffs, opponent_payoffs, noise, rounds, discount, opponents, metrics, tolerance, learning
        See `reactive_means`.

    Returns
    -------
    Grid
        Maps each metric's name to a square array. Its entry [i, j] is the mean of the strategy with
        `p_c[j]` and `p_d[i]`. `service.plotting.plot` draws it.

    Examples
    --------
    The first row has the strategies that never forgive. It ends with Tit-for-Tat.

    >>> import reactive_core as rc
    >>> result = rc.grid(3, metrics=["score"])
    >>> result.p_c.tolist()
    [0.0, 0.5, 1.0]
    >>> result["score"][0].round(3).tolist()
    [3.0, 2.526, 2.193]
    """
    axis, players = square(1.0, resolution)
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).arguments()
    means = reactive_means(
        players,
        **conditions,
        opponent_payoffs=opponent_payoffs,
        opponents=opponents,
        metrics=metrics,
        tolerance=tolerance,
        learning=learning,
    )
    squares = {name: values.reshape(len(axis), -1) for name, values in means.items()}
    return Grid(**vars(replace(means, metrics=squares)), p_c=axis, p_d=axis.copy())


def fingerprint(
    strategy: StrategyLike,
    /,
    resolution: int = 101,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    metrics: Iterable[str] | None = None,
) -> Grid:
    """Return a strategy's exact metrics against each opponent (1/2, p_c, p_d) on a grid.

    Parameters
    ----------
    strategy : strategy
        One strategy, in any form that `as_strategy` reads.
    resolution : int
        How many values the opponent's p_c and p_d each take, from 2 to 1001. They are evenly
        spaced, and include 0 and 1.
    payoffs, opponent_payoffs, noise, rounds, discount, metrics : see `reactive_means`

    Returns
    -------
    Grid
        Maps each metric's name to a square array. Its entry [i, j] is the strategy's value against
        the opponent with `p_c[j]` and `p_d[i]`. `service.plotting.plot` draws it.

    Examples
    --------
    A defector's score depends only on how often the opponent forgives, which rises row by row:

    >>> import reactive_core as rc
    >>> rc.fingerprint("always_defect", 3)["score"].round(3).tolist()
    [[1.0, 1.0, 1.0], [3.0, 3.0, 3.0], [5.0, 5.0, 5.0]]
    """
    axis, players = square(0.5, resolution)
    with within("strategy"):
        strategy = as_strategy(strategy)
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    pairs = pair_metrics(
        strategy,
        players,
        **conditions.arguments(),
        opponent_payoffs=opponent_payoffs,
        metrics=metrics,
    )
    sizes = select(list(pairs), conditions.game, opponent_payoffs=opponent_payoffs).sizes
    return Fingerprint(
        names=(strategy.name,),
        metrics={name: values.reshape(len(axis), -1) for name, values in pairs.items()},
        game=pairs.game,
        warnings=pairs.warnings,
        method="exact",
        error={name: PAIR_ERROR * size for name, size in zip(pairs, sizes, strict=True)},
        p_c=axis,
        p_d=axis.copy(),
    )


def grid_view(fields: Fields) -> View:
    """Return a grid result as a table, with a row for each point and a column for each metric.

    The coordinates are named `grid_p_c` and `grid_p_d`, since `p_c` and `p_d` are metrics too.
    """
    p_c, p_d = np.meshgrid(fields["p_c"], fields["p_d"])
    columns: dict[str, Column] = {k: np.ravel(v) for k, v in fields["metrics"].items()}
    return View({"grid_p_c": p_c.ravel(), "grid_p_d": p_d.ravel()}, columns)
