"""What is known of one player by itself, whoever else is in the report.

There is a kind of `Evidence` for each way of knowing: `exact`, `logged` and `played`. Each gives
its own figures, says how sure they are, and words its own sentences.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from reactive_core.arrays import Floats
from reactive_core.conditions import Conditions
from reactive_core.games import Game
from reactive_core.questions.report import behaviour
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.profile import Details, Interval, Profile
from reactive_core.questions.report.reference import ReferenceDistribution
from reactive_core.questions.report.standings import Rank, Standings


class Headline(NamedTuple):
    """The figures by which a player is followed and chosen. None depends on the other players."""

    score_among_classics: float
    self_score: float
    cooperation: float
    exploitability: float


class Uncertainty(NamedTuple):
    """What the evidence on one player leaves open, at 95%."""

    distance: float
    """From the fingerprint that we have to its true one."""
    score_among_classics: Interval
    self_score: Interval


class Yardsticks(NamedTuple):
    """What every player of a report is set against."""

    context: Context
    reference: ReferenceDistribution
    standings: Standings
    classic_fingerprints: Floats
    """(classic, outcome, opponent)"""

    def percentile_intervals(self, intervals: Mapping[str, Interval]) -> dict[str, Interval]:
        ends = self.reference.percentiles(np.array(list(intervals.values())))
        return dict(zip(intervals, map(tuple, ends.tolist()), strict=True))


class Evidence(ABC):
    kind: ClassVar[Literal["exact", "played", "fitted"]]
    name: str | None
    means: Floats
    """(metric,)"""
    fingerprint: Floats
    """(outcome, opponent)"""
    self_score: float
    exploitability: float
    """Of a played player, only the least that it can be."""

    @abstractmethod
    def uncertainty(self, headline: Headline, game: Game) -> Uncertainty: ...

    @abstractmethod
    def fields(self, yardsticks: Yardsticks, percentiles: dict[str, float]) -> dict[str, Any]:
        """The fields of the player's `Profile` that depend on the kind of evidence."""

    @abstractmethod
    def exploitability_range(self, profile: Profile) -> Interval:
        """NaN for an end that is not known."""

    @abstractmethod
    def summary(
        self, profile: Profile, conditions: Conditions, rank: Rank, with_others: str
    ) -> tuple[str, ...]:
        """Its paragraphs. `rank` is among the classics, and `with_others` may follow that."""

    def in_detail(self, profile: Profile, context: Context) -> Profile:
        """The profile, with what only a described player has."""
        return replace(profile, details=self._details(context.conditions))

    def _details(self, conditions: Conditions) -> Details:
        cooperation = self.fingerprint[:2].sum(axis=0).clip(0, 1).reshape(behaviour.SIDE, -1)
        return Details(cooperation, None, None)
