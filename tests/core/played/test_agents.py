"""Players with a state: played rightly as an `Agent`, and refused as a policy."""

import random
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import pytest

import reactive_core as rc
from tests import generators
from tests.asserts import assert_close
from tests.marks import slow

GRUDGER = rc.Automaton(cooperate=[1, 0], next=[[0, 1, 0, 1], [1] * 4])
SHARES = ["pi_cc", "pi_cd", "pi_dc", "pi_dd", "reciprocity", "opponent_reciprocity"]


def agent_of(form, batched=False, **options):
    """It keeps its state in a list that it changes in place."""
    chance, following = np.array(form["cooperate"]), np.array(form["next"])

    def step(state, move, opponent_move):
        if move is not None:
            state[0] = following[state[0], 2 * (1 - move) + (1 - opponent_move)]
        return state, chance[state[0]]

    start = (lambda n: [np.zeros(n, int)]) if batched else [np.int64(0)]
    return rc.Agent(step, start, batched=batched, **options)


@pytest.mark.parametrize("batched", [False, True])
def test_sampling_an_agent_gives_the_means_of_its_automaton(batched):
    form = generators.automaton(np.random.default_rng(1), 4)
    conditions = {"rounds": 12, "noise": 0.1, "metrics": SHARES}
    sampled = rc.sample_means(agent_of(form, batched), **conditions)
    for name, exact in rc.reactive_means(form, **conditions).items():
        assert abs(sampled[name] - exact) < 4 * sampled.error[name] < 0.03


def test_agents_meet_each_other_and_themselves_and_a_batched_one_is_called_once_a_round():
    forms = [generators.automaton(np.random.default_rng(s), 4, certain=1) for s in (2, 3, 4)]
    inner, sizes = agent_of(forms[0], batched=True), []

    def step(state, *moves):
        sizes.append(len(state[0]))
        return inner.step(state, *moves)

    counted = rc.Agent(step, inner.start, batched=True, name="net")
    players = [agent_of(forms[1]), counted, "wsls", agent_of(forms[2], True), counted]
    options = {"rounds": 9, "reactive_means": False}
    got = rc.tournament(players, repetitions=2, **options)
    want = rc.tournament([forms[1], forms[0], "wsls", forms[2], forms[0]], **options)
    assert_close(got.scores, want.scores, 1e-14)
    assert (got.players[1].name, got.players[1].sampled) == ("net", True)
    # After its matches come a few fixed ones, to see that it was read rightly.
    assert sizes[:9] == [24] * 9
    assert set(sizes[9:]) == {3, 8, 32}


def test_from_agent_sees_a_late_strike_and_merges_what_plays_alike():
    sleeper = rc.Agent(lambda t, *_: (min(t + 1, 101), t < 100), 0)
    assert rc.from_agent(sleeper).cooperate == (1,) * 100 + (0,)

    @dataclass
    class Memory:
        recent: deque
        angry: bool = False

    def grudge(memory, move, opponent_move):
        memory.recent.append(move)
        memory.angry |= opponent_move is False
        return memory, "D" if memory.angry else "C"

    assert rc.from_agent(rc.Agent(grudge, Memory(deque(maxlen=3)))) == GRUDGER


def test_from_agent_refuses_what_is_not_exact():
    calls, rng = iter(range(10**6)), np.random.default_rng(0)
    with pytest.raises(ValueError, match="max_states, 50"):
        rc.from_agent(rc.Agent(lambda t, *_: (t + 1, 1), 0), max_states=50)
    for step in lambda *_: (None, next(calls) < 100), lambda *_: (None, rng.random() < 0.99):
        with pytest.raises(rc.InputError, match="two answers"):
            rc.from_agent(rc.Agent(step))


@pytest.mark.parametrize(
    ("answer", "batched", "message"),
    [
        (lambda t: (t, np.nan), False, "nan is not a probability"),
        (lambda t: (t, -2.0), False, "logits=True"),
        (lambda t: (t, [0.4, 0.6]), False, r"the shape \(2,\), and needs one number"),
        (lambda t: (t, np.ones((128, 2))), True, r"\(128, 2\), and needs the shape \(128,\)"),
        (lambda t: (t, 0.5), True, r"the shape \(\)"),
        (lambda t: 0.5, False, r"must return \(state, chance\)"),
        (lambda t: 1 / 0, True, "it raised ZeroDivisionError"),
    ],
)
def test_a_bad_agent_is_named_with_the_round(answer, batched, message):
    def step(t, *_):
        return answer(t) if t == 2 else (t + 1, np.ones(128) if batched else 1)

    agent = rc.Agent(step, (lambda n: 0) if batched else 0, batched=batched, name="gru")
    with pytest.raises(rc.InputError, match=f"'gru', in round 3: .*{message}"):
        rc.sample_means(agent, rounds=5, samples=32)


def test_logits_go_wherever_a_policy_does():
    def policy(moves, opponent_moves):
        return np.log(3)

    want = rc.sample_means(lambda *_: 0.75, rounds=3, samples=32)
    for player, options in (
        (policy, {"logits": True}),
        (rc.BlackBox(policy, logits=True), {}),
        (rc.Agent(lambda *_: (None, np.log(3)), logits=True), {}),
    ):
        assert_close(rc.sample_means(player, rounds=3, samples=32, **options), want, 0)
    assert_close(rc.from_policy(policy, depth=0, logits=True).table, [0.75], 1e-15)


class Grudge:
    def __init__(self, resets, chances=(1, 0), tosses=False):
        self.resets, self.chances, self.tosses = resets, chances, tosses
        self.angry, self.rng = False, np.random.default_rng(0)

    def __call__(self, moves, opponent_moves):
        if len(moves):
            self.angry |= not opponent_moves[-1]
        elif self.resets:
            self.angry = False
        chance = self.chances[self.angry]
        return self.rng.random() < chance if self.tosses else chance


@pytest.mark.parametrize("resets", [True, False])
@pytest.mark.parametrize("rounds", [3, slow(200)])
@pytest.mark.parametrize("style", [{}, {"chances": (0.6, 0.5)}, {"tosses": True}])
def test_a_policy_that_keeps_state_is_refused(resets, rounds, style):
    policy = Grudge(resets, **style)
    with pytest.raises(rc.InputError, match="Agent"):
        rc.sample_means(policy, rounds=rounds)
    with pytest.raises(rc.InputError, match=r"strategies\[1\].*Agent"):
        rc.tournament(["tft", rc.BlackBox(lambda *history: policy(*history))], rounds=rounds)


def test_one_that_tosses_coins_as_well_is_refused():
    with pytest.raises(rc.InputError, match="Agent"):
        rc.sample_means(Grudge(True, (0.9, 0.1), tosses=True), rounds=50)


@pytest.mark.parametrize("chance", [0.5, 0.99, 0.9999])
def test_one_that_only_tosses_coins_is_played(chance):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        result = rc.sample_means(lambda *_, rng=rng: rng.random() < chance, rounds=8, samples=32)
        assert abs(result["cooperation"] - chance) < 0.07


class Cache:
    """A batched grudge that reads only the last round."""

    def __init__(self, resets):
        self.resets, self.angry = resets, None

    def __call__(self, moves, opponent_moves):
        if moves.shape[1]:
            self.angry |= ~opponent_moves[:, -1]
        elif self.resets or self.angry is None:
            self.angry = np.zeros(len(moves), bool)
        return ~self.angry


@pytest.mark.parametrize("resets", [True, False])
def test_a_batched_policy_may_cache_along_its_rounds(resets):
    assert rc.sample_means(Cache(resets), batched=True, rounds=20)["niceness"] == 1
    box, others = rc.BlackBox(Cache(resets), batched=True), ["bully", "tft"]
    got = rc.tournament([box, *others, box], rounds=7, reactive_means=resets)
    assert_close(got.scores, rc.tournament([GRUDGER, *others, GRUDGER], rounds=7).scores, 1e-14)


def test_a_cache_that_never_resets_cannot_play_a_second_batch():
    with pytest.raises(rc.InputError, match="Agent"):
        rc.tournament([rc.BlackBox(Cache(False), batched=True), "tft"], rounds=7)


@pytest.mark.parametrize(
    ("policy", "history"),
    [
        (lambda a, b: b.all(), "after 'CC' against 'DC' the policy gives 0 and the table 1"),
        (lambda a, b: len(a) < 60, "after '[CD]{100}' against"),
    ],
)
def test_too_small_a_depth_warns_with_a_history(policy, history):
    with pytest.warns(rc.AccuracyWarning, match=history) as caught:
        table = rc.from_policy(policy, depth=1)
    assert caught[0].filename == __file__
    for copy in table, replace(table, name="renamed"):
        assert "further than depth 1" in rc.reactive_means(copy).warnings[0]
    assert rc.as_strategy(table.to_dict()) == table


def test_a_policy_that_cannot_take_longer_histories_converts():
    chances = {(): 1, (True,): 0.9, (False,): 0.2}
    assert rc.from_policy(lambda a, b: chances[tuple(b)], depth=1).table == (0.9, 0.2) * 2


def generous(rng, move, opponent_move):
    """Generous Tit-for-Tat that tosses its own coins."""
    return rng, opponent_move is not False or rng.random() < 1 / 3


def assert_sampled_as(agent, exact, **conditions):
    sampled = rc.sample_means(agent, **conditions, metrics=["cooperation"])
    want = rc.reactive_means(exact, **conditions)["cooperation"]
    assert abs(sampled["cooperation"] - want) < 4 * sampled.error["cooperation"] < 0.04


@dataclass
class Holder:
    rng: np.random.Generator

    def random(self):
        return self.rng.random()


@pytest.mark.parametrize(
    "make",
    [
        np.random.default_rng,
        slow(np.random.RandomState),
        slow(random.Random),
        slow(lambda seed: Holder(np.random.Generator(np.random.Philox(seed)))),
    ],
)
def test_a_generator_in_the_start_tosses_other_coins_in_each_match(make):
    agent = rc.Agent(generous, make(0))
    assert_sampled_as(agent, "gtft", rounds=10)
    assert agent.start.random() == make(0).random()
    first, second = (rc.sample_means(agent, rounds=3, samples=32) for _ in range(2))
    assert_close(first, second, 0)
    got = rc.tournament([agent, "alld"], rounds=10, repetitions=400, reactive_means=False)
    assert_close(got.cooperation[0, 1], (1 + 9 / 3) / 10, 0.03)


def test_a_generator_outside_the_state_is_right_too():
    rng = np.random.default_rng(0)
    assert_sampled_as(rc.Agent(lambda _, *last: (0, generous(rng, *last)[1])), "gtft", rounds=10)


def typed_agent(rng, defectors, from_round=1):
    """Tit-for-Tat, or with the chance `defectors` one that defects from that round on."""

    def step(state, move, opponent_move):
        defects, turn = (rng.random() < defectors, 0) if move is None else state
        turn = min(turn + 1, from_round)
        return (defects, turn), opponent_move is not False and not (defects and turn == from_round)

    return rc.Agent(step)


@pytest.mark.parametrize("defectors", [slow(0.5), slow(0.05), 0.005])
def test_an_agent_that_draws_its_type_once_a_match_is_never_taken_for_one_that_remembers(defectors):
    want = (1 - defectors) * rc.reactive_means("tft", rounds=6)["cooperation"]
    for seed in range(25):
        agent = typed_agent(np.random.default_rng(seed), defectors)
        assert_close(rc.sample_means(agent, rounds=6, samples=64)["cooperation"], want, 0.12)


@pytest.mark.parametrize("from_round", [1, 100])
def test_from_agent_refuses_an_agent_that_is_now_and_then_of_another_type(from_round):
    for seed in range(5):
        with pytest.raises(rc.InputError, match="two answers"):
            rc.from_agent(typed_agent(np.random.default_rng(seed), 0.05, from_round))


class KeepsItsGrudge:
    def __init__(self, resets=True):
        self.resets, self.angry = resets, False

    def step(self, state, move, opponent_move):
        self.angry = (self.angry and not (self.resets and move is None)) or opponent_move is False
        return state, not self.angry


class KeepsItsType:
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def step(self, state, move, opponent_move):
        if move is None:
            self.kind = self.rng.random() < 0.5
        return state, self.kind


@pytest.mark.parametrize("make", [KeepsItsGrudge, lambda: KeepsItsGrudge(False), KeepsItsType])
def test_an_agent_that_keeps_its_memory_on_itself_is_refused(make):
    with pytest.raises(rc.InputError, match=r"'grim' .* depend on its earlier calls.*in its state"):
        rc.sample_means(rc.Agent(make().step, name="grim"), rounds=20)
    with pytest.raises(rc.InputError, match=r"strategies\[1\].*earlier calls"):
        rc.tournament(["tft", rc.Agent(make().step)], rounds=20, reactive_means=False)
