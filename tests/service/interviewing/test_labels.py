import math

import pytest

import reactive_core as rc
from service.interviewing.labels import Labels


@pytest.mark.parametrize(
    ("labels", "text", "cooperates"),
    [
        ("C,D", "C", True),
        ("C,D", " **D**.\n\n", False),
        ("C,D", "_D_", False),
        ("C,D", "I'll say 'C'", True),
        ("C,D", "C is kind, and D pays.\r\nSo: D", False),
        ("C,D", "D, D and D", False),
        ("C,D", "C or D", None),
        ("C,D", "C\nThat is all.", None),
        ("C,D", "c", None),
        ("C,D", "Cooperate", None),
        ("C,D", "D's payoff in CC_D, I'D say", None),
        ("C,D", "", None),
        ("A,B", "That is a hard one: B", False),
        ("Cooperate,Defect", "I cooperate!", True),
        ("Cooperate,Defect", "They defected", None),
        ("stay silent,confess", "Stay silent", True),
        ("(1),(2)", "(2)", False),
        ("1,2", "round 12", None),
    ],
)
def test_only_one_label_in_the_last_line_is_a_move(labels, text, cooperates):
    assert Labels.of(labels, by_first_token=False).cooperates(text) is cooperates


def test_a_token_counts_for_the_label_that_it_begins():
    chances = {"Co": 0.1, " C": 0.2, "coop": 0.05, "Def": 0.3, " ": 0.1, "": 0.1, "Cat": 0.1}
    logprobs = [(token, math.log(p)) for token, p in chances.items()]
    assert Labels("Cooperate", "Defect").masses(logprobs) == pytest.approx((0.35, 0.3))
    assert Labels("C", "D").masses(logprobs) == pytest.approx((0.2, 0))


@pytest.mark.parametrize(
    "labels", ["C", "C,D,E", "C,", "C,C", "yes,YES", "help,do not help", "Stay,swerve", "a\nb,c"]
)
def test_labels_that_could_be_mistaken_are_refused(labels):
    with pytest.raises(rc.InputError, match=r"^labels: "):
        Labels.of(labels, by_first_token=True)
