"""Strategies that remember one round: the opponent's move alone, or both moves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.lookup import lookup_transitions
from reactive_core.model.strategies.moore import MooreMachine
from reactive_core.support import checks

REACTIVE_TRANSITIONS = lookup_transitions((0, 1, 0), False)
"""States: the opening, after the opponent's C, after its D."""

MEMORY_ONE_TRANSITIONS = lookup_transitions((1, 1, 0), False)
"""States: the opening, after CC, CD, DC and DD."""


@dataclass(frozen=True, kw_only=True)
class Reactive(Strategy):
    """A strategy that looks only at the opponent's last move.

    Parameters
    ----------
    p0 : float
        The probability of cooperating in round one.
    p_c, p_d : float
        The probabilities of cooperating after the opponent's C, and after its D.
    name : str, optional
        A label, and no part of equality.

    Examples
    --------
    This one forgives a defection one time in five:

    >>> import reactive_core as rc
    >>> rc.Reactive(p_c=1, p_d=0.2).to_dict()
    {'kind': 'reactive', 'p0': 1.0, 'p_c': 1.0, 'p_d': 0.2}
    """

    kind: ClassVar[str] = "reactive"
    p0: float = 1.0
    p_c: float
    p_d: float

    def _checked(self) -> dict[str, object]:
        return {key: checks.probability(getattr(self, key), key) for key in ("p0", "p_c", "p_d")}

    def _compile(self) -> MooreMachine:
        return MooreMachine(REACTIVE_TRANSITIONS, np.array([[self.p0], [self.p_c], [self.p_d]]))


@dataclass(frozen=True, kw_only=True)
class MemoryOne(Strategy):
    """A strategy that looks at both moves of the last round.

    Parameters
    ----------
    p0 : float
        The probability of cooperating in round one.
    p : sequence of four float
        The probabilities of cooperating after CC, CD, DC and DD, own move first.
    name : str, optional
        A label, and no part of equality.

    Examples
    --------
    >>> import reactive_core as rc
    >>> rc.MemoryOne(p=(1, 0, 0, 1)) == rc.as_strategy("win_stay_lose_shift")
    True
    """

    kind: ClassVar[str] = "memory_one"
    p0: float = 1.0
    p: Sequence[float]

    def _checked(self) -> dict[str, object]:
        p = checks.probabilities(self.p, "p", shape=(4,))
        return {"p0": checks.probability(self.p0, "p0"), "p": tuple(p.tolist())}

    def _compile(self) -> MooreMachine:
        return MooreMachine(MEMORY_ONE_TRANSITIONS, np.array([self.p0, *self.p])[:, None])
