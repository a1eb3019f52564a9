"""Servers that answer with another model than the one asked for, or from a cache."""

import json
import random

import pytest

import reactive_core as rc
from tests.chat_server import completion, tit_for_tat
from tests.commands import run
from tests.interviews import TINY, ask, counts

REPLAYED = "the server replayed its replies"


def served_as(name_of):
    return lambda request, n: completion("C", model=name_of(request["model"], n))


def caching(request, n):
    """Play Tit-for-Tat, with one id for each prompt."""
    return completion(tit_for_tat(request, n), id=f"id-{hash(json.dumps(request))}")


def uncached(request, n):
    return completion(tit_for_tat(request, n), id=f"id-{n}")


def test_a_dated_name_is_recorded_and_is_no_warning(chat, folder):
    chat.model = served_as(lambda model, _: f"{model}-2026-03-01")
    big, small = ask(chat, depth=0, model=None, vary={"model": ["big", "small"]})["interviews"]
    assert big["warnings"] == small["warnings"] == []
    assert big["interview"]["served_models"] == {"big": ["big-2026-03-01"]}
    assert "The server's name for small was small-2026-03-01." in small["note"]
    assert '"served_model": "big-2026-03-01"' in (folder / "out.calls.jsonl").read_text()


def test_two_models_that_are_served_as_one_are_warned_of(chat):
    chat.model = served_as(lambda model, _: "other" if model == "third" else "loaded.gguf")
    shared = "the server answered for big, small with one model, 'loaded.gguf'"
    vary = {"model": ["big", "small", "third"]}
    for _ in range(2):
        study = ask(chat, depth=0, answers=2, model=None, vary=vary)["interviews"]
        assert [shared in "".join(each["warnings"]) for each in study] == [True, True, False]
    assert shared in run("compare", "out.json").stderr
    (live,) = ask(chat, model="big", rounds=1, against="model:small", matches=1)["interviews"]
    assert [shared in text for text in live["warnings"]] == [True]


def test_a_name_that_changes_is_warned_of_within_a_cell_and_between_cells(chat):
    chat.model = served_as(lambda _, n: "owl-2026-03-01" if n < 3 else "owl-2026-06-01")
    assert ask(chat, depth=0, answers=3)["warnings"] == []
    (warning,) = ask(chat, depth=0, answers=4)["warnings"]
    assert "'owl-2026-03-01' (3 answers), 'owl-2026-06-01' (1 answer)" in warning
    study = ask(chat, depth=0, answers=3, vary={"prompt": {"a": None, "b": "C or D?"}})
    assert all("changed during the run" in each["warnings"][0] for each in study["interviews"])


def test_a_cache_is_found_though_the_first_calls_missed_it(chat):
    chat.model = lambda _, n: completion("DC"[n > 1], id=f"id-{min(n, 3)}")
    (warning,) = ask(chat, depth=0)["warnings"]
    assert warning.startswith(REPLAYED)
    assert "17 of 20" in warning


def test_a_cache_is_found_with_two_answers_to_each_of_several_prompts(chat):
    chat.model = caching
    assert "for 5 of the 5 prompts" in ask(chat, depth=1, answers=2)["warnings"][0]


def test_ids_that_repeat_for_other_reasons_are_no_replay(chat):
    few_ids = random.Random(0)
    for name, model, options in [
        ("ollama", lambda *_: completion("C", id=few_ids.randrange(999)), {"answers": 100}),
        ("one pair", lambda _, n: completion("C", id=n if n % 21 else "same"), {}),
        ("fixed id", lambda _, n: completion("CD"[n % 2], id="chatcmpl-1"), {"answers": 20}),
        ("logprobs", lambda *_: completion({"C": 0.5, "D": 0.5}, id="1"), {"logprobs": True}),
    ]:
        chat.model, depth = model, 0 if "answers" in options else 2
        chat.requests.clear()
        options = {"depth": depth, "answers": 2, "concurrency": 1} | options
        assert ask(chat, model=name, **options)["warnings"] == [], name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("output", "options", "flags"),
    [
        ("out.json", {"depth": 1}, ()),
        ("out.json", TINY, ()),
        ("out.json", {"rounds": 3, "against": ["alld", "allc"]}, ()),
        ("out.csv", {"rounds": 3, "against": ["alld", "allc"]}, ()),
        ("out.csv", {"rounds": 3, "against": "model:jay"}, ("--player", "jay")),
    ],
)
def test_a_saved_replay_gets_no_verdict(chat, output, options, flags):
    def answer(command, *players):
        result = run(command, *players, output, *flags, "--rounds", 3, "-f", "json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    chat.model = uncached
    ask(chat, output=output, **options, temperature=1)
    assert {"higher", "lower"} & {v[1] for v in answer("compare", "alld")["verdicts"].values()}

    chat.model = caching
    ask(chat, output=output, **options)
    comparison = answer("compare", "alld")
    assert {verdicts[1] for verdicts in comparison["verdicts"].values()} == {"unclear"}
    assert REPLAYED in comparison["summary"][0]
    (player,) = answer("report")["players"]
    assert (player["verdict"], player["resemblance"]) == ("unclear", "unclear")
    assert player["verdict_intervals"]["rank_among_classics"] == [1, len(rc.classics()) + 1]
    assert "cannot tell" in player["summary"][0]
    assert REPLAYED in player["summary"][0]
    assert run("report", output, *flags).exit_code == 0


def test_the_library_withholds_even_the_observed_averages_of_a_replay(chat):
    chat.model = caching
    found = ask(chat, depth=0)
    assert counts(found) == [(20, 20)]
    logs = {"kind": [("CC", "CC")] * 20, "harsh": [("DD", "CC")] * 20}
    for caveats, verdict in (["A doubt."], "lower"), (found["warnings"], "unclear"):
        comparison = rc.compare(logs=logs, caveats={"kind": caveats}, rounds=2, depth=0)
        assert comparison.verdicts["observed_cooperation"][1] == verdict
