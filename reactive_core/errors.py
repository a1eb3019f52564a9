"""The two ways in which a question is refused, and the warning for an answer that fell short."""

from __future__ import annotations

import inspect
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from typing import NamedTuple, TypeAlias

Path: TypeAlias = tuple[str | int, ...]

MOST_FAULTS = 20
"""A refusal lists no more faults than this, so that a hundred thousand bad rows stay readable."""


class Fault(NamedTuple):
    """One mistake: where it is, as keys and indices from the argument down, and what it is."""

    path: Path
    detail: str

    def __str__(self) -> str:
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.path)
        return f"{place.removeprefix('.')}: {self.detail}" if place else self.detail


class InputError(ValueError):
    """The input is wrong. `faults` holds a (path, detail) pair for each mistake."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self.faults = tuple(faults[:MOST_FAULTS])
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class TooLargeError(ValueError):
    """The question is sound, but answering it would pass the limit named by `limit`."""

    def __init__(self, limit: str, detail: str) -> None:
        super().__init__(limit, detail)
        self.limit = limit
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


def refuse(detail: str, *path: str | int) -> InputError:
    """The error for a single mistake."""
    return InputError([Fault(path, detail)])


class Faults(list[Fault]):
    """Gathers the mistakes of independent parts, so that one refusal can name them all."""

    def add(self, detail: str, *path: str | int) -> None:
        self.append(Fault(path, detail))
        self._stop_when_full()

    def note(self, error: InputError, *prefix: str | int) -> None:
        """Its faults, placed below `prefix`. In a long loop this is quicker than `under`."""
        self.extend(Fault((*prefix, *path), detail) for path, detail in error.faults)
        self._stop_when_full()

    @contextmanager
    def under(self, *prefix: str | int) -> Iterator[None]:
        """Note an `InputError` from the block, and carry on."""
        try:
            yield
        except InputError as error:
            self.note(error, *prefix)

    def check(self) -> None:
        if self:
            raise InputError(self) from None

    def _stop_when_full(self) -> None:
        if len(self) >= MOST_FAULTS:
            self.check()


@contextmanager
def within(*prefix: str | int) -> Iterator[None]:
    """Place any `InputError` from the block below `prefix`."""
    try:
        yield
    except InputError as error:
        placed = [Fault((*prefix, *path), detail) for path, detail in error.faults]
        # A player's own exception stays the cause, so that its traceback is shown.
        raise InputError(placed) from error.__cause__


class AccuracyWarning(UserWarning):
    """An integral did not reach its target, or a table does not play as its policy does."""


def warn(text: str) -> None:
    """Issue an `AccuracyWarning` at the line that called into this package."""
    frames = traceback.walk_stack(inspect.currentframe())
    modules = (frame.f_globals.get("__name__", "") for frame, _ in frames)
    inside = takewhile(lambda module: module.startswith("reactive_core."), modules)
    warnings.warn(text, AccuracyWarning, stacklevel=1 + len(list(inside)))
