"""Play a round robin, solving the exact pairs and sampling the matches of played players.

A *side* is a group of entrants that counts as one, or an entrant that is in no group. The *shares*
of a pair are the fractions of its rounds that end in CC, CD, DC and DD.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.opponents import Distribution, Population
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.played import MOST_ROUNDS_IN_ALL, executor_for, match_shares, round_weights
from reactive_core.support import blocks, work
from reactive_core.support.arrays import Floats, Ints
from reactive_core.support.errors import within
from reactive_core.tournaments import costs, schedule
from reactive_core.tournaments.entrants import Entrants
from reactive_core.tournaments.groups import Sides
from reactive_core.tournaments.seating import play_matches

_PLAYED_OVER_EXACT = 10
"""For progress: about how much longer a played player's matches take than an exact one's."""


class Results(NamedTuple):
    """The outcome shares of a batch of pairs. No pair occurs in two batches."""

    pairs: Ints
    """(2, pair): the indices of the entrants, or of the sides."""
    shares: Floats
    """(outcome, pair), as the first of each sees them."""
    by_match: Floats | None = None
    """(outcome, pair, repetition), if they were sampled."""


class RoundRobin:
    """The schedule of a tournament, which plays its pairs and yields their results.

    All sides meet, and each meets itself, unless `edges`, (2, pair), lists the pairs of sides.
    Without `sides`, each entrant is one.
    """

    def __init__(
        self,
        entrants: Entrants,
        edges: Ints | None,
        conditions: Conditions,
        repetitions: int,
        sides: Sides | None = None,
    ) -> None:
        self.entrants, self.conditions = entrants, conditions
        self.size = len(sides.names) if sides else entrants.size
        self._grouped = sides if sides and sides.groups else None
        if self._grouped and edges is not None:
            work.spend(costs.listing_pairs(self._grouped.members, edges))
            edges = self._grouped.pairs_of_players(edges)
        if self._grouped:
            work.expect(costs.pooling(entrants.size**2 // 2 if edges is None else edges.shape[1]))
        self._sampled = None
        if entrants.played:
            self._sampled = _SampledMatches(entrants, edges, conditions, repetitions)
        if edges is not None:
            are_exact = np.isin(edges, entrants.exact_indices).all(axis=0)
            edges = entrants.exact_indices.searchsorted(edges[:, are_exact])
        self._blocks, self.cost = schedule.exact_blocks(entrants.exact, edges, conditions)
        """Of the exact pairs."""

    def screen(self, opponents: Distribution | None = None) -> None:
        """Test the played players beforehand, and refuse any that would be judged wrongly.

        Give `opponents` if they will also be sampled against that distribution.
        """
        if self._sampled:
            self._sampled.screen(opponents)

    def play(
        self, seed: int, executor: Executor | None, progress: blocks.Progress | None
    ) -> Iterator[Results]:
        """Play all the pairs, and yield their results in batches, pooled by side."""
        results = self._play_entrants(seed, executor, progress)
        return _pooled(results, self._grouped) if self._grouped else results

    def _play_entrants(
        self, seed: int, executor: Executor | None, progress: blocks.Progress | None
    ) -> Iterator[Results]:
        """Yield the results of the pairs of entrants: the exact pairs, then the sampled ones."""
        share = exact_share(self.entrants)
        on_exact = blocks.subprogress(progress, 0, share)
        for pairs, shares in schedule.play_blocks(self._blocks, self.cost, executor, on_exact):
            yield Results(self.entrants.exact_indices[pairs], shares)
        if self._sampled:
            on_sampled = blocks.subprogress(progress, share, 1)
            for pairs, by_match in self._sampled.play(seed, executor, on_sampled):
                yield Results(pairs, by_match.mean(axis=2), by_match)


def _pooled(entrant_results: Iterator[Results], sides: Sides) -> Iterator[Results]:
    """Average the results of pairs of entrants into results of pairs of sides, and yield those.

    A side's member is drawn anew for each match and seat, so all pairs of members weigh the same.
    """
    side_by_player, sizes = sides.side_by_player, np.array(list(map(len, sides.members)))
    count, exact, sampled = len(sizes), list[tuple[Ints, Floats]](), list[tuple[Ints, Floats]]()
    for results in entrant_results:
        first, second = results.pairs
        by_match = results.by_match
        work.spend(costs.pooling(len(first)))
        a, b = side_by_player[first], side_by_player[second]
        # (outcome, pair, repetition), as the earlier side sees them.
        seen = results.shares[..., None] if by_match is None else by_match
        seen = np.where((a > b)[:, None], seen[MIRROR], seen)
        # Within a group, two members meet in both orders.
        seen = np.where((a == b)[:, None], (seen + seen[MIRROR]) / 2, seen)
        weights = np.where((a == b) & (first != second), 2, 1) / (sizes[a] * sizes[b])
        keys = np.minimum(a, b) * count + np.maximum(a, b)
        (exact if by_match is None else sampled).append((keys, seen * weights[:, None]))

    def sums(keys: Ints, parts: list[tuple[Ints, Floats]]) -> Floats:
        """Sum the parts' weighted shares for each key, as (outcome, key, repetition)."""
        totals = np.zeros((len(keys), 4, max(terms.shape[2] for _, terms in parts)))
        for own, terms in parts:
            wanted = np.isin(own, keys)
            np.add.at(totals, keys.searchsorted(own[wanted]), terms.transpose(1, 0, 2)[wanted])
        return totals.transpose(1, 0, 2)

    keys_of_exact, keys_of_sampled = (
        np.unique(np.concatenate([[], *(keys for keys, _ in parts)])).astype(np.intp)
        for parts in (exact, sampled)
    )
    if len(keys := np.setdiff1d(keys_of_exact, keys_of_sampled)):
        yield Results(np.stack(np.divmod(keys, count)), sums(keys, exact)[..., 0])
    if sampled:
        by_match = sums(keys_of_sampled, exact + sampled)
        yield Results(np.stack(np.divmod(keys_of_sampled, count)), by_match.mean(axis=2), by_match)


def exact_share(entrants: Entrants) -> float:
    """Estimate the fraction of the running time that the exact entrants take, for progress bars."""
    exact = len(entrants.exact_indices)
    return exact / max(exact + _PLAYED_OVER_EXACT * len(entrants.played), 1)


class _SampledMatches:
    """The pairs of a round robin that include a played player, divided into batches."""

    def __init__(
        self, entrants: Entrants, edges: Ints | None, conditions: Conditions, repetitions: int
    ) -> None:
        self._entrants, self._conditions, self._repetitions = entrants, conditions, repetitions
        self._weights = round_weights(conditions)
        pairs = np.hstack(list(self._pairs(edges)))
        # Batched players are called once a round, so all their matches make one batch if they fit.
        batched = [i for i, player in entrants.played.items() if player.batched]
        shared = np.isin(pairs, batched).any(axis=0)
        rounds_in_all = shared.sum() * repetitions * len(self._weights)
        self._fit_in_one_batch = rounds_in_all <= MOST_ROUNDS_IN_ALL
        batch = np.where(shared & self._fit_in_one_batch, -1, pairs[0])
        self._batches = [pairs[:, batch == b] for b in np.unique(batch)]

    def screen(self, opponents: Distribution | None) -> None:
        """Screen each played player, except a batched one that will play only a single batch."""
        any_opponent = opponents is not None and not isinstance(opponents, Population)
        played = self._entrants.played
        for i, player in played.items():
            plays_once = player.batched and self._fit_in_one_batch
            # A player with a limit on its seats divides the batch into parts.
            if opponents or not plays_once or any(each.max_seats for each in played.values()):
                with within("strategies", i):
                    player.screen(self._conditions, any_opponent)

    def _pairs(self, edges: Ints | None) -> Iterator[Ints]:
        """Yield each played player's pairs, (2, pair), listing every pair only once."""
        entrants = self._entrants
        for i in entrants.played:
            others = (
                np.arange(entrants.size) if edges is None else np.unique(edges[::-1][edges == i])
            )
            others = others[(others >= i) | np.isin(others, entrants.exact_indices)]
            yield np.stack([np.full(len(others), i), others])

    def play(
        self, seed: int, executor: Executor | None, progress: blocks.Progress | None
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield each batch's pairs, (2, pair), and their shares, (outcome, pair, repetition)."""
        tasks = [blocks.Block(pairs.size, pairs, (pairs, seed)) for pairs in self._batches]
        executor = executor_for(self._entrants.played.values(), executor)
        return blocks.run(self._shares, tasks, sum(t.cost for t in tasks), executor, progress)

    def _shares(self, pairs: Ints, seed: int) -> Floats:
        """Play one batch of pairs, and return their shares as (outcome, pair, repetition)."""
        own_seed = [seed, int(pairs[0, 0])]
        moves = play_matches(self._entrants, pairs, self._repetitions, self._conditions, own_seed)
        return match_shares(moves, self._weights).reshape(4, -1, self._repetitions)
