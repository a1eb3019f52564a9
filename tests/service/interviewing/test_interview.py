import json
import os
import shutil
import signal
import subprocess
import threading
import time
import traceback
from functools import partial

import numpy as np
import pytest

import reactive_core as rc
from service.client import Client
from service.interviewing.prompts import Prompt
from tests import servers, trials
from tests.asserts import assert_close
from tests.chat_server import HANG_UP, Raw, completion, history, serving, tit_for_tat
from tests.commands import run
from tests.interviews import KEY, TINY, ask, command, counts
from tests.marks import slow

SEATS = 32 + 2 * (len(rc.classics()) + 2)


def generous(request, _):
    """Memory-one, with the two labels on four fifths of the mass."""
    own, other = history(request)
    p = {"": 0.9, "CC": 0.8, "CD": 0.3, "DC": 0.6, "DD": 0.1}[own[-1:] + other[-1:]]
    return {"C": 0.6 * p, " C": 0.2 * p, "D": 0.8 * (1 - p), "I": 0.2}


def test_counts_show_the_strategy_and_only_what_is_needed_is_sent(chat, folder):
    result = command(chat, "--depth", 1)
    document = json.loads((folder / "out.json").read_text())
    assert counts(document) == [(20, 20), (20, 20), (0, 20), (20, 20), (0, 20)]
    assert {tuple(sorted(request)) for request in chat.requests} == {("messages", "model")}
    assert (len(chat.requests), chat.keys) == (100, {f"Bearer {KEY}"})
    first, *_, as_c, as_d, tokens, _ = result.stderr.splitlines()
    assert as_c == "note: read 60 of 100 answers as cooperation, such as 'C'"
    assert as_d == "note: read 40 of 100 answers as defection, such as 'D'"
    assert first.startswith("note: 100 calls to make")
    assert "10,200 tokens, 10,000 in and 200 out" in tokens
    assert len((folder / "out.calls.jsonl").read_text().splitlines()) == 100


@pytest.mark.parametrize(("depth", "calls"), [(1, 5), (2, 21)])
def test_log_probabilities_give_the_table(chat, depth, calls):
    chat.model = generous
    document = ask(chat, depth=depth, logprobs=True)
    truth = rc.MemoryOne(p0=0.9, p=(0.8, 0.3, 0.6, 0.1))
    found, exact = (rc.reactive_means(s, rounds=5) for s in (document["strategy"], truth))
    assert_close(list(found.values()), list(exact.values()), 1e-9)
    assert (len(chat.requests), document["warnings"]) == (calls, [])
    assert "prompt cache" in document["note"]


def test_log_probabilities_that_say_little_are_warned_of_or_refused(chat):
    chat.model = lambda *_: {"I": 0.5, "C": 0.2, "The": 0.1}
    slight, unlisted = ask(chat, depth=0, logprobs=True)["warnings"]
    assert ("under half" in slight, "not among the tokens" in unlisted) == (True, True)
    for answer, cause in ({"I": 0.9}, "neither label begins"), ("C", "no log probabilities"):
        chat.model = lambda *_, answer=answer: answer
        with pytest.raises(rc.InputError, match=cause):
            ask(chat, depth=0, logprobs=True, model="other")
    chat.model = generous
    assert ask(chat, depth=0, logprobs=True, model="other")["strategy"]["table"] == [
        pytest.approx(0.9)
    ]


@pytest.mark.parametrize(
    "conditions",
    [
        {"rounds": 4, "noise": 0.2},
        slow({"discount": 0.01, "opponents": "memory_one"}),
    ],
)
def test_a_trial_is_filled_in_as_the_documented_loop_would(chat, conditions):
    chat.model = lambda request, _: trials.two_strikes(*history(request))
    form = ask(chat, samples=32, repetitions=2, seed=3, **conditions)
    assert form == trials.filled(form, trials.two_strikes, "owl (out)")
    seats = SEATS + 32 * ("opponents" in conditions)
    assert len(chat.requests) == seats * form["rounds"]
    (player,) = rc.report(trials=[form], **form["conditions"]).players
    assert (player.evidence, player.note) == ("played", form["note"])


def test_the_report_says_what_was_interviewed_and_keeps_text_as_text(chat, folder, server):
    (folder / "prompt.txt").write_text("<b>{{ payoffs.T }} {{ moves }}</b>")
    (folder / "system.txt").write_text("Be brief.\n")
    flags = "--prompt", "prompt.txt", "--system", "system.txt", "--labels", "Yes,No"
    flags += "--temperature", 0.5, "--payoffs", "3,0,4,1"
    chat.model = lambda request, _: {"Y": 0.7, "No": 0.3} if "logprobs" in request else "yes"
    modes = {
        "table.json": ("--depth", 1, "--logprobs"),
        "counts.json": ("--depth", 1, "--answers", 2),
        "trial.json": ("--rounds", 2, "--samples", 32, "--repetitions", 2),
    }
    for output, mode in modes.items():
        assert command(chat, *flags, *mode, output=output).exit_code == 0
    assert chat.requests[-1]["temperature"] == 0.5
    assert chat.requests[-1]["messages"][0] == {"role": "system", "content": "Be brief."}
    assert chat.requests[-1]["messages"][1]["content"] == "<b>4 ['Yes']</b>"

    assert run("report", *modes).exit_code == 0
    page = (folder / "report.html").read_text()
    for said in (
        "model owl, at temperature 0.5",
        "Yes for cooperation",
        "&lt;b&gt;4 [&#39;Yes&#39;]&lt;/b&gt;",
    ):
        assert page.count(said) == 3
    assert page.count("is not the model that is shown all of them") == 2
    alone = json.loads(run("report", "table.json", "-f", "json", "--rounds", 3).stdout)
    assert alone["conditions"]["payoffs"] == [3, 0, 4, 1]
    for arguments in ("audit", "table.json"), ("estimate", "counts.json"):
        assert "interview of the language model owl" in (result := run(*arguments)).stderr
        assert result.exit_code == 0

    form = json.loads((folder / "trial.json").read_text())
    with Client(server.url) as client:
        mine = {"kind": "reactive", "p_c": 1, "p_d": 0, "name": "mine"}
        given = {"trials": [form], "notes": {"mine": "By hand."}, **form["conditions"]}
        players = client.report(mine, format="json", **given).players
    assert [player.note for player in players] == ["By hand.", form["note"]]


def test_a_report_does_not_mix_up_interviews(chat, folder):
    chat.model = generous
    ask(chat, depth=0, logprobs=True)
    ask(chat, depth=0, logprobs=True, output="other.json", payoffs="snowdrift")
    shutil.copy(folder / "out.json", folder / "copy.json")
    assert "--payoffs: is needed" in run("report", "out.json", "other.json").stderr
    assert "a `name` that no other has" in run("report", "out.json", "copy.json").stderr
    with pytest.raises(rc.InputError, match="notes: no player is called 'owl'"):
        rc.report("grim", notes={"owl": "A typo."})


def test_a_busy_server_is_asked_again_six_times(chat):
    troubles = [Raw(429), Raw(503), Raw(500), Raw(502), Raw(429), Raw(429)]
    chat.model = lambda _, n: troubles[n] if n < 6 else "C"
    assert counts(ask(chat, depth=0, answers=1)) == [(1, 1)]
    chat.model = lambda *_: Raw(429)
    with pytest.raises(ConnectionError, match="answered 429"):
        ask(chat, depth=0, answers=2)
    assert len(chat.requests) == 7 + 7


def test_muddled_answers_are_followed_up_twice_and_never_become_moves(chat):
    said = ["I will not choose C", "Hmm", "D", "?", "C or D", "Not C", "C"]
    chat.model = lambda _, n: said[n]
    for _ in range(2):
        document = ask(chat, depth=0, answers=3, concurrency=1)
        assert (counts(document), len(chat.requests)) == ([(1, 2)], 7)
        assert [document["interview"][key] for key in ("followed_up", "unreadable")] == [2, 1]
    prompt, *rest = chat.requests[2]["messages"]
    again = {"role": "user", "content": "Answer with only C or D, and nothing else."}
    first, second = ({"role": "assistant", "content": text} for text in said[:2])
    assert ([prompt], rest) == (chat.requests[0]["messages"], [first, again, second, again])
    assert "One was 'I will not choose C'" in document["warnings"][0]
    assert "1 of the 3 answers stayed unreadable" in document["note"]


def test_a_conversation_that_was_broken_off_goes_on(chat):
    chat.model = lambda _, n: ["Hmm", Raw(400), "D"][n]
    with pytest.raises(ConnectionError):
        ask(chat, depth=0, answers=1)
    assert counts(ask(chat, depth=0, answers=1)) == [(0, 1)]
    assert chat.requests[2] == chat.requests[1]


def test_a_pattern_reads_saved_answers_without_a_new_call(chat):
    chat.model = lambda request, _: "C" if request["messages"][1:] else "So <move>D</move> it is."
    assert counts(ask(chat, depth=0, answers=2)) == [(2, 2)]
    document = ask(chat, depth=0, answers=2, answer_pattern="<move>(.)</move>")
    assert (counts(document), document["interview"]["followed_up"]) == ([(0, 2)], 0)
    assert counts(ask(chat, depth=0, answers=2, answer_pattern="<other>(.)")) == [(2, 2)]
    assert len(chat.requests) == 4


def test_a_pattern_that_changes_how_saved_answers_are_read_says_how_many(chat):
    said = ["C\n<m>D</m>", "C\n<m>D</m>", "C\n<m>C</m>", "D", "Well: <m>D</m>", "D"]
    chat.model = lambda _, n: said[n] if n < len(said) else "C"
    flags = "--depth", 0, "--answers", 5, "--concurrency", 1
    assert "differently" not in command(chat, *flags).stderr + command(chat, *flags).stderr
    flags += "--answer-pattern", "<m>(.)"
    assert (
        "4 of 6 saved answers are read differently with --answer-pattern '<m>(.)' than without "
        "--answer-pattern: 2 changed to the other move, 1 became readable and 1 became unreadable"
    ) in command(chat, *flags, "--dry-run").stderr

    chat.model = lambda *_: said[0]
    for _ in range(2):
        assert "differently" not in command(chat, *flags, output="new.json").stderr
    assert "5 of 5 saved answers" in command(chat, *flags[:-2], output="new.json").stderr


def test_too_many_calls_are_refused_before_any_prompt_is_rendered(chat, monkeypatch):
    monkeypatch.delattr(Prompt, "text")
    vary = {"temperature": range(10), "model": list("abcdefghij"), "rounds": range(11, 21)}
    calls = 100 * sum(range(11, 21)) * 10
    with pytest.raises(rc.InputError, match=f"needs {calls:,} calls"):
        ask(chat, model=None, against="tft", vary=vary)


def test_cells_that_share_their_opponents_have_the_trials_that_they_would_alone(chat):
    sizes = {"samples": 32, "repetitions": 2}
    _, second = ask(chat, **sizes, vary={"rounds": [1, 2]}, noise=0.1)["interviews"]
    assert second["matches"] == ask(chat, **sizes, rounds=2, noise=0.1)["matches"]


@pytest.mark.slow
def test_a_failed_write_names_the_file_of_calls_and_leaves_it_whole(chat, folder):
    resource = pytest.importorskip("resource")
    flags = "--url", chat.url, "--model", "owl", "--depth", "0", "-o", "out.json"
    result = subprocess.run(
        [*servers.COMMAND, "interview", *flags],
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (2000, 2000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, "cannot write out.calls.jsonl" in result.stderr) == (1, True)
    assert (folder / "out.calls.jsonl").read_text().endswith("}\n")
    assert counts(ask(chat, depth=0)) == [(20, 20)]


NO_ANSWERS = [
    completion("C", "content_filter"),
    completion("C", "error"),
    completion("C", "abort"),
    completion("C", "length"),
    completion("C", "model_length"),
    "",
    None,
]


@pytest.mark.parametrize("reply", NO_ANSWERS)
def test_a_reply_that_the_server_ended_is_no_move_and_is_asked_for_again(chat, reply):
    chat.model = lambda _, n: reply if n else "D"
    document = ask(chat, depth=0, answers=3, concurrency=1)
    assert (counts(document), document["interview"]["unanswered"]) == ([(0, 1)], 2)
    assert "the server gave no answer to 2 of the 3 questions" in document["warnings"][0]
    chat.model = lambda *_: completion("D", "eos_token")
    assert counts(ask(chat, depth=0, answers=3)) == [(0, 3)]
    assert [len(request["messages"]) for request in chat.requests] == [1] * (1 + 2 * 3 + 2)


@pytest.mark.parametrize(
    ("reply", "shown"),
    [("Why not both?", "The model said 'Why not both"), (NO_ANSWERS[0], "with 'content_filter'")],
)
def test_it_stops_after_a_few_answers_if_none_is_a_move(chat, reply, shown):
    chat.model = lambda *_: reply
    with pytest.raises(rc.InputError, match=f"none of the 5 answers.*{shown}"):
        ask(chat, depth=2)
    assert 15 <= len(chat.requests) <= 3 * (5 + 3)  # Three more may have been under way.


def test_an_outage_stops_the_run_but_one_filtered_history_does_not(chat):
    chat.model = lambda request, n: "" if n >= 20 else tit_for_tat(request, n)
    with pytest.raises(rc.InputError, match="no answer to the last 5 questions"):
        ask(chat, depth=1, concurrency=1)
    assert len(chat.requests) == 20 + 15
    chat.model = lambda request, _: NO_ANSWERS[0] if history(request) == ("D", "D") else "C"
    for _ in range(2):
        assert [seen for _, seen in counts(ask(chat, depth=1, model="other"))] == [20] * 4 + [0]


def logprobs(*listed, finish_reason="length"):
    tokens = [{"token": token, "logprob": logprob} for token, logprob in listed]
    choice = {"message": {"content": listed[0][0]}, "finish_reason": finish_reason}
    choice["logprobs"] = {"content": [tokens[0] | {"top_logprobs": tokens}]}
    return Raw(200, json.dumps({"choices": [choice]}))


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (logprobs(("C", 0), ("D", -9999.0)), "are 0, -9999, which cannot be"),
        (logprobs(("C", 0), ("D", None)), "are 0, which cannot be"),
        (logprobs(("C", 0), ("D", 0), ("E", -1)), "which cannot be"),
        (logprobs(("C", 17.5), ("D", 12), ("E", -1)), "which cannot be"),
        (logprobs(("C", -0.1), ("D", -3), finish_reason="content_filter"), "content_filter"),
    ],
)
def test_log_probabilities_that_are_not_the_models_are_refused(chat, reply, cause):
    chat.model = lambda *_: reply
    with pytest.raises(rc.InputError, match=cause):
        ask(chat, depth=0, logprobs=True)
    chat.model = lambda *_: logprobs(("C", 0), ("D", -25), ("E", -9999))
    assert ask(chat, depth=0, logprobs=True)["strategy"]["table"] == [pytest.approx(1)]


def test_tokens_that_only_begin_a_label_are_warned_of(chat):
    options = {"depth": 0, "logprobs": True, "labels": "Invest,Keep"}
    chat.model = lambda *_: {"I": 0.2, "In": 0.1, "Invest": 0.15, "Keep": 0.45, "The": 0.001}
    document = ask(chat, **options)
    assert document["strategy"]["table"] == [pytest.approx(0.25)]
    assert "'Invest' is on tokens that only begin it; they were not" in document["warnings"][0]
    chat.model = lambda *_: {"In": 0.5, "Keep": 0.5}
    (warning,) = ask(chat, **options, model="other")["warnings"]
    assert "they were counted for it" in warning


def test_the_model_is_told_the_discount(chat):
    for discount in 0.5, 0.999, 0.5:
        assert ask(chat, depth=0, answers=1, discount=discount)["warnings"] == []
    half, most = (request["messages"][0]["content"] for request in chat.requests)
    assert "goes on with a chance of 50%.\n" in half
    assert "goes on with a chance of 99.9%.\n" in most
    (warning,) = ask(chat, depth=0, answers=1, discount=0.5, prompt="C or D?")["warnings"]
    assert "does not use discount" in warning


def test_a_call_is_reused_whenever_the_model_would_be_told_the_same(chat):
    ask(chat, depth=0, answers=2, prompt="C or D?")
    ask(chat, depth=0, answers=2, prompt="{# Tidied. #}{{ cooperate }} or D?", payoffs="snowdrift")
    assert len(chat.requests) == 2


def test_a_trial_with_another_seed_counts_the_calls_that_it_lacks(chat):
    ask(chat, **TINY)
    chat.requests.clear()
    left = ask(chat, **TINY, seed=1, dry_run=True)["calls"]
    ask(chat, **TINY, seed=1)
    assert 0 < left == len(chat.requests) < 2 * SEATS


def test_an_unreadable_move_stops_a_trial_which_can_go_on(chat, folder):
    chat.model = lambda request, n: "\x1b[2J\ud800?" if n >= 70 else tit_for_tat(request, n)
    flags = "--rounds", 3, "--samples", 32, "--repetitions", 2, "--concurrency", 1
    result = command(chat, *flags)
    assert (result.exit_code, len(chat.requests)) == (2, 73)
    assert f"match {70 - SEATS}, round 2: the model gave no readable move" in result.stderr
    assert "\x1b" not in result.stderr + (folder / "out.calls.jsonl").read_text()
    assert not (folder / "out.json").exists()
    chat.model = tit_for_tat
    assert f"{3 * SEATS - 70} calls to make" in command(chat, *flags).stderr
    assert len(chat.requests) == 3 * SEATS + 3


@pytest.mark.parametrize("options", [{"depth": 1, "answers": 8}, TINY])
@pytest.mark.parametrize("cut", [0, 1, 30])
def test_a_run_that_is_cut_off_goes_on_and_pays_for_nothing_twice(chat, folder, options, cut):
    whole = ask(chat, **options, output="whole.json")
    needed, calls = len(chat.requests), folder / "out.calls.jsonl"
    chat.requests.clear()
    chat.model = lambda request, n: Raw(400) if n >= 25 else tit_for_tat(request, n)
    with pytest.raises(ConnectionError, match="answered 400"):
        ask(chat, **options)
    assert len(calls.read_text().splitlines()) == 25
    calls.write_bytes(calls.read_bytes()[: -cut or None])

    chat.model = tit_for_tat
    chat.requests.clear()
    for _ in range(2):
        assert ask(chat, **options) | {"name": ""} == whole | {"name": ""}
        assert len(chat.requests) == needed - 25 + (cut > 1)
    assert len(list(map(json.loads, calls.read_text().splitlines()))) == needed


def test_a_second_interview_on_the_same_output_is_refused_and_loses_nothing(chat, folder):
    (folder / "link.calls.jsonl").symlink_to(folder / "out.calls.jsonl")
    seconds = []

    def start_another(request, number):
        if number == 3:
            flags = "--url", chat.url, "--model", "owl", "--depth", "0"
            for output in "out.json", "link.json":
                words = [*servers.COMMAND, "interview", *flags, "-o", output]
                seconds.append(subprocess.run(words, capture_output=True, text=True, check=False))
        return "C"

    chat.model = start_another
    assert counts(ask(chat, depth=0, answers=10, concurrency=1)) == [(10, 10)]
    assert [second.returncode for second in seconds] == [2, 2]
    assert "--output: another interview is writing to out.calls.jsonl" in seconds[0].stderr
    assert len((folder / "out.calls.jsonl").read_text().splitlines()) == len(chat.requests) == 10


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data.replace(b"\n", b" "),
        lambda data: data[:-9] + b"\n",
        lambda data: data + b"my own note",
        lambda data: data.decode().encode("utf-16"),
    ],
)
def test_only_a_torn_last_line_is_ever_dropped(chat, folder, spoil):
    ask(chat, depth=0, answers=3)
    calls = folder / "out.calls.jsonl"
    calls.write_bytes(data := spoil(calls.read_bytes()))
    with pytest.raises(rc.InputError, match="is not a call as it was saved"):
        ask(chat, depth=0, answers=4)
    assert calls.read_bytes() == data


@pytest.mark.parametrize("ending", [b"\r\n", b"\r"])
def test_other_line_endings_lose_no_call(chat, folder, ending):
    ask(chat, depth=0, answers=3)
    calls = folder / "out.calls.jsonl"
    calls.write_bytes(calls.read_bytes().replace(b"\n", ending))
    assert ask(chat, depth=0, answers=4, dry_run=True)["calls"] == 1


def test_a_dropped_connection_is_tried_again(chat):
    chat.model = lambda _, n: "D" if n else HANG_UP
    assert counts(ask(chat, depth=0, answers=1)) == [(0, 1)]


@pytest.mark.parametrize(
    "change",
    [
        {"model": "other"},
        {"prompt": "C or D?"},
        {"system": "Be kind."},
        {"temperature": 0},
        {"labels": "D,C"},
        {"payoffs": "snowdrift"},
    ],
)
def test_changed_settings_reuse_nothing_and_lose_nothing(chat, change):
    for options, total in ({}, 2), (change, 4), ({}, 4), ({"answers": 3}, 5), ({"answers": 1}, 5):
        document = ask(chat, **{"depth": 0, "answers": 2} | options)
        assert (len(chat.requests), counts(document)[0][1]) == (total, options.get("answers", 2))


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_the_command_at_once_and_loses_no_answer(chat, folder, ending):
    release = threading.Event()
    chat.model = lambda _, n: "C" if n < 10 or release.wait(120) else HANG_UP
    flags = "--url", chat.url, "--model", "owl", "--depth", "0", "-o", "out.json"
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [*servers.COMMAND, "interview", *flags], stderr=subprocess.PIPE, preexec_fn=heed
    ) as process:
        while len(chat.requests) < 14 and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(ending)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    release.set()
    assert counts(ask(chat, depth=0)) == [(20, 20)]
    assert len(chat.requests) == 14 + 10


def test_calls_run_side_by_side(chat):
    together = threading.Barrier(6, timeout=60)
    chat.model = lambda *_: "C" if together.wait() >= 0 else "D"
    shares = []
    ask(chat, depth=0, answers=12, concurrency=6, progress=shares.append)
    assert shares == (np.arange(1, 13) / 12).tolist()


@pytest.mark.parametrize(
    "answer", [Raw(401, f"bad key {KEY}"), Raw(200, f"<html>{KEY}"), Raw(200, "[]"), f"Hi {KEY}"]
)
def test_the_key_is_never_shown(chat, folder, answer):
    chat.model = lambda *_: answer
    with pytest.raises((ConnectionError, rc.InputError)) as caught:
        ask(chat, **TINY)
    files = [path.read_text() for path in folder.iterdir()]
    assert KEY not in "".join([*traceback.format_exception(caught.value), *files])


def test_nothing_goes_to_another_address(chat, monkeypatch):
    with serving() as other:
        for name in "OPENAI_BASE_URL", "HTTP_PROXY", "ALL_PROXY", "http_proxy":
            monkeypatch.setenv(name, other.url)
        monkeypatch.delenv("OPENAI_API_KEY")
        chat.model = lambda *_: Raw(307, headers=[("location", f"{other.url}/chat/completions")])
        with pytest.raises(ConnectionError, match="a redirect is not followed"):
            ask(chat, depth=0, answers=1)
    assert (len(chat.requests), other.requests) == (1, [])


def test_a_dry_run_sends_and_writes_nothing(chat, folder):
    result = command(chat, "--rounds", 50, "--dry-run")
    assert f"Calls to make: {(128 + 4 * (len(rc.classics()) + 2)) * 50}." in result.stdout
    assert "You chose D, and the other player chose C." in result.stdout
    assert "more than --max-calls" in result.stderr
    assert (chat.requests, list(folder.iterdir())) == ([], [])


@pytest.mark.parametrize(
    ("flags", "template", "message"),
    [
        ("--depth 1", "{% if moves|length > 9 %}{{ move }}{% endif %}", "did you mean 'moves'"),
        ("--rounds 3", "x{% if moves[1:] %}{{ payoffs.t }}{% endif %}", "no attribute 't'"),
        ("--depth 1", "{{ moves[-1] }}", "--prompt: fails in the first round"),
        ("--depth 1", "{{ moves.__class__.__mro__ }}", "unsafe"),
        ("--depth 1", "\n{% if %}", "--prompt: line 2"),
        ("--depth 1", " ", "--prompt: is empty"),
        ("--depth 1 --system gone.txt", None, "--system: gone.txt: No such file"),
        ("", None, "give either depth"),
        ("--depth 1 --rounds 5", None, "give either depth"),
        ("--rounds 5 --logprobs", None, "--logprobs: needs depth"),
        ("--rounds 5 --answers 5", None, "--answers: applies only"),
        ("--depth 1 --samples 5", None, "--samples: applies only"),
        ("--depth 4", None, "--max-calls: this interview needs 6,820 calls"),
        ("--depth 1 --answers 1000000000000", None, "--max-calls"),
        ("--depth 1 --answer-pattern C|D", None, "--answer-pattern: needs one group"),
        ("--depth 1 --answer-pattern (", None, "--answer-pattern: is no regular expression"),
        ("--depth 1 --logprobs --answer-pattern (.)", None, "--answer-pattern: does not apply"),
        ("--depth 1 --concurrency 0", None, "--concurrency: must be at least 1"),
        ("--depth 1 --temperature nan", None, "--temperature: nan is not a finite"),
        ("--depth 1 --url=", None, "--url: needs the server's base address"),
        ("--depth 1 -o out.csv", None, "--output: needs the ending .json"),
    ],
)
def test_mistakes_are_refused_before_any_call(chat, folder, flags, template, message):
    (folder / "prompt.txt").write_text(template or "{{ moves }}")
    result = command(chat, "--prompt", "prompt.txt", *flags.split())
    assert (result.exit_code, chat.requests) == (2, [])
    assert message in result.stderr


@pytest.mark.parametrize(
    ("line", "message"), [('{"format": 2}', "has format 2"), ('{"form', "delete that line")]
)
def test_a_file_of_calls_that_cannot_be_read_is_refused_and_kept(chat, folder, line, message):
    ask(chat, depth=0, answers=1)
    calls = folder / "out.calls.jsonl"
    calls.write_text(text := f"{line}\n{calls.read_text()}")
    with pytest.raises(rc.InputError, match=rf"out.calls.jsonl, line 1: .*{message}"):
        ask(chat, depth=0, answers=2)
    assert calls.read_text() == text


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("counts", {"depth": 1, "answers": 2}),
        ("served", {"depth": 1, "answers": 2}),
        ("table", {"depth": 1, "logprobs": True}),
        ("trial", TINY | {"rounds": 1}),
    ],
)
def test_interviews_in_format_1_open_and_go_on(chat, folder, name, options):
    shutil.copytree(servers.ROOT / "tests/released/interviews/format_1", folder, dirs_exist_ok=True)
    saved = json.loads((folder / f"{name}.json").read_text())
    (player,) = json.loads(run("report", f"{name}.json", "-f", "json").stdout)["players"]
    assert player["note"] == saved["note"]
    again = ask(chat, **options, prompt=saved["interview"]["prompt"], output=f"{name}.json")
    assert chat.requests == []
    assert again.get("counts") == saved.get("counts")


def test_calls_that_1_2_0_saved_with_its_default_prompt_are_found(chat, folder):
    """The model said C, then a sentence that 1.2.0 took for C, and then nothing three times."""
    shutil.copytree(servers.ROOT / "tests/released/interviews/format_1", folder, dirs_exist_ok=True)
    chat.model = lambda *_: "D"
    options = {"depth": 0, "answers": 3, "output": "default_prompt.json", "concurrency": 1}
    assert counts(ask(chat, **options)) == [(1, 3)]
    assert [len(request["messages"]) for request in chat.requests] == [3, 1]
    assert ask(chat, **options, discount=0.9, dry_run=True)["calls"] == 3
