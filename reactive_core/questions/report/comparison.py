"""How each player stands among the reactive strategies, the classics and the other players."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reactive_core import blocks
from reactive_core.arrays import Floats
from reactive_core.games import TIE
from reactive_core.questions.report import behaviour
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.evidence import Evidence, Player
from reactive_core.questions.report.fitted import Fitted
from reactive_core.questions.report.profile import Details, Profile, VerdictIntervals
from reactive_core.questions.report.reference import ReferenceDistribution
from reactive_core.questions.report.stages import last_of_each_run, stage_of
from reactive_core.questions.report.standings import Standings
from reactive_core.strategies.catalog import classics

_ALL_ARE_DETAILED_UP_TO, _BEST_FEW = 10, 5


class Comparison:
    def __init__(
        self,
        evidence: Evidence,
        reference: ReferenceDistribution,
        context: Context,
        progress: blocks.Progress | None,
    ) -> None:
        self._evidence, self._context = evidence, context
        conditions, _, selection, executor = context
        self.reference = reference
        self.standings = Standings(
            evidence.everyone, len(evidence.players), conditions, executor, progress
        )
        means = evidence.means.values
        self._percentiles = self.reference.percentiles(means)
        self._usual_scores = self.reference.usual_scores(
            means[selection.names.index("cooperation")]
        )
        self._detailed = self._choose_detailed()

    def profile(self, i: int) -> Profile:
        """Of the player with that index, as yet without its sentences."""
        player, (conditions, _, selection, _) = self._evidence.players[i], self._context
        strategy = player.strategy
        apart = behaviour.distances(player.fingerprint, self._evidence.classic_fingerprints)
        profile = Profile(
            name=strategy.name,
            stage=stage_of(strategy.name),
            opening=behaviour.opening(strategy),
            reactive_means=selection.of_one(player.means),
            percentiles=selection.of_one(self._percentiles[:, i]),
            usual_score=float(self._usual_scores[i]),
            nearest=behaviour.nearest(strategy, apart, classics(), conditions),
            audit=player.audit,
            best_classic_reply=self.standings.exploiter(i),
            standing=self.standings.places[i],
            details=_details(player, conditions.rounds) if i in self._detailed else None,
        )
        return self._with_fit(profile, player.fit, apart) if player.fit else profile

    def _with_fit(self, profile: Profile, fit: Fitted, apart: Floats) -> Profile:
        """`apart` has the fitted table's distances to the classics."""
        estimate, of_game = fit.estimate, self._context.conditions.game.warnings
        best, worst = fit.interval(self.standings.ranks_of_guests(fit.with_classics).astype(float))
        distances = fit.distances(apart, self._evidence.classic_fingerprints)
        return replace(
            profile,
            evidence="fitted",
            intervals=estimate.intervals,
            verdict_intervals=VerdictIntervals(
                (int(best), int(worst)), fit.self_score, fit.exploitability
            ),
            mixture=fit.explanation,
            rounds_seen=sum(count.seen for count in estimate.counts),
            percentile_intervals=self._percentile_intervals(estimate.intervals),
            nearest=behaviour.with_chance(profile.nearest, distances, classics()),
            warnings=tuple(text for text in estimate.warnings if text not in of_game),
        )

    def _percentile_intervals(
        self, intervals: dict[str, tuple[float, float]]
    ) -> dict[str, tuple[float, float]]:
        ends = self.reference.percentiles(np.array(list(intervals.values())))
        return dict(zip(intervals, map(tuple, ends.tolist()), strict=True))

    def _choose_detailed(self) -> list[int]:
        """All of a few players. Of many, the best few that differ, and where a few runs ended."""
        players = self._evidence.players
        if len(players) <= _ALL_ARE_DETAILED_UP_TO:
            return list(range(len(players)))
        fingerprints = np.array([player.fingerprint for player in players])
        chosen: list[int] = []
        for i in sorted(range(len(players)), key=lambda i: self.standings.places[i].rank):
            if len(chosen) < _BEST_FEW and all(
                behaviour.distances(fingerprints[i], fingerprints[chosen]) > TIE
            ):
                chosen.append(i)
        ends = last_of_each_run([stage_of(player.strategy.name) for player in players])
        return chosen + (ends if len(ends) <= _BEST_FEW else [])


def _details(player: Player, rounds: int | None) -> Details:
    response = player.audit.best_response
    return Details(
        player.fingerprint[:2].sum(axis=0).clip(0, 1).reshape(behaviour.SIDE, -1),
        behaviour.small_machine(player.strategy),
        behaviour.certain_play(player.strategy, response, rounds) if response else None,
    )
