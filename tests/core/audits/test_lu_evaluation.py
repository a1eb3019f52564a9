import numpy as np
import pytest

from reactive_core.audits import lu_evaluation
from tests import decisions, exact
from tests.decisions import DIRECTIONS, FORK, Decisions

CASES = {
    "deterministic": Decisions.random(1, certain=1),
    "deterministic with two classes": decisions.moody(2, 0),
    "random steps": Decisions.random(3, fan=2, certain=0),
    "noise": Decisions.random(1, certain=1, noise=0.125),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_policy_at_once(case):
    process, *tables = case.both()
    policies = np.array(exact.policies(process.states))
    directions = np.resize(DIRECTIONS, (len(policies), 2))
    evaluations = lu_evaluation.evaluate_policies(process, policies == 1, directions)
    for given in zip(evaluations, policies, directions, strict=True):
        decisions.assert_evaluates(*given, *tables)


def test_a_policy_that_reaches_different_gains_by_chance_is_handed_back():
    process = FORK.process()
    assert lu_evaluation.evaluate_policies(
        process, np.zeros((1, 4), dtype=bool), DIRECTIONS[:1]
    ) == [None]


def test_only_the_slow_policy_of_a_batch_is_handed_back():
    process, *tables = decisions.moody(2, 2.0**-12).both()
    keeps_moods = process.machine.cooperate[:, 0] == 0
    slow, quick = lu_evaluation.evaluate_policies(
        process, np.array([keeps_moods, ~keeps_moods]), DIRECTIONS[:2]
    )
    assert slow is None
    decisions.assert_evaluates(quick, 1 - keeps_moods, DIRECTIONS[1], *tables)
