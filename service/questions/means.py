"""One strategy's reactive means."""

from collections.abc import Iterator

from pydantic import Field

import reactive_core as rc
from reactive_core.metrics import METRICS
from service.encoding import Document
from service.questions.asking import ask
from service.schemas.answers import Averaged, Metrics, WithMetrics
from service.schemas.base import example
from service.schemas.conditions import AveragingFields, RoleFields
from service.schemas.strategies import Strategy
from service.tables import Table, accuracy, of_metrics


class MeansRequest(RoleFields, AveragingFields):
    model_config = example(strategy=[1, 0.9, 0.2])
    strategy: Strategy = Field(description="The strategy to judge.")


class MeansResponse(WithMetrics, Averaged):
    metrics: Metrics = Field(description="The reactive means.")


def answer(request: MeansRequest) -> Document:
    return ask(rc.reactive_means, request, "strategy")


def tables(document: Document) -> Iterator[Table]:
    rows = ((name, METRICS[name].symbol, value) for name, value in document["metrics"].items())
    yield Table(("metric", "symbol", "mean"), rows, f"Reactive means ({accuracy(document)})")


def flat(document: Document) -> Table:
    return of_metrics(document)
