"""The condition `learning` by each way in."""

import json

import pytest

import reactive_core as rc
from service.client import Client
from service.support import captions
from tests.commands import run
from tests.servers import ROOT


def test_every_way_in_gives_the_same_mean(server):
    want = rc.reactive_means("tft", rounds=20, learning=10)["score"]
    with Client(server.url) as client:
        assert client.means("tft", rounds=20, learning=10)["score"] == want
        assert client.means_batch(["tft"], rounds=20, learning=10)["score"][0] == want
        plain, learned = (client.heatmap(resolution=3, format="svg", learning=x) for x in (0, 10))
    assert plain != learned
    varied = run("means", "tft", "--rounds", 20, "--vary", "learning=0,10", "-f", "json")
    assert json.loads(varied.stdout)["runs"][1]["answer"]["metrics"]["score"] == want


def test_a_caption_states_it():
    assert captions.conditions({"learning": 10})[-1] == "the opponents' learning 10"


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("audit", {"strategy": "tft"}),
        ("fingerprint", {"strategy": "tft"}),
        ("evolution", {"strategies": ["tft", "alld"]}),
        ("report", {"strategies": ["tft"]}),
    ],
)
def test_a_question_that_does_not_take_it_says_which_do(http, route, body):
    (error,) = http.post(f"/v1/{route}", json=body | {"learning": 3}).json()["errors"]
    assert error["pointer"] == "#/learning"
    refused = run(route, "tft", "--learning", 3)
    assert refused.exit_code == 2
    assert all("learn only in means" in text for text in (error["detail"], refused.stderr))


@pytest.mark.parametrize("command", ["means", "tournament", "compare"])
def test_a_python_file_refuses_it(command):
    bots = ROOT / "examples/bots.py"
    refused = run(command, bots, "--letters", "--rounds", 5, "--learning", 3)
    assert refused.exit_code == 2
    assert "--learning: does not apply to a played player" in refused.stderr
