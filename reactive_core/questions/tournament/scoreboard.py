"""The running totals of a tournament, and the ratings that follow from them."""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core.arrays import Floats, Ints
from reactive_core.games import TIE, Game
from reactive_core.metrics import select
from reactive_core.numerics.eigen import Multiply, NoRatingError, dominant_vector
from reactive_core.strategies.moore import MIRROR


class Scoreboard:
    """Keeps one matrix for a round robin and none for a network, unless `matrices` are wanted."""

    def __init__(self, players: int, game: Game, network: bool, matrices: bool) -> None:
        self._players, self._game = players, game
        self._selection = select(("score", "cooperation"), game)
        # Per player: opponents, then sums of the four shares, of wins and of good partnerships.
        self._totals = np.zeros((7, players))
        self._cells: list[tuple[Floats, Ints, Ints]] | None = [] if network else None
        self.scores = np.full((players, players), np.nan) if matrices else None
        self.cooperation = np.full((players, players), np.nan) if matrices or not network else None

    def enter(self, first: Ints, second: Ints, shares: Floats) -> None:
        """Record pairs that are new, from both sides. `shares` is (outcome, pair)."""
        apart = first != second
        shares = np.where(apart, shares, (shares + shares[MIRROR]) / 2)
        for own, other, seen, new in (
            (first, second, shares, slice(None)),
            (second, first, shares[MIRROR], apart),
        ):
            score, cooperation = self._selection.derive(seen)
            if self.scores is not None:
                self.scores[own, other] = score
            if self.cooperation is not None:
                self.cooperation[own, other] = cooperation
            if self._cells is not None:
                self._cells.append((cooperation[new], own[new], other[new]))
            withheld = seen[2] - seen[1]
            terms = 1, *seen, self._game.lead * withheld > TIE, withheld <= TIE
            for total, term in zip(self._totals, terms, strict=True):
                total += np.bincount(own, apart * term, self._players)

    @property
    def opponents(self) -> Floats:
        return self._totals[0, :]

    def standings(self) -> dict[str, Floats | Ints]:
        """An array for each rating that leaves out self-play."""
        shares, wins, good = self._totals[1:5] / self.opponents, self._totals[5], self._totals[6]
        score, cooperation = self._selection.derive(shares)
        standard = np.dot(self._game.standardized, shares)
        not_above = np.sort(standard).searchsorted(standard + TIE, side="right")
        return {
            "rank": 1 + self._players - not_above,
            "score": score,
            "wins": wins.astype(int),
            "cooperation_rating": cooperation,
            "good_partner": good / self.opponents,
        }

    def ratings(self) -> tuple[dict[str, Floats | Ints], tuple[str, ...]]:
        """The standings and the eigen ratings, and the warnings."""
        ratings, notes, entries = self.standings(), [], int(self.opponents.sum())
        for name, multiply in self._eigen_matrices().items():
            try:
                ratings[name] = dominant_vector(multiply, self._players, entries)
            except NoRatingError as reason:
                ratings[name] = np.full(self._players, np.nan)
                notes.append(f"{name} has no meaning here: {reason}")
        ratings["eigenjesus"] = ratings["eigenjesus"].clip(0)
        return ratings, tuple(notes)

    def _eigen_matrices(self) -> dict[str, Multiply]:
        """C and 2C - 1, with 0 where two players did not meet."""
        if self._cells is None and (full := self.cooperation) is not None:
            return {"eigenjesus": full.dot, "eigenmoses": lambda v: 2 * (full @ v) - v.sum(axis=0)}
        values, rows, columns = map(np.concatenate, zip(*self._cells or (), strict=True))
        shape = self._players, self._players
        return {
            name: scipy.sparse.csr_array((entries, (rows, columns)), shape=shape).dot
            for name, entries in (("eigenjesus", values), ("eigenmoses", 2 * values - 1))
        }
