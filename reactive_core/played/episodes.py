"""One match after another against random opponents, with the player's moves given one at a time.

`simulation` plays many matches side by side, which is slow for one. So this is plain Python.
"""

from __future__ import annotations

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.opponents import Continuous, Distribution, continuous, finite
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.moore import MIRROR, Transitions
from reactive_core.support.errors import refuse

_OPPONENTS_AT_A_TIME = 256


class Episodes:
    """A sequence of single matches against random opponents, advanced one round at a time."""

    def __init__(self, conditions: Conditions, opponents: Distribution) -> None:
        if conditions.long_run:
            raise refuse("an episode must end, which needs rounds or discount", "rounds")
        self._conditions, self._opponents = conditions, opponents
        self._members = None if isinstance(opponents, Continuous) else finite.members(opponents)
        self._waiting: list[tuple[Transitions, list[float]]] = []
        """The next opponents, each with its states' probabilities of C."""

    def start(self, rng: np.random.Generator, *, reseeded: bool) -> None:
        """Begin a match against a new opponent."""
        if reseeded or not self._waiting:
            self._waiting = [
                (group.transitions, probabilities)
                for group in self._draw(rng).groups
                for probabilities in group.cooperate.T.tolist()
            ]
            rng.shuffle(self._waiting)  # They were sorted by kind.
        self._transitions, self._cooperate = self._waiting.pop()
        self._state = self._played = 0

    def _draw(self, rng: np.random.Generator) -> StrategyArray:
        """Draw the next batch of opponents from the distribution."""
        if isinstance(self._opponents, Continuous):
            return continuous.draw(self._opponents, rng)
        assert self._members
        players, weights = self._members
        return players.subset(rng.choice(len(players), _OPPONENTS_AT_A_TIME, p=weights))

    def play(self, defects: bool, rng: np.random.Generator) -> tuple[int, bool]:
        """Play one round, and return its outcome after noise and whether the match is over.

        The outcome is 0 to 3 for CC, CD, DC and DD, with the player's move first.
        """
        conditions = self._conditions
        noise, rounds, discount = conditions.noise, conditions.rounds, conditions.discount
        for_move, own_slip, other_slip, for_state, for_end = rng.random(5).tolist()
        other_defects = for_move >= self._cooperate[self._state]
        outcome = 2 * (defects != (own_slip < noise)) + (other_defects != (other_slip < noise))
        self._state = self._transitions.drawn_after(self._state, int(MIRROR[outcome]), for_state)
        self._played += 1
        return outcome, self._played == rounds if discount is None else for_end >= discount
