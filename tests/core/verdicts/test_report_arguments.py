"""Arguments that report and compare share."""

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
