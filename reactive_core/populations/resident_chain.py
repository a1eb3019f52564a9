"""Solve the Markov chain of residents on a finite set of weighted strategies.

The *resident* is the strategy that the whole population plays. The *nodes* are strategies that
stand for a continuous space of mutants. Mutants arrive in proportion to the nodes' weights, and
replace the resident with their fixation probability. `resident_distribution` has the mathematics.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import MemoryOneBatch, StrategiesLike
from reactive_core.populations import costs, fixation
from reactive_core.populations.update_rules import Fermi, Moran
from reactive_core.support import work
from reactive_core.support.arrays import Floats
from reactive_core.tournaments import Entrants, RoundRobin, ScoreTable

_LEAST_LOG_RATE = -600
"""Lower rates are raised to this, so that doubles serve. Logarithms would take minutes."""
_TRAPPED = 0.2


class Solution(NamedTuple):
    """The long-run distribution of residents over the nodes, with its summary statistics."""

    probabilities: Floats
    """(state, node): p0, then p_c and p_d, or the four probabilities of a memory-one strategy."""
    shares: Floats
    """(node,): the share of the time that each node is the resident."""
    statistics: Floats
    """(2,): the residents' mean cooperation, and their mean score in the standardized game."""
    isolation: float
    """Of the mutants that take over, the mean share that are the resident's own node."""

    def at_least(self, error: Floats) -> Floats:
        """Return the error estimate, raised to `isolation` if the chain is trapped at its nodes.

        Under strong selection a node can be a trap, although the space around it is not. Several
        solutions may then agree and all be wrong, so the trapped share counts as error.
        """
        return np.maximum(error, self.isolation) if self.isolation > _TRAPPED else error


class ResidentChain(NamedTuple):
    """The match conditions and the update rule that define the chain of residents."""

    conditions: Conditions
    process: Fermi | Moran

    def solve(self, probabilities: Floats, weights: Floats) -> Solution:
        """Return the stationary distribution of residents among the given nodes.

        `probabilities` is (state, node), with each node's probabilities of C. `weights` is (node,),
        and gives the rates at which mutants arrive, in any unit.
        """
        work.expect(costs.least_for_residents(self, len(weights), len(probabilities)))
        log_rates, own = self._log_fixation(strategies_with(probabilities))
        log_rates += np.log(
            weights / weights.sum(), where=weights > 0, out=np.full_like(weights, -np.inf)
        )
        log_rates.clip(min=_LEAST_LOG_RATE, out=log_rates)
        shares = fixation.abundance(log_rates)
        rates = np.exp(log_rates, out=log_rates)
        isolation = float(shares @ (rates.diagonal() / rates.sum(axis=1)))
        return Solution(probabilities, shares, (own @ shares).clip(0, 1), isolation)

    def _log_fixation(self, strategies: StrategiesLike) -> tuple[Floats, Floats]:
        """Return the log fixation probabilities, (resident, mutant), and self-play statistics.

        The latter are each node's cooperation and score against itself, (2, node).
        """
        entrants = Entrants.from_list(strategies, self.conditions.game)
        table = ScoreTable.from_round_robin(
            RoundRobin(entrants, None, self.conditions, 0), 0, None, None
        )

        def within_doubles(contests: fixation.Contests) -> Floats:
            return self.process.fixation(contests).clip(min=_LEAST_LOG_RATE)

        logs = fixation.log_fixation(table.scores, within_doubles, self.process.size)
        return logs, np.stack([table.cooperation.diagonal(), table.scores.diagonal()])


def strategies_with(probabilities: Floats) -> StrategiesLike:
    """Return the strategies whose probabilities of C are the columns of a (state, node) array.

    Three rows make reactive strategies, and five make memory-one strategies.
    """
    return probabilities.T if len(probabilities) == 3 else MemoryOneBatch(probabilities.T)
