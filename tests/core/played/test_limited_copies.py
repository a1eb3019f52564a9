"""An Axelrod player has few live copies, and that changes no result."""

import weakref

import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from reactive_core.played import axelrod_bridge

CONDITIONS = {"rounds": 5, "noise": 0.1, "seed": 3}
HIDDEN = rc.HMM(
    p0=1,
    initial_state=0,
    after_c=[[0.7, 0.3], [0.4, 0.6]],
    after_d=[[0.2, 0.8], [0.5, 0.5]],
    cooperate=[0.9, 0.2],
)
COPIER = rc.BlackBox(lambda a, b: np.where(b[:, -1:].all(axis=1), 0.9, 0.2), batched=True)
QUESTIONS = {
    "means": lambda p: rc.sample_means(p, samples=32, **CONDITIONS),
    "tournament": lambda p: rc.tournament(
        [COPIER, p, HIDDEN, "tft"], repetitions=41, samples=32, **CONDITIONS
    ),
    "matchups": lambda p: rc.matchups([p, HIDDEN], [HIDDEN, p], repetitions=41, **CONDITIONS),
    "report": lambda p: rc.report(p, samples=32, repetitions=3, search=100, **CONDITIONS),
}


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_few_copies_are_alive_and_play_as_if_all_were(question, monkeypatch):
    alive, counts = weakref.WeakValueDictionary(), []

    class Counted(axl.Player):
        def __init__(self):
            super().__init__()
            alive[id(self)] = self

        def strategy(self, opponent):
            counts.append(len(alive) - 1)  # The original is no copy.
            return self._random.random_choice((1 + opponent.cooperations) / (2 + len(self.history)))

    player = Counted()
    in_parts = repr(question(player).to_dict())
    assert max(counts) <= 32
    monkeypatch.setattr(axelrod_bridge, "_MAX_LIVE_COPIES", 10**6)
    assert repr(question(player).to_dict()) == in_parts
    assert max(counts) > 64
