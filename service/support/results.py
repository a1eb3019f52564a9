"""Read and replace the warnings of a result of any class."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from reactive_core.support.display import Displayed

Result = TypeVar("Result", bound=Displayed)
"""The class of a question's result: the core's, or a dataclass that the question declares."""
Shown_contra = TypeVar("Shown_contra", bound=Displayed, contravariant=True)
"""The class of result that a table or a drawing accepts."""


def result_warnings(result: Displayed) -> tuple[str, ...]:
    """Return a result's warnings, or an empty tuple if its class has no such field."""
    return tuple(getattr(result, "warnings", ()))


def replace_warnings(result: Result, warnings: Iterable[str]) -> Result:
    """Return a copy of a dataclass result with these warnings in place of its own."""
    instance: Any = result  # A type variable cannot be bound to both a class and "a dataclass".
    copy: Result = replace(instance, warnings=tuple(warnings))
    return copy
