"""A budget for computation, so that a server can refuse a question before answering it.

Work is counted in operations, each of which is meant to take a nanosecond on one core. Every
package keeps the formulas for its own stages in its `costs.py`. The estimates do three jobs: a
`Budget` refuses a question by them, large jobs are cut into blocks by them, and the cheaper of two
equivalent methods is chosen by them. A wrong estimate costs time or refuses too early. It can also
stop refinement sooner, which the result then says, but it makes no number wrong.

A question states its rough total with `expect` before it starts, and pays for each stage with
`spend` before that stage runs. It does so at the capability's entry if the amount is known there.
The engine's loops pay for all matches. An algorithm pays for itself only if its amount of work
emerges as it runs, and those calls are also where it stops when the caller has gone. A loop keeps a
`CostForecast`, which corrects the total by what its first parts took, and `reserving` adds the
stages that are still to come. Without a `Budget` in force nothing is refused.

The form of each formula counts array operations, and its constants are set against the clock.
`make bench ARGS=costs` runs one job for each stage, and prints its nanoseconds for each operation
charged. After a change to a stage, run that, and scale the stage's constants if the ratio has left
the range in docs/performance.md.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar

from reactive_core.support.errors import TooLargeError

_MOST_REFINEMENT = 2e10
_ENOUGH_FOR_A_FORECAST = 2e8
_STEPS_A_CHARGE = 1000
_WORK_OF_A_REHEARSAL = 5e8
_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


class Budget:
    """A context in which all questions together may cost at most `limit` operations.

    `watch` is told every new forecast of the total, and may raise to stop the work.
    """

    def __init__(self, limit: float, watch: Callable[[float], None] | None = None) -> None:
        self.limit = limit
        self.watch = watch
        self.spent = self.reserved = 0.0

    def __enter__(self) -> Budget:
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)

    def admit(self, work: float) -> None:
        """Raise `TooLargeError` if `work` more operations would exceed the limit; charge nothing.

        The forecast includes what is spent and reserved, and is passed to `watch` if it fits.
        """
        forecast = self.spent + work + self.reserved
        if forecast > self.limit:
            raise TooLargeError(
                "max_work",
                f"this needs about {forecast:.2g} operations or more, and the limit max_work is "
                f"{self.limit:.2g}",
            )
        if self.watch:
            self.watch(forecast)

    def charge(self, work: float) -> None:
        """Add `work` to the operations spent, or raise `TooLargeError` if it does not fit."""
        self.admit(work)
        self.spent += work


class _NotRefusedError(Exception):
    """The signal that a trial run has used up its work without being refused."""


class _Rehearsal(Budget):
    """The budget of a trial run, which checks forecasts against the whole limit but stops early."""

    def __init__(self, outer: Budget) -> None:
        super().__init__(outer.limit)
        self._outer = outer

    def charge(self, work: float) -> None:
        super().charge(work)
        left = self._outer.limit - self._outer.spent - self._outer.reserved
        if self.spent > _WORK_OF_A_REHEARSAL or work > left:
            raise _NotRefusedError
        self._outer.charge(work)


def early_refusal(job: Callable[[], object]) -> TooLargeError | None:
    """Return the error with which the job would be refused if it ran alone, or None.

    Under a budget, the job is stopped after about half a second's work, since too much work is
    nearly always forecast by then. Without a budget it runs to its end.
    """
    outer = _current.get()
    try:
        with _Rehearsal(outer) if outer else nullcontext(), suppress(_NotRefusedError):
            job()
    except TooLargeError as error:
        return error
    return None


def expect(work: float) -> None:
    """Raise `TooLargeError` if `work` more operations would exceed the budget; charge nothing."""
    if budget := _current.get():
        budget.admit(work)


def spend(work: float) -> None:
    """Charge the current budget, if any, for work that is about to be done.

    This raises `TooLargeError` if the work does not fit.
    """
    if budget := _current.get():
        budget.charge(work)


def charged_steps(steps: int, work: float) -> Iterator[int]:
    """Yield `range(steps)`, charging `work` in instalments so that the loop can be stopped."""
    expect(work)
    for first in range(0, steps, _STEPS_A_CHARGE):
        some = range(first, min(first + _STEPS_A_CHARGE, steps))
        spend(work * len(some) / steps)
        yield from some


@contextmanager
def reserving(work: float) -> Iterator[None]:
    """Add `work` to every forecast inside the `with` block, to allow for the stages after it."""
    budget = _current.get() or Budget(0)
    before, budget.reserved = budget.reserved, budget.reserved + work
    try:
        expect(0)
        yield
    finally:
        budget.reserved = before


class CostForecast:
    """A forecast of a loop's remaining cost, extrapolated from what its finished parts have cost.

    The parts have sizes in any unit, which add up to `total`.
    """

    def __init__(self, total: float) -> None:
        self.total, self.done = total, 0.0
        self._before, self._parts = spent(), 0

    def advance(self, size: float) -> None:
        """Record a finished part, and raise `TooLargeError` if the rest is forecast not to fit."""
        self.done, self._parts = self.done + size, self._parts + 1
        budget, taken = _current.get(), spent() - self._before
        # Extrapolate only from enough work, and discount the forecast while the parts are few.
        if budget and taken > min(_ENOUGH_FOR_A_FORECAST, budget.limit / 20):
            trust = 1 - 1 / (4 * self._parts)
            budget.admit(trust * taken / self.done * max(self.total - self.done, 0))


def is_limited() -> bool:
    """Return whether a work budget is in force."""
    return _current.get() is not None


def spent() -> float:
    """Return the operations charged to the current budget so far, or 0 if there is no budget."""
    return budget.spent if (budget := _current.get()) else 0.0


def refinement_budget(integrals: int) -> float:
    """Return the operations that each of that many integrals may spend on refinement.

    The integrals share half of the budget's limit equally, and each has a fixed cap even without a
    budget. An integral that has not converged by then stops with a warning.
    """
    budget = _current.get()
    share = budget.limit / 2 / max(integrals, 1) if budget else _MOST_REFINEMENT
    return min(share, _MOST_REFINEMENT)
