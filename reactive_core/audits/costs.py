"""Estimate the cost of audits.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

import math

from reactive_core.engine.costs import dense_elimination, own_pair

_FEWEST_ITERATIONS = 3
_LARGEST_IN_SELF_PLAY = 500
"""With noise, more states soon meet a limit, and so cost no more."""


def decision_process(arcs: int) -> float:
    """Return the cost of building the decision process of a machine with that many arcs."""
    return 1e6 + 300 * arcs


def induction(steps: int, directions: int, rounds: int) -> float:
    """Return the cost of backward induction in all the directions together.

    `steps` counts the ways from a state, by an action, to a next state.
    """
    return rounds * (2e4 + 6 * steps * directions)


def factored_policies(policies: int, states: int, steps: int) -> float:
    """Return the cost of evaluating policies by a sparse LU factorisation.

    `steps` counts those of all the policies together. The last term is the fill-in of the factors.
    """
    branching = steps / (policies * states)
    return 1e6 + 500 * steps + policies * min(branching - 1, 3) * states**3 / 60


def eliminated_policy(states: int) -> float:
    """Return the cost of evaluating one policy by GTH elimination."""
    return 1.5e5 * states + states**3


ROUNDS_WORTH_A_PILOT = 5000
"""From here on, an audit learns from a shorter one how many passes its region takes."""


def least_for_audit(states: int, rounds: int | None) -> float:
    """Return a low guess at the cost of one audit.

    A payoff region takes two passes if it is a segment, and most others take four to eight.
    """
    if not rounds:
        return 3 * math.sqrt(states) * factored_policies(8, states, 8 * states)
    passes = 2 if rounds >= ROUNDS_WORTH_A_PILOT else 4
    return decision_process(4 * states) + passes * induction(2 * states, 8, rounds)


def least_cost_of_exploitabilities(rounds: int | None) -> float:
    """Return a low guess at the cost of `exploitabilities`, however small the strategies."""
    return induction(0, 1, rounds or 0)


def least_cost_of_best_scores(states: int, strategies: int, rounds: int | None) -> float:
    """Return a low guess at the cost of the best scores against that many tables."""
    if rounds:
        return induction(8 * states, strategies // 2, rounds)
    return _FEWEST_ITERATIONS * strategies * dense_elimination(states)


def least_for_self_play(states: int, noise: float, rounds: int | None) -> float:
    """Return a low guess at the cost of an audited strategy's match against itself."""
    return own_pair(min(states, _LARGEST_IN_SELF_PLAY) ** 2, noise, rounds)
