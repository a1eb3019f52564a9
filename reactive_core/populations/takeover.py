"""Compute each strategy's probability of being the last one left in a mixed population.

The population's composition, the number of agents with each strategy, is a Markov chain. In a step
one agent takes the strategy of another. A strategy that dies out never returns, so the chain passes
through the compositions of k strategies, then of k - 1, and so on. Each such layer is a chain that
leaks into the next, and is solved by the elimination of `markov`. That never subtracts, so it keeps
its digits where two strategies coexist for ages.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from reactive_core.engine.costs import WIDE_SLOWDOWN
from reactive_core.engine.markov.graphs import summation
from reactive_core.engine.markov.sparse_elimination import Elimination
from reactive_core.engine.markov.wide_numbers import (
    Numbers,
    RangeGuard,
    Wide,
    apply,
    as_floats,
    convert_like,
)
from reactive_core.populations import costs
from reactive_core.support import work
from reactive_core.support.arrays import Floats, Ints
from reactive_core.support.errors import TooLargeError
from reactive_core.support.limits import MAX_COMPOSITIONS

_MOST_VISITS = 1e200
"""What underflows is below 1e-300 a step, so it cannot matter within this many steps."""

Spread: TypeAlias = Callable[[Floats, Floats], Floats]
"""From two agents' earnings to ln of the rate at which the first's strategy replaces the other."""


def check_compositions(start: Ints) -> None:
    """Raise `TooLargeError` if the agents in `start` can form too many compositions."""
    size, kinds = int(start.sum()), int(np.count_nonzero(start))
    if math.comb(size + kinds - 1, kinds - 1) > MAX_COMPOSITIONS:
        raise TooLargeError(
            "max_compositions",
            f"start has {size:,} agents of {kinds:,} strategies, whose compositions are past the "
            f"limit max_compositions, {MAX_COMPOSITIONS:,}; give fewer, or ask replicator, which "
            "follows an infinite population",
        )


class _Layer(NamedTuple):
    """The compositions that have one number of strategies."""

    states: Ints
    """Their indices, in ascending order."""
    inner: Ints
    outer: Ints
    """The steps from them that stay in the layer, and those in which a strategy dies out."""
    elimination: Elimination


class Compositions:
    """All compositions that a population can reach from `start`, and the steps between them.

    `start` has the number of agents with each strategy, and all of them must be positive.
    """

    def __init__(self, start: Ints) -> None:
        size, kinds = int(start.sum()), len(start)
        bars = np.array(list(itertools.combinations(range(size + kinds - 1), kinds - 1)))
        counts = np.diff(bars, prepend=-1, append=size + kinds - 1) - 1
        support = (counts > 0) @ 2 ** np.arange(kinds)
        # (composition, strategy). Those with the same strategies stand together.
        self.counts, support = counts[order := support.argsort(kind="stable")], support[order]
        self._start = (self.counts == start).all(axis=1)

        # Each is (step,): in the composition `source`, an agent goes over from `loser` to `winner`.
        present = self.counts > 0
        steps = present[:, :, None] & present[:, None] & ~np.eye(kinds, dtype=bool)
        self._source, self._winner, self._loser = np.nonzero(steps)
        place = (size + 1) ** np.arange(kinds)
        codes = self.counts @ place
        after = codes[self._source] + place[self._winner] - place[self._loser]
        by_code = codes.argsort()
        self._target = by_code[codes.searchsorted(after, sorter=by_code)]
        work.spend(costs.listing_compositions(len(after)))

        left = present.sum(axis=1)
        self._layers = [self._layer(left, count, support) for count in range(kinds, 1, -1)]

    def _layer(self, left: Ints, count: int, support: Ints) -> _Layer:
        """Return the layer of the compositions that have `count` strategies left."""
        states, steps = np.flatnonzero(left == count), np.flatnonzero(left[self._source] == count)
        stays = left[self._target[steps]] == count
        _, part = np.unique(support[states], return_inverse=True)
        ends = (states.searchsorted(end[steps[stays]]) for end in (self._source, self._target))
        return _Layer(states, steps[stays], steps[~stays], Elimination(part, *ends))

    @property
    def cost(self) -> float:
        """The estimated operations of one call of `takeover`, if doubles suffice."""
        solving = sum(layer.elimination.cost_each.operations for layer in self._layers)
        return solving + costs.listing_compositions(len(self._source))

    def earnings(self, scores: Floats) -> Floats:
        """Return an agent's mean score against all other agents, as (composition, strategy)."""
        return np.asarray((self.counts @ scores.T - scores.diagonal()) / (self.counts[0].sum() - 1))

    def takeover(self, earnings: Floats, spread: Spread) -> Floats:
        """Return each strategy's probability of being the last one left.

        `earnings` is (composition, strategy), and `spread` gives the log rate at which one agent's
        strategy replaces another's. If doubles underflow, the chain is solved again with a wider
        exponent range.
        """
        source, winner, loser = self._source, self._winner, self._loser
        logs = spread(earnings[source, winner], earnings[source, loser])
        logs += np.log(self.counts[source, winner] * self.counts[source, loser])
        # Rounds in which nothing changes do not matter, so a composition's steps may add up to 1.
        total = np.full(len(self.counts), -np.inf)
        np.logaddexp.at(total, source, logs)
        logs = (logs - total[source])[:, None]

        work.spend(self.cost)
        with np.errstate(all="ignore"):
            mass, visits = self._follow(np.exp(logs))
        last = mass[self.counts.argmax(axis=0)]
        if not (visits < _MOST_VISITS and abs(last.sum() - 1) < 1e-12):
            work.spend(WIDE_SLOWDOWN * self.cost)
            last = self._follow(Wide.exp(logs))[0][self.counts.argmax(axis=0)]
        return np.asarray(last / last.sum())

    def _follow(self, probabilities: Numbers) -> tuple[Floats, float]:
        """Return the probability of entering a layer at each composition, and the expected steps.

        `probabilities` is (step, 1), a batch of one.
        """
        mass, steps = self._start.astype(float), 0.0
        for layer in self._layers:
            states, outer = layer.states, layer.outer
            leaving = states.searchsorted(self._source[outer])
            leak = apply(summation(leaving, len(states)), probabilities[outer])
            start = convert_like(probabilities, mass[states, None, None])
            visits = layer.elimination.solve(
                probabilities[layer.inner], leak, start, RangeGuard(1), shares=False
            )
            flow = as_floats(visits[leaving, 0] * probabilities[outer])[:, 0]
            mass += np.bincount(self._target[outer], flow, len(mass))
            steps += 0 if isinstance(visits, Wide) else visits.sum()
        return mass, steps
