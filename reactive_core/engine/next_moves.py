"""Count how often each of a player's moves follows each outcome. Such a move is a reply.

A reply depends only on the state that the outcome leads to. So the rounds are first added up by
their outcome and that state, and these few sums are then multiplied by the probabilities of the
moves in that state.
"""

from __future__ import annotations

import numpy as np

from reactive_core.engine.joint_states import PlayerGraph
from reactive_core.engine.markov.graphs import quick_matrix, summation
from reactive_core.engine.markov.wide_numbers import Numbers, apply
from reactive_core.support.arrays import Bools, Ints


class NextMoves:
    """A counter of the replies of one of the two players of a joint chain."""

    def __init__(
        self, player: PlayerGraph, as_seen: Ints, state: Ints, pair: Ints, can_happen: Bools
    ) -> None:
        """Build the matrices that add up rounds by their outcome and the player's next state.

        as_seen:     (outcome,), each outcome as this player sees it
        state, pair: (joint,), the player's state in each joint state, and the pair it belongs to
        can_happen:  (outcome, joint)
        """
        self._transitions, pairs = player.transitions, len(player.first_state)
        # Round one of each pair counts as a further joint state, in which anything can happen.
        state, pair = np.append(state, player.first_state), np.append(pair, np.arange(pairs))
        outcome, joint = np.nonzero(np.hstack([can_happen, np.ones((4, pairs), dtype=bool)]))
        # A machine that moves at random has no one next state, so its row stands for one.
        following = 4 * state[joint] + as_seen[outcome]
        if self._transitions.branching == 1:
            following = self._transitions.target[following]
        rows = 4 * self._transitions.states
        codes, sum_ = np.unique(
            (as_seen[outcome] * pairs + pair[joint]) * rows + following, return_inverse=True
        )
        seen_by_pair, self._following = np.divmod(codes, rows)
        self._add_rounds = quick_matrix(
            sum_, outcome * len(state) + joint, (len(codes), 4 * len(state))
        )
        self._by_outcome = summation(seen_by_pair, 4 * pairs)

    def counted(self, moves: Numbers, rounds: Numbers) -> Numbers:
        """Return the total weight with which the player makes each move after each outcome.

        moves:   (move, state, batch)
        rounds:  (outcome, joint + pair, start, batch): the weight of the rounds with that outcome
                 in each joint state, and then that of each pair's round one
        returns: (move, outcome as this player sees it, pair, start, batch)
        """
        by_state = moves.transpose(1, 0, 2)
        if self._transitions.branching > 1:
            by_state = apply(self._transitions.matrix, by_state)
        sums = apply(self._add_rounds, rounds.reshape(-1, *rounds.shape[2:]))
        replies = apply(self._by_outcome, by_state[self._following][:, :, None] * sums[:, None])
        return replies.reshape(4, -1, *replies.shape[1:]).transpose(2, 0, 1, 3, 4)
