"""The exact outcomes and metrics of given pairs of strategies, with no average over opponents."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from reactive_core.engine.advice import how_to_avoid_elimination
from reactive_core.engine.costs import least_for_pair
from reactive_core.engine.joint_states import ONLY
from reactive_core.engine.markov.sparse_elimination import advising
from reactive_core.engine.pair_batches import play_pairs
from reactive_core.engine.single_pair import SinglePair
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import NICENESSES, SHARES, MetricSelection, select
from reactive_core.model.results import Result
from reactive_core.model.strategies.array import StrategiesLike, StrategyArray
from reactive_core.model.strategies.forms import StrategyLike, as_strategy
from reactive_core.support import blocks, checks
from reactive_core.support.arrays import Floats, spans
from reactive_core.support.errors import TooLargeError, refuse, within
from reactive_core.support.limits import MAX_TRAJECTORY

_MOST_PAIRS = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stationary(Result):
    """One pair's metrics and distribution of outcomes.

    Outcomes are in the order CC, CD, DC, DD, with the first strategy's move first.
    """

    distribution: Floats
    """The share of each outcome over the horizon."""
    unique: bool | None
    """Whether all four outcomes of round one lead to one long run. None if that is too large."""
    transition_matrix: Floats | None
    """From each outcome to the next. None if either strategy remembers more than one round."""
    trajectory: Floats | None
    """The distribution in each of the first rounds."""


def play_all(
    own: StrategyArray, other: StrategyArray, conditions: Conditions, selection: MetricSelection
) -> Floats:
    """Return the metrics of the i-th of `own` against the i-th of `other`, as (metric, match).

    If either side has only one strategy, it plays everyone on the other side.
    """
    count = len(other) if len(own) == 1 else len(own)
    states = max(min((g.transitions.states for g in r.groups), default=1) for r in (own, other))
    cost = least_for_pair(states, conditions.rounds)
    values = np.empty((len(selection.names), count))

    def play(span: slice) -> None:
        pairs = np.arange(span.start, span.stop)
        members = own, pairs % len(own), other, pairs % len(other)
        selection.derive(play_pairs(*members, conditions, selection.measures), values[:, span])

    stretches = spans(count, min(_MOST_PAIRS, blocks.BLOCK_COST / cost))
    tasks = (blocks.Block(cost * (span.stop - span.start), None, (span,)) for span in stretches)
    for _ in blocks.run(play, tasks, cost * count, None, None):
        pass
    return values


def _warnings(
    selection: MetricSelection, own: StrategyArray, other: StrategyArray
) -> tuple[str, ...]:
    game_warnings = selection.game.warnings + selection.warnings
    return game_warnings + own.warnings("strategy") + other.warnings("opponent")


def pair_metrics(
    strategies: StrategyLike | StrategiesLike,
    opponents: StrategyLike | StrategiesLike,
    /,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    metrics: Iterable[str] | None = None,
) -> Result:
    """Return the exact metrics of many pairs: the i-th strategy against the i-th opponent.

    Parameters
    ----------
    strategies : strategy, or many
        Those whose metrics are wanted, in the forms that `reactive_means` takes.
    opponents : strategy, or many
        As many strategies again, not a distribution. A single strategy on either side meets
        everyone on the other.
    payoffs, opponent_payoffs, noise, rounds, discount, metrics : see `reactive_means`

    Returns
    -------
    Result
        Maps each metric's name to an array with an entry for each pair, or to a float if each side
        is one strategy outside a list. What is undefined is NaN.

    Examples
    --------
    >>> import reactive_core as rc
    >>> pairs = rc.pair_metrics("tit_for_tat", ["always_cooperate", "always_defect"], rounds=10)
    >>> pairs["score"].round(3).tolist()
    [3.0, 0.9]
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    selection = select(metrics, conditions.game, opponent_payoffs=opponent_payoffs)
    own, one = StrategyArray.from_argument(strategies, "strategies")
    other, one_other = StrategyArray.from_argument(opponents, "opponents")
    if len(own) != len(other) and 1 not in (len(own), len(other)):
        raise refuse(f"needs one opponent or {len(own)}, not {len(other)}", "opponents")
    return Result(
        names=(other if len(own) < len(other) else own).listed_names(),
        metrics=selection.by_name(play_all(own, other, conditions, selection), one and one_other),
        game=conditions.game.kind,
        warnings=_warnings(selection, own, other),
    )


def stationary(
    strategy: StrategyLike,
    opponent: StrategyLike,
    /,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    metrics: Iterable[str] | None = None,
    trajectory: int | None = None,
) -> Stationary:
    """Return one pair's distribution of outcomes, its metrics and optionally its first rounds.

    If the long run depends on how the match begins, the strategies' own opening moves decide it.

    Parameters
    ----------
    strategy, opponent : strategy
        The two players, each in any form that `as_strategy` reads.
    trajectory : int, optional
        How many of the first rounds to list, up to 100,000.
    payoffs, opponent_payoffs, noise, rounds, discount, metrics : see `reactive_means`

    Returns
    -------
    Stationary
        Maps each metric's name to its value for `strategy`. `distribution` has the shares of CC,
        CD, DC and DD, with the move of `strategy` first. `trajectory` has a row of their
        probabilities for each listed round, or is None. `unique` says whether all four outcomes of
        round one lead to one long run. `transition_matrix` leads from each outcome to the next,
        and is None if either player remembers more than one round.

    Examples
    --------
    After one opening defection, two Tit-for-Tats take turns to punish each other for ever:

    >>> import reactive_core as rc
    >>> pair = rc.stationary("tit_for_tat", "suspicious_tit_for_tat", trajectory=2)
    >>> pair.distribution.round(3).tolist(), pair.unique
    ([0.0, 0.5, 0.5, 0.0], False)
    >>> pair.trajectory.round(3).tolist()
    [[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    asked = select(metrics, conditions.game, opponent_payoffs=opponent_payoffs)
    if trajectory is not None:
        trajectory = checks.whole(trajectory, "trajectory", least=0)
        if trajectory > MAX_TRAJECTORY:
            detail = f"trajectory is past the limit max_trajectory, {MAX_TRAJECTORY}"
            raise TooLargeError(
                "max_trajectory", f"{detail}; ask for at most that many rounds of it"
            )
    with within("strategy"):
        own = StrategyArray.from_one(as_strategy(strategy))
    with within("opponent"):
        other = StrategyArray.from_one(as_strategy(opponent))
    notes = _warnings(asked, own, other)

    pair = SinglePair(own.groups[0], other.groups[0], conditions)
    computed = [*SHARES, *asked.names]
    try:
        with advising(how_to_avoid_elimination(conditions)):
            unique = pair.has_one_long_run()
    except TooLargeError as error:
        if conditions.rounds is None or error.limit != "max_joint_states":
            raise
        unique, computed = None, [name for name in computed if name not in NICENESSES]
        notes += (
            "the long run of this pair is past the limit max_joint_states, so niceness, "
            "opponent_niceness and unique are left undefined",
        )
    selection = asked.with_metrics(computed)
    measured = play_pairs(own, ONLY, other, ONLY, conditions, selection.measures)
    values = selection.by_name(selection.derive(measured), single=True)
    return Stationary(
        names=own.listed_names(),
        metrics={name: values.get(name, np.nan) for name in asked.names},
        game=conditions.game.kind,
        warnings=notes,
        distribution=np.array([values[name] for name in SHARES]),
        unique=unique,
        transition_matrix=pair.transition_matrix(),
        trajectory=None if trajectory is None else pair.trajectory(trajectory),
    )
