"""Python files and programs on the command line, sound ones and those that fail."""

import json
import re
import shlex
import signal
import subprocess
import sys
import textwrap
import time
from functools import partial

import psutil
import pytest

import reactive_core as rc
from tests import servers, trials
from tests.commands import run

SMALL = "--rounds=6", "--samples=32", "--repetitions=2"
BOTS = """
import axelrod as axl
import reactive_core as rc
from axelrod import Grudger

print("loading")

def two_strikes(moves, others):
    print("thinking") if not moves else None
    return "D" if others.count("D") >= 2 else "C"

def helper(moves): ...
def _private(moves, others): ...
def _step(state, move, other): return state, 0.5
def wrapped(moves, others): return 1

agent = rc.Agent(_step)
box = rc.BlackBox(wrapped, name="its own")
exact = rc.Reactive(p_c=1, p_d=0.1)
copier = axl.TitForTat()

class Sulk(axl.TitForTat):
    def strategy(self, opponent):
        return axl.Action.D if opponent.defections > 1 else axl.Action.C
"""
LOOP = """
import json, os, subprocess, sys, time
seen = dict()
for line in sys.stdin:
    asked = json.loads(line)
    moves, others = asked["moves"], asked["opponent_moves"]
    {}
    print("D" if others.count("D") >= 2 else "C", flush=True)
"""


@pytest.fixture
def file(tmp_path):
    def written(text, name="bots.py"):
        (tmp_path / name).write_text(textwrap.dedent(text))
        return str(tmp_path / name)

    return written


@pytest.fixture
def program(file):
    return lambda line="pass": shlex.join([sys.executable, file(LOOP.format(line), "program.py")])


def answer(*arguments):
    result = run(*arguments, "-f", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout), result.stderr


@pytest.mark.filterwarnings("ignore:::axelrod")
def test_the_players_of_a_file_and_their_names(file):
    # The file imports Axelrod, which can outlast the default timeout on a busy machine.
    report, said = answer("report", file(BOTS), "--letters", "--timeout=600", *SMALL)
    assert {player["name"]: player["evidence"] for player in report["players"]} == {
        "two_strikes": "played",
        "agent": "played",
        "its own": "played",
        "exact": "exact",
        "Tit For Tat": "exact",
        "Sulk": "played",
    }
    assert "'helper' were not taken for players" in said
    assert "4 players will be asked for about" in said
    assert "thinking" in said
    first, *_, last = report["players"]
    assert first["intervals"] == last["intervals"]


def test_all_or_a_name_chooses(file):
    path = file("__all__ = ['a', 'b']\na = 1, 0.9, 0.1\nb = 'grim'\nc = lambda own, other: 1\n")
    assert answer("means", path, *SMALL)[0]["names"] == ["a", "grim"]
    means, _ = answer("means", f"{path}:c", *SMALL)
    want = rc.sample_means(lambda *_: 1, rounds=6, samples=32)
    assert (means["names"], means["intervals"]["score"]) == (["c"], [list(want.intervals["score"])])
    assert "has no 'd'" in run("means", f"{path}:d").stderr


def test_code_runs_only_where_it_is_named_as_a_player(file, tmp_path, http):
    path = file(f"open({str(tmp_path / 'ran')!r}, 'w')")
    names = file(json.dumps([path]), "names.json")
    for arguments in ["audit", path], ["means", names], ["means", "tft", "--opponents", path]:
        assert run(*arguments).exit_code == 2
    assert http.post("/v1/report", json={"strategies": [path]}).status_code == 422
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("command", ["report", "tournament", "evolution", "replicator"])
def test_a_program_is_judged_as_the_same_policy_is(program, command):
    # It checks that each match comes round by round, under a number of its own.
    check = "assert (asked['rounds'], seen.get(asked['match'], 0)) == (6, len(moves))"
    name = program(f"{check}; seen[asked['match']] = len(moves) + 1")
    got, _ = answer(command, "grim", "--program", name, "--noise=0.1", "--seed=5", *SMALL)
    players = ["grim", rc.BlackBox(trials.two_strikes, letters=True, name=name)]
    options = {"rounds": 6, "noise": 0.1, "seed": 5, "repetitions": 2}
    options |= {} if command in ("evolution", "replicator") else {"samples": 32}
    want = getattr(rc, command)(players, **options).to_dict()
    key = {"report": "players", "tournament": "scores", "evolution": "abundance_intervals"}.get(
        command, "share_intervals"
    )
    assert got[key] == want[key]


def test_the_moves_that_are_announced_are_those_that_are_asked_besides_the_checks(file, tmp_path):
    path = file(f"""
        import reactive_core as rc
        def _step(state, move, other):
            if len(state) > 100:  # No check has so many matches.
                with open({str(tmp_path / "n")!r}, "a") as log: log.write("." * len(state))
            return state, [1.0] * len(state)
        agent = rc.Agent(_step, lambda n: [0] * n, batched=True)
    """)
    _, said = answer("report", path, "--rounds=6", "--samples=32", "--repetitions=4", "--search=0")
    assert f"about {len((tmp_path / 'n').read_text()):,} moves" in said


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("1 / 0", "it exited with 1; its standard error ends: .*ZeroDivisionError"),
        ("sys.exit('no more')", "it exited with 1; its standard error ends: no more"),
        ("print('maybe', flush=True)", "it answered 'maybe'"),
        ("print(1.5, flush=True)", "it answered '1.5'"),
        ("print('waiting', file=sys.stderr); time.sleep(60)", "no answer within 2 s.*waiting"),
        ("print('x' * 5000, end='', flush=True); time.sleep(60)", "it answered 'xxx"),
    ],
)
def test_a_program_that_fails_is_named_with_the_round_and_the_history(program, fault, words):
    name = program(f"if (moves, others) == ('CCC', 'CDD'): {fault}")
    result = run("report", "--program", name, "--timeout=2", *SMALL, "-f", "json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"the program {name!r}, in round 4: after 'CCC' against 'CDD', " in result.stderr
    assert re.search(words, result.stderr)
    assert not [
        child for child in psutil.Process().children() if "program.py" in " ".join(child.cmdline())
    ]


def test_a_program_that_says_too_much_or_cannot_start(program):
    chatty = run("means", "--program", program("print('C')"), *SMALL)
    assert "more lines than it was asked for" in chatty.stderr
    assert "cannot be started" in run("means", "--program", "./nowhere | cat", *SMALL).stderr


FAILING = """
import sys, time
def sound(moves, others): return "C"
def raises(moves, others): return 1 / (others != "CDD") and "C"
def exits(moves, others): return "C" if others != "CDD" else sys.exit(3)
def babbles(moves, others): return "C" if others != "CDD" else "maybe"
def hangs(moves, others):
    while others == "CDD":
        try: time.sleep(1)
        except Exception: pass
    return "C"
"""


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("raises", "it raised ZeroDivisionError: division by zero (bots.py, line 4)"),
        ("exits", "it exited with 3"),
        ("babbles", "it answered 'maybe'"),
        ("hangs", "it gave no answer within 0.3 s (bots.py, line 9)"),
    ],
)
def test_a_python_player_that_fails_is_named_likewise(file, name, words):
    result = run("means", f"{file(FAILING)}:{name}", "--letters", "--timeout=0.3", *SMALL)
    assert result.exit_code == 2
    assert f"the policy {name!r}, in round 4: after 'CCC' against 'CDD', {words}" in result.stderr


@pytest.mark.slow
def test_keep_going_judges_the_others(file, program):
    # This one fails only in a long run, after the few matches that try each player first.
    late = program("assert asked['match'] < 4000")
    paths = file(FAILING), file("def broken(:", "broken.py")
    flags = "--letters", "--timeout=0.5", "--keep-going", "--program", late
    report, _ = answer("report", *paths, "grim", *flags, *SMALL)
    assert [player["name"] for player in report["players"]] == ["sound", "grim"]
    left_out = [text for text in report["warnings"] if text.startswith("left out")]
    names = "broken.py", "raises", "exits", "babbles", "hangs", "program.py"
    assert all(name in text for name, text in zip(names, left_out, strict=True))
    assert "no player is left" in run("report", paths[1], "--keep-going", *SMALL).stderr


@pytest.mark.slow
def test_prints_at_any_level_stay_out_of_the_output(file):
    path = file("import os\ndef loud(a, b):\n    if not len(a): os.write(1, b'!')\n    return 1\n")
    for flags in [], ["--workers=2"]:
        command = [*servers.COMMAND, "report", path, *SMALL, "-fjson", *flags]
        result = subprocess.run(command, capture_output=True, check=True)
        assert (json.loads(result.stdout)["players"][0]["name"], b"!" in result.stderr) == (
            "loud",
            True,
        )


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--workers=2"]], ids=["alone", "workers"])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_no_process_outlives_the_command(program, tmp_path, flags, ending):
    begun = tmp_path / "begun"
    name = program(f"subprocess.Popen(['sleep', '99']); open({str(begun)!r}, 'w'); time.sleep(99)")
    command = [*servers.COMMAND, "report", "--program", name, "--rounds=6", "-fjson", *flags]
    # A test runner in the background would pass on that it ignores Ctrl-C.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=heed) as process:
        deadline = time.monotonic() + 60
        while not begun.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        assert "sleep" in [child.name() for child in children]
        process.send_signal(ending)
        assert process.wait(20) != 0
    _, alive = psutil.wait_procs(children, timeout=5)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("tournament", "--repetitions=1"),
        ("report", "--repetitions=1"),
        ("compare", "--repetitions=1"),
        ("evolution", "--population-size=1"),
        ("replicator", "--start=1,2,3"),
        ("means", "--learning=1"),
    ],
)
def test_a_bad_flag_is_refused_before_a_player_is_asked_for_a_move(file, command, flag):
    path = file("def first(own, other):\n    raise KeyError('was asked')\n")
    result = run(command, path, "grim", "--rounds=6", flag)
    assert result.stderr.startswith(f"error: {flag.partition('=')[0]}: ")


def test_a_sample_that_is_rounded_up_says_so(file):
    path = file("def kind(own, other):\n    return True\n")
    for command in ("means", path), ("trial",):
        assert (
            "--samples 2 is rounded up to 32" in run(*command, "--rounds=2", "--samples=2").stderr
        )
        assert "rounded" not in run(*command, "--rounds=2", "--samples=32").stderr


def test_only_json_says_why_an_eigen_rating_is_null(tmp_path):
    asked = "tournament", "alld", "stft"
    assert "eigenmoses has no meaning" in run(*asked, "-fjson").stdout
    for words in asked, (*asked, "--vary=noise=0,0.1"), ("plot", *asked, "-o", tmp_path / "a.svg"):
        result = run(*words)
        assert (result.exit_code, "no meaning" in result.stderr) == (0, False)
    assert "no meaning" not in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize("command", ["tournament", "compare"])
def test_a_command_says_which_figures_ignore_learning(command):
    asked = command, "tft", "alld", "--rounds=3"
    for flag in "--learning=2", "--vary=learning=0,2":
        assert "only the reactive means follow --learning" in run(*asked, flag).stderr
    assert "--learning" not in run(*asked).stderr
