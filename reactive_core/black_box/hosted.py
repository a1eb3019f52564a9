"""A player that the host starts, such as a program or one from a Python file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.conditions import Conditions
from reactive_core.games import Game
from reactive_core.strategies.base import Strategy

Mover: TypeAlias = Callable[[Bools, Bools], Floats]
"""From the histories (match, round) to the chances of C. Called once a round, in order."""


class HostedPlayer(ABC):
    """It can be pickled and started anywhere, so unlike other code it may play on an executor."""

    name: str

    @abstractmethod
    def mover(self, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover: ...

    @abstractmethod
    def screen(self, rounds: int, any_opponent: bool) -> None:
        """As `screening.screen` does."""

    @abstractmethod
    def exact_form(self, game: Game) -> Strategy | None: ...
