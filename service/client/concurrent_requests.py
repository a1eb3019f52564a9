"""Keep several requests in flight, and cancel those that are no longer wanted.

Both clients do this with asyncio. A thread that waits on a socket cannot be interrupted, whereas
a cancelled task closes its connection, which makes the service drop the work.
"""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from service.client.plans import HttpCall, Outcome

Run: TypeAlias = Callable[[Coroutine[Any, Any, Any]], Any]


class Flights:
    """The requests that one call of a client's method has in flight."""

    def __init__(self, fetch: Callable[[HttpCall], Coroutine[Any, Any, Outcome]]) -> None:
        self._fetch = fetch
        self._tasks: dict[HttpCall, asyncio.Task[Outcome]] = {}

    async def wait_for_first(self, calls: list[HttpCall]) -> Outcome:
        """Start those calls not yet sent, cancel any not listed, and return the first outcome."""
        await self._cancel([call for call in self._tasks if call not in calls])
        for call in calls:
            if call not in self._tasks:
                self._tasks[call] = asyncio.create_task(self._fetch(call))
        await asyncio.wait(self._tasks.values(), return_when=asyncio.FIRST_COMPLETED)
        return self._tasks.pop(next(call for call in calls if self._tasks[call].done())).result()

    async def cancel_all(self) -> None:
        """Cancel every request in flight, and wait until they have stopped."""
        await self._cancel(list(self._tasks))

    async def _cancel(self, calls: list[HttpCall]) -> None:
        tasks = [self._tasks.pop(call) for call in calls]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


@contextmanager
def background_loop() -> Iterator[Run]:
    """Yield a function that runs a coroutine in another thread, and waits for its result.

    The caller's thread may already have a running event loop, as in a notebook.
    """
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    def run(coroutine: Coroutine[Any, Any, Any]) -> Any:
        future = asyncio.run_coroutine_threadsafe(coroutine, loop)
        try:
            return future.result()
        finally:
            future.cancel()  # It is still running only after Ctrl-C.

    try:
        yield run
    finally:
        run(loop.shutdown_asyncgens())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
