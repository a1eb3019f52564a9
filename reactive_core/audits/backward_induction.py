"""The best responses over a number of rounds, by backward induction.

With k rounds to go, a state is worth the better action's reward plus what the next state is worth
with k - 1 to go. Both scores are carried along, so the point that a response brings about comes
free.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from reactive_core.audits import costs
from reactive_core.audits.decision_process import BestResponses, DecisionProcess
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Sparse
from reactive_core.support.limits import MAX_STATES

_TIE = 1e-12
"""Actions this close count as equal and D is played, so rounding flips no steady response."""
_MOST_DENSE_STATES = 60


def best_responses(process: DecisionProcess, rounds: int, directions: Floats) -> BestResponses:
    """`directions` is (direction, score)."""
    worth, defects = _induction(process.steps, process.rewards, rounds, directions)
    points = worth[0].T / rounds
    if all((defect == defects[0]).all() for defect in defects):
        return BestResponses(points, defects[:1])
    return BestResponses(points, defects[::-1] if rounds <= MAX_STATES else [])


def best_scores(processes: Sequence[DecisionProcess], rounds: int) -> Floats:
    """The most that an opponent can score in each. They share one pass through the rounds."""
    by_action = [
        scipy.sparse.block_diag([p.steps[a * p.states : (a + 1) * p.states] for p in processes])
        for a in (0, 1)
    ]
    steps = scipy.sparse.csr_array(scipy.sparse.vstack(by_action))
    rewards = np.concatenate([process.rewards for process in processes], axis=1)
    worth, _ = _induction(steps, rewards, rounds, np.array([[0.0, 1.0]]))
    starts = np.cumsum([0, *(process.states for process in processes[:-1])])
    return np.asarray(worth[starts, 1, 0] / rounds)


def _induction(
    sparse_steps: Sparse, rewards: Floats, rounds: int, directions: Floats
) -> tuple[Floats, list[Bools]]:
    """What each state is worth, and where the first direction plays D, from the last round back."""
    states, count = sparse_steps.shape[1], len(directions)
    steps = sparse_steps.toarray() if states <= _MOST_DENSE_STATES else sparse_steps
    rewards, weights = rewards[..., None], np.ascontiguousarray(directions.T)
    worth = np.zeros((states, 2, count))  # (state, score, direction)
    defects: list[Bools] = []
    for _ in work.charged_steps(rounds, costs.induction(sparse_steps.nnz, count, rounds)):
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
    return worth, defects
