"""Run long work on worker processes or a Dask cluster, and show its progress.

The worker processes end with their command, however it ends.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Annotated, TypeVar

import typer

from reactive_core.support.errors import refuse
from service.commands.output import tell
from service.played.shutdown import stop_all

_INTERRUPTED = 130
Answer = TypeVar("Answer")


@contextmanager
def pool(workers: int) -> Iterator[Executor]:
    """Yield a pool of this many worker processes, which are stopped promptly on Ctrl-C."""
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
    """Terminate and then kill the workers, and finally exit, unless the pool shuts down first."""
    for seconds, method in (0.1, "terminate"), (0.5, "kill"):
        if is_shut.wait(seconds):
            return
        for worker in multiprocessing.active_children():
            getattr(worker, method)()
    if not is_shut.wait(0.5):  # The pool waits for ever for the rest of a half-sent result.
        stop_all(grace=0)
        os._exit(_INTERRUPTED)


class _Worker(SpawnProcess):
    def start(self) -> None:
        """Start the process with Ctrl-C blocked.

        A terminal sends Ctrl-C to the workers too, and one that is still starting cannot handle it.
        """
        _mask_ctrl_c(blocked=True)
        try:
            super().start()
        finally:
            _mask_ctrl_c(blocked=False)


class _Context(SpawnContext):
    Process = _Worker


def _mask_ctrl_c(blocked: bool) -> None:
    """Block or unblock SIGINT in this thread, and so in the processes that it starts.

    This does nothing on Windows, which has no signal masks.
    """
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, {signal.SIGINT})


def _end_with_parent() -> None:
    """Set up a worker to ignore Ctrl-C, and to exit on SIGTERM or when its parent process ends.

    Without this, a pool leaves its workers running when a signal ends the command.
    """

    def end(*_: object) -> None:
        stop_all(grace=0)
        os._exit(1)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            end()

    signal.signal(signal.SIGTERM, end)
    signal.signal(signal.SIGINT, lambda *_: None)  # The parent process handles Ctrl-C.
    _mask_ctrl_c(blocked=False)
    threading.Thread(target=watch, daemon=True).start()


_QUIET_SECONDS = 1
_SECONDS_BETWEEN_LINES = 5


@dataclass(frozen=True)
class Workers:
    """The flags `--workers` and `--scheduler`, which choose where parallel work runs."""

    workers: Annotated[int | None, typer.Option(min=1, help="Use this many processes.")] = None
    scheduler: Annotated[str | None, typer.Option(help="Use the Dask cluster at this address.")] = (
        None
    )

    def __post_init__(self) -> None:
        if self.workers and self.scheduler:
            raise refuse("give --workers or --scheduler, not both")

    def ask(self, answer: Callable[..., Answer], *arguments: object) -> Answer:
        """Return `answer(*arguments)`, passing it the chosen `executor` and a `progress`."""
        with ExitStack() as stack:
            try:
                return answer(
                    *arguments, executor=self._executor(stack), progress=progress_bar(stack)
                )
            except BrokenExecutor:
                raise OSError("a worker process died, perhaps for want of memory") from None

    def _executor(self, stack: ExitStack) -> Executor | None:
        """Open the chosen pool or cluster on the stack, or return None to work in this process."""
        if self.workers and self.workers > 1:
            return stack.enter_context(pool(self.workers))
        return stack.enter_context(_cluster(self.scheduler)) if self.scheduler else None


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """Yield an executor on the Dask cluster at this address, rewording its failures."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise refuse(
            "needs Dask: install the extra, as in pip install '.[dask]'", "scheduler"
        ) from None
    logging.disable(logging.CRITICAL)  # Dask logs the traceback of every connection that it loses.
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise refuse(f"cannot reach {address}: {error}", "scheduler") from None
    with client:
        try:
            if not client.nthreads():
                tell("note", "the cluster has no workers yet; waiting for one")
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise BrokenExecutor from None
        except Exception as error:
            # Which error a lost scheduler causes depends on the moment at which it goes.
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise OSError(f"lost the Dask scheduler at {address}; nothing was written") from None
        finally:
            if client.status == "running":
                with suppress(Exception):  # A worker may be gone, and its programs with it.
                    client.run(stop_all)


def progress_bar(stack: ExitStack, title: str = "Playing") -> Callable[[float], None]:
    """Return a callback that takes the fraction of work done, and shows it on standard error.

    It shows nothing for the first second. After that it draws a bar on a terminal, and otherwise
    prints a line every few seconds. The bar is closed with `stack`.
    """
    due, bar = time.monotonic() + _QUIET_SECONDS, None

    def report(done: float) -> None:
        nonlocal due, bar
        if time.monotonic() < due:
            return
        if not sys.stderr.isatty():
            tell("progress", f"{done:.0%}")
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            return
        if bar is None:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            bar.add_task(title, total=1)
        bar.update(bar.task_ids[0], completed=done)

    return report
