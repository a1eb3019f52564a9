"""Automata: strategies whose next state depends on both players' moves, as played after noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.machines import checked_cooperate
from reactive_core.model.strategies.moore import MooreMachine, Transitions
from reactive_core.support import checks
from reactive_core.support.errors import Faults, refuse


@dataclass(frozen=True, kw_only=True)
class Automaton(Strategy):
    """A strategy with a probability of C in each state, whose state follows the outcomes.

    It starts in state 0.

    Parameters
    ----------
    cooperate : sequence of float
        Each state's probability of cooperating.
    next : sequence of rows of four int
        `next[i]` has the states that follow state i after CC, CD, DC and DD, own move first. These
        are the moves as played, so unlike an `FSM` it sees its own slips under noise.
    name : str, optional
        A label, and no part of equality.

    Examples
    --------
    Contrite Tit-for-Tat accepts the punishment for a slip of its own, in state 2:

    >>> import reactive_core as rc
    >>> contrite = rc.Automaton(
    ...     cooperate=[1, 0, 1], next=[[0, 1, 2, 0], [0, 1, 0, 1], [0, 0, 2, 2]]
    ... )
    >>> round(rc.stationary(contrite, contrite, noise=0.01)["cooperation"], 2)
    0.98
    """

    kind: ClassVar[str] = "automaton"
    cooperate: Sequence[float]
    next: Sequence[Sequence[int]]

    def _checked(self) -> dict[str, object]:
        cooperate = checked_cooperate(self.cooperate)
        states = len(cooperate)
        if not checks.is_list(self.next) or len(self.next) != states:
            raise refuse(f"needs {states} rows, one for each entry of cooperate", "next")
        rows, faults = [], Faults()
        for i, given in enumerate(self.next):
            with faults.under("next", i):
                rows.append(_next_states(given, states))
        faults.check()
        return {"cooperate": cooperate, "next": tuple(rows)}

    def _compile(self) -> MooreMachine:
        transitions = Transitions.deterministic(np.array(self.next, dtype=np.intp))
        return MooreMachine(transitions, np.array(self.cooperate)[:, None])


def _next_states(given: object, states: int) -> tuple[int, ...]:
    """Validate one row of `next`, and return its four state numbers."""
    row = [checks.whole(x, i) for i, x in enumerate(checks.numbers(given, shape=(4,)).tolist())]
    for i, state in enumerate(row):
        if not 0 <= state < states:
            raise refuse(f"there is no state {state}; the states are 0 to {states - 1}", i)
    return tuple(row)
