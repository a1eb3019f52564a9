"""Measure one player: its statistics, their 95% intervals, and whether its model holds.

A player is *exact* if we have its rule, *played* if it went through a trial (a fixed list of
matches), and *fitted* if a table of cooperation probabilities stands for it. The *classics* are the
catalogue's well-known strategies. *Standardized* scores are scaled so that payoffs run from 0 to 1.

Reports and comparisons both measure logs and trials here. `ScoredTables` and `Samples` hold the
variation behind the intervals, which the interval of a difference needs.
"""

from __future__ import annotations

import hashlib
import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from reactive_core.audits import BEST_SCORE_ERROR, best_scores
from reactive_core.engine.against_classics import scores_with_classics, self_scores
from reactive_core.logs import Fit, PlausibleTables, Refutation, table_transitions
from reactive_core.means import by_replicate, summarize
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import Game
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.played import (
    match_sums,
    measures_by_opponent,
    relative_half_widths,
    sampled_intervals,
)
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.trials.margins import Margins
from reactive_core.verdicts.trials.trial_matches import Record

Kind: TypeAlias = Literal["exact", "played", "fitted"]

_MANY_SKIPPED = 0.25


class Bounded(NamedTuple):
    """A statistic and its 95% interval. An end that the evidence does not give is NaN."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The low and the high end of the interval."""
        return self.low, self.high


class Evidence(NamedTuple):
    """One player's statistics, in the payoffs' own units. None depends on other players."""

    kind: Kind
    means: Floats
    """(metric,)"""
    mean_intervals: Floats | None
    """(metric, 2), for a log or a trial."""
    score_among_classics: Bounded
    self_score: Bounded
    exploitability: Bounded
    refutation: Refutation | None = None
    """Set if its log refutes the fitted table, or if its answers were replayed."""
    warnings: tuple[str, ...] = ()

    @property
    def supports_verdicts(self) -> bool:
        """Whether verdicts may be drawn: False if refuted, or if fitted and without intervals."""
        is_bare_estimate = self.kind == "fitted" and self.mean_intervals is None
        return not (is_bare_estimate or self.refutation)

    def without_verdicts(self, refutation: Refutation, game: Game) -> Evidence:
        """Return this evidence with each score's interval widened to all that the game allows."""
        least, most = game.unstandardized(np.array([0.0, 1.0])).tolist()
        return self._replace(
            score_among_classics=Bounded(self.score_among_classics.value, least, most),
            self_score=Bounded(self.self_score.value, least, most),
            exploitability=Bounded(self.exploitability.value, low=0.0),
            refutation=refutation,
        )


class ScoredTables(NamedTuple):
    """The scores of a log's plausible tables, in the standardized game.

    The axis `table` has the landmarks, with the fitted table first, and then the draws.
    """

    tables: PlausibleTables
    strategies: StrategyArray
    with_classics: Floats
    """(2, classic, table): its scores and the classics'."""
    scores: Floats
    """(3, table): the score among the classics, the self-play score and the exploitability."""

    def interval(self, by_table: Floats) -> tuple[float, float]:
        """Return the 95% interval of a statistic, given its value for each table."""
        of_landmarks, of_draws = np.split(by_table, [self.tables.landmarks.shape[1]])
        return self.tables.interval(of_landmarks, of_draws)


def measure_log(fit: Fit, conditions: Conditions, audit: bool) -> tuple[Evidence, ScoredTables]:
    """Return a fitted log's statistics with intervals, and the scores of its plausible tables.

    Its exploitability is NaN unless `audit` is set.

    If the log refutes the table, each score's interval is all that the game allows.
    """
    estimate, tables, game = fit.estimate, fit.tables, conditions.game
    transitions = table_transitions(estimate.strategy.own_depth)
    probabilities = np.hstack([tables.landmarks, tables.draws])
    strategies = StrategyArray.stacked(transitions, probabilities)
    with_classics = scores_with_classics(strategies, conditions)
    own, gains = self_scores(strategies, conditions), np.full(len(strategies), np.nan)
    if audit:
        gains = np.maximum(best_scores(transitions, probabilities, conditions) - own, 0)
    scores = np.stack([with_classics[0].mean(axis=0), own, gains])
    scored = ScoredTables(tables, strategies, with_classics, scores)

    ends = np.array([scored.interval(by_table) for by_table in scores])
    ends[2] = (ends[2] + [-BEST_SCORE_ERROR, BEST_SCORE_ERROR]).clip(0)
    among_classics, self_score, gain = np.column_stack([scores[:, 0], ends])
    evidence = Evidence(
        "fitted",
        np.array([estimate[metric] for metric in estimate.intervals]),
        np.array(list(estimate.intervals.values())),
        Bounded(*game.unstandardized(among_classics).tolist()),
        Bounded(*game.unstandardized(self_score).tolist()),
        Bounded(*(end * game.half_range * 2 for end in gain.tolist())),
        warnings=tuple(text for text in estimate.warnings if text not in game.warnings),
    )
    return evidence.without_verdicts(fit.refutation, game) if fit.refutation else evidence, scored


class Samples(NamedTuple):
    """A played player's standardized statistics in independent parts of its trial."""

    draws_digest: bytes
    """A hash of the trial's random draws. Players with equal hashes can be paired."""
    means: Floats
    """(metric, replicate)"""
    among_classics: Floats
    with_itself: Floats
    """Both are (repetition,)."""
    matches_for_means: int
    margins: Margins

    def bound_self_score(self, game: Game) -> Floats:
        """Return the standardized self-play score, and the two ends of its interval."""
        payoffs = _self_play_payoffs(game)
        return self.bound(self.with_itself, payoffs.min(), payoffs.max())

    def bound(self, scores: Floats, least: float = 0, most: float = 1) -> Floats:
        """Return the mean of the scores, and the two ends of its interval."""
        ends = scores.mean() + self.margins.half_width(scores) * np.array([-1, 1])
        return np.append(scores.mean(), ends.clip(least, most))


def measure_trial(
    record: Record, shares: Floats, selection: MetricSelection
) -> tuple[Evidence, Samples]:
    """Return a played trial's statistics with intervals, and the samples behind them.

    No model of the player is assumed, and its exploitability is NaN.

    shares: (outcome, match), the share of each outcome in each of the record's matches
    """
    schedule, game = record.schedule, record.schedule.conditions.game
    section = schedule.sections["means"]
    sums = match_sums(record.moves[..., schedule.span("means")], schedule.round_weights)
    weights = np.array([opponent.weight for opponent in section.opponents])
    measured = measures_by_opponent(sums, len(weights), schedule.conditions, selection)
    means = summarize(measured, weights, selection, sampled=True)
    # That a ratio skips a few opponents is part of its bias, which has a warning anyway.
    means.skipped[means.skipped < _MANY_SKIPPED] = 0

    with_classics = np.dot(game.standardized, shares[:, schedule.span("classic")])
    samples = Samples(
        hashlib.sha256(b"".join(np.ascontiguousarray(a).data for a in schedule.scripts)).digest(),
        selection.standardized(by_replicate(measured, weights, selection)[:, 0]),
        with_classics.reshape(len(CATALOG), -1).mean(axis=0),
        _self_play_payoffs(game) @ shares[:, schedule.span("self")],
        section.matches,
        Margins.from_record(record),
    )
    half_widths = samples.margins.at_least(relative_half_widths(means, selection), section.matches)
    evidence = Evidence(
        "played",
        means.values[:, 0],
        sampled_intervals(means, half_widths, selection),
        Bounded(*game.unstandardized(samples.bound(samples.among_classics)).tolist()),
        Bounded(*game.unstandardized(samples.bound_self_score(game)).tolist()),
        Bounded(math.nan),
        warnings=(*record.warnings, *means.warnings(selection)),
    )
    return evidence, samples


def _self_play_payoffs(game: Game) -> Floats:
    """Return the standardized payoff of each outcome when two copies share what they earn."""
    return np.asarray(np.add(game.standardized, game.standardized.mirrored) / 2)
