"""Matches whose random draws are all made beforehand, so that anyone can play them from a list.

A scripted opponent is an automaton with a fixed move for each state and round. A match with no
states is self-play.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import outcome_index
from reactive_core.model.strategies.array import StrategyArray, count_states
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.played import simulation
from reactive_core.played.limited_copies import Side, play_sides
from reactive_core.played.player import MoveFunction, Player
from reactive_core.support.arrays import Bools, Floats, Ints, fan_out


class Scripts(NamedTuple):
    """The opponents' moves and the noise of some matches, all drawn beforehand.

    The axis `state` has the states of each match's opponent in turn.
    """

    states: Ints
    """(match,): the number of states of each match's opponent."""
    plays: Bools
    """(round, state), True for C."""
    following: Ints
    """(state, outcome as the player sees it): the next state, counted within its match."""
    slips: Bools
    """(2, round, match): where noise flips the player's move, and the opponent's."""

    @classmethod
    def drawn(
        cls,
        opponents: StrategyArray,
        members: Ints,
        rounds: int,
        noise: float,
        rng: np.random.Generator,
    ) -> Scripts:
        """Draw the scripts of one match against each of the opponents indexed by `members`.

        `members` is (match,), with -1 for self-play. No opponent may change state at random.
        """
        transitions, cooperate, starts = opponents.laid_out(members.clip(0))
        states = np.where(members < 0, 0, count_states(opponents)[members])
        match, place = fan_out(states)
        row = starts[match] + place
        following = transitions.target.reshape(-1, 4)[row][:, MIRROR] - starts[match, None]
        probabilities, plays = cooperate[row], np.empty((rounds, len(row)), dtype=bool)
        slips = np.empty((2, rounds, len(members)), dtype=bool)
        for t in range(rounds):
            draws = rng.random((3, len(members)))
            plays[t], slips[:, t] = draws[0, match] < probabilities, draws[1:] < noise
        return cls(states, plays, following, slips)

    @property
    def rounds(self) -> int:
        """The number of rounds in each match."""
        return len(self.plays)

    @property
    def seats(self) -> int:
        """How many seats the player fills: one in each match, and a second in self-play."""
        return len(self.states) + int((self.states == 0).sum())

    @property
    def first_states(self) -> Ints:
        """The index on the axis `state` at which each match's states begin, (match,)."""
        return np.asarray(np.cumsum(self.states) - self.states)

    def subset(self, matches: Ints) -> Scripts:
        """Return the scripts of the matches with these indices."""
        match, place = fan_out(self.states[matches])
        rows = self.first_states[matches][match] + place
        return Scripts(
            self.states[matches],
            self.plays[:, rows],
            self.following[rows],
            self.slips[..., matches],
        )

    def _move_function(self, chosen: Ints | None = None) -> MoveFunction:
        """Return the move function of the scripted opponents, or of the `chosen` ones."""
        first = self.first_states[self.states > 0][slice(None) if chosen is None else chosen]
        state = first

        def move(own: Bools, other: Bools) -> Floats:
            nonlocal state
            if t := own.shape[1]:
                state = first + self.following[state, outcome_index(other[:, -1], own[:, -1])]
            return self.plays[t, state].astype(float)

        return move

    def play(self, move_function: MoveFunction, rng: np.random.Generator) -> Bools:
        """Play a move function against the scripts, and return the moves, (2, round, match).

        The function must answer for all the player's `seats`.
        """
        return self._play_side(Side(self.seats, lambda _: move_function), rng)

    def play_against(
        self, player: Player, conditions: Conditions, rng: np.random.Generator
    ) -> Bools:
        """Start the player in these matches, and return the moves, (2, round, match)."""
        return self._play_side(Side.from_player(player, self.seats, conditions, rng), rng)

    def _play_side(self, side: Side, rng: np.random.Generator) -> Bools:
        """Seat the player's side against the scripted opponents, and return the moves."""
        seats = simulation.seats_with_opponents_last(self.states > 0)
        sides = side, Side(seats.size - self.seats, self._move_function)
        return play_sides(sides, seats, self.rounds, self.slips, rng)

    def contradictions(self, moves: Bools) -> Bools:
        """Return a mask, (round, match), of the opponent's moves that depart from the script."""
        scripted, found = self.states > 0, np.zeros(moves.shape[1:], dtype=bool)
        (player, opponent), move_function = moves[..., scripted], self._move_function()
        for t in range(self.rounds):
            intended = opponent[t] ^ self.slips[1, t, scripted]
            found[t, scripted] = intended != move_function(opponent[:t].T, player[:t].T)
        return found
