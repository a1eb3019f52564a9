"""Tables of checkpoints, whose columns say to which run and stage each row belongs."""

import io
import json
import pickle

import pandas as pd
import pytest

import reactive_core as rc
from reactive_core.verdicts.reports.checkpoints import read_checkpoints
from service.client import Client, composite_methods
from service.reading import read_strategies
from tests.commands import run
from tests.log_files import csv

D, T = "0,0,0", "1,1,0"
TWO_COUNTERS = f"epoch,step,p0,p_c,p_d 1,0,{D} 1,50,{D} 2,0,{D} 2,50,{T}"
A_SETTING = f"lr,seed,step,p0,p_c,p_d 0.1,0,1,{D} 0.1,0,2,{D} 0.01,0,3,{T} 0.01,0,4,{T}"
NAMED = f"name,algo,p0,p_c,p_d ep1,dqn,{D} ep2,dqn,{D} ep3,ppo,{T} ep4,ppo,{T}"
LOG = "seed,step,move,opponent_move 0,2,C,C 0,2,C,C 0,1,D,C 0,1,D,C"


@pytest.fixture
def report(tmp_path):
    def of(table, *flags):
        (tmp_path / "runs.csv").write_text(csv(table))
        result = run("report", tmp_path / "runs.csv", "--rounds", 5, "-f", "json", *flags)
        return json.loads(result.stdout) if result.exit_code == 0 else result.stderr

    return of


def endings(document):
    last = (run["players"][-1] for run in document["history"]["runs"])
    return [document["players"][i]["nearest"]["name"] for i in last]


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (f"step,p0,p_c,p_d 0,{D} 50000,{D} 1e+05,{T}", ""),
        (f"step,p0,p_c,p_d 1e+05,{T} -1,{D} 0.5,{D}", ""),
        ("epoch;p0;p_c;p_d 1,5;1;1;0 0,5;0;0;0", ""),
        (f"epoch,step,loss,p0,p_c,p_d 1,10,3,{D} 1,20,3,{D} 2,30,1,{D} 2,40,1,{T}", ""),
        (TWO_COUNTERS, "--stage epoch,step"),
        (f"Tokens_Seen,p0,p_c,p_d 9,{T} 3,{D}", "--stage tokens_seen"),
        (A_SETTING, "--run seed"),
        (NAMED, "--run="),
    ],
)
def test_a_run_ends_with_its_last_checkpoint(report, table, flags):
    assert endings(report(table, *flags.split())) == ["tit_for_tat"]


@pytest.mark.parametrize(("table", "flags"), [(A_SETTING, "--run lr,seed"), (NAMED, "--run algo")])
def test_any_columns_can_tell_runs_apart(report, table, flags):
    assert endings(report(table, *flags.split())) == ["always_defect", "tit_for_tat"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f'step,p0,p_c,p_d 500,{D} "1,000",{T}', "1,000"),
        (f"step,p0,p_c,p_d 1,{D} 2,{D} final,{T}", "'step final'"),
        (f"seed,step,p0,p_c,p_d 0,1,{D} 0,2,{D} 0,,{T}", "'seed 0, step '"),
        (TWO_COUNTERS, "epoch and step disagree"),
        (A_SETTING, "lr 0.01"),
        (NAMED, "algo ppo"),
    ],
)
def test_a_table_in_doubt_has_no_history(report, table, cause):
    document = report(table)
    (warning,) = document["warnings"]
    assert (document["history"], cause in warning, "--stage" in warning) == (None, True, True)


def test_a_column_that_is_not_there_is_refused(report):
    assert "there is no column 'rate'" in report(A_SETTING, "--run", "rate")
    assert "there is no column 'age'" in report(A_SETTING, "--stage", "age")
    assert "--stage: no column or name has a number for 'age'" in report(NAMED, "--stage", "age")


def test_logs_take_the_columns_too(report):
    flags = "--run", "seed", "--stage", "step", "--columns", "match=step,round="
    document = report(LOG, *flags)
    assert [player["name"] for player in document["players"]] == [
        "seed 0, step 2",
        "seed 0, step 1",
    ]
    assert document["history"]["runs"] == [{"name": "seed 0", "players": [1, 0]}]


def test_python_takes_them_too(tmp_path):
    (tmp_path / "runs.csv").write_text(csv(TWO_COUNTERS))
    frame = pd.read_csv(tmp_path / "runs.csv")
    assert rc.report(frame, rounds=5).history is None
    players = read_strategies(frame, stage=["epoch", "step"])
    history = rc.report(players, stage=["epoch", "step"], rounds=5).history
    assert history.stages == (1, 2, 3, 4)
    assert "ordered by epoch and then step" in history.summary[-1]


LABELS = "warm, generation 3", "warm, generation 4"
LABELLED = "run,generation,p0,p_c,p_d\n" + "".join(
    f'"{label}",2,{T}\n"{label}",1,{D}\n' for label in LABELS
)
LABELLED_LOG = "run,generation,move,opponent_move\n" + "".join(
    f'"{label}",{generation},C,C\n' for label in LABELS for generation in (2, 2, 1, 1)
)


def check_labelled(document):
    assert document["players"][0]["name"] == "run warm, generation 3, generation 2"
    assert [player["stage"]["number"] for player in document["players"]] == [2, 1, 2, 1]
    assert document["history"]["runs"] == [
        {"name": "run warm, generation 3", "players": [1, 0]},
        {"name": "run warm, generation 4", "players": [3, 2]},
    ]
    assert "inferred" not in " ".join(document["history"]["summary"])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (LABELLED, ""),
        (LABELLED_LOG, "--run run --stage generation --columns match=run+generation,round="),
    ],
    ids=["strategies", "log"],
)
def test_a_run_whose_label_looks_like_a_stage_is_kept_whole(tmp_path, text, flags):
    (tmp_path / "runs.csv").write_text(text)
    result = run("report", tmp_path / "runs.csv", "--rounds", 5, "-f", "json", *flags.split())
    check_labelled(json.loads(result.stdout))


def test_python_keeps_such_a_run_whole_too():
    frame = pd.read_csv(io.StringIO(LABELLED))
    players = pickle.loads(pickle.dumps(read_strategies(frame)))
    for given in frame, players:
        document = rc.report(given, rounds=5).to_dict()
        check_labelled(document)
        assert type(document["players"][0]["name"]) is str
    assert type(players[0].to_dict()["name"]) is str


def test_a_label_never_stands_in_for_a_missing_stage():
    frame = pd.read_csv(io.StringIO(LABELLED + f'"{LABELS[0]}",final,{T}\n'))
    found = read_checkpoints([player.name for player in read_strategies(frame)])
    assert found.runs == []
    assert "generation final' looks like a checkpoint" in found.warnings[0]


def test_a_history_from_names_is_turned_off_by_each_way_in(report, server):
    table = f"name,p0,p_c,p_d lookahead_1_steps,{D} lookahead_2_steps,{T}"
    assert "--no-history" in " ".join(report(table)["history"]["summary"])
    assert report(table, "--no-history")["history"] is None
    for flag in "--run=", "--stage=step":
        assert "cannot go with --no-history" in report(table, "--no-history", flag)
    players = [rc.Reactive(p0=1, p_c=1, p_d=0, name=f"lookahead_{n}_steps") for n in (1, 2)]
    with Client(server.url) as client:
        assert "inferred from the players" in client.report(players, rounds=5)
        assert client.report(players, rounds=5, history=False, format="json").history is None
    assert b"history" not in next(composite_methods.report(players)).body


def test_bad_samples_are_refused_without_a_played_player():
    for command in "report", "compare":
        result = run(command, "tft", "alld", "--samples", -3, "-f", "json")
        assert (result.exit_code, "--samples" in result.stderr) == (2, True)
