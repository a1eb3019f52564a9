"""`residents` by each way in, and its population as opponents."""

import json

import pytest
from matplotlib.figure import Figure

import reactive_core as rc
from service.client import Client
from service.plotting import plot
from tests.commands import run

ASKED = {"selection": 0.1, "noise": 0.05}
FLAGS = "--selection", 0.1, "--noise", 0.05
FEW = {"kind": "memory_one", "samples": 4096}


def test_every_way_in_gives_the_same_answer_whose_population_serves_as_opponents(server, tmp_path):
    local, saved = rc.residents(**ASKED), tmp_path / "residents.json"
    want = rc.reactive_means("wsls", opponents=local.population, noise=0.05)["score"]
    with Client(server.url) as client:
        remote = client.residents(**ASKED)
        for population in remote.population, local.population:
            assert client.means("wsls", opponents=population, noise=0.05)["score"] == want
    assert rc.reactive_means("wsls", opponents=remote.population, noise=0.05)["score"] == want
    assert run("residents", *FLAGS, "-o", saved).exit_code == 0
    assert json.loads(saved.read_text()) == remote.to_dict() == local.to_dict()
    assert remote.to_frame().equals(local.to_frame())
    means = run("means", "wsls", "--opponents", saved, "--noise", 0.05, "-f", "json")
    assert json.loads(means.stdout)["metrics"]["score"] == want
    assert "does not hold the conditions" in means.stderr


def test_a_mean_against_saved_residents_includes_their_error(tmp_path):
    saved, answer = tmp_path / "residents.json", rc.residents(**ASKED).to_dict()

    def error():
        saved.write_text(json.dumps(answer))
        means = run("means", "allc", "--opponents", saved, "-f", "json")
        return json.loads(means.stdout)["error"]["opponent_cooperation"]

    assert answer["error"]["cooperation"] < error() < 0.002
    del answer["population"]["error"]  # As release 1.3.0 saved it.
    answer["error"]["cooperation"] = 0.03
    assert 0.03 < error() < 0.07


def test_a_trial_leaves_out_the_error_of_its_population(http):
    crowd = {"kind": "population", "strategies": ["tft"], "error": 0.01}
    asked = {"opponents": crowd, "rounds": 1, "samples": 32, "repetitions": 2}
    assert "error" not in http.post("/v1/trial", json=asked).json()["conditions"]["opponents"]


def test_a_saved_answer_passes_on_its_warnings(tmp_path):
    saved = tmp_path / "residents.json"
    run("residents", *FLAGS, "--mutants", json.dumps(FEW), "--population-size", 5, "-o", saved)
    assert "did not reach its target" in run("means", "tft", "--opponents", saved).stderr


def test_it_can_be_varied_on_workers_and_drawn(tmp_path):
    varied = "--vary", "benefit=2,6", "--vary", 'mutants=uniform,{"p_c":[0.5,1]}'
    runs = json.loads(run("residents", *FLAGS, *varied, "--workers", 2, "-f", "json").stdout)[
        "runs"
    ]
    want = rc.residents(payoffs={"benefit": 6, "cost": 1}, mutants={"p_c": [0.5, 1]}, **ASKED)
    assert runs[3]["answer"]["cooperation"] == pytest.approx(want.cooperation, abs=1e-12)
    lines = run("residents", *FLAGS, *varied[:2], "-f", "csv").stdout.splitlines()
    assert lines[0].startswith("benefit,cooperation,score,cooperation_error")
    for command in ("residents", *varied), ("plot", "residents"):
        assert run(*command, *FLAGS, "-o", tmp_path / "figure.svg").exit_code == 0
        assert "selection 0.1" in (tmp_path / "figure.svg").read_text()


def test_the_picture_puts_the_residents_where_they_are():
    found = rc.residents(mutants=rc.Uniform(p_c=(0.8, 1), p_d=(0, 0.3)), **ASKED)
    (discs,) = plot(found, Figure().subplots()).collections
    centre = discs.get_sizes() @ discs.get_offsets().data / discs.get_sizes().sum()
    assert centre == pytest.approx([found.mean_strategy[key] for key in ("p_c", "p_d")])
    axes = plot(rc.residents(mutants=FEW, population_size=5), Figure().subplots())
    assert [text.get_text() for text in axes.get_xticklabels()][::3] == ["after CC", "after DD"]


@pytest.mark.parametrize(
    "mutants",
    ["memory_two", {"kind": "memory_two"}, {"kind": "population", "strategies": ["tft"]}, 3],
)
def test_other_mutants_are_refused(http, mutants):
    (error,) = http.post("/v1/residents", json={"mutants": mutants}).json()["errors"]
    assert error["pointer"] == "#/mutants"


def test_too_much_work_is_refused_at_once(http):
    problem = http.post("/v1/residents", json={"population_size": 1_000_000, "mutants": FEW}).json()
    assert (problem["limit"], "population_size" in problem["detail"]) == ("max_work", True)
