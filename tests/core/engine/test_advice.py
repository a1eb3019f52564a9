"""A refusal of something too large ends with advice, and following it gets an answer."""

import numpy as np
import pytest

import reactive_core as rc
from tests import generators

_RNG = np.random.default_rng(0)
MACHINE, OPPONENT = generators.fsm(_RNG, 200), generators.fsm(_RNG, 200)
QUESTIONS = {
    "means": lambda **options: rc.reactive_means(MACHINE, opponents=[OPPONENT], **options),
    "pairs": lambda **options: rc.pair_metrics([MACHINE], OPPONENT, **options),
}


def advice_of(question, *arguments, **options):
    with pytest.raises(rc.TooLargeError) as refusal:
        question(*arguments, **options)
    return refusal.value.detail.partition("; ")[2]


@pytest.mark.parametrize("question", QUESTIONS)
def test_with_rounds_only_niceness_stands_in_the_way(question):
    ask, given = QUESTIONS[question], {"rounds": 20, "noise": 0.01}
    advice = advice_of(ask, **given)
    assert "give rounds" not in advice
    assert "such as score and cooperation, without niceness and opponent_niceness" in advice
    others = [name for name in rc.reactive_means("tft").metrics if "niceness" not in name]
    assert 0 < ask(metrics=others, **given)["score"] < 5


@pytest.mark.parametrize(
    ("horizon", "words"), [({}, "the long run"), ({"discount": 0.9}, "discount")]
)
def test_without_rounds_the_advice_names_all_that_must_change(horizon, words):
    ask, given = QUESTIONS["means"], horizon | {"noise": 0.01}
    give_rounds = f"give rounds in place of {words}"
    assert advice_of(ask, metrics=["score"], **given) == give_rounds
    assert advice_of(rc.stationary, MACHINE, OPPONENT, **given) == give_rounds
    assert advice_of(ask, **given).startswith(f"{give_rounds}, and list the metrics")


@pytest.mark.slow
def test_a_report_has_no_metrics_to_leave_out_and_so_refers_to_compare():
    given = {"opponents": [OPPONENT], "rounds": 20, "noise": 0.01}
    small = generators.fsm(np.random.default_rng(1), 100)
    assert "ask compare" in advice_of(rc.report, [small], **given)
    assert np.isfinite(rc.compare([small, "tft"], **given).values["score"]).all()


@pytest.mark.parametrize(
    ("question", "arguments", "options", "words"),
    [
        (rc.AllMemoryOne, [], {"samples": 10**9}, "at most that many"),
        (rc.grid, [], {"resolution": 10**4}, "at most that many"),
        (rc.stationary, ["tft", "tft"], {"trajectory": 10**6}, "at most that many"),
        (rc.stationary, ["tft", "tft"], {"rounds": 10**7}, "at most that many"),
        (rc.evolution, [["tft", "alld"]], {"population_size": 10**7}, "at most that many"),
        (rc.replicator, [["tft", "alld"]], {"time": 1e9}, "a shorter time"),
        (rc.Lookup, [], {"own_depth": 7, "opponent_depth": 7, "table": []}, "fewer moves"),
        (rc.trial, [], {"discount": 1 - 1e-9}, "a smaller discount"),
        (rc.trial, [], {"rounds": 10**6}, "shorter ones"),
    ],
)
def test_each_fixed_limit_says_what_to_do(question, arguments, options, words):
    assert words in advice_of(question, *arguments, **options)
