"""Live matches, and their log."""

import csv
import json

import pandas as pd
import pytest

from tests.chat_server import Raw, history, tit_for_tat
from tests.commands import run
from tests.interviews import ask, command


def owl_and_hawk(request, number):
    return tit_for_tat(request, number) if request["model"] == "owl" else "D"


def answer_of(*arguments):
    result = run(*arguments, "-f", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_each_round_is_a_row_with_both_names(chat):
    chat.model = owl_and_hawk
    against = ["wsls", (0, 1, 0), "self", "model:hawk"]
    rows = pd.DataFrame(ask(chat, rounds=4, against=against, matches=2)["log"])
    matches = rows.groupby("match").agg(
        {"opponent": "first", "move": "sum", "opponent_move": "sum"}
    )
    assert matches.to_numpy().tolist()[::2] == [
        ["win_stay_lose_shift", "CCCC", "CCCC"],
        ["strategy 2", "CDCD", "DCDC"],
        ["owl", "CCCC", "CCCC"],
        ["hawk", "CDDD", "DDDD"],
    ]
    assert (len(rows), len(chat.requests), set(rows.player)) == (32, 48, {"owl"})
    assert "intended_move" not in rows
    assert [history(r) for r in chat.requests if r["model"] == "hawk"][-1] == ("DDD", "CDD")


@pytest.mark.parametrize("output", ["log.csv", "log.json"])
def test_the_log_goes_straight_into_every_command_with_its_choices(chat, output):
    chat.model = owl_and_hawk
    against = "--against", "0.5,0.5,0.5", "--against", "self", "--against", "model:hawk"
    flags = "--rounds", 12, "--matches", 3, "--noise", 0.25, "--payoffs", "4,-1,6,0"
    assert command(chat, *against, *flags, output=output).exit_code == 0
    for player, replies in ("owl", {"C": 1, "D": 0}), ("hawk", {"C": 0, "D": 0}):
        fit = answer_of("estimate", output, "--player", player)
        assert sum(count["seen"] for count in fit["counts"]) == 12 * (12 if player == "owl" else 3)
        for count in fit["counts"][1:]:
            assert count["cooperated"] == count["seen"] * replies[count["opponent_moves"]]
    assert "tit_for_tat" in run("mixture", output).stdout
    assert answer_of("compare", "tft", output)["names"] == ["tit_for_tat", "owl"]
    conditions = answer_of("report", output)["conditions"]
    assert [conditions[key] for key in ("rounds", "noise", "payoffs")] == [12, 0.25, [4, -1, 6, 0]]


def test_varied_values_are_columns_and_parts_of_both_models_names(chat):
    options = {"rounds": 2, "matches": 2, "against": ["self", "model:hen"], "output": "log.csv"}
    ask(chat, **options, vary={"action": ["a", "b"], "noise": [0, 0.1]}, prompt="{{ action }}")
    rows = pd.read_csv("log.csv")
    last = rows.iloc[-1]
    assert (last.opponent, last.action, last.match) == ("hen (action=b, noise=0.1)", "b", 16)
    rows.rename(columns=lambda name: name.replace("_", " ").title()).to_csv("log.csv", sep=";")
    assert "--noise: is needed" in run("estimate", "log.csv").stderr
    fits = answer_of("estimate", "log.csv", "--by", "action", "--where", "noise=0")["fits"]
    assert [fit["name"] for fit in fits] == ["a", "b"]


def test_matches_go_on_where_they_stopped_and_further_ones_change_none(chat):
    options = {"rounds": 5, "noise": 0.2, "matches": 3, "concurrency": 1}
    whole = ask(chat, **options, against=["random", "self"], output="whole.json")
    chat.requests.clear()
    chat.model = lambda request, n: Raw(400) if n == 20 else tit_for_tat(request, n)
    with pytest.raises(ConnectionError):
        ask(chat, **options, against=["random", "self"])
    assert ask(chat, **options, against=["random", "self"], dry_run=True)["calls"] == 25
    assert ask(chat, **options, against=["random", "self"]) == whole
    ask(chat, **options | {"matches": 4}, against=["grim", "self", "random"])
    assert len(chat.requests) == 1 + 4 * 4 * 5


def test_the_models_text_stays_text(chat, folder):
    chat.model = lambda *_: '=HYPERLINK("x");\x1b[2J, "so"\nD'
    ask(chat, rounds=3, matches=2, against="tft", output="log.csv")
    lines = (folder / "log.csv").read_text().splitlines()
    assert {row["answer"] for row in csv.DictReader(lines)} == {
        """'=HYPERLINK("x");\\u001b[2J, "so"\\u000aD"""
    }
    assert answer_of("estimate", "log.csv")["observed"]["cooperation"] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--against tft --discount 0.9", "--against: plays whole matches, so it needs rounds"),
        ("--against tft --rounds 2 --samples 64", "--samples: applies only to a trial"),
        ("--against tft --rounds 2 --opponents memory_one", "--opponents: does not go with"),
        ("--against tfft --rounds 2", "--against: "),
        ("--against model: --rounds 2", "needs the model's name"),
        ("--against tft --against tit_for_tat --rounds 2", "two players would be called"),
        ("--against tft --rounds 2 --matches 0", "--matches: must be at least 1"),
        ("--against tft --rounds 2 --matches 1000000000000", "--max-calls"),
        ("--rounds 2 --matches 3", "--matches: applies only with --against"),
        ("--against tft --rounds 2 --vary round=1 --prompt p", "the log has a column 'round'"),
    ],
)
def test_mistakes_are_refused_before_any_call(chat, folder, flags, message):
    (folder / "p").write_text("{{ round }}")
    result = command(chat, *flags.split())
    assert (result.exit_code, chat.requests) == (2, [])
    assert message in result.stderr
