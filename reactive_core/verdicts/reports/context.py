"""What all parts of one report share."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any, NamedTuple

from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.opponents import Distribution


class Context(NamedTuple):
    conditions: Conditions
    opponents: Distribution
    selection: MetricSelection
    executor: Executor | None
    repetitions: int
    seed: int

    def arguments(self) -> dict[str, Any]:
        """The conditions and the executor, as the other questions take them."""
        return self.conditions.arguments() | {"executor": self.executor}
