"""Measure one player's statistics for a comparison, with their bias and sampling error.

The axis `statistic` has the metrics, then the score among the classics, that of self-play, and last
the exploitability, which is NaN unless it was asked for. All are standardized, to run from 0 to 1.
A *rule* is a strategy that is known exactly.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.audits import BEST_SCORE_ERROR
from reactive_core.engine.against_classics import scores_with_classics, self_scores
from reactive_core.logs import Fitting, Log, ObservedByUnit, Refutation, observe_by_unit
from reactive_core.means import PAIR_ERROR, average
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.played import RATIOS, match_shares, relative_half_widths
from reactive_core.support import blocks, work
from reactive_core.support.arrays import Floats, Ints
from reactive_core.support.errors import TooLargeError
from reactive_core.verdicts import costs
from reactive_core.verdicts.comparisons import exploitability
from reactive_core.verdicts.comparisons.exploitability import EXPLOITABILITY, Exploitability
from reactive_core.verdicts.evidence import Kind, Samples, measure_log, measure_trial
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.trials.trial_matches import Record, Role

SCORES = "score_among_classics", "self_score"
ROLES_NEEDED: tuple[Role, ...] = "means", "classic", "self"
_NO_SELF_SCORE = "its match against itself is past the limits, so self_score is left undefined"


class PlayerStatistics(NamedTuple):
    """One player's standardized statistics, and the margins that its evidence leaves."""

    evidence: Kind
    values: Floats
    """(statistic,)"""
    bias: Floats
    """(2, statistic): how far below and above the truth may lie, however much more of the same
    evidence there were. NaN if that is unknown."""
    sampling_error: Floats
    """(2, statistic): how much further it may lie at 95%, besides what `samples` show."""
    samples: Samples | None = None
    warnings: tuple[str, ...] = ()
    exploitability_caveat: str | None = None
    """Why its exploitability is only a bound, or has no interval."""
    refutation: Refutation | None = None
    """Set if its log refutes the fitted table, on which all the values rest, or if its answers
    were replayed."""
    observed: ObservedByUnit | None = None
    """For a log of matches."""


def rule_statistics(
    exact: StrategyArray,
    members: Ints,
    asked: Collection[str],
    context: Context,
    progress: blocks.Progress | None,
) -> tuple[list[PlayerStatistics], tuple[str, ...]]:
    """Return the statistics of those members of `exact`, and the warnings of their means."""
    rules, conditions = exact.subset(members), context.conditions
    means, errors, warnings = _means(rules, asked, context, progress)
    among_classics = scores_with_classics(rules, conditions)[0].mean(axis=0)
    own = list(_self_scores(rules, conditions))
    audits = [Exploitability()] * len(rules)
    if EXPLOITABILITY in asked:
        strategies = exact.strategies()
        audits = exploitability.audit_rules([strategies[i] for i in members], own, conditions)
    values = np.vstack([means, among_classics, own, [audit.value for audit in audits]])
    found = []
    for each, self_score, audit in zip(values.T, own, audits, strict=True):
        bias = np.array([[*errors, PAIR_ERROR, PAIR_ERROR, x] for x in (audit.below, audit.above)])
        notes = [_NO_SELF_SCORE] if np.isnan(self_score) else []
        notes += [audit.caveat] if audit.caveat else []
        found.append(
            PlayerStatistics(
                "exact", each, bias, np.zeros_like(bias), None, tuple(notes), audit.caveat
            )
        )
    return found, warnings


def _means(
    rules: StrategyArray, asked: Collection[str], context: Context, progress: blocks.Progress | None
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Return the means (metric, strategy), their errors (metric,) and their warnings."""
    selection = context.selection
    if set(selection.names).isdisjoint(asked):
        skipped = np.full((len(selection.names), len(rules)), np.nan)
        return skipped, skipped[:, 0], ()
    means = average(
        rules,
        context.opponents,
        context.conditions,
        selection,
        executor=context.executor,
        progress=progress,
    )
    # Against a sample of opponents the error is a standard error, and else a bound.
    errors = relative_half_widths(means, selection, is_standard_error="sampled" in means.methods)
    return selection.standardized(means.values), errors, means.warnings(selection)


def _self_scores(rules: StrategyArray, conditions: Conditions) -> Iterator[float]:
    """Yield each rule's score against its own copy, or NaN if it is too large to play itself."""
    try:
        yield from self_scores(rules, conditions).tolist()
    except TooLargeError as error:
        if error.limit == "max_work":
            raise
        if len(rules) == 1:
            yield np.nan
            return
        for member in range(len(rules)):
            yield from _self_scores(rules.subset(np.array([member])), conditions)


def without_intervals(statistics: PlayerStatistics) -> PlayerStatistics:
    """Return a rule's statistics marked as a bare estimate, whose margins are unknown.

    This is for a rule that only stands for a player, as a saved fit does.
    """
    note = "it is only an estimate, and comes without intervals; compare a log or counts instead"
    return statistics._replace(
        evidence="fitted", bias=np.full_like(statistics.bias, np.nan), warnings=(note,)
    )


def log_statistics(
    fitting: Fitting, log: Log, name: str, asked: Collection[str]
) -> PlayerStatistics:
    """Fit a table to the log, and return its statistics with their bias and sampling error.

    The landmark tables differ in the histories that the log never shows. The range that they span
    counts as bias, since more rounds do not show a history that never comes.
    """
    fit, conditions, selection = fitting.fit(log, name), fitting.conditions, fitting.selection
    evidence, scored = measure_log(fit, conditions, audit=EXPLOITABILITY in asked)
    assert evidence.mean_intervals is not None
    depth, landmarks, refutation = fitting.depth_for(log), fit.tables.landmarks, evidence.refutation
    of_landmarks = scored.scores[:, : landmarks.shape[1]]
    values = np.append(selection.standardized(evidence.means[:, None]), of_landmarks[:, 0])
    of_means = selection.standardized(evidence.mean_intervals)
    ends = np.vstack([of_means, *map(scored.interval, scored.scores)])
    margins = np.array([values - ends[:, 0], ends[:, 1] - values]).clip(0)
    bias = np.zeros_like(margins)
    if landmarks.shape[1] > 1:
        of_corners = selection.standardized(fitting.rough_means(depth, landmarks).values)
        moved = np.nan_to_num(np.vstack([of_corners, of_landmarks]) - values[:, None])
        bias = np.array([-moved.min(axis=1), moved.max(axis=1)]).clip(0, margins)
    sampling_error = margins - bias
    bias[:, -1] += np.nan if refutation else BEST_SCORE_ERROR
    observed = observe_by_unit(log.matches, conditions.game) if log.matches else None
    return PlayerStatistics(
        "fitted", values, bias, sampling_error, None, evidence.warnings, None, refutation, observed
    )


def record_statistics(whole: Record, context: Context) -> PlayerStatistics:
    """Return a played player's statistics from its trial, with the samples for paired intervals."""
    schedule, matches = whole.schedule.only(*ROLES_NEEDED)
    record = whole._replace(schedule=schedule, moves=whole.moves[..., matches])
    selection = context.selection
    work.spend(costs.judging(len(matches), 0, schedule.scripts.rounds))
    shares = match_shares(record.moves, schedule.round_weights)
    evidence, samples = measure_trial(record, shares, selection)
    scores = samples.among_classics.mean(), samples.with_itself.mean()
    values = np.append(selection.standardized(evidence.means[:, None]), [*scores, np.nan])
    no_interval = np.isin([*selection.names, *SCORES, EXPLOITABILITY], [*RATIOS, EXPLOITABILITY])
    bias = np.tile(np.where(no_interval, np.nan, samples.margins.bias), (2, 1))
    warnings, caveat = evidence.warnings, exploitability.PLAYED
    return PlayerStatistics("played", values, bias, np.zeros_like(bias), samples, warnings, caveat)


def mean_values(sides: Iterable[Sequence[PlayerStatistics]], context: Context) -> Floats:
    """Return the mean of each side's members in the payoffs' own units, as (statistic, side)."""
    selection, game = context.selection, context.conditions.game
    means = np.transpose([np.mean([each.values for each in side], axis=0) for side in sides])
    metrics, scores, gains = np.split(means, [len(selection.names), -1])
    with np.errstate(over="ignore"):  # A difference of two scores may pass the largest double.
        gains = gains * game.half_range * 2
    return np.vstack(
        [selection.unstandardized(metrics), game.unstandardized(scores.clip(0, 1)), gains]
    )
