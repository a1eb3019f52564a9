"""A plain list of strategies as a distribution, in the library, requests and commands."""

import json

import numpy as np
import pandas as pd
import pytest

import reactive_core as rc
from service.client import Client
from tests.asserts import assert_close
from tests.commands import run

TRIPLES = [[1, 1, 1], [0, 0, 0]]
# In 12 rounds Tit-for-Tat cooperates 12 times with Always Cooperate, and once with Always Defect.
COOPERATION = 13 / 24
FORMS = {
    "names": ["always_cooperate", "always_defect"],
    "tuple": ((1, 1, 1), rc.as_strategy("always_defect")),
    "array": np.array(TRIPLES),
    "batch": rc.MemoryOneBatch([[1] * 5, [0] * 5]),
    "frame": pd.DataFrame(TRIPLES, columns=["p0", "p_c", "p_d"]),
}
NO_ROW_FOR_D = {
    "kind": "fsm",
    "initial_state": 0,
    "transitions": [{"state": 0, "opponent": "C", "next_state": 0, "move": "C"}],
}


def means(http, opponents):
    body = {"strategy": "tft", "rounds": 12, "metrics": ["cooperation"], "opponents": opponents}
    return http.post("/v1/means", json=body)


@pytest.mark.parametrize("form", FORMS)
def test_a_list_in_any_form_is_a_population_with_equal_weights(server, form):
    asked = {"opponents": FORMS[form], "rounds": 12}
    assert_close(rc.reactive_means("tft", **asked)["cooperation"], COOPERATION, 1e-12)
    with Client(server.url) as client:
        assert_close(client.means("tft", **asked).metrics.cooperation, COOPERATION, 1e-12)


def test_the_list_of_the_classics_is_their_population():
    listed, named = (rc.reactive_means("wsls", opponents=o) for o in (rc.classics(), "classics"))
    assert listed["score"] == named["score"]


@pytest.mark.parametrize(
    "defector",
    [
        [0, 0, 0],
        "always_defect",
        ["always_defect"],
        {"p0": 0, "p_c": 0, "p_d": 0},
        {"kind": ["reactive"], "p0": [0], "p_c": [0], "p_d": [0]},
        {"kind": "memory_one", "p0": 0, "p": [0, 0, 0, 0]},
    ],
    ids=str,
)
def test_a_list_of_one_strategy_is_a_population_of_one(http, defector):
    assert_close(means(http, [defector]).json()["metrics"]["cooperation"], 1 / 12, 1e-12)


@pytest.mark.parametrize("member", [{"p_c": 0, "p_d": 0}, {"kind": "memory_one", "p": [0] * 4}])
def test_one_strategy_without_an_opening_is_not_taken_for_a_family(http, member):
    assert_close(means(http, [member]).json()["metrics"]["cooperation"], 2 / 12, 1e-12)


@pytest.mark.parametrize(
    "form",
    ["classics", {"kind": "uniform"}, {"p_c": [0.5, 1]}, {"kind": ["memory_one"], "samples": [32]}],
    ids=str,
)
def test_a_distribution_that_r_wraps_in_a_list_stays_that_distribution(http, form):
    assert means(http, [form]).json()["metrics"] == means(http, form).json()["metrics"]


@pytest.mark.parametrize(
    ("opponents", "path", "words"),
    [
        ([], (), "at least one"),
        ([1, 1, 0], (), "single strategy in a list"),
        (["tft", "nobody"], (1,), "nobody"),
        ([[1, 1, 0], [1, 2, 0]], (1, 1), "probability"),
        (["tft", NO_ROW_FOR_D], (1, "transitions"), "state 0"),
    ],
    ids=str,
)
def test_a_fault_points_into_the_list(http, opponents, path, words):
    with pytest.raises(rc.InputError, match=words) as refusal:
        rc.reactive_means("tft", opponents=opponents)
    assert refusal.value.faults[0].path == ("opponents", *path)
    (error,) = means(http, opponents).json()["errors"]
    assert error["pointer"] == "/".join(["#/opponents", *map(str, path)])
    assert words in error["detail"]


@pytest.mark.parametrize("members", [TRIPLES, FORMS["names"]], ids=str)
@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("means/batch", {"strategies": ["tft", "wsls"]}),
        ("grid", {"resolution": 3}),
        ("gradient", {"strategy": [0.5, 0.9, 0.2]}),
        ("tournament", {"strategies": ["tft", "wsls"]}),
        ("compare", {"strategies": ["tft", "wsls"]}),
        ("report", {"strategies": ["tft"], "format": "json"}),
        ("trial", {"samples": 32, "repetitions": 2}),
        ("statistics", {"metrics": ["score", "cooperation"]}),
    ],
    ids=str,
)
def test_every_question_answers_a_list_as_it_does_the_population(http, route, body, members):
    listed, spelled = (
        http.post(f"/v1/{route}", json=body | {"rounds": 5, "opponents": form})
        for form in (members, {"kind": "population", "strategies": members})
    )
    assert (listed.status_code, listed.json()) == (200, spelled.json())


def test_a_heatmap_names_the_list_in_its_caption(http):
    query = {"opponents": json.dumps(TRIPLES), "resolution": 3, "format": "svg"}
    assert "a population of 2" in http.get("/v1/heatmap", params=query).text


def test_mutants_cannot_be_a_list(http):
    with pytest.raises(rc.InputError, match="ask evolution"):
        rc.residents(mutants=TRIPLES)
    assert "ask evolution" in http.post("/v1/residents", json={"mutants": TRIPLES}).text


def test_the_command_takes_a_list_typed_or_in_a_file(tmp_path):
    (file := tmp_path / "pool.json").write_text(json.dumps(TRIPLES))
    for opponents in json.dumps(TRIPLES), file:
        result = run("means", "tft", "--opponents", opponents, "--rounds=12", "--format=json")
        assert_close(json.loads(result.stdout)["metrics"]["cooperation"], [COOPERATION], 1e-12)


@pytest.mark.parametrize("suffix", ["", ":mirror"])
def test_python_opponents_are_sent_to_matchups(tmp_path, suffix):
    (file := tmp_path / "field.py").write_text("def mirror(own, other): return 'C'")
    result = run("means", "tft", "--opponents", f"{file}{suffix}")
    assert result.exit_code == 2
    assert "Python opponents need the matchups command" in result.stderr
