"""What a trial holds."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.scripts import Scripts
from reactive_core.conditions import Conditions
from reactive_core.opponents import Distribution

Role: TypeAlias = Literal["means", "fingerprint", "classic", "self", "exploiter"]
ROLES: tuple[Role, ...] = "means", "fingerprint", "classic", "self", "exploiter"
"""Without matches for a `fingerprint`, those for the `means` serve for it too."""
EXPLOITERS = 2**5
"""The deterministic memory-one strategies."""


class Opponent(NamedTuple):
    name: str
    weight: float | None = None
    """In the means."""
    p_c: float | None = None
    p_d: float | None = None
    """Its place in the fingerprint."""


class Section(NamedTuple):
    """The matches of one role: `each` against the first opponent, then the second, and so on."""

    opponents: list[Opponent]
    each: int

    @property
    def matches(self) -> int:
        return len(self.opponents) * self.each


class Schedule(NamedTuple):
    conditions: Conditions
    opponents: Distribution
    sections: dict[Role, Section]
    """In the order of the matches."""
    scripts: Scripts

    def span(self, role: Role) -> slice:
        """Of its matches."""
        earlier = list(self.sections)[: list(self.sections).index(role)]
        start = sum(self.sections[each].matches for each in earlier)
        return slice(start, start + self.sections[role].matches)

    @property
    def round_weights(self) -> Floats:
        discount = self.conditions.discount
        return (1.0 if discount is None else discount) ** np.arange(
            self.scripts.rounds, dtype=float
        )


class Record(NamedTuple):
    """A trial that one player has been through."""

    name: str | None
    schedule: Schedule
    moves: Bools
    """(2, round, match): the player's and the opponent's, as played, True for C."""
    note: str | None = None
    warnings: tuple[str, ...] = ()
    """Those of the interview that filled it in."""
