"""Mixtures, subjects and counts, by each way in."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import reactive_core as rc
from service.client import Client
from service.plotting import plot
from service.reading import read_log
from tests.commands import run

LOG = (
    "group,player,moves,opponent_moves\n"
    "x,a,DDDD,CCDC\nx,b,DDDD,CDDC\nx,c,CCDC,CDCC\n=y,d,CDCC,DCCC\n=y,e,CDDC,DDCC\n"
)
COUNTS = [
    {"moves": "", "opponent_moves": "", "cooperated": 15, "seen": 20},
    {"moves": "CC", "opponent_moves": "CD", "cooperated": 5, "seen": 20},
]


@pytest.fixture
def client(server):
    with Client(server.url) as client:
        yield client


def test_the_client_the_command_and_the_library_agree(client, tmp_path):
    (path := tmp_path / "log.csv").write_text(LOG)
    with pytest.warns(UserWarning, match="not used: 'group'"):
        want = rc.mixture(read_log(path), candidates=["alld", "tft"], rounds=4)
    assert np.allclose(want.shares, [0.4, 0.6])
    sent = client.mixture(client.matches(path).players, candidates=["alld", "tft"], rounds=4)
    flags = "--candidates", "alld", "--candidates", "tft", "--rounds", 4, "-f", "json"
    assert sent.to_dict() == want.to_dict() == json.loads(run("mixture", path, *flags).stdout)
    assert sent.to_frame().equals(want.to_frame())
    for result in sent, want:
        bars = plot(result, Figure().subplots()).patches
        assert [bar.get_width() for bar in bars] == want.shares.tolist()


def test_by_gives_one_mixture_for_each_group(tmp_path):
    arguments = "mixture", "-", "--by", "group"
    groups = json.loads(run(*arguments, "-f", "json", stdin=LOG).stdout)["mixtures"]
    assert [(g["name"], g["units"]) for g in groups] == [("x", ["a", "b", "c"]), ("=y", ["d", "e"])]
    assert "'=y,tit_for_tat,1.0," in run(*arguments, "-f", "csv", stdin=LOG).stdout
    shown = run(*arguments, "--figure", figure := tmp_path / "shares.svg", stdin=LOG)
    assert "x: Shares of 3 units" in shown.stdout
    assert "<svg" in figure.read_text()


def test_the_service_names_subjects_only_when_asked(http, client):
    def subjects(query):
        players = http.post(f"/v1/matches?{query}", content=LOG).json()["players"]
        assert "counts" not in players[0]
        return [match.get("subject") for match in players[0]["matches"]]

    assert subjects("by=group") == [None] * 3
    assert subjects("subjects=true") == [None]
    assert subjects("by=group&subjects=true") == ["a", "b", "c"]
    assert subjects("player=*&subjects=true") == list("abcde")
    players = client.matches(LOG.encode(), by="group").players
    assert client.mixture(players).units == list("abcde")


def test_a_file_of_counts_is_a_log(client, tmp_path):
    (path := tmp_path / "owl.json").write_text(json.dumps({"name": "wise", "counts": COUNTS}))
    want = rc.estimate(counts=COUNTS, rounds=5)
    fit = json.loads(run("estimate", path, "--rounds", 5, "-f", "json").stdout)
    assert (
        fit["metrics"]
        == want.metrics
        == client.estimate(counts=COUNTS, rounds=5).to_dict()["metrics"]
    )
    reports = [
        json.loads(run("report", path, "--rounds", 5, "-f", "json").stdout),
        client.report(logs=client.matches(path).players, rounds=5, format="json").to_dict(),
        rc.report(logs=read_log(path), rounds=5).to_dict(),
    ]
    for (player,) in (report["players"] for report in reports):
        assert (player["name"], player["evidence"], player["mixture"]) == ("wise", "fitted", None)
        assert player["intervals"]["score"] == list(want.intervals["score"])
    assert "needs whole matches" in run("mixture", path).stderr
    assert "--by: " in run("estimate", path, "--by", "model").stderr


def test_a_fault_in_counts_has_its_place(http):
    logs = [{"name": "a", "counts": [COUNTS[0] | {"seen": 1}]}]
    (error,) = http.post("/v1/report", json={"logs": logs}).json()["errors"]
    assert error["pointer"] == "#/logs/0/counts/0/cooperated"


def test_the_page_claims_no_accuracy_for_a_logged_player(client):
    page = client.report(logs={"six": [("CCDDCC", "CDDCCC")]})
    assert "That does not hold for a logged player" in page
    assert '<td class="verdict">not settled</td>' in page
