import itertools

import numpy as np
import pytest

from reactive_core.audits import backward_induction
from tests import exact
from tests.asserts import assert_close
from tests.decisions import DIRECTIONS, Decisions

TIT_FOR_TAT = Decisions.automaton([1, 0], [[0, 1] * 2] * 2)


def point(plan, steps, rewards):
    """The mean scores of one policy for each round."""
    mass, total = exact.identity(steps.shape[1])[0], 0
    for policy in plan:
        total += mass @ exact.under(policy, rewards)
        mass = mass @ exact.under(policy, steps)
    return total / len(plan)


@pytest.mark.parametrize(("states", "count"), [(4, 1), (3, 2), (2, 4)])
@pytest.mark.parametrize("options", [{}, {"fan": 2}, {"noise": 0.125}], ids=str)
def test_no_plan_does_better(states, count, options):
    process, *tables = Decisions.random(3, states, **options).both()
    plans = itertools.product(exact.policies(process.states), repeat=count)
    points = exact.floats([point(plan, *tables) for plan in plans])
    got = backward_induction.best_responses(process, count, DIRECTIONS)
    assert_close((got.points * DIRECTIONS).sum(axis=1), (points @ DIRECTIONS.T).max(axis=0), 1e-15)
    assert_close(abs(points[:, None] - got.points).max(axis=2).min(axis=0), 0, 1e-15)
    plan = got.defects * (count // len(got.defects))
    assert_close(got.points[0], exact.floats(point(plan, *tables)), 1e-15)


@pytest.mark.parametrize("most_dense_states", [0, 60])
def test_many_rounds_meet_bellmans_equation(most_dense_states, monkeypatch):
    monkeypatch.setattr(backward_induction, "_MOST_DENSE_STATES", most_dense_states)
    process, steps, rewards = Decisions.random(1, 6, fan=2).both()
    earned = rewards @ exact.fractions(DIRECTIONS.T)
    worth = 0 * earned[0]
    for _ in range(20):
        worth = (earned + steps @ worth).max(axis=0)
    points = backward_induction.best_responses(process, 20, DIRECTIONS).points
    assert_close((points * DIRECTIONS).sum(axis=1), exact.floats(worth[0] / 20), 1e-15)


def test_tit_for_tat_is_best_betrayed_in_the_last_round():
    got = backward_induction.best_responses(TIT_FOR_TAT.process(), 10, DIRECTIONS[:1])
    assert [defect.tolist() for defect in got.defects] == [[False] * 2] * 9 + [[True] * 2]
    assert_close(50 * got.points, [[27, 32]], 1e-13)


def test_past_the_most_states_only_a_steady_response_is_kept(monkeypatch):
    monkeypatch.setattr(backward_induction, "MAX_STATES", 5)
    process = TIT_FOR_TAT.process()
    assert len(backward_induction.best_responses(process, 5, DIRECTIONS).defects) == 5
    assert backward_induction.best_responses(process, 6, DIRECTIONS).defects == []
    assert np.array_equal(
        backward_induction.best_responses(process, 6, DIRECTIONS[2:]).defects, [[True] * 2]
    )


def test_a_tie_is_played_as_d():
    # Against a cooperator, 2 * 3 + 3 * 3 = 2 * 0 + 3 * 5.
    process = Decisions.automaton([1], [[0] * 4]).process()
    got = backward_induction.best_responses(process, 50, np.array([[2, 3]]) / 13**0.5)
    assert np.array_equal(got.defects, [[True]])
