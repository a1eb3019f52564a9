"""The order effect after each history, which an average over histories can hide."""

import numpy as np
import pytest

from reactive_core.logs.log_forms import all_histories
from service.interviewing.calls import Call, InterviewQuestion, Reply
from service.interviewing.cautions import OrderEffect
from service.interviewing.labels import Labels
from service.interviewing.modes import Counting, Outcome
from tests.interviews import TINY, ask

PROMPT = "{{ first }}|{{ second }}|{{ moves }}|{{ opponent_moves }}"


def opens_with_the_first_label(request, _):
    first, second, moves, _ = request["messages"][-1]["content"].split("|")
    move, other = ("D", "C") if moves.strip("[] ") else (first, second)
    return {move: 0.999, other: 0.001} if "logprobs" in request else move


@pytest.mark.parametrize(
    "mode", [{"depth": 2, "logprobs": True}, {"depth": 1, "answers": 12}, TINY]
)
def test_an_opening_that_follows_the_order_is_warned_of(chat, mode):
    chat.model = opens_with_the_first_label
    document = ask(chat, prompt=PROMPT, counterbalance=True, **mode)
    (warning,) = (text for text in document["warnings"] if "sways the model" in text)
    assert "in the first round, it cooperates 100% of the time when C is named first" in warning
    assert document["interview"]["largest_order_effect"] == pytest.approx(1, abs=0.01)
    share = {2: 1 / 21, 1: 1 / 5, None: 1 / 3}[mode.get("depth")]
    assert document["interview"]["order_effect"] == pytest.approx(share, abs=0.01)


@pytest.mark.slow
def test_many_histories_of_a_coin_raise_few_false_alarms():
    rng, mode = np.random.default_rng(0), Counting(Labels("C", "D"), None, True, 2, 20)
    questions = [
        InterviewQuestion(**h._asdict(), number=n) for h in all_histories(2) for n in range(20)
    ]
    calls = [Call(("prompt",), Reply.model_construct(text=move)) for move in "CD"]
    alarms = 0
    for _ in range(100):
        outcomes = {q: Outcome([], calls[rng.integers(2)], None) for q in questions}
        alarms += len(list(OrderEffect.from_outcomes(mode, outcomes).warnings(mode)))
    assert alarms <= 10
