"""The picture of one mean over the square. It loads matplotlib, so no client imports this."""

from __future__ import annotations

from functools import partial
from typing import Literal

from pydantic import Field

import reactive_core as rc
from reactive_core import costs
from reactive_core.errors import within
from reactive_core.work import spend
from service.decoding import flag_value
from service.questions import grid
from service.schemas.base import Input, default_of, parse, plain
from service.schemas.conditions import HorizonFields, MetricName, Resolution, Tolerance
from service.schemas.strategies import Strategies


class HeatmapQuery(HorizonFields):
    metric: MetricName = Field("score", description="The metric to draw.", examples=["cooperation"])
    format: Literal["png", "svg"] = Field("png", description="The picture's format.")
    resolution: Resolution = default_of(rc.grid, "resolution")
    payoffs: str | None = Field(
        None,
        description="A game's name, four numbers as in `3,0,5,1`, or JSON.",
        examples=["3,0,5,1"],
    )
    opponent_payoffs: str | None = Field(None, description="The opponent's own, written likewise.")
    opponents: str | None = Field(
        None, description="A distribution as JSON.", examples=['{"kind": "uniform"}']
    )
    tolerance: Tolerance = None
    marks: str | None = Field(
        None, description="Strategies to mark, as a JSON list.", examples=["[[1, 0.9, 0.2]]"]
    )


class _Marked(Input):
    marks: Strategies


def answer(query: HeatmapQuery) -> bytes:
    fields = plain(query)
    metric, picture_format = fields.pop("metric"), fields.pop("format")
    for key in {"payoffs", "opponent_payoffs", "opponents", "marks"} & fields.keys():
        with within(key):
            fields[key] = flag_value(fields[key])
    marked = plain(parse(_Marked, {"marks": fields.pop("marks", [])}))["marks"]
    request = parse(grid.GridRequest, fields | {"metrics": [metric]})
    spend(costs.DRAWING)
    document = grid.answer(request)

    from service.figures import canvas, squares

    marks = squares.marks_of(marked, conditions := plain(request))
    draw = partial(squares.heatmap, document, metric, conditions, marks=marks)
    return canvas.render(draw, picture_format)
