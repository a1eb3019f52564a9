"""Define a job, which is a command's work ready to run, and check its arguments in advance."""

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
    """A request, with the function that answers it given an `executor` and a `progress`."""

    answer: Callable[..., Result]
    request: Input
    runs_code: bool = False
    """Whether it plays users' code. If it does not, the whole job can be sent to a worker."""

    def run(self, workers: Workers) -> Result:
        """Answer the request on the given workers, and return the result."""
        with running_code() if self.runs_code else nullcontext():
            return workers.ask(self.answer, self.request)


class _NoWorkers(Executor):
    """An executor that refuses every task, so that a dry run stops before any parallel work."""

    def submit(self, *_: Any, **__: Any) -> Any:
        raise TooLargeError("max_work", "this run is only being checked")


def check_only(answer: Callable[..., object], request: Input) -> None:
    """Raise the errors in a request's arguments, without doing the request's real work.

    A question checks its arguments before it computes, so it is run with a tiny work budget and no
    workers, and the error for exceeding that budget is ignored.
    """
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
    """Treat SIGTERM and SIGHUP as Ctrl-C in the block, and stop all players' processes after it."""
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
