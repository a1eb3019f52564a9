"""The picture of one mean over the square. It loads matplotlib, so no client imports this."""

from __future__ import annotations

from functools import partial
from typing import Literal

from pydantic import Field

from reactive_core import hosting
from reactive_core.hosting import within
from service.decoding import flag_value
from service.questions import grid
from service.schemas.base import (
    parse,
    plain,
)
from service.schemas.conditions import (
    MetricName,
    Play,
    Resolution,
)


class HeatmapQuery(Play):
    metric: MetricName = Field("score", description="The metric to draw.", examples=["cooperation"])
    format: Literal["png", "svg"] = Field("png", description="The picture's format.")
    resolution: Resolution = 101
    payoffs: str | None = Field(
        None,
        description="A game's name, four numbers as in `3,0,5,1`, or JSON.",
        examples=["3,0,5,1"],
    )
    opponents: str | None = Field(
        None, description="A distribution as JSON.", examples=['{"kind": "uniform"}']
    )


def answer(query: HeatmapQuery) -> bytes:
    fields = plain(query)
    metric, picture_format = fields.pop("metric"), fields.pop("format")
    for key in {"payoffs", "opponents"} & fields.keys():
        with within(key):
            fields[key] = flag_value(fields[key])
    request = parse(grid.GridRequest, fields | {"metrics": [metric]})
    hosting.spend(hosting.DRAWING_COST)
    document = grid.answer(request)

    from service import figures

    return figures.render(
        partial(figures.heatmap, document, metric, plain(request)), picture_format
    )
