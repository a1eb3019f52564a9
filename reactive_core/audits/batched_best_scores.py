"""Find the best opponent's score against each of many strategies with the same transitions.

The other solvers take one strategy, and find its whole payoff region. This one finds a single
number for hundreds of tables at once, to within `BEST_SCORE_ERROR`. It uses backward induction for
a fixed number of rounds, and otherwise discounted policy iteration. The long run is approximated by
a discount very close to 1.
"""

from __future__ import annotations

import numpy as np

from reactive_core.audits import costs
from reactive_core.engine.costs import dense_elimination
from reactive_core.engine.markov.wide_numbers import independent
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.moore import Transitions
from reactive_core.support import work
from reactive_core.support.arrays import Floats, Ints, spans

BEST_SCORE_ERROR = 1e-6
"""In the standardized game. In the long run, a chain that takes n rounds to mix adds n / 1e8."""

_NEARLY_ONE = 1 - 1e-8
_LEAST_GAIN = 1e-7
_MOST_ITERATIONS = 50
_MOST_ENTRIES = 2_000_000


def best_scores(transitions: Transitions, cooperate: Floats, conditions: Conditions) -> Floats:
    """Return the best opponent's score per round against each strategy, as (strategy,).

    Scores are in the standardized game. The history must reveal the strategies' states.

    cooperate: (state, strategy), the probability of playing C
    """
    following = transitions.target.reshape(-1, 4).T  # (outcome, state)
    actions = conditions.moves(np.array([1.0, 0.0]))[:, :, None, None]
    # (outcome, action, state, strategy)
    probabilities = independent(conditions.moves(cooperate)[:, None], actions)
    rewards = np.tensordot(conditions.game.standardized.mirrored, probabilities, 1)
    if conditions.rounds:
        states, count = cooperate.shape
        cost = costs.least_cost_of_best_scores(states, count, conditions.rounds)
        worth = np.zeros(cooperate.shape)
        for _ in work.charged_steps(conditions.rounds, cost):
            worth = (rewards + _expected(probabilities, worth[following])).max(axis=0)
        return np.asarray(worth[0] / conditions.rounds)
    discount = _NEARLY_ONE if conditions.discount is None else min(conditions.discount, _NEARLY_ONE)
    return np.concatenate(
        [
            _by_policy_iteration(following, probabilities[..., span], rewards[..., span], discount)
            for span in spans(cooperate.shape[1], _MOST_ENTRIES / transitions.states**2)
        ]
    )


def _expected(probabilities: Floats, by_outcome: Floats) -> Floats:
    """Return each action's expectation of values that depend on the round's outcome.

    `by_outcome` is (outcome, state, strategy), and the result is (action, state, strategy).
    """
    return np.asarray(np.einsum("oasn,osn->asn", probabilities, by_outcome))


def _by_policy_iteration(
    following: Ints, probabilities: Floats, rewards: Floats, discount: float
) -> Floats:
    """Return the best opponent's discounted score per round against each strategy.

    following:     (outcome, state), the next state
    probabilities: (outcome, action, state, strategy)
    rewards:       (action, state, strategy)
    """
    _, states, count = rewards.shape
    defects, state = rewards[1] > rewards[0], np.arange(states)
    for _ in range(_MOST_ITERATIONS):
        work.spend(count * dense_elimination(states))
        system = np.tile(np.eye(states), (count, 1, 1))
        taken = np.where(defects, probabilities[:, 1], probabilities[:, 0])
        for targets, step_probabilities in zip(following, taken, strict=True):
            system[:, state, targets] -= discount * step_probabilities.T
        reward = np.where(defects, rewards[1], rewards[0])
        worth = np.linalg.solve(system, reward.T[..., None])[..., 0].T  # (state, strategy)
        # Differences of worth are small where worth itself is huge, so they are formed first.
        after_c, after_d = rewards + discount * _expected(probabilities, worth[following] - worth)
        change = np.where(defects, after_c - after_d, after_d - after_c) > _LEAST_GAIN
        if not change.any():
            break
        defects = defects ^ change
    return np.asarray((1 - discount) * worth[0])
