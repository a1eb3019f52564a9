"""Groups of players that count as one. A *side* is a group, or a player who is in none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from reactive_core.support import checks
from reactive_core.support.arrays import Floats, Ints, spans
from reactive_core.support.cell_text import composed
from reactive_core.support.errors import refuse
from reactive_core.support.naming import distinct_labels, fitting

GroupsLike: TypeAlias = Mapping[str, str | Sequence[str]]
"""From each group's name to its members' names, or to patterns with `*`."""

_PAIRS_AT_A_TIME = 250_000


class Sides(NamedTuple):
    """The competitors of a tournament: its groups, and then the players who are in none."""

    names: list[str | None]
    members: list[list[int]]
    """For each side, the indices of its players."""
    groups: int
    """How many of the sides are groups. They come first."""

    @classmethod
    def from_groups(cls, groups: GroupsLike | None, names: Sequence[str | None]) -> Sides:
        """Match each group's names and patterns against the players' names, and return the sides.

        A pattern that fits nobody is refused, and so is a player who is in two groups.
        """
        if groups is not None and not isinstance(groups, Mapping):
            raise refuse("needs a mapping from groups' names to their members", "groups")
        # A name selects all the players who have it, so namesakes are not numbered here.
        labels = [name or text for name, text in zip(names, distinct_labels(names), strict=True)]
        holders = defaultdict[str, list[int]](list)
        for i, label in enumerate(labels if groups else ()):
            holders[composed(label)].append(i)
        group_of, members = dict[int, str](), []
        for group, given in (groups or {}).items():
            members.append(_members(group, given, holders))
            for i in members[-1]:
                if group_of.setdefault(i, group) != group:
                    who, other = checks.shown(labels[i]), checks.shown(group_of[i])
                    raise refuse(f"{who} is in the group {other} too", "groups", group)
        alone = [i for i in range(len(names)) if i not in group_of]
        side_names = [*(groups or ()), *(names[i] for i in alone)]
        return cls(side_names, [*members, *([i] for i in alone)], len(members))

    @classmethod
    def from_two_or_more(cls, groups: GroupsLike | None, names: Sequence[str | None]) -> Sides:
        """Return the sides as `from_groups` does, and refuse fewer than two."""
        if len((sides := cls.from_groups(groups, names)).names) < 2:
            raise refuse("needs at least two groups, or a player who is in none", "groups")
        return sides

    @property
    def side_by_player(self) -> Ints:
        """The index of each player's side, (player,)."""
        sizes = list(map(len, self.members))
        return np.arange(len(sizes)).repeat(sizes)[np.concatenate(self.members).argsort()]

    def means(self, values: Floats) -> Floats:
        """Average values of shape (..., player) within each side, giving (..., side)."""
        if not self.groups:
            return values
        # Divided first, since scores may be near the largest double.
        return np.stack(
            [(values[..., side] / len(side)).sum(axis=-1) for side in self.members], axis=-1
        )

    def pairs_of_players(self, pairs: Ints) -> Ints:
        """Return all the pairs of members of some distinct pairs of sides. Both are (2, pair).

        Each pair has its lower index first, and they are in ascending order.
        """
        sizes, (a, b) = np.array(list(map(len, self.members))), pairs
        counts = sizes[a] * sizes[b]
        players, starts = np.concatenate(self.members), np.cumsum(sizes) - sizes
        ends, keys = np.cumsum(counts), []
        for span in spans(int(counts.sum()), _PAIRS_AT_A_TIME):
            place = np.arange(span.start, min(span.stop, ends[-1]))
            edge = ends.searchsorted(place, side="right")
            row, column = np.divmod(place - (ends[edge] - counts[edge]), sizes[b[edge]])
            first, second = players[starts[a[edge]] + row], players[starts[b[edge]] + column]
            key = np.minimum(first, second) * len(players) + np.maximum(first, second)
            keys.append(key[(a[edge] != b[edge]) | (row <= column)])
        return np.stack(np.divmod(np.sort(np.concatenate(keys)), len(players)))


def _members(group: object, given: object, holders: Mapping[str, list[int]]) -> list[int]:
    """Return the indices of a group's players. `holders` has the indices by composed label."""
    if not isinstance(group, str) or not group:
        raise refuse(f"a group's name must be text, not {checks.shown(group)}", "groups")
    patterns = [given] if isinstance(given, str) else given
    if not (patterns and isinstance(patterns, list | tuple)):
        raise refuse("needs a list of players' names, or of patterns with *", "groups", group)
    found = set[str]()
    for place, pattern in enumerate(patterns):
        text = composed(str(pattern))
        labels = fitting(holders, text) if "*" in text else holders.keys() & {text}
        if not labels:
            hint = checks.suggestion(text, list(holders)[:50])
            raise refuse(f"{checks.shown(pattern)} fits no player; {hint}", "groups", group, place)
        found.update(labels)
    return sorted(i for label in found for i in holders[label])
