"""A policy is a function from the history of a match to the chance to cooperate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from reactive_core import checks
from reactive_core.arrays import Bools, Floats
from reactive_core.errors import TooLargeError, refuse
from reactive_core.strategies.lookup import MAX_DEPTH, Lookup

Policy: TypeAlias = Callable[[Bools, Bools], Any]


@dataclass(frozen=True)
class BlackBox:
    """A policy, to be sampled in `sample_means` or in a tournament.

    `policy(moves, opponent_moves)` gets two boolean arrays, oldest round first and True for C, and
    returns its chance to cooperate, or "C" or "D". It must keep no state between calls. If
    `batched`, the arrays have the shape (matches, rounds) and it returns one answer for each match.
    """

    policy: Policy
    batched: bool = field(default=False, kw_only=True)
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
        answers = [
            _letter_as_chance(box.policy(*pair)) for pair in zip(moves, opponent_moves, strict=True)
        ]
    if box.batched and (isinstance(answers, list) or np.asarray(answers).dtype.kind in "UO"):
        answers = [_letter_as_chance(answer) for answer in answers]
    chances = checks.numbers(answers, "policy")
    if chances.size != len(moves):
        raise refuse(
            f"gave {chances.size} numbers for {len(moves)} histories in round "
            f"{moves.shape[1] + 1}; it must give one chance to cooperate for each",
            "policy",
        )
    chances = chances.ravel()
    for i in np.flatnonzero(~((chances >= 0) & (chances <= 1)))[:1]:
        history = f"{letters(moves[i, -20:])!r} against {letters(opponent_moves[i, -20:])!r}"
        raise refuse(f"after {history}, {checks.not_a_probability(chances[i])}", "policy")
    return chances


def _letter_as_chance(answer: object) -> object:
    if type(answer) in (float, int, bool) or isinstance(answer, np.number | np.bool_):
        return answer
    return {"C": 1.0, "D": 0.0}.get(str(answer), answer)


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


def from_policy(
    policy: Policy, *, depth: int, batched: bool = False, name: str | None = None
) -> Lookup:
    """The exact lookup table of a policy that looks back at most `depth` rounds.

    The policy is asked about every history of `depth` rounds, and every shorter one. See `BlackBox`
    for how it is called. A policy that tosses its own coins must return their chances instead:
    each history is asked twice, and answers that differ are refused.
    """
    box = BlackBox(policy, batched=batched)
    tables = []
    for rounds in range(checked_depth(depth) + 1):
        table, again = (chances_of(box, *histories(rounds)) for _ in range(2))
        if abs(table - again).max() > 1e-6:
            raise refuse(
                "gave two answers to one history; return the chance to cooperate rather than a "
                "drawn move, or use sample_means",
                "policy",
            )
        tables.append(table)
    return lookup_of(tables, name)
