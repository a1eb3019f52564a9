"""Estimate a played player's reactive means from matches against sampled opponents.

The player meets each opponent `MATCHES_PER_OPPONENT` times. The metrics in `RATIOS` are ratios of
counts, whose estimates from finite matches are biased, so they get no intervals.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from reactive_core.engine import measures
from reactive_core.means import Averages, input_warnings, summarize
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.intervals import student_critical_value
from reactive_core.model.metrics import NICENESSES, MetricSelection, select
from reactive_core.model.opponents import (
    Continuous,
    Distribution,
    DistributionLike,
    Population,
    as_distribution,
    continuous,
    finite,
)
from reactive_core.model.results import IntervalMeans
from reactive_core.model.sampling import REPLICATES, sample_size
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.played import simulation
from reactive_core.played.adapters import PlayerLike, as_player
from reactive_core.played.limited_copies import Side, play_sides
from reactive_core.played.move_encoding import Labels
from reactive_core.played.player import Player, executor_for
from reactive_core.played.policies import BlackBox, Policy, PolicyPlayer
from reactive_core.support import blocks, checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import refuse, within

DEFAULT_SAMPLES = 512
DEFAULT_REPETITIONS = 100
MATCHES_PER_OPPONENT = 4
RATIOS = "p_c", "p_d", "responsiveness", *NICENESSES

Answer = TypeVar("Answer")


def sample_means(
    player: Policy | PlayerLike | type,
    /,
    *,
    batched: bool = False,
    logits: bool = False,
    letters: bool = False,
    labels: Labels | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
) -> IntervalMeans:
    """Estimate the means of a policy, a `BlackBox`, an `Agent` or an Axelrod player.

    It plays four matches against each sampled opponent, and so needs `rounds` or `discount`. The
    metric "win_rate" cannot be sampled.

    Parameters
    ----------
    player : callable, BlackBox, Agent or axelrod.Player
        A bare function is a policy. A class is first called with no arguments.
    batched, logits, letters, labels
        How a bare policy is called; see `BlackBox`. An `Agent` or a `BlackBox` takes these itself.
    samples : int
        The number of opponents. It is rounded up to a power of two, and to at least 32.
    seed : int
        Seeds the opponents and the matches. These two arguments take the place of the `samples` and
        `seed` of an `AllMemoryOne` or an `AllMemoryTwo`.
    payoffs, opponent_payoffs, noise, rounds, discount, opponents, metrics : see `reactive_means`

    Returns
    -------
    IntervalMeans
        Maps each metric's name to its estimate. `error` has the standard errors, and `intervals`
        the ends of 95% intervals. Both cover sampling noise only. The metrics that are ratios,
        such as niceness, are biased in finite matches. `warnings` names them, and their intervals
        are NaN.

    Examples
    --------
    This policy cooperates if the opponent has done so at least half of the time:

    >>> import reactive_core as rc
    >>> def majority(moves, opponent_moves):
    ...     return 2 * opponent_moves.sum(axis=1) >= moves.shape[1]
    >>> means = rc.sample_means(majority, batched=True, rounds=50)
    >>> round(means["score"], 1), means.error["score"] < 0.05
    (2.2, True)
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    selection = select(metrics, conditions.game, opponent_payoffs=opponent_payoffs)
    check_can_be_sampled(selection)
    played = _as_player(player, batched=batched, logits=logits, letters=letters, labels=labels)
    # A batched player plays a single batch here, so nothing that it keeps can leak.
    if not played.batched:
        any_opponent = not isinstance(distribution, Population)
        played.screen(conditions, any_opponent)
    samples, seed = sample_size(samples), checks.whole(seed, "seed", least=0)
    result = average_sampled(played, distribution, conditions, selection, samples, seed)
    if played.batched:
        played.check_reading(conditions)
    ends = sampled_intervals(result, relative_half_widths(result, selection), selection)
    return IntervalMeans(
        names=(played.name,) if played.name else None,
        metrics=selection.by_name(result.values, single=True),
        method="sampled",
        error=result.errors(selection),
        intervals=dict(zip(selection.names, map(tuple, ends.tolist()), strict=True)),
        game=conditions.game.kind,
        warnings=input_warnings(conditions, distribution)
        + played.warnings(conditions)
        + result.warnings(selection)
        + bias_warning(selection),
    )


def _as_player(given: Policy | PlayerLike | type, **options: Any) -> Player:
    """Convert the argument of `sample_means` to a `Player`, applying `options` to a bare policy."""
    entry = given() if isinstance(given, type) else given
    if not (player := as_player(entry)):
        return PolicyPlayer(BlackBox(cast(Policy, entry), name=None, **options))
    for option in options:
        if options[option] and options[option] != getattr(entry, option, None):
            raise refuse("applies to a bare policy; an Agent or a BlackBox takes it itself", option)
    return player


def checked_repetitions(repetitions: int) -> int:
    """Return the number of matches for each pair, refusing fewer than 2.

    A single match would give no standard error.
    """
    return checks.whole(repetitions, "repetitions", least=2)


def check_nobody_learns(conditions: Conditions) -> None:
    """Refuse the `learning` option, which needs exact scores that a played player does not have."""
    if conditions.log_weight_by_outcome:
        detail = "does not apply to a played player, since its opponents' scores are only sampled"
        raise refuse(f"{detail}; give its rule, or fit a log of its matches", "learning")


def check_can_be_sampled(selection: MetricSelection) -> None:
    """Refuse the metric win_rate, which sampled matches cannot estimate."""
    if "win_rate" in selection.names:
        raise refuse(
            "win_rate compares expected scores, which sampled matches do not give", "metrics"
        )


def bias_warning(selection: MetricSelection) -> tuple[str, ...]:
    """Return a warning that names the selected metrics whose sampled values are biased, if any."""
    biased = ", ".join(name for name in selection.names if name in RATIOS)
    note = (
        f"for a black box, {biased} come from ratios of counts in a few finite matches, which "
        "can be far from their true values, so they have no intervals or percentiles"
    )
    return (note,) if biased else ()


def for_each_player(
    question: Callable[[Player], Answer],
    players: Mapping[int, Player],
    executor: Executor | None,
    progress: blocks.Progress | None,
) -> Iterator[tuple[int, Answer]]:
    """Yield each player's index and `question(player)`, using the executor where possible.

    `players` is keyed by index among the `strategies`, and a fault is reported at that index.
    """
    tasks = [blocks.Block(1, i, (question, i, player)) for i, player in players.items()]
    executor = executor_for(players.values(), executor)
    return blocks.run(ask_player, tasks, len(tasks), executor, progress)


def ask_player(question: Callable[[Player], Answer], index: int, player: Player) -> Answer:
    """Return `question(player)`, and place its faults at that index among the `strategies`."""
    with within("strategies", index):
        return question(player)


def relative_half_widths(
    means: Averages, selection: MetricSelection, is_standard_error: bool = True
) -> Floats:
    """Return the half-width of each metric's 95% interval, as a share of the metric's range.

    The result is (metric,). Unless `is_standard_error`, `means.error` is taken to be a half-width
    already.
    """
    half_span = np.where(selection.half_span > 0, selection.half_span, 1)[:, 0]
    errors = student_critical_value(REPLICATES - 1) if is_standard_error else 1
    return np.asarray(errors * means.error / half_span / 2)


def sampled_intervals(sampled: Averages, half_widths: Floats, selection: MetricSelection) -> Floats:
    """Return each metric's interval, (metric, 2), from its mean and its relative half-width.

    The ends lie within the metric's range. They are NaN for the ratios, whose bias is unknown.
    """
    ends = selection.standardized(sampled.values) + np.outer(half_widths, [-1, 1])
    is_ratio = np.isin(selection.names, RATIOS)[:, None]
    return np.where(is_ratio, np.nan, selection.unstandardized(ends))


def sample_opponents(
    opponents: Distribution, samples: int, seed: int
) -> tuple[StrategyArray, Floats]:
    """Draw that many opponents from the distribution, and return them with their weights."""
    if isinstance(opponents, Continuous):
        return continuous.sample_density(opponents, samples, seed)
    return finite.sample_members(opponents, samples, seed)


def average_sampled(
    player: Player,
    opponents: Distribution,
    conditions: Conditions,
    selection: MetricSelection,
    samples: int,
    seed: int,
) -> Averages:
    """Play a player against a sample of opponents, and return its means with standard errors."""
    players, weights = sample_opponents(opponents, samples, seed)
    sums = player.ask(partial(_play_sample, players, conditions, seed))
    measured = measures_by_opponent(sums, samples, conditions, selection)
    return summarize(measured, weights, selection, sampled=True)


def _play_sample(
    opponents: StrategyArray, conditions: Conditions, seed: int, player: Player
) -> simulation.Sums:
    """Play `MATCHES_PER_OPPONENT` matches against each opponent, and return each match's sums."""
    members = np.arange(len(opponents)).repeat(MATCHES_PER_OPPONENT)
    rng = np.random.default_rng(seed)
    count, by_round = len(members), simulation.round_weights(conditions)
    simulation.check_simulation_size(count * len(by_round))
    sides = (
        Side.from_player(player, count, conditions, rng),
        Side.from_exact(opponents, members, rng),
    )
    seats = np.arange(2 * count).reshape(2, -1)
    moves = play_sides(sides, seats, len(by_round), conditions.noise, rng)
    return simulation.match_sums(moves, by_round)


def measures_by_opponent(
    played: simulation.Sums, opponents: int, conditions: Conditions, selection: MetricSelection
) -> Floats:
    """Average the matches' sums for each opponent, and return the selected measures.

    The matches against one opponent must be adjacent. The result is (measure, 1, opponent).
    """
    shares, replies, opponent_replies, endings = (
        sums.reshape(*sums.shape[:-1], 1, 1, opponents, -1).mean(-1) for sums in played
    )
    measured = (
        measures.measure_shares(shares, conditions.game, ())
        | measures.measure_niceness(endings)
        | measures.measure_replies(replies, selection.measures)
        | measures.measure_opponent_replies(opponent_replies)
    )
    return np.stack([measured[name][:, 0] for name in selection.measures])
