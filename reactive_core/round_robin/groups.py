"""Groups of players that count as one. A *side* is a group, or a player who is in none."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from reactive_core import checks, work
from reactive_core.arrays import Floats, Ints
from reactive_core.errors import refuse
from reactive_core.naming import distinct_labels, fits

Groups: TypeAlias = Mapping[str, str | Sequence[str]]
"""From each group's name to its members' names, or to patterns with `*`."""

_COST_OF_A_MATCHING = 300


class Sides(NamedTuple):
    names: list[str | None]
    members: list[list[int]]
    """For each side, the indices of its players."""
    groups: int
    """How many of the sides are groups. They come first."""

    @classmethod
    def of(cls, groups: Groups | None, names: Sequence[str | None]) -> Sides:
        if groups is not None and not isinstance(groups, Mapping):
            raise refuse("needs a mapping from groups' names to their members", "groups")
        # A name selects all the players who have it, so namesakes are not numbered here.
        labels = [name or text for name, text in zip(names, distinct_labels(names), strict=True)]
        group_of, members = dict[int, str](), []
        for group, given in (groups or {}).items():
            members.append(_members(group, given, labels))
            for i in members[-1]:
                if group_of.setdefault(i, group) != group:
                    who, other = checks.shown(labels[i]), checks.shown(group_of[i])
                    raise refuse(f"{who} is in the group {other} too", "groups", group)
        alone = [i for i in range(len(names)) if i not in group_of]
        side_names = [*(groups or ()), *(names[i] for i in alone)]
        return cls(side_names, [*members, *([i] for i in alone)], len(members))

    @classmethod
    def of_two_or_more(cls, groups: Groups | None, names: Sequence[str | None]) -> Sides:
        if len((sides := cls.of(groups, names)).names) < 2:
            raise refuse("needs at least two groups, or a player who is in none", "groups")
        return sides

    @property
    def side_of(self) -> Ints:
        """(player,)"""
        sizes = list(map(len, self.members))
        return np.arange(len(sizes)).repeat(sizes)[np.concatenate(self.members).argsort()]

    def means(self, values: Floats) -> Floats:
        """From (..., player) to each side's mean, (..., side)."""
        if not self.groups:
            return values
        # Divided first, since scores may be near the largest double.
        return np.stack([(values[..., of] / len(of)).sum(axis=-1) for of in self.members], axis=-1)

    def pairs_of_players(self, pairs: Ints) -> Ints:
        """From pairs of sides to all the pairs of their members. Both are (2, pair)."""
        every = (itertools.product(self.members[a], self.members[b]) for a, b in pairs.T.tolist())
        return np.unique(np.sort(list(itertools.chain.from_iterable(every))), axis=0).T


def _members(group: object, given: object, labels: list[str]) -> list[int]:
    if not isinstance(group, str) or not group:
        raise refuse(f"a group's name must be text, not {checks.shown(group)}", "groups")
    patterns = [given] if isinstance(given, str) else given
    if not (patterns and isinstance(patterns, list | tuple)):
        raise refuse("needs a list of players' names, or of patterns with *", "groups", group)
    found = set[int]()
    for place, pattern in enumerate(patterns):
        work.spend(_COST_OF_A_MATCHING * len(labels))
        fitting = [i for i, name in enumerate(labels) if fits(name, str(pattern))]
        if not fitting:
            detail = f"{checks.shown(pattern)} fits no player"
            raise refuse(
                f"{detail}; {checks.suggestion(str(pattern), labels[:50])}", "groups", group, place
            )
        found.update(fitting)
    return sorted(found)
