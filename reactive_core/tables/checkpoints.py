"""The columns that say which checkpoint of a training a row is. They go into its name."""

from __future__ import annotations

import operator
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from reactive_core.errors import refuse
from reactive_core.tables import cells, headings

_RUNS = "run", "seed"
_A_COUNTER = re.compile(rf"(?<![a-z])({'|'.join(headings.STAGES)})s?[ _=-]*\d+", re.IGNORECASE)
_A_RESULT = re.compile("score|reward|return|loss|payoff|coop|fitness|mean|acc|entropy|time|best")


class CheckpointOptions(NamedTuple):
    """The columns that the user named. None leaves them to be found by their headings."""

    run: tuple[str, ...] | None = None
    stage: tuple[str, ...] | None = None

    @classmethod
    def of(
        cls, run: str | Sequence[str] | None, stage: str | Sequence[str] | None
    ) -> CheckpointOptions:
        def listed(names: str | Sequence[str] | None) -> tuple[str, ...] | None:
            if names is None:
                return None
            parts = names.split(",") if isinstance(names, str) else map(str, names)
            return tuple(filter(None, map(str.strip, parts)))

        return cls(listed(run), listed(stage) or None)


class NamingColumns(NamedTuple):
    """By position, the word with which each goes into a name, before or after the row's own."""

    before: dict[int, str]
    after: dict[int, str]

    def name_of(self, row: list[str], own: str) -> str:
        before, after = (
            [f"{word} {cells.label(cells.at(row, i))}" for i, word in side.items()] for side in self
        )
        return ", ".join(filter(None, [*before, own, *after]))


def naming_columns(
    header: list[str],
    rows: Sequence[list[str]],
    name: int | None,
    spare: Sequence[int],
    given: CheckpointOptions,
) -> NamingColumns:
    """The run's columns come first, and then the stage's.

    `name` is the column of names, and `spare` are those that hold neither that nor a chance. After
    the stage come any of those that may tell runs apart, so that a report sees the doubt.
    """
    keys = [cells.key(cell) for cell in header]

    def named(words: Sequence[str], option: str) -> dict[int, str]:
        for word in (word for word in words if cells.key(word) not in keys):
            raise refuse(
                f"there is no column {word[:40]!r}; the columns are {cells.listed(header)}", option
            )
        return {keys.index(cells.key(word)): word for word in words}

    counters = {keys.index(key): key for key in headings.STAGES if key in keys}
    if not given.stage:
        stage = dict(list(counters.items())[:1])
    elif name is not None and not any(cells.key(word) in keys for word in given.stage):
        stage = {}  # The names may spell it.
    else:
        stage = named(given.stage, "stage")
    if given.run is None:
        run = {keys.index(key): key for key in _RUNS if stage and key in keys}
    elif stage or any(cells.key(word) in keys for word in given.run):
        run = {i: word for i, word in named(given.run, "run").items() if i != name}
    else:
        run = {}  # It is a table of other players, beside the checkpoints.

    by_run = defaultdict(list)
    for row in rows if spare else ():
        own = "" if name is None else cells.at(row, name)
        if stage or _A_COUNTER.search(own):
            by_run[_A_COUNTER.sub("", own), *(cells.at(row, i) for i in run)].append(row)
    runs = list(by_run.values())
    if stage and not given.stage:
        counters = {i: key for i, key in counters.items() if i not in run}
        if not all(_are_in_step(each, list(counters)) for each in runs):
            stage = counters
    doubtful = {
        i: header[i]
        for i in (spare if given.run is None else ())
        if i not in run | stage | counters
        and not _A_RESULT.search(keys[i])
        and any(1 < len({cells.at(row, i) for row in each}) <= (len(each) + 1) / 2 for each in runs)
    }
    return NamingColumns({}, run | stage | doubtful) if stage else NamingColumns(run, doubtful)


def _are_in_step(rows: list[list[str]], counters: list[int]) -> bool:
    """Whether the first counter orders the rows by itself, and the others never go back then."""
    numbers = sorted([cells.number(cells.at(row, i)) or 0 for i in counters] for row in rows)
    return all(a[0] < b[0] and all(map(operator.le, a, b)) for a, b in pairwise(numbers))
