"""Declare the question that plays each strategy against each of a pool of opponents."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag
from typing_extensions import TypeAliasType

import reactive_core as rc
from reactive_core.model import (
    CATALOG,
    DISTRIBUTION_KINDS,
    STRATEGY_KINDS,
    conditions_taken_by,
    normal_half_width,
)
from reactive_core.support.arrays import Floats
from reactive_core.support.display import View, raw_document
from reactive_core.support.errors import Fault
from reactive_core.support.naming import label
from reactive_core.tournaments import DEFAULT_METRICS, matchups_view
from service.schemas.answers import Computed, Failure, MetricGrids, WithMetrics, failures_field
from service.schemas.base import ListOf, example, invalid, tag, unbox
from service.schemas.conditions import MetricName, condition_field, with_fields
from service.schemas.strategies import BatchOfStrategies, Strategies
from service.support.encoding import Document
from service.support.question import Limits, Point, Question, Tables, check_batch
from service.support.tables import Table, strategy_labels, view_table


def _checked_pool(form: Any) -> Any:
    """Return the given opponents with R's `["classics"]` unboxed, and refuse a distribution."""
    kind = unbox(form.get("kind")) if type(form) is dict else None
    if isinstance(kind, str) and kind in DISTRIBUTION_KINDS.keys() - STRATEGY_KINDS.keys():
        detail = "needs a list of strategies; for a mean over a distribution, ask means/batch"
        raise invalid([Fault((), detail)])
    return "classics" if form == ["classics"] else form


Pool = TypeAliasType(
    "Pool",
    Annotated[
        Annotated[Strategies, Tag(tag("list"))]
        | Annotated[Literal["classics"], Tag(tag("classics"))],
        Discriminator(lambda form: tag("classics" if form == "classics" else "list")),
        BeforeValidator(_checked_pool),
    ],
)


@with_fields(
    {
        name: condition_field(name)
        for name in conditions_taken_by(rc.matchups)
        if name not in ("opponents", "metrics")
    }
)
class MatchupsRequest(BatchOfStrategies):
    """A request to play each strategy against each opponent."""

    model_config = example(
        strategies=["tit_for_tat", [1, 0.9, 0.2]], opponents=["grim", "always_defect"], rounds=200
    )
    opponents: Pool | None = Field(
        None, description="The strategies that each of them meets. Default: the classics."
    )
    metrics: ListOf[MetricName] | None = Field(
        None, description=f"Which to return. Default: {', '.join(DEFAULT_METRICS)}."
    )


class MatchupsResponse(WithMetrics, Computed):
    """A table for each metric, with a row for each strategy and a column for each opponent."""

    metrics: MetricGrids = Field(
        description="[strategy][opponent]: what `/v1/stationary` gives for that pair."
    )
    names: list[str | None] = Field(description="Of the rows. Null where one has no name.")
    opponent_names: list[str | None] = Field(description="Of the columns.")
    failures: list[Failure] = failures_field()

    def _view(self) -> View:
        return matchups_view(self._document())


def _flat(result: rc.Matchups) -> Table:
    return view_table(matchups_view(raw_document(result)))


def _tables(result: rc.Matchups) -> Iterator[Table]:
    """Yield a matrix for each metric, followed by its standard errors if any were sampled."""
    names, opponents = (
        strategy_labels(side, len(side)) for side in (result.names, result.opponent_names)
    )

    def matrix(values: Floats, title: str) -> Table:
        rows = ((name, *row) for name, row in zip(names, values.tolist(), strict=True))
        return Table(("", *opponents), rows, title)

    for metric, values in result.metrics.items():
        yield matrix(values, f"{metric}, row against column")
        if result.sampled.any():
            yield matrix(result.error[metric], f"Standard error of {metric}")


def _points(result: rc.Matchups, fields: Document) -> Iterator[Point]:
    """Yield each strategy's mean over the opponents, whose sampled matches are independent."""
    for metric in result.metrics if "metrics" in fields else ["score"]:
        values, errors = result.metrics[metric], result.error[metric]
        half_widths = normal_half_width(np.hypot.reduce(errors, axis=1)) / values.shape[1]
        for i, (mean, half) in enumerate(zip(values.mean(axis=1), half_widths, strict=True)):
            name = label(result.names[i], i)
            yield Point(f"Mean {metric} in the pool", name, mean, (mean - half, mean + half))


def _check_size(request: MatchupsRequest, limits: Limits) -> None:
    """Refuse a request with more strategies or table values than the service's limits allow."""
    check_batch(request, limits)
    pool = request.opponents
    columns = len(CATALOG if pool is None or isinstance(pool, str) else pool)
    values = len(request.strategies) * columns * len(request.metrics or DEFAULT_METRICS)
    if values > (most := limits["max_table_values"]):
        raise rc.TooLargeError(
            "max_table_values",
            f"the table would hold {values:,} values, past the limit max_table_values, {most}; "
            "send the strategies in several batches, or ask for fewer metrics",
        )


QUESTION = Question(
    name="matchups",
    summary="Play each strategy against each opponent, and give a table for each metric.",
    tag="Pairs",
    function=rc.matchups,
    request=MatchupsRequest,
    response=MatchupsResponse,
    tables=Tables(_tables, _flat),
    points=_points,
    check_size=_check_size,
)
