"""Define the interface that a report needs of each player, whatever the evidence on it.

The modules `exact_player`, `logged_player` and `played_player` each implement it, and write their
players' summaries.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from reactive_core.logs import REPLAY, reports_replay
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import Game
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.evidence import Evidence
from reactive_core.verdicts.reports import behaviour
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.profile import Details, Interval, Profile, VerdictIntervals
from reactive_core.verdicts.reports.reactive_reference import ReferenceDistribution
from reactive_core.verdicts.reports.standings import Standings


class SummaryStatistics(NamedTuple):
    """The four statistics by which players are featured, and tracked through training.

    None depends on the other players.
    """

    score_among_classics: float
    self_score: float
    cooperation: float
    exploitability: float


class Uncertainty(NamedTuple):
    """The 95% margin of one player's fingerprint, and the 95% intervals of two of its scores."""

    distance: float
    """How far its true fingerprint may be from the estimated one."""
    score_among_classics: Interval
    self_score: Interval


class Yardsticks(NamedTuple):
    """What every player of a report is set against."""

    context: Context
    reference: ReferenceDistribution
    standings: Standings
    classic_fingerprints: Floats
    """(classic, outcome, opponent)"""


class ReportedPlayer(ABC):
    """One player of a report, which supplies the parts of its profile that its evidence decides."""

    name: str | None
    evidence: Evidence
    fingerprint: Floats
    """(outcome, opponent)"""
    fingerprint_margin: float = 0
    """How far the true fingerprint may be from that one, at 95%."""

    @abstractmethod
    def fields(self, yardsticks: Yardsticks, percentiles: dict[str, float]) -> dict[str, Any]:
        """Return the fields of the player's `Profile` that depend on the kind of evidence."""

    def withdraw_verdicts_if_replayed(self, caveats: Sequence[str], game: Game) -> None:
        """Withdraw a log's or trial's verdicts if a warning says its answers were replayed."""
        evidence = self.evidence
        if evidence.mean_intervals is not None and reports_replay([*caveats, *evidence.warnings]):
            self.evidence = evidence.without_verdicts(REPLAY, game)

    def _refuted_fields(self, yardsticks: Yardsticks, nearest: behaviour.Nearest) -> dict[str, Any]:
        """Return the profile's intervals and likeness for evidence that has a refutation."""
        refutation = self.evidence.refutation
        assert refutation
        return self._interval_fields(yardsticks, (1, len(CATALOG) + 1)) | {
            "refutation": f"{refutation.reason}; {refutation.advice}",
            "nearest": replace(nearest, chance=1 / len(CATALOG)),
        }

    def in_detail(self, profile: Profile, context: Context) -> Profile:
        """Return the profile with the `details` that only a featured player gets."""
        return replace(profile, details=self._details(context.conditions))

    def _details(self, conditions: Conditions) -> Details:
        """Return the player's cooperation against each opponent of the fingerprint's grid."""
        cooperation = self.fingerprint[:2].sum(axis=0).clip(0, 1).reshape(behaviour.SIDE, -1)
        return Details(cooperation, None, None)

    def _interval_fields(self, yardsticks: Yardsticks, ranks: tuple[int, int]) -> dict[str, Any]:
        """Return the profile's intervals for a log or a trial, given its best and worst rank."""
        evidence, metrics = self.evidence, yardsticks.context.selection.names
        assert evidence.mean_intervals is not None
        percentiles = yardsticks.reference.percentiles(evidence.mean_intervals)
        return {
            "intervals": dict(
                zip(metrics, map(tuple, evidence.mean_intervals.tolist()), strict=True)
            ),
            "percentile_intervals": dict(
                zip(metrics, map(tuple, percentiles.tolist()), strict=True)
            ),
            "verdict_intervals": VerdictIntervals(
                ranks, evidence.self_score.interval, evidence.exploitability.interval
            ),
        }

    @property
    def uncertainty(self) -> Uncertainty:
        """Its fingerprint's margin and scores' intervals, infinite if its model is in doubt."""
        evidence = self.evidence
        if not evidence.supports_verdicts:
            return Uncertainty(math.inf, (-math.inf, math.inf), (-math.inf, math.inf))
        scores = evidence.score_among_classics.interval, evidence.self_score.interval
        return Uncertainty(self.fingerprint_margin, *scores)
