"""The search for an exploit, held against the audit. `make bench ARGS=exploits` tries many more."""

import re
from random import Random

import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from reactive_core.verdicts.trials import candidate_opponents, opponent_words
from tests import trials, weak_spots
from tests.asserts import assert_close

SMALL = {"samples": 32, "repetitions": 10}
AFTER = {
    "both cooperated": ["CC"],
    "only you cooperated": ["CD"],
    "only you defected": ["DC"],
    "both defected": ["DD"],
    "both made the same move": ["CC", "DD"],
}


def follow(words, bot, rounds):
    """The score of an opponent that does as the words say, read as a person would."""
    runs = {"cooperate": "C", "defect": "D", "copy its last move": "T"}
    opening = ""
    if run := re.match(rf"({'|'.join(runs)}) for (\d+) rounds?, then ", words):
        opening, words = runs[run[1]] * int(run[2]), words[run.end() :]
    opening += "".join(re.findall(r"(?:open with|play) (\w+)", words))
    rare = re.search(r"once every (\d+) rounds, starting in round (\d+)", words)
    cycle = "".join(re.findall(r"repeat (\w+)", words)) or "CD"["always defect" in words]
    last = re.search(r"in the last (\d*)", words)
    rule = re.search(rf"(\w+) only after a round in which ({'|'.join(AFTER)})", words)
    moves, others, total = "", "", 0
    for t in range(rounds):
        move = (opening + cycle * rounds)[t]
        if move == "T":
            move = moves[-1:] or "C"
        elif t >= len(opening) and rare:
            move = "D" if t + 1 in range(int(rare[2]), rounds + 1, int(rare[1])) else "C"
        elif t >= len(opening) and rule:
            move = "CD"[(others[-1] + moves[-1] in AFTER[rule[2]]) != (rule[1] == "cooperate")]
        elif t >= len(opening) and "your own last move" in words:
            move = "C" if (others[-1] == "C") == ("keep" in words) else "D"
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


def test_every_kind_of_recipe_plays_as_its_words_say():
    rng, rounds = Random(0), 40
    starts = [("T" * 9, "D"), ("C" * 17, "DC"), ("D" * 12, "C"), ("", "CCCDCCCCCC")]
    found = [candidate_opponents.CandidateOpponent(*start) for start in starts]
    found += [each.simplified(rounds) for each in candidate_opponents.simple_candidates()]
    for _ in range(400):
        found.append(rng.choice(found).mutated(rng.choice(found), rng).simplified(rounds))

    def bot(own, other):
        return "D" if (other.count("D") + len(own) // 3) % 3 == 1 else "C"

    for recipe in found:
        own, other, last = "", "", 0
        for t in range(rounds):
            own, other = own + bot(own, other), other + recipe.script(last, rounds)[t]
            last = ["CC", "CD", "DC", "DD"].index(other[-1] + own[-1])
        score = np.mean(
            [{"CC": 3, "CD": 0, "DC": 5, "DD": 1}[a + b] for a, b in zip(other, own, strict=True)]
        )
        for noise in 0, 0.1:
            assert_close(follow(opponent_words.in_words(recipe, noise), bot, rounds), score, 1e-12)


@pytest.mark.parametrize(
    ("code", "noise", "words"),
    [
        ("C/CCDD", 0, "always cooperate"),
        ("C/CCDC", 0, "always cooperate"),
        ("D/CDDD", 0, "always defect"),
        ("D/CCCC", 0, "open with D, then always cooperate"),
        ("C/DDCC", 0, "repeat CD"),
        ("C/CDCD", 0, "open with C, then copy its last move"),
        ("C/CDDD", 0, "open with C, then cooperate only after a round in which both cooperated"),
        # After a slip, this one differs from Always Cooperate.
        ("C/CCDD", 0.01, "open with C, then keep to your own last move"),
    ],
)
def test_a_simple_opponent_is_described_simply(code, noise, words):
    assert opponent_words.describe_opponent(f"memory-one {code}", noise) == words


def weak_spot(build, arguments, conditions, words=""):
    name = f"{build.__name__}{arguments} {conditions}"
    marks = [] if conditions == {"rounds": 50} else [pytest.mark.slow]
    return pytest.param(build(*arguments), conditions, words, id=name, marks=marks)


FORGIVES, TRUSTS = weak_spots.forgives_on_schedule, weak_spots.trusts_after
STOPS, PUNISHES = weak_spots.stops_retaliating, weak_spots.forgives_after_punishing


@pytest.mark.parametrize(
    ("machine", "conditions", "words"),
    [
        weak_spot(FORGIVES, [10], {"rounds": 50}, "once every 10 rounds, starting in round 10"),
        weak_spot(FORGIVES, [25, 11], {"rounds": 50}, "every 25 rounds, starting in round 11"),
        weak_spot(PUNISHES, [10], {"rounds": 50}),
        weak_spot(TRUSTS, [30], {"rounds": 50}, "cooperate for 30 rounds, then always defect"),
        weak_spot(TRUSTS, [17], {"rounds": 50}, "cooperate for 17 rounds, then always defect"),
        weak_spot(STOPS, [30], {"rounds": 50}, "cooperate for 29 rounds, then always defect"),
        weak_spot(FORGIVES, [7], {"rounds": 200}, "once every 7 rounds"),
        weak_spot(FORGIVES, [40], {"rounds": 200}, "once every 40 rounds"),
        weak_spot(STOPS, [45], {"rounds": 200}, "cooperate for 44 rounds, then always defect"),
        weak_spot(FORGIVES, [25, 4], {"rounds": 1000}, "every 25 rounds, starting in round 4"),
        weak_spot(TRUSTS, [120], {"rounds": 1000}, "cooperate for 120 rounds, then always defect"),
        weak_spot(STOPS, [444], {"rounds": 1000}, "cooperate for 443 rounds, then always defect"),
        weak_spot(FORGIVES, [10], {"discount": 0.95}, "once every 10 rounds"),
        weak_spot(TRUSTS, [45], {"discount": 0.95}, "cooperate for 45 rounds, then always defect"),
    ],
)
def test_a_weak_spot_at_one_round_or_period_is_found_in_full(machine, conditions, words):
    truth = rc.audit(machine, **conditions).exploitability
    (player,) = rc.report(trials.hidden(machine), **SMALL, **conditions).players
    assert truth - 1e-4 <= player.verdict_intervals.exploitability[0] <= truth + 1e-9
    assert words in player.best_tried_reply.name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("machine", "share", "seeds"),
    # What is found against the third varies from 42% to 72% with the seed, so it is averaged.
    [(FORGIVES(10), 0.5, 1), (PUNISHES(10), 0.7, 1), (TRUSTS(30), 0.5, 4), (STOPS(30), 0.9, 1)],
    ids=["forgives", "punishes", "trusts", "stops"],
)
def test_a_weak_spot_is_found_under_noise(machine, share, seeds):
    # The audit's opponent also reacts to each slip, which a fixed schedule cannot do.
    conditions = {"rounds": 200, "noise": 0.02}
    audit = rc.audit(machine, **conditions)
    scores = []
    for seed in range(seeds):
        (player,) = rc.report(trials.hidden(machine), samples=32, seed=seed, **conditions).players
        assert player.verdict == "exploitable"
        scores.append(player.best_tried_reply.score)
    assert sum(scores) / seeds - audit.self_score >= share * audit.exploitability
    assert player.verdict_intervals.exploitability[0] <= audit.exploitability


def test_only_a_player_that_can_be_searched_is_pointed_to_the_search():
    filled = trials.filled(rc.trial(rounds=10, **SMALL).to_dict(), lambda *_: "D")
    box = trials.hidden(rc.as_strategy("alld"))
    for search, advice in (0, "a positive --search (search="), (100, "a larger --search (search="):
        played, form = rc.report(box, trials=[filled], rounds=10, search=search, **SMALL).players
        assert f"No exploit was found. To try more opponents, give {advice}" in played.summary[3]
        assert "No exploit was found." in form.summary[3]
        assert "search" not in form.summary[3]


def test_an_unproved_gain_is_not_called_no_exploit():
    box = trials.hidden(rc.as_strategy("tft"))
    (player,) = rc.report(box, rounds=50, noise=0.05, samples=32, repetitions=4).players
    most, least = player.best_tried_reply.score - np.array(player.verdict_intervals.self_score)
    assert player.verdict == "unclear"
    stated = re.search(r"seems to gain ([\d.]+) a round.*cannot tell", player.summary[3])
    assert max(least, 0.2) < float(stated[1]) < most
    assert "--repetitions" in player.summary[3]
    assert "No exploit" not in player.summary[3]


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
