"""Strategies that look up their probability of cooperating in a table indexed by past moves.

A table has three *depths*: the numbers of the player's last moves, the opponent's last moves and
the opponent's first moves that it reads. The *opening rounds* are those before the history is long
enough for the main table, and each has a table of its own. With `whole_history`, those tables are
indexed by all moves so far, and otherwise only by the moves that the main table will need.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.moore import MooreMachine, Transitions
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import Faults, TooLargeError, refuse
from reactive_core.support.limits import MAX_DEPTH

Depths = tuple[int, int, int]

_MEMORY_TWO_LENGTHS = 16, 17, 20, 21
"""The 16 histories, alone or with numbers for round one, for round two, or for both."""


def memory_two_hint(shape: tuple[int, ...]) -> str:
    """Return the advice that ends the refusal of memory-two vectors, or "" for another shape."""
    if len(shape) not in (1, 2) or shape[-1] not in _MEMORY_TWO_LENGTHS:
        return ""
    table = "row" if shape[-1] == 16 else "the 16 numbers for the later rounds"
    return (
        "; libraries disagree on the order of a memory-two policy, so give each one as "
        f"rc.Lookup(own_depth=2, opponent_depth=2, table={table}), or in JSON with those fields "
        'and "kind": "lookup". The table holds chances of C, not logits. Its index is 8 * own move '
        "before last + 4 * own last move + 2 * opponent's move before last + opponent's last move, "
        'with C = 0 and D = 1. The first two rounds are initial_moves="CC" by default; for chances '
        "there, give initial_tables=[[p0], [cc, cd, dc, dd]], own move first"
    )


def _widths(depths: Depths, whole_history: bool) -> list[Depths]:
    """Return the three depths of each opening round's table, followed by the main table's."""
    own, opponent, opening = depths
    rounds = [
        (t, t, 0) if whole_history else (min(t, own), min(t, opponent), min(t, opening))
        for t in range(max(depths))
    ]
    return [*rounds, depths]


@lru_cache(maxsize=32)
def lookup_transitions(depths: Depths, whole_history: bool, /) -> Transitions:
    """Return the state transitions of a lookup table with these depths.

    The states are the entries of each opening round's table in turn, and then those of the main
    table.
    """
    widths = _widths(depths, whole_history)
    first_state = np.cumsum([0, *(2 ** sum(bits) for bits in widths)])
    own_move, opponent_move = np.divmod(np.arange(4), 2)
    successors = []
    for t, bits in enumerate(widths):
        following = min(t + 1, len(widths) - 1)
        own_bits, opponent_bits, opening_bits = widths[following]
        own, opponent, opening = np.indices([2**b for b in bits]).reshape(3, -1, 1)
        own, opponent = 2 * own + own_move, 2 * opponent + opponent_move
        if opening_bits > bits[2] and whole_history:
            opening = opponent >> (t + 1 - opening_bits)
        elif opening_bits > bits[2]:
            opening = 2 * opening + opponent_move
        recent = (own % 2**own_bits << opponent_bits) + opponent % 2**opponent_bits
        successors.append(first_state[following] + (recent << opening_bits) + opening)
    return Transitions.deterministic(np.concatenate(successors))


@dataclass(frozen=True, kw_only=True)
class Lookup(Strategy):
    """A strategy that looks up its probability of cooperating in a table of past moves.

    The index is the player's last moves, the opponent's last moves and the opponent's first moves,
    each oldest first, read as a binary number with C = 0. The table applies after the first
    max(depths) rounds.

    Parameters
    ----------
    own_depth, opponent_depth : int
        How many of its own last moves it reads, and how many of the opponent's.
    opening_depth : int
        How many of the opponent's first moves it reads. The three depths add up to at most 12.
    table : sequence of float
        The probability of C at each index. Its length is 2 to the power of the sum of the depths.
    initial_moves : str, optional
        A letter C or D for each round before the table applies. They are all C by default.
    initial_tables : sequence of sequences of float, optional
        In place of `initial_moves`, one table for each of those rounds, with 1, 4, 16, ... entries.
        Each is over the whole history so far, own moves and then the opponent's.
    name : str, optional
        A label, and no part of equality.

    Examples
    --------
    This one defects only after the opponent's DD, which is index 3:

    >>> import reactive_core as rc
    >>> lenient = rc.Lookup(own_depth=0, opponent_depth=2, table=[1, 1, 1, 0])
    >>> lenient.initial_moves, lenient == rc.as_strategy("tit_for_two_tats")
    ('CC', True)
    """

    kind: ClassVar[str] = "lookup"
    own_depth: int
    opponent_depth: int
    opening_depth: int = 0
    table: Sequence[float]
    initial_moves: str | None = None
    initial_tables: Sequence[Sequence[float]] | None = None

    def _checked(self) -> dict[str, object]:
        names = "own_depth", "opponent_depth", "opening_depth"
        depths = {name: checks.whole(getattr(self, name), name, least=0) for name in names}
        total, rounds = sum(depths.values()), max(depths.values())
        if total > MAX_DEPTH:
            raise TooLargeError(
                "max_depth",
                f"the table's depths add up to more than max_depth, {MAX_DEPTH}; read fewer moves, "
                "or write the strategy as an fsm or an automaton",
            )
        checked: dict[str, object] = dict(depths)
        faults = Faults()
        with faults.under("table"):
            checked["table"] = _table(self.table, 2**total, f"a table of total depth {total}")
        with faults.under():
            checked |= self._checked_opening(rounds)
        faults.check()
        return checked

    def _checked_opening(self, rounds: int) -> dict[str, object]:
        """Validate `initial_moves` or `initial_tables`, and return the field that applies."""
        moves, tables = self.initial_moves, self.initial_tables
        if tables is None:
            moves = "C" * rounds if moves is None else moves
            if not isinstance(moves, str) or len(moves) != rounds or moves.strip("CD"):
                raise refuse(
                    f"needs {rounds} letters C or D, one for each round before the table applies, "
                    f"not {checks.shown(moves)}",
                    "initial_moves",
                )
            return {"initial_moves": moves}
        if moves is not None:
            raise refuse("give initial_moves or initial_tables, not both", "initial_tables")
        if not checks.is_list(tables) or len(tables) != rounds:
            raise refuse(
                f"needs {rounds} tables, one for each round before the table applies, "
                f"not {len(tables) if checks.is_list(tables) else checks.shown(tables)}",
                "initial_tables",
            )
        checked, faults = [], Faults()
        for t, table in enumerate(tables):
            with faults.under("initial_tables", t):
                checked.append(_table(table, 4**t, f"the table of round {t + 1}"))
        faults.check()
        return {"initial_tables": tuple(checked)}

    def _compile(self) -> MooreMachine:
        depths = self.own_depth, self.opponent_depth, self.opening_depth
        opening = self.initial_tables or [
            [float(move == "C")] * 2 ** sum(bits)
            for move, bits in zip(self.initial_moves or "", _widths(depths, False), strict=False)
        ]
        transitions = lookup_transitions(depths, bool(self.initial_tables))
        return MooreMachine(transitions, np.concatenate([*opening, self.table])[:, None])


def _table(values: Sequence[float], entries: int, what: str) -> tuple[float, ...]:
    """Return a table of `entries` probabilities as a tuple. `what` names it in the error."""
    array = checks.probabilities(values)
    if array.shape != (entries,):
        given = array.size if array.ndim == 1 else f"an array of shape {array.shape}"
        raise refuse(f"{what} needs a list of {entries} entries, not {given}")
    return tuple(array.tolist())


def checked_depth(depth: int) -> int:
    """Validate and return the number of past rounds that a table of both players' moves reads."""
    depth = checks.whole(depth, "depth", least=0)
    if 2 * depth > MAX_DEPTH:
        raise TooLargeError(
            "max_depth",
            f"both players' moves count toward the limit max_depth, {MAX_DEPTH}, "
            f"so depth may be at most {MAX_DEPTH // 2}",
        )
    return depth


def lookup_from_tables(tables: list[Floats], name: str | None = None) -> Lookup:
    """Return a `Lookup` from a table for each opening round, followed by the main table.

    It reads as many moves of both players as there are opening tables.
    """
    *opening, table = (values.tolist() for values in tables)
    depth = len(opening)
    return Lookup(
        own_depth=depth,
        opponent_depth=depth,
        table=table,
        initial_tables=opening or None,
        name=name,
    )
