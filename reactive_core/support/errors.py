"""The errors with which a question is refused, and the warning for an inaccurate answer.

A *question* is a call of one of the public functions. It is refused with an `InputError` if its
input is wrong, and with a `TooLargeError` if it would exceed a limit. A *fault* is one mistake in
the input. Its *path* lists the keys and indices that lead to the wrong value, such as
`("strategies", 3, "p_c")`.
"""

from __future__ import annotations

import inspect
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from enum import Enum, auto
from itertools import takewhile
from typing import NamedTuple, TypeAlias

Path: TypeAlias = tuple[str | int, ...]

MOST_FAULTS = 20
"""A refusal lists no more faults than this, so that a hundred thousand bad rows stay readable."""


class Code(Enum):
    """The kinds of fault that a caller answers with advice of its own."""

    BARE_VECTOR = auto()
    """Four or five numbers, with nothing to say in which order."""
    NEGATIVE_PROBABILITY = auto()
    NOT_A_PROBABILITY = auto()
    """Any other number that is not from 0 to 1."""
    RULE_TABLE = auto()
    """Rows that may be rules from histories to a move, and not a log."""
    PLAYER_FAILED = auto()
    """A player's code gave no usable answer, so the others can be judged without it."""


class _Pair(NamedTuple):
    path: Path
    detail: str


class Fault(_Pair):
    """One mistake in the input: the `path` to the wrong value, and a `detail` that explains it.

    It unpacks as the pair (path, detail). The optional `code` is only an attribute.
    """

    code: Code | None

    def __new__(cls, path: Path, detail: str, code: Code | None = None) -> Fault:
        fault = super().__new__(cls, path, detail)
        fault.code = code
        return fault

    def at(self, *path: str | int) -> Fault:
        """Return a copy of the fault with its path replaced."""
        return Fault(path, self.detail, self.code)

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
    """The question is sound, but answering it would pass the limit named by `limit`.

    `path` is the place of the strategy that causes this, if one of several does. Else it is empty.
    """

    def __init__(self, limit: str, detail: str, path: Path = ()) -> None:
        super().__init__(limit, detail, path)
        self.limit = limit
        self.detail = detail
        self.path = path

    def at(self, *path: str | int) -> TooLargeError:
        """Return a copy of the error with its path replaced."""
        return TooLargeError(self.limit, self.detail, path)

    def __str__(self) -> str:
        return str(Fault(self.path, self.detail))


def refuse(detail: str, *path: str | int, code: Code | None = None) -> InputError:
    """Return an `InputError` with a single fault, for the caller to raise."""
    return InputError([Fault(path, detail, code)])


class Faults(list[Fault]):
    """A list that collects faults, so that one `InputError` can report them all.

    It raises that error by itself as soon as it holds `MOST_FAULTS`.
    """

    def add(self, detail: str, *path: str | int, code: Code | None = None) -> None:
        """Record one fault at that path."""
        self.append(Fault(path, detail, code))
        self._stop_when_full()

    def note(self, error: InputError, *prefix: str | int) -> None:
        """Record the faults of an error, with `prefix` put before each one's path.

        In a long loop, catching the error and calling this is faster than `under`.
        """
        self.extend(fault.at(*prefix, *fault.path) for fault in error.faults)
        self._stop_when_full()

    @contextmanager
    def under(self, *prefix: str | int) -> Iterator[None]:
        """Catch an `InputError` from the `with` block, and record its faults below `prefix`."""
        try:
            yield
        except InputError as error:
            self.note(error, *prefix)

    def check(self) -> None:
        """Raise an `InputError` with the recorded faults, if there are any."""
        if self:
            raise InputError(self) from None

    def _stop_when_full(self) -> None:
        if len(self) >= MOST_FAULTS:
            self.check()


@contextmanager
def restated(change: Callable[[Fault], Fault]) -> Iterator[None]:
    """Re-raise an `InputError` from the `with` block with `change` applied to each fault.

    A `TooLargeError` that has a path is changed in the same way.
    """
    try:
        yield
    except InputError as error:
        # A player's own exception stays the cause, so that its traceback is shown.
        raise InputError(list(map(change, error.faults))) from error.__cause__
    except TooLargeError as error:
        if not error.path:
            raise
        changed = change(Fault(error.path, error.detail))
        raise TooLargeError(error.limit, changed.detail, changed.path) from None


def within(*prefix: str | int) -> AbstractContextManager[None]:
    """Return a context manager that puts `prefix` before the paths of errors raised inside it."""
    return restated(lambda fault: fault.at(*prefix, *fault.path))


class AccuracyWarning(UserWarning):
    """An integral did not reach its target, or a table does not play as its policy does."""


def warn(text: str) -> None:
    """Issue an `AccuracyWarning` at the line that called into this package."""
    frames = traceback.walk_stack(inspect.currentframe())
    modules = (frame.f_globals.get("__name__", "") for frame, _ in frames)
    inside = takewhile(lambda module: module.startswith("reactive_core."), modules)
    warnings.warn(text, AccuracyWarning, stacklevel=1 + len(list(inside)))
