"""Declare the conditions of play as keyword arguments of the clients' methods.

They repeat the core's `CONDITIONS`, because a type checker can read keywords only from a class.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypedDict

from reactive_core.model import DistributionLike, PayoffsLike


class ConditionArguments(TypedDict, total=False):
    """The keywords for the payoffs, the noise and the horizon."""

    payoffs: PayoffsLike
    noise: float
    rounds: int | None
    discount: float | None


class MetricArguments(ConditionArguments, total=False):
    """The keywords of `ConditionArguments`, and the metrics to compute."""

    metrics: Iterable[str] | None


class AveragingArguments(MetricArguments, total=False):
    """The keywords of `MetricArguments`, and the opponents and tolerance of an average."""

    opponents: DistributionLike
    tolerance: float


class LearningArguments(AveragingArguments, total=False):
    """The keywords of `AveragingArguments`, and the strength of the opponents' learning."""

    learning: float


class PairArguments(MetricArguments, total=False):
    """The keywords of `MetricArguments`, and separate payoffs for the opponent."""

    opponent_payoffs: PayoffsLike | None


class MeansArguments(LearningArguments, PairArguments, total=False):
    """All the keywords for conditions, as the reactive means take them."""
