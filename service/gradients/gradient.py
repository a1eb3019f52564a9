"""Declare the question for the derivatives of a strategy's reactive means.

The derivatives are with respect to each of the strategy's probabilities of cooperating.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.gradients import gradient_view
from reactive_core.model import StrategyLike
from reactive_core.support.display import View, raw_document
from service.schemas.answers import (
    Averaged,
    ByMetric,
    Metrics,
    Partial,
    Value,
    Values,
    WithMetrics,
    if_present,
)
from service.schemas.base import Input, example
from service.schemas.condition_keywords import MeansArguments
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Strategy
from service.support.question import Asked, Question, Tables
from service.support.tables import Table, accuracy


@with_conditions_for(rc.gradient)
class GradientRequest(Input):
    """A request for the derivatives of a strategy's reactive means by its probabilities."""

    model_config = example(strategy="win_stay_lose_shift", rounds=200, metrics=["score"])
    strategy: Strategy = Field(description="The strategy by whose probabilities to differentiate.")


class Slopes(Partial[Any]):
    """Derivatives, shaped like the strategy's own fields. Null where there is none."""

    p0: Value = if_present("Of a reactive or memory-one strategy, an FSM or an HMM.")
    p_c: Value = if_present("Of a reactive strategy.")
    p_d: Value = if_present("Of a reactive strategy.")
    p: Values = if_present("Of a memory-one strategy.")
    table: Values = if_present("Of a lookup table.")
    initial_tables: list[Values] = if_present("Of a lookup table that has them.")
    cooperate: Values = if_present("Of an HMM or an automaton.")

    def __getitem__(self, name: str) -> Any:
        """Return the derivatives for one field, with lists as numpy arrays, as the library does."""
        value = super().__getitem__(name)
        if name == "initial_tables":
            return list(map(np.array, value))
        return np.array(value) if isinstance(value, list) else value


class MetricSlopes(ByMetric[Slopes]):
    """The derivatives of each metric asked for."""


class GradientResponse(WithMetrics, Averaged):
    """One strategy's reactive means, and their derivatives by each of its probabilities."""

    metrics: Metrics = Field(
        description="The reactive means. By default, those of the usual 17 that have a gradient."
    )
    gradient: MetricSlopes = Field(
        description="One-sided at a probability of 0 or 1. A metric's `error` covers these too."
    )

    def _view(self) -> View:
        return gradient_view(self._document())


def _tables(result: rc.Gradient) -> Iterator[Table]:
    """Yield the table of means and derivatives, transposed if that makes it narrower."""
    flat = _flat(result)
    title = f"Reactive means, and their derivatives by each chance ({accuracy(result)})"
    header, lines = flat.header, list(flat.rows)
    if len(lines) < len(header):  # Few probabilities and many metrics.
        by_metric = list(zip(header, *lines, strict=True))
        yield Table(("metric", *by_metric[0][1:]), by_metric[1:], title)
    else:
        yield Table(header, lines, title)


def _flat(result: rc.Gradient) -> Table:
    """Return the CSV table: a row of means, and then a row of derivatives for each probability."""
    labels, columns = gradient_view(raw_document(result))
    rows = zip(labels["chance"], *columns.values(), strict=True)
    return Table(("chance", *columns), [("mean", *result.metrics.values()), *rows])


QUESTION = Question(
    name="gradient",
    summary="One strategy's reactive means, and their derivatives by each of its chances.",
    tag="Means",
    function=rc.gradient,
    request=GradientRequest,
    response=GradientResponse,
    tables=Tables(_tables, _flat),
)


def gradient(
    strategy: StrategyLike, /, **conditions: Unpack[MeansArguments]
) -> Asked[GradientResponse]:
    """Return one strategy's reactive means, and their derivatives by each of its probabilities."""
    return QUESTION.asked(strategy=strategy, **conditions)
