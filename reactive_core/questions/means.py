"""The reactive means of one strategy or of many."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import cast

from reactive_core.averaging import paper
from reactive_core.averaging.dispatch import average
from reactive_core.blocks import Progress
from reactive_core.conditions import Conditions
from reactive_core.errors import within
from reactive_core.games import Payoffs
from reactive_core.metrics import select
from reactive_core.opponents import (
    Distribution,
    DistributionLike,
    Population,
    as_distribution,
    finite,
)
from reactive_core.results import Means
from reactive_core.strategies.array import Strategies, StrategyArray, is_single
from reactive_core.strategies.base import warnings_of
from reactive_core.strategies.forms import StrategyLike, as_strategy, plain_triple
from reactive_core.strategies.memory_one import Reactive


def reactive_means(
    strategies: StrategyLike | Strategies,
    /,
    *,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Means:
    """Average a strategy's metrics over a distribution of opponents, uniform reactive by default.

    One strategy gives a float for each metric. A list of any kinds, an (n, 3) array of triples or
    a `MemoryOneBatch` gives an array, in input order.

    `payoffs` is (CC, CD, DC, DD), a mapping of R, S, T and P, or a game's name. `noise` flips each
    move with that chance. `rounds` averages over that many, `discount` weighs round t by
    (1 - d) d^t, and with neither the average is over the long run. Blocks of strategies go to
    `executor` if there is one, and `progress` is told the share that is done.
    """
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    selection = select(metrics, conditions.game)
    if triple := plain_triple(strategies):
        single = True
    elif single := is_single(strategies):
        with within("strategy"):
            strategies = as_strategy(cast(StrategyLike, strategies))
        if isinstance(strategies, Reactive) and not warnings_of(strategies):
            triple = strategies.p0, strategies.p_c, strategies.p_d
    if triple and paper.applies(distribution, conditions) and "win_rate" not in selection.names:
        means, error = paper.of_one(triple[1], triple[2], selection)
        game = conditions.game
        return Means(
            names=(name,) if (name := getattr(strategies, "name", None)) else None,
            metrics=means,
            method="closed_form",
            error=error,
            game=game.kind,
            warnings=game.warnings,
        )
    players, _ = StrategyArray.of_argument(strategies, "strategy" if single else "strategies")
    result = average(
        players, distribution, conditions, selection, executor=executor, progress=progress
    )
    return Means(
        metrics=selection.by_name(result.values, single),
        names=players.listed_names(),
        method=result.method,
        error=result.errors(selection),
        game=conditions.game.kind,
        warnings=input_warnings(conditions, distribution, players) + result.warnings(selection),
    )


def input_warnings(
    conditions: Conditions, opponents: Distribution, players: StrategyArray | None = None
) -> tuple[str, ...]:
    own = players.warnings("strategy") if players else ()
    return conditions.game.warnings + own + population_warnings(opponents, "opponent")


def population_warnings(distribution: Distribution, role: str) -> tuple[str, ...]:
    if not isinstance(distribution, Population):
        return ()
    return finite.members(distribution)[0].warnings(role)
