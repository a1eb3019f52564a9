"""The result types that several questions about metrics return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Literal, Self, TypeAlias

from reactive_core.support.display import Displayed, View, metrics_view
from reactive_core.support.failures import Failure

Method: TypeAlias = Literal["closed_form", "exact", "quadrature", "sampled", "mixed"]


@dataclass(frozen=True, eq=False)
class Unpacking:
    """A record that was released as a named tuple, and has gained fields since.

    It unpacks, indexes and compares with a tuple as its first fields did. As a real tuple it would
    lose the others wherever it is copied item by item, as by `dataclasses.asdict`.
    """

    _fields: ClassVar[tuple[str, ...]]
    """The names of the fields that the named tuple had when it was released."""

    def __iter__(self) -> Iterator[Any]:
        return (getattr(self, name) for name in self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getitem__(self, index: int | slice) -> Any:
        return tuple(self)[index]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Unpacking):
            return self._asdict() == other._asdict()
        return tuple(self) == other

    def __hash__(self) -> int:
        return hash(tuple(self))

    def _asdict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Displayed, Mapping[str, Any]):
    """Metrics by name: floats for one strategy, arrays for many. What is undefined is NaN."""

    metrics: dict[str, Any]
    game: str
    """The class of the payoffs: "prisoners_dilemma", "snowdrift" or "other"."""
    warnings: tuple[str, ...]
    names: tuple[str | None, ...] | None = None
    """The names of the strategies, in order. None if none has a name."""

    def _view(self) -> View:
        return metrics_view(vars(self))

    def _document(self) -> dict[str, object]:
        fields = dict(vars(self))
        # As over HTTP, only the answer for many strategies lists their names and failures.
        if not any(getattr(values, "ndim", 0) == 1 for values in self.metrics.values()):
            del fields["names"]
            fields.pop("failures", None)
        return fields

    def __getitem__(self, name: str) -> Any:
        return self.metrics[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.metrics)

    def __len__(self) -> int:
        return len(self.metrics)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Means(Result):
    """Metrics averaged over opponents, with the method that was used and its estimated error."""

    method: Method
    error: dict[str, float]
    """By metric, the largest estimated absolute error, or the standard error where sampled."""
    failures: tuple[Failure, ...] = ()
    """With `keep_going`, the strategies whose means are NaN because they were not answered."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IntervalMeans(Means):
    """Estimated means over opponents, with a 95% interval for each metric."""

    intervals: dict[str, tuple[float, float]]
    """By metric, the ends of a 95% interval."""
