"""`opponent_payoffs`, by every way in."""

import json

import numpy as np
import pytest

import reactive_core as rc
from service.client import Client, InputError
from tests.asserts import assert_close
from tests.commands import run

OWN, THEIRS = [4, 0, 6, 1], [20, -10, 30, 0]
MINE = [1, 0.9, 0.2]
QUESTIONS = {
    "means": ([MINE], {}, "metrics"),
    "means_batch": ([[MINE, "wsls"]], {"rounds": 5}, "metrics"),
    "stationary": ([MINE, "wsls"], {}, "metrics"),
    "grid": ([3], {}, "metrics"),
    "fingerprint": (["wsls", 3], {"noise": 0.1}, "metrics"),
    "statistics": ([], {}, "mean"),
    "gradient": (["wsls"], {"discount": 0.5}, "metrics"),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_they_change_the_opponents_score_alone(server, name):
    arguments, conditions, field = QUESTIONS[name]
    with Client(server.url) as client:
        unequal, own, theirs = (
            getattr(client, name)(*arguments, **conditions, **games).to_dict()
            for games in (
                {"payoffs": OWN, "opponent_payoffs": THEIRS},
                {"payoffs": OWN},
                {"payoffs": THEIRS},
            )
        )
    for metric in "score", "opponent_score", "opponent_snowdrift_score", "cooperation":
        wanted = theirs if metric == "opponent_score" else own
        assert_close(unequal[field][metric], wanted[field][metric], 1e-6)
        if name == "gradient":
            assert_close(unequal["gradient"][metric]["p"], wanted["gradient"][metric]["p"], 1e-5)
        if name == "statistics":
            assert_close(unequal["std"][metric], wanted["std"][metric], 1e-9)


def test_they_are_from_the_opponents_own_side():
    pair = rc.pair_metrics("allc", "alld", opponent_payoffs={"R": 2, "S": -1, "T": 7, "P": 0})
    assert (pair["score"], pair["opponent_score"]) == (0, 7)
    assert pair.warnings[0].startswith("opponent_payoffs: the payoffs")
    sampled = rc.sample_means(lambda *_: 1, rounds=2, opponent_payoffs=[7, 7, 7, 7])
    assert np.isclose(sampled["opponent_score"], 7)


def test_the_commands_take_them_and_a_picture_states_them(tmp_path):
    flag = "--opponent-payoffs=2,-1,3,0"
    means = json.loads(run("means", "1,0.9,0.2", flag, "--rounds=20", "-fjson").stdout)["metrics"]
    assert_close([means["score"], means["opponent_score"]], [2.13423233, 1.22680373], 1e-7)
    run("plot", "opponent_score", flag, "--resolution=3", "-o", tmp_path / "map.svg")
    assert "are 2, -1, 3, 0" in (tmp_path / "map.svg").read_text("utf-8")


def test_what_compares_the_two_roles_refuses_them(server):
    with Client(server.url) as client:
        with pytest.raises(InputError, match="opponent_payoffs: cannot go with win_rate"):
            client.means("tft", metrics=["win_rate"], opponent_payoffs=THEIRS)
        for name in "tournament", "evolution", "replicator", "report":
            with pytest.raises(InputError, match="only means, pairs"):
                getattr(client, name)(["tft", "grim"], opponent_payoffs=THEIRS)
    with pytest.raises(rc.InputError, match="opponent_payoffs: needs 4 numbers"):
        rc.reactive_means("tft", opponent_payoffs=[1, 2])
    assert "only means, pairs" in run("audit", "tft", "--opponent-payoffs=2,-1,3,0").stderr
