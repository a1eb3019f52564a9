"""A policy is a function from the history of a match to the chance to cooperate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from reactive_core import checks
from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.answers import as_chances, first_fault
from reactive_core.errors import TooLargeError, refuse, within
from reactive_core.strategies.lookup import MAX_DEPTH, Lookup

Policy: TypeAlias = Callable[[Bools, Bools], Any]

ROUNDING = 1e-6
"""Two answers this close are the same. A network's last digits depend on the size of its batch."""


@dataclass(frozen=True)
class BlackBox:
    """A policy, to be sampled in `sample_means` or in a tournament.

    `policy(moves, opponent_moves)` gets two boolean arrays, oldest round first and True for C, and
    returns its chance to cooperate, or with `logits` its logit, or "C" or "D". It must keep no
    state between calls; a player with a state is an `Agent`. If `batched`, the arrays have the
    shape (matches, rounds) and it returns one answer for each match.
    """

    policy: Policy
    batched: bool = field(default=False, kw_only=True)
    logits: bool = field(default=False, kw_only=True)
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.policy):
            raise refuse(f"{checks.shown(self.policy)} cannot be called", "policy")


def chances_of(box: BlackBox, moves: Bools, opponent_moves: Bools) -> Floats:
    """(match,): its chances of C after these histories, which are (match, round)."""
    moves, opponent_moves = moves.view(), opponent_moves.view()
    moves.flags.writeable = opponent_moves.flags.writeable = False
    if box.batched:
        answers = box.policy(moves, opponent_moves)
    else:
        answers = [box.policy(*pair) for pair in zip(moves, opponent_moves, strict=True)]
    with within("policy"):
        chances = as_chances(answers, box.logits)
    if chances.size != len(moves):
        raise refuse(
            f"gave {chances.size} numbers for {len(moves)} histories in round "
            f"{moves.shape[1] + 1}; it must give one chance to cooperate for each",
            "policy",
        )
    if fault := first_fault(chances := chances.ravel()):
        i, detail = fault
        history = f"{letters(moves[i, -20:])!r} against {letters(opponent_moves[i, -20:])!r}"
        raise refuse(f"after {history}, {detail}", "policy")
    return np.array(chances)


def letters(moves: Bools) -> str:
    return "".join("C" if move else "D" for move in moves)


def histories(rounds: int) -> tuple[Bools, Bools]:
    """Both players' moves in every history of that length, in the order of a lookup table."""
    cooperated = (np.arange(4**rounds)[:, None] >> np.arange(2 * rounds)[::-1]) % 2 == 0
    return cooperated[:, :rounds], cooperated[:, rounds:]


def checked_depth(depth: int) -> int:
    depth = checks.whole(depth, "depth", least=0)
    if 2 * depth > MAX_DEPTH:
        raise TooLargeError(
            "max_depth",
            f"both players' moves count toward the limit max_depth, {MAX_DEPTH}, "
            f"so depth may be at most {MAX_DEPTH // 2}",
        )
    return depth


def lookup_of(tables: list[Floats], name: str | None = None) -> Lookup:
    """From a table for each opening round, followed by the main one."""
    *opening, table = (values.tolist() for values in tables)
    depth = len(opening)
    return Lookup(
        own_depth=depth,
        opponent_depth=depth,
        table=table,
        initial_tables=opening or None,
        name=name,
    )
