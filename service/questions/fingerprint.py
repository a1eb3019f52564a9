"""A strategy's metrics against each opponent on the square. Its answer and tables are a grid's."""

from pydantic import Field

import reactive_core as rc
from service.encoding import Document
from service.questions.asking import ask
from service.questions.grid import GridResponse
from service.schemas.base import default_of, example
from service.schemas.conditions import MetricFields, Resolution, RoleFields
from service.schemas.strategies import Strategy


class FingerprintRequest(RoleFields, MetricFields):
    model_config = example(strategy="win_stay_lose_shift", resolution=5, metrics=["score"])
    strategy: Strategy = Field(description="The strategy that meets each opponent on the grid.")
    resolution: Resolution = default_of(rc.fingerprint, "resolution")


class FingerprintResponse(GridResponse):
    """A grid whose points are the opponents of one strategy."""


def answer(request: FingerprintRequest) -> Document:
    return ask(rc.fingerprint, request, "strategy")
