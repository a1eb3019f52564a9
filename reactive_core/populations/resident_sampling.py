"""The residents among memory-one mutants, from several sets of nodes that are drawn at random.

Residents gather in small parts of the space, and how long one lasts depends on its neighbours. So
half of each set is drawn around the residents of the earlier sets, and the other half from the
whole space, with more at its edges. The weights undo both (importance sampling).

Nodes are drawn as the normal quantiles z of their chances. A mutant's z is standard normal.
"""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core.model.sampling import standard_error
from reactive_core.model.strategies.memory_one import MEMORY_ONE_TRANSITIONS
from reactive_core.populations import costs
from reactive_core.populations.resident_chain import Chain, Solution
from reactive_core.support import work
from reactive_core.support.arrays import Floats

_SETS, _PILOTS = 16, 2
"""The pilots come first, and only find where the residents are."""
_WIDE, _NARROW = 1.6, 0.4
"""The standard deviations of z, in the whole space and around a resident."""
_STANDARD_ERRORS = 4.5
"""With so few sets, 3 hold 99% of chance. The rest is for the bias of a finite set."""


def sampled(chain: Chain, nodes: int, rng: np.random.Generator) -> tuple[Solution, Floats]:
    """The sets' solutions pooled, and the error in the figures. Each set has that many nodes."""
    states = MEMORY_ONE_TRANSITIONS.states
    forgets_the_opening = chain.conditions.long_run
    work.expect((_PILOTS + _SETS) * costs.least_for_residents(chain, nodes, states))
    drawn, found = list[Floats](), list[Solution]()
    centres = np.zeros((states - 1 if forgets_the_opening else states, 0))
    for _ in range(_PILOTS + _SETS):
        z, weights = _drawn(nodes, centres, rng)
        chances = np.full((states, nodes), 0.5)
        chances[-len(z) :] = scipy.special.ndtr(z)
        drawn.append(z)
        found.append(chain.solve(chances, weights))
        so_far = np.concatenate([each.shares for each in found]) / len(found)
        centres = rng.choice(np.hstack(drawn), nodes // 2, p=so_far, axis=1)
    all_chances, shares, figures, isolation = zip(*found[_PILOTS:], strict=True)
    pooled = Solution(
        np.hstack(all_chances),
        np.concatenate(shares) / _SETS,
        np.mean(figures, axis=0),
        float(np.mean(isolation)),
    )
    return pooled, pooled.at_least(_STANDARD_ERRORS * standard_error(np.transpose(figures)))


def _drawn(nodes: int, centres: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """z, (dimension, node), and the weights. One node lies near each of the `centres`."""
    dimensions, near = centres.shape

    def normal(count: int) -> Floats:
        points = scipy.stats.qmc.Sobol(dimensions, bits=52, rng=rng).random(count)
        return np.asarray(scipy.special.ndtri(points).T)

    z = np.hstack([_WIDE * normal(nodes - near), centres + _NARROW * normal(near)])

    def density(means: Floats, spread: float) -> Floats:
        """Summed over the means, and up to a common factor."""
        squares = scipy.spatial.distance.cdist(z.T, means.T, "sqeuclidean")
        return np.asarray(np.exp(-squares / spread**2 / 2).sum(axis=1) / spread**dimensions)

    origin = np.zeros((dimensions, 1))
    as_drawn = (nodes - near) * density(origin, _WIDE) + density(centres, _NARROW)
    return z, density(origin, 1) / as_drawn
