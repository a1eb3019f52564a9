"""Worker processes that end promptly and quietly with their command."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess

from service.players import programs

_INTERRUPTED = 130


@contextmanager
def pool(workers: int) -> Iterator[Executor]:
    with ProcessPoolExecutor(workers, _Context(), _end_with_parent) as executor:
        try:
            yield executor
        except KeyboardInterrupt:
            # The pool must drop its cancelled tasks first, or the end of a worker crashes it.
            is_shut = threading.Event()
            threading.Thread(target=_end_workers, args=[is_shut], daemon=True).start()
            executor.shutdown(cancel_futures=True)
            is_shut.set()
            raise


def _end_workers(is_shut: threading.Event) -> None:
    for seconds, method in (0.1, "terminate"), (0.5, "kill"):
        if is_shut.wait(seconds):
            return
        for worker in multiprocessing.active_children():
            getattr(worker, method)()
    if not is_shut.wait(0.5):  # The pool waits for ever for the rest of a half-sent result.
        programs.stop_all(grace=0)
        os._exit(_INTERRUPTED)


class _Worker(SpawnProcess):
    def start(self) -> None:
        """A terminal sends Ctrl-C to the workers too. One that is starting must not hear it."""
        _mask_ctrl_c(blocked=True)
        try:
            super().start()
        finally:
            _mask_ctrl_c(blocked=False)


class _Context(SpawnContext):
    Process = _Worker


def _mask_ctrl_c(blocked: bool) -> None:
    """A new process inherits the mask. Windows has none."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, {signal.SIGINT})


def _end_with_parent() -> None:
    """A pool leaves its workers running when a signal ends the command."""

    def end(*_: object) -> None:
        programs.stop_all(grace=0)
        os._exit(1)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            end()

    signal.signal(signal.SIGTERM, end)
    signal.signal(signal.SIGINT, lambda *_: None)  # The command sees to that.
    _mask_ctrl_c(blocked=False)
    threading.Thread(target=watch, daemon=True).start()
