"""`--vary`, the donation game, and the command that compares."""

import csv
import io
import json

import pytest

import reactive_core as rc
from service.client import Client
from service.plotting import plot
from tests import trials
from tests.commands import run

SMALL = "--rounds=8", "--samples=32", "--repetitions=30"


def answer(*arguments):
    result = run(*arguments, "-f", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.py").write_text("def policy(own, other): return other[-1:].all()")
    (tmp_path / "new.py").write_text("def policy(own, other): return False")
    for name, moves in ("kind", "CCCDCC"), ("harsh", "DDDDCD"):
        (tmp_path / f"{name}.csv").write_text(
            f"moves,opponent_moves\n{moves},CCDCDD\n" + f"{moves},CDDCCD\n" * 9
        )
    return tmp_path


COMMANDS = [
    "means tft",
    "means tft wsls",
    "means old.py grim --samples=32",
    "stationary tft wsls",
    "tournament tft alld wsls --group=nice=*i*_*t",
    "audit wsls",
    "audit wsls tft",
    "evolution tft alld",
    "replicator tft alld",
    "compare tft wsls kind.csv",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_run_is_what_the_command_gives_for_those_values(folder, command):
    varying = *command.split(), "--vary=benefit=2,4", "--vary", "rounds=3:5:2"
    runs = answer(*varying)["runs"]
    assert [each["varied"] for each in runs] == [
        {"benefit": b, "rounds": n} for b in (2, 4) for n in (3, 5)
    ]
    assert runs[2]["answer"] == answer(*command.split(), "--payoffs=3,-1,4,0", "--rounds=3")
    header, *rows = csv.reader(io.StringIO(run(*varying, "-fcsv").stdout))
    own, *alone = csv.reader(
        io.StringIO(run(*command.split(), "--benefit=4", "--rounds=3", "-fcsv").stdout)
    )
    assert header == ["benefit", "rounds", *own]
    assert [row[2:] for row in rows if row[:2] == ["4", "3"]] == alone
    assert run(*varying).stdout.startswith("benefit   rounds")
    assert run(*varying, "-o", "lines.svg").exit_code == 0
    drawn = (folder / "lines.svg").read_text()
    assert all(words in drawn for words in ("Benefit", "rounds 5", "donation game; cost 1"))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("noise=0:0.3:4", [0, 0.1, 0.2, 0.3]),
        ("--noise=0.1, 0.2:0.4:2", [0.1, 0.2, 0.4]),
        (
            "payoffs=[3,0,5,1],snowdrift,[[3,0],[4,1]]",
            [[3, 0, 5, 1], "snowdrift", [[3, 0], [4, 1]]],
        ),
        (
            'opponents=classics,[tft,grim],{"p_c":[0.5,1]}',
            ["classics", ["tft", "grim"], {"p_c": [0.5, 1]}],
        ),
        ("opponent-payoffs=[1,2,3,4]", [[1, 2, 3, 4]]),
    ],
)
def test_how_values_are_written(text, values):
    runs = answer("means", "tft", "--rounds=4", "--vary", text)["runs"]
    assert [value for each in runs for value in each["varied"].values()] == values
    assert len({str(each["answer"]["metrics"]) for each in runs}) == len(values)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary=noise", "needs OPTION=VALUES"),
        ("--vary=nois=0,1", "did you mean 'noise'?"),
        ("--vary=noise=0 --vary=noise=1", "varied twice"),
        ("--vary=noise=0,,1", "an empty value"),
        ("--vary=noise=0:1", "LOW:HIGH:COUNT"),
        ("--vary=payoffs=[3,0,5,1", "brackets"),
        ("--vary=payoffs=3,0,5,1", "(with --vary payoffs=3)"),
        ("--vary=noise=0,0.1 --noise=0.2", "--noise: is varied too"),
        ("--vary=rounds=1:2:3", "(with --vary rounds=1.5)"),
        ("--vary=benefit=2 --payoffs=snowdrift", "not both"),
        ("--vary=cost=1,2", "--cost: needs --benefit"),
        ("-o lines.png", "a picture needs --vary"),
    ],
)
def test_mistakes_are_named(folder, flags, words):
    result = run("evolution", "tft", "alld", *flags.split())
    assert (result.exit_code, result.stdout, words in result.stderr) == (2, "", True), result.stderr


def test_a_cost_goes_with_a_varied_benefit():
    flags = "--vary", "benefit=3,6", "--cost", 2, "--metrics", "score", "--format", "csv"
    rows = run("means", "always_cooperate", *flags).stdout.splitlines()[1:]
    assert [float(row.split(",")[-1]) for row in rows] == pytest.approx([-0.5, 1])


def test_every_value_is_checked_before_any_is_run(folder, monkeypatch):
    monkeypatch.setattr("reactive_core.tournaments.schedule._play_block", None)
    result = run(
        "evolution", "tft", "alld", "--group=a=tit*", "--vary=population_size=5,1", "-o", "out.csv"
    )
    assert (result.exit_code, "population_size=1" in result.stderr) == (2, True)
    assert not (folder / "out.csv").exists()


def test_a_warning_names_the_values_for_which_it_holds():
    (text,) = answer("means", "tft", "-mscore", "--vary=benefit=0.5,2")["warnings"]
    assert text.startswith("for (benefit=0.5): the payoffs")


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", ["audit wsls", "evolution tft alld", "compare old.py new.py --samples=32"]
)
def test_workers_give_the_same_runs(folder, command):
    varying = *command.split(), "--rounds=5", "--vary=noise=0,0.1,0.2"
    assert answer(*varying, "--workers=2") == answer(*varying)


def test_the_gate_shuts_only_on_a_sure_loss_and_the_output_is_written(folder):
    gate = "compare", "old.py", "new.py", *SMALL, "--fail-if-worse"
    result = run(*gate, "score_among_classics", "-o", "out.json", "--figure", "out.svg")
    assert result.exit_code == 3
    assert "worse: new.py:policy is lower than old.py:policy" in result.stderr
    assert json.loads((folder / "out.json").read_text())["verdicts"]["score"] == ["equal", "higher"]
    assert "Difference from old.py:policy" in (folder / "out.svg").read_text()
    assert run(*gate, "score").exit_code == 0
    assert run(*gate, "score_among_classics", "--margin=1").exit_code == 0
    assert run("compare", "old.py", "tft", *gate[3:], "score_among_classics").exit_code == 0
    for flags in ["niceness"], ["niceness", "-mniceness"], ["score", "--keep-going"]:
        assert run(*gate, *flags).exit_code == 2


def test_the_first_argument_is_the_baseline_whatever_its_kind(folder):
    form = rc.trial(rounds=8, samples=32, repetitions=2).to_dict()
    (folder / "trial.json").write_text(json.dumps(trials.filled(form, trials.two_strikes)))
    for arguments, first in (
        ("trial.json kind.csv tft", "bot"),
        ("kind.csv tft trial.json", "the log"),
        ("tft trial.json kind.csv", "tit_for_tat"),
        ("tft trial.json --baseline=bot", "bot"),
    ):
        assert answer("compare", *arguments.split())["names"][0] == first


def test_two_logs_of_one_player_are_two_sides(folder):
    result = answer("compare", "kind.csv", "harsh.csv", "--rounds=6")
    assert [name.split(".")[0] for name in result["names"]] == ["kind", "harsh"]
    assert result["values"]["observed_cooperation"] == pytest.approx([5 / 6, 1 / 6])
    # Each log repeats one sequence whatever the opponent does, so it refutes a memory-one table.
    assert result["verdicts"]["cooperation"][1] == "unclear"


def test_every_way_in_agrees(server, http):
    players, groups = (
        ["tft", "gtft", "alld", "grim"],
        {"kind": ["*tat"], "harsh": ["grim", "always*"]},
    )
    options = {"payoffs": {"benefit": 3, "cost": 1}, "opponents": "classics", "rounds": 9}
    want = rc.compare(players, groups=groups, **options)
    flags = "--group=kind=*tat", "--group=harsh=grim", "--group=harsh=always*", "--benefit=3"
    assert (
        answer("compare", *players, *flags, "--opponents=classics", "--rounds=9") == want.to_dict()
    )
    body = {"strategies": players, "groups": groups} | options
    assert http.post("/v1/compare", json=body).json() == want.to_dict()
    with Client(server.url) as client:
        got = client.compare(players, groups=groups, **options)
        assert got.to_frame().equals(want.to_frame())
        assert client.evolution(players, groups=groups, payoffs=[[2, -1], [3, 0]]).names == [
            "kind",
            "harsh",
        ]
    assert "Difference from kind" in plot(got).get_xlabel()
    assert len(plot(want).get_yticklabels()) == 5


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("means tft --vary=rounds=1:61:61", "needs 61 panels"),
        ("means tft -mscore,niceness --vary=rounds=1:31:31", "needs 62 panels"),
        ("compare kind.csv harsh.csv --vary=rounds=1:9:9", "needs 63 panels"),
        ("tournament old.py many.json", "needs 29 lines"),
    ],
)
def test_a_picture_without_room_is_refused_before_any_run(folder, monkeypatch, command, words):
    monkeypatch.setattr("service.commands.runs.check_only", None)
    (folder / "many.json").write_text(json.dumps([[1, 1, i / 28] for i in range(28)]))
    name, *rest = command.split()
    result = run(name, "--vary=noise=0,0.1", *rest, "-o", "lines.png")
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    "command",
    [
        "means tft",
        "means tft wsls tft 1,1,0.5 -mscore,niceness,score",
        "means old.py grim --samples=32 -mscore,cooperation",
        "matchups tft wsls --opponents=alld -mscore,cooperation",
        "stationary tft wsls -mscore,cooperation",
        "tournament tft alld wsls --group=nice=*i*_* -mscore,cooperation",
        "audit wsls tft 1,2,3 --keep-going",
        "evolution tft alld allc grim --group=always=always*",
        "replicator tft alld allc grim --group=always=always*",
        "compare tft tft kind.csv -mscore,exploitability",
        "compare kind.csv harsh.csv",
        "compare tft alld allc grim --group=always=always* --group=other=*i*",
    ],
)
def test_the_size_that_is_checked_first_is_that_of_the_picture(folder, monkeypatch, command):
    sizes = []
    monkeypatch.setattr("service.figures.lines.check_room", lambda *size: sizes.append(size))
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    result = run(*command.split(), "--vary=noise=0.1", "--vary=rounds=3,4", "-o", "lines.svg")
    assert result.exit_code == 0, result.stderr
    expected, drawn = sizes
    assert expected == drawn
