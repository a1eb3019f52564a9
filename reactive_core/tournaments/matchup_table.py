"""Compute the table of each strategy against each opponent: the public `matchups`.

Pairs of exact strategies are solved by the engine, in blocks of rows. The cells that have a played
player on either side are sampled, in `sampled_matchups`.
"""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from reactive_core.engine.pair_batches import play_pairs
from reactive_core.means import guess_member_costs
from reactive_core.model.batches import answer_in_parts, without_malformed
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import Game, PayoffsLike
from reactive_core.model.metrics import MetricSelection, select
from reactive_core.model.opponents import Distribution, Population
from reactive_core.model.results import Result
from reactive_core.model.strategies.array import StrategiesLike, StrategyArray
from reactive_core.model.strategies.catalog import classics
from reactive_core.model.strategies.forms import StrategyLike, as_strategy
from reactive_core.played import (
    DEFAULT_REPETITIONS,
    PlayerLike,
    as_player,
    bias_warning,
    check_can_be_sampled,
    checked_repetitions,
)
from reactive_core.support import blocks, checks, work
from reactive_core.support.arrays import Bools, Floats, spans
from reactive_core.support.display import Column, Fields, View
from reactive_core.support.errors import Fault, refuse, restated
from reactive_core.support.failures import Failure, FailureLog
from reactive_core.support.naming import abbreviated_list, label, member_warnings
from reactive_core.tournaments import costs
from reactive_core.tournaments.entrants import Entrants
from reactive_core.tournaments.round_robin import exact_share
from reactive_core.tournaments.sampled_matchups import SampledMatchups

DEFAULT_METRICS = "score", "opponent_score", "cooperation", "opponent_cooperation"
_MOST_PAIRS_IN_A_BLOCK = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Matchups(Result):
    """The result of `matchups`, which maps each metric to an array of (strategy, opponent).

    The row of a strategy that failed is NaN.
    """

    names: tuple[str | None, ...]
    opponent_names: tuple[str | None, ...]
    failures: tuple[Failure, ...]
    error: dict[str, Floats]
    """By metric, the standard error of each cell. It is 0 where both players are exact."""
    sampled: Bools
    """(strategy, opponent): which cells come from sampled matches."""

    def _document(self) -> dict[str, object]:
        # As over HTTP, an exact table has no sampling errors to list.
        left_out = () if self.sampled.any() else ("error", "sampled")
        return {key: value for key, value in vars(self).items() if key not in left_out}

    def _view(self) -> View:
        return matchups_view(self._document())


def matchups(
    strategies: StrategiesLike | Iterable[StrategyLike | PlayerLike],
    /,
    opponents: StrategiesLike | Iterable[StrategyLike | PlayerLike] | None = None,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    metrics: Iterable[str] | None = None,
    keep_going: bool = False,
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Matchups:
    """Play each strategy against each opponent, and return the table of each metric.

    Parameters
    ----------
    strategies : many strategies
        The rows, in the forms that `tournament` takes. The matches of a played player, such as a
        `BlackBox` or an `Agent`, are sampled, which needs `rounds` or `discount`.
    opponents : many strategies, optional
        The columns, in the same forms. The default is the `classics`.
    metrics : iterable of str, optional
        The default is "score", "opponent_score", "cooperation" and "opponent_cooperation".
    keep_going : bool
        See `reactive_means`. Here a played player that raises is a failure too. A fault in an
        opponent always refuses the whole call.
    repetitions : int
        How many matches a pair plays if either side is a played player. At least 2.
    seed : int
        Seeds those matches.
    payoffs, opponent_payoffs, noise, rounds, discount, executor, progress : see `reactive_means`

    Returns
    -------
    Matchups
        `result[name][i, j]` is what `stationary` gives for strategy i against opponent j, and
        `result.error[name][i, j]` is its standard error if it was sampled. `names` and
        `opponent_names` label the rows and the columns, and `failures` lists the rows that are NaN.

    Examples
    --------
    >>> import reactive_core as rc
    >>> table = rc.matchups(["tit_for_tat", "always_cooperate"], ["grim", (0, 0, 0)], rounds=10)
    >>> table["score"].round(3).tolist()
    [[3.0, 0.9], [3.0, 0.0]]
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    metrics = DEFAULT_METRICS if metrics is None else metrics
    selection = select(metrics, conditions.game, opponent_payoffs=opponent_payoffs)
    repetitions, seed = checked_repetitions(repetitions), checks.whole(seed, "seed", least=0)
    failures = FailureLog(keep_going)
    rows = _read_strategies(strategies, conditions.game, failures)
    columns = _read_opponents(opponents, conditions.game)
    sampler = SampledMatchups(columns, conditions, selection, repetitions, seed)
    if rows.played or columns.played:
        check_can_be_sampled(selection)
        sampler.screen_opponents()

    shape = len(selection.names), rows.size, columns.size
    work.spend(costs.table(int(np.prod(shape))))
    values, errors = np.full(shape, np.nan), np.zeros(shape)
    exact_rows = exact_share(rows)
    exact_cells = exact_rows * exact_share(columns)
    if len(columns.exact):
        solve = partial(_exact_table, columns.exact, conditions, selection, executor)
        on_exact = blocks.subprogress(progress, 0, exact_cells)
        for at, part in answer_in_parts(solve, rows.exact, failures, on_exact, rows.exact_indices):
            values[:, at[:, None], columns.exact_indices] = part
    if columns.played:
        sound = failures.remaining(rows.exact_indices)
        at, on_columns = (
            rows.exact_indices[sound],
            blocks.subprogress(progress, exact_cells, exact_rows),
        )
        for j, cells in sampler.played_columns(rows.exact.subset(sound), executor, on_columns):
            values[:, at, j], errors[:, at, j] = cells.values, cells.errors
    notes = {int(rows.exact_indices[member]): texts for member, texts in rows.exact.notes.items()}
    on_rows = blocks.subprogress(progress, exact_rows, 1)
    for i, cells in sampler.played_rows(rows.played, failures, executor, on_rows):
        values[:, i], errors[:, i], notes[i] = cells.values, cells.errors, cells.warnings
    if progress:
        progress(1.0)

    failed = [failure.index for failure in failures.listed()]
    errors[:, failed] = np.nan
    sampled = np.zeros(shape[1:], dtype=bool)
    sampled[list(rows.played)] = sampled[:, list(columns.played)] = True
    names = rows.names()
    named = {i: name for i, name in enumerate(names) if name}
    with restated(_among_opponents):
        of_opponents = columns.warnings(conditions, role="opponent")
    return Matchups(
        metrics=dict(zip(selection.names, values, strict=True)),
        names=tuple(names),
        opponent_names=tuple(columns.names()),
        failures=failures.listed(),
        error=dict(zip(selection.names, errors, strict=True)),
        sampled=sampled,
        game=conditions.game.kind,
        warnings=(
            *conditions.game.warnings,
            *selection.warnings,
            *member_warnings("strategy", rows.size, named, notes, rows.exact.remarks),
            *of_opponents,
            *_sampling_warnings(rows, failures, sampler),
        ),
    )


def _read_strategies(strategies: object, game: Game, failures: FailureLog) -> Entrants:
    """Return the entrants of the rows, noting malformed entries in `failures`."""

    def read(entry: Any) -> object:
        player = as_player(entry)
        return (player.exact_form(game) or player) if player else as_strategy(entry)

    entries, remarks = without_malformed(strategies, failures, read)
    rows = Entrants.from_list(entries, game)
    return rows._replace(exact=replace(rows.exact, remarks=remarks)) if remarks else rows


def _read_opponents(opponents: object, game: Game) -> Entrants:
    """Return the entrants of the columns, which by default are the classics."""
    if opponents is None or (isinstance(opponents, str) and opponents == "classics"):
        opponents = classics()
    if isinstance(opponents, Distribution):
        detail = "needs a list of strategies; for a mean over a distribution, use reactive_means"
        raise refuse(detail, "opponents")
    with restated(_among_opponents):
        columns = Entrants.from_one_or_many(opponents, game)
    if not columns.size:
        raise refuse("needs at least one opponent; leave it out for the classics", "opponents")
    return columns


def _among_opponents(fault: Fault) -> Fault:
    """Move a fault that `Entrants` placed among the strategies to the opponents."""
    return fault.at("opponents", *fault.path[1:]) if fault.path[:1] == ("strategies",) else fault


def _exact_table(
    opponents: StrategyArray,
    conditions: Conditions,
    selection: MetricSelection,
    executor: Executor | None,
    players: StrategyArray,
    progress: blocks.Progress | None,
) -> Floats:
    """Return the metrics of all pairs of exact strategies, as (metric, strategy, opponent)."""
    # In order of group, so that a block holds few kinds of pair and many pairs of each.
    order = np.concatenate([group.members for group in players.groups])
    pool, groups = Population(opponents), list(players.groups)
    row_costs = guess_member_costs(players, groups, pool, conditions, selection.tolerance)
    size = min(blocks.BLOCK_COST / row_costs.mean(), _MOST_PAIRS_IN_A_BLOCK / len(opponents))
    tasks = (
        blocks.Block(
            row_costs[span].sum(),
            order[span],
            (players.subset(order[span]), opponents, conditions, selection),
        )
        for span in spans(len(order), size)
    )
    table = np.empty((len(selection.names), len(players), len(opponents)))
    for at, part in blocks.run(_exact_block, tasks, row_costs.sum(), executor, progress):
        table[:, at] = part
    return table


def _exact_block(
    players: StrategyArray,
    opponents: StrategyArray,
    conditions: Conditions,
    selection: MetricSelection,
) -> Floats:
    """Solve one block of rows, and return its metrics as (metric, strategy, opponent)."""
    shape = len(players), len(opponents)
    own, other = np.indices(shape).reshape(2, -1)
    measured = play_pairs(players, own, opponents, other, conditions, selection.measures)
    return selection.derive(measured).reshape(-1, *shape)


def _sampling_warnings(
    rows: Entrants, failures: FailureLog, sampler: SampledMatchups
) -> tuple[str, ...]:
    """Return the warnings on whose matches were sampled, and on which metrics that biases."""
    played = [label(player.name, i) for i, player in rows.played.items() if i not in failures]
    played += [label(player.name, j) for j, player in sampler.opponents.played.items()]
    if not played:
        return ()
    note = (
        f"the matches of {abbreviated_list(played)} were sampled, "
        f"{sampler.repetitions} for each pair"
    )
    return note, *bias_warning(sampler.selection)


def matchups_view(fields: Fields) -> View:
    """Return the table of a result, which has a row for each pair."""
    names, opponents = (
        [label(name, i) for i, name in enumerate(fields[key])]
        for key in ("names", "opponent_names")
    )
    labels: dict[str, Column] = {
        "name": [name for name in names for _ in opponents],
        "opponent": opponents * len(names),
    }
    errors = {f"{name}_error": table for name, table in fields.get("error", {}).items()}
    tables = fields["metrics"] | errors
    return View(labels, {name: np.ravel(table) for name, table in tables.items()})
