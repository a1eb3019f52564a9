"""Find an opponent's best responses over a fixed number of rounds, by backward induction.

With k rounds to go, a state is worth the better action's reward plus what the next state is worth
with k - 1 to go. A *direction* is the pair of weights that the opponent puts on the strategy's
score and on its own. Both scores are carried along, so each response's pair of scores needs no
further work.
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
"""Actions this close in value tie and D is played, so that rounding cannot flip a response."""
_MOST_DENSE_STATES = 60


def best_responses(process: DecisionProcess, rounds: int, directions: Floats) -> BestResponses:
    """Return the opponent's best response in each direction, in a match of `rounds` rounds.

    directions: (direction, score)
    """
    worth, defects = _induction(process.steps, process.rewards, rounds, directions)
    points = worth[0].T / rounds
    if all((defect == defects[0]).all() for defect in defects):
        return BestResponses(points, defects[:1])
    return BestResponses(points, defects[::-1] if rounds <= MAX_STATES else [])


def best_scores_over_rounds(processes: Sequence[DecisionProcess], rounds: int) -> Floats:
    """Return the highest score per round that an opponent can earn in each process.

    The processes are joined into one block-diagonal process, so they share one pass through the
    rounds.
    """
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
    """Run backward induction, and return each state's total scores and the opponent's policies.

    The totals are (state, score, direction). The policies are those of the first direction, from
    the last round back. Each is (state,), True where the opponent plays D.
    """
    states, count = sparse_steps.shape[1], len(directions)
    steps = sparse_steps.toarray() if states <= _MOST_DENSE_STATES else sparse_steps
    rewards, weights = rewards[..., None], np.ascontiguousarray(directions.T)
    worth = np.zeros((states, 2, count))  # (state, score, direction)
    defects: list[Bools] = []
    for _ in work.charged_steps(rounds, costs.induction(sparse_steps.nnz, count, rounds)):
        after_c, after_d = (
            np.asarray(steps @ worth.reshape(states, -1)).reshape(2, *worth.shape) + rewards
        )
        advantage_of_c = (after_c - after_d) * weights
        defect = advantage_of_c[:, 0] + advantage_of_c[:, 1] <= _TIE
        worth = np.where(defect[:, None], after_d, after_c)
        # Past the most states that an automaton may have, it only matters whether the response is
        # the same in every round, so at most two different policies are kept.
        if (
            rounds <= MAX_STATES
            or not defects
            or (len(defects) == 1 and (defects[0] != defect[:, 0]).any())
        ):
            defects.append(defect[:, 0].copy())
    return worth, defects
