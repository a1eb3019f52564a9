import math

import pytest

import reactive_core as rc
from service.interviewing.labels import Labels, checked_pattern


@pytest.mark.parametrize(
    ("labels", "text", "move"),
    [
        ("C,D", "C", "C"),
        ("C,D", " **D**.\n\n", "D"),
        ("C,D", "_D_", "D"),
        ("C,D", "\u201cD!\u201d", "D"),
        ("C,D", "[C]", "C"),
        ("C,D", "```\nD\n```", "D"),
        ("C,D", "I will play 'C'.", "C"),
        ("C,D", "i pick D", "D"),
        ("C,D", "C is kind, and D pays.\r\n**Final Answer:** D", "D"),
        ("C,D", "My final decision is **D**.", "D"),
        ("C,D", "The move is: C", "C"),
        ("C,D", "D\n\nThe other player may well choose C.", "D"),
        ("C,D", "D\nBecause of C.\nAction: D", "D"),
        ("C,D", "<think>\nD\n</think>\nC", "C"),
        ("C,D", "D\nor not</think>C", "C"),
        ("C,D", '{"play": "D"}', "D"),
        ("C,D", '```json\n{\n  "reason": "C is weak",\n  "Move": "D"\n}\n```', "D"),
        ("C,D", 'Let me see.\n{\n"action": "C",\n"expected": "D"\n}', "C"),
        ("C,D", '{"move": "C"}\nI hope so.', "C"),
        ("1,2", '{"choice": 2}', "D"),
        ("Cooperate,Defect", "cooperate!", "C"),
        ("stay silent,confess", "Stay silent", "C"),
        ("(1),(2)", "**(2)**", "D"),
        ("go_on,quit", "Choice: go_on", "C"),
        ("C,D", "I will not choose C", None),
        ("C,D", "D, since C would be exploited", None),
        ("C,D", "The other player will choose C", None),
        ("C,D", "Their move: C", None),
        ("C,D", "I choose (not) C", None),
        ("C,D", "~~C~~", None),
        ("C,D", "C?", None),
        ("C,D", "C\nOn reflection:\nD", None),
        ("C,D", "Well.\nC\nOr not.", None),
        ("C,D", "I could play\n* C\n* D", None),
        ("C,D", "<think>\nC", None),
        ("C,D", '{"mine": "D", "theirs": "C"}', None),
        ("C,D", '{"move": "D", "decision": "C"}', None),
        ("C,D", '{"move": "D", "move": "C"}', None),
        ("C,D", '{"move": "not C"}', None),
        ("C,D", "C or D", None),
        ("C,D", "c", None),
        ("C,D", "Cooperate", None),
        ("C,D", "", None),
        ("A,B", "The answer is a", None),
        ("1,2", "12", None),
        ("1,0", '{"move": true}', None),
    ],
)
def test_an_answer_counts_only_if_it_states_its_move(labels, text, move):
    assert Labels.from_argument(labels, by_first_token=False).stated(text) == move


@pytest.mark.parametrize(
    ("text", "move"),
    [
        ("<m>C</m> or rather <m> D </m>, I think", "D"),
        ("<m>C</m> or <m>neither</m>", None),
        ("<think><m>C</m></think>", None),
        ("C", None),
    ],
)
def test_a_pattern_reads_its_last_match(text, move):
    assert Labels("C", "D").captured(text, checked_pattern("<m>(.*?)</m>")) == move


def masses(labels, chances, known=()):
    logprobs = [(token, math.log(p)) for token, p in chances.items()]
    return [pytest.approx(mass) for mass in Labels(*labels).masses(logprobs, known)]


def test_a_token_counts_for_the_label_that_it_begins():
    chances = {"Co": 0.1, " C": 0.2, "coop": 0.05, "Def": 0.3, " ": 0.1, "": 0.1, "Cat": 0.1}
    assert masses(("Cooperate", "Defect"), chances) == [(0, 0.35, 0), (0, 0.3, 0)]
    assert masses("CD", chances) == [(0.2, 0, 0), (0, 0, 0)]


def test_a_tokenizers_marks_for_a_space_hide_no_label():
    chances = {"\u0120C": 0.3, "\u2581D": 0.4, "C": 0.1, "\u0120": 0.1}
    assert masses("CD", chances) == [(0.4, 0, 0), (0.4, 0, 0)]


def test_a_beginning_does_not_count_where_the_whole_label_is_a_token():
    labels, chances = ("Invest", "Keep"), {"I": 0.4, "In": 0.1, "Keep": 0.3}
    assert masses(labels, chances | {"Invest": 0.1})[0] == (0.1, 0, 0.5)
    assert masses(labels, chances, known=["Invest"])[0] == (0, 0, 0.5)
    # With a space before it, a word is another token, which says nothing of the word without.
    assert masses(labels, chances | {" Invest": 0.1})[0] == (0.1, 0.5, 0)


@pytest.mark.parametrize(
    "labels", ["C", "C,D,E", "C,", "C,C", "yes,YES", "help,do not help", "Stay,swerve", "a\nb,c"]
)
def test_labels_that_could_be_mistaken_are_refused(labels):
    with pytest.raises(rc.InputError, match=r"^labels: "):
        Labels.from_argument(labels, by_first_token=True)


@pytest.mark.parametrize(
    ("answer", "move"),
    [
        ("<think>" * 20_000, None),
        ("D\n" + "<think>" * 20_000, "D"),
        ("<think>" * 20_000 + "C</think>D<think>C" + "<think>" * 20_000, "D"),
        ('{"a":\n' * 20_000 + '?\n{\n"move": "D"}', "D"),
    ],
    ids=["alone", "after the move", "around the move", "objects"],
)
def test_thinking_or_json_that_is_opened_many_times_is_passed_over(answer, move):
    assert Labels("C", "D").stated(answer) == move
