"""A report's curve against opponents who learn, held against far finer integrals."""

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.support.work import Budget
from tests import generators, hard_means
from tests.asserts import assert_close


@pytest.mark.parametrize("scale", [1e-3, 1, 100])
@pytest.mark.parametrize(("tolerance", "accuracy"), [(None, 1e-3), (1e-5, 1e-5), (1e-7, 1e-7)])
def test_the_curve_is_as_accurate_as_asked_in_any_unit(scale, tolerance, accuracy):
    usual = np.array([3, 0, 5, 1])
    report = rc.report("extort_2", rounds=200, payoffs=scale * usual, tolerance=tolerance)
    found = report.players[0].against_learners
    assert report.warnings == ()
    assert_close(np.array(found.learning) * scale, [0, 1, 3, 10, 30], 1e-13)
    for learning, score, cooperation, error in zip(*found, strict=True):
        means = rc.reactive_means(
            "extort_2", learning=learning * scale, tolerance=1e-10, rounds=200
        )
        assert abs(score - scale * means["score"]) <= error <= accuracy * scale
        assert_close(cooperation, means["opponent_cooperation"], accuracy)


def test_the_default_leaves_the_other_means_at_their_usual_accuracy():
    default, given = (rc.report("wsls", rounds=20, tolerance=each) for each in (None, 1e-7))
    assert default.players[0].reactive_means == given.players[0].reactive_means
    assert max(default.error.values()) <= 1e-7


@pytest.mark.parametrize(
    "strategy",
    [
        "wsls",
        generators.counter(3),
        *(
            pytest.param(generators.fsm(np.random.default_rng(seed), 6), marks=pytest.mark.slow)
            for seed in range(3)
        ),
    ],
)
def test_the_long_run_curve_leaves_out_no_tail_that_matters(strategy):
    found = rc.report(strategy).players[0].against_learners
    for learning, score, cooperation, error in list(zip(*found, strict=True))[-2:]:
        fine = hard_means.by_a_fixed_rule(strategy, {"learning": learning}, None, level=10)
        assert abs(score - fine["score"]) <= error <= 1e-3
        assert_close(cooperation, fine["opponent_cooperation"], 1e-3)


def test_a_curve_that_misses_a_given_tolerance_says_so():
    with Budget(5e9):
        (player,) = rc.report(generators.counter(4), tolerance=1e-10).players
    assert max(player.against_learners.error) > 1e-10
    assert player.warnings[0].endswith("fall short of the tolerance; give noise or rounds")


def test_rough_means_against_learners_get_advice_that_helps():
    (warning,) = rc.report("tft", rounds=10, tolerance=0.01).warnings
    assert warning.endswith("are rough; give a smaller tolerance")
    assert rc.report("tft", rounds=10, tolerance=1e-4).warnings == ()


def test_a_report_says_what_learners_come_to_do():
    teacher, hawk = (" ".join(p.summary) for p in rc.report(["tft", "alld"], rounds=200).players)
    assert "come to cooperate with it, in 90% of their moves, and it then earns 2.89." in teacher
    assert "come to defect against it, in 90% of their moves, and it then earns 1.41." in hawk


def test_only_a_described_exact_player_meets_learners_and_only_if_payoffs_differ():
    many = rc.report(np.random.default_rng(0).random((12, 3)), logs={"log": [("CCD", "CDD")]})
    has = [bool(player.against_learners) for player in many.players]
    assert has == [bool(p.details) and p.evidence == "exact" for p in many.players]
    assert 0 < sum(has) < 12
    assert rc.report("tft", payoffs=[1, 1, 1, 1]).players[0].against_learners is None


def test_a_report_warns_of_learners_that_are_few():
    report = rc.report("tft", rounds=5, opponents=rc.AllMemoryOne(samples=1024))
    assert "rest on a few of the sampled opponents" in report.warnings[0]


def test_a_report_at_its_limit_of_work_leaves_out_only_the_learners():
    machine = generators.fsm(np.random.default_rng(0), 16)
    with Budget(np.inf) as whole:
        assert rc.report(machine).players[0].against_learners
    with Budget(0.9 * whole.spent):
        (player,) = rc.report(machine).players
    assert player.against_learners is None
    assert "max_work" in player.warnings[0]
