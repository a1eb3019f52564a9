"""The players of a tournament: exact strategies, and black boxes whose matches are sampled."""

from __future__ import annotations

import copy
from collections.abc import Iterable

import numpy as np

from reactive_core.arrays import Ints
from reactive_core.black_box import movers
from reactive_core.conditions import Conditions
from reactive_core.display.numbering import label
from reactive_core.errors import refuse, within
from reactive_core.strategies.array import StrategyArray, is_single
from reactive_core.strategies.base import Strategy


class Entrants:
    def __init__(self, strategies: object, conditions: Conditions, least: int = 2) -> None:
        self.boxes: dict[int, movers.Box] = {}
        with within("strategies"):
            if isinstance(strategies, Iterable) and not (
                is_single(strategies) or hasattr(strategies, "__array__")
            ):
                strategies = [
                    self._exact(i, entry, conditions) for i, entry in enumerate(strategies)
                ]
            self.everyone = StrategyArray.of(strategies)
            """A black box has a stand-in here, so that errors and names keep their indices."""
        if self.count < least:
            raise refuse("needs at least two players: one alone has no opponent", "strategies")
        self.exact = np.setdiff1d(np.arange(self.count), list(self.boxes))

    @classmethod
    def of_one_or_many(cls, strategies: object, conditions: Conditions) -> Entrants:
        """There may be none, too."""
        if movers.is_black_box(strategies):
            strategies = [strategies]
        elif is_single(strategies):
            strategies, _ = StrategyArray.of_argument(strategies, "strategies")
        return cls(strategies, conditions, least=0)

    def followed_by(self, strategies: list[Strategy]) -> Entrants:
        longer = copy.copy(self)
        longer.everyone = StrategyArray.of([*self.everyone.strategies(), *strategies])
        longer.exact = np.append(self.exact, np.arange(self.count, longer.count))
        return longer

    @property
    def count(self) -> int:
        return len(self.everyone)

    def _exact(self, i: int, entry: object, conditions: Conditions) -> object:
        if not movers.is_black_box(entry):
            return entry
        with within(i):
            if strategy := movers.exact_form(entry, conditions.game):
                return strategy
        self.boxes[i] = entry
        return {"name": movers.name_of(entry), "p_c": 0, "p_d": 0}

    def sampling_warning(self, repetitions: int) -> tuple[str, ...]:
        who = ", ".join(label(self.everyone.names.get(i), i) for i in self.boxes)
        return (f"the matches of {who} were sampled, {repetitions} for each pair",) * bool(who)

    def exact_edges(self, edges: Ints | None) -> Ints | None:
        """The edges between exact players, in their own numbering."""
        if edges is None:
            return None
        return self.exact.searchsorted(edges[:, np.isin(edges, self.exact).all(axis=0)])
