"""Run a tournament and report on each player."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from reactive_core.means import Averages, average, input_warnings, total_cost_guess
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import select
from reactive_core.model.opponents import DistributionLike, as_distribution
from reactive_core.model.sampling import sample_size
from reactive_core.model.strategies.array import StrategiesLike
from reactive_core.model.strategies.forms import StrategyLike
from reactive_core.model.strategies.reduction import for_guessing
from reactive_core.played import (
    DEFAULT_REPETITIONS,
    DEFAULT_SAMPLES,
    PlayerLike,
    average_sampled,
    bias_warning,
    check_can_be_sampled,
    check_nobody_learns,
    checked_repetitions,
    for_each_player,
)
from reactive_core.support import blocks, checks, work
from reactive_core.support.arrays import Bools, Floats, Ints
from reactive_core.support.display import Displayed, Fields, View, record_view, view_of_records
from reactive_core.tournaments import costs, schedule
from reactive_core.tournaments.entrants import Entrants
from reactive_core.tournaments.groups import GroupsLike, Sides
from reactive_core.tournaments.round_robin import RoundRobin, exact_share
from reactive_core.tournaments.scoreboard import Scoreboard


@dataclass(frozen=True, repr=False, kw_only=True)
class Standing(Displayed):
    """One player's results. Self-play counts only in the eigen ratings, which may be NaN."""

    name: str | None
    rank: int
    score: float
    wins: int
    cooperation_rating: float
    good_partner: float
    eigenjesus: float
    eigenmoses: float
    reactive_means: dict[str, float] | None
    sampled: bool = False
    """Whether the player is a black box, so that its matches and its means were sampled."""
    score_error: float = 0.0
    """The standard error in `score` from sampled matches."""

    def _view(self) -> View:
        return record_view(vars(self))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tournament(Displayed):
    """The result of a tournament: each player's standing, and the matrices of all pairs.

    The matrices are row against column, with NaN where two players did not meet.
    """

    players: tuple[Standing, ...]
    """In input order."""
    scores: Floats | None
    cooperation: Floats | None
    sampled: Bools | None
    """Which cells come from sampled matches."""
    error: dict[str, float]
    """By metric, the largest estimated error in the players' reactive means."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return tournament_view(vars(self))


def tournament(
    strategies: StrategiesLike | Iterable[StrategyLike | PlayerLike],
    /,
    *,
    groups: GroupsLike | None = None,
    edges: Sequence[Sequence[int]] | Ints | None = None,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
    reactive_means: bool = True,
    matrices: bool = True,
    samples: int = DEFAULT_SAMPLES,
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Tournament:
    """Play a round robin, or only the pairs in `edges`, and rank the players.

    Parameters
    ----------
    strategies : many strategies
        At least two players. Besides exact strategies and Axelrod players that have an exact form,
        they may be black boxes: a `BlackBox`, an `Agent`, or any other Axelrod player. The matches
        of those are sampled in this process, which needs `rounds` or `discount`.
    groups : mapping, optional
        From a group's name to its members' names, or to patterns with `*`. A group is one player,
        who is drawn anew from its members for each match and seat. The groups come first, in the
        result and for `edges`, and then the players who are in none.
    edges : sequence of pairs of int, optional
        The pairs that play, by their indices from 0. Every player needs an opponent other than
        itself. By default all pairs play.
    reactive_means : bool
        Whether to give each player's reactive means. `opponents`, `metrics` and `learning` apply
        only to these.
    matrices : bool
        Whether to give the matrices. A large tournament can leave out these, and the means.
    samples : int
        How many opponents a black box meets for its means, as in `sample_means`.
    repetitions : int
        How many matches a black box plays against each opponent, at least 2.
    seed : int
        Seeds the matches and the means of black boxes.
    payoffs, noise, rounds, discount, opponents, metrics, tolerance, learning, executor, progress
        See `reactive_means`.

    Returns
    -------
    Tournament
        `players` has a `Standing` for each, in input order, with its `rank`, `score`, `wins`, other
        ratings and `reactive_means`. The matrices `scores` and `cooperation` are row against
        column, with NaN where two players did not meet, and `sampled` marks the sampled cells. What
        was left out is None.

    Notes
    -----
    The ratings are those of the Axelrod library, applied to expected values. docs/tournaments.md
    defines each.

    Examples
    --------
    >>> import reactive_core as rc
    >>> result = rc.tournament(["tit_for_tat", "grim", "always_defect"], rounds=10)
    >>> [(player.name, player.rank, round(player.score, 2)) for player in result.players]
    [('tit_for_tat', 1, 1.95), ('grim', 1, 1.95), ('always_defect', 3, 1.4)]
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(learning)
    distribution = as_distribution(opponents, "opponents")
    selection = select(metrics, conditions.game, tolerance=tolerance)
    repetitions = checked_repetitions(repetitions)
    samples, seed = sample_size(samples), checks.whole(seed, "seed", least=0)
    entrants = Entrants.from_two_or_more(strategies, conditions.game)
    if entrants.played:
        check_nobody_learns(conditions)
    if entrants.played and reactive_means:
        check_can_be_sampled(selection)
    sides = Sides.from_two_or_more(groups, entrants.names())
    network = None if edges is None else schedule.checked_edges(edges, len(sides.names))
    robin = RoundRobin(entrants, network, conditions, repetitions, sides)
    robin.screen(distribution if reactive_means else None)

    means_cost = 0.0
    if reactive_means:
        small = for_guessing(entrants.exact, conditions)
        means_cost = total_cost_guess(small, distribution, conditions, selection.tolerance)
    work.spend(costs.score_matrices(robin.size) if matrices else 0)
    work.expect(robin.cost + means_cost)  # Before the matrices are allocated.
    matches_share = robin.cost / max(robin.cost + means_cost, 1)
    if entrants.played:
        matches_share = 0.5 if reactive_means else 1
    scoreboard = Scoreboard(robin.size, conditions.game, network is not None, matrices)
    with work.reserving(means_cost):
        for results in robin.play(seed, executor, blocks.subprogress(progress, 0, matches_share)):
            scoreboard.enter(results)

    means = Averages.empty(selection, entrants.size)
    if reactive_means:
        asked: dict[str, Any] = {
            "opponents": distribution,
            "conditions": conditions,
            "selection": selection,
        }
        on_means = blocks.subprogress(progress, matches_share, 1)
        on_exact = blocks.subprogress(on_means, 0, exact_share(entrants))
        of_exact = average(entrants.exact, **asked, executor=executor, progress=on_exact)
        means.absorb(entrants.exact_indices, of_exact)
        on_played = blocks.subprogress(on_means, exact_share(entrants), 1)
        sample = partial(average_sampled, **asked, samples=samples, seed=seed)
        for i, of_played in for_each_player(sample, entrants.played, executor, on_played):
            means.absorb(slice(i, i + 1), of_played)
    if progress:
        progress(1.0)

    ratings, of_ratings = scoreboard.ratings()
    notes = input_warnings(conditions, distribution, entrants.warnings(conditions))
    notes += of_ratings + means.warnings(selection)
    if entrants.played:
        notes += (entrants.sampling_warning(repetitions),)
        notes += bias_warning(selection) if reactive_means else ()
    is_played = np.isin(np.arange(robin.size), sides.side_by_player[list(entrants.played)])
    columns = ratings | {"sampled": is_played, "score_error": scoreboard.score_errors()}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    scores = scoreboard.scores
    of_sides = sides.means(means.values if reactive_means else np.zeros_like(means.values))
    return Tournament(
        players=tuple(
            Standing(
                name=name,
                reactive_means=selection.floats_by_name(values) if reactive_means else None,
                **dict(zip(columns, row, strict=True)),
            )
            for name, values, row in zip(sides.names, of_sides.T, rows, strict=True)
        ),
        scores=scores,
        cooperation=scoreboard.cooperation if matrices else None,
        sampled=None if scores is None else (is_played[:, None] | is_played) & ~np.isnan(scores),
        error=means.errors(selection) if reactive_means else {},
        game=conditions.game.kind,
        warnings=notes,
    )


def tournament_view(fields: Fields) -> View:
    """Return the display table of a tournament, with a row for each player in input order."""
    return view_of_records([p if isinstance(p, Mapping) else vars(p) for p in fields["players"]])
