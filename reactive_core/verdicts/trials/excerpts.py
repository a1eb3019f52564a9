"""Choose the few rounds of a match that show how an opponent exploits a player.

In each round, the opponent's *gain* is its payoff minus what the player's own copy earns. The
player's *weak spot* is the round from which the opponent's total gain never again falls to its
lowest. An opponent may first have to wait for that round, or pay for reaching it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reactive_core.model.games import TIE, Game, outcome_index

ROUNDS_SHOWN = 12
_ROUNDS_BEFORE = 2
"""How many rounds before a late weak spot are shown."""


class Excerpt(NamedTuple):
    """The rounds of a match that show how one player gains on the other."""

    first_round: int
    moves: str
    opponent_moves: str

    @classmethod
    def from_moves(
        cls, moves: str, opponent_moves: str, game: Game, self_score: float
    ) -> Excerpt | None:
        """Return the rounds around the weak spot, or None if the two sides always move alike.

        `self_score` is the player's score against its own copy, in the standardized game. If the
        opponent gains nothing in the end, or the moves first differ after the weak spot, the rounds
        are those around that first difference.
        """
        own, other = (np.array(list(letters)) == "C" for letters in (moves, opponent_moves))
        if not (differ := np.flatnonzero(own != other)).size:
            return None
        payoffs = np.array(game.standardized.mirrored)[outcome_index(own, other)]
        total_gain = np.cumsum([0, *(payoffs - self_score)])  # Before each round, and at the end.
        weak_spot = np.flatnonzero(total_gain <= total_gain.min() + TIE)[-1]
        shown = int(max(differ[0], weak_spot) if total_gain[-1] > TIE else differ[0])
        start = 0
        if shown >= ROUNDS_SHOWN:
            start = min(shown - _ROUNDS_BEFORE, len(moves) - ROUNDS_SHOWN)
        rounds = slice(start, start + ROUNDS_SHOWN)
        return cls(start + 1, moves[rounds], opponent_moves[rounds])


def describe_moves(first_round: int, moves: str) -> str:
    """Return a phrase for one side's moves in an excerpt, such as "CCDD in rounds 29 to 32"."""
    if first_round == 1:
        return f"moves that begin {moves}"
    return f"{moves} in rounds {first_round:,} to {first_round + len(moves) - 1:,}"
