"""Code for other histories is played rightly, or refused with the option to give."""

import enum
import random
import re
from collections import Counter

import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from tests.asserts import assert_close

SMALL = {"rounds": 14, "samples": 32}
COINS = random.Random(0)


class Move(enum.Enum):
    STAY = "stay"
    SNITCH = "snitch"


def same_as(strategy, player, **options):
    """Deterministic players meet the same luck, so their figures are equal."""
    assert_close(
        rc.sample_means(player, **options, **SMALL, noise=0.1),
        rc.sample_means(rc.BlackBox(strategy, letters=True), **SMALL, noise=0.1),
        0,
    )


def copier(own, other):
    return other[-1:] or "C"


def grim(own, other):
    return "D" not in other


@pytest.mark.parametrize(
    "labels",
    [("cooperate", "defect"), (0, 1), (1, 0), (False, True), (1, -1), ("D", "C"), tuple(Move)],
    ids=str,
)
def test_labels_are_the_moves_and_the_answers(labels):
    c, d = labels

    def policy(own, other):
        assert type(other) is list
        assert {type(move) for move in own} <= {type(c)} or hasattr(own[0], "use")
        return d if other[-1:] == [d] else c

    def batched(state, moves, others):
        return state, np.array([c] * state) if others is None else others

    agent = rc.Agent(lambda _, move, other: (0, c if other is None else other), labels=labels)
    same_as(copier, policy, labels=labels)
    same_as(copier, lambda a, b: list(map(policy, a, b)), labels=labels, batched=True)
    same_as(copier, agent)
    same_as(copier, rc.Agent(batched, lambda n: n, labels=labels, batched=True))
    assert rc.from_policy(policy, depth=1, labels=labels).table == (1, 0, 1, 0)
    assert rc.from_agent(agent).cooperate == (1, 0)


@pytest.mark.parametrize("answer", ["yes", 0.5, 2, None, [0], (0, None)])
def test_under_labels_no_other_answer_counts(answer):
    with pytest.raises(rc.InputError, match=r"round 1: .*must give 0 or 1"):
        rc.sample_means(lambda a, b: answer, labels=(0, 1), **SMALL)


@pytest.mark.parametrize(
    "options",
    [
        {"labels": "CD"},
        {"labels": (1, True)},
        {"labels": ("a", "b", "c")},
        {"labels": (None, 1)},
        {"labels": ([], [1])},
        {"labels": (0, 1), "letters": True},
        {"labels": (0, 1), "logits": True},
    ],
    ids=str,
)
def test_labels_that_cannot_be_meant_are_refused(options):
    for make in rc.BlackBox, rc.Agent:
        with pytest.raises(rc.InputError, match=r"^labels: "):
            make(copier, **options)


def only_late(own, other):
    if len(own) < 10:
        return other[-1] if other else "C"
    return "D" if other[-1] == "DEFECT" else "C"


def truth_in_part(own, other):
    return other[-1] if len(own) == 1 else all(other)


def handles_one_place_only(own, other):
    if len(other) and other[-1] in ("D", False):
        return "D"
    return "D" not in other[-3:]


MISREAD = {
    "a list": (lambda a, b: b[-2:] != ["D", "D"], True, "labels=('C', 'D')"),
    "a list of words": (lambda a, b: b[-1:] != ["defect"], True, "labels=('cooperate', 'defect')"),
    "an empty list": (lambda a, b: a == [], True, "labels=('C', 'D')"),
    "words": (lambda a, b: "Defect" not in b, False, "labels=('Cooperate', 'Defect')"),
    "counted words": (lambda a, b: b.count("defect") < 2, True, "labels=('cooperate', 'defect')"),
    "small letters": (lambda a, b: not b.endswith("d"), True, "with 'd'"),
    "late words": (only_late, True, "labels=('COOPERATE', 'DEFECT')"),
    "a tally": (lambda a, b: Counter(b)["defect"] < 2, True, "labels=('cooperate', 'defect')"),
    "own words": (lambda a, b: not len(b) or b[-1] != "betray", True, "with 'betray'"),
    "own letters": (lambda a, b: "b" not in b, False, "with 'b'"),
    "a tuple": (lambda a, b: b[-2:] != ("D", "D"), True, "with ('D', 'D')"),
    "numbers": (lambda a, b: not len(b) or b[-1] != 0, True, "labels=(1, 0) or labels=(0, 1)"),
    "truth": (lambda a, b: not len(b) or bool(b[-1]), True, "labels=(True, False)"),
    "truth in part": (truth_in_part, True, "true or false"),
    "is False": (lambda a, b: not len(b) or b[-1] is not False, False, "labels=(True, False)"),
    "one place only": (handles_one_place_only, False, "letters=True"),
    "with coins": (lambda a, b: "defect" not in b or COINS.random() < 0.3, True, "'defect'"),
    "opponent first": (lambda theirs, mine: "D" not in theirs, True, "bot(other, own)"),
    "in camel case": (lambda oppMoves, b: oppMoves.all(), False, "bot(other, own)"),
    "own second": (lambda seen, my_moves: "D" not in seen, True, "bot(other, own)"),
    "the bot second": (lambda player, bot: "D" not in player, True, "bot(other, own)"),
    "last moves": (lambda my_last, opp_last: my_last == opp_last, True, "bot(own[-1], other[-1])"),
    "unnamed last moves": (lambda a, b: b != "D", True, "bot(own[-1], other[-1])"),
    "an enum": (lambda a, b: Move.SNITCH not in b, False, "SNITCH"),
    "an option": (lambda history, k=1: "D" not in history, True, "bot(other)`"),
}


@pytest.mark.parametrize(("policy", "letters", "advice"), MISREAD.values(), ids=MISREAD)
def test_a_policy_that_would_be_misjudged_is_refused_with_what_to_try(policy, letters, advice):
    box = rc.BlackBox(policy, letters=letters)
    for judge in rc.sample_means, rc.report:
        with pytest.raises(rc.InputError, match=re.escape(advice)):
            judge(box, **SMALL)
    with pytest.raises(rc.InputError, match=re.escape(advice)):
        rc.evolution([box, "tft"], rounds=14)
    with pytest.raises(rc.InputError, match=f"{re.escape(advice)}|two answers"):
        rc.from_policy(policy, depth=1, letters=letters)


def test_so_is_one_whose_stated_labels_it_never_finds_and_an_agent():
    with pytest.raises(rc.InputError, match="'defect'"):
        rc.sample_means(lambda a, b: "D" if "defect" in b else "C", labels=("C", "D"), **SMALL)
    agent = rc.Agent(lambda _, move, other: (0, other != "defect"), letters=True)
    for judge in rc.from_agent, lambda each: rc.sample_means(each, **SMALL):
        with pytest.raises(rc.InputError, match="compares moves with 'defect'"):
            judge(agent)


def normalising(own, other):
    for move in other:
        if move == "defect":
            return "D"
        if move == "D":
            return "D"
    return "C"


def with_a_sentinel(own, other):
    last = other[-1] if other else "none"
    if last == "none":
        return "C"
    return last


def zero_at_first(own, other):
    last = other[-1] if other else 0
    if last == 0:
        return "C"
    return last


def pavlov(own, other):
    last = other[-1] if other else None
    return "C" if not last or last == own[-1] else "D"


def several_and_one(own, other):
    return not (other and other[-1] in ("defect", 1, "D")) and other.count("D") == 0


class Letter(str, enum.Enum):  # noqa: UP042
    C, D = "C", "D"


SOUND = {
    "a string enum": (lambda a, b: Letter.D if "D" in b else Letter.C, grim),
    "a singular name": (lambda my_move, their_move: their_move[-1:] or "C", copier),
    "normalising": (normalising, grim),
    "a sentinel": (with_a_sentinel, copier),
    "zero at first": (zero_at_first, copier),
    "a letter or C": (lambda a, b: (b[-1] if b else None) or "C", copier),
    "told from None": (pavlov, lambda a, b: a[-1:] == b[-1:]),
    "several conventions and one": (several_and_one, grim),
    "symmetric": (lambda their, my: their[-1:] == my[-1:], lambda a, b: a[-1:] == b[-1:]),
    "an optional opponent": (lambda moves, others="": "D" not in others, grim),
    "an option that is the history": (lambda a, b="": "D" not in b, grim),
}


@pytest.mark.parametrize(("policy", "plain"), SOUND.values(), ids=SOUND)
def test_a_policy_that_only_looks_suspect_passes(policy, plain):
    same_as(plain, policy, letters=True)


def test_answers_that_are_all_integers_get_a_warning_wherever_they_are_judged():
    def hawk(own, other):
        return np.int64(1)

    agent = rc.Agent(lambda n, *_: (n, np.ones(n, int)), lambda n: n, batched=True)
    for result in (
        rc.sample_means(hawk, **SMALL),
        rc.sample_means(agent, **SMALL),
        rc.sample_means(lambda own, other: other[-1] if len(other) else 0, **SMALL),
        rc.report(rc.BlackBox(hawk), search=0, **SMALL),
        rc.tournament([rc.BlackBox(hawk), "tft"], **SMALL),
        rc.evolution([agent, "tft"], rounds=5),
        rc.replicator([agent, "tft"], rounds=5),
        rc.reactive_means(rc.from_policy(hawk, depth=0)),
        rc.reactive_means(rc.from_agent(agent)),
    ):
        assert sum("labels=(0, 1)" in text for text in result.warnings) == 1


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        (lambda a, b: True, {}),
        (lambda a, b: 1.0, {"letters": True}),
        (lambda a, b: 1 if b.all() else 0.3, {}),
        (lambda a, b: 1, {"labels": (0, 1)}),
        (lambda a, b: 1, {"logits": True}),
    ],
)
def test_other_answers_get_none(policy, options):
    assert not rc.sample_means(policy, **options, **SMALL, metrics=["score"]).warnings


def test_a_faint_response_under_its_own_coins_is_no_sign_of_other_labels():
    for seed in range(12):
        coins = random.Random(seed)

        def faint(own, other, coins=coins):
            return coins.random() < 0.5 + 0.3 * bool(len(other) and other[-1])

        means = rc.sample_means(faint, rounds=15, samples=32, metrics=["cooperation"])
        assert means["cooperation"] == pytest.approx(0.64, abs=0.15)


def test_a_report_shows_a_short_match_and_whether_the_opponent_mattered():
    policies = {
        "copier": copier,
        "alternator": lambda own, other: own[-1:] != "C",
        "coin": lambda own, other: 0.5,
        "own coin": lambda own, other: COINS.random() < 0.5,
        "generous": lambda own, other: other[-1:] != "D" or COINS.random() < 0.5,
        "late": lambda own, other: len(own) < 45 or other[-1] == "C",
    }
    boxes = [rc.BlackBox(policy, letters=True) for policy in policies.values()]
    players = rc.report(boxes, rounds=50, samples=32, repetitions=2, search=0).players
    assert players[0].short_match == ("CCCDCDDDDCCC", "CCDCDDDDCCCC", True)
    assert players[1].short_match.moves == "CD" * 6
    assert [each.short_match.responds for each in players] == [1, 0, 0, 0, 1, 1]
    assert ["never seen to depend" in each.summary[1] for each in players] == [0, 1, 1, 1, 0, 0]


def test_an_axelrod_player_may_read_the_match_from_its_opponent():
    class Curious(axl.Player):
        def strategy(self, opponent):
            is_last = len(self.history) == opponent.match_attributes["length"] - 1
            return axl.Action.D if is_last else axl.Action.C

    assert rc.sample_means(Curious(), rounds=4, samples=32)["cooperation"] == 0.75


@pytest.mark.parametrize("defection", [-1, 2])
def test_a_number_that_no_move_equals_is_refused(defection):
    def policy(own, other):
        return "D" if len(other) and other[-1] == defection else "C"

    with pytest.raises(rc.InputError, match=f"compares them with {defection}.*labels="):
        rc.sample_means(policy, **SMALL)


@pytest.mark.parametrize(
    ("policy", "call"),
    [
        (lambda history, round_number: history[-1:] or "C", "bot(other, len(other))"),
        (lambda history, memory: history[-1:] or "C", "bot(other, None)"),
        (lambda o_hist, m_hist: o_hist[-1:] or "C", "bot(other, own)"),
    ],
)
def test_a_second_parameter_that_is_not_the_opponents_history_is_refused(policy, call):
    with pytest.raises(rc.InputError, match=re.escape(call)):
        rc.sample_means(policy, letters=True, **SMALL)


def test_moves_compared_with_integers_get_a_warning_even_if_the_answers_are_letters():
    def zero_is_c(own, other):
        return "D" if len(other) and other[-1] == 1 else "C"

    def one_is_c(own, other):
        return "C" if not len(other) or other[-1] == 1 else "D"

    assert "labels=(0, 1)" in rc.sample_means(zero_is_c, **SMALL).warnings[0]
    assert "if it counts 0 as C" in rc.sample_means(one_is_c, **SMALL).warnings[0]


def test_a_comparison_that_stated_labels_cannot_meet_gets_a_warning():
    def mixed(own, other):
        if other[-1:] == ["D"]:
            return "D"
        return "D" if other[-3:] == "CCC" else "C"

    (warning,) = rc.sample_means(mixed, labels=("C", "D"), metrics=["score"], **SMALL).warnings
    assert "compares moves with 'CCC'" in warning
