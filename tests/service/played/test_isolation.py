"""A Python player's code runs in a worker process, where its accidents cannot harm the run."""

import json
import os
import signal
import subprocess
import textwrap
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

import reactive_core as rc
from service.played import file_workers, launching
from tests import servers
from tests.commands import run

SMALL = "--letters", "--rounds=8", "--samples=32", "--repetitions=3", "-fjson"
COPYCAT = "def strategy(own, other): return other[-1:] or 'C'\n"
DEFECTOR = "def strategy(own, other): return 'D'\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(text))
    return name


def answer(*arguments):
    result = run(*arguments, *SMALL)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def in_round_five(statement):
    return f"""
        import os, re, signal, time
        def bad(own, other):
            if len(own) == 4:
                {statement}
            return "C"
    """


SWALLOWS_ITS_TIMEOUT = """
    import time
    def bad(own, other):
        try:
            while len(own) == 4: time.sleep(1)
        except:
            return "D"
        return "C"
"""
HANGS_ON_IMPORT = "while True:\n  try: input()\n  except: pass\n"
ACCIDENTS = {
    "exit": (in_round_five("os._exit(0)"), "'bad', in round 5: it exited with 0"),
    "crash": (in_round_five("os.kill(os.getpid(), signal.SIGKILL)"), "round 5: it was ended by"),
    "interrupt": (in_round_five("raise KeyboardInterrupt"), "'bad': it raised KeyboardInterrupt"),
    "memory": (in_round_five("raise MemoryError"), "'bad': it raised MemoryError"),
    "swallowed": (SWALLOWS_ITS_TIMEOUT, "no answer within 0.5 s (bad.py, line 5)"),
    "exit on import": ("import os; os._exit(0)", "bad.py, while it was being run: it exited"),
    "syntax": ("def bad(:", "bad.py: running it raised SyntaxError"),
    "empty": ("", "bad.py defines no player"),
    # Matching this pattern holds the interpreter's lock, so no thread of the worker can run.
    "stuck in C": (in_round_five("re.match('(a*)*b', 'a' * 99)"), "round 5: it gave no answer"),
    "hang on import": (HANGS_ON_IMPORT, "bad.py, while it was being run: it gave no answer"),
}
SLOW = "stuck in C", "hang on import"
each_accident = pytest.mark.parametrize(
    ("code", "words"),
    [
        pytest.param(*case, id=name, marks=[pytest.mark.slow] * (name in SLOW))
        for name, case in ACCIDENTS.items()
    ],
)


@each_accident
def test_an_accident_is_an_error_that_names_the_player(code, words):
    gate = "--fail-if-worse=self_score", "--timeout=0.5"
    result = run("compare", "tft", write("bad.py", code), *gate, *SMALL)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", ["tournament", "matchups"])
def test_keep_going_scores_the_others_as_if_alone(command):
    bad = [write(f"bad{i}.py", code) for i, (code, _) in enumerate(ACCIDENTS.values())]
    good = write("a.py", "def coin(own, other): return 0.7"), write("b.py", COPYCAT), "grim"
    flags = "--keep-going", "--timeout=0.5", "--noise=0.1"
    got, alone = answer(command, *bad, *good, *flags), answer(command, *good, *flags)
    if command == "tournament":
        assert got["players"] == alone["players"]
    else:
        assert [failure["index"] for failure in got["failures"]] == list(range(len(bad)))
        assert got["metrics"]["score"][len(bad) :] == alone["metrics"]["score"]


@pytest.mark.parametrize("accident", ["os._exit(3)", "time.sleep(99)"])
def test_the_loss_of_a_worker_is_blamed_on_the_player_that_caused_it(accident):
    # It fails only against the other player of its file, in a block that holds them both.
    path = write(
        "both.py",
        f"""
        import os, time
        def sound(own, other): return "DCDDCCDC"[len(own)]
        def touchy(own, other): return {accident} if (own, other) == ("C" * 7, "DCDDCCD") else "C"
        """,
    )
    flags = "--no-reactive-means", "--timeout=0.5", "--keep-going"
    result = answer("tournament", path, "grim", *flags)
    assert [player["name"] for player in result["players"]] == ["sound", "grim"]
    assert "'touchy', in round 8" in result["warnings"][0]


def test_a_constructor_that_hangs_is_ended():
    path = write("bad.py", "class Bot:\n  def __init__(self):\n    while True: pass\n")
    result = run("means", path, "--call=bot.play()", "--timeout=0.3", *SMALL)
    assert result.exit_code == 2
    assert "'Bot', in round 1: before any move, it gave no answer within 0.3 s" in result.stderr


def test_the_timeout_is_for_one_move_and_not_for_a_block():
    path = write("slow.py", "import time\ndef slow(own, other): time.sleep(0.005); return 'C'")
    flags = "--opponents=grim", "--repetitions=150", "--rounds=1", "--timeout=0.4", "-fjson"
    assert json.loads(run("matchups", path, *flags).stdout)["metrics"]["score"] == [[3]]


def test_a_change_of_folder_reaches_neither_the_command_nor_another_file():
    write("good/policy.py", f"import os; os.chdir(os.path.dirname(__file__))\n{COPYCAT}")
    write("policy.py", f"import os; assert os.path.isdir('good')\n{DEFECTOR}")
    flags = "--fail-if-worse=self_score", "--output=out.json"
    assert run("compare", "good/policy.py", "policy.py", *flags, *SMALL).exit_code == 3
    assert json.loads(Path("out.json").read_text())["values"]["self_score"] == pytest.approx([3, 1])
    assert not Path("good/out.json").exists()


@pytest.mark.parametrize("forks", [True, False], ids=["forked", "started afresh"])
def test_files_share_neither_modules_nor_random_state(monkeypatch, forks):
    monkeypatch.setattr(launching, "_FORKS", forks and launching._FORKS)
    code = """
        import math, random, numpy as np
        assert not hasattr(math, "touched")
        math.touched = True
        print("drew", random.random(), np.random.random())
        random.seed(0), np.random.seed(0)
        def strategy(own, other): return "C"
    """
    result = run("tournament", write("a.py", code), write("b.py", code), *SMALL)
    draws = [line.split()[1:] for line in result.stderr.splitlines() if line.startswith("drew")]
    assert (result.exit_code, len({*draws[0], *draws[1]})) == (0, 4)


def test_a_file_imports_from_beside_it_and_from_the_current_folder():
    write("game/moves.py", "DEFECT = 'D'")
    write("bots/service.py", "def last(history): return history[-1:] or 'C'")
    code = """
        from game.moves import DEFECT
        def brute(own, other): return DEFECT
        def relay(own, other):
            from service import last
            return last(other)
    """
    table = answer("matchups", write("bots/bot.py", code), "--opponents=always_cooperate")
    assert table["metrics"]["cooperation"] == [[0], [1]]


MIXED = {
    "agent": "rc.Agent(lambda rng, *_: (rng, rng.random() < 0.6), random.Random())",
    "policy": "rc.BlackBox(lambda own, other: 0.2 + 0.7 * other[-1:].all())",
    "theirs": "axl.FirstByFeld()",
}


def with_imports(text):
    """Axelrod takes seconds to import, so only a file that uses it does."""
    return f"import random, reactive_core as rc{', axelrod as axl' * ('axl.' in text)}\n{text}"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:::axelrod")
@pytest.mark.parametrize(("files", "reloaded"), [(1, False), (3, False), (3, True)])
def test_a_tournament_gives_what_the_library_gives_for_that_seed(monkeypatch, files, reloaded):
    players = dict(MIXED)
    if reloaded:  # Workers are ended and started again, which would take minutes with Axelrod.
        monkeypatch.setattr(file_workers, "_MOST_IDLE_WORKERS", 2)
        players["theirs"] = "rc.BlackBox(lambda own, other: 0.9 - 0.6 * own[-1:].all())"
    lines = [f"{name} = {code}\n" for name, code in players.items()]
    texts = lines if files == 3 else ["".join(lines)]
    paths = [write(f"file{i}.py", with_imports(text)) for i, text in enumerate(texts)]
    got = answer("tournament", *paths, "grim", "--noise=0.1", "--seed=7", "--timeout=600")
    exec(with_imports("".join(lines)), made := {})
    sizes = {"rounds": 8, "samples": 32, "repetitions": 3}
    want = rc.tournament([*map(made.get, MIXED), "grim"], noise=0.1, seed=7, **sizes).to_dict()
    assert got["scores"] == want["scores"]
    assert [p["reactive_means"] for p in got["players"]] == [
        p["reactive_means"] for p in want["players"]
    ]


def test_a_block_of_matches_is_one_message(monkeypatch):
    ask, methods = file_workers.Worker.ask, []

    def counted(worker, method, *arguments, **options):
        methods.append(method)
        return ask(worker, method, *arguments, **options)

    monkeypatch.setattr(file_workers.Worker, "ask", counted)
    answer("report", write("one.py", COPYCAT + "def saint(own, other): return 'C'"), "--search=50")
    assert "run" in methods
    assert "move" not in methods
    answer("matchups", write("a.py", COPYCAT), "--opponents", write("b.py", DEFECTOR))
    assert methods.count("move") == 2 * 8


def test_a_worker_flushes_its_files_when_the_command_ends():
    answer("means", write("bot.py", f"log = open('log', 'w'); log.write('loaded')\n{COPYCAT}"))
    assert Path("log").read_text() == "loaded"


GRUDGES = """
    class Parrot:
        def __init__(self, name): self.hurt = False
        def play(self, last):
            self.hurt |= last == "D"
            return "D" if self.hurt else "C"

    class Saint(Parrot):
        def play(self, last): return "C"
"""


@pytest.mark.parametrize(
    ("call", "names", "cooperation"),
    [
        ('Parrot("x").play(other[-1:])', ["Parrot"], [[1 / 8]]),
        ("bot(name=rounds).play(other[-1:])", ["Parrot", "Saint"], [[1 / 8], [1]]),
        ("Parrot(own).play(other[-1:])", ["Parrot"], [[7 / 8]]),
    ],
)
def test_a_call_may_give_a_constructor_its_arguments(call, names, cooperation):
    defects_once = "--opponents=0,1,1"
    table = answer("matchups", write("bots.py", GRUDGES), "--call", call, defects_once)
    assert (table["names"], table["metrics"]["cooperation"]) == (names, cooperation)


@pytest.mark.parametrize(
    ("flags", "example"),
    [
        (["--call=bot.play(other[-1:])"], "--call 'Parrot(NAME).play(other[-1:])'"),
        ([], "--call 'Parrot(NAME).play(own, other)'"),
    ],
)
def test_the_refusal_shows_how_to_give_those_arguments(flags, example):
    result = run("means", f"{write('bots.py', GRUDGES)}:Parrot", *flags, *SMALL)
    assert (result.exit_code, example in result.stderr) == (2, True), result.stderr


def test_players_of_one_name_go_by_their_paths_and_still_match_their_own_name():
    paths = write("bots/alice.py", COPYCAT), write("bots/bob.py", DEFECTOR)
    full = [f"{Path(path)}:strategy" for path in paths]
    assert [p["name"] for p in answer("report", *paths, "--search=0")["players"]] == full
    assert answer("means", *paths)["names"] == full
    assert answer("compare", *paths, "--baseline", full[1])["names"] == full[::-1]
    for groups, sides in [
        (["ours=strategy", "b=b*"], ["ours", "b", "grim"]),
        (["ours=*alice*"], ["ours", full[1], "bully", "grim"]),
    ]:
        flags = [f"--group={group}" for group in groups]
        result = answer("tournament", *paths, "bully", "grim", *flags, "--no-reactive-means")
        assert [player["name"] for player in result["players"]] == sides
    log = write("log.csv", "player,match,move,opponent_move\nstranger,1,C,D\nstranger,1,D,D\n")
    compared = answer("compare", *paths, log, "grim", "--group=ours=str*", "--group=other=grim")
    assert compared["players"] == [[*full, "stranger"], ["grim"]]
    write("bots/bob.py", "def strategy(own, other): return 1 / 0")
    assert f"the policy {full[1]!r}, in round 1" in run("means", *paths, *SMALL).stderr


STUBBORN = """
    import pathlib, re, subprocess
    def stall():
        subprocess.Popen(["sleep", "99"])
        pathlib.Path("begun").touch()
        while True:
            try: re.match("(a*)*b", "a" * 99)
            except: pass
    def bot(own, other): stall()
"""


@pytest.mark.slow
@pytest.mark.parametrize("on_import", ["", "    stall()\n"], ids=["in a move", "on import"])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_command(on_import, ending):
    command = [*servers.COMMAND, "means", write("bot.py", STUBBORN + on_import), *SMALL]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"stderr": subprocess.PIPE, "start_new_session": True, "preexec_fn": heed}
    with subprocess.Popen(command, **options) as process:
        deadline = time.monotonic() + 60
        while not Path("begun").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        assert "sleep" in [child.name() for child in children]
        os.killpg(process.pid, ending)
        _, said = process.communicate(timeout=20)
    assert (process.returncode != 0, b"Traceback" in said) == (True, False)
    _, alive = psutil.wait_procs(children, timeout=5)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
