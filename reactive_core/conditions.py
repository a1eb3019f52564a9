"""How a match is played: the game, the noise, and the weight of each round."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from reactive_core import checks
from reactive_core.arrays import Floats
from reactive_core.errors import TooLargeError, refuse
from reactive_core.games import PRISONERS_DILEMMA, Game, Payoffs, as_game
from reactive_core.limits import MAX_ROUNDS


class Conditions(NamedTuple):
    """With neither `rounds` nor `discount`, averages are over the long run."""

    game: Game = PRISONERS_DILEMMA
    noise: float = 0.0
    rounds: int | None = None
    discount: float | None = None

    @classmethod
    def of(
        cls, payoffs: Payoffs, noise: float, rounds: int | None, discount: float | None
    ) -> Conditions:
        """Check the four arguments that every question shares."""
        if rounds is not None and discount is not None:
            raise refuse("give rounds or discount, not both", "discount")
        rounds = checked_rounds(rounds)
        if discount is not None:
            discount = checks.number(discount, "discount")
            if not 0 <= discount < 1:
                raise refuse(
                    f"{discount} is not at least 0 and below 1; leave it out for the long run",
                    "discount",
                )
        return cls(as_game(payoffs), checks.probability(noise, "noise"), rounds, discount)

    def arguments(self) -> dict[str, Any]:
        """As the questions take them."""
        return dict(zip(("payoffs", "noise", "rounds", "discount"), self, strict=True))

    @property
    def long_run(self) -> bool:
        return self.rounds is None and self.discount is None

    @property
    def only_first_round(self) -> bool:
        return self.rounds == 1 or self.discount == 0

    @property
    def last_round_gain(self) -> float:
        """The most that defecting in a known last round can add to a score per round."""
        game = self.game
        return max(game.dc - game.cc, game.dd - game.cd, 0) / self.rounds if self.rounds else 0.0

    def as_played(self, moves: Floats) -> Floats:
        """Apply the noise to chances of C and D, which lie along the first axis."""
        if not self.noise:
            return moves
        return (1 - self.noise) * moves + self.noise * moves[::-1]

    def moves(self, cooperate: Floats) -> Floats:
        """From intended chances of C, of any shape, to (move, ...) as played."""
        return self.as_played(both_moves(cooperate))


def checked_rounds(rounds: int | None) -> int | None:
    if rounds is None:
        return None
    if (rounds := checks.whole(rounds, "rounds", least=1)) > MAX_ROUNDS:
        raise TooLargeError(
            "max_rounds",
            f"rounds is past the limit max_rounds, {MAX_ROUNDS}; leave it out for the long run",
        )
    return rounds


def both_moves(cooperate: Floats) -> Floats:
    """Stack the chances of C and D. From here on both are kept, so neither is lost to rounding."""
    moves = np.empty((2, *cooperate.shape))
    moves[0] = cooperate
    np.subtract(1, moves[0], out=moves[1, ...])
    return moves
