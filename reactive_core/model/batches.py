"""Read and answer a batch of strategies so that a failure is traced to the strategy that causes it.

A batch is first answered whole. Only if that passes a limit are the strategies told apart:

- A fixed limit, such as `max_joint_states`, is always passed by some one strategy, which is found
  by bisection.
- `max_work` is shared by the whole batch. The largest strategies are tried alone, each for a small
  part of the budget. If none of them is past the limit by itself, the batch is simply too large.

A strategy is blamed only if it is larger than a memory-one strategy, and a plain reactive one would
be answered in its place. Otherwise the fault lies with the conditions or the opponents.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any, Generic, TypeVar

import numpy as np

from reactive_core.model.strategies.array import StrategyArray, is_single
from reactive_core.model.strategies.forms import as_strategy, plain_triple
from reactive_core.model.strategies.memory_one import MEMORY_ONE_TRANSITIONS, Reactive
from reactive_core.model.strategy_rows import as_frame, read_frame_forms
from reactive_core.support import work
from reactive_core.support.arrays import Ints, as_array
from reactive_core.support.blocks import Progress
from reactive_core.support.errors import InputError, TooLargeError, within
from reactive_core.support.failures import FailureLog, Malformed

Part = TypeVar("Part")

_PLAIN_STRATEGY = Reactive(p0=0.5, p_c=0.75, p_d=0.25)
_ARCS_OF_MEMORY_ONE = len(MEMORY_ONE_TRANSITIONS.target)
_MOST_CLEARED = 5
"""The search for a strategy that is too much work ends after clearing this many large ones."""


def is_one_strategy(strategies: object, keep_going: bool) -> bool:
    """Return whether the argument is one strategy, and not a collection of them.

    With `keep_going`, a list that only begins with a number is a batch with a malformed entry.
    """
    if keep_going and isinstance(strategies, list | tuple):
        return is_single(strategies) and all(
            isinstance(item, Real) or getattr(item, "ndim", 1) == 0 for item in strategies
        )
    return is_single(strategies)


def without_malformed(
    strategies: object, failures: FailureLog, read: Callable[[Any], object] = as_strategy
) -> tuple[object, tuple[str, ...]]:
    """Return the strategies as a collection, with a sound stand-in for each malformed one.

    A stand-in has the name of the entry that it replaces, so that names and warnings are numbered
    as they were given. It is listed in `failures`, and must not be played. `read` checks one entry.
    Also returns the remarks on a data frame that had to be taken apart.
    """
    if is_one_strategy(strategies, failures.keep_going):
        strategies = [strategies]
    if not failures.keep_going or not isinstance(strategies, Iterable):
        return strategies, ()
    remarks: list[str] = []
    if frame := as_frame(strategies):
        with within("strategies"):
            strategies = read_frame_forms(frame, remarks, keep_going=True)
    elif hasattr(strategies, "__array__"):
        with suppress(InputError):
            return StrategyArray.from_many(strategies), ()
        strategies = as_array(strategies)
        if strategies.ndim != 2 or strategies.shape[1] != 3:
            return strategies, ()  # No row could be read, so it is refused as a whole.
    entries = [_read_entry(entry, read) for entry in strategies]
    for i, entry in enumerate(entries):
        if isinstance(entry, Malformed):
            failures.add(i, entry.error)
            entries[i] = replace(_PLAIN_STRATEGY, name=entry.name)
    return entries, tuple(remarks)


def _read_entry(entry: object, read: Callable[[Any], object]) -> object:
    """Return `read(entry)`, or a `Malformed` if it is refused. Valid triples pass unchanged."""
    if isinstance(entry, Malformed) or plain_triple(entry):
        return entry
    try:
        return read(entry)
    except (InputError, TooLargeError) as error:
        return Malformed.replacing(entry, error)


def read_batch(strategies: object, failures: FailureLog) -> StrategyArray:
    """Return the exact strategies of a batch, with stand-ins as in `without_malformed`."""
    entries, remarks = without_malformed(strategies, failures)
    with within("strategies"):
        players = StrategyArray.from_many(entries)
    return replace(players, remarks=remarks) if remarks else players


def answer_in_parts(
    answer: Callable[[StrategyArray, Progress | None], Part],
    players: StrategyArray,
    failures: FailureLog,
    progress: Progress | None,
    indices: Ints | None = None,
) -> Iterator[tuple[Ints, Part]]:
    """Yield the answers for the players that do not fail, each with the indices that it covers.

    There is one part, unless a limit is met. `indices` has each player's index in the batch, if
    the batch also has other entries.
    """
    indices = np.arange(len(players)) if indices is None else indices
    search = _Search(answer, players, indices, failures)
    for members, part in search.parts(failures.remaining(indices), progress):
        yield indices[members], part


def _with_advice(error: TooLargeError) -> TooLargeError:
    """Return the error, with advice added if one strategy alone exceeded `max_work`."""
    if error.limit != "max_work":
        return error
    advice = "make it smaller, or use the library or the command line, which have no such limit"
    return TooLargeError(error.limit, f"by itself, {error.detail}; {advice}")


class _Search(Generic[Part]):
    """A search that answers subsets of the players, to isolate those that exceed a limit.

    In its methods, `members` are always positions in `players`.
    """

    def __init__(
        self,
        answer: Callable[[StrategyArray, Progress | None], Part],
        players: StrategyArray,
        indices: Ints,
        failures: FailureLog,
    ) -> None:
        self._answer, self._players = answer, players
        self._indices, self._failures = indices, failures

    def parts(self, members: Ints, progress: Progress | None = None) -> Iterator[tuple[Ints, Part]]:
        """Yield (members, answer) for all these members at once, or in parts if a limit is hit."""
        if not len(members):
            return
        try:
            part = self._answer(self._subset(members), progress)
        except TooLargeError as error:
            yield from self._parts_after(error, members)
            if progress:
                progress(1.0)
        else:
            yield members, part

    def _parts_after(self, error: TooLargeError, members: Ints) -> Iterator[tuple[Ints, Part]]:
        """Record the members that caused `error` as failures, and yield answers for the others.

        The error is raised again if no single member can be blamed.
        """
        largest_first = members[np.argsort(-self._arcs[members], kind="stable")]
        if self._arcs[largest_first[0]] <= _ARCS_OF_MEMORY_ONE:
            raise error
        if error.limit == "max_work" and len(self._players) > 1:
            culprits = dict(self._too_much_work_alone(largest_first))
        elif len(members) == 1:
            culprits = {int(members[0]): error}
        elif self._plain_strategy_is_answered:
            for half in np.array_split(largest_first, 2):
                yield from self.parts(np.sort(half))
            return
        else:
            culprits = {}
        if not culprits or not self._plain_strategy_is_answered:
            raise error
        for member in sorted(culprits):
            self._failures.add(int(self._indices[member]), _with_advice(culprits[member]))
        yield from self.parts(np.setdiff1d(members, list(culprits)))

    def _too_much_work_alone(self, largest_first: Ints) -> Iterator[tuple[int, TooLargeError]]:
        """Yield the first run of players that are each past `max_work`, with their errors."""
        cleared, found_one = 0, False
        for member in map(int, largest_first):
            if error := self._refusal(self._subset(np.array([member]))):
                found_one = True
                yield member, error
                if not (self._failures.keep_going and self._plain_strategy_is_answered):
                    return
            elif found_one or (cleared := cleared + 1) == _MOST_CLEARED:
                return

    @cached_property
    def _plain_strategy_is_answered(self) -> bool:
        return self._refusal(StrategyArray.from_one(_PLAIN_STRATEGY)) is None

    def _refusal(self, players: StrategyArray) -> TooLargeError | None:
        """Return the error with which these players would be refused by themselves, or None."""
        return work.early_refusal(lambda: self._answer(players, None))

    @cached_property
    def _arcs(self) -> Ints:
        """The number of transitions in each player's machine, as a measure of its size."""
        by_group = np.array([len(group.transitions.target) for group in self._players.groups])
        return np.asarray(by_group[self._players.places[0]])

    def _subset(self, members: Ints) -> StrategyArray:
        """Return those members, which are in ascending order, with the objects behind them."""
        if len(members) == len(self._players):
            return self._players
        given = self._players.objects
        objects = {k: given[i] for k, i in enumerate(members.tolist()) if i in given}
        return replace(self._players.subset(members), objects=objects)
