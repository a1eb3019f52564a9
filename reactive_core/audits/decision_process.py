"""Model an opponent who faces one known strategy as a Markov decision process.

The states are the strategy's, and the two actions are the opponent's intended moves, C and D. A
*policy* picks an action in each state. A *direction* is the pair of weights that the opponent puts
on the strategy's score and on its own. This module also holds the solvers' result types, and turns
a policy into an automaton that can be played.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.audits import costs
from reactive_core.engine.markov.wide_numbers import independent
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.moore import MIRROR, MooreMachine
from reactive_core.model.strategies.reduction import minimal, reduced
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, Sparse
from reactive_core.support.limits import MAX_STATES


class DecisionProcess(NamedTuple):
    """The transition probabilities and rewards of an opponent's two actions in each state."""

    machine: MooreMachine
    """The strategy, without states that cannot be reached or that play alike."""
    probabilities: Floats
    """(outcome, action, state): the probability of each outcome, as the strategy sees it."""
    steps: Sparse
    """(action * states + state, next state): the transition probabilities."""
    rewards: Floats
    """(action, state, score): the expected payoffs of one round."""

    @property
    def states(self) -> int:
        """The number of states."""
        return self.machine.transitions.states

    @classmethod
    def from_machine(cls, machine: MooreMachine, conditions: Conditions) -> DecisionProcess:
        """Build the decision process of an opponent who faces `machine` under these conditions.

        The machine is reduced first. Noise is included, and rewards are in the standardized game.
        """
        machine = reduced(machine, conditions)
        transitions, states = machine.transitions, machine.transitions.states
        work.spend(costs.decision_process(len(transitions.target)))
        actions = conditions.moves(np.array([1.0, 0.0]))
        probabilities = independent(conditions.moves(machine.cooperate.T), actions[:, :, None])
        state, outcome = np.divmod(np.arange(4 * states).repeat(np.diff(transitions.bounds)), 4)
        weights = probabilities[outcome, :, state].T * transitions.weight
        action, arc = np.nonzero(weights)
        steps = scipy.sparse.csr_array(
            (weights[action, arc], (action * states + state[arc], transitions.target[arc])),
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
    """The scores of the best responses in several directions, and the policy of the first."""

    points: Floats
    """(direction, score): the two scores per round that each response leads to."""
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


def policy_automaton(process: DecisionProcess, defects: list[Bools]) -> Automaton | None:
    """Return an automaton that plays the policy `defects`, as `BestResponses` holds it.

    The result is None if the policy was not kept, or needs more than `MAX_STATES` states.
    """
    if not defects:
        return None
    if len(defects) > 1:
        return _with_clock(process, defects)
    cooperate, successors = minimal((~defects[0]).astype(float), _successors(process, defects[0]))
    if len(cooperate) > MAX_STATES:
        return None
    return Automaton(cooperate=cooperate.tolist(), next=successors.tolist(), name="best response")


def _successors(process: DecisionProcess, defects: Bools) -> Ints:
    """Return the next states under a policy, as (state, outcome as the opponent sees it).

    An outcome that cannot happen leads where the likeliest one does.
    """
    transitions, state = process.machine.transitions, np.arange(process.states)
    weights = process.probabilities[:, defects.astype(np.intp), state].T
    outcome = np.where(weights > 0, np.arange(4), weights.argmax(axis=1, keepdims=True))
    return transitions.target[transitions.bounds[4 * state[:, None] + outcome[:, MIRROR]]]


def _with_clock(process: DecisionProcess, defects: list[Bools]) -> Automaton | None:
    """Return an automaton for a policy that changes from round to round, or None if too large.

    It has one state for each round and each state of the strategy that can be met in that round,
    and equivalent states are merged.
    """
    tables = {
        key: _successors(process, d).tolist()
        for key, d in {d.tobytes(): d for d in defects}.items()
    }
    successors, met = [tables[d.tobytes()] for d in defects], [{0}]
    for table in successors[:-1]:
        met.append({following for state in met[-1] for following in table[state]})
    # From the last round back, states with the same move and the same successors become one.
    # They are numbered in that order, and the two states of the last round lead to themselves.
    numbers: dict[tuple[int, ...], int] = {}
    later: dict[int, int] = {}
    for defect, table, states in zip(defects[::-1], successors[::-1], met[::-1], strict=True):
        keys = {s: (int(defect[s]), *(later[t] for t in table[s] if later)) for s in states}
        later = {s: numbers.setdefault(key, len(numbers)) for s, key in keys.items()}
        if len(numbers) > MAX_STATES:
            return None
    # The state of round one was numbered last or merged with an earlier one. Swap it with 0.
    swap = {0: later[0], later[0]: 0}
    rows = [(key[0], key[1:] or (i,) * 4) for key, i in numbers.items()]
    ordered = [rows[swap.get(i, i)] for i in range(len(rows))]
    return Automaton(
        cooperate=[1 - defect for defect, _ in ordered],
        next=[[swap.get(state, state) for state in row] for _, row in ordered],
        name="best response",
    )
