"""Run a large job in blocks, either in this process or on a `concurrent.futures` executor.

A *block* is one call of a function, with an estimate of its cost in the operations of
`support.work`. The blocks and the result are the same with and without an executor.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from reactive_core.support import work
from reactive_core.support.errors import InputError, TooLargeError

Progress: TypeAlias = Callable[[float], object]
"""A callback that receives the share of the work that is done, from 0 to 1."""

BLOCK_COST = 1e8
"""The estimated operations to aim for in one block. Shorter tasks gain nothing from a cluster."""

_MOST_IN_FLIGHT = 512

Place = TypeVar("Place")
Answer = TypeVar("Answer")


class Block(NamedTuple, Generic[Place]):
    """The arguments of one call, with its estimated cost and the place for its answer."""

    cost: float
    """A low estimate of the operations that the call takes."""
    place: Place
    """Tells the caller where the answer belongs. It stays in this process."""
    arguments: tuple[object, ...]


def run(
    function: Callable[..., Answer],
    blocks: Iterable[Block[Place]],
    total_cost: float,
    executor: Executor | None,
    progress: Progress | None,
) -> Iterator[tuple[Place, Answer]]:
    """Call `function` for each block, and yield the block's place and answer in the given order.

    The calls run on the executor if there is one. `total_cost` is checked against the work budget
    first, and `progress` is told the share that is done after each block.
    """
    work.expect(total_cost)
    answers = (
        _run_on_executor(executor, function, blocks)
        if executor
        else ((b, function(*b.arguments)) for b in blocks)
    )
    forecast = work.CostForecast(total_cost)
    for block, answer in answers:
        forecast.advance(block.cost)
        if progress:
            progress(min(forecast.done / total_cost, 1))
        yield block.place, answer
    if progress and 0 < forecast.done < total_cost:  # The blocks' guesses need not add up exactly.
        progress(1.0)


def _run_on_executor(
    executor: Executor, function: Callable[..., Answer], blocks: Iterable[Block[Place]]
) -> Iterator[tuple[Block[Place], Answer]]:
    """Yield each block with its answer from the executor, in order.

    A bounded number of blocks is submitted at a time. Those still pending are cancelled on exit.
    """
    waiting = iter(blocks)
    pending: deque[tuple[Block[Place], Future[Answer]]] = deque()
    try:
        while True:
            for block in itertools.islice(waiting, _MOST_IN_FLIGHT - len(pending)):
                pending.append((block, executor.submit(function, *block.arguments)))
            if not pending:
                return
            block, future = pending.popleft()
            try:
                answer = future.result()
            except (InputError, TooLargeError):
                raise
            except (AttributeError, TypeError, ValueError):
                # If a Dask worker dies just after handing over an answer, Dask's executor takes
                # the answer for an exception and fails to unpack it. A real error will recur.
                answer = executor.submit(function, *block.arguments).result()
            yield block, answer
    except BrokenExecutor:
        pending.clear()  # The executor is failing them itself.
        raise
    finally:
        for _, future in pending:
            future.cancel()


def subprogress(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """Return a callback that maps progress from 0 to 1 onto `start` to `stop` of `progress`.

    The result is None if `progress` is None.
    """
    return progress and (lambda done: progress(start + (stop - start) * done))
