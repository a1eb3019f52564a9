"""The columns of a table of strategies, under the headings that papers and tools give them."""

from __future__ import annotations

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from reactive_core.errors import refuse
from reactive_core.tables import cells

STAGES = (
    *("generation", "gen", "epoch", "iteration", "iter", "step", "episode", "checkpoint"),
    *("timestep", "update", "ep", "ckpt"),
)
"""What the stages of a training run are counted in."""

REACTIVE: tuple[str, ...] = "p_c", "p_d"
MEMORY_ONE: tuple[str, ...] = "p_cc", "p_cd", "p_dc", "p_dd"


class Clarity(IntEnum):
    """How surely a heading means a chance to cooperate. Of two for one column, the surer counts."""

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
"""Two spellings of our own names, of which a table must not have both."""


class Heading(NamedTuple):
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
        spelling.format(word): Heading("p0", Clarity.LETTER)
        for word in _OPENINGS
        for spelling in ("p{}", "pc{}", "{}crate")
    }
    | dict.fromkeys(
        ("start", "pstart", "initial", "pinit", "pinitial", "opening"), Heading("p0", Clarity.PLAIN)
    )
    | {cells.key(n): Heading(n, Clarity.PLAIN) for n in ("name", "p0", *REACTIVE, *MEMORY_ONE)}
)
_C = r"(?:p|pr|prob)?(?:c|coop|cooperate)"
_AFTER = re.compile(rf"(?:{_C}|p)(?:after|given)(?:opp|opponent)?(.*)|(..)toc(?:rate)?")


@lru_cache(maxsize=4096)
def _heading(cell: str) -> Heading | None:
    if cell in (*REACTIVE, *MEMORY_ONE):
        return Heading(cell, Clarity.EXACT)
    # The bar is spelt out first, or P(C|D) would read as p_cd.
    key = cells.key(re.sub("[|\u2223]", "given", cell))
    if not (match := _AFTER.fullmatch(key)):
        return _FIXED.get(key)
    history = match[2] or match[1]
    if history in ("", *_OPENINGS):
        return Heading("p0", Clarity.LETTER)
    return Heading(_HISTORIES[history], Clarity.CONDITIONAL) if history in _HISTORIES else None


def column_of(cell: str) -> str | None:
    return found.column if (found := _heading(cell[:100])) else None


def is_header(row: list[str]) -> bool:
    return len(set(map(column_of, row[:1000])) - {"name", None}) >= 2


class Columns(NamedTuple):
    position: dict[str, int]
    """Of `name`, `p0` and the chances, as far as the table has them."""
    kinds: dict[tuple[str, ...], Clarity]
    """`REACTIVE`, `MEMORY_ONE` or both, each with the clarity of its least clear heading."""


def columns_of(header: list[str]) -> Columns:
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
