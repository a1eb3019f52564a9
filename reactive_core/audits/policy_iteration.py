"""Find an opponent's best responses in the long run, by Howard's multichain policy iteration.

A *policy* picks an action in each state. A state's *gain* is the long-run reward per round from it,
and its *bias* is the total reward in excess of the gain. The policy is changed wherever the other
action leads to a higher gain or, if there is no such state, to the same gain and a higher bias.
When neither is left, no opponent does better (Puterman, "Markov Decision Processes", chapter 9).

A discount d needs no method of its own. It gives the same averages as the long run of a match that
starts again after each round with probability 1 - d.
"""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core.audits import gth_evaluation, lu_evaluation
from reactive_core.audits.decision_process import BestResponses, DecisionProcess, Evaluation
from reactive_core.support.arrays import Bools, Floats

_LEAST_BIAS = 2e-11
"""A smaller improvement is not taken. All of them together could add no more than this."""


class PolicyIteration:
    """A solver for the best responses in one decision process.

    It remembers its answers, and starts each new direction from the best policy found so far.
    """

    def __init__(self, process: DecisionProcess, discount: float | None) -> None:
        if discount is not None:
            rows = np.arange(2 * process.states)
            again = np.full(len(rows), 1 - discount), (rows, 0 * rows)
            steps = discount * process.steps + scipy.sparse.csr_array(again, process.steps.shape)
            process = process._replace(steps=scipy.sparse.csr_array(steps))
        self._process = process
        self._points, self._policies = np.empty((0, 2)), np.empty((0, process.states), dtype=bool)

    def best_responses(self, directions: Floats) -> BestResponses:
        """Return the best response in each direction, iterating until no policy improves.

        directions: (direction, score), the weights of the two scores in the opponent's objective
        """
        if len(self._points):
            first = self._policies[(self._points @ directions.T).argmax(axis=0)]
        else:
            first = ((self._process.rewards[1] - self._process.rewards[0]) @ directions.T).T > 0
        searches = [_Search(*pair) for pair in zip(directions, first, strict=True)]
        while going := [search for search in searches if not search.done]:
            self._evaluate(going)
        points, policies = (
            np.array([s.point for s in searches]),
            np.array([s.best for s in searches]),
        )
        self._points = np.concatenate([self._points, points])
        self._policies = np.concatenate([self._policies, policies])
        return BestResponses(points, [policies[0]])

    def _evaluate(self, searches: list[_Search]) -> None:
        """Advance each search by one evaluation and improvement, by LU or else by GTH."""
        if quick := [search for search in searches if not search.uses_gth]:
            policies, directions = (
                np.array([s.policy for s in quick]),
                np.array([s.direction for s in quick]),
            )
            evaluations = lu_evaluation.evaluate_policies(self._process, policies, directions)
            for search, evaluation in zip(quick, evaluations, strict=True):
                if evaluation:
                    search.improve(evaluation)
                else:
                    search.switch_to_gth()
        for search in searches:
            if search.uses_gth:
                search.improve(
                    gth_evaluation.evaluate_policy(self._process, search.policy, search.direction)
                )


class _Search:
    """The state of the policy iteration in one direction. Policies are (state,), True for D."""

    def __init__(self, direction: Floats, policy: Bools) -> None:
        self.direction, self.policy = direction, policy
        self.best, self.point = policy, np.full(2, np.nan)
        self.uses_gth = self.done = False
        self._tried: set[bytes] = set()
        self._idle = 0

    def switch_to_gth(self) -> None:
        """Switch this search to GTH evaluation for all its remaining steps.

        It never switches back, since the two methods set the zero of the bias differently and could
        cycle.
        """
        self.uses_gth = True
        self._tried.clear()

    def improve(self, evaluation: Evaluation) -> None:
        """Record the policy's evaluation, improve the policy, and set `done` if finished."""
        progress = (evaluation.point - self.point) @ self.direction
        if not progress < 0:
            self.best, self.point = self.policy, evaluation.point
        self._idle = 0 if not progress < 1e-13 else self._idle + 1
        self._tried.add(self.policy.tobytes())
        change = evaluation.gain > 0
        if not change.any():
            change = (evaluation.gain == 0) & (evaluation.bias > _LEAST_BIAS)
        self.policy = self.policy ^ change
        # Between two ways that are equally good and very slow to tell apart, rounding may flip the
        # choice for ever. A real improvement reaches state 0 within one step for each state.
        self.done = self.policy.tobytes() in self._tried or self._idle > 2 * len(change) + 50
