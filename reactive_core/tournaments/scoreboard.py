"""Accumulate a round robin's results into a tournament's ratings, or into a table of scores.

`Scoreboard` serves tournaments, and `ScoreTable` serves population dynamics. The *standardized*
game has its payoffs rescaled to a fixed range.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.model.games import TIE, Game
from reactive_core.model.intervals import small_bootstrap_interval
from reactive_core.model.metrics import select
from reactive_core.model.sampling import standard_error
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.support import blocks, work
from reactive_core.support.arrays import Floats, Ints
from reactive_core.tournaments.eigen_ratings import Multiply, NoRatingError, dominant_vector
from reactive_core.tournaments.round_robin import Results, RoundRobin

NO_RATING = "has no meaning here"
"""In the warning that says why an eigen rating is null."""


class Scoreboard:
    """The running totals of a tournament, from which each player's ratings are computed.

    Unless `matrices` are wanted, it keeps only the cooperation matrix for a round robin, and no
    dense matrix for a network.
    """

    def __init__(self, players: int, game: Game, network: bool, matrices: bool) -> None:
        self._players, self._game = players, game
        self._selection = select(("score", "cooperation"), game)
        # Per player: opponents, then sums of the four shares, of wins and of good partnerships.
        self._totals = np.zeros((7, players))
        self._variance = np.zeros(players)  # Of each one's sum of standardized scores.
        self._cells: list[tuple[Floats, Ints, Ints]] | None = [] if network else None
        self.scores = np.full((players, players), np.nan) if matrices else None
        self.cooperation = np.full((players, players), np.nan) if matrices or not network else None

    def enter(self, results: Results) -> None:
        """Record some pairs' results, for both players of each pair."""
        first, second = results.pairs
        shares, by_match = results.shares, results.by_match
        apart = first != second
        if by_match is not None:
            errors = standard_error(self._game.standardized.both_scores(by_match))
            np.add.at(self._variance, results.pairs, np.where(apart, errors**2, 0))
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
                total += np.bincount(own, np.where(apart, term, 0), self._players)

    @property
    def opponents(self) -> Floats:
        """The number of opponents that each player has met, not counting itself."""
        return self._totals[0, :]

    def score_errors(self) -> Floats:
        """Return the standard error that sampled matches bring into each player's score."""
        return np.asarray(np.sqrt(self._variance) / self.opponents * 2 * self._game.half_range)

    def standings(self) -> dict[str, Floats | Ints]:
        """Return each player's rank, score, wins and other ratings that leave out self-play.

        The result maps each rating's name to an array of (player,).
        """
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
        """Return the `standings` with the eigen ratings added, and warnings for undefined ones."""
        ratings, notes, entries = self.standings(), [], int(self.opponents.sum())
        for name, multiply in self._eigen_matrices().items():
            try:
                ratings[name] = dominant_vector(multiply, self._players, entries)
            except NoRatingError as reason:
                ratings[name] = np.full(self._players, np.nan)
                notes.append(f"{name} {NO_RATING}: {reason}")
        ratings["eigenjesus"] = ratings["eigenjesus"].clip(0)
        return ratings, tuple(notes)

    def _eigen_matrices(self) -> dict[str, Multiply]:
        """Return the functions that multiply by the EigenJesus and the EigenMoses matrix.

        These are the cooperation matrix C and 2C - 1, both with 0 where two players did not meet.
        """
        if self._cells is None and (full := self.cooperation) is not None:
            return {"eigenjesus": full.dot, "eigenmoses": lambda v: 2 * (full @ v) - v.sum(axis=0)}
        values, rows, columns = map(np.concatenate, zip(*self._cells or (), strict=True))
        shape = self._players, self._players
        return {
            name: scipy.sparse.csr_array((entries, (rows, columns)), shape=shape).dot
            for name, entries in (("eigenjesus", values), ("eigenmoses", 2 * values - 1))
        }


_RESAMPLES = 100


class ScoreTable(NamedTuple):
    """The score and cooperation of every side against every other, with any sampled matches."""

    scores: Floats
    """The row's against the column, in the standardized game."""
    cooperation: Floats
    """Likewise, the row's share of C."""
    sampled: list[tuple[Ints, Floats]]
    """Batches of pairs (2, pair), with both their scores in each match, (2, pair, repetition)."""

    @classmethod
    def from_round_robin(
        cls,
        robin: RoundRobin,
        seed: int,
        executor: Executor | None,
        progress: blocks.Progress | None,
    ) -> ScoreTable:
        """Screen and play a round robin in which all sides meet, and return its table."""
        robin.screen()
        work.expect(robin.cost)  # Before the matrices are allocated.
        game, square = robin.conditions.game.standardized, (robin.size,) * 2
        table = cls(np.empty(square), np.empty(square), [])
        for results in robin.play(seed, executor, progress):
            first, second = results.pairs
            shares, by_match = results.shares, results.by_match
            if by_match is not None:
                # In self-play, both seats are the same player's.
                both_seats = (by_match + by_match[MIRROR]) / 2
                by_match = np.where((first == second)[:, None], both_seats, by_match)
                shares = by_match.mean(axis=2)
                table.sampled.append((results.pairs, game.both_scores(by_match)))
            table.scores[first, second], table.scores[second, first] = game.both_scores(shares)
            table.cooperation[first, second] = shares[0] + shares[1]
            table.cooperation[second, first] = shares[0] + shares[2]
        return table

    def intervals(
        self, result_of: Callable[[Floats], Floats], found: Floats, seed: int
    ) -> tuple[Floats, float]:
        """Return 95% bootstrap intervals of a function of the scores, and their largest half-width.

        `found` is `result_of(self.scores)`. The intervals are (..., 2), and always contain it. The
        half-width is the greatest distance from it to an end.
        """
        others = [result_of(scores) for scores in self._resampled(seed)]
        low, high = small_bootstrap_interval(np.array(others))
        ends = np.stack([np.minimum(low, found), np.maximum(high, found)], axis=-1)
        return ends, float(abs(ends - found[..., None]).max())

    def _resampled(self, seed: int) -> Iterator[Floats]:
        """Yield bootstrap copies of the score matrix, resampling each pair's sampled matches."""
        rng = np.random.default_rng(seed)
        for _ in range(_RESAMPLES):
            scores = self.scores.copy()
            for (first, second), played in self.sampled:
                drawn = rng.integers(played.shape[2], size=played.shape[1:])
                both = np.take_along_axis(played, drawn[None], axis=2).mean(axis=2)
                scores[first, second], scores[second, first] = both
            yield scores
