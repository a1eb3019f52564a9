"""Ask a player about a few fixed matches, and compare its answers allowing for randomness.

A *probe* feeds the player made-up histories round by round, and collects its probabilities of C. A
player may draw random numbers itself, so answers that differ are asked for repeatedly, and their
means are compared.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.played.answer_reading import ROUNDING
from reactive_core.played.move_encoding import as_letters
from reactive_core.played.player import Player
from reactive_core.played.simulation import round_weights
from reactive_core.support.arrays import Bools, Floats

Ask: TypeAlias = Callable[[Bools], Floats]
"""From some matches' moves, (seat, match, round), to the player's probabilities, (match, round)."""

FEW_ROUNDS, SOME_ROUNDS = 12, 40
REPEATS = 24
DIFFERENT = 1e3 * ROUNDING
_MOST_ROUNDS, _MOST_ROUNDS_REPEATED = 1000, 200
_SIGMAS = 7
_TIMES_ALIKE = 5
"""A player that draws one type for a whole match can repeat itself once by chance."""
# The probabilities of C in each match. The first is all C, to be seen before any grudge has begun.
_COOPERATION_BY_MATCH = 1, 1, 0.95, 0.8, 0.5, 0.5, 0.2, 0
_COMMON_DRAWS = np.random.default_rng(1).random(_MOST_ROUNDS)
"""Common random numbers for all matches, so that a player's moves differ only if its answers do."""
_SHORT_MATCH = "CCDCDDDDCCCC"


@dataclass(frozen=True)
class Probe:
    """A player, together with the fixed matches that it is asked about."""

    player: Player
    conditions: Conditions
    moves: Bools
    """(seat, match, round): the fixed matches. The player's own moves in them are made up."""
    rng: np.random.Generator

    @classmethod
    def from_player(cls, player: Player, conditions: Conditions) -> Probe:
        """Return a probe with the standard fixed matches, which range from all C to all D."""
        shape = min(len(round_weights(conditions)), _MOST_ROUNDS), 2, len(_COOPERATION_BY_MATCH)
        moves = np.random.default_rng(0).random(shape) < _COOPERATION_BY_MATCH
        return cls(player, conditions, moves.transpose(1, 2, 0), np.random.default_rng(0))

    def with_player(self, player: Player) -> Probe:
        """Return a probe that asks another player about the same matches."""
        return replace(self, player=player)

    def side_by_side(self, moves: Bools, choosing: bool = False) -> Floats:
        """Run all these matches at once, and return the probabilities of C, (match, round).

        `moves` is (seat, match, round). With `choosing`, the player's own moves in it are
        overwritten by those that it makes.
        """
        move_function = self.player.start_matches(moves.shape[1], self.conditions, self.rng)
        probabilities = np.empty(moves.shape[1:])
        for t in range(moves.shape[2]):
            probabilities[:, t] = move_function(*moves[..., :t])
            if choosing:
                moves[0, :, t] = _COMMON_DRAWS[t] < probabilities[:, t]
        return probabilities

    def in_turn(self, moves: Bools, choosing: bool = False) -> Floats:
        """Return what `side_by_side` does, but run the matches one after the other.

        A batched player still gets them all at once.
        """
        parts = np.split(moves, 1 if self.player.batched else moves.shape[1], axis=1)
        return np.concatenate([self.side_by_side(part, choosing) for part in parts])

    def repeated(self, moves: Bools, choosing: bool = False) -> Floats:
        """Run many copies of these matches at once, and return the probabilities of C.

        The result is (repeat, match, round).
        """
        probabilities = self.side_by_side(np.tile(moves, (1, REPEATS, 1)), choosing)
        return probabilities.reshape(REPEATS, *moves.shape[1:])

    def responds(self) -> bool:
        """Return whether the player's answers depend on earlier moves, of either side."""
        return _depends_on_the_match(self.side_by_side, self.moves, FEW_ROUNDS)

    def responds_to_opponent(self) -> bool:
        """Return whether its answers depend on the opponent when it chooses its own moves."""
        return _depends_on_the_match(
            lambda fixed: self.side_by_side(fixed.copy(), choosing=True), self.moves, SOME_ROUNDS
        )

    def favours_defector(self) -> bool:
        """Return whether it cooperates more with Always Defect than with Always Cooperate."""
        moves = self.moves[:, [0, -1], :_MOST_ROUNDS_REPEATED]
        with_cooperator, with_defector = self.side_by_side(moves, choosing=True).sum(axis=1)
        if with_cooperator >= with_defector:
            return False
        with_cooperator, with_defector = self.repeated(moves, choosing=True).sum(axis=2).T
        is_higher = with_defector.mean() > with_cooperator.mean()
        return bool(is_higher) and _means_differ(with_cooperator, with_defector)

    def plays_like(self, other: Probe) -> bool:
        """Return whether two probes' players answer alike, up to rounding or sampling error."""
        moves = self.moves[..., :_MOST_ROUNDS_REPEATED]
        own, others = self.side_by_side(moves), other.side_by_side(moves)
        return alike(own, others) or not differ(self.repeated(moves), other.repeated(moves))


class ShortMatch(NamedTuple):
    """A player's moves against a fixed opponent, without noise, for its author to recognise."""

    moves: str
    opponent_moves: str
    responds: bool
    """Whether its moves were seen to depend on the opponent's, in a few further matches."""


def short_match(player: Player, conditions: Conditions) -> ShortMatch:
    """Return a player's moves against one fixed opponent, and whether it responds to others."""
    return player.ask(partial(_play_short_match, conditions))


def _play_short_match(conditions: Conditions, player: Player) -> ShortMatch:
    """Do the work of `short_match`, in the process where the player's code runs."""
    probe = Probe.from_player(player, conditions)
    moves = np.tile([move == "C" for move in _SHORT_MATCH[: probe.moves.shape[2]]], (2, 1, 1))
    probe.side_by_side(moves, choosing=True)
    own, other = as_letters(moves[:, 0])
    return ShortMatch(own, other, probe.responds_to_opponent())


def alike(first: Floats, second: Floats) -> bool:
    """Return whether two arrays of probabilities are equal up to rounding."""
    return bool(abs(first - second).max() <= ROUNDING)


def differ(first: Floats, second: Floats) -> bool:
    """Return whether two sets of repeated answers differ by more than sampling error.

    Each is (repeat, match, round).

    They are compared round by round, match by match, and overall.
    """
    return any(_means_differ(first.sum(axes), second.sum(axes)) for axes in ((), (2,), (1, 2)))


def _means_differ(first: Floats, second: Floats) -> bool:
    """Return whether any mean over axis 0 differs by more than `_SIGMAS` standard errors."""
    variance = (first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / REPEATS
    gap = abs(first.mean(axis=0) - second.mean(axis=0))
    return bool((gap > _SIGMAS * np.sqrt(variance) + DIFFERENT).any())


def _depends_on_the_match(ask: Ask, moves: Bools, first_rounds: int) -> bool:
    """Return whether the answers differ between the matches by more than sampling error.

    Most players show that in the `first_rounds`, and the whole matches are then not played.
    """
    for part in moves[..., :first_rounds], moves:
        first = ask(part)
        if np.ptp(first, axis=0).max() <= ROUNDING:
            continue
        if all(alike(first, ask(part)) for _ in range(_TIMES_ALIKE)):
            return True
        part = part[..., :_MOST_ROUNDS_REPEATED]
        totals = np.array([ask(part).sum(axis=1) for _ in range(REPEATS)])  # (repeat, match)
        means = totals.mean(axis=0)
        return _means_differ(totals[:, means.argmax()], totals[:, means.argmin()])
    return False
