"""From the players to their evidence, and from that to their profiles."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reactive_core import blocks, work
from reactive_core.arrays import Floats
from reactive_core.averaging.averages import Averages, unconverged_warning
from reactive_core.averaging.dispatch import average
from reactive_core.markov.sparse import advising
from reactive_core.questions.audit import audit_each
from reactive_core.questions.report import behaviour, forecast, titles
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.evidence import Evidence, Headline, Yardsticks
from reactive_core.questions.report.exact import Estimated, Exact, rank_with_others
from reactive_core.questions.report.fitted import Fitted
from reactive_core.questions.report.history import Endings, History
from reactive_core.questions.report.logged import FromLog
from reactive_core.questions.report.profile import Profile, verdict_on
from reactive_core.questions.report.stages import Checkpoints
from reactive_core.questions.report.wording import resemblance
from reactive_core.round_robin.entrants import Entrants
from reactive_core.strategies.array import StrategyArray
from reactive_core.strategies.catalog import CATALOG
from reactive_core.strategies.reduction import for_guessing


class Computed(NamedTuple):
    """Of all that have a rule: the strategies that were given, the fitted tables, the classics."""

    players: dict[int, Evidence]
    """By their index among the entrants, and without the classics."""
    means: Averages
    warnings: tuple[str, ...]
    """Those of the means of the strategies that were given. A log has its own."""
    classic_fingerprints: Floats
    """(classic, outcome, opponent)"""

    @classmethod
    def of(
        cls,
        everyone: Entrants,
        given: int,
        fits: Mapping[int, Fitted],
        doubted: Collection[str],
        context: Context,
        progress: blocks.Progress | None,
    ) -> Computed:
        """The first rules were `given`. Those with a `doubted` name only stand for a player."""
        rules, conditions = everyone.exact, context.conditions
        on_means = blocks.subprogress(progress, 0, 0.6)
        with work.reserving(forecast.of_verdicts(for_guessing(rules, conditions), context)):
            means, warnings = _means(rules, given, context, on_means)
        strategies = rules.strategies()[: -len(CATALOG)]
        on_audits = blocks.subprogress(progress, 0.6, 1)
        audits = audit_each(strategies, **context.arguments(), progress=on_audits)
        fingerprints, players = behaviour.fingerprints(rules, conditions), dict[int, Evidence]()
        for member, (strategy, audit) in enumerate(zip(strategies, audits, strict=True)):
            i, figures = (
                int(everyone.exact_indices[member]),
                (means.values[:, member], fingerprints[member], audit),
            )
            if i in fits:
                players[i] = FromLog(fits[i], *figures)
            else:
                players[i] = (Estimated if strategy.name in doubted else Exact)(strategy, *figures)
        return cls(players, means, warnings, fingerprints[-len(CATALOG) :])


@advising(
    "a report includes niceness, which follows the long run whatever the horizon, so ask compare "
    "or matchups instead, with rounds"
)
def _means(
    rules: StrategyArray, given: int, context: Context, progress: blocks.Progress | None
) -> tuple[Averages, tuple[str, ...]]:
    """The `given` strategies are averaged apart, so that no other's warning passes for theirs."""
    conditions, opponents, selection, executor, *_ = context
    means, warnings = Averages.empty(selection, len(rules)), list[str]()
    members, others = np.split(np.arange(len(rules)), [given])
    asked = opponents, conditions, selection
    if given:
        own = average(rules.subset(members), *asked, executor=executor, progress=progress)
        means.absorb(members, own)
        warnings += own.warnings(selection)
    rest = average(rules.subset(others), *asked, executor=executor)
    means.absorb(others, rest)
    errors = {name: rest.errors(selection)[name] for name in sorted(rest.unconverged)}
    warnings += (f"for the classics or a fit, {text}" for text in unconverged_warning(errors))
    return means, tuple(warnings)


def judged(
    players: Sequence[Evidence], checkpoints: Checkpoints, yardsticks: Yardsticks
) -> tuple[list[Profile], History | None]:
    (conditions, _, selection, *_), reference, standings, _ = yardsticks
    game, runs = conditions.game, checkpoints.runs
    means = np.column_stack([player.means for player in players])
    cooperation = means[selection.names.index("cooperation")]
    percentiles, usual_scores = reference.percentiles(means), reference.usual_scores(cooperation)
    headlines = [
        Headline(score, player.self_score, cooperates, player.exploitability)
        for player, score, cooperates in zip(
            players, standings.players_among_classics, cooperation.tolist(), strict=True
        )
    ]
    uncertainties = [p.uncertainty(h, game) for p, h in zip(players, headlines, strict=True)]
    kinds_that_met = {
        p.kind for p, place in zip(players, standings.of_players, strict=True) if place.rank
    }
    in_runs, profiles = {i for run in runs for i in run.players}, []

    for i, player in enumerate(players):
        profile = Profile(
            name=player.name,
            evidence=player.kind,
            stage=checkpoints.stages[i],
            reactive_means=selection.of_one(player.means),
            usual_score=float(usual_scores[i]),
            best_classic_reply=standings.exploiter(i),
            standing=standings.of_players[i],
            score_among_classics=headlines[i].score_among_classics,
            described_as=None,
            details=None,
            **player.fields(yardsticks, selection.of_one(percentiles[:, i])),
        )
        profile = replace(
            profile,
            verdict=verdict_on(player.exploitability_range(profile), conditions),
            resemblance=resemblance(profile, uncertainties[i].distance),
        )
        profiles.append(profile)

    endings = Endings.of(runs, players, headlines, uncertainties, profiles, game) if runs else None
    described = titles.described(players, headlines, uncertainties, runs, endings, yardsticks)
    for i, (player, profile) in enumerate(zip(players, profiles, strict=True)):
        if i in described:
            profile = player.in_detail(
                replace(profile, described_as=described[i]), yardsticks.context
            )
        with_classics, with_all = standings.ranks(i)
        # A checkpoint's rank among the other checkpoints would say little about it.
        with_others = rank_with_others(None if i in in_runs else with_all, kinds_that_met)
        summary = player.summary(profile, conditions, with_classics, with_others)
        profiles[i] = replace(profile, summary=summary)
    if not endings:
        return profiles, None
    return profiles, History.of(checkpoints, endings, profiles, headlines, game)
