"""An Axelrod player for any of our strategies. Importing this module imports Axelrod."""

from __future__ import annotations

import hashlib

import axelrod

from reactive_core.model.strategies.base import Strategy, compiled
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive

_C, _D = axelrod.Action.C, axelrod.Action.D


def _name_by_numbers(strategy: Strategy) -> str:
    """Return a name made from a strategy's probabilities, or from a hash of its definition.

    Axelrod tells players apart by name, so different strategies need different names.
    """
    if isinstance(strategy, Reactive | MemoryOne):
        return f"{strategy.kind} {compiled(strategy).cooperate[:, 0].tolist()}"
    return f"{strategy.kind} {hashlib.sha256(repr(strategy.to_dict()).encode()).hexdigest()[:10]}"


class ExactPlayer(axelrod.Player):  # type: ignore[misc]
    """An `axelrod.Player` that plays one of our strategies by following its Moore machine."""

    name = "Reactive Means Player"
    # Always stochastic: Axelrod caches deterministic matches by name, and a name is no identity.
    classifier = {  # noqa: RUF012
        "memory_depth": float("inf"),
        "stochastic": True,
        "long_run_time": False,
        "inspects_source": False,
        "manipulates_source": False,
        "manipulates_state": False,
    }

    def __init__(self, exact: Strategy) -> None:
        super().__init__()
        self.exact = exact
        self.name = exact.name or _name_by_numbers(exact)
        self.state = 0

    def __repr__(self) -> str:
        return self.name

    def strategy(self, opponent: axelrod.Player) -> axelrod.Action:
        """Advance the machine by the last round's outcome, and return the next move."""
        transitions, cooperate = compiled(self.exact)
        if self.history:
            row = 4 * self.state + 2 * (self.history[-1] == _D) + (opponent.history[-1] == _D)
            arcs = slice(transitions.bounds[row], transitions.bounds[row + 1])
            targets = transitions.target[arcs]
            self.state = int(
                self._random.choice(targets, p=transitions.weight[arcs])
                if len(targets) > 1
                else targets[0]
            )
        probability = cooperate[self.state, 0]
        return (
            self._random.random_choice(probability)
            if 0 < probability < 1
            else (_C if probability else _D)
        )
