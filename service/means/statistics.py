"""Declare the question of how the reactive means vary and correlate over many players."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

from pydantic import Field

import reactive_core as rc
from reactive_core.means import statistics_view
from reactive_core.model import METRICS, DistributionLike
from reactive_core.support.display import View, raw_document
from service.schemas.answers import Averaged, Metrics, Values
from service.schemas.base import Input, Positive, example
from service.schemas.condition_keywords import MeansArguments
from service.schemas.conditions import Distribution, with_conditions_for
from service.support.question import Asked, Picture, Question, Tables
from service.support.tables import Table, accuracy, matrix_table, view_table

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_for(rc.statistics)
class StatisticsRequest(Input):
    """A request for the moments of the reactive means over a distribution of players."""

    model_config = example(
        players={"kind": "uniform", "responsiveness": [0, 1]}, metrics=["cooperation", "score"]
    )
    players: Distribution | None = Field(
        None, description="A distribution of reactive strategies. Default: uniform."
    )
    resolution: Positive | None = Field(
        None, description="Take this many cell midpoints a side, in place of integrating."
    )


class StatisticsResponse(Averaged):
    """The mean, spread and correlations of the reactive means over a distribution of players."""

    metrics: list[str] = Field(description="The order of the matrices' rows and columns.")
    mean: Metrics = Field(description="The mean over players of each reactive mean.")
    std: Metrics = Field(description="Its standard deviation over players.")
    covariance: list[Values] = Field(description="Between the reactive means, over players.")
    correlation: list[Values] = Field(description="The same, normalised. Null for a constant.")

    def _view(self) -> View:
        return statistics_view(self._document())


def _tables(result: rc.Statistics) -> Iterator[Table]:
    """Yield the table of means and standard deviations, then the covariances and correlations."""
    names = result.metrics
    symbols = [METRICS[name].symbol for name in names]
    rows = ((name, METRICS[name].symbol, result.mean[name], result.std[name]) for name in names)
    yield Table(
        ("metric", "symbol", "mean", "std"),
        rows,
        f"The reactive means over players ({accuracy(result)})",
    )
    yield matrix_table(symbols, result.covariance, "Covariance")
    yield matrix_table(symbols, result.correlation, "Correlation")


def _flat(result: rc.Statistics) -> Table:
    return view_table(statistics_view(raw_document(result)))


def _drawing() -> Drawing[rc.Statistics]:
    from service.means import statistics_figure

    return statistics_figure.DRAWING


QUESTION = Question(
    name="statistics",
    summary="How the reactive means vary and correlate over a distribution of players.",
    tag="Reactive strategies",
    function=rc.statistics,
    request=StatisticsRequest,
    response=StatisticsResponse,
    tables=Tables(_tables, _flat),
    picture=Picture(_drawing, "correlation"),
)


def statistics(
    *,
    players: DistributionLike = None,
    resolution: int | None = None,
    **conditions: Unpack[MeansArguments],
) -> Asked[StatisticsResponse]:
    """Return how the reactive means vary and correlate over a distribution of players."""
    return QUESTION.asked(players=players, resolution=resolution, **conditions)
