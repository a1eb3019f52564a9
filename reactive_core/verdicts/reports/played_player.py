"""Gather the evidence on a player that went through a trial, and write its summary.

A *trial* is a fixed list of matches. It is either played here, by running the player's code, or
played elsewhere and returned as a filled-in JSON *form*.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from operator import methodcaller
from typing import Any

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE, Game
from reactive_core.model.intervals import bootstrap_radius
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.strategies.catalog import CATALOG, classics
from reactive_core.played import RATIOS, Player, ask_player, executor_for, short_match
from reactive_core.support import blocks, checks, work
from reactive_core.support.errors import refuse, within
from reactive_core.verdicts import costs
from reactive_core.verdicts.evidence import Bounded
from reactive_core.verdicts.reports import behaviour, wording
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.player_interface import ReportedPlayer, Yardsticks
from reactive_core.verdicts.reports.profile import Profile
from reactive_core.verdicts.reports.wording import percentage, points
from reactive_core.verdicts.trials import json_form, trial_matches
from reactive_core.verdicts.trials.exploit_search import Search, negligible_gain
from reactive_core.verdicts.trials.opponent_words import describe_opponent
from reactive_core.verdicts.trials.planning import Plan
from reactive_core.verdicts.trials.smoothing import FingerprintSmoother
from reactive_core.verdicts.trials.trial_matches import Record
from reactive_core.verdicts.trials.trial_statistics import TrialStatistics


def judge_players(
    players: Mapping[int, Player],
    plan: Plan,
    search: int,
    context: Context,
    progress: blocks.Progress | None,
) -> dict[int, TrialStatistics]:
    """Play each player through the trial, and return its statistics under the same key.

    Each also plays about `search` further matches, in a search for an opponent that exploits it.
    """
    schedule, share = plan.drawn(), plan.seats / (plan.seats + search)
    smoother, on_trials = (
        FingerprintSmoother(schedule, behaviour.SIDE),
        blocks.subprogress(progress, 0, share),
    )
    records = trial_matches.play_trials(players, schedule, plan.seed, context.executor, on_trials)
    trials = {i: _judge(record, smoother, context.selection) for i, record in records}
    if search:
        searches = {i: Search(plan, search, t.margins, t.replies.leads) for i, t in trials.items()}
        tasks = [
            blocks.Block(1, i, (methodcaller("ask", searches[i].run), i, each))
            for i, each in players.items()
        ]
        executor = executor_for(players.values(), context.executor)
        on_search = blocks.subprogress(progress, share, 1)
        for i, found in blocks.run(ask_player, tasks, len(tasks), executor, on_search):
            replies = trials[i].replies._replace(other=found, searched=True)
            trials[i] = trials[i]._replace(replies=replies)
    for i, player in players.items():
        with within("strategies", i):
            trials[i] = trials[i]._replace(
                short_match=short_match(player, plan.conditions),
                replies=trials[i].replies._replace(searchable=True),
            )
    return trials


def judge_forms(trials: Iterable[Any], context: Context) -> list[TrialStatistics]:
    """Validate filled-in trial forms, and return the statistics of each."""
    return [
        _judge(record, FingerprintSmoother(record.schedule, behaviour.SIDE), context.selection)
        for record in read_records(trials, context)
    ]


def read_records(trials: Iterable[Any], context: Context) -> Iterator[Record]:
    """Yield the record of each filled-in form, and refuse one made under other conditions."""
    wanted = json_form.conditions_to_json(context.conditions, context.opponents)
    forms = [trials] if isinstance(trials, Mapping) else list(trials)
    work.expect(len(forms) * costs.judging(0, 0, context.conditions.rounds or 0))
    forecast = work.CostForecast(len(forms))
    for i, filled in enumerate(forms):
        with within("trials", i):
            record = json_form.trial_from_json(filled)
            stated = json_form.conditions_to_json(
                record.schedule.conditions, record.schedule.opponents
            )
            if key := next((k for k in stated | wanted if stated.get(k) != wanted.get(k)), None):
                theirs, ours = (checks.shown(each.get(key)) for each in (stated, wanted))
                detail = f"the trial has {theirs}, and the report {ours}"
                raise refuse(f"{detail}; give the trial's conditions", "conditions", key)
        yield record
        forecast.advance(1)


class FromTrial(ReportedPlayer):
    """A report's player that is known from a trial. Its exploitability is only a lower bound."""

    def __init__(self, trial: TrialStatistics, game: Game) -> None:
        self.trial, self.name, self.fingerprint = trial, trial.name, trial.fingerprint
        least_gain = trial.replies.least_exploitability(game)
        self.evidence = trial.evidence._replace(exploitability=Bounded(least_gain, low=least_gain))
        spread = abs(trial.distances[1:] - trial.distances[0]).max(axis=1)
        self.fingerprint_margin = bootstrap_radius(spread)

    def fields(self, yardsticks: Yardsticks, percentiles: dict[str, float]) -> dict[str, Any]:
        """Return the profile's opening, nearest classic, best tried reply and intervals."""
        trial = self.trial
        nearest = behaviour.nearest_by_play(trial.distances, trial.opening, classics())
        fields = {
            "note": trial.note,
            "opening": trial.opening,
            "percentiles": percentiles | dict.fromkeys(RATIOS, np.nan),
            "nearest": nearest,
            "audit": None,
            "best_tried_reply": trial.replies.best(yardsticks.context.conditions),
            "short_match": trial.short_match,
        }
        if self.evidence.refutation:
            return fields | self._refuted_fields(yardsticks, nearest)
        return fields | self._interval_fields(yardsticks, yardsticks.standings.rank_interval(trial))


def summarize_trial(
    profile: Profile, trial: TrialStatistics, conditions: Conditions, with_others: str
) -> tuple[str, ...]:
    """Return the paragraphs of a played player's summary.

    `with_others` is the sentence that follows its rank among the classics.
    """
    assert profile.verdict_intervals
    if profile.refutation:
        return (
            "The trial cannot tell what it is like, where it would rank or whether it can be "
            f"exploited, since {profile.refutation}.",
            "The numbers and their intervals describe only the moves that were recorded.",
        )
    game = conditions.game
    opened = {0.0: "none", 1.0: "all"}.get(trial.opening) or percentage(trial.opening)
    matches, likeness = trial.matches, wording.describe_nearest(profile.nearest, "The trial")
    if trial.short_match and not trial.short_match.responds:
        likeness += " In some test matches, its moves were never seen to depend on the opponent's."
    searched = ", and on a search for its weak spots" if trial.replies.searched else ""
    self_play = wording.describe_self_play(trial.evidence.self_score.interval, game)
    return (
        f"This rests on {matches:,} matches that it played{searched}. "
        "Each range is a 95% interval.",
        f"It opened with C in {opened} of them. {likeness}",
        " ".join(wording.describe_means(profile, "The trial", game)),
        f"{self_play} {_tried(trial, profile, conditions)}",
        wording.describe_rank(profile.verdict_intervals.rank_among_classics, "The trial")
        + with_others,
    )


def _exploit_verdict(trial: TrialStatistics, profile: Profile, conditions: Conditions) -> str:
    """Say whether an exploit was proved, only suggested or not found, and what to try next."""
    game, replies = conditions.game, trial.replies
    least_gain, tie = replies.least_exploitability(game), 2 * TIE * game.half_range
    if profile.verdict == "exploitable":
        return f"It can be exploited by at least {points(least_gain, game)} a round."
    search = f"{'a larger' if replies.searched else 'a positive'} --search (search= in Python)"
    assert profile.best_tried_reply
    apparent_gain = profile.best_tried_reply.score - trial.evidence.self_score.value
    negligible = 2 * negligible_gain(conditions) * game.half_range
    if apparent_gain > conditions.last_round_gain + negligible:
        remedy = "A new trial with more --repetitions and --samples"
        if replies.searchable:
            remedy = f"More --repetitions (repetitions= in Python), with {search},"
        return (
            f"An opponent seems to gain {points(apparent_gain, game)} a round over the player's "
            "own copy, but the evidence cannot tell whether that is an exploit or sampling error. "
            f"{remedy} would help to settle it."
        )
    verdict = "No exploit was found."
    if least_gain > tie:
        verdict = "No exploit was found that gains more than a defection in the last round can."
    return f"{verdict} To try more opponents, give {search}." if replies.searchable else verdict


def _tried(trial: TrialStatistics, profile: Profile, conditions: Conditions) -> str:
    """Return the sentences on whether it was exploited, and on the opponent that earned most."""
    game, verdict = conditions.game, _exploit_verdict(trial, profile, conditions)
    reply = profile.best_tried_reply
    assert reply
    name = describe_opponent(reply.name, conditions.noise)
    return (
        f"{verdict} Of the opponents that were tried, this one earned most, "
        f"{points(reply.score, game)} a round: {name}. An opponent that was not tried may "
        "earn more."
    )


def _judge(
    record: Record, smoother: FingerprintSmoother, selection: MetricSelection
) -> TrialStatistics:
    """Charge for the statistics of one trial, and return them."""
    replayed = len(CATALOG) * (smoother.span.stop - smoother.span.start)
    work.spend(costs.judging(record.moves.shape[2], replayed, len(record.schedule.round_weights)))
    return TrialStatistics.from_record(record, smoother, selection)
