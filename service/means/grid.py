"""Declare the questions about the unit square of (p_c, p_d): grid, fingerprint and heat map.

A reactive strategy (p0, p_c, p_d) cooperates with probability p0 in round one, p_c after the
opponent's C, and p_d after its D. In a grid, the square holds the strategies that are judged. In a
fingerprint, it holds the opponents of one strategy.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.means import grid_view
from reactive_core.model import CONDITIONS, StrategyLike, conditions_taken_by
from reactive_core.support.display import View
from reactive_core.support.errors import within
from reactive_core.support.work import spend
from service.schemas.answers import Averaged, MetricGrids, WithMetrics
from service.schemas.base import Input, argument_default, example, parse_input, plain
from service.schemas.condition_keywords import MeansArguments, PairArguments
from service.schemas.conditions import (
    MetricName,
    Resolution,
    condition_field,
    with_conditions_for,
    with_fields,
)
from service.schemas.strategies import Strategies, Strategy
from service.support import costs
from service.support.encoding import flag_value
from service.support.question import Asked, Picture, Question, Tables
from service.support.tables import Table

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_for(rc.grid)
class GridRequest(Input):
    """A request for the reactive means of the strategies (1, p_c, p_d) on a square grid."""

    model_config = example(resolution=5, metrics=["score"])
    resolution: Resolution = argument_default(rc.grid, "resolution")


class GridResponse(WithMetrics, Averaged):
    """Each metric's values on a square grid of p_c and p_d."""

    p_c: list[float] = Field(description="The p_c of each column.")
    p_d: list[float] = Field(description="The p_d of each row.")
    metrics: MetricGrids = Field(description="Entry [i][j] belongs to `p_c[j]` and `p_d[i]`.")

    def _view(self) -> View:
        return grid_view(self._document())


def _tables(result: rc.Grid) -> Iterator[Table]:
    """Yield a matrix for each metric, with p_c increasing to the right and p_d upwards."""
    header = "p_d \\ p_c", *(f"{x:.4g}" for x in result.p_c)
    for name, values in result.metrics.items():
        rows = [(f"{y:.4g}", *row) for y, row in zip(result.p_d, values.tolist(), strict=True)]
        yield Table(header, rows[::-1], name)


def _flat(result: rc.Grid) -> Table:
    """Return the CSV table, with a row for each point of the grid.

    The axes are called `grid_p_c` and `grid_p_d`, since `p_c` and `p_d` are also names of metrics.
    """
    columns = *np.meshgrid(result.p_c, result.p_d), *result.metrics.values()
    rows = (
        row
        for i in range(len(result.p_d))
        for row in np.transpose([c[i] for c in columns]).tolist()
    )
    return Table(("grid_p_c", "grid_p_d", *result.metrics), rows)


_SMALL_FOR_READING = {"table": {"resolution": 6}}


def _heatmap() -> Drawing[rc.Grid]:
    from service.figures import squares

    return squares.HEATMAP


QUESTION = Question(
    name="grid",
    summary="The reactive means of the strategies (1, p_c, p_d) over the square.",
    tag="Reactive strategies",
    function=rc.grid,
    request=GridRequest,
    response=GridResponse,
    tables=Tables(_tables, _flat),
    picture=Picture(_heatmap),
    for_format=_SMALL_FOR_READING,
)


def grid(
    resolution: int | None = None, **conditions: Unpack[MeansArguments]
) -> Asked[GridResponse]:
    """Return the reactive means of the strategies (1, p_c, p_d) on a grid over the unit square."""
    return QUESTION.asked(resolution=resolution, **conditions)


@with_conditions_for(rc.fingerprint)
class FingerprintRequest(Input):
    """A request for one strategy's metrics against each opponent (1/2, p_c, p_d) on a grid."""

    model_config = example(strategy="win_stay_lose_shift", resolution=5, metrics=["score"])
    strategy: Strategy = Field(description="The strategy that meets each opponent on the grid.")
    resolution: Resolution = argument_default(rc.fingerprint, "resolution")


class FingerprintResponse(GridResponse):
    """A grid whose points are the opponents of one strategy."""


def _fingerprint() -> Drawing[rc.Grid]:
    from service.figures import squares

    return squares.FINGERPRINT


FINGERPRINT = Question(
    name="fingerprint",
    summary="One strategy's exact metrics against each opponent (1/2, p_c, p_d) of the square.",
    tag="Pairs",
    function=rc.fingerprint,
    request=FingerprintRequest,
    response=FingerprintResponse,
    tables=Tables(_tables, _flat),
    picture=Picture(_fingerprint, "fingerprint"),
    for_format=_SMALL_FOR_READING,
)


def fingerprint(
    strategy: StrategyLike, /, resolution: int | None = None, **conditions: Unpack[PairArguments]
) -> Asked[FingerprintResponse]:
    """Return a strategy's metrics against each opponent (1/2, p_c, p_d) on a square grid."""
    return FINGERPRINT.asked(strategy=strategy, resolution=resolution, **conditions)


_AS_TEXT = {"payoffs": "3,0,5,1", "opponents": '{"kind": "uniform"}'}
"""The kinds of condition that a query cannot hold as they are, each with an example."""


def _query_field(name: str) -> Any:
    """Return the type and field of a condition in a URL's query, as text if it is not a scalar."""
    if not (example := _AS_TEXT.get(CONDITIONS[name].kind)):
        return condition_field(name)
    how = "JSON" if example.startswith("{") else "JSON, or numbers between commas"
    description = f"{CONDITIONS[name].help} Write it as {how}."
    return str | None, Field(None, description=description, examples=[example])


@with_fields({key: _query_field(key) for key in conditions_taken_by(rc.grid) if key != "metrics"})
class HeatmapQuery(Input):
    """The query parameters of a heat map of one metric's reactive means."""

    metric: MetricName = Field("score", description="The metric to draw.", examples=["cooperation"])
    format: Literal["png", "svg"] = Field("png", description="The picture's format.")
    resolution: Resolution = argument_default(rc.grid, "resolution")
    marks: str | None = Field(
        None, description="Strategies to mark, as a JSON list.", examples=["[[1, 0.9, 0.2]]"]
    )


class _Marked(Input):
    marks: Strategies


def heatmap(query: HeatmapQuery) -> bytes:
    """Compute the grid that a query asks for, and return its heat map as PNG or SVG bytes."""
    fields = plain(query)
    metric, picture_format = fields.pop("metric"), fields.pop("format")
    for key in [key for key, value in fields.items() if isinstance(value, str)]:
        with within(key):
            fields[key] = flag_value(fields[key])
    marked = plain(parse_input(_Marked, {"marks": fields.pop("marks", [])}))["marks"]
    request = parse_input(GridRequest, fields | {"metrics": [metric]})
    spend(costs.DRAWING)
    result = QUESTION.answer(request)

    from service.figures import canvas, squares

    options = canvas.Options(metric=metric, marks=squares.locate_marks(marked, plain(request)))
    draw = partial(squares.HEATMAP.figure, result, plain(request), options)
    return canvas.render(draw, picture_format).content
