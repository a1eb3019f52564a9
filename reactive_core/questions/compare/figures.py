"""One player's figures, and what its evidence leaves open of them.

The axis `figure` has the metrics, then the score among the classics, and last that of self-play.
All are standardized, to run from 0 to 1.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from reactive_core import blocks, costs, work
from reactive_core.arrays import Floats
from reactive_core.averaging.averages import PAIR_ERROR
from reactive_core.averaging.dispatch import average
from reactive_core.black_box import simulation
from reactive_core.conditions import Conditions
from reactive_core.errors import TooLargeError
from reactive_core.logs.forms import Log
from reactive_core.questions.fitting import Fitting, transitions_of
from reactive_core.questions.report.context import Context
from reactive_core.questions.sampled import RATIOS, half_widths_of
from reactive_core.questions.trial.judging import means_of, self_play_payoffs
from reactive_core.questions.trial.margins import Margins
from reactive_core.questions.trial.model import Record, Role
from reactive_core.round_robin.classics import scores_with_classics, self_scores
from reactive_core.strategies.array import StrategyArray
from reactive_core.strategies.catalog import CATALOG

SCORES = "score_among_classics", "self_score"
ROLES_NEEDED: tuple[Role, ...] = "means", "classic", "self"


class Samples(NamedTuple):
    """A played player's figures in independent parts of its trial."""

    luck: bytes
    """Equal for players who met the same opponents with the same luck, and so can be paired."""
    means: Floats
    """(metric, replicate)"""
    among_classics: Floats
    with_itself: Floats
    """Both are (repetition,)."""
    matches_for_means: int
    margins: Margins


class Figures(NamedTuple):
    evidence: Literal["exact", "played", "fitted"]
    values: Floats
    """(figure,)"""
    bias: Floats
    """(2, figure): how far below and above the truth may lie, however much more of the same
    evidence there were. NaN if that is unknown."""
    chance: Floats
    """(2, figure): how much further it may lie by chance, at 95%, besides what `samples` show."""
    samples: Samples | None = None
    warnings: tuple[str, ...] = ()


def of_rules(
    rules: StrategyArray, context: Context, progress: blocks.Progress | None
) -> tuple[list[Figures], tuple[str, ...]]:
    """Each one's figures, and the warnings of their means."""
    conditions, opponents, selection, executor, *_ = context
    means = average(rules, opponents, conditions, selection, executor=executor, progress=progress)
    among_classics = scores_with_classics(rules, conditions)[0].mean(axis=0)
    own = list(_self_scores(rules, conditions))
    values = np.vstack([selection.standardized(means.values), among_classics, own])
    # Against a sample of opponents the error is a standard error, and else a bound.
    errors = half_widths_of(means, selection, is_standard_error="sampled" in means.methods)
    bias = np.tile([*errors, PAIR_ERROR, PAIR_ERROR], (2, 1))
    too_large = ("its match against itself is past the limits, so self_score is left undefined",)
    return [
        Figures(
            "exact",
            each,
            bias,
            np.zeros_like(bias),
            warnings=too_large if np.isnan(each[-1]) else (),
        )
        for each in values.T
    ], means.warnings(selection)


def _self_scores(rules: StrategyArray, conditions: Conditions) -> Iterator[float]:
    """NaN for a machine that is too large to play itself."""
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


def without_intervals(of_rule: Figures) -> Figures:
    """For a rule that only stands for a player, as a saved fit does."""
    note = "it is only an estimate, and comes without intervals; compare a log or counts instead"
    return of_rule._replace(
        evidence="fitted", bias=np.full_like(of_rule.bias, np.nan), warnings=(note,)
    )


def of_log(fitting: Fitting, log: Log, name: str) -> Figures:
    """What the landmarks span is bias, since more rounds do not show a history that never comes."""
    (estimate, tables), depth = fitting.fit(log, name), fitting.depth_of(log)
    conditions, selection, landmarks = fitting.conditions, fitting.selection, tables.landmarks
    every = StrategyArray.stacked(transitions_of(depth), np.hstack([landmarks, tables.draws]))
    scores = np.stack(
        [scores_with_classics(every, conditions)[0].mean(axis=0), self_scores(every, conditions)]
    )
    of_landmarks, of_draws = np.split(scores, [landmarks.shape[1]], axis=1)

    means = selection.standardized(np.array([[estimate[metric]] for metric in selection.names]))
    values = np.append(means, of_landmarks[:, 0])
    of_means = selection.standardized(np.array(list(estimate.intervals.values())))
    ends = np.vstack([of_means, *map(tables.interval, of_landmarks, of_draws)])
    reach = np.array([values - ends[:, 0], ends[:, 1] - values]).clip(0)
    bias = np.zeros_like(reach)
    if landmarks.shape[1] > 1:
        of_corners = selection.standardized(fitting.roughly(depth, landmarks).values)
        moved = np.nan_to_num(np.vstack([of_corners, of_landmarks]) - values[:, None])
        bias = np.array([-moved.min(axis=1), moved.max(axis=1)]).clip(0, reach)
    own = tuple(text for text in estimate.warnings if text not in conditions.game.warnings)
    return Figures("fitted", values, bias, reach - bias, warnings=own)


def of_record(whole: Record, context: Context) -> Figures:
    schedule, matches = whole.schedule.only(*ROLES_NEEDED)
    record = whole._replace(schedule=schedule, moves=whole.moves[..., matches])
    game, selection = context.conditions.game, context.selection
    work.spend(costs.judging(len(matches), 0, schedule.scripts.rounds))
    means, by_replicate = means_of(record, selection)
    shares = simulation.shares_of(record.moves, schedule.round_weights)
    with_classics = np.dot(game.standardized, shares[:, schedule.span("classic")])
    samples = Samples(
        hashlib.sha256(b"".join(np.ascontiguousarray(a).data for a in schedule.scripts)).digest(),
        selection.standardized(by_replicate),
        with_classics.reshape(len(CATALOG), -1).mean(axis=0),
        self_play_payoffs(game) @ shares[:, schedule.span("self")],
        schedule.sections["means"].matches,
        Margins.of(record),
    )
    scores = samples.among_classics.mean(), samples.with_itself.mean()
    values = np.append(selection.standardized(means.values), scores)
    is_ratio = np.isin([*selection.names, *SCORES], RATIOS)
    bias = np.tile(np.where(is_ratio, np.nan, samples.margins.bias), (2, 1))
    warnings = *record.warnings, *means.warnings(selection)
    return Figures("played", values, bias, np.zeros_like(bias), samples, warnings)
