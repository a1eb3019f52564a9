"""The form that every strategy compiles to: a stochastic Moore machine that starts in state 0.

Each state has a probability of cooperating. The round's *outcome* (0 to 3 for CC, CD, DC and DD, as
played and own move first) then takes the machine to its next state, perhaps at random. An *arc* is
one possible step from a state and an outcome to a next state.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.support.arrays import Floats, Ints, Sparse

MIRROR = np.array([0, 2, 1, 3])
"""The outcomes CC, CD, DC and DD as the other player sees them."""


@dataclass(frozen=True, eq=False)
class Transitions:
    """Where each state leads after each outcome, as CSR rows numbered 4 * state + outcome."""

    bounds: Ints
    """(4 * state + 1,): row r has the arcs from `bounds[r]` up to `bounds[r + 1]`."""
    target: Ints
    """(arc,): the next state."""
    weight: Floats
    """(arc,): its probability."""

    @classmethod
    def deterministic(cls, successors: Ints) -> Transitions:
        """Build transitions from the single next state for each (state, outcome)."""
        return cls(np.arange(successors.size + 1), successors.ravel(), np.ones(successors.size))

    @classmethod
    def side_by_side(cls, parts: Sequence[Transitions]) -> tuple[Transitions, Ints]:
        """Return the disjoint union of several machines' transitions, and their start states."""
        starts = np.cumsum([0, *(transitions.states for transitions in parts[:-1])])
        counts = np.concatenate([[0], *(np.diff(transitions.bounds) for transitions in parts)])
        targets = [
            transitions.target + start for transitions, start in zip(parts, starts, strict=True)
        ]
        weights = [transitions.weight for transitions in parts]
        return cls(np.cumsum(counts), np.concatenate(targets), np.concatenate(weights)), starts

    @property
    def key(self) -> tuple[bytes, ...]:
        """A hashable value that is the same for equal transitions, even if they are copies."""
        return self.bounds.tobytes(), self.target.tobytes(), self.weight.tobytes()

    @property
    def states(self) -> int:
        """The number of states."""
        return len(self.bounds) // 4

    @property
    def branching(self) -> float:
        """The mean number of states that may follow a state and an outcome."""
        return len(self.target) / (4 * self.states)

    def after(self, state: int, outcome: int) -> list[int]:
        """Return the states that may follow this state and outcome."""
        row = 4 * state + outcome
        targets: list[int] = self.target[self.bounds[row] : self.bounds[row + 1]].tolist()
        return targets

    def drawn_after(self, state: int, outcome: int, uniform: float) -> int:
        """Draw the state that follows this state and outcome, using a uniform number in [0, 1)."""
        row = 4 * state + outcome
        arc, last = self.bounds.item(row), self.bounds.item(row + 1) - 1
        while arc < last and (uniform := uniform - self.weight.item(arc)) >= 0:
            arc += 1
        return int(self.target.item(arc))

    @cached_property
    def matrix(self) -> Sparse:
        """The transition probabilities as a sparse matrix, (4 * state + outcome, next state)."""
        entries = self.weight, self.target, self.bounds
        return scipy.sparse.csr_array(entries, shape=(4 * self.states, self.states))


class MooreMachine(NamedTuple):
    """One compiled strategy: its transitions, and its probability of cooperating in each state."""

    transitions: Transitions
    cooperate: Floats
    """(state, 1): each state's probability of C, as a batch of one strategy."""
