"""Declare the question for one pair of strategies: its distribution of outcomes and its metrics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Unpack

from pydantic import Field

import reactive_core as rc
from reactive_core.model import OUTCOMES, StrategyLike
from reactive_core.support.naming import label
from service.schemas.answers import Computed, Metrics, WithMetrics
from service.schemas.base import Input, Natural, example
from service.schemas.condition_keywords import PairArguments
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Strategy, strategy_name
from service.support.encoding import Document
from service.support.question import Asked, Point, Question, Tables
from service.support.tables import Table, matrix_table, metrics_table


@with_conditions_for(rc.stationary)
class StationaryRequest(Input):
    """A request for the outcomes and metrics of a match between two strategies."""

    model_config = example(strategy="tit_for_tat", opponent=[0, 0.6, 0.5], trajectory=3)
    strategy: Strategy = Field(description="The player whose move comes first in an outcome.")
    opponent: Strategy = Field(description="The other player.")
    trajectory: Natural | None = Field(None, description="Also return this many first rounds.")


class StationaryResponse(WithMetrics, Computed):
    """How often each outcome occurs in a match between two strategies, and the match's metrics."""

    distribution: list[float] = Field(
        description="The shares of CC, CD, DC and DD over the horizon."
    )
    metrics: Metrics = Field(description="The pair's metrics.")
    unique: bool | None = Field(
        description="Whether all four outcomes of round one lead to one long run. Null if `rounds` "
        "is given and the long run is too large to find."
    )
    transition_matrix: list[list[float]] | None = Field(
        description="From each outcome to the next. Null beyond memory one."
    )
    trajectory: list[list[float]] | None = Field(
        description="The distribution in each first round."
    )


def _tables(result: rc.Stationary) -> Iterator[Table]:
    """Yield the tables of outcomes and metrics, and of transitions and first rounds if present."""
    remark = {True: " (one long run)", False: " (the opening decides the long run)", None: ""}
    yield Table(OUTCOMES, [result.distribution.tolist()], "Outcomes" + remark[result.unique])
    yield Table(("metric", "value"), result.metrics.items(), "Metrics")
    if result.transition_matrix is not None:
        yield matrix_table(OUTCOMES, result.transition_matrix, "Transition matrix", "from")
    if result.trajectory is not None:
        yield _flat(result)._replace(title="Round by round")


def _flat(result: rc.Stationary) -> Table:
    """Return the CSV table: the outcomes by round if there is a trajectory, else the metrics."""
    if result.trajectory is None:
        return metrics_table(result)
    rounds = enumerate(result.trajectory.tolist(), 1)
    return Table(("round", *OUTCOMES), ((t, *row) for t, row in rounds))


def _points(result: rc.Stationary, fields: Document) -> Iterator[Point]:
    """Yield the points of a `--vary` chart: the pair's value of each requested metric."""
    own, other = (
        label(strategy_name(fields[key]), i) for i, key in enumerate(("strategy", "opponent"))
    )
    for metric in result.metrics if "metrics" in fields else ["score"]:
        yield Point(metric, f"{own} against {other}", result.metrics[metric])


QUESTION = Question(
    name="stationary",
    summary="One pair's distribution of outcomes, and its metrics.",
    tag="Pairs",
    function=rc.stationary,
    request=StationaryRequest,
    response=StationaryResponse,
    tables=Tables(_tables, _flat),
    points=_points,
)


def stationary(
    strategy: StrategyLike,
    opponent: StrategyLike,
    /,
    *,
    trajectory: int | None = None,
    **conditions: Unpack[PairArguments],
) -> Asked[StationaryResponse]:
    """Return the distribution of outcomes in a match between two strategies, and its metrics."""
    return QUESTION.asked(strategy=strategy, opponent=opponent, trajectory=trajectory, **conditions)
