"""Policies: players written as a function from a match's history to the probability of C.

`BlackBox` is the user's description of one, and `PolicyPlayer` adapts it to the `Player` protocol.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.played import convention_checks, convention_warnings
from reactive_core.played.answer_reading import Turn, called
from reactive_core.played.instrumented_histories import ComparisonRecorder
from reactive_core.played.move_encoding import BOOLEANS, Labels, checked_encoding
from reactive_core.played.player import MoveFunction
from reactive_core.played.probing import Probe
from reactive_core.played.python_code import CodePlayer
from reactive_core.support import checks
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.errors import refuse

Policy: TypeAlias = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class BlackBox:
    """A policy, to be sampled in `sample_means` or in a tournament.

    Parameters
    ----------
    policy : callable
        `policy(moves, opponent_moves)` gets two boolean arrays, oldest round first and True for C,
        and returns its probability of C, or "C" or "D". It must keep no state between calls; a
        player with a state is an `Agent`.
    batched : bool
        If true, the arrays have the shape (matches, rounds), and it returns one answer for each
        match.
    logits : bool
        If true, it returns the logit of the probability.
    letters : bool
        If true, it gets two strings of C and D instead, or if `batched` two lists of them.
    labels : pair, optional
        The values that stand for cooperation and defection, such as ("cooperate", "defect") or
        (0, 1). It then gets lists of them, and an answer must be one of them. With labels that
        are not text, it may also be "C", "D", "cooperate" or "defect".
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
    labels: Labels | None = field(default=None, kw_only=True)
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.policy):
            raise refuse(f"{checks.shown(self.policy)} cannot be called", "policy")
        checked_encoding(self.letters, self.labels, self.logits)


class PolicyPlayer(CodePlayer):
    """The `Player` that runs a `BlackBox`."""

    state_belongs_in = "the state of an Agent"

    def __init__(self, box: BlackBox) -> None:
        described = called("policy", box.name, box.policy)
        encoding = checked_encoding(box.letters, box.labels)
        super().__init__(
            box.name, described, (box.policy,), encoding, batched=box.batched, logits=box.logits
        )
        self._box = box

    def probabilities(self, moves: Bools, opponent_moves: Bools) -> Floats:
        """Return the policy's probabilities of C, (match,), after histories of (match, round)."""
        turn = Turn(self.described, moves, opponent_moves, self.logits, self.encoding)
        if not self.batched:  # Each history is then read as a row, which is quicker in one piece.
            moves, opponent_moves = map(np.ascontiguousarray, (moves, opponent_moves))
        own, other = map(self.encoding.histories, (moves, opponent_moves))
        if self.batched:
            return turn.together(lambda: self._box.policy(own, other))
        return turn.one_by_one(map(self._box.policy, own, other))

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Return the move function, which is the same for all matches as a policy has no state."""
        return self.probabilities

    def copied(self) -> Self:
        """Return a player with a deep copy of the policy."""
        return self._with_policy(copy.deepcopy(self._box.policy))

    def order_fault(self, probe: Probe, recorder: ComparisonRecorder) -> str | None:
        """Return a message if the policy seems to expect other arguments than (own, other)."""
        return convention_checks.order_fault(probe, self._box.policy, recorder, self._with_policy)

    def behaviour_signs(self, probe: Probe) -> Iterator[str]:
        """Yield the ways in which a policy that gets booleans plays like one that misreads them."""
        if self.encoding == BOOLEANS and not self.logits:
            yield from convention_warnings.behaviour_signs(probe, self.with_encoding)

    def _with_policy(self, policy: Policy) -> Self:
        return type(self)(replace(self._box, policy=policy))


def histories(rounds: int) -> tuple[Bools, Bools]:
    """Return both players' moves in every history of that length, in a lookup table's order.

    Each array is (4**rounds, round), True for C.
    """
    cooperated = (np.arange(4**rounds)[:, None] >> np.arange(2 * rounds)[::-1]) % 2 == 0
    return cooperated[:, :rounds], cooperated[:, rounds:]


def policy_tables(player: PolicyPlayer, depth: int) -> list[Floats]:
    """Return a policy's probabilities of C after every history, one array for each length.

    The lengths run from 0 to `depth`.
    """
    return [player.probabilities(*histories(length)) for length in range(depth + 1)]
