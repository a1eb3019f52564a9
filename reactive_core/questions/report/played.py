"""The evidence of a trial, which we played or which was filled in elsewhere."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from reactive_core import blocks, checks, costs, work
from reactive_core.black_box.player import Player
from reactive_core.conditions import Conditions
from reactive_core.errors import refuse, within
from reactive_core.games import Game
from reactive_core.questions.report import behaviour, wording
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.evidence import Evidence, Headline, Uncertainty, Yardsticks
from reactive_core.questions.report.profile import Profile, VerdictIntervals
from reactive_core.questions.report.standings import Rank
from reactive_core.questions.report.wording import percentage, points
from reactive_core.questions.sampled import RATIOS
from reactive_core.questions.trial import form, model
from reactive_core.questions.trial.judging import Played, TriedReply
from reactive_core.questions.trial.planning import Plan
from reactive_core.questions.trial.smoothing import Likeness
from reactive_core.strategies.catalog import classics


def of_players(
    players: Mapping[int, Player], plan: Plan, context: Context, progress: blocks.Progress | None
) -> dict[int, Played]:
    """Play each player through the trial. The evidence is keyed as `players` is."""
    schedule = plan.drawn()
    likeness = Likeness(schedule, behaviour.SIDE)
    records = model.played(players, schedule, plan.seed, context.executor, progress)
    return {i: Played.of(record, likeness, context.selection) for i, record in records}


def of_forms(trials: Iterable[Any], context: Context) -> list[Played]:
    found, wanted = [], form.conditions_as_written(context.conditions, context.opponents)
    forms = [trials] if isinstance(trials, Mapping) else list(trials)
    work.expect(len(forms) * costs.judging(0, 0, context.conditions.rounds or 0))
    pace = work.Pace(len(forms))
    for i, filled in enumerate(forms):
        with within("trials", i):
            record = form.read(filled)
            stated = form.conditions_as_written(*record.schedule[:2])
            if key := next((k for k in stated | wanted if stated.get(k) != wanted.get(k)), None):
                theirs, ours = (checks.shown(each.get(key)) for each in (stated, wanted))
                detail = f"the trial has {theirs}, and the report {ours}"
                raise refuse(f"{detail}; give the trial's conditions", "conditions", key)
        likeness = Likeness(record.schedule, behaviour.SIDE)
        found.append(Played.of(record, likeness, context.selection))
        pace.passed(1)
    return found


class FromTrial(Evidence):
    kind = "played"

    def __init__(self, trial: Played) -> None:
        self._trial = trial
        self.name, self.means, self.fingerprint = trial.name, trial.means, trial.fingerprint
        self.self_score, self.exploitability = trial.self_score, trial.least_exploitability

    def uncertainty(self, headline: Headline, game: Game) -> Uncertainty:
        trial = self._trial
        scores = np.tensordot(game.standardized, trial.with_classics, 1).mean(axis=0)
        ends = scores.mean() + trial.margins.half_width(scores) * np.array([-1, 1])
        low, high = game.unstandardized(ends.clip(0, 1)).tolist()
        wobble = abs(trial.distances[1:] - trial.distances[0]).max(axis=1)
        return Uncertainty(float(np.quantile(wobble, 0.95)), (low, high), trial.self_interval)

    def fields(self, yardsticks: Yardsticks, percentiles: dict[str, float]) -> dict[str, Any]:
        trial, metrics = self._trial, yardsticks.context.selection.names
        intervals = dict(zip(metrics, map(tuple, trial.intervals.tolist()), strict=True))
        ranks, exploitability = yardsticks.standings.rank_interval(trial), self.exploitability
        return {
            "note": trial.note,
            "opening": trial.opening,
            "intervals": intervals,
            "verdict_intervals": VerdictIntervals(
                ranks, trial.self_interval, (exploitability, np.nan)
            ),
            "percentiles": percentiles | dict.fromkeys(RATIOS, np.nan),
            "percentile_intervals": yardsticks.percentile_intervals(intervals),
            "nearest": behaviour.nearest_by_play(trial.distances, trial.opening, classics()),
            "audit": None,
            "best_tried_reply": trial.reply,
            "warnings": trial.warnings,
        }

    def summary(
        self, profile: Profile, conditions: Conditions, rank: Rank, with_others: str
    ) -> tuple[str, ...]:
        assert profile.verdict_intervals
        trial, game = self._trial, conditions.game
        opened = {0.0: "none", 1.0: "all"}.get(trial.opening) or percentage(trial.opening)
        matches, likeness = trial.matches, wording.likeness(profile.nearest, "The trial")
        self_play = wording.of_self_play(trial.self_interval, game)
        return (
            f"This rests on {matches:,} matches that it played. Each range is a 95% interval.",
            f"It opened with C in {opened} of them. {likeness}",
            " ".join(wording.of_means(profile, "The trial", game)),
            f"{self_play} {_tried(trial.reply, self.exploitability, game)}",
            wording.of_rank(profile.verdict_intervals.rank_among_classics, "The trial")
            + with_others,
        )


def _tried(reply: TriedReply, least_gain: float, game: Game) -> str:
    found = (
        f"Of the opponents that were tried, {reply.name} earned most against it: "
        f"{points(reply.score, game)}. A typical match of theirs begins {reply.opponent_moves}, "
        f"while it plays {reply.moves}."
    )
    if least_gain > 0:
        return f"It can be exploited by at least {points(least_gain, game)} a round. {found}"
    return f"No exploit was found, but an opponent that was not tried may have one. {found}"
