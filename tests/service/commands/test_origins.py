"""What a file knows travels with it: its conditions, its warnings and how sure it is."""

import json

import pytest

import reactive_core as rc
from service.client import Client, ServiceError
from service.interviewing import interview
from service.reading import read_log, read_strategies
from tests import trials
from tests.chat_server import serving
from tests.commands import run
from tests.servers import ROOT

MADE_WITH = "--payoffs", "3,0,4,2", "--discount", 0.5
SLIGHT = "hold under half of the first token's mass"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    with serving(lambda r, _: {"C": 0.035, "I": 0.965} if "logprobs" in r else "C") as chat:
        options = {"url": chat.url, "model": "owl", "payoffs": (3, 0, 4, 2), "discount": 0.5}
        interview(**options, depth=1, logprobs=True, output=folder / "table.json")
        interview(**options, depth=1, answers=2, output=folder / "counts.json")
    for name, noise in ("trial", 0), ("noisy", 0.2):
        form = rc.trial(rounds=3, noise=noise, samples=32, repetitions=2).to_dict()
        (folder / f"{name}.json").write_text(json.dumps(trials.filled(form, lambda *_: "C")))
    log = ROOT / "examples/models.csv", "--cooperate", "J", "-m", "score"
    for name in "fits.csv", "fits.json":
        run("estimate", *log, "-o", folder / name)
    run("estimate", *log, "--player", "wary", "-o", folder / "fit.json")
    return folder


@pytest.fixture(autouse=True)
def among_them(files, monkeypatch):
    monkeypatch.chdir(files)


def answer(*arguments):
    result = run(*arguments, "-f", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    "command",
    [
        "means table.json",
        "gradient table.json",
        "stationary grim table.json",
        "fingerprint table.json --resolution 2",
        "audit table.json",
        "tournament table.json alld",
        "evolution table.json alld",
        "replicator table.json alld",
        "estimate counts.json",
        "report table.json",
    ],
)
def test_every_command_takes_a_files_conditions_and_warnings(command):
    found = answer(*command.split())
    assert found == answer(*command.split(), *MADE_WITH)
    assert (SLIGHT in " ".join(found["warnings"])) == ("table" in command)
    other = answer(*command.split(), "--payoffs", "3,0,5,1", "--rounds", 4)
    for overridden in "payoffs 3,0,4,2", "discount 0.5":
        assert f".json was made with {overridden}" in " ".join(other["warnings"])


def test_a_picture_takes_them_too(tmp_path):
    result = run("plot", "audit", "table.json", "-o", tmp_path / "audit.svg")
    assert "took --payoffs 3,0,4,2 --noise 0.0 --discount 0.5 from table.json" in result.stderr
    assert SLIGHT in result.stderr


def test_a_trial_overrides_no_interview_in_silence():
    files = "report", "trial.json", "table.json"
    assert (
        "--payoffs: is needed, since trial.json and table.json" in run(*files, "--rounds", 3).stderr
    )
    assert "--rounds: or --discount is needed" in run(*files, "--payoffs", "3,0,5,1").stderr
    found = answer(*files, "--payoffs", "3,0,5,1", "--rounds", 3)
    assert found["warnings"][0].startswith("table.json was made with payoffs 3,0,4,2")


def test_where_the_conditions_cannot_be_taken_that_is_said(server):
    unsaid = "its conditions are not taken from the file here; they were payoffs 3,0,4,2"
    assert unsaid in run("means", "grim", "--opponents", "table.json").stderr
    assert unsaid in run("strategies", "table.json").stderr
    for read, file in (read_strategies, "table.json"), (read_log, "counts.json"):
        with pytest.warns(UserWarning, match=file) as caught:
            read(file)
        assert unsaid in str(caught[-1].message)
    with Client(server.url) as client:
        assert unsaid in client.strategies("table.json").warnings[-1]
        with pytest.raises(ServiceError, match="send it to /v1/report"):
            client.matches("noisy.json")


@pytest.mark.parametrize("file", ["table.json", "fits.csv", "fits.json", "fit.json"])
def test_a_table_in_doubt_is_not_exact(file):
    player = answer("report", file)["players"][0]
    assert (player["evidence"], bool(player["warnings"])) == ("fitted", True)
    assert player["summary"][0].startswith("This is only an estimate of a player")
    assert "just like" not in " ".join(player["summary"])
    assert run("report", file).exit_code == 0


@pytest.mark.parametrize("file", ["fits.csv", "fits.json", "fit.json"])
@pytest.mark.parametrize("command", ["means", "tournament", "evolution"])
def test_saved_fits_are_said_to_be_estimates(command, file):
    warning, *_ = answer(command, file, "alld", "--rounds", 5)["warnings"]
    assert warning.startswith(f"{file}: these are fitted tables, and so only estimates")


@pytest.mark.parametrize("file", ["trial.json", "noisy.json"])
def test_a_trial_is_a_log_of_each_match_once(files, file):
    matches = len(json.loads((files / file).read_text())["matches"])
    counts = answer("estimate", file, "-m", "score")["counts"]
    assert counts[0]["seen"] == matches
    assert sum(count["cooperated"] for count in counts) == 3 * matches
    found = answer("mixture", file, "--unit", "match", "-m", "score")
    assert (len(found["units"]), found["tremble"]) == (matches, 0)


def test_one_fits_means_are_no_strategy(tmp_path):
    run("estimate", "counts.json", "-m", "cooperation", "-o", tmp_path / "one.csv")
    assert "save the fit as JSON" in run("means", tmp_path / "one.csv").stderr
