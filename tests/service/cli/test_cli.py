import csv
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from service.commands import output, workers
from service.commands.terminal import render_table
from service.support.tables import Table
from tests import logs, servers
from tests.asserts import assert_close
from tests.commands import run
from tests.marks import slow

FILE, LOG = (str(servers.ROOT / "examples" / name) for name in ("strategies.csv", "matches.csv"))


@pytest.mark.parametrize(
    ("arguments", "route", "body"),
    [
        ("means 1,90%,1/5", "means", {"strategy": [1, 0.9, 0.2]}),
        (
            "means tft --payoffs -1,-3,0,-2 --discount 0.5 -m score -m p_c",
            "means",
            {
                "strategy": "tft",
                "payoffs": [-1, -3, 0, -2],
                "discount": 0.5,
                "metrics": ["score", "p_c"],
            },
        ),
        (
            'means {"p_c":1,"p_d":0} --opponents {"p_c":[0,0.5]}',
            "means",
            {"strategy": "tft", "opponents": {"p_c": [0, 0.5]}},
        ),
        ("means 1,0,0,1,1 --order lola", "means", {"strategy": "wsls"}),
        (
            "stationary grim 1,0.9,0.2 --trajectory 2 --noise 0.1",
            "stationary",
            {"strategy": "grim", "opponent": [1, 0.9, 0.2], "trajectory": 2, "noise": 0.1},
        ),
        ("grid -m score", "grid", {"metrics": ["score"]}),
        (
            "fingerprint grim --resolution 3 --rounds 5",
            "fingerprint",
            {"strategy": "grim", "resolution": 3, "rounds": 5},
        ),
        (
            "statistics --payoffs snowdrift --players uniform",
            "statistics",
            {"payoffs": "snowdrift"},
        ),
        (
            "tournament tft grim random --edges [[0,1],[1,2]]",
            "tournament",
            {"strategies": ["tft", "grim", "random"], "edges": [[0, 1], [1, 2]]},
        ),
        ("tournament --classics", "tournament", {"strategies": [], "classics": True}),
        (
            "means tft --opponents grim,alld",
            "means",
            {
                "strategy": "tft",
                "opponents": {"kind": "population", "strategies": ["grim", "alld"]},
            },
        ),
        ("gradient grim", "gradient", {"strategy": "grim"}),
        ("gradient tf2t -m score", "gradient", {"strategy": "tf2t", "metrics": ["score"]}),
        ("audit extort_2 --discount 0.9", "audit", {"strategy": "extort_2", "discount": 0.9}),
        (
            "evolution 1,1,0.1 --classics --process moran --selection 0.5 --population-size 9",
            "evolution",
            {
                "strategies": [[1, 1, 0.1]],
                "classics": True,
                "process": "moran",
                "selection": 0.5,
                "population_size": 9,
            },
        ),
    ],
)
def test_json_is_what_the_route_gives_and_the_other_formats_work(http, arguments, route, body):
    assert (
        json.loads(run(*arguments.split(), "--format", "json").stdout)
        == http.post(f"/v1/{route}", json=body).json()
    )
    header, *rows = csv.reader(io.StringIO(run(*arguments.split(), "--format", "csv").stdout))
    assert {len(row) for row in rows} == {len(set(header))}
    table = run(*arguments.split()).stdout
    assert "─" in table
    assert "…" not in table


def test_files_give_the_batch_with_names_and_logs_an_estimate(http):
    strategies = http.post("/v1/strategies", content=Path(FILE).read_bytes()).json()["strategies"]
    batch = http.post("/v1/means/batch", json={"strategies": strategies}).json()
    assert json.loads(run("means", FILE, "-f", "json").stdout) == batch | {
        "names": [s["name"] for s in strategies]
    }
    assert json.loads(run("strategies", FILE).stdout) == {"strategies": strategies}
    matches = http.post("/v1/matches", content=Path(LOG).read_bytes()).json()["matches"]
    assert (
        json.loads(run("estimate", LOG, "-f", "json").stdout)
        == http.post("/v1/estimate", json={"matches": matches}).json()
    )
    assert "Histories never seen" in run("estimate", LOG, "--depth", 2, "-m", "score").stdout
    assert "Pavlov" in run("catalog").stdout


@pytest.mark.parametrize(
    "opponents",
    [
        '{"kind": "reactive", "p0": 0, "p_c": 0, "p_d": 0}',
        "Always Defect\n",
        '{"kind": "population", "strategies": ["alld"]}',
    ],
)
def test_opponents_from_a_file(opponents):
    result = run(
        "means", "always_cooperate", "--opponents", "-", "-m", "score", "-f", "csv", stdin=opponents
    )
    assert result.stdout == "score\n0.0\n"


def test_the_papers_tables():
    text = run("statistics").stdout
    assert all(
        figure in text
        for figure in ("0.118390", "0.035070", "Covariance", "Correlation", "-0.204221")
    )


def test_a_narrow_terminal_splits_a_table_rather_than_cut_it():
    text = render_table(Table(["name", *"abcdef"], [["row", *[0.123456] * 6]]), True, 40)
    assert (text.count("0.123456"), text.count("row")) == (6, 2)


@pytest.mark.parametrize(
    "arguments",
    [
        "tournament - --classics",
        "audit -",
        "means - --classics",
        "evolution -",
        "statistics",
        "catalog",
    ],
)
def test_tables_fit_80_columns(monkeypatch, arguments):
    monkeypatch.setenv("COLUMNS", "80")
    forms = [{"name": f"{i} " + "a very long name " * 6, "p_c": 1, "p_d": 0.1} for i in range(7)]
    lines = run(*arguments.split(), stdin=json.dumps(forms)).stdout.splitlines()
    assert 40 < max(map(len, lines)) <= 80
    assert not any("…" in line for line in lines)


def test_names_stay_text():
    forms = json.dumps(
        [{"name": name, "p_c": 1, "p_d": 0} for name in ("=1+1", "[red]x[/red]", "a\x1b[2Jb")]
    )
    table = run("tournament", "-", stdin=forms).stdout
    assert all(name in table for name in ("=1+1", "[red]x[/red]", r"a\x1b[2Jb"))
    rows = list(csv.DictReader(io.StringIO(run("means", "-", "-f", "csv", stdin=forms).stdout)))
    assert rows[0]["name"] == "'=1+1"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("means 1,90,0", 2, "write 0.9 or 90%"),
        ("means 1,0,1,0,1", 2, "five numbers need --order"),
        ("means [2,-1,0,3,1]", 2, "five numbers need --order"),
        ("means 2,-1,0,3,1 --order lola", 2, "add --logits"),
        ("means -2,-1,0,3,1 --order lola", 2, "in brackets"),
        ("means 1 0.9 0.2", 2, "between commas"),
        ("audit tft --gamma 0.9", 2, "it is called --discount"),
        (f"means {LOG}", 2, "reactive-means estimate"),
        ("means tit_for_tet", 2, "tit_for_tat"),
        ("means missing.csv", 2, "no such file"),
        ("means tft --noise 2", 2, "--noise"),
        ("means tft --rounds 5 --discount 0.5", 2, "not both"),
        ("means tft --opponents {", 2, "--opponents: not valid JSON"),
        ("means tft -o nowhere/x.csv", 2, "no folder"),
        ("means .", 2, "directory"),
        ("estimate missing.csv", 2, "missing.csv: No such file"),
        ("means 1,0.9,0.2 --logits", 2, "--logits: needs --order"),
        ("means tft -o out.xlsx", 2, "--output: needs the ending"),
        ("plot tournament tft grim --opponents memory_one", 2, "--opponents: does not apply"),
        ("plot tournament tft alld --payoffs 1e308,0,1.7e308,1e307", 2, "cannot be drawn"),
        ("grid --resolution 5000", 1, "max_resolution"),
        (f"stationary {FILE} tft", 2, "holds 4 strategies"),
        ("tournament tft", 2, "at least two"),
        ("tournament tft grim --workers 2 --scheduler x", 2, "not both"),
        ("plot scroe", 2, "did you mean 'score'"),
        ("plot fingerprint", 2, "one strategy"),
        ("plot fingerprint tft --opponents memory_one", 2, "--opponents: does not apply"),
        ("plot score -o x.gif", 2, ".png"),
    ],
)
def test_errors_go_to_stderr(arguments, status, words):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (status, "")
    assert result.stderr.startswith("error: ")
    assert words in result.stderr


def test_a_failed_run_leaves_the_output_whole(tmp_path, monkeypatch):
    file = tmp_path / "out.json"
    assert run("tournament", FILE, "-o", file).exit_code == 0
    before = file.read_bytes()

    def disk_fills(_):
        yield b"half"
        raise OSError("no space left")

    assert run("tournament", FILE, "--noise", 9, "-o", file).exit_code == 2
    monkeypatch.setattr(output, "pieces", disk_fills)
    assert run("tournament", FILE, "-o", file).exit_code == 1
    assert (file.read_bytes(), os.listdir(tmp_path)) == (before, ["out.json"])  # noqa: PTH208
    assert len(json.loads(before)["players"]) == 4


def test_long_work_shows_progress(monkeypatch):
    assert run("tournament", "tft", "grim", "-m", "score").stderr == ""
    monkeypatch.setattr(workers, "_QUIET_SECONDS", 0)
    assert run("tournament", "tft", "grim").stderr.startswith("progress: ")


def test_one_triple_loads_no_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "service", "means", "tft"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {
        "fastapi",
        "matplotlib",
        "scipy.sparse",
        "scipy.special",
        "openpyxl",
        "httpx",
    }


@pytest.mark.parametrize("depth", [0, slow(1), slow(2)])
def test_the_fits_of_several_players_are_a_strategy_file(http, tmp_path, depth):
    names = "=owl", "# fox", "7"
    games = logs.tournament(pairs=[names[:2], names[1:], names[::2]])
    (log := tmp_path / "log.csv").write_text(logs.frame("two seats", games).to_csv(index=False))
    fit = "estimate", log, "--depth", depth, "-m", "score,p_c,p_d"
    players = http.post("/v1/matches", content=log.read_bytes()).json()["players"]
    request = {"players": players, "depth": depth, "metrics": ["score", "p_c", "p_d"]}
    want = http.post("/v1/estimate/batch", json=request).json()
    assert json.loads(run(*fit, "-f", "json").stdout) == want
    assert all(name in run(*fit).stdout for name in names)
    for file in tmp_path / "fits.csv", tmp_path / "fits.json":
        run(*fit, "-o", file)
        again = json.loads(run("means", file, "-f", "json").stdout)
        assert again["names"] == list(names)
        assert_close(again["metrics"]["score"], [f["metrics"]["score"] for f in want["fits"]], 1e-7)


@pytest.mark.slow
def test_logs_take_several_files_and_workers(tmp_path):
    files = [tmp_path / "1.json", tmp_path / "2.json"]
    for file, moves in zip(files, ([1, 0], [0, 0]), strict=True):
        file.write_text(json.dumps({"A": moves, "B": [1, 1]}))
    fit = "estimate", *files, "--cooperate", "1", "-m", "score"
    one = run(*fit, "--player", "A")
    assert "1.json and 1 more: took the columns" in one.stderr
    assert re.search(r"\(opening\) +0.500000 +1 +2", one.stdout)
    assert run(*fit, "--workers", 2).stdout == run(*fit).stdout
    assert "given twice" in run(*fit, files[0]).stderr
    assert run(*fit, "--by", "size").stderr.startswith("error: --by: ")


def test_means_can_stand_beside_the_classics():
    rows = run("means", "1,0.9,0.2", "--classics", "-m", "score", "-f", "csv").stdout.splitlines()
    assert (len(rows), rows[2].split(",")[0]) == (14, "tit_for_tat")


def test_a_warning_calls_a_strategy_what_its_table_does():
    rounded = (
        '{"kind":"hmm","initial_state":0,"after_c":[[0.99996]],"after_d":[[1]],"cooperate":[1]}'
    )
    done = run("means", "1,1,0", rounded, "-m", "score")
    assert "warning: strategy #2: rows of the HMM" in done.stderr
    assert re.search(r"metric +#1 +#2", done.stdout)


def test_hints_go_by_the_kind_of_a_fault_and_not_by_its_words(tmp_path):
    (path := tmp_path / "named.csv").write_text("name,p_c,p_d\nx,libraries disagree,1\n")
    assert "--order" not in run("means", path).stderr


def test_no_repeated_flag_is_dropped_in_silence():
    text = "match,move,opponent_move,model,language\n1,C,D,a,en\n2,D,D,a,fr\n"
    options = "--by", "model", "--by", "language", "--rounds", "3", "--rounds", "4"
    result = run("estimate", "-", *options, "-m", "score", "-f", "json", stdin=text)
    assert [fit["name"] for fit in json.loads(result.stdout)["fits"]] == ["a, en", "a, fr"]
    assert "--rounds is given 2 times" in result.stderr


@pytest.mark.parametrize("command", ["means", "report"])
def test_a_destination_that_cannot_be_written_is_found_before_the_work(command, tmp_path):
    (kept := tmp_path / "kept.json").write_text("mine")
    kept.chmod(0o444)
    (astray := tmp_path / "astray.json").symlink_to(tmp_path / "gone/out.json")
    too_long = tmp_path / f"{'x' * 300}.json"
    for path, cause in (kept, "is read-only"), (astray, "No such file"), (too_long, "too long"):
        result = run(command, "no_such_strategy", "--output", path)
        assert (result.exit_code, cause in result.stderr) == (2, True)
        assert result.stderr.startswith("error: --output: ")
        assert str(path) in result.stderr
        assert "partial" not in result.stderr
    assert (kept.read_text(), len(list(tmp_path.iterdir()))) == ("mine", 2)
