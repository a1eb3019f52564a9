"""The decision process of an opponent who faces one strategy, and a policy as an automaton."""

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


def automaton_of(process: DecisionProcess, defects: list[Bools]) -> Automaton | None:
    """From `BestResponses.defects`. None if it needs more than `MAX_STATES` states."""
    if not defects:
        return None
    if len(defects) > 1:
        return _with_clock(process, defects)
    cooperate, successors = minimal((~defects[0]).astype(float), _successors(process, defects[0]))
    if len(cooperate) > MAX_STATES:
        return None
    return Automaton(cooperate=cooperate.tolist(), next=successors.tolist(), name="best response")


def _successors(process: DecisionProcess, defects: Bools) -> Ints:
    """(state, outcome as the opponent sees it). An impossible one counts as the likeliest."""
    transitions, state = process.machine.transitions, np.arange(process.states)
    chances = process.probabilities[:, defects.astype(np.intp), state].T
    outcome = np.where(chances > 0, np.arange(4), chances.argmax(axis=1, keepdims=True))
    return transitions.target[transitions.bounds[4 * state[:, None] + outcome[:, MIRROR]]]


def _with_clock(process: DecisionProcess, defects: list[Bools]) -> Automaton | None:
    """One state for each round and each state of the strategy that can be met in it."""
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
