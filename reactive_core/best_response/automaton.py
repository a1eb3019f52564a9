"""A best response as an automaton, which follows the strategy's state by the outcomes."""

from __future__ import annotations

import numpy as np

from reactive_core.arrays import Bools, Ints
from reactive_core.best_response.process import DecisionProcess
from reactive_core.limits import MAX_STATES
from reactive_core.strategies.automata import Automaton
from reactive_core.strategies.moore import MIRROR
from reactive_core.strategies.reduction import minimal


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
