"""How each player stands among the reactive strategies, the classics and the other players."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from reactive_core.arrays import Floats
from reactive_core.questions.report import behaviour, featured
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.evidence import Evidence, Known
from reactive_core.questions.report.featured import MOST_DESCRIBED
from reactive_core.questions.report.fitted import Fitted
from reactive_core.questions.report.profile import Details, Profile, VerdictIntervals
from reactive_core.questions.report.reference import ReferenceDistribution
from reactive_core.questions.report.stages import Checkpoints
from reactive_core.questions.report.standings import Standings
from reactive_core.questions.sampled import RATIOS
from reactive_core.questions.trial.judging import Played
from reactive_core.strategies.catalog import classics


class Comparison:
    def __init__(
        self,
        evidence: Evidence,
        reference: ReferenceDistribution,
        standings: Standings,
        checkpoints: Checkpoints,
        context: Context,
    ) -> None:
        self._evidence, self._context = evidence, context
        self._reference, self._standings = reference, standings
        means = np.column_stack([player.means for player in evidence.players])
        self._percentiles = reference.percentiles(means)
        cooperation = means[context.selection.names.index("cooperation")]
        self._usual_scores = reference.usual_scores(cooperation)
        players, game = evidence.players, context.conditions.game
        scores = standings.players_among_classics
        self.headlines = list(map(featured.Headline.of, players, scores, cooperation.tolist()))
        self.uncertainties = [
            featured.Uncertainty.of(player, headline, game)
            for player, headline in zip(players, self.headlines, strict=True)
        ]
        self._stages, self.runs = checkpoints.stages, checkpoints.runs
        self.endings = None
        if self.runs:
            figures = self.headlines, self.uncertainties
            self.endings = featured.Endings.of(self.runs, players, *figures, game)
        self._reasons, self._detailed = self._choose_detailed()

    def profile(self, i: int) -> Profile:
        """Of the player with that index, as yet without its sentences."""
        player, selection = self._evidence.players[i], self._context.selection
        shared: dict[str, Any] = {
            "name": player.name,
            "stage": self._stages[i],
            "reactive_means": selection.of_one(player.means),
            "percentiles": selection.of_one(self._percentiles[:, i]),
            "usual_score": float(self._usual_scores[i]),
            "best_classic_reply": self._standings.exploiter(i),
            "standing": self._standings.of_players[i],
            "score_among_classics": self.headlines[i].score_among_classics,
            "described_as": self._reasons.get(i),
            "details": _details(player, self._context.conditions.rounds)
            if i in self._detailed
            else None,
        }
        if isinstance(player, Played):
            return self._of_played(player, shared)
        apart = behaviour.distances(player.fingerprint, self._evidence.classic_fingerprints)
        profile = Profile(
            **shared,
            opening=behaviour.opening(player.strategy),
            nearest=behaviour.nearest(player.strategy, apart, classics(), self._context.conditions),
            audit=player.audit,
        )
        if player.is_doubted:
            return replace(profile, evidence="fitted")
        return self._with_fit(profile, player.fit, apart) if player.fit else profile

    def _of_played(self, player: Played, shared: dict[str, Any]) -> Profile:
        names = self._context.selection.names
        intervals = dict(zip(names, map(tuple, player.intervals.tolist()), strict=True))
        exploitability = player.least_exploitability, np.nan
        shared["percentiles"] |= dict.fromkeys(RATIOS, np.nan)
        return Profile(
            **shared,
            evidence="played",
            note=player.note,
            opening=player.opening,
            intervals=intervals,
            verdict_intervals=VerdictIntervals(
                self._standings.rank_interval(player), player.self_interval, exploitability
            ),
            percentile_intervals=self._percentile_intervals(intervals),
            nearest=behaviour.nearest_by_play(player.distances, player.opening, classics()),
            audit=None,
            best_tried_reply=player.reply,
            warnings=player.warnings,
        )

    def _with_fit(self, profile: Profile, fit: Fitted, apart: Floats) -> Profile:
        """`apart` has the fitted table's distances to the classics."""
        estimate, of_game = fit.estimate, self._context.conditions.game.warnings
        best, worst = fit.interval(self._standings.ranks_of_guests(fit.with_classics).astype(float))
        distances = fit.distances(apart, self._evidence.classic_fingerprints)
        return replace(
            profile,
            evidence="fitted",
            intervals=estimate.intervals,
            verdict_intervals=VerdictIntervals(
                (int(best), int(worst)), fit.self_score, fit.exploitability
            ),
            mixture=fit.explanation,
            observed=estimate.observed,
            rounds_seen=sum(count.seen for count in estimate.counts),
            percentile_intervals=self._percentile_intervals(estimate.intervals),
            nearest=behaviour.with_chance(profile.nearest, distances, classics()),
            warnings=tuple(text for text in estimate.warnings if text not in of_game),
        )

    def _percentile_intervals(
        self, intervals: dict[str, tuple[float, float]]
    ) -> dict[str, tuple[float, float]]:
        ends = self._reference.percentiles(np.array(list(intervals.values())))
        return dict(zip(intervals, map(tuple, ends.tolist()), strict=True))

    def _choose_detailed(self) -> tuple[dict[int, str], set[int]]:
        """Why some players are singled out, and all that get their details."""
        players, runs, game = self._evidence.players, self.runs, self._context.conditions.game
        reasons = featured.reasons_for_endings(runs, self.endings) if self.endings else {}
        others = sorted(set(range(len(players))).difference(*(run.players for run in runs)))
        if len(others) > MOST_DESCRIBED:
            exact = [isinstance(p, Known) and not (p.fit or p.is_doubted) for p in players]
            reasons |= featured.reasons_for_a_few(
                others, self.headlines, self.uncertainties, exact, self._standings, game
            )
        detailed = set(reasons)
        for kind in range(len(players)), others, [run.players[-1] for run in runs]:
            detailed.update(kind if len(kind) <= MOST_DESCRIBED else ())
        return reasons, detailed


def _details(player: Known | Played, rounds: int | None) -> Details:
    cooperation = player.fingerprint[:2].sum(axis=0).clip(0, 1).reshape(behaviour.SIDE, -1)
    if isinstance(player, Played):
        return Details(cooperation, None, None)
    response = player.audit.best_response
    return Details(
        cooperation,
        behaviour.small_machine(player.strategy),
        behaviour.certain_play(player.strategy, response, rounds) if response else None,
    )
