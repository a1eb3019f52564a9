"""Matchups and batches that keep going, over HTTP and on the command line."""

import csv
import io
import json
import shlex
import sys

import httpx
import numpy as np
import pytest

import reactive_core as rc
from reactive_core.support.work import Budget
from service.schemas.base import parse_input
from service.tournaments.matchups import MatchupsRequest
from tests import generators, servers
from tests.commands import run

ROUTES = "means/batch", "matchups", "audit/batch"
ROW = {"state": 0, "opponent": "C", "next_state": 0, "move": "C"}
BROKEN = {"kind": "fsm", "name": "broken", "initial_state": 0, "transitions": [ROW]}
TOO_MANY_STATES = {"kind": "automaton", "cooperate": [1] * 1025, "next": [[0] * 4] * 1025}
BOTS = """
def saint(own, other):
    return "C"

def crasher(own, other):
    return [][0] if len(own) == 4 else "C"

def brute(own, other):
    return "D"
"""


def first_values(route, answer):
    if route == "audit/batch":
        return answer["self_score"]
    return [row[0] if route == "matchups" else row for row in answer["metrics"]["score"]]


def test_the_route_gives_the_table(http):
    body = {"strategies": ["tft", [1, 1, 1]], "opponents": [[0, 0, 0]], "rounds": 10}
    answer = http.post("/v1/matchups", json=body).json()
    assert answer == rc.matchups(body["strategies"], body["opponents"], rounds=10).to_dict()
    np.testing.assert_allclose(answer["metrics"]["score"], [[0.9], [0]], atol=1e-12, rtol=0)
    assert (answer["names"], answer["opponent_names"]) == (["tit_for_tat", None], [None])


@pytest.mark.parametrize(
    ("opponents", "columns"), [("classics", 12), (["classics"], 12), ("grim", 1), (["grim"], 1)]
)
def test_the_pool_may_be_written_as_r_writes_it(http, opponents, columns):
    answer = http.post("/v1/matchups", json={"strategies": "tft", "opponents": opponents}).json()
    assert len(answer["opponent_names"]) == columns


@pytest.mark.parametrize(
    ("opponents", "status", "pointer"),
    [
        ([], 422, "#/opponents"),
        ({"kind": "uniform"}, 422, "#/opponents"),
        (["grim", 42], 422, "#/opponents/1"),
        (["grim", BROKEN], 422, "#/opponents/1/transitions"),
        (["grim", TOO_MANY_STATES], 413, "#/opponents/1"),
    ],
)
def test_a_bad_pool_refuses_the_request(http, opponents, status, pointer):
    body = {"strategies": ["tft"], "opponents": opponents, "keep_going": True}
    response = http.post("/v1/matchups", json=body)
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (status, pointer)


@pytest.mark.parametrize("route", ROUTES)
def test_a_batch_keeps_going(http, route):
    bad = [42, None, [1, 1.5, 0], [True, 1, 0], BROKEN, BROKEN | {"colour": 1}, TOO_MANY_STATES]
    body = {"strategies": [*bad, "grim"], "keep_going": True, "rounds": 10}
    answer = http.post(f"/v1/{route}", json=body).json()
    alone = http.post(f"/v1/{route}", json={"strategies": ["grim"], "rounds": 10}).json()
    assert first_values(route, answer) == [None] * len(bad) + first_values(route, alone)
    assert [failure["index"] for failure in answer["failures"]] == list(range(len(bad)))
    assert "unknown field 'colour'" in answer["failures"][5]["detail"]
    assert answer["names"][4:] == ["broken", "broken", None, "grim"]
    assert alone["failures"] == []
    only_null = http.post(f"/v1/{route}", json=body | {"strategies": [None]}).json()
    assert first_values(route, only_null) == [None]


@pytest.mark.parametrize("route", ROUTES)
def test_without_keep_going_a_413_points_to_the_strategy(http, route):
    response = http.post(f"/v1/{route}", json={"strategies": ["grim", "tft", TOO_MANY_STATES]})
    problem = response.json()
    assert (response.status_code, problem["limit"]) == (413, "max_states")
    assert problem["errors"][0]["pointer"] == "#/strategies/2"


@pytest.mark.parametrize("route", ROUTES)
def test_bad_conditions_refuse_a_batch_that_keeps_going(http, route):
    body = {"strategies": ["grim"], "keep_going": True, "noise": 2}
    assert http.post(f"/v1/{route}", json=body).json()["errors"][0]["pointer"] == "#/noise"


def test_describing_malformed_strategies_is_charged():
    with Budget(1e6), pytest.raises(rc.TooLargeError, match="max_work"):
        parse_input(MatchupsRequest, {"strategies": [0] * 100, "keep_going": True})


@pytest.mark.slow
def test_the_limits_of_a_service_are_told_apart():
    with (
        servers.service(max_work=1e9, max_table_values=100) as server,
        httpx.Client(base_url=server.url) as http,
    ):
        table = http.post("/v1/matchups", json={"strategies": ["grim"] * 3}).json()
        body = {
            "strategies": ["grim", generators.counter(500)],
            "opponents": {"kind": "memory_one"},
        }
        refused = http.post("/v1/means/batch", json=body).json()
        answered = http.post("/v1/means/batch", json=body | {"keep_going": True}).json()
    assert table["limit"] == "max_table_values"
    assert (refused["limit"], refused["errors"][0]["pointer"]) == ("max_work", "#/strategies/1")
    assert [failure["index"] for failure in answered["failures"]] == [1]


def test_the_command_writes_a_row_for_each_pair():
    pool = "--opponents", "tft,always_defect", "--opponents", "1,1,1"
    result = run("matchups", "grim", "0,0,0", *pool, "--rounds", 10, "-m", "score", "-f", "csv")
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [(row["name"], row["opponent"], round(float(row["score"]), 9)) for row in rows] == [
        ("grim", "tit_for_tat", 3),
        ("grim", "always_defect", 0.9),
        ("grim", "#3", 3),
        ("#2", "tit_for_tat", 1.4),
        ("#2", "always_defect", 1),
        ("#2", "#3", 5),
    ]


def test_the_command_plays_code_on_either_side(tmp_path):
    (bots := tmp_path / "bots.py").write_text(BOTS)
    (unfinished := tmp_path / "unfinished.py").write_text("def bot(own, other:\n")
    defector = shlex.join([sys.executable, "-uc", "import sys\nfor _ in sys.stdin: print('D')"])
    pool = "--opponents", f"{bots}:saint", "--opponents", "tft", "--opponent-program", defector
    options = "--rounds", 10, "--repetitions", 3, "-f", "json"
    result = run("matchups", unfinished, bots, "grim", *pool, *options, "--keep-going")
    answer = json.loads(result.stdout)
    scores = np.array(answer["metrics"]["score"], float)
    expected = [[np.nan] * 3, [3, 3, 0], [np.nan] * 3, [5, 1.4, 1], [3, 3, 0.9]]
    np.testing.assert_allclose(scores, expected, atol=1e-12, rtol=0)
    assert [failure["index"] for failure in answer["failures"]] == [0, 2]
    assert "(crasher) failed" in result.stderr
    assert run("matchups", bots, *pool, *options).exit_code == 2
    assert run("matchups", "grim", "--opponents", bots, *options, "--keep-going").exit_code == 2


@pytest.mark.parametrize("command", ["means", "matchups", "audit"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "lines.jsonl",
            "\n".join(map(json.dumps, ["tft", BROKEN, [0, 0, 0]])).replace('"tft"', "[1,1,0]"),
        ),
        ("table.csv", "name,p0,p_c,p_d\ngood,1,1,0\nbroken,nan,nan,nan\nmean,0,0,0\n"),
        ("bare.txt", "1 1 0\n1 1.5 0\n0 0 0\n"),
    ],
)
def test_a_command_keeps_going_past_a_malformed_strategy(tmp_path, command, name, text):
    (file := tmp_path / name).write_text(text)
    result = run(command, file, "1,2,0", "--keep-going", "-f", "json")
    answer, route = json.loads(result.stdout), {"matchups": "matchups", "audit": "audit/batch"}
    values = first_values(route.get(command), answer)
    assert [value is None for value in values] == [False, True, False, True]
    assert [failure["index"] for failure in answer["failures"]] == [1, 3]
    assert answer["failures"][0]["detail"].startswith(("line 2", "row "))
    assert "strategy #2" in result.stderr
    for format in "table", "csv":
        assert run(command, file, "--keep-going", "-f", format).exit_code == 0
    assert run(command, file, "1,2,0").exit_code == 2


def test_means_keep_going_beside_played_players(tmp_path):
    (bots := tmp_path / "bots.py").write_text(BOTS)
    options = "--rounds", 10, "--samples", 32, "-m", "cooperation", "-f", "json", "--keep-going"
    answer = json.loads(run("means", bots, "1,2,0", "0,0,0", *options).stdout)
    assert answer["names"] == ["saint", "brute", None, None]
    assert answer["metrics"]["cooperation"] == pytest.approx([1, 0, None, 0])
    assert [failure["index"] for failure in answer["failures"]] == [2]


@pytest.mark.parametrize("command", ["matchups", "audit", "means"])
def test_a_varied_picture_leaves_out_the_failures(tmp_path, command):
    picture = tmp_path / "lines.png"
    result = run(command, "grim", "1,2,0", "--keep-going", "--vary", "rounds=5,10", "-o", picture)
    assert result.exit_code == 0
    assert picture.stat().st_size
