"""A policy is a function from the history of a match to the chance to cooperate."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from reactive_core import checks
from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.answers import Turn, as_letters, called
from reactive_core.black_box.player import Mover
from reactive_core.black_box.screening import CodePlayer
from reactive_core.errors import TooLargeError, refuse
from reactive_core.limits import MAX_DEPTH
from reactive_core.strategies.lookup import Lookup

Policy: TypeAlias = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class BlackBox:
    """A policy, to be sampled in `sample_means` or in a tournament.

    Parameters
    ----------
    policy : callable
        `policy(moves, opponent_moves)` gets two boolean arrays, oldest round first and True for C,
        and returns its chance to cooperate, or "C" or "D". It must keep no state between calls; a
        player with a state is an `Agent`.
    batched : bool
        If true, the arrays have the shape (matches, rounds), and it returns one answer for each
        match.
    logits : bool
        If true, it returns the logit of the chance.
    letters : bool
        If true, it gets two strings of C and D instead, or if `batched` two lists of them.
    name : str, optional
        A label for results and errors.

    Examples
    --------
    This one puts up with two defections, and no more:

    >>> import reactive_core as rc
    >>> patient = rc.BlackBox(lambda own, other: other.count("D") <= 2, letters=True)
    >>> result = rc.tournament([patient, "always_defect"], rounds=10, reactive_means=False)
    >>> round(result.players[0].score, 3), result.players[0].sampled
    (0.7, True)
    """

    policy: Policy
    batched: bool = field(default=False, kw_only=True)
    logits: bool = field(default=False, kw_only=True)
    letters: bool = field(default=False, kw_only=True)
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.policy):
            raise refuse(f"{checks.shown(self.policy)} cannot be called", "policy")


def chances_of(box: BlackBox, moves: Bools, opponent_moves: Bools) -> Floats:
    """(match,): its chances of C after these histories, which are (match, round)."""
    player = called("policy", box.name, box.policy)
    turn = Turn(player, moves, opponent_moves, box.logits, sees_booleans=not box.letters)
    if not box.batched:  # Each history is then read as a row, which is far quicker in one piece.
        moves, opponent_moves = np.ascontiguousarray(moves), np.ascontiguousarray(opponent_moves)
    own, other = (as_letters(m) if box.letters else _read_only(m) for m in (moves, opponent_moves))
    if box.batched:
        return turn.together(lambda: box.policy(own, other))
    return turn.one_by_one(map(box.policy, own, other))


def _read_only(moves: Bools) -> Bools:
    view = moves.view()
    view.flags.writeable = False
    return view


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


def tables_of(box: BlackBox, depth: int) -> list[Floats]:
    """Its chances after every history of each length up to `depth`."""
    return [chances_of(box, *histories(length)) for length in range(depth + 1)]


def lookup_of(tables: list[Floats], name: str | None = None) -> Lookup:
    """A lookup strategy, from a table for each opening round followed by the main table."""
    *opening, table = (values.tolist() for values in tables)
    depth = len(opening)
    return Lookup(
        own_depth=depth,
        opponent_depth=depth,
        table=table,
        initial_tables=opening or None,
        name=name,
    )


class PolicyPlayer(CodePlayer):
    state_belongs_in = "the state of an Agent"

    def __init__(self, box: BlackBox) -> None:
        super().__init__(box, called("policy", box.name, box.policy), code=(box.policy,))
        self._box = box

    def start(self, matches: int, rng: np.random.Generator) -> Mover:
        return partial(chances_of, self._box)

    def with_letters(self) -> list[CodePlayer]:
        def of_arrays(*moves: Bools) -> Any:
            """The policy given arrays of letters, for code such as `(moves == "D").sum()`."""
            return self._box.policy(*np.where(moves, "C", "D"))

        boxes = replace(self._box, letters=True), replace(self._box, policy=of_arrays)
        return list(map(PolicyPlayer, boxes))

    def copied(self) -> CodePlayer:
        return PolicyPlayer(replace(self._box, policy=copy.deepcopy(self._box.policy)))
