"""The best responses over a number of rounds, by backward induction.

With k rounds to go, a state is worth the better action's reward plus what the next state is worth
with k - 1 to go. Both scores are carried along, so the point that a response brings about comes
free.
"""

from __future__ import annotations

import numpy as np

from reactive_core import costs, work
from reactive_core.arrays import Bools, Floats
from reactive_core.best_response.process import BestResponses, DecisionProcess
from reactive_core.strategies.machines import MAX_STATES

_TIE = 1e-12
"""Actions this close count as equal and D is played, so rounding flips no steady response."""
_MOST_DENSE_STATES = 60


def best_responses(process: DecisionProcess, rounds: int, directions: Floats) -> BestResponses:
    """`directions` is (direction, score)."""
    states, count = process.states, len(directions)
    work.spend(costs.induction(process.steps.nnz, count, rounds))
    steps = process.steps.toarray() if states <= _MOST_DENSE_STATES else process.steps
    rewards, weights = process.rewards[..., None], np.ascontiguousarray(directions.T)
    worth = np.zeros((states, 2, count))  # (state, score, direction)
    defects: list[Bools] = []
    for _ in range(rounds):
        after_c, after_d = (
            np.asarray(steps @ worth.reshape(states, -1)).reshape(2, *worth.shape) + rewards
        )
        edge = (after_c - after_d) * weights
        defect = edge[:, 0] + edge[:, 1] <= _TIE
        worth = np.where(defect[:, None], after_d, after_c)
        # Past the most states that an automaton may have, it only matters whether the response is
        # steady.
        if (
            rounds <= MAX_STATES
            or not defects
            or (len(defects) == 1 and (defects[0] != defect[:, 0]).any())
        ):
            defects.append(defect[:, 0].copy())
    points = worth[0].T / rounds
    if all((defect == defects[0]).all() for defect in defects):
        return BestResponses(points, defects[:1])
    return BestResponses(points, defects[::-1] if rounds <= MAX_STATES else [])
