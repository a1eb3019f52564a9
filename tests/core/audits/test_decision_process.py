import numpy as np
import pytest

from tests import exact
from tests.asserts import assert_close
from tests.decisions import Decisions


@pytest.mark.parametrize("fan", [1, 3])
@pytest.mark.parametrize("noise", [0, 0.125])
def test_steps_and_rewards_follow_from_the_machine(fan, noise):
    process, steps, rewards = Decisions.random(0, 6, fan=fan, noise=noise).both()
    assert process.states > 3
    assert_close(process.steps.toarray(), exact.floats(np.vstack(steps)), 0)
    assert process.steps.data.all()
    assert_close(process.rewards, exact.floats(rewards), 1e-15)


def test_states_that_play_alike_or_cannot_be_reached_are_left_out():
    tit_for_tat = Decisions.automaton([1, 0, 1, 0.5], [[2, 1] * 2, [0, 1] * 2, [0, 1] * 2, [3] * 4])
    process = tit_for_tat.process()
    assert process.steps.toarray().tolist() == [[1, 0], [1, 0], [0, 1], [0, 1]]
    assert_close(5 * process.rewards, [[[3, 3], [5, 0]], [[0, 5], [1, 1]]], 1e-15)


@pytest.mark.parametrize(("noise", "revealed"), [(0, True), (0.125, False)])
def test_only_a_random_step_that_can_happen_hides_the_state(noise, revealed):
    decisions = Decisions.automaton([1, 0], [[0, 1] * 2] * 2, noise)
    decisions.moves[3, 0] = exact.fractions([0.5, 0.5])  # After DD, in the state that plays C.
    assert decisions.process().reveals_state == revealed
