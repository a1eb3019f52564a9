"""Compute the distribution of residents for memory-one mutants, by importance sampling.

The chain of `resident_chain` is solved on several random *sets* of nodes. Its *statistics* are the
residents' mean cooperation and score.

Residents gather in small parts of the space, and how long one lasts depends on its neighbours. So
half of each set is drawn around the residents of the earlier sets, and the other half from the
whole space, with more at its edges. The weights undo both (importance sampling).

Nodes are drawn as the normal quantiles z of their probabilities. A mutant's z is standard normal.
"""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core.model.sampling import standard_error
from reactive_core.model.strategies.memory_one import MEMORY_ONE_TRANSITIONS
from reactive_core.populations import costs
from reactive_core.populations.resident_chain import ResidentChain, Solution
from reactive_core.support import work
from reactive_core.support.arrays import Floats

_SETS, _PILOTS = 16, 2
"""The pilots come first, and only find where the residents are."""
_WIDE, _NARROW = 1.6, 0.4
"""The standard deviations of z, in the whole space and around a resident."""
_STANDARD_ERRORS = 4.5
"""With so few sets, 3 cover 99% of the sampling error. The rest is for a finite set's bias."""


def sampled(chain: ResidentChain, nodes: int, rng: np.random.Generator) -> tuple[Solution, Floats]:
    """Solve the chain on random sets of `nodes` strategies, and return the pooled solution.

    The second result is the error in its statistics, estimated from the spread between the sets.
    """
    states = MEMORY_ONE_TRANSITIONS.states
    forgets_the_opening = chain.conditions.long_run
    work.expect((_PILOTS + _SETS) * costs.least_for_residents(chain, nodes, states))
    drawn, found = list[Floats](), list[Solution]()
    centres = np.zeros((states - 1 if forgets_the_opening else states, 0))
    for _ in range(_PILOTS + _SETS):
        z, weights = _drawn(nodes, centres, rng)
        probabilities = np.full((states, nodes), 0.5)
        probabilities[-len(z) :] = scipy.special.ndtr(z)
        drawn.append(z)
        found.append(chain.solve(probabilities, weights))
        so_far = np.concatenate([each.shares for each in found]) / len(found)
        centres = rng.choice(np.hstack(drawn), nodes // 2, p=so_far, axis=1)
    all_probabilities, shares, statistics, isolation = zip(*found[_PILOTS:], strict=True)
    pooled = Solution(
        np.hstack(all_probabilities),
        np.concatenate(shares) / _SETS,
        np.mean(statistics, axis=0),
        float(np.mean(isolation)),
    )
    return pooled, pooled.at_least(_STANDARD_ERRORS * standard_error(np.transpose(statistics)))


def _drawn(nodes: int, centres: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw one set of nodes, and return their z, (dimension, node), and importance weights.

    One node lies near each of the `centres`, and the others are spread over the whole space.
    """
    dimensions, near = centres.shape

    def normal(count: int) -> Floats:
        points = scipy.stats.qmc.Sobol(dimensions, bits=52, rng=rng).random(count)
        return np.asarray(scipy.special.ndtri(points).T)

    z = np.hstack([_WIDE * normal(nodes - near), centres + _NARROW * normal(near)])

    def density(means: Floats, spread: float) -> Floats:
        """Return the sum of normal densities around `means` at each node, up to a factor."""
        squares = scipy.spatial.distance.cdist(z.T, means.T, "sqeuclidean")
        return np.asarray(np.exp(-squares / spread**2 / 2).sum(axis=1) / spread**dimensions)

    origin = np.zeros((dimensions, 1))
    as_drawn = (nodes - near) * density(origin, _WIDE) + density(centres, _NARROW)
    return z, density(origin, 1) / as_drawn
