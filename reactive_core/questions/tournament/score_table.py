"""Everyone's score against everyone, self-play included, as a population needs them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from reactive_core import blocks, work
from reactive_core.arrays import Floats, Ints
from reactive_core.conditions import Conditions
from reactive_core.questions.tournament import schedule
from reactive_core.questions.tournament.entrants import Entrants
from reactive_core.questions.tournament.sampling import SampledMatches
from reactive_core.strategies.moore import MIRROR

_RESAMPLES = 100


class ScoreTable(NamedTuple):
    scores: Floats
    """The row's against the column, in the standardized game."""
    cooperation: Floats
    """Likewise, the row's share of C."""
    sampled: list[tuple[Ints, Floats]]
    """Batches of pairs (2, pair), with both their scores in each match, (2, pair, repetition)."""

    @classmethod
    def of(
        cls,
        entrants: Entrants,
        conditions: Conditions,
        repetitions: int,
        seed: int,
        executor: Executor | None,
        progress: blocks.Progress | None,
    ) -> ScoreTable:
        matches = SampledMatches(entrants, None, conditions, repetitions)
        matches.screen(None)
        exact, game = entrants.everyone.subset(entrants.exact), conditions.game.standardized
        tasks, cost = schedule.exact_blocks(exact, None, conditions)
        work.expect(cost)  # Before the matrix is allocated.
        table = cls(np.empty(square := (entrants.count,) * 2), np.empty(square), [])
        payoffs = np.array([game, game.mirrored])

        def enter(first: Ints, second: Ints, shares: Floats) -> None:
            table.scores[first, second], table.scores[second, first] = payoffs @ shares
            table.cooperation[first, second] = shares[0] + shares[1]
            table.cooperation[second, first] = shares[0] + shares[2]

        on_exact = None if entrants.boxes else progress
        for first, second, shares in schedule.played(tasks, cost, executor, on_exact):
            enter(entrants.exact[first], entrants.exact[second], shares)
        for pairs, shares in matches.played(seed, executor, progress):
            # In self-play, both seats are the same player's.
            shares = np.where(
                (pairs[0] == pairs[1])[:, None], (shares + shares[MIRROR]) / 2, shares
            )
            enter(pairs[0], pairs[1], shares.mean(axis=2))
            table.sampled.append((pairs, np.tensordot(payoffs, shares, 1)))
        return table

    def intervals(
        self, result_of: Callable[[Floats], Floats], found: Floats, seed: int
    ) -> tuple[Floats, float]:
        """(..., 2) at 95%, around what `result_of` the scores gave; and their longest reach."""
        others = [result_of(scores) for scores in self._resampled(seed)]
        # With so few draws, the usual quantiles would hold only 93% of further ones.
        low, high = np.quantile(others, [0.025, 0.975], axis=0, method="weibull")
        ends = np.stack([np.minimum(low, found), np.maximum(high, found)], axis=-1)
        return ends, float(abs(ends - found[..., None]).max())

    def _resampled(self, seed: int) -> Iterator[Floats]:
        """The scores as they might have come out, by a bootstrap of the sampled matches."""
        rng = np.random.default_rng(seed)
        for _ in range(_RESAMPLES):
            scores = self.scores.copy()
            for (first, second), played in self.sampled:
                drawn = rng.integers(played.shape[2], size=played.shape[1:])
                both = np.take_along_axis(played, drawn[None], axis=2).mean(axis=2)
                scores[first, second], scores[second, first] = both
            yield scores
