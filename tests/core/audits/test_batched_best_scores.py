import numpy as np
import pytest

import reactive_core as rc
from reactive_core.audits import batched_best_scores
from reactive_core.logs import table_transitions
from reactive_core.model.conditions import Conditions
from tests.asserts import assert_close


@pytest.mark.parametrize("depth", [0, 1, 2])
@pytest.mark.parametrize(
    "conditions", [{}, {"noise": 0.05}, {"rounds": 1}, {"rounds": 9}, {"discount": 0.9}], ids=str
)
def test_each_score_is_that_of_an_audit(depth, conditions):
    rng, transitions = np.random.default_rng(depth), table_transitions(depth)
    chances = rng.random((transitions.states, 12))
    chances[:, :8] = np.where(rng.random(8) < 0.7, chances[:, :8].round(), chances[:, :8])
    following = transitions.target.reshape(-1, 4).tolist()
    audits = [rc.audit(rc.Automaton(cooperate=c, next=following), **conditions) for c in chances.T]
    got = batched_best_scores.best_scores(transitions, chances, Conditions(**conditions))
    assert_close(
        got,
        [audit.best_response_score / 5 for audit in audits],
        batched_best_scores.BEST_SCORE_ERROR,
    )
