"""The decision process of an opponent who faces one strategy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from reactive_core import costs, work
from reactive_core.arrays import Bools, Floats, Sparse
from reactive_core.conditions import Conditions
from reactive_core.markov.wide import independent
from reactive_core.strategies.moore import MooreMachine
from reactive_core.strategies.reduction import reduced


class DecisionProcess(NamedTuple):
    machine: MooreMachine
    """The strategy, without states that cannot be reached or that play alike."""
    probabilities: Floats
    """(outcome, action, state): the chance of each outcome, as the strategy sees it."""
    steps: Sparse
    """(action * states + state, next state)"""
    rewards: Floats
    """(action, state, score): the expected payoffs of one round."""

    @property
    def states(self) -> int:
        return self.machine.transitions.states

    @classmethod
    def of(cls, machine: MooreMachine, conditions: Conditions) -> DecisionProcess:
        machine = reduced(machine, conditions)
        transitions, states = machine.transitions, machine.transitions.states
        work.spend(costs.decision_process(len(transitions.target)))
        actions = conditions.moves(np.array([1.0, 0.0]))
        probabilities = independent(conditions.moves(machine.cooperate.T), actions[:, :, None])
        state, outcome = np.divmod(np.arange(4 * states).repeat(np.diff(transitions.bounds)), 4)
        chances = probabilities[outcome, :, state].T * transitions.weight
        action, arc = np.nonzero(chances)
        steps = scipy.sparse.csr_array(
            (chances[action, arc], (action * states + state[arc], transitions.target[arc])),
            shape=(2 * states, states),
        )
        game = conditions.game.standardized
        return cls(
            machine,
            probabilities,
            steps,
            np.einsum("oas,po->asp", probabilities, [game, game.mirrored]),
        )

    @property
    def reveals_state(self) -> bool:
        """Whether each outcome that can happen leads to just one state."""
        targets = np.diff(self.machine.transitions.bounds).reshape(-1, 4).T
        return bool((targets[self.probabilities.any(axis=1)] == 1).all())


class BestResponses(NamedTuple):
    """The best responses in some directions."""

    points: Floats
    """(direction, score): what each brings about."""
    defects: list[Bools]
    """For the first direction, (state,): where it plays D. One for each round, or one for all.

    Empty if it changes from round to round, and the rounds are too many to keep.
    """


class Evaluation(NamedTuple):
    """What one policy is worth, and what changing it in a single state would bring."""

    point: Floats
    """(score,): the long-run scores from state 0."""
    gain: Floats
    """(state,): by how much the other action raises the expected gain of the next state.

    A state's gain is the long-run reward from it. Exactly 0 where the two cannot be told apart.
    """
    bias: Floats
    """(state,): by how much it raises this round's reward plus the next state's bias.

    A state's bias is the total, over all rounds from it, of the reward in excess of the gain.
    """
