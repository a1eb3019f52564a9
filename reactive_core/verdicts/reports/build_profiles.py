"""Compute the evidence on a report's players, and build each player's profile from it.

A *rule* is a strategy that is known exactly, which includes the table fitted to a log. The
*classics* are the catalogue's well-known strategies.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reactive_core.audits import Audit, audit_each
from reactive_core.engine.markov.sparse_elimination import advising
from reactive_core.means import Averages, average, unconverged_warning
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.model.strategies.reduction import for_guessing
from reactive_core.support import blocks, work
from reactive_core.support.arrays import Floats
from reactive_core.tournaments import Entrants
from reactive_core.verdicts import costs
from reactive_core.verdicts.reports import (
    behaviour,
    exact_player,
    featured_players,
    logged_player,
    played_player,
)
from reactive_core.verdicts.reports.checkpoints import Checkpoints
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.exact_player import FromRule, measure_rule, rank_with_others
from reactive_core.verdicts.reports.logged_player import FromLog
from reactive_core.verdicts.reports.plausible_verdicts import Fitted
from reactive_core.verdicts.reports.player_interface import (
    ReportedPlayer,
    SummaryStatistics,
    Yardsticks,
)
from reactive_core.verdicts.reports.profile import Profile, verdict_on
from reactive_core.verdicts.reports.standings import Rank, Standings
from reactive_core.verdicts.reports.training_history import Endings, TrainingHistory
from reactive_core.verdicts.reports.wording import resemblance


class RuleResults(NamedTuple):
    """The means, audits and fingerprints of the given strategies, fitted tables and classics."""

    strategies: dict[int, Strategy]
    """By their index among the entrants, and without the classics."""
    audits: Sequence[Audit]
    """One for each of `strategies`."""
    means: Averages
    warnings: tuple[str, ...]
    """The warnings about the means of the strategies that were given. A log has its own."""
    fingerprints: Floats
    """(rule, outcome, opponent), with the classics last."""

    @classmethod
    def from_entrants(
        cls,
        everyone: Entrants,
        given: int,
        context: Context,
        progress: blocks.Progress | None,
    ) -> RuleResults:
        """Compute the means and fingerprints of all exact entrants, and audit all but the classics.

        The first `given` of them are the caller's own strategies.
        """
        rules, conditions = everyone.exact, context.conditions
        on_means = blocks.subprogress(progress, 0, 0.6)
        with work.reserving(costs.estimate_verdicts_cost(for_guessing(rules, conditions), context)):
            means, warnings = _means(rules, given, context, on_means)
        strategies = rules.strategies()[: -len(CATALOG)]
        on_audits = blocks.subprogress(progress, 0.6, 1)
        audits = audit_each(strategies, **context.arguments(), progress=on_audits)
        by_index = dict(zip(everyone.exact_indices.tolist(), strategies, strict=False))
        return cls(
            by_index, list(audits), means, warnings, behaviour.fingerprints(rules, conditions)
        )

    @property
    def classic_fingerprints(self) -> Floats:
        """The fingerprints of the classics alone, as (classic, outcome, opponent)."""
        return self.fingerprints[-len(CATALOG) :]

    def players(
        self, fits: Mapping[int, Fitted], doubted: Collection[str], standings: Standings
    ) -> dict[int, ReportedPlayer]:
        """Return a `ReportedPlayer` for each strategy and fitted log, by its index among entrants.

        A strategy whose name is in `doubted` is taken as an estimate, and not as exact.
        """
        players = dict[int, ReportedPlayer]()
        for member, (i, strategy) in enumerate(self.strategies.items()):
            fingerprint, audit = self.fingerprints[member], self.audits[member]
            if i in fits:
                players[i] = FromLog(fits[i], fingerprint, audit)
                continue
            evidence = measure_rule(
                self.means.values[:, member],
                audit,
                standings.players_among_classics[i],
                standings.exploiter(i),
                is_doubted=strategy.name in doubted,
            )
            players[i] = FromRule(strategy, evidence, fingerprint, audit)
        return players


@advising(
    "a report includes niceness, which follows the long run whatever the horizon, so ask compare "
    "or matchups instead, with rounds"
)
def _means(
    rules: StrategyArray, given: int, context: Context, progress: blocks.Progress | None
) -> tuple[Averages, tuple[str, ...]]:
    """Return the means of all the rules against the report's opponents, and their warnings.

    The first `given` rules are averaged separately, so that no other's warning passes for theirs.
    """
    selection, executor = context.selection, context.executor
    means, warnings = Averages.empty(selection, len(rules)), list[str]()
    members, others = np.split(np.arange(len(rules)), [given])
    asked = context.opponents, context.conditions, selection
    if given:
        own = average(rules.subset(members), *asked, executor=executor, progress=progress)
        means.absorb(members, own)
        warnings += own.warnings(selection)
    rest = average(rules.subset(others), *asked, executor=executor)
    means.absorb(others, rest)
    errors = {name: rest.errors(selection)[name] for name in sorted(rest.unconverged)}
    warnings += (f"for the classics or a fit, {text}" for text in unconverged_warning(errors))
    return means, tuple(warnings)


def build_profiles(
    players: Sequence[ReportedPlayer], checkpoints: Checkpoints, yardsticks: Yardsticks
) -> tuple[list[Profile], TrainingHistory | None]:
    """Return each player's finished profile, and the training history if there are runs."""
    conditions, selection = yardsticks.context.conditions, yardsticks.context.selection
    reference, standings = yardsticks.reference, yardsticks.standings
    game, runs = conditions.game, checkpoints.runs
    known = [player.evidence for player in players]
    means = np.column_stack([evidence.means for evidence in known])
    cooperation = means[selection.names.index("cooperation")]
    percentiles, usual_scores = reference.percentiles(means), reference.usual_scores(cooperation)
    statistics = [
        SummaryStatistics(
            score, evidence.self_score.value, cooperates, evidence.exploitability.value
        )
        for evidence, score, cooperates in zip(
            known, standings.players_among_classics, cooperation.tolist(), strict=True
        )
    ]
    uncertainties = [player.uncertainty for player in players]
    kinds_that_met = {
        each.kind for each, place in zip(known, standings.of_players, strict=True) if place.rank
    }
    in_runs, profiles = {i for run in runs for i in run.players}, []

    for i, player in enumerate(players):
        profile = Profile(
            name=player.name,
            evidence=known[i].kind,
            verdict=verdict_on(known[i].exploitability.interval, conditions),
            warnings=known[i].warnings,
            stage=checkpoints.stages[i],
            reactive_means=selection.floats_by_name(known[i].means),
            usual_score=float(usual_scores[i]),
            best_classic_reply=standings.exploiter(i),
            standing=standings.of_players[i],
            score_among_classics=statistics[i].score_among_classics,
            described_as=None,
            details=None,
            **player.fields(yardsticks, selection.floats_by_name(percentiles[:, i])),
        )
        profiles.append(
            replace(profile, resemblance=resemblance(profile, uncertainties[i].distance))
        )

    endings = (
        Endings.from_runs(runs, players, statistics, uncertainties, profiles, game)
        if runs
        else None
    )
    described = featured_players.choose_featured(
        players, statistics, uncertainties, runs, endings, yardsticks
    )
    for i, (player, profile) in enumerate(zip(players, profiles, strict=True)):
        if i in described:
            profile = player.in_detail(
                replace(profile, described_as=described[i]), yardsticks.context
            )
        with_classics, with_all = standings.ranks(i)
        # A checkpoint's rank among the other checkpoints would say little about it.
        with_others = rank_with_others(None if i in in_runs else with_all, kinds_that_met)
        summary = _summarize(player, profile, conditions, with_classics, with_others)
        profiles[i] = replace(profile, summary=summary)
    if not endings:
        return profiles, None
    return profiles, TrainingHistory.from_checkpoints(
        checkpoints, endings, profiles, statistics, game
    )


def _summarize(
    player: ReportedPlayer, profile: Profile, conditions: Conditions, rank: Rank, with_others: str
) -> tuple[str, ...]:
    """Return the paragraphs for a finished profile, in the words for its kind of evidence."""
    if isinstance(player, FromLog):
        return logged_player.summarize_log(profile, player, conditions.game)
    if isinstance(player, played_player.FromTrial):
        return played_player.summarize_trial(profile, player.trial, conditions, with_others)
    assert isinstance(player, FromRule)
    facts = player.find_facts(profile, conditions)
    return exact_player.summarize_rule(profile, facts, conditions, rank, with_others)
