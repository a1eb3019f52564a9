"""The base class of all kinds of strategy, and functions that read its private parts.

Every strategy *compiles* to a Moore machine (see `moore`), which is what the engine evaluates. A
strategy may also carry warnings, which are repeated in the results that it takes part in.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from reactive_core.model.checkpoint_names import CheckpointName
from reactive_core.model.strategies.moore import MooreMachine
from reactive_core.support import checks
from reactive_core.support.errors import refuse

Kind = TypeVar("Kind", bound="Strategy")


@dataclass(frozen=True)
class Strategy(ABC):
    """A strategy that can be evaluated exactly. Its `name` is a label, and no part of equality."""

    kind: ClassVar[str]
    name: str | None = field(default=None, kw_only=True, compare=False)
    _notes: tuple[str, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    """Warnings about how it was made. They are a field so that `dataclasses.replace` keeps them."""

    def __post_init__(self) -> None:
        if self.name is not None and not isinstance(self.name, str):
            raise refuse(f"{checks.shown(self.name)} is not text", "name")
        for key, value in self._checked().items():
            object.__setattr__(self, key, value)

    @abstractmethod
    def _checked(self) -> dict[str, object]:
        """Return the validated fields as plain, immutable values, or raise `InputError`."""

    @abstractmethod
    def _compile(self) -> MooreMachine:
        """Build the Moore machine that plays this strategy."""

    @cached_property
    def _machine(self) -> MooreMachine:
        return self._compile()

    @property
    def _warnings(self) -> tuple[str, ...]:
        return ()

    def to_dict(self) -> dict[str, Any]:
        """Return the strategy as a JSON mapping, which `as_strategy` reads back."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_notes"}
        return {"kind": self.kind} | {k: _plain(v) for k, v in values.items() if v is not None}


def _plain(value: object) -> object:
    """Convert a field's value to plain JSON types."""
    if isinstance(value, CheckpointName):
        return str(value)
    if hasattr(value, "_asdict"):
        return value._asdict()
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


# These are functions, so that they stay out of the public classes.


def compiled(strategy: Strategy) -> MooreMachine:
    """Return the strategy's Moore machine, which is built once and cached."""
    return strategy._machine


def attached_warnings(strategy: Strategy) -> tuple[str, ...]:
    """Return the warnings that `with_warnings` attached, which the JSON form does not keep."""
    return strategy._notes


def strategy_warnings(strategy: Strategy) -> tuple[str, ...]:
    """Return all of a strategy's warnings: those that its fields cause, and those attached."""
    return (*strategy._warnings, *strategy._notes)


def with_warnings(strategy: Kind, texts: Sequence[str]) -> Kind:
    """Return the strategy with these warnings attached, so that its results will show them.

    The original is not changed, and `to_dict` does not save the warnings.
    """
    return replace(strategy, _notes=(*strategy._notes, *texts)) if texts else strategy
