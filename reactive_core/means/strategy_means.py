"""The reactive means of one strategy or of many: their metrics, averaged over opponents."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import cast

import numpy as np

from reactive_core.means import paper_case
from reactive_core.means.averages import Averages
from reactive_core.means.dispatch import average
from reactive_core.model.batches import answer_in_parts, is_one_strategy, read_batch
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import MetricSelection, select
from reactive_core.model.opponents import (
    Distribution,
    DistributionLike,
    Population,
    as_distribution,
    finite,
)
from reactive_core.model.results import Means
from reactive_core.model.strategies.array import StrategiesLike, StrategyArray
from reactive_core.model.strategies.base import strategy_warnings
from reactive_core.model.strategies.forms import StrategyLike, as_strategy, plain_triple
from reactive_core.model.strategies.memory_one import Reactive
from reactive_core.support.arrays import Ints
from reactive_core.support.blocks import Progress
from reactive_core.support.errors import within
from reactive_core.support.failures import FailureLog


def reactive_means(
    strategies: StrategyLike | StrategiesLike,
    /,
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
    keep_going: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Means:
    """Average a strategy's metrics over a distribution of opponents, uniform reactive by default.

    Parameters
    ----------
    strategies : strategy, or many
        One strategy, in any form that `as_strategy` reads. Or many: a list of any kinds, a data
        frame, an (n, 3) array of triples (p0, p_c, p_d), or a `MemoryOneBatch`.
    payoffs : str, sequence or mapping
        The payoffs of (CC, CD, DC, DD), own move first, or a mapping of R, S, T and P, or an
        `axelrod.Game`. Or a game's name: "prisoners_dilemma" is (3, 0, 5, 1), and "snowdrift" is
        (3, 1, 5, 0).
    opponent_payoffs : str, sequence or mapping, optional
        The opponent's own R, S, T and P, from its own side, written like `payoffs`. They change
        "opponent_score" and what opponents learn, and cannot go with "win_rate".
    noise : float
        The probability that each move is flipped. Both players see the move as played.
    rounds : int, optional
        Average over this many rounds. With neither `rounds` nor `discount`, the average is over the
        long run of a match without end.
    discount : float, optional
        A number d, at least 0 and below 1, that weighs round t = 0, 1, ... by (1 - d) d^t. It
        cannot be given with `rounds`.
    opponents : distribution, optional
        Whom to average over: a `Uniform`, `Gaussian`, `Beta`, `Population`, `AllMemoryOne` or
        `AllMemoryTwo`, or its mapping as in JSON, or the name of a kind that needs no fields, such
        as "memory_one". A list of strategies is a population with equal weights. The default is
        `Uniform()`, which is all reactive strategies.
    metrics : iterable of str, optional
        The metrics to compute. The default is the usual 17, which are all but "coordination",
        "consistency" and "win_rate". docs/metrics.md defines each.
    tolerance : float
        The accuracy to which means are integrated, from 1e-10 to 1e-2, or in proportion where the
        payoffs span more than 5. Closed forms, sums and samples do not depend on it.
    learning : float
        Multiplies each opponent's weight by exp(learning * its score against the strategy). That
        is where an opponent ends up who keeps trying others of `opponents`, and tends to keep the
        better. Times the range of the opponent's payoffs, it may be 500 at most.
    keep_going : bool
        If true, a strategy that is malformed, or past a limit by itself, does not spoil the others.
        Its values are NaN, and the result's `failures` have its `index` and a `detail`.
    executor : concurrent.futures.Executor, optional
        Blocks of strategies go to it. The result is the same as without one.
    progress : callable, optional
        Is told the share of the work that is done, from 0 to 1, after each block. Closed forms
        need no blocks, so it may never be called.

    Returns
    -------
    Means
        Maps each metric's name to a float for one strategy, or to an array in input order for many.
        A mean skips the opponents for which its metric is undefined, and is NaN if none is left.
        `method` says how the means were found, `error` how accurate each is, and `warnings` what
        was skipped or fell short.

    References
    ----------
    Molnar, Hammond and Fu, "Reactive means in the Iterated Prisoner's Dilemma",
    https://arxiv.org/abs/2302.13909

    Examples
    --------
    >>> import reactive_core as rc
    >>> means = rc.reactive_means((1, 0.9, 0.2))
    >>> round(means["niceness"], 3), round(means["score"], 3), means.method
    (0.744, 2.16, 'closed_form')
    >>> both = rc.reactive_means(["always_cooperate", "always_defect"], rounds=200)
    >>> both["score"].round(3).tolist()
    [1.5, 3.0]

    Opponents who learn come to exploit a cooperator, and to cooperate with Tit-for-Tat:

    >>> both = rc.reactive_means(["always_cooperate", "tit_for_tat"], rounds=200, learning=10)
    >>> both["score"].round(2).tolist()
    [0.16, 2.89]
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(
        learning, opponent_payoffs
    )
    distribution = as_distribution(opponents, "opponents")
    selection = select(
        metrics, conditions.game, opponent_payoffs=opponent_payoffs, tolerance=tolerance
    )
    if triple := plain_triple(strategies):
        single = True
    elif single := is_one_strategy(strategies, keep_going):
        with within("strategy"):
            strategies = as_strategy(cast(StrategyLike, strategies))
        if isinstance(strategies, Reactive) and not strategy_warnings(strategies):
            triple = strategies.p0, strategies.p_c, strategies.p_d
    if (
        triple
        and paper_case.has_closed_form(distribution, conditions)
        and "win_rate" not in selection.names
    ):
        means, error = paper_case.single_strategy_means(triple[1], triple[2], selection)
        game = conditions.game
        return Means(
            names=(name,) if (name := getattr(strategies, "name", None)) else None,
            metrics=means,
            method="closed_form",
            error=error,
            game=game.kind,
            warnings=game.warnings + selection.warnings,
        )

    def answer(some: StrategyArray, progress: Progress | None) -> Averages:
        return average(
            some, distribution, conditions, selection, executor=executor, progress=progress
        )

    failures = FailureLog(keep_going)
    if single:
        players, _ = StrategyArray.from_argument(strategies, "strategy")
        result = answer(players, progress)
    else:
        players = read_batch(strategies, failures)
        parts = list(answer_in_parts(answer, players, failures, progress))
        result = _joined(parts, selection, len(players))
    return Means(
        metrics=selection.by_name(result.values, single),
        names=players.listed_names(),
        method=result.method,
        error=result.errors(selection),
        game=conditions.game.kind,
        warnings=input_warnings(conditions, distribution, players.warnings("strategy"))
        + result.warnings(selection),
        failures=failures.listed(),
    )


def _joined(
    parts: list[tuple[Ints, Averages]], selection: MetricSelection, strategies: int
) -> Averages:
    """Return the means of a whole batch, with NaN for the strategies that no part covers."""
    if parts and len(parts[0][0]) == strategies:  # Spares millions of triples a copy.
        return parts[0][1]
    result = Averages.empty(selection, strategies)
    result.values[:] = np.nan
    for indices, part in parts:
        result.absorb(indices, part)
    return result


def input_warnings(
    conditions: Conditions, opponents: Distribution, own: tuple[str, ...] = ()
) -> tuple[str, ...]:
    """Return the warnings about the game, the strategies (given as `own`) and the opponents."""
    return conditions.game.warnings + own + population_warnings(opponents, "opponent")


def population_warnings(distribution: Distribution, role: str) -> tuple[str, ...]:
    """Return the warnings about a population's members, or none for another distribution.

    `role` is the word by which a warning refers to a member, such as "opponent".
    """
    if not isinstance(distribution, Population):
        return ()
    return finite.members(distribution)[0].warnings(role)
