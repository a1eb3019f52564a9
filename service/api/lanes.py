"""Run requests in separate thread pools by size, so that small ones never wait behind large ones.

A *lane* is a thread pool with a bounded queue and a *ceiling* on the work of one request.

A request starts in the cheapest lane that its size allows. The core forecasts its work before doing
it, and a forecast past the lane's ceiling sends the request on to the next lane, to start again.
"""

from __future__ import annotations

import asyncio
import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from prometheus_client import Gauge
from starlette.exceptions import HTTPException

from reactive_core.support.work import Budget
from service.settings import Settings

Answer = TypeVar("Answer")

LIGHT_BYTES = 64 * 1024
_LIGHT_WORK = 1e8
_LIGHT_THREADS, _LIGHT_QUEUE = 2, 256


class TooHeavyError(Exception):
    """The work belongs in a later lane."""


class AbandonedError(Exception):
    """The client has gone."""


def within_budget(
    job: Callable[[], Answer], limit: float, ceiling: float, gone: threading.Event | None = None
) -> Answer:
    """Run a job under a work budget of `limit`, and return its result.

    Raises `TooHeavyError` as soon as the forecast work exceeds `ceiling`, and `AbandonedError` at
    the next forecast once `gone` is set.
    """

    def watch(forecast: float) -> None:
        if gone and gone.is_set():
            raise AbandonedError
        if forecast > ceiling:
            raise TooHeavyError

    watch(0)
    with Budget(limit, watch):
        return job()


class Lane:
    """A thread pool that admits a bounded number of requests, and refuses more with a 503.

    Entering it as a context manager takes a place. Only the event loop does so, so no lock is
    needed.
    """

    def __init__(
        self, threads: int, queue: int, limit: float, ceiling: float, waiting: Gauge
    ) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._free = threads + queue
        self._limit, self._ceiling, self._waiting = limit, ceiling, waiting

    def __enter__(self) -> Lane:
        if not self._free:
            raise HTTPException(503, "the service is busy; try again shortly", {"Retry-After": "1"})
        self._free -= 1
        return self

    def __exit__(self, *_: object) -> None:
        self._free += 1

    async def run(self, job: Callable[[], Answer], hung_up: asyncio.Future[Any]) -> Answer:
        """Return the result of the job, computed in one of the lane's threads.

        Raises AbandonedError if `hung_up` completes first: at once if the job is still waiting,
        and otherwise at its next forecast. The caller must cancel `hung_up` afterwards.
        """
        # The pool keeps a cancelled call until its turn, so the job is held where it can be freed.
        held, gone = [job], threading.Event()

        def start() -> Answer:
            self._waiting.dec()
            return within_budget(held.pop(), self._limit, self._ceiling, gone)

        def abandon(_: object) -> None:
            gone.set()
            if submitted.cancel():  # It never started.
                held.clear()
                self._waiting.dec()

        self._waiting.inc()
        submitted = self._pool.submit(start)
        hung_up.add_done_callback(abandon)
        try:
            return await asyncio.wrap_future(submitted)
        except asyncio.CancelledError:
            if gone.is_set():
                raise AbandonedError from None
            raise


class Lanes:
    """The light and the heavy lane, which count their queued requests in the gauge `waiting`."""

    def __init__(self, settings: Settings, waiting: Gauge) -> None:
        limit = settings.max_work
        self.light = Lane(_LIGHT_THREADS, _LIGHT_QUEUE, limit, _LIGHT_WORK, waiting)
        self.heavy = Lane(settings.max_concurrency, settings.max_queue, limit, math.inf, waiting)
