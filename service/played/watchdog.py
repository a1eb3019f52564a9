"""Notice, within a worker process, that a player's code has stopped making progress.

The watchdog interrupts nothing, so no `except:` can swallow it. It tells the command where the code
is, and the command kills the worker. Code that holds the interpreter's lock also stops the
watchdog's thread, which the command notices by the missing heartbeats.
"""

from __future__ import annotations

import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from reactive_core.played import BadAnswerError, Turn
from service.played.messages import PythonFile, Status
from service.played.processes import describe_silence

_LONGEST_TICK = 0.1
_HEARTBEATS, _PLAYER, _ROUND = range(len(Status._fields))


class _Step(NamedTuple):
    """Something that the player's code is doing, and that must not take too long."""

    seconds: float
    describe_stall: Callable[[], str]
    answers: Sized = ()
    """Grows while the step makes progress."""
    round: int = 0


class Watchdog:
    """A thread that keeps the shared `Status`, and calls `report` if the main thread stalls."""

    def __init__(
        self,
        file: PythonFile,
        status: memoryview,
        report: Callable[[str, traceback.StackSummary], None],
    ) -> None:
        self._file, self._status, self._report = file, status, report
        self._step: _Step | None = None
        self._changes = 0
        threading.Thread(target=self._watch, daemon=True).start()

    def blame(self, player: int) -> None:
        """Record the number of the player whose code runs from now on."""
        self._status[_PLAYER] = player

    def loading(self, what: str) -> AbstractContextManager[None]:
        """Return a context manager that reports a stall in code other than a move.

        `what` names that code in the message.
        """
        seconds = self._file.loading_timeout
        advice = "; if it only needs longer, raise --timeout"
        return self._watching(
            _Step(seconds, lambda: f"{what}: {describe_silence(seconds)}{advice}")
        )

    def moving(self, turn: Turn, answers: Sized | None) -> AbstractContextManager[None]:
        """Return a context manager that reports a stall while a player is asked for its moves.

        `answers` grows as the moves arrive, or is None if one call gives them all.
        """

        def describe_stall() -> str:
            match = None if answers is None else min(len(answers), len(turn.moves) - 1)
            return str(turn.failure(BadAnswerError(describe_silence(self._file.timeout)), match))

        so_far = () if answers is None else answers
        step = _Step(self._file.timeout, describe_stall, so_far, turn.moves.shape[1] + 1)
        return self._watching(step)

    @contextmanager
    def _watching(self, step: _Step) -> Iterator[None]:
        """Make this the watched step during the block, and then restore the enclosing one."""
        outer = self._step
        self._enter(step)
        try:
            yield
        finally:
            self._enter(outer)

    def _enter(self, step: _Step | None) -> None:
        """Make this the watched step, and publish its round in the shared status."""
        self._changes += 1
        self._step = step
        self._status[_ROUND] = step.round if step else 0

    def _watch(self) -> None:
        """Send heartbeats until a step makes no progress for its time limit, and then report it."""
        # Ticks are counted in place of the clock's time, so a suspended machine is no stall.
        tick = min(self._file.timeout / 4, _LONGEST_TICK)
        last_progress, quiet_ticks = None, 0
        while True:
            self._status[_HEARTBEATS] += 1
            time.sleep(tick)
            step = self._step
            # Importing a large library takes long, but it keeps adding modules.
            progress = step and (self._changes, len(step.answers), len(sys.modules))
            quiet_ticks = quiet_ticks + 1 if progress == last_progress else 0
            last_progress = progress
            if step and quiet_ticks * tick >= step.seconds:
                frame = sys._current_frames()[threading.main_thread().ident or 0]  # noqa: SLF001
                self._report(step.describe_stall(), traceback.extract_stack(frame))
                return
            del step  # It may hold players whose matches end during the next sleep.
