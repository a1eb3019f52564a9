"""How the reactive means vary and correlate over players."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.display import showing, views
from reactive_core.metrics import METRICS
from service.encoding import Document
from service.questions.asking import ask
from service.schemas.answers import Averaged, Metrics, Values
from service.schemas.base import Positive, example
from service.schemas.conditions import AveragingFields, Distribution, RoleFields
from service.tables import Table, accuracy, of_matrix


class StatisticsRequest(RoleFields, AveragingFields):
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
    metrics: list[str] = Field(description="The order of the matrices' rows and columns.")
    mean: Metrics = Field(description="The mean over players of each reactive mean.")
    std: Metrics = Field(description="Its standard deviation over players.")
    covariance: list[Values] = Field(description="Between the reactive means, over players.")
    correlation: list[Values] = Field(description="The same, normalised. Null for a constant.")

    def _view(self) -> showing.View:
        return views.statistics(self._document())


def answer(request: StatisticsRequest) -> Document:
    return ask(rc.statistics, request)


def tables(document: Document) -> Iterator[Table]:
    names = document["metrics"]
    symbols = [METRICS[name].symbol for name in names]
    rows = (
        (name, METRICS[name].symbol, document["mean"][name], document["std"][name])
        for name in names
    )
    yield Table(
        ("metric", "symbol", "mean", "std"),
        rows,
        f"The reactive means over players ({accuracy(document)})",
    )
    yield of_matrix(symbols, document["covariance"], "Covariance")
    yield of_matrix(symbols, document["correlation"], "Correlation")


def flat(document: Document) -> Table:
    names, matrices = document["metrics"], ("covariance", "correlation")
    header = "metric", "mean", "std", *(f"{matrix}_{name}" for matrix in matrices for name in names)
    both = np.hstack([document[matrix] for matrix in matrices]).tolist()
    return Table(
        header,
        (
            (n, document["mean"][n], document["std"][n], *row)
            for n, row in zip(names, both, strict=True)
        ),
    )
