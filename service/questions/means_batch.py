"""The reactive means of many strategies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Unpack

from pydantic import Field

import reactive_core as rc
from reactive_core.display.numbering import label
from service.encoding import Document
from service.questions.asking import Running, ask
from service.schemas.answers import Averaged, MetricLists, WithMetrics
from service.schemas.base import example
from service.schemas.conditions import AveragingFields, RoleFields
from service.schemas.strategies import Classics, Strategies
from service.tables import Table, accuracy


class BatchRequest(RoleFields, AveragingFields):
    model_config = example(
        strategies=[[1, 0.9, 0.2], "grim", {"kind": "memory_one", "p": [1, 0, 0, 1]}], rounds=200
    )
    strategies: Strategies = Field(description="The strategies to judge, of any kinds.")
    classics: Classics = False


class BatchResponse(WithMetrics, Averaged):
    metrics: MetricLists = Field(description="The reactive means, in input order.")
    names: list[str | None] | None = Field(
        None, description="Of the strategies, in that order. Null if none has a name."
    )


def answer(request: BatchRequest, **how: Unpack[Running]) -> Document:
    return ask(rc.reactive_means, request, "strategies", **how)


def tables(document: Document) -> Iterator[Table]:
    metrics, title = document["metrics"], f"Reactive means ({accuracy(document)})"
    labels = [label(name, i) for i, name in enumerate(document["names"])]
    if len(labels) <= 6:
        yield Table(
            ("metric", *labels),
            ((name, *values.tolist()) for name, values in metrics.items()),
            title,
        )
    else:
        yield flat(document | {"names": labels})._replace(title=title)


def flat(document: Document) -> Table:
    columns = (values.tolist() for values in document["metrics"].values())
    return Table(("name", *document["metrics"]), zip(document["names"], *columns, strict=True))
