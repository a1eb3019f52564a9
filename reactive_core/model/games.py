"""Symmetric 2x2 games: their payoffs, their class, and when two scores count as equal.

Each player cooperates (C) or defects (D). An *outcome* is a pair of moves, own move first. The
payoffs of CC, CD, DC and DD are the reward R, the sucker's payoff S, the temptation T and the
punishment P. A *score* is a mean payoff per round. The *standardized* game has the same payoffs
shifted and scaled to run from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from reactive_core.support import checks
from reactive_core.support.arrays import Bools, Floats, Ints
from reactive_core.support.errors import refuse

TIE = 1e-9
"""Results this close are equal. For scores it is scaled by the range of the payoffs."""
OUTCOMES = "CC", "CD", "DC", "DD"
"""The order of every axis of outcomes. A player's own move comes first."""


class AxelrodGame(Protocol):
    """The part of the Axelrod library's `Game` that is needed to read its payoffs."""

    def RPST(self) -> Sequence[float]:
        """Return the payoffs in the order R, P, S, T."""


PayoffsLike: TypeAlias = (
    "str | Sequence[float] | Sequence[Sequence[float]] | Mapping[str, float] | Floats | AxelrodGame"
)


class Game(NamedTuple):
    """The payoffs R, S, T and P of the outcomes CC, CD, DC and DD, own move first."""

    cc: float
    cd: float
    dc: float
    dd: float

    @property
    def kind(self) -> str:
        """The class of the game: "prisoners_dilemma", "snowdrift" or "other"."""
        reward, sucker, temptation, punishment = self.cc, self.cd, self.dc, self.dd
        # Halved, so that payoffs near the largest double do not overflow.
        if temptation > reward > punishment > sucker and reward > sucker / 2 + temptation / 2:
            return "prisoners_dilemma"
        return "snowdrift" if temptation > reward > sucker > punishment else "other"

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning that the payoffs may be misordered if the kind is "other", and else nothing."""
        if self.kind != "other":
            return ()
        return (
            f"the payoffs {list(self)} are neither a prisoner's dilemma nor a snowdrift game; they "
            "were read in the order CC, CD, DC, DD, that is R, S, T, P, which is not the order of "
            "Axelrod's RPST()",
        )

    @property
    def half_range(self) -> float:
        """Half the difference between the greatest and least payoffs, which cannot overflow."""
        return max(self) / 2 - min(self) / 2

    @property
    def standardized(self) -> Game:
        """The same game shifted and scaled to payoffs from 0 to 1, or all 0 if they are equal."""
        return Game(*map(self.standardized_score, self))

    def standardized_score(self, score: float) -> float:
        """Convert a score in this game's own payoffs to one in the standardized game."""
        return (score / 2 - min(self) / 2) / (self.half_range or 1.0)

    def unstandardized(self, scores: Floats | float) -> Floats:
        """Convert scores in the standardized game to scores in this game's own payoffs."""
        return np.asarray(2 * (min(self) / 2 + self.half_range * scores))

    def both_scores(self, shares: Floats) -> Floats:
        """Return the player's and the opponent's scores, (2, ...), from shares (outcome, ...)."""
        return np.tensordot([self, self.mirrored], shares, 1)

    @property
    def mirrored(self) -> Game:
        """The opponent's payoffs, in the player's order of outcomes."""
        return Game(self.cc, self.dc, self.cd, self.dd)

    @property
    def lead(self) -> float:
        """T - S divided by the payoff range: how far a lone defector outscores the cooperator."""
        standard = self.standardized
        return standard.dc - standard.cd


PRISONERS_DILEMMA = Game(3.0, 0.0, 5.0, 1.0)
SNOWDRIFT = Game(3.0, 1.0, 5.0, 0.0)
GAMES = {"prisoners_dilemma": PRISONERS_DILEMMA, "snowdrift": SNOWDRIFT}


def by_letter(payoffs: Any) -> Any:
    """Convert an `axelrod.Game` or a pandas row to a dict, and return other forms unchanged."""
    if hasattr(payoffs, "RPST"):
        return dict(zip("RPST", map(float, payoffs.RPST()), strict=True))
    return checks.by_label(payoffs)


def as_game(payoffs: PayoffsLike, argument: str = "payoffs") -> Game:
    """Read a game's name, its four payoffs in order or as a matrix, or Axelrod's game.

    A mapping has R, S, T and P, or else the `benefit` and `cost` of a donation game.
    """
    if isinstance(payoffs, str):
        if payoffs not in GAMES:
            hint = checks.suggestion(payoffs, GAMES)
            raise refuse(f"unknown game {checks.shown(payoffs)}; {hint}", argument)
        return GAMES[payoffs]
    if isinstance(letters := by_letter(payoffs), Mapping):
        if set(letters) == {"benefit", "cost"}:
            b, c = (checks.number(letters[key], argument, key) for key in ("benefit", "cost"))
            return Game(checks.number(b - c, argument), 0 - c, b, 0.0)
        if set(letters) != set("RSTP"):
            raise refuse("needs exactly the keys R, S, T and P, or else benefit and cost", argument)
        return Game(*(checks.number(letters[letter], argument, letter) for letter in "RSTP"))
    if (matrix := checks.numbers(payoffs, argument)).shape == (2, 2):
        payoffs = matrix.ravel()
    values = checks.numbers(payoffs, argument, shape=(4,)).tolist()
    return Game(*(checks.number(value, argument, i) for i, value in enumerate(values)))


def outcome_index(own: Bools, other: Bools) -> Ints:
    """Return 0 to 3 for CC, CD, DC and DD, given whether each of the two players cooperated."""
    return 2 * np.logical_not(own).astype(np.intp) + np.logical_not(other)
