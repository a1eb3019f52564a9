"""Hold the settings that all steps of one report or comparison share."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any, NamedTuple

from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.opponents import Distribution


class Context(NamedTuple):
    """The validated conditions, opponents, metrics and sampling settings of one request."""

    conditions: Conditions
    opponents: Distribution
    selection: MetricSelection
    executor: Executor | None
    repetitions: int
    seed: int
    given_tolerance: float | None = None
    """The tolerance of `selection` if the caller of a report chose it, and otherwise None."""

    def arguments(self) -> dict[str, Any]:
        """Return the conditions and the executor as keyword arguments, as for `audit_each`."""
        return self.conditions.arguments() | {"executor": self.executor}
