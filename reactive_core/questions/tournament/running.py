"""Run a tournament and report on each player."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from reactive_core import blocks, checks, costs, work
from reactive_core.arrays import Bools, Floats, Ints
from reactive_core.averaging.averages import Averages
from reactive_core.averaging.dispatch import average, total_cost_guess
from reactive_core.black_box.movers import Box
from reactive_core.conditions import Conditions
from reactive_core.display import views
from reactive_core.display.showing import Displayed, View
from reactive_core.games import Payoffs
from reactive_core.metrics import DEFAULT_TOLERANCE, select
from reactive_core.numerics.sampling import sample_size
from reactive_core.opponents import DistributionLike, as_distribution
from reactive_core.questions.means import input_warnings
from reactive_core.questions.sampled import (
    DEFAULT_REPETITIONS,
    DEFAULT_SAMPLES,
    average_sampled,
    bias_warning,
    check_can_be_sampled,
    checked_repetitions,
    for_each_box,
)
from reactive_core.questions.tournament import schedule
from reactive_core.questions.tournament.entrants import Entrants
from reactive_core.questions.tournament.sampling import SampledMatches
from reactive_core.questions.tournament.scoreboard import Scoreboard
from reactive_core.strategies.array import Strategies
from reactive_core.strategies.forms import StrategyLike
from reactive_core.strategies.reduction import for_guessing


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
        return views.record(vars(self))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tournament(Displayed):
    """Matrices are row against column, with NaN where two players did not meet."""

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
        return views.tournament(vars(self))


def tournament(
    strategies: Strategies | Iterable[StrategyLike | Box],
    /,
    *,
    edges: Sequence[Sequence[int]] | Ints | None = None,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    reactive_means: bool = True,
    matrices: bool = True,
    samples: int = DEFAULT_SAMPLES,
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Tournament:
    """An exact round robin, or the network of the index pairs in `edges`.

    Parameters
    ----------
    strategies : many strategies
        At least two players. Besides exact strategies and Axelrod players that have an exact form,
        they may be black boxes: a `BlackBox`, an `Agent`, or any other Axelrod player. The matches
        of those are sampled in this process, which needs `rounds` or `discount`.
    edges : sequence of pairs of int, optional
        The pairs that play, by their indices from 0. Every player needs an opponent other than
        itself. By default all pairs play.
    reactive_means : bool
        Whether to give each player's reactive means. `opponents` and `metrics` apply only to these.
    matrices : bool
        Whether to give the matrices. A large tournament can leave out these, and the means.
    samples : int
        How many opponents a black box meets for its means, as in `sample_means`.
    repetitions : int
        How many matches a black box plays against each opponent, at least 2.
    seed : int
        Seeds the matches and the means of black boxes.
    payoffs, noise, rounds, discount, opponents, metrics, tolerance, executor, progress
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
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    selection = select(metrics, conditions.game, tolerance=tolerance)
    repetitions = checked_repetitions(repetitions)
    samples, seed = sample_size(samples), checks.whole(seed, "seed", least=0)
    entrants = Entrants(strategies, conditions)
    count, boxes = entrants.count, entrants.boxes
    if boxes and reactive_means:
        check_can_be_sampled(selection)
    network = None if edges is None else schedule.checked_edges(edges, count)
    sampled = SampledMatches(entrants, network, conditions, repetitions)
    sampled.screen(distribution if reactive_means else None)
    exact = entrants.everyone.subset(entrants.exact) if boxes else entrants.everyone

    tasks, pairs_cost = schedule.exact_blocks(exact, entrants.exact_edges(network), conditions)
    means_cost = 0.0
    if reactive_means:
        small = for_guessing(exact, conditions)
        means_cost = total_cost_guess(small, distribution, conditions, selection.tolerance)
    work.spend(matrices * costs.matrices(count))
    work.expect(pairs_cost + means_cost)  # Before the matrices are allocated.
    exact_share = len(exact) / (len(exact) + 10 * len(boxes))
    pairs_share = exact_share * pairs_cost / max(pairs_cost + means_cost, 1)
    scoreboard = Scoreboard(count, conditions.game, network is not None, matrices)
    on_pairs = blocks.subprogress(progress, 0, pairs_share)
    with work.reserving(means_cost):
        for first, second, shares in schedule.played(tasks, pairs_cost, executor, on_pairs):
            scoreboard.enter(entrants.exact[first], entrants.exact[second], shares)

    means, sampled_share = Averages.empty(selection, count), exact_share
    if reactive_means:
        on_means = blocks.subprogress(progress, pairs_share, exact_share)
        means.absorb(
            entrants.exact,
            average(
                exact, distribution, conditions, selection, executor=executor, progress=on_means
            ),
        )
        sampled_share = (1 + exact_share) / 2
        on_boxes = blocks.subprogress(progress, exact_share, sampled_share)
        sample = partial(
            average_sampled,
            opponents=distribution,
            conditions=conditions,
            selection=selection,
            samples=samples,
            seed=seed,
        )
        for i, part in for_each_box(sample, boxes, executor, on_boxes):
            means.absorb(slice(i, i + 1), part)
    on_matches = blocks.subprogress(progress, sampled_share, 1)
    score_error = sampled.enter(scoreboard, seed, executor, on_matches) / scoreboard.opponents
    score_error = score_error * 2 * conditions.game.half_range
    if progress:
        progress(1.0)

    ratings, notes = scoreboard.ratings()
    notes = (
        input_warnings(conditions, distribution, entrants.everyone)
        + notes
        + means.warnings(selection)
    )
    is_box = np.isin(np.arange(count), list(boxes))
    if boxes:
        notes += entrants.sampling_warning(repetitions)
        notes += bias_warning(selection) if reactive_means else ()
    columns = ratings | {"sampled": is_box, "score_error": score_error}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return Tournament(
        players=tuple(
            Standing(
                name=entrants.everyone.names.get(i),
                reactive_means=selection.by_name(means.values[:, i : i + 1], single=True)
                if reactive_means
                else None,
                **dict(zip(columns, row, strict=True)),
            )
            for i, row in enumerate(rows)
        ),
        scores=scoreboard.scores,
        cooperation=scoreboard.cooperation if matrices else None,
        sampled=None
        if scoreboard.scores is None
        else (is_box[:, None] | is_box) & ~np.isnan(scoreboard.scores),
        error=means.errors(selection) if reactive_means else {},
        game=conditions.game.kind,
        warnings=notes,
    )
