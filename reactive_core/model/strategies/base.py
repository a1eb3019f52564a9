"""What all kinds of strategy share."""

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
    """What was doubtful in how it was made. As a field, it survives `dataclasses.replace`."""

    def __post_init__(self) -> None:
        if self.name is not None and not isinstance(self.name, str):
            raise refuse(f"{checks.shown(self.name)} is not text", "name")
        for key, value in self._checked().items():
            object.__setattr__(self, key, value)

    @abstractmethod
    def _checked(self) -> dict[str, object]:
        """The fields as plain, immutable values. Raises `InputError` for what is wrong."""

    @abstractmethod
    def _compile(self) -> MooreMachine: ...

    @cached_property
    def _machine(self) -> MooreMachine:
        return self._compile()

    @property
    def _warnings(self) -> tuple[str, ...]:
        return ()

    def to_dict(self) -> dict[str, Any]:
        """The strategy as it is written in JSON, which `as_strategy` reads back."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_notes"}
        return {"kind": self.kind} | {k: _plain(v) for k, v in values.items() if v is not None}


def _plain(value: object) -> object:
    if isinstance(value, CheckpointName):
        return str(value)
    if hasattr(value, "_asdict"):
        return value._asdict()
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


# These are functions, so that they stay out of the public classes.


def compiled(strategy: Strategy) -> MooreMachine:
    return strategy._machine


def notes_of(strategy: Strategy) -> tuple[str, ...]:
    """The warnings that its JSON form does not bring about."""
    return strategy._notes


def warnings_of(strategy: Strategy) -> tuple[str, ...]:
    """What its results must warn of."""
    return (*strategy._warnings, *strategy._notes)


def with_warnings(strategy: Kind, texts: Sequence[str]) -> Kind:
    """The same strategy, of which its results will say this. It is not saved by `to_dict`."""
    return replace(strategy, _notes=(*strategy._notes, *texts)) if texts else strategy
