"""A command's work, ready to run, and the check of its arguments before it does."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from typing import Any, Generic, NamedTuple

from reactive_core import InputError, TooLargeError
from reactive_core.support import work
from reactive_core.support.errors import Code
from service.commands.workers import Workers
from service.played.shutdown import stop_all
from service.schemas.base import Input
from service.support.results import Result

_WORK_OF_A_CHECK = 1e7


class Job(NamedTuple, Generic[Result]):
    """A request, and what answers it with an `executor` and a `progress`."""

    answer: Callable[..., Result]
    request: Input
    runs_code: bool = False
    """If not, the whole job can be sent to a worker."""

    def run(self, workers: Workers) -> Result:
        with running_code() if self.runs_code else nullcontext():
            return workers.ask(self.answer, self.request)


class _NoWorkers(Executor):
    def submit(self, *_: Any, **__: Any) -> Any:
        raise TooLargeError("max_work", "this run is only being checked")


def check_only(answer: Callable[..., object], request: Input) -> None:
    """A question checks its arguments before it works, so one that may not work does only that."""
    try:
        with work.Budget(_WORK_OF_A_CHECK):
            answer(request, executor=_NoWorkers())
    except TooLargeError as error:
        if error.limit != "max_work":
            raise
    except InputError as error:
        # The run itself deals with a player that fails, since it may have to go on without it.
        if error.faults[0].code != Code.PLAYER_FAILED:
            raise


@contextmanager
def running_code() -> Iterator[None]:
    """Take a signal to end the command for Ctrl-C, so that its players' processes are ended too."""
    is_main = threading.current_thread() is threading.main_thread()
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {
        ending: signal.signal(ending, signal.default_int_handler)
        for ending in endings
        if is_main and signal.getsignal(ending) == signal.SIG_DFL
    }
    try:
        yield
    finally:
        stop_all()
        for ending, handler in before.items():
            signal.signal(ending, handler)
