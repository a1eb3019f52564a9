"""A policy whose behaviour suggests another convention gets a warning, and honest ones do not."""

import random

import numpy as np
import pytest

import reactive_core as rc

SMALL = {"rounds": 14, "samples": 32, "metrics": ["cooperation"]}
COINS = random.Random(0)
DEAF, PERVERSE, BINARY = "never seen to respond", "cooperates less with", "numbers 0 and 1"

SUSPECT = {
    "swapped copier": (lambda b, a: b[-1] if len(b) else "C", [DEAF]),
    "swapped grim": (lambda b, a: b.all(), [DEAF]),
    "swapped with coins": (lambda b, a: b[-1:].all() and COINS.random() < 0.9, [DEAF]),
    "negative move": (lambda a, b: "D" if any(move < 0 for move in b) else "C", [DEAF]),
    "negative total": (lambda a, b: "C" if sum(b) >= 0 else "D", [DEAF]),
    "two is D": (lambda a, b: "D" if len(b) and b[-1] > 1 else "C", [DEAF]),
    "counts ones": (lambda a, b: "D" if sum(b) > 2 else "C", [PERVERSE]),
    "true is D": (lambda a, b: not b[-1:].any() or COINS.random() < 0.3, [PERVERSE]),
    "float of a move": (lambda a, b: float(b[-1]) if len(b) else 0.0, [BINARY]),
    "numpy float": (lambda a, b: np.float32(b.any()), [BINARY]),
    "constant": (lambda a, b: 0.0, [BINARY]),
    "swapped indices": (lambda b, a: int(b.any()), [DEAF, BINARY]),
}
HONEST = {
    "tit for tat": lambda a, b: b[-1] if len(b) else "C",
    "suspicious": lambda a, b: b[-1] if len(b) else "D",
    "grim": lambda a, b: b.all(),
    "pavlov": lambda a, b: not len(a) or a[-1] == b[-1],
    "generous": lambda a, b: 1.0 if b[-1:].all() else 0.3,
    "generous with coins": lambda a, b: b[-1:].all() or COINS.random() < 0.3,
    "late fraction": lambda a, b: float(b.all()) if len(b) < 13 else 0.5,
    "always defect": lambda a, b: "D",
    "random": lambda a, b: 0.5,
    "random with coins": lambda a, b: COINS.choice("CD"),
    "by the round": lambda a, b: len(a) % 2 == 0,
    "batched constant": rc.BlackBox(lambda a, b: np.full(a.shape[0], 0.2), batched=True),
    "agent": rc.Agent(lambda _, move, other: (0, float(move is not True))),
    "letters": rc.BlackBox(lambda a, b: a[-1:] != "C", letters=True),
    "labels": rc.BlackBox(lambda a, b: not any(b), labels=(True, False)),
}


@pytest.mark.parametrize(("policy", "signs"), SUSPECT.values(), ids=SUSPECT)
def test_a_suspect_policy_gets_one_warning_with_its_signs_and_the_options(policy, signs):
    (warning,) = rc.sample_means(policy, **SMALL).warnings
    assert [sign for sign in (DEAF, PERVERSE, BINARY) if sign in warning] == signs
    assert "bot(other, own)" in warning
    assert "labels=(0, 1)" in warning


@pytest.mark.parametrize("player", HONEST.values(), ids=HONEST)
def test_an_honest_player_or_a_stated_convention_gets_none(player):
    assert not rc.sample_means(player, **SMALL).warnings


@pytest.mark.parametrize("labels", [(0, 1), (1, 0), (1, -1), (False, True), ("0", "1")], ids=str)
@pytest.mark.parametrize(("c", "d"), [("cooperate", "defect"), ("C", "D")])
def test_a_bot_that_is_given_numbers_may_answer_in_words(labels, c, d):
    def copier(own, other):
        return d if other[-1:] == [labels[1]] else c

    assert rc.from_policy(copier, depth=1, labels=labels).table == (1, 0, 1, 0)
    assert not rc.sample_means(copier, labels=labels, **SMALL).warnings


def test_a_letter_is_no_answer_where_the_labels_are_other_words():
    with pytest.raises(rc.InputError, match="must give 'donate' or 'cheat'"):
        rc.sample_means(lambda a, b: "D", labels=("donate", "cheat"), **SMALL)


def test_a_bot_for_letters_is_still_refused_under_numbers():
    with pytest.raises(rc.InputError, match="compares moves with 'D'"):
        rc.sample_means(lambda a, b: "D" if "D" in b else "C", labels=(0, 1), **SMALL)
