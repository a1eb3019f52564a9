"""Estimate the cost of evolution in populations.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from reactive_core.engine.costs import dense_elimination, least_for_pair
from reactive_core.support import work

if TYPE_CHECKING:
    from reactive_core.populations.resident_chain import ResidentChain
    from reactive_core.populations.update_rules import Fermi, Moran

_USUAL_SLOPES = 500
"""How often an orbit that settles evaluates its equation."""
_WORK_BETWEEN_FORECASTS = 1e9


def fixation_by_products(pairs: int, population: int) -> float:
    """Return the cost of the fixation probabilities of that many pairs, by running products."""
    return pairs * (100.0 + population / 2)


def fixation_by_logarithms(pairs: int, population: int) -> float:
    """Return the cost of the fixation probabilities of that many pairs, by sums of logarithms."""
    return pairs * (100.0 + 15 * population)


def elimination_by_logarithms(states: int) -> float:
    """Return the cost of a stationary distribution that is computed on logarithms."""
    return 5.0 * states**3


def listing_compositions(steps: int) -> float:
    """Return the cost of listing the steps between compositions, or their probabilities."""
    return 1e6 + 200.0 * steps


def replicator_slope(strategies: int) -> float:
    """Return the cost of one evaluation of the equation, and of the integrator's overhead."""
    return 4e4 + 100 * strategies + strategies**2 / 2


def least_for_abundance(rule: Fermi | Moran, strategies: int) -> float:
    """Return a low guess at the cost of all fixation probabilities and the resulting abundances."""
    pairs = strategies**2 // 2
    if passes := rule.passes_on_logarithms:
        return passes * fixation_by_logarithms(pairs, rule.size) + dense_elimination(strategies)
    return fixation_by_products(pairs, rule.size) + dense_elimination(strategies)


def least_for_residents(chain: ResidentChain, nodes: int, states: int) -> float:
    """Return a low guess at the cost of one chain of residents, with the matches between them."""
    playing = nodes**2 // 2 * least_for_pair(states, chain.conditions.rounds)
    return playing + least_for_abundance(chain.process, nodes)


def least_for_orbit(strategies: int) -> float:
    """Return a low guess at the cost of integrating the replicator equation."""
    return _USUAL_SLOPES * replicator_slope(strategies)


class OrbitCostForecast:
    """A meter that charges for an integration's steps, and forecasts the rest from recent ones."""

    def __init__(self, strategies: int, end: float) -> None:
        self._cost_each, self._end = replicator_slope(strategies), end
        self._since, self._spent = 0.0, 0.0

    def charge(self, time: float) -> None:
        """Charge for one evaluation of the equation at that time."""
        work.spend(self._cost_each)
        self._spent += self._cost_each
        if self._spent > _WORK_BETWEEN_FORECASTS and time > self._since:
            work.expect(self._spent * (self._end - time) / (time - self._since) / 2)
            self._since, self._spent = time, 0.0
