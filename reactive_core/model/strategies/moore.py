"""The form that every strategy compiles to: a stochastic Moore machine that starts in state 0.

A state has a chance to cooperate. The round's outcome, as played and own move first, then moves the
machine to its next state, perhaps at random. Those moves are its transitions.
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
    """(arc,): its chance."""

    @classmethod
    def deterministic(cls, successors: Ints) -> Transitions:
        """From the next states, (state, outcome)."""
        return cls(np.arange(successors.size + 1), successors.ravel(), np.ones(successors.size))

    @classmethod
    def side_by_side(cls, parts: Sequence[Transitions]) -> tuple[Transitions, Ints]:
        """The transitions of one machine that holds them all, and the start state of each."""
        starts = np.cumsum([0, *(transitions.states for transitions in parts[:-1])])
        counts = np.concatenate([[0], *(np.diff(transitions.bounds) for transitions in parts)])
        targets = [
            transitions.target + start for transitions, start in zip(parts, starts, strict=True)
        ]
        weights = [transitions.weight for transitions in parts]
        return cls(np.cumsum(counts), np.concatenate(targets), np.concatenate(weights)), starts

    @property
    def key(self) -> tuple[bytes, ...]:
        """Equal for equal transitions, such as the copies that other processes are sent."""
        return self.bounds.tobytes(), self.target.tobytes(), self.weight.tobytes()

    @property
    def states(self) -> int:
        return len(self.bounds) // 4

    @property
    def branching(self) -> float:
        """The mean number of states that may follow a state and an outcome."""
        return len(self.target) / (4 * self.states)

    def after(self, state: int, outcome: int) -> list[int]:
        """The states that may follow."""
        row = 4 * state + outcome
        targets: list[int] = self.target[self.bounds[row] : self.bounds[row + 1]].tolist()
        return targets

    def drawn_after(self, state: int, outcome: int, luck: float) -> int:
        """One of those states, by a number that is uniform from 0 to 1."""
        row = 4 * state + outcome
        arc, last = self.bounds.item(row), self.bounds.item(row + 1) - 1
        while arc < last and (luck := luck - self.weight.item(arc)) >= 0:
            arc += 1
        return int(self.target.item(arc))

    @cached_property
    def matrix(self) -> Sparse:
        """(4 * state + outcome, next state)"""
        entries = self.weight, self.target, self.bounds
        return scipy.sparse.csr_array(entries, shape=(4 * self.states, self.states))


class MooreMachine(NamedTuple):
    transitions: Transitions
    cooperate: Floats
    """(state, 1): each state's chance of C, as a batch of one strategy."""
