import numpy as np
import pytest

from reactive_core.audits.decision_process import policy_automaton
from tests import decisions
from tests.decisions import Decisions


def assert_follows(player, process, noise, plan):
    """In every history that can happen, it plays what the round's policy does in that state."""
    transitions, cooperate = process.machine
    pairs = {(0, 0)}
    for defects in plan:
        following = set()
        for state, own in pairs:
            assert player.cooperate[own] == 1 - defects[state]
            chances = decisions.outcome_chances(cooperate[state, 0], player.cooperate[own], noise)
            for outcome in np.flatnonzero(chances):
                (target,) = transitions.after(state, outcome)
                following.add((target, player.next[own][(0, 2, 1, 3)[outcome]]))
        pairs = following


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("noise", [0, 0.125])
@pytest.mark.parametrize("policies", [1, 2, 7])
def test_it_plays_the_policy_of_each_round(seed, noise, policies):
    process = Decisions.random(seed, 6, noise=noise).process()
    defects = list(np.random.default_rng(seed).random((policies, process.states)) < 0.5)
    plan = defects if policies > 1 else defects * 20
    assert_follows(policy_automaton(process, defects), process, noise, plan)


def test_states_that_play_alike_become_one():
    process = decisions.moody(3, 0.125).process()
    never, always = np.zeros(6, dtype=bool), np.ones(6, dtype=bool)
    assert len(policy_automaton(process, [always]).cooperate) == 1
    assert len(policy_automaton(process, [never] * 4 + [always]).cooperate) == 5


def test_there_is_none_past_the_most_states(monkeypatch):
    process = decisions.moody(3, 0.125).process()
    copies = process.machine.cooperate[:, 0] == 0
    for defects in [copies], [copies, ~copies] * 3:
        states = len(policy_automaton(process, defects).cooperate)
        with monkeypatch.context() as patch:
            patch.setattr("reactive_core.audits.decision_process.MAX_STATES", states)
            assert policy_automaton(process, defects) is not None
            patch.setattr("reactive_core.audits.decision_process.MAX_STATES", states - 1)
            assert policy_automaton(process, defects) is None
    assert policy_automaton(process, []) is None
