"""Where a request is computed, so that small ones never wait behind large ones.

A request starts in the cheapest lane that its size allows. The core forecasts its work before doing
it, and a forecast past the lane's ceiling sends the request on to the next lane, to start again.
"""

from __future__ import annotations

import asyncio
import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from starlette.exceptions import HTTPException

from reactive_core.work import Budget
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
    def watch(forecast: float) -> None:
        if gone and gone.is_set():
            raise AbandonedError
        if forecast > ceiling:
            raise TooHeavyError

    watch(0)
    with Budget(limit, watch):
        return job()


class Lane:
    """Some threads and a bounded number of places. Only the event loop counts the places."""

    def __init__(self, threads: int, queue: int, limit: float, ceiling: float) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._free = threads + queue
        self._limit, self._ceiling = limit, ceiling

    def __enter__(self) -> Lane:
        if not self._free:
            raise HTTPException(503, "the service is busy; try again shortly", {"Retry-After": "1"})
        self._free -= 1
        return self

    def __exit__(self, *_: object) -> None:
        self._free += 1

    async def run(self, job: Callable[[], Answer], gone: threading.Event) -> Answer:
        return await asyncio.wrap_future(
            self._pool.submit(within_budget, job, self._limit, self._ceiling, gone)
        )


class Lanes:
    def __init__(self, settings: Settings) -> None:
        self.light = Lane(_LIGHT_THREADS, _LIGHT_QUEUE, settings.max_work, _LIGHT_WORK)
        self.heavy = Lane(settings.max_concurrency, settings.max_queue, settings.max_work, math.inf)
