"""What the questions about metrics return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Method: TypeAlias = Literal["closed_form", "exact", "quadrature", "sampled", "mixed"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Mapping[str, Any]):
    """Metrics by name: floats for one strategy, arrays for many. What is undefined is NaN."""

    metrics: dict[str, Any]
    game: str
    """The class of the payoffs: "prisoners_dilemma", "snowdrift" or "other"."""
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> Any:
        return self.metrics[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.metrics)

    def __len__(self) -> int:
        return len(self.metrics)


@dataclass(frozen=True, eq=False, kw_only=True)
class Means(Result):
    method: Method
    error: dict[str, float]
    """By metric, the largest estimated absolute error, or the standard error where sampled."""


@dataclass(frozen=True, eq=False, kw_only=True)
class IntervalMeans(Means):
    intervals: dict[str, tuple[float, float]]
    """By metric, the ends of a 95% interval."""
