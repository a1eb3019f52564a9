"""The reactive means of one strategy or of many."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor

from reactive_core.averaging import paper
from reactive_core.averaging.dispatch import average
from reactive_core.blocks import Progress
from reactive_core.conditions import Conditions
from reactive_core.errors import within
from reactive_core.games import Payoffs
from reactive_core.metrics import Selection, select
from reactive_core.numerics import closed_form
from reactive_core.opponents import Distribution, DistributionLike, Population, as_distribution
from reactive_core.results import Means
from reactive_core.strategies.forms import StrategyLike, as_strategy
from reactive_core.strategies.memory_one import Reactive
from reactive_core.strategies.roster import Roster, Strategies, is_single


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
    if single := is_single(strategies):
        with within("strategy"):
            strategies = as_strategy(strategies)  # type: ignore[arg-type]
    needs_no_arrays = paper.applies(distribution, conditions) and "win_rate" not in selection.names
    if needs_no_arrays and isinstance(strategies, Reactive):
        return _of_one_triple(strategies, conditions, selection)
    argument = "strategy" if single else "strategies"
    roster, _ = Roster.of_argument(strategies, argument)
    result = average(
        roster, distribution, conditions, selection, executor=executor, progress=progress
    )
    return Means(
        metrics=selection.by_name(result.values, single),
        method=result.method,
        error=result.errors(selection),
        game=conditions.game.kind,
        warnings=input_warnings(conditions, distribution, roster) + result.warnings(selection),
    )


def input_warnings(
    conditions: Conditions, opponents: Distribution, roster: Roster | None = None
) -> tuple[str, ...]:
    notes = conditions.game.warnings + (roster.warnings("strategy") if roster else ())
    if isinstance(opponents, Population):
        notes += opponents._weighted()[0].warnings("opponent")
    return notes


def _of_one_triple(strategy: Reactive, conditions: Conditions, selection: Selection) -> Means:
    """The call that training loops make most, without arrays."""
    measured = paper.measures(strategy.p_c, strategy.p_d, selection.measures)
    errors = [closed_form.ERROR * size for size in selection.sizes]
    return Means(
        metrics=selection.derive_floats([measured[name] for name in selection.measures]),
        method="closed_form",
        error=dict(zip(selection.names, errors, strict=True)),
        game=conditions.game.kind,
        warnings=conditions.game.warnings,
    )
