"""A trial over HTTP, and as a file."""

import json

import pytest

import reactive_core as rc
from service.client import Client
from service.settings import Settings
from service.verdicts.trial import QUESTION, TrialRequest
from tests import trials
from tests.commands import run

ASKED = {"rounds": 5, "noise": 0.1, "samples": 32, "repetitions": 2, "seed": 4}


@pytest.fixture(scope="module")
def filled():
    return trials.filled(rc.trial(**ASKED).to_dict(), trials.two_strikes, "<bot>")


def test_every_way_in_gives_the_same_form(http, server):
    flags = [f"--{key}={value}" for key, value in ASKED.items()]
    with Client(server.url) as client:
        forms = http.post("/v1/trial", json=ASKED).json(), client.trial(**ASKED).to_dict()
    assert (
        forms[0]
        == forms[1]
        == json.loads(run("trial", *flags).stdout)
        == rc.trial(**ASKED).to_dict()
    )


def test_every_way_back_gives_the_same_profile(filled, server, tmp_path):
    want = rc.report(trials=[filled], **filled["conditions"]).to_dict()["players"]
    (path := tmp_path / "bot.json").write_text(json.dumps(filled), "utf-16")
    assert json.loads(run("report", path, "-f", "json").stdout)["players"] == want
    with Client(server.url) as client:
        asked = {"trials": [filled], **filled["conditions"]}
        assert client.report(**asked, format="json").to_dict()["players"] == want
        page = client.report("tft", **asked)
    assert "&lt;bot&gt;" in page
    assert "Nice *" in page
    assert (
        "bot.json: conditions.rounds: the trial has 5" in run("report", path, "--rounds=6").stderr
    )


def test_a_move_against_the_script_names_its_match_and_round(http, filled):
    first, second, *rest = filled["matches"]
    moves = second["opponent_moves"]
    wrong = second | {"opponent_moves": "CD"[moves[0] == "C"] + moves[1:]}
    body = filled["conditions"] | {"trials": [filled | {"matches": [first, wrong, *rest]}]}
    (error,) = http.post("/v1/report", json=body).json()["errors"]
    assert error["pointer"] == "#/trials/0/matches/1/opponent_moves"
    assert error["detail"].startswith("round 1 ")


@pytest.mark.parametrize(
    ("asked", "limit"),
    [
        ({"rounds": 5000}, "max_body_bytes"),
        ({"rounds": 1000, "noise": 0.4}, "max_values"),
        ({"rounds": 1, "repetitions": 8_000_000}, "max_work"),
    ],
)
def test_a_form_that_could_not_come_back_is_not_sent(http, asked, limit):
    answer = http.post("/v1/trial", json=asked)
    assert (answer.status_code, answer.json()["limit"]) == (413, limit)


def test_the_size_that_is_foreseen_is_no_less_than_the_real_one(filled):
    text, request = json.dumps(filled), TrialRequest(**ASKED)
    for values, size in (sum(map(text.count, ",[{")) - 1, 10**9), (10**9, len(text) - 1):
        with pytest.raises(rc.TooLargeError):
            QUESTION.check_size(request, {"max_values": values, "max_body_bytes": size})
    QUESTION.check_size(TrialRequest(rounds=1000, noise=0.05), Settings().limits)


def test_a_trial_is_never_taken_for_a_log(filled):
    fenced = run("report", "-", "-f", "json", stdin=f"```json\n{json.dumps(filled)}\n```\n")
    assert json.loads(fenced.stdout)["players"][0]["evidence"] == "played"
    bare = run("report", "-", "-f", "json", stdin=json.dumps({"matches": filled["matches"]}))
    assert "has lost its `conditions`" in bare.stderr


def test_a_fault_in_a_saved_trials_conditions_is_placed_in_the_file(filled):
    changed = filled | {"conditions": filled["conditions"] | {"noise": "much"}}
    assert "conditions.noise: 'much' is not" in run("report", "-", stdin=json.dumps(changed)).stderr
