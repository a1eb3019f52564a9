"""Estimate the cost of gradients.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

from reactive_core.engine.costs import Cost
from reactive_core.means import closed_form_cost, total_cost_guess
from reactive_core.model.conditions import Conditions
from reactive_core.model.opponents import Distribution
from reactive_core.model.strategies.array import StrategyArray

_SERIES_SLOWDOWN = 8
"""How many adjoint solves cost as much as solving for one probability on truncated series."""


def adjoint_solve(elimination: Cost, states: int, rewards: int) -> Cost:
    """Return the cost, for each match, of the backward solve in the long run or with a discount."""
    return Cost(
        (2 + rewards / 4) * elimination.operations + 100 * states * rewards,
        elimination.doubles + 40 * states * (1 + rewards),
    )


def adjoint_run(run: Cost, states: int, rewards: int, kept: int) -> Cost:
    """Return the cost, for each match, of the backward pass over a number of rounds.

    `kept` counts the rows of the matrices that repeated squaring keeps for that pass.
    """
    return Cost(
        (1 + 2 * rewards) * run.operations + 100 * states * rewards,
        run.doubles * rewards + states * (kept + 40 * rewards),
    )


def series_solves(adjoint: Cost, probabilities: int) -> float:
    """Return the cost of solving again for that many probabilities, on truncated series."""
    return _SERIES_SLOWDOWN * adjoint.operations * probabilities


def closed_form(strategies: int, metrics: int) -> float:
    """Return the cost of the paper's means and of their derivatives, which take ten times that."""
    return 11 * closed_form_cost(strategies, metrics)


def least_for_gradients(
    players: StrategyArray, opponents: Distribution, conditions: Conditions, tolerance: float
) -> float:
    """Return a low guess at the cost of these strategies' gradients, from that of their means."""
    return 2 * total_cost_guess(players, opponents, conditions, tolerance)
