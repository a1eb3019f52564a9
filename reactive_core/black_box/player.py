"""The one form of every player whose rule is code, whatever it was written as."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import ClassVar, TypeAlias

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.conditions import Conditions
from reactive_core.games import Game
from reactive_core.strategies.base import Strategy

Mover: TypeAlias = Callable[[Bools, Bools], Floats]
"""From the histories (match, round) to the chances of C. Called once a round, in order."""


class Player(ABC):
    name: str | None
    can_travel: ClassVar[bool] = False
    """Whether it can be pickled and started anywhere. A caller's own code may be a lambda, or hold
    a device, and so stays in its process."""

    @property
    def batched(self) -> bool:
        """Whether its code is called once a round for all its matches."""
        return False

    @property
    def identity(self) -> tuple[object, ...]:
        """Entrants with one identity get one call for all their seats, so a cache stays whole."""
        return (id(self),)

    @abstractmethod
    def mover(self, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
        """Start that many new matches, and return the function that gives its moves in them."""

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:  # noqa: B027
        """Refuse it beforehand if it would be judged wrongly.

        With `any_opponent` it is going to meet all kinds, and so must fail against none.
        """

    def check_reading(self, conditions: Conditions) -> None:  # noqa: B027
        """The part of `screen` for a player whose matches have had no chance to mix."""

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        """Doubts that it is understood. This calls its code, so ask only after it has played."""
        return ()

    def exact_form(self, game: Game) -> Strategy | None:
        """The strategy that plays alike, if its rule can be read off."""
        return None


def executor_for(players: Iterable[Player], executor: Executor | None) -> Executor | None:
    return executor if all(player.can_travel for player in players) else None
