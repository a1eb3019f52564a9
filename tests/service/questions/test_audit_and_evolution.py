"""Audits, evolution and gradients, over HTTP and on the command line."""

import csv
import io
import json

import pytest
from typer.testing import CliRunner

import reactive_core as rc
from service.cli.app import app
from service.client import Client
from tests import generators

CONDITIONS = {"payoffs": [4, -1, 6, 0.5], "noise": 0.1, "rounds": 7, "discount": 0.6}
QUESTIONS = {"audit": "wsls", "gradient": "wsls", "evolution": ["wsls", "alld", [1, 0.9, 0.2]]}
QUESTIONS["replicator"] = QUESTIONS["evolution"]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("name", QUESTIONS)
def test_the_client_gives_the_librarys_answer_under_each_condition(server, name, condition):
    given = {condition: CONDITIONS[condition]}
    with Client(server.url) as client:
        remote = getattr(client, name)(QUESTIONS[name], **given)
    local, without = (getattr(rc, name)(QUESTIONS[name], **c) for c in (given, {}))
    assert remote.to_dict() == local.to_dict() != without.to_dict()
    assert remote.to_frame().equals(local.to_frame())


def test_a_missing_derivative_is_null_and_a_missing_field_is_left_out(server, http):
    opponents = {"kind": "population", "strategies": ["tft"]}
    body = {"strategy": "tft", "opponents": opponents, "metrics": ["cooperation"]}
    gradients = http.post("/v1/gradient", json=body).json()["gradient"]
    assert gradients == {"cooperation": {"p0": 0.5, "p_c": None, "p_d": 0}}
    table = rc.Lookup(own_depth=0, opponent_depth=2, table=[0.5] * 4, initial_tables=[[1], [0] * 4])
    with Client(server.url) as client:
        assert client.gradient(body.pop("strategy"), **body).to_dict()["gradient"] == gradients
        opening = client.gradient(table, rounds=2).gradient["cooperation"]["initial_tables"]
    assert [entries.round(9).tolist() for entries in opening] == [[0.5], [0.25, 0.25, 0, 0]]


def test_the_clients_best_response_can_be_sent_back(server):
    with Client(server.url) as client:
        audit = client.audit("tft", rounds=10)
        earned = client.stationary(audit.best_response, "tft", rounds=10)["score"]
    assert earned == pytest.approx((9 * 3 + 5) / 10, abs=1e-14)


@pytest.mark.parametrize(
    ("route", "body", "pointer"),
    [
        ("audit", {"strategy": [1, 2, 0]}, "#/strategy/1"),
        ("audit", {"strategy": "tft", "metrics": ["score"]}, "#/metrics"),
        ("gradient", {"strategy": "tft", "metrics": ["score", "win_rate"]}, "#/metrics/1"),
        ("replicator", {"strategies": ["tft"], "classics": True, "start": [1]}, "#/start"),
        ("evolution", {"strategies": ["tft", "grim"], "start": [1, 0.5]}, "#/start/1"),
        ("evolution", {"strategies": ["tft"]}, "#/strategies"),
        ("evolution", {"strategies": ["tft", "grim"], "population_size": 1}, "#/population_size"),
        ("evolution", {"strategies": ["tft", "grim"], "process": "wright"}, "#/process"),
        (
            "evolution",
            {"strategies": ["allc", "alld"], "process": "moran", "selection": 2},
            "#/selection",
        ),
    ],
)
def test_bad_input_is_refused_in_its_place(http, route, body, pointer):
    response = http.post(f"/v1/{route}", json=body)
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("audit", {"strategy": generators.counter(500), "rounds": 1_000_000}),
        ("gradient", {"strategy": generators.counter(500), "rounds": 1_000_000}),
        ("evolution", {"strategies": [[1, 1, 0.5]] * 1000, "population_size": 1_000_000}),
    ],
)
def test_too_much_work_is_refused(http, route, body):
    assert http.post(f"/v1/{route}", json=body).json()["limit"] == "max_work"


def test_the_command_gives_a_row_for_each_strategy_with_or_without_workers():
    arguments = "audit", "tft", "allc", "alld", "extort_2", "--format", "csv"
    assert run(*arguments, "--workers", 2) == (serial := run(*arguments))
    assert [row["verdict"] for row in csv.DictReader(io.StringIO(serial))] == [
        "partner, rival, zero-determinant",
        "exploitable, can be outscored, zero-determinant",
        "Nash, rival, zero-determinant",
        "exploitable, rival, zero-determinant",
    ]
    arguments = "evolution", "tft", "--classics", "--format", "json"
    assert json.loads(run(*arguments, "--workers", 2)) == json.loads(run(*arguments))


def test_a_warning_that_several_audits_share_is_told_once_with_their_names():
    result = CliRunner().invoke(app, ["audit", "tft", "grim", "--payoffs", "3,0,7,1"])
    assert result.stderr.count("warning:") == 1
    assert "'tit_for_tat', 'grim': the payoffs" in result.stderr


def test_takeover_is_the_same_by_every_way_in(server):
    players, start = ["alld", "allc", "tft"], [4, 4, 4]
    local = rc.evolution(players, start=start, process="moran", rounds=100)
    with Client(server.url) as client:
        remote = client.evolution(players, start=start, process="moran", rounds=100)
    arguments = "evolution", *players, "--start=4,4,4", "--process=moran", "--rounds=100"
    assert json.loads(run(*arguments, "-fjson")) == remote.to_dict() == local.to_dict()
    rows = {row["name"]: row for row in csv.DictReader(io.StringIO(run(*arguments, "-fcsv")))}
    assert float(rows["tit_for_tat"]["takeover"]) == local.takeover[2]
    assert "tit_for_tat        0.516703" in run(*arguments)


def test_the_replicator_command_gives_the_librarys_shares():
    local = rc.replicator(["alld", "tft"], start=[3, 1], time=2, rounds=10)
    arguments = "replicator", "alld", "tft", "--start=3,1", "--time=2", "--rounds=10"
    assert json.loads(run(*arguments, "-fjson")) == local.to_dict()
    rows = csv.DictReader(io.StringIO(run(*arguments, "-fcsv")))
    assert [float(row["share"]) for row in rows] == local.shares.ravel().tolist()
    assert f"{local.shares[-1, 0]:.6f}" in run(*arguments)
