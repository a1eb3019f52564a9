"""Compute the distribution of residents for reactive mutants, by quadrature over p0, p_c and p_d.

The chain of `resident_chain` is solved on the nodes of ever finer product rules. Its *statistics*
are the residents' mean cooperation and score, and the *opening* is p0.

Nearly neutral mutants form narrow ridges in the fixation probability, so the rules' errors change
sign from one to the next. Two rules often agree by coincidence, so an error is estimated from
three.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reactive_core.model.opponents import Continuous, continuous
from reactive_core.model.quadrature import gauss, mild_rule
from reactive_core.populations import costs
from reactive_core.populations.resident_chain import ResidentChain, Solution
from reactive_core.support import work
from reactive_core.support.arrays import Floats

_SIDES = 9, 11, 13, 16, 19, 23, 27, 32, 38, 45, 54, 65
"""The nodes along p_c, and along p_d."""
_OPENINGS = 2, 3, 4, 6, 8, 11, 15
"""The nodes along p0. The last two only measure the error of those before."""
_MOST_NODES = 4300
"""A matrix of them then has 148 MB."""
_SAFETY = 1.5
_SHARE_FOR_THE_OPENING = 1 / 3


def refined(chain: ResidentChain, mutants: Continuous, target: Floats) -> tuple[Solution, Floats]:
    """Solve the chain on ever finer rules, and return the last solution and its estimated error.

    Refinement stops when the error is within `target`, or at the limit on nodes or on work.
    """
    openings, opening_error = _openings(chain, mutants, target * _SHARE_FOR_THE_OPENING)
    found, error = list[Solution](), np.full_like(target, np.inf)
    for side in _SIDES:
        probabilities, weights = _nodes(mutants, side, openings)
        # A rule costs about as much as all those before it. Only a budget counts what they took.
        cost = 2 * max(
            costs.least_for_residents(chain, len(weights), len(probabilities)), work.spent()
        )
        if len(found) >= 3 and (len(weights) > _MOST_NODES or cost > work.refinement_budget(1)):
            break
        found.append(chain.solve(probabilities, weights))
        if len(found) >= 3:
            error = found[-1].at_least(
                _error(found[::-1]) + opening_error + _rounded(chain, found[-1])
            )
        if (error <= target).all():
            break
    return found[-1], error


def _openings(chain: ResidentChain, mutants: Continuous, target: Floats) -> tuple[int, Floats]:
    """Return how many nodes p0 needs to meet `target`, and the error that they leave.

    Both are found with the coarsest rule for p_c and p_d.
    """
    if chain.conditions.long_run:  # No node is on an edge, so the opening is forgotten.
        return 1, np.zeros_like(target)
    found = list[Solution]()
    for count in _OPENINGS:
        found.append(chain.solve(*_nodes(mutants, _SIDES[0], count)))
        if len(found) >= 3 and (_error(found[-3:]) <= target).all():
            break
    return _OPENINGS[len(found) - 3], _error(found[-3:])


def _error(solutions: Sequence[Solution]) -> Floats:
    """Estimate the error in the first solution's statistics by their distance from the next two."""
    first, *others = (each.statistics for each in solutions[:3])
    return np.asarray(_SAFETY * abs(others - first).max(axis=0))


def _rounded(chain: ResidentChain, solution: Solution) -> float:
    """Return the share of residents whose probability of D is lost to rounding, as an error.

    It is 0 with noise or a finite horizon, where that loss cannot matter.
    """
    if chain.conditions.noise or not chain.conditions.long_run:
        return 0
    return float(solution.shares @ (solution.probabilities > 1 - 1e-14).any(axis=0))


def _nodes(mutants: Continuous, side: int, openings: int) -> tuple[Floats, Floats]:
    """Return a product rule's strategies, as probabilities of C (state, node), and its weights.

    The rule has `side` nodes along each of p_c and p_d, and `openings` nodes along p0.
    """
    square = continuous.nodes(mutants, mild_rule(side))
    # Where few nodes will do, p0 hardly matters, and crowding them would only cost digits.
    opening = gauss(openings) if openings <= 3 else mild_rule(openings)
    probabilities = np.tile(square.moves[0], openings)
    probabilities[0] = opening.points[0].repeat(square.weights.size)
    return probabilities, np.outer(opening.weights, square.weights).ravel()
