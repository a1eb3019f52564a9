"""The strategies of a batch that fail by themselves, while the others are still answered.

A strategy *fails* if it is malformed, if it is past a limit by itself, or if it is a played player
that gives no usable move. With `keep_going` it keeps its place in the answer and is listed as a
`Failure`. Without it, the whole batch is refused with an error that points to that strategy.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from reactive_core.support.arrays import Ints
from reactive_core.support.errors import InputError, TooLargeError, within


@dataclass(frozen=True)
class Failure:
    """A strategy of a batch that was not answered.

    Parameters
    ----------
    index : int
        Its place among the strategies, from 0.
    detail : str
        What is wrong with it.

    Examples
    --------
    >>> import reactive_core as rc
    >>> (failure,) = rc.matchups(["grim", {"p_c": 1}], keep_going=True).failures
    >>> failure == rc.Failure(index=1, detail="p_d: missing, and reactive needs it")
    True
    """

    index: int
    detail: str

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain JSON values."""
        return asdict(self)


@dataclass(frozen=True)
class Malformed:
    """A placeholder for a strategy that was refused while a file or a request was being read."""

    error: InputError | TooLargeError
    name: str | None = None

    @classmethod
    def replacing(cls, form: object, error: InputError | TooLargeError) -> Malformed:
        """Return the placeholder for a refused form, with the form's name if it has a sound one."""
        name = form.get("name") if isinstance(form, dict) else getattr(form, "name", None)
        # Without its traceback, which would keep every frame of the reader alive.
        return cls(error.with_traceback(None), name if isinstance(name, str) else None)


class FailureLog:
    """A record of the failures in one batch, which raises the first unless `keep_going` is set."""

    def __init__(self, keep_going: bool) -> None:
        self.keep_going = keep_going
        self._details: dict[int, str] = {}

    def __contains__(self, index: int) -> bool:
        return index in self._details

    def add(self, index: int, error: InputError | TooLargeError) -> None:
        """Record that the strategy at `index` failed, or raise the error if `keep_going` is false.

        The error's paths are relative to that strategy.
        """
        if self.keep_going:
            faults = error.faults if isinstance(error, InputError) else [error]
            self._details[index] = "; ".join(map(str, faults))
            return
        if isinstance(error, TooLargeError):
            raise error.at("strategies", index) from None
        with within("strategies", index):
            raise error

    def extend(self, failures: Iterable[Failure], indices: Ints) -> None:
        """Record the failures of a smaller batch, whose strategies have these indices here."""
        self._details |= {int(indices[each.index]): each.detail for each in failures}

    def remaining(self, indices: Ints) -> Ints:
        """Return the positions in `indices` of the strategies that have not failed."""
        return np.flatnonzero(np.isin(indices, list(self._details), invert=True))

    def listed(self) -> tuple[Failure, ...]:
        """Return the failures in the order of the strategies."""
        return tuple(Failure(i, self._details[i]) for i in sorted(self._details))
