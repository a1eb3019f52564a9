"""Recognise the columns of a table of strategies, under the headings that papers and tools use.

Files and data frames are both read this way. A column's *canonical* name is `name`, `p0`, or one of
those in `REACTIVE` and `MEMORY_ONE`. Columns may also say from which training *run* (such as a
seed) and *stage* (such as an epoch) a row comes. Those go into the row's name, which is then a
`CheckpointName`.
"""

from __future__ import annotations

import operator
import re
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from reactive_core.model.checkpoint_names import Cell, Checkpoint, checkpoint_name
from reactive_core.support import cell_text, work
from reactive_core.support.costs import READING_A_CELL, repeated_text
from reactive_core.support.errors import refuse

STAGES = (
    *("generation", "gen", "epoch", "iteration", "iter", "step", "episode", "checkpoint"),
    *("timestep", "update", "ep", "ckpt"),
)
"""What the stages of a training run are counted in."""

REACTIVE: tuple[str, ...] = "p_c", "p_d"
MEMORY_ONE: tuple[str, ...] = "p_cc", "p_cd", "p_dc", "p_dd"


class Clarity(IntEnum):
    """How clearly a heading denotes a probability of cooperating.

    If two headings have the same canonical name, the column with the clearer one is used.
    """

    BARE = 0
    """`CC`, which may as well be a count of that outcome."""
    LETTER = 1
    """`p_R`, by the last round's payoff."""
    PLAIN = 2
    """`P(CC)`."""
    CONDITIONAL = 3
    """`P(C|CC)`, `CC_to_C_rate`, `p_c_after_d`."""
    EXACT = 4
    """`p_cc`, to the letter."""


OUR_OWN = {Clarity.PLAIN, Clarity.EXACT}
"""The two ways of writing our own column names. A table must not have both for one column."""


class Heading(NamedTuple):
    """A recognised heading: its canonical column name, and how clearly it denotes that column."""

    column: str
    clarity: Clarity


_BY_PAYOFF = dict(zip("rstp", MEMORY_ONE, strict=True))
_HISTORIES = {name[2:]: name for name in (*REACTIVE, *MEMORY_ONE)} | _BY_PAYOFF
_OPENINGS = "0", "start", "init", "initial", "first", "firstmove", "opening", "round1", "empty"
_FIXED = (
    {name[2:]: Heading(name, Clarity.BARE) for name in MEMORY_ONE}
    | {f"pc{name[2:]}": Heading(name, Clarity.CONDITIONAL) for name in MEMORY_ONE}
    | {f"p{letter}": Heading(name, Clarity.LETTER) for letter, name in _BY_PAYOFF.items()}
    | {f"pc{letter}": Heading(name, Clarity.CONDITIONAL) for letter, name in _BY_PAYOFF.items()}
    | {
        template.format(word): Heading("p0", Clarity.LETTER)
        for word in _OPENINGS
        for template in ("p{}", "pc{}", "{}crate")
    }
    | dict.fromkeys(
        ("start", "pstart", "initial", "pinit", "pinitial", "opening"), Heading("p0", Clarity.PLAIN)
    )
    | {cell_text.key(n): Heading(n, Clarity.PLAIN) for n in ("name", "p0", *REACTIVE, *MEMORY_ONE)}
)
_C = r"(?:p|pr|prob)?(?:c|coop|cooperate)"
_AFTER = re.compile(rf"(?:{_C}|p)(?:after|given)(?:opp|opponent)?(.*)|(..)toc(?:rate)?")


@lru_cache(maxsize=4096)
def _heading(cell: str) -> Heading | None:
    """Return the canonical name and the clarity of a heading, or None if it is not recognised."""
    if cell in (*REACTIVE, *MEMORY_ONE):
        return Heading(cell, Clarity.EXACT)
    # The bar is spelt out first, or P(C|D) would read as p_cd.
    key = cell_text.key(re.sub("[|\u2223]", "given", cell))
    if not (match := _AFTER.fullmatch(key)):
        return _FIXED.get(key)
    history = match[2] or match[1]
    if history in ("", *_OPENINGS):
        return Heading("p0", Clarity.LETTER)
    return Heading(_HISTORIES[history], Clarity.CONDITIONAL) if history in _HISTORIES else None


def canonical_column(cell: str) -> str | None:
    """Return the canonical name for a heading, such as "p_cd" for `P(C|CD)`, or else None."""
    return found.column if (found := _heading(cell[:100])) else None


def has_probability_headings(row: list[str]) -> bool:
    """Return whether the row's cells name at least two different probabilities of a strategy."""
    return len(set(map(canonical_column, row[:1000])) - {"name", None}) >= 2


class Columns(NamedTuple):
    """The positions of a table's recognised columns, and the kinds of strategy that they hold."""

    position: dict[str, int]
    """The position of each canonical column that the table has."""
    kinds: dict[tuple[str, ...], Clarity]
    """`REACTIVE`, `MEMORY_ONE` or both, each with the clarity of its least clear heading."""


def find_strategy_columns(header: list[str]) -> Columns:
    """Return where a header has the name and the probabilities, and which kinds it fully covers.

    The header is refused if two headings compete for one column, or if it has only some of a kind's
    columns and no clearly headed complete set.
    """
    headings = {i: found for i, cell in enumerate(header) if (found := _heading(cell[:100]))}
    clarity: dict[str, Clarity] = {}
    position: dict[str, int] = {}
    for i, heading in sorted(headings.items(), key=lambda item: -item[1].clarity):
        if {clarity.get(heading.column), heading.clarity} in ({heading.clarity}, OUR_OWN):
            twins = f"{header[position[heading.column]]!r} and {header[i]!r}"
            raise refuse(f"{twins} both head a column of {heading.column}; rename one")
        clarity.setdefault(heading.column, heading.clarity)
        position.setdefault(heading.column, i)

    begun = [kind for kind in (REACTIVE, MEMORY_ONE) if clarity.keys() & kind]
    kinds = {k: min(clarity[name] for name in k) for k in begun if clarity.keys() >= set(k)}
    for kind in begun:
        if kind in kinds:
            continue
        # Beside a whole set of clear headings, part of the other set is something else.
        if max(kinds.values(), default=Clarity.BARE) == Clarity.BARE:
            missing = ", ".join(name for name in kind if name not in clarity)
            raise refuse(f"the header has no column {missing}")
        position = {name: i for name, i in position.items() if name not in kind}
    return Columns(position, kinds)


_RUNS = "run", "seed"
_A_COUNTER = re.compile(rf"(?<![a-z])({'|'.join(STAGES)})s?[ _=-]*\d+", re.IGNORECASE)
_A_RESULT = re.compile("score|reward|return|loss|payoff|coop|fitness|mean|acc|entropy|time|best")


class CheckpointOptions(NamedTuple):
    """The columns that the user named for the run and the stage. None means to detect them."""

    run: tuple[str, ...] | None = None
    stage: tuple[str, ...] | None = None

    @classmethod
    def from_arguments(
        cls, run: str | Sequence[str] | None, stage: str | Sequence[str] | None
    ) -> CheckpointOptions:
        """Return the options from lists of headings, or from headings separated by commas."""

        def listed(names: str | Sequence[str] | None) -> tuple[str, ...] | None:
            if names is None:
                return None
            parts = names.split(",") if isinstance(names, str) else map(str, names)
            return tuple(filter(None, map(str.strip, parts)))

        return cls(listed(run), listed(stage) or None)


class NamingColumns(NamedTuple):
    """The columns that go into a row's name, each as a dict from position to displayed heading."""

    run: dict[int, str]
    stage: dict[int, str]
    others: dict[int, str]
    """Columns that may tell runs apart, although the user did not name them."""

    @property
    def positions(self) -> set[int]:
        """The positions of all the columns that go into a name."""
        return {*self.run, *self.stage, *self.others}

    def row_name(self, row: list[str], own: str) -> str:
        """Return the name of a row whose cell in the column of names is `own`."""
        run, stage, others = (
            tuple(
                Cell(word, cell_text.parse_label(cell_text.at(row, i)))
                for i, word in columns.items()
            )
            for columns in (self.run, self.stage, self.others)
        )
        return checkpoint_name(Checkpoint(own, run, stage, others))


def naming_columns(
    header: list[str],
    rows: Sequence[list[str]],
    name: int | None,
    spare: Sequence[int],
    given: CheckpointOptions,
) -> NamingColumns:
    """Choose the columns that identify each row's training run and stage.

    Columns that are named in `given` are used, and otherwise they are detected by their headings.
    `name` is the position of the column of names, and `spare` lists the columns that hold neither
    names nor probabilities. A spare column whose values repeat as if it told runs apart is returned
    in `others`, so that a report can see the ambiguity.
    """
    keys = [cell_text.key(cell) for cell in header]

    def named(words: Sequence[str], option: str) -> dict[int, str]:
        for word in (word for word in words if cell_text.key(word) not in keys):
            present = cell_text.quoted_list(header)
            raise refuse(f"there is no column {word[:40]!r}; the columns are {present}", option)
        return {keys.index(cell_text.key(word)): word for word in words}

    counters = {keys.index(key): key for key in STAGES if key in keys}
    if not given.stage:
        stage = dict(list(counters.items())[:1])
    elif name is not None and not any(cell_text.key(word) in keys for word in given.stage):
        stage = {}  # The stage may be written in the names instead.
    else:
        stage = named(given.stage, "stage")
    if given.run is None:
        run = {keys.index(key): key for key in _RUNS if stage and key in keys}
    elif stage or any(cell_text.key(word) in keys for word in given.run):
        run = {i: word for i, word in named(given.run, "run").items() if i != name}
    else:
        run = {}  # It is a table of other players, beside the checkpoints.

    by_run = defaultdict(list)
    for row in rows if spare else ():
        own = "" if name is None else cell_text.at(row, name)
        if stage or _A_COUNTER.search(own):
            by_run[_A_COUNTER.sub("", own), *(cell_text.at(row, i) for i in run)].append(row)
    runs = list(by_run.values())
    if stage and not given.stage:
        counters = {i: key for i, key in counters.items() if i not in run}
        if not all(_are_in_step(each, list(counters)) for each in runs):
            stage = counters
    work.spend(READING_A_CELL * len(spare) * sum(map(len, runs)))
    doubtful = {
        i: header[i]
        for i in (spare if given.run is None else ())
        if i not in run | stage | counters
        and not _A_RESULT.search(keys[i])
        and any(
            1 < len({cell_text.at(row, i) for row in each}) <= (len(each) + 1) / 2 for each in runs
        )
    }
    words = (run | stage | doubtful).values()  # Every row's name repeats them.
    work.spend(repeated_text(len(rows) * (len(words) + sum(map(len, words)))))
    return NamingColumns({i: run[i] for i in run if i not in stage}, stage, doubtful)


def _are_in_step(rows: list[list[str]], counters: list[int]) -> bool:
    """Return whether the first counter has no ties, and the others never fall as it rises."""
    numbers = sorted(
        [cell_text.parse_number(cell_text.at(row, i)) or 0 for i in counters] for row in rows
    )
    return all(a[0] < b[0] and all(map(operator.le, a, b)) for a, b in pairwise(numbers))
