"""Files of bots in their authors' conventions, and programs that mix up their matches."""

import json
import shlex
import sys
import textwrap

import pytest

import reactive_core as rc
from service.played.convention_flags import Convention
from service.played.program_process import split_command
from tests.commands import run

SMALL = "--rounds=12", "--samples=32", "--metrics=cooperation", "-fjson"
PLAIN = {
    "tft": lambda own, other: other[-1:] or "C",
    "grim": lambda own, other: "D" not in other,
}


@pytest.fixture
def file(tmp_path):
    def written(text, name="bots.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(text))
        return str(tmp_path / name)

    return written


def cooperation(*arguments):
    result = run("means", *arguments, *SMALL)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)["metrics"]["cooperation"]


def cooperation_of(policy):
    return rc.sample_means(policy, letters=True, rounds=12, samples=32)["cooperation"]


# Each row of the table in docs/programs.md: the code, its options, and who it is.
WRITTEN = {
    "lists": ("def f(a, b): return 'D' if b[-1:] == ['D'] else 'C'", "--labels C,D", "tft"),
    "words": (
        "def f(a, b): return 'defect' if 'defect' in b else 'cooperate'",
        "--labels 'cooperate, defect'",
        "grim",
    ),
    "indices": ("def f(a, b): return max(b + [0])", "--labels 0,1", "grim"),
    "digits": ("def f(a, b): return b[-1] if b else '1'", """--labels "'1','0'" """, "tft"),
    "opponent first": (
        "def f(opponent, me): return opponent[-1] if len(opponent) else 'C'",
        "--call 'bot(other, own)'",
        "tft",
    ),
    "one history": ("def f(seen): return 'D' not in seen", "--call 'bot(other)'", "grim"),
    "pairs": (
        "def f(history): return history[-1][1] if history else 'C'",
        "--call 'bot(list(zip(own, other)))'",
        "tft",
    ),
    "last move": (
        "def f(last): return last or 'C'",
        "--call 'bot(other[-1] if other else None)'",
        "tft",
    ),
    "last moves": (
        "def f(my_last, opp_last): return 'D' if opp_last == 'D' else 'C'",
        "--call 'bot(own[-1], other[-1]) if own else bot(None, None)'",
        "tft",
    ),
    "attributes": (
        "class Bot:\n  def play(self): return 'D' not in self.theirs",
        "--call 'vars(bot).update(mine=own, theirs=other); bot.play()'",
        "grim",
    ),
    "memory": (
        """
        def strategy(history, memory):
            memory = memory or 0 in history[1, -1:]
            return 0 if memory else 1, memory
        """,
        "--labels 1,0 --call 'bot(np.array([own, other]), memory)'",
        "grim",
    ),
    "a class": (
        """
        import abc, enum
        class Mood(enum.Enum):
            CALM, SORE = 0, 1
        class Base(abc.ABC):
            @abc.abstractmethod
            def move(self): ...
        class Bot(Base):
            mood = Mood.CALM
            def move(self): return self.mood is Mood.CALM
            def see(self, own, other): self.mood = self.mood if other else Mood.SORE
        """,
        "--labels True,False --call 'own and bot.see(own[-1], other[-1]); bot.move()'",
        "grim",
    ),
    "an enum": (
        """
        from enum import Enum
        class Move(Enum):
            C, D = "C", "D"
        def f(mine, theirs): return Move.D if Move.D in theirs else Move.C
        """,
        "--call 'bot(list(map(Move, own)), list(map(Move, other))).value'",
        "grim",
    ),
}


@pytest.mark.parametrize(("code", "options", "who"), WRITTEN.values(), ids=WRITTEN)
def test_with_its_options_a_bot_is_judged_rightly_and_without_them_never_wrongly(
    file, code, options, who
):
    path, want = file(code), [cooperation_of(PLAIN[who])]
    assert cooperation(path, *shlex.split(options)) == want
    for flags in [], ["--letters"]:
        result = run("means", path, *flags, *SMALL)
        if result.exit_code:
            assert result.exit_code == 2
            assert any(flag in result.stderr for flag in ("--labels", "--call"))
            assert "=True" not in result.stderr
        else:
            assert json.loads(result.stdout)["metrics"]["cooperation"] == want


def test_a_call_sees_the_scores_so_far_and_the_rounds(file):
    path = file("""
        def f(own, other, scores, rounds):
            pay = {"CC": 4, "CD": -1, "DC": 7, "DD": 0}
            assert scores[0] == sum(pay[a + b] for a, b in zip(own, other))
            assert scores[1] == sum(pay[b + a] for a, b in zip(own, other))
            assert type(scores[0]) is int
            return len(own) < rounds - 3
    """)
    call = "';'; bot(own, other, (own_score, other_score), rounds)"
    flags = "--call", call, "--letters", "--payoffs=4,-1,7,0"
    assert cooperation(path, *flags) == [0.75]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--labels=C"], "--labels: needs the values"),
        (["--labels=1,1"], "--labels: needs two values that differ"),
        (["--labels=C,D", "--letters"], "--labels: give letters or labels"),
        (["--labels=yes,no"], "it answered 'C', and must give 'yes' or 'no'"),
        (["--call=bot(own"], "--call: 'bot(own' is not Python"),
        (["--call=x = bot(own, other)"], "--call: needs expressions"),
        (["--call="], "--call: needs expressions"),
        (["--call=await bot(own, other)"], "--call: 'await bot(own, other)' is not Python"),
        (["--call=bot(mine, other)"], "name 'mine' is not defined"),
        (["--call=bot"], "it answered <function"),
    ],
)
def test_options_that_do_not_fit_are_refused(file, flags, words):
    result = run("means", file("def f(a, b): return 'C'"), *flags, *SMALL)
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    "call",
    [
        "*own",
        "await bot(own, other)",
        "yield bot(own, other)",
        "(yield from own); bot(own, other)",
        "[own := 1 for own in other]",
        "[x async for x in own]",
        "bot(own=1, own=2)",
        "bot(own)\0",
        "bot('\udc80')",
        "(" * 500 + "own" + ")" * 500,
        "own" + " + own" * 200,
        "own" + ".a" * 50_000,
        "-" * 50_000 + "1",
    ],
    ids=lambda call: ascii(call[:20]),
)
def test_a_call_that_cannot_be_compiled_as_a_plain_call_is_refused(call):
    with pytest.raises(rc.InputError, match=r"^call: "):
        Convention.from_flags(False, None, call)


def test_a_call_may_name_a_value_for_its_later_parts(file):
    path = file("def f(last): return last or 'C'")
    call = "(last := ''.join(other[-1:])); bot(last)"
    assert cooperation(path, "--call", call) == [cooperation_of(PLAIN["tft"])]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["means", "report", "compare", "tournament", "matchups"])
def test_the_warning_about_a_bots_behaviour_names_the_flags_in_json(file, command):
    path = file("def f(b, a): return b[-1] if len(b) else 'C'")
    result = run(command, path, "tft", "--rounds=6", "--samples=32", "--repetitions=2", "-fjson")
    assert result.exit_code == 0, result.stderr
    (warning,) = (text for text in json.loads(result.stdout)["warnings"] if "--call" in text)
    assert "give --call 'bot(other, own)'" in warning
    assert "give --labels 0,1 or --labels 1,-1 " in warning


@pytest.mark.slow
def test_an_axelrod_player_in_a_file_has_few_live_copies(file):
    crowded = file("""
        import weakref
        import axelrod as axl

        _playing = weakref.WeakValueDictionary()

        class Crowded(axl.Player):
            def strategy(self, opponent):
                _playing[id(self)] = self
                assert len(_playing) <= 32
                return axl.Action.C
    """)
    other = file("def f(own, other): return 'D'", "other.py")
    flags = "--rounds=3", "--samples=32", "--timeout=300"  # Axelrod is slow to import.
    result = run("tournament", crowded, other, "tft", *flags)
    assert result.exit_code == 0, result.stderr


def test_the_options_need_a_python_file():
    assert "--call: applies only to Python files" in run("means", "tft", "--call=bot()").stderr


def test_a_class_that_shares_its_memory_between_instances_is_refused(file):
    path = file("""
        class Bot:
            seen = []
            def move(self, other):
                self.seen += other[-1:]
                return self.seen[-1] if other and len(self.seen) % 2 else "C"
    """)
    assert "earlier calls" in run("means", path, "--call=bot.move(other)", *SMALL).stderr


def test_the_short_match_and_the_warning_of_integers(file, tmp_path):
    path = file("def hawk(a, b): return 1\ndef echo(a, b): return b[-1:].all()")
    flags = "--rounds=12", "--samples=32", "--repetitions=2", "--search=10"
    said = run("report", path, *flags, "-o", str(tmp_path / "report.html")).stderr
    assert said.splitlines()[:3] == [
        "note: CCDCDDDDCCCC  the opponent, in a short test match",
        "note: CCCCCCCCCCCC  hawk, whose moves were never seen to depend on the opponent's",
        "note: CCCDCDDDDCCC  echo",
    ]
    assert said.count("give --labels 0,1") == 1
    assert "<td>CCCDCDDDDCCC</td>" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("flags", [[], pytest.param(["--workers=2"], marks=pytest.mark.slow)])
def test_each_file_has_its_own_neighbours_even_if_it_imports_them_late(file, flags):
    paths = []
    for folder, move in ("a", "yes"), ("b", "no"):
        file(f"MOVE = {move!r}", f"{folder}/config.py")
        file("from config import MOVE", f"{folder}/tools/late.py")
        bot = """
            import config
            def f():
                from tools import late
                assert late.MOVE == config.MOVE
                return late.MOVE
        """
        paths.append(file(bot, f"{folder}/bot.py"))
    before = list(sys.path)
    assert cooperation(*paths, "--labels=yes,no", "--call=bot()", *flags) == [1, 0]
    assert (sys.path, "config" in sys.modules) == (before, False)


LOOP = """
import json, random, sys, threading, time
from concurrent.futures import ThreadPoolExecutor
count, hurt, kept, lock, pool = 0, False, dict(), threading.Lock(), ThreadPoolExecutor(4)
def say(move, delay=0):
    time.sleep(delay)
    with lock:
        print(move, flush=True)
for line in sys.stdin:
    asked, count = json.loads(line), count + 1
    other = asked["opponent_moves"]
    copy = other[-1:] or "C"
    {}
"""
MIXED_UP = {
    "one flag": "hurt = bool(other) and (hurt or copy == 'D'); say('CD'[hurt])",
    "an extra line": "count == 1 and (say('C'), time.sleep(0.1)); say(copy)",
    "a late extra line": "count == 20_000 and say('C'); say(copy)",
    "a pool": "pool.submit(say, copy, random.random() * 1e-4)",
    "a pool that is seldom slow": "pool.submit(say, copy, 1e-3 * (random.random() < 0.02))",
    "learning soon": "say('D' if count > 1500 else copy)",
    "learning late": "say('D' if count > 21_000 else copy)",
    "drifting": "say(1 if copy == 'C' else 1 / (1 + count / 1e5))",
}


def program(file, line):
    return "--program", shlex.join([sys.executable, file(LOOP.format(line), "program.py")])


@pytest.mark.parametrize("line", MIXED_UP.values(), ids=MIXED_UP)
def test_a_program_that_mixes_up_its_matches_is_refused(file, line):
    result = run("means", *program(file, line), "--rounds=12", "--samples=512")
    assert result.exit_code == 2
    assert "by `match`" in result.stderr or "more lines" in result.stderr


@pytest.mark.parametrize(
    "line",
    [
        "m = asked['match']; kept[m] = kept.get(m) or copy == 'D'; say('CD'[kept[m]])",
        "say(copy if random.random() < 0.99 else 'D')",
        "say(kept.setdefault(asked['match'], random.choice('CD')))",
    ],
    ids=["by match", "rare coins", "a type"],
)
def test_one_that_keeps_them_apart_passes(file, line):
    assert 0.1 < cooperation(*program(file, line))[0] < 0.8


def test_a_program_that_answers_with_indices_gets_a_warning(file):
    for line, warned in ("say(int(copy == 'D'))", True), ("say(float(copy == 'D'))", False):
        assert ("action indices" in run("means", *program(file, line), *SMALL).stdout) == warned


def test_windows_gets_the_command_whole():
    command = r'"C:\Program Files\node.exe" bot.js'
    assert split_command(command, "nt") == command
    assert split_command("'my bot' --fast", "posix") == ["my bot", "--fast"]
