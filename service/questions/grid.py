"""The reactive means of the strategies on the square of (p_c, p_d)."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.display import showing, views
from service.encoding import Document
from service.questions.asking import ask
from service.schemas.answers import Averaged, MetricGrids, WithMetrics
from service.schemas.base import default_of, example
from service.schemas.conditions import AveragingFields, Resolution, RoleFields
from service.tables import Table


class GridRequest(RoleFields, AveragingFields):
    model_config = example(resolution=5, metrics=["score"])
    resolution: Resolution = default_of(rc.grid, "resolution")


class GridResponse(WithMetrics, Averaged):
    p_c: list[float] = Field(description="The p_c of each column.")
    p_d: list[float] = Field(description="The p_d of each row.")
    metrics: MetricGrids = Field(description="Entry [i][j] belongs to `p_c[j]` and `p_d[i]`.")

    def _view(self) -> showing.View:
        return views.grid(self._document())


def answer(request: GridRequest) -> Document:
    return ask(rc.grid, request)


def tables(document: Document) -> Iterator[Table]:
    header = "p_d \\ p_c", *(f"{x:.4g}" for x in document["p_c"])
    for name, values in document["metrics"].items():
        rows = [(f"{y:.4g}", *row) for y, row in zip(document["p_d"], values.tolist(), strict=True)]
        yield Table(header, rows[::-1], name)


def flat(document: Document) -> Table:
    """The axes are `grid_p_c` and `grid_p_d`, since `p_c` and `p_d` are metrics too."""
    columns = *np.meshgrid(document["p_c"], document["p_d"]), *document["metrics"].values()
    rows = (
        row
        for i in range(len(document["p_d"]))
        for row in np.transpose([c[i] for c in columns]).tolist()
    )
    return Table(("grid_p_c", "grid_p_d", *document["metrics"]), rows)
