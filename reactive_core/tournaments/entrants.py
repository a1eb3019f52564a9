"""Sort the entrants of a tournament into exact strategies and players that must be sampled.

An entrant's *index* is its place in the caller's list, which results and errors refer to. A
*played* player is one whose rule is code with no known exact form.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import Game
from reactive_core.model.strategies.array import StrategyArray, is_single
from reactive_core.model.strategies.base import Strategy
from reactive_core.played import Player, as_player
from reactive_core.support.arrays import Ints
from reactive_core.support.errors import Fault, refuse, restated, within
from reactive_core.support.naming import label, member_warnings


class Entrants(NamedTuple):
    """The exact strategies with their indices, and the played players by index."""

    exact: StrategyArray
    exact_indices: Ints
    played: dict[int, Player]

    @classmethod
    def from_list(cls, given: object, game: Game) -> Entrants:
        """Read a list of strategies and players, which may be empty.

        A player whose exact form is known is entered as that strategy.
        """
        if is_single(given) or hasattr(given, "__array__") or not isinstance(given, Iterable):
            with within("strategies"):
                exact = StrategyArray.from_many(given)
            return cls(exact, np.arange(len(exact)), {})
        forms, played = {}, {}
        for i, entry in enumerate(given):
            if not (player := as_player(entry)):
                forms[i] = entry
                continue
            with within("strategies", i):
                strategy = player.exact_form(game)
            if strategy:
                forms[i] = strategy
            else:
                played[i] = player
        with placed_at(list(forms)), within("strategies"):
            return cls(
                StrategyArray.from_many(list(forms.values())), np.array(list(forms), int), played
            )

    @classmethod
    def from_two_or_more(cls, given: object, game: Game) -> Entrants:
        """Read a list as `from_list` does, and refuse fewer than two entrants."""
        if (entrants := cls.from_list(given, game)).size < 2:
            raise refuse("needs at least two players: one alone has no opponent", "strategies")
        return entrants

    @classmethod
    def from_one_or_many(cls, given: object, game: Game) -> Entrants:
        """Read either a single strategy or player, or a list of them."""
        if as_player(given):
            return cls.from_list([given], game)
        if is_single(given):
            return cls.from_list(StrategyArray.from_argument(given, "strategies")[0], game)
        return cls.from_list(given, game)

    def followed_by(self, strategies: list[Strategy]) -> Entrants:
        """Return these entrants with some more exact strategies appended."""
        exact = StrategyArray.from_many([*self.exact.strategies(), *strategies])
        indices = np.append(self.exact_indices, self.size + np.arange(len(strategies)))
        return Entrants(exact, indices, self.played)

    @property
    def size(self) -> int:
        """The number of entrants of both kinds."""
        return len(self.exact_indices) + len(self.played)

    def names(self) -> list[str | None]:
        """Return each entrant's name in order of index, with None for one that has no name."""
        names: list[str | None] = [None] * self.size
        for member, name in self.exact.names.items():
            names[self.exact_indices[member]] = name
        for i, player in self.played.items():
            names[i] = player.name
        return names

    def warnings(
        self, conditions: Conditions, later_names: Sequence[str | None] = (), role: str = "strategy"
    ) -> tuple[str, ...]:
        """Return the entrants' own warnings, and warnings about names that several of them share.

        `later_names` are those of further players, which also count for shared names.
        """
        notes = {
            int(self.exact_indices[member]): texts for member, texts in self.exact.notes.items()
        }
        for i, player in self.played.items():
            with within("strategies", i):
                notes[i] = player.warnings(conditions)
        names = {i: name for i, name in enumerate([*self.names(), *later_names]) if name}
        return member_warnings(role, self.size, names, notes, self.exact.remarks)

    def sampling_warning(self, repetitions: int) -> str:
        """Return the warning that names the players whose matches were sampled."""
        who = ", ".join(label(player.name, i) for i, player in self.played.items())
        return f"the matches of {who} were sampled, {repetitions} for each pair"


def placed_at(indices: Sequence[int]) -> AbstractContextManager[None]:
    """Return a context that renumbers faults in a subset of `strategies` to the whole list.

    A fault at place i of the subset is reported at `indices[i]`.
    """

    def by_index(fault: Fault) -> Fault:
        match fault.path:
            case ("strategies", int(place), *rest):
                return fault.at("strategies", indices[place], *rest)
        return fault

    return restated(by_index)
