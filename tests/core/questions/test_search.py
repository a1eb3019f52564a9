"""The search for an exploit, held against the audit. `make bench ARGS=exploits` tries many more."""

import re

import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from tests import trials
from tests.asserts import assert_close

SMALL = {"samples": 32, "repetitions": 10}


def follow(words, bot, rounds):
    """The score of an opponent that does as the words say, read as a person would."""
    opening = "".join(re.findall(r"open with (\w+)", words))
    cycle = "".join(re.findall(r"repeat (\w+)", words)) or "CD"["always defect" in words]
    last = re.search(r"in the last (\d*)", words)
    moves, others, total = "", "", 0
    for t in range(rounds):
        move = (opening + cycle * rounds)[t]
        if t >= len(opening) and "only after" in words:
            move = "C" if others[-1] + moves[-1] in words.partition("only after")[2] else "D"
        elif t >= len(opening) and "its last move" in words:
            move = "C" if (moves[-1] == "C") == ("copy" in words) else "D"
        move = "D" if last and t >= rounds - int(last[1] or 1) else move
        moves, others = moves + bot(moves, others), others + move
        total += {"CC": 3, "CD": 0, "DC": 5, "DD": 1}[others[-1] + moves[-1]]
    return total / rounds


def with_a_password(own, other):
    return "C" if other.startswith("DCCDDC") or "D" not in other else "D"


def every_fourth(own, other):
    return "D" if re.search("D.{0,2}D", other) else "C"


@pytest.mark.parametrize(
    ("bot", "words"),
    [
        (with_a_password, "open with DCCDDC, then always defect"),
        (every_fourth, "repeat"),
    ],
)
def test_the_words_of_an_exploit_earn_what_they_say(bot, words):
    box = rc.BlackBox(bot, letters=True)
    (player,), (plain,) = (rc.report(box, rounds=40, search=n).players for n in (3000, 0))
    reply = player.best_tried_reply
    assert words in reply.name
    assert reply.name in player.summary[3]
    assert_close(follow(reply.name, bot, 40), reply.score, 1e-12)
    low, plain_low = (each.verdict_intervals.exploitability[0] for each in (player, plain))
    assert low > max(plain_low + 0.2, 0.5)
    assert "It can be exploited" in player.summary[3]


@pytest.mark.filterwarnings("ignore:::axelrod")
@pytest.mark.parametrize("kind", [axl.EvolvedLookerUp2_2_2, axl.EvolvedFSM16, axl.Fortress4])
@pytest.mark.parametrize("conditions", [{"rounds": 50}, {"discount": 0.8}], ids=str)
def test_it_finds_what_the_audit_knows(kind, conditions):
    machine = rc.from_axelrod(kind)
    truth = rc.audit(machine, **conditions).exploitability
    (player,) = rc.report(trials.hidden(machine), **SMALL, **conditions).players
    assert 0.95 * truth - 1e-4 <= player.verdict_intervals.exploitability[0] <= truth + 1e-9


@pytest.mark.parametrize("search", [0, 400])
def test_luck_is_not_taken_for_an_exploit(search):
    # Against a coin no opponent earns more than 3, but the luckiest of many seems to.
    coin = rc.BlackBox(lambda own, other: np.full(len(own), 0.5), batched=True)
    replies = [
        rc.report(coin, rounds=8, seed=seed, search=search, **SMALL).players[0].best_tried_reply
        for seed in range(20)
    ]
    assert sum(reply.interval[0] <= 3 <= reply.interval[1] for reply in replies) >= 19


def test_a_last_round_gain_does_not_pass_for_an_exploit():
    report = rc.report(trials.hidden(rc.as_strategy("tft")), rounds=50, **SMALL)
    (player,) = report.players
    assert_close(player.verdict_intervals.exploitability[0], 0.04, 1e-9)
    assert "can be exploited" not in player.summary[3]
    assert "An opponent that was not tried may earn more." in player.summary[3]
    assert player.verdict == "unclear"


def test_a_filled_in_trial_has_no_search_but_counts_its_sampled_opponents():
    def bot(own, other):
        """It gives in to any opponent who does not play as a memory-one strategy could."""
        replies = {(own[t - 1] + other[t - 1], other[t]) for t in range(1, len(own))}
        return "C" if len(replies) > len(dict(replies)) else "D"

    filled = trials.filled(rc.trial(rounds=30, samples=64, repetitions=2).to_dict(), bot)
    earned = {}
    for match in filled["matches"]:
        pairs = zip(match["opponent_moves"][:-1] + "D", match["moves"], strict=True)
        score = np.mean([{"CC": 3, "CD": 0, "DC": 5, "DD": 1}[a + b] for a, b in pairs])
        earned.setdefault((match["role"], match["opponent"]), []).append(score)
    role, name = max(earned, key=lambda key: np.mean(earned[key]))
    reply = rc.report(trials=[filled], rounds=30).players[0].best_tried_reply
    assert role == "means"
    assert reply.name.startswith(f"{name} (")
    assert_close(reply.score, np.mean(earned[role, name]), 1e-12)
    assert 2.5 < reply.interval[0] < reply.score <= reply.interval[1]


@pytest.mark.parametrize("search", [1, 50, 2500])
def test_search_is_the_number_of_further_matches(search):
    def matches(search):
        sizes = []

        def policy(own, other):
            sizes.extend([len(own)] * (own.shape[1] == 0))
            return np.full(len(own), 0.5)

        rc.report(rc.BlackBox(policy, batched=True), rounds=20, search=search, **SMALL)
        return sum(sizes)

    assert abs(matches(search) - matches(0) - search) <= 2 * SMALL["repetitions"]


@pytest.mark.parametrize("search", [-1, 2.5, "many"])
def test_a_bad_search_is_refused(search):
    with pytest.raises(rc.InputError, match=r"^search: "):
        rc.report("tft", search=search)
