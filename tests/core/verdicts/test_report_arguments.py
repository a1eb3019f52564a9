"""Arguments that report and compare share, and the advice of a report's warnings."""

import pytest

import reactive_core as rc


@pytest.mark.parametrize("question", [rc.report, rc.compare])
@pytest.mark.parametrize("samples", [-3, 0, 2.5, "many"])
def test_bad_samples_are_refused_without_a_played_player(question, samples):
    with pytest.raises(rc.InputError, match="samples"):
        question(["tft", "alld"], samples=samples)


@pytest.mark.parametrize("question", [rc.report, rc.compare])
def test_none_means_no_trials(question):
    asked = ["tft", "alld"]
    assert question(asked, rounds=3, trials=None).to_dict() == question(asked, rounds=3).to_dict()


def test_rough_means_against_learners_get_advice_that_helps():
    (warning,) = rc.report("tft", rounds=10, tolerance=0.01).warnings
    assert warning.endswith("are rough; give a smaller tolerance")
    assert rc.report("tft", rounds=10, tolerance=1e-4).warnings == ()
