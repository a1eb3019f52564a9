"""Where long work runs, and the bar that shows how far it is."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Annotated

import typer

from reactive_core.errors import refuse
from service.cli.output import tell
from service.cli.pool import pool
from service.encoding import Document
from service.players import programs
from service.schemas.base import Input

_QUIET_SECONDS = 1
_SECONDS_BETWEEN_LINES = 5


@dataclass(frozen=True)
class Workers:
    workers: Annotated[int | None, typer.Option(min=1, help="Use this many processes.")] = None
    scheduler: Annotated[str | None, typer.Option(help="Use the Dask cluster at this address.")] = (
        None
    )

    def __post_init__(self) -> None:
        if self.workers and self.scheduler:
            raise refuse("give --workers or --scheduler, not both")

    def ask(self, answer: Callable[..., Document], request: Input) -> Document:
        """Call a question's `answer` with an `executor` and a `progress`."""
        with ExitStack() as stack:
            try:
                return answer(request, executor=self._executor(stack), progress=progress_bar(stack))
            except BrokenExecutor:
                raise OSError("a worker process died, perhaps for want of memory") from None

    def _executor(self, stack: ExitStack) -> Executor | None:
        if self.workers and self.workers > 1:
            return stack.enter_context(pool(self.workers))
        return stack.enter_context(_cluster(self.scheduler)) if self.scheduler else None


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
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
                    client.run(programs.stop_all)


def progress_bar(stack: ExitStack, title: str = "Playing") -> Callable[[float], None]:
    """Silent for short work. Then a bar on a terminal, and a line now and then in a log."""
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
