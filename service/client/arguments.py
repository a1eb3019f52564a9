"""The keywords that several of the clients' methods share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypedDict

from reactive_core.games import Payoffs
from reactive_core.opponents.forms import DistributionLike


class ConditionArguments(TypedDict, total=False):
    payoffs: Payoffs
    noise: float
    rounds: int | None
    discount: float | None


class MetricArguments(ConditionArguments, total=False):
    metrics: Iterable[str] | None


class AveragingArguments(MetricArguments, total=False):
    opponents: DistributionLike
    tolerance: float


class PairArguments(MetricArguments, total=False):
    opponent_payoffs: Payoffs | None


class MeansArguments(AveragingArguments, PairArguments, total=False):
    pass
