"""Interrupt a player's Python code when one call of it has gone on for too long."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar

_TICKS = 4
_answers: ContextVar[Sized | None] = ContextVar("answers", default=None)


class Silence(BaseException):
    """No `Exception`, so that the player's own handlers do not swallow it."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"it gave no answer within {seconds:g} s")


@contextmanager
def waiting_for(answers: Sized) -> Iterator[None]:
    """The block calls a player's code, and `answers` grows with each call that returns."""
    token = _answers.set(answers)
    try:
        yield
    finally:
        _answers.reset(token)


@contextmanager
def limited_to(seconds: float) -> Iterator[None]:
    """It takes an alarm signal, and so does nothing off the main thread or on Windows."""
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "SIGALRM"):
        yield
        return
    last, count, quiet = None, 0, 0

    def tick(*_: object) -> None:
        nonlocal last, count, quiet
        answers = _answers.get()
        is_same_call = answers is not None and answers is last and len(answers) == count
        last, count = answers, len(answers or ())
        quiet = quiet + 1 if is_same_call else 0
        if quiet >= _TICKS:
            raise Silence(seconds)

    before = signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, seconds / _TICKS, seconds / _TICKS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
