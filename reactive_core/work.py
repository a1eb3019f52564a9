"""A budget for computation, so that a server can refuse a question before answering it.

Work is counted in operations of about a nanosecond each. A question states its rough total with
`expect` before it starts, and each stage calls `spend` with its own figure before it runs. Without
a `Budget` in force nothing is refused.
"""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

from reactive_core.errors import TooLargeError

_MOST_REFINEMENT = 2e10
_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


class Budget:
    """A context in which all questions together may cost at most `limit` operations.

    `watch` is told every new forecast of the total, and may raise to stop the work.
    """

    def __init__(self, limit: float, watch: Callable[[float], None] | None = None) -> None:
        self.limit = limit
        self.watch = watch
        self.spent = 0.0

    def __enter__(self) -> Budget:
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)

    def admit(self, work: float) -> None:
        forecast = self.spent + work
        if forecast > self.limit:
            raise TooLargeError(
                "max_work",
                f"this needs about {forecast:.2g} operations or more, and the limit max_work is "
                f"{self.limit:.2g}; ask for fewer strategies, rounds, samples or metrics, or for a "
                "lower resolution",
            )
        if self.watch:
            self.watch(forecast)


def expect(work: float) -> None:
    """Refuse now if `work` more would pass the budget."""
    if budget := _current.get():
        budget.admit(work)


def spend(work: float) -> None:
    """Charge for work that is about to be done."""
    if budget := _current.get():
        budget.admit(work)
        budget.spent += work


def is_limited() -> bool:
    return _current.get() is not None


def spent() -> float:
    return budget.spent if (budget := _current.get()) else 0.0


def allowance(integrals: int) -> float:
    """The work past which one of that many integrals stops refining, and warns if unconverged."""
    budget = _current.get()
    share = budget.limit / 2 / max(integrals, 1) if budget else _MOST_REFINEMENT
    return min(share, _MOST_REFINEMENT)
