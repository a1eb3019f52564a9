"""The form that every strategy compiles to: a stochastic Moore machine that starts in state 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from reactive_core.arrays import Floats, Ints

MIRROR = np.array([0, 2, 1, 3])
"""The outcomes CC, CD, DC and DD as the other player sees them."""


@dataclass(frozen=True, eq=False)
class Wiring:
    """Where each state leads after each outcome, as CSR rows numbered 4 * state + outcome."""

    bounds: Ints
    target: Ints
    weight: Floats

    @classmethod
    def deterministic(cls, successors: Ints) -> Wiring:
        """From a (states, 4) table of next states."""
        return cls(np.arange(successors.size + 1), successors.ravel(), np.ones(successors.size))

    @classmethod
    def side_by_side(cls, wirings: Sequence[Wiring]) -> tuple[Wiring, Ints]:
        """One wiring that holds them all, and the start state of each."""
        starts = np.cumsum([0, *(wiring.states for wiring in wirings[:-1])])
        counts = np.concatenate([[0], *(np.diff(wiring.bounds) for wiring in wirings)])
        targets = [wiring.target + start for wiring, start in zip(wirings, starts, strict=True)]
        weights = [wiring.weight for wiring in wirings]
        return cls(np.cumsum(counts), np.concatenate(targets), np.concatenate(weights)), starts

    @property
    def states(self) -> int:
        return len(self.bounds) // 4

    @property
    def branching(self) -> float:
        """The mean number of states that may follow a state and an outcome."""
        return len(self.target) / (4 * self.states)

    @cached_property
    def matrix(self) -> Any:
        entries = self.weight, self.target, self.bounds
        return scipy.sparse.csr_array(entries, shape=(4 * self.states, self.states))


class Automaton(NamedTuple):
    """Strategies with one wiring: `cooperate[state, i]` is the chance that the i-th plays C."""

    wiring: Wiring
    cooperate: Floats
