"""Run blocks of work here or on an executor. Blocks and result are the same either way."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from reactive_core.support import work
from reactive_core.support.errors import InputError, TooLargeError

Progress: TypeAlias = Callable[[float], object]
"""Is told the share of the work that is done, from 0 to 1."""

BLOCK_COST = 1e8
"""The low guess at a block's operations. Shorter tasks gain nothing from a cluster."""

_MOST_IN_FLIGHT = 512

Place = TypeVar("Place")
Answer = TypeVar("Answer")


class Block(NamedTuple, Generic[Place]):
    cost: float
    """A low guess at its operations."""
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
    """Each block's place and answer, in order."""
    work.expect(total_cost)
    answers = (
        _on(executor, function, blocks)
        if executor
        else ((b, function(*b.arguments)) for b in blocks)
    )
    pace = work.Pace(total_cost)
    for block, answer in answers:
        pace.passed(block.cost)
        if progress:
            progress(min(pace.done / total_cost, 1))
        yield block.place, answer
    if progress and 0 < pace.done < total_cost:  # The blocks' guesses need not add up exactly.
        progress(1.0)


def _on(
    executor: Executor, function: Callable[..., Answer], blocks: Iterable[Block[Place]]
) -> Iterator[tuple[Block[Place], Answer]]:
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
                # the answer for an exception and fails to unpack it. A true fault comes again.
                answer = executor.submit(function, *block.arguments).result()
            yield block, answer
    except BrokenExecutor:
        pending.clear()  # The executor is failing them itself.
        raise
    finally:
        for _, future in pending:
            future.cancel()


def subprogress(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """Report one part of the work as the stretch from `start` to `stop`."""
    return progress and (lambda done: progress(start + (stop - start) * done))
