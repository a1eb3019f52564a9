import numpy as np
import pytest

from reactive_core.audits import gth_evaluation
from tests import decisions, exact
from tests.asserts import assert_close
from tests.decisions import DIRECTIONS, FORK, Decisions

CASES = {
    "deterministic": Decisions.random(1, certain=1),
    "random moves": Decisions.random(2),
    "random steps": Decisions.random(3, fan=2),
    "classes reached by chance": FORK,
    "noise": Decisions.random(1, certain=1, noise=0.125),
    "faint noise": decisions.moody(2, 2.0**-30),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_policy(case):
    process, *tables = case.both()
    # A bias adds up the gain's rounding over the rounds until two states meet, here 1 / noise.
    tolerance = max(1e-12, 1e-15 / (case.noise or 1))
    for i, policy in enumerate(exact.policies(process.states)):
        direction = DIRECTIONS[i % len(DIRECTIONS)]
        evaluation = gth_evaluation.evaluate_policy(process, policy == 1, direction)
        decisions.assert_evaluates(evaluation, policy, direction, *tables, tolerance)


def test_moods_that_last_longer_than_doubles_can_count():
    process, steps, rewards = decisions.moody(4, 2.0**-300).both()
    # It keeps each mood as long as it can, which is 2^1200 rounds.
    policy = (process.machine.cooperate[:, 0] == 0).astype(int)
    got = gth_evaluation.evaluate_policy(process, policy == 1, DIRECTIONS[0])
    assert_close(5 * got.point, [2, 2], 1e-14)
    assert not got.gain.any()
    matrix, earned = exact.under(policy, steps), exact.under(policy, rewards)[:, 1]
    biases = exact.biases(matrix, earned)
    want = exact.under(1 - policy, rewards[..., 1] + steps @ biases) - earned - matrix @ biases
    assert np.array_equal(np.sign(got.bias), np.sign(want))
    assert np.isfinite(got.bias).all()
    small = abs(want) < 2**800
    assert small.any()
    assert_close(got.bias[small] / exact.floats(want[small]), 1, 1e-12)
