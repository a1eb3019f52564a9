"""The slips that people make in a policy or an agent: each is played rightly, or refused."""

import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from tests.asserts import assert_close

RNG = np.random.default_rng(0)


def copies(moves, opponent_moves):
    return "D" if len(opponent_moves) and opponent_moves[-1] == "D" else "C"


FOR_LETTERS = {
    "the last move": copies,
    "a grudge": lambda a, b: "D" not in b,
    "its own move": lambda a, b: not len(a) or a[-1] != "C",
    "with coins": lambda a, b: copies(a, b) == "C" and RNG.random() < 0.9,
    "an array": lambda a, b: (b == "D").sum() < 2,
}


@pytest.mark.parametrize("policy", FOR_LETTERS.values(), ids=FOR_LETTERS)
def test_a_policy_that_expects_letters_is_refused_without_them(policy):
    for judge in (
        lambda: rc.sample_means(policy, rounds=20),
        lambda: rc.tournament([rc.BlackBox(policy), "tft"], rounds=20),
    ):
        with pytest.raises(rc.InputError, match="letters=True"):
            judge()
    with pytest.raises(rc.InputError, match=r"letters=True|two answers"):
        rc.from_policy(policy, depth=2)


def test_so_are_late_batched_and_failing_ones_and_agents():
    agent = rc.Agent(lambda state, move, opponent_move: (state, opponent_move != "D"))

    def batched(a, b):
        return (b != "D").all(axis=1)

    for judge in (
        lambda: rc.sample_means(lambda a, b: list(b).count("D") < 60, rounds=100),
        lambda: rc.sample_means(lambda a, b: b.count("D") < 2, rounds=9),
        lambda: rc.sample_means(batched, batched=True, rounds=9),
        lambda: rc.tournament(
            [rc.BlackBox(batched, batched=True), "tft"], rounds=9, reactive_means=False
        ),
        lambda: rc.sample_means(agent, rounds=9),
        lambda: rc.from_agent(agent),
    ):
        with pytest.raises(rc.InputError, match="letters=True"):
            judge()


def test_with_letters_they_play_as_with_booleans():
    options = {"rounds": 7, "noise": 0.1, "samples": 32}
    want = rc.sample_means(lambda a, b: not len(b) or b[-1], **options)
    agent = rc.Agent(lambda _, move, opponent_move: (0, opponent_move or "C"), letters=True)
    for player, flags in (
        (copies, {"letters": True}),
        (rc.BlackBox(lambda a, b: b[-1:] or "C", letters=True), {}),
        (lambda a, b: list(map(copies, a, b)), {"letters": True, "batched": True}),
        (agent, {}),
    ):
        assert_close(rc.sample_means(player, **options, **flags), want, 0)
    assert rc.from_policy(copies, depth=1, letters=True).table == (1, 0, 1, 0)
    assert rc.from_agent(agent).cooperate == (1, 0)
    with pytest.raises(rc.InputError, match="letters: applies to a bare policy"):
        rc.sample_means(rc.BlackBox(copies), letters=True, rounds=3)


@pytest.mark.parametrize(
    "policy", [lambda a, b: 1, lambda a, b: len(a) % 3 > 0, lambda a, b: RNG.random() < 2 / 3]
)
def test_a_policy_may_ignore_every_history(policy):
    assert rc.sample_means(policy, rounds=30, samples=32)["cooperation"] > 0.6


@pytest.mark.parametrize("batched", [False, True])
def test_answers_may_be_letters_or_words_in_any_case(batched):
    answers = ["c", " C", "Cooperate\n", "COOPERATE", axl.Action.C, "d", "D ", "Defect"]
    for i, answer in enumerate(answers):
        policy = (lambda a, b, x=answer: [x] * len(a)) if batched else (lambda a, b, x=answer: x)
        assert rc.from_policy(policy, depth=0, batched=batched).table == (i < 5,)


@pytest.mark.parametrize("turn", [1, 6, 70])
@pytest.mark.parametrize("kind", ["policy", "agent"])
def test_a_bad_answer_ends_the_run_at_once_and_is_shown_with_its_history(kind, turn):
    answers = []

    def policy(moves, opponent_moves):
        answers.append("maybe" if len(moves) == turn - 1 else "C")
        return answers[-1]

    agent = rc.Agent(lambda past, *_: ([*past, 1], policy(past, past)), [], name="policy")
    history = f"after 'C{{{turn - 1}}}' against '[CD]+'" if turn > 1 else "before any move"
    with pytest.raises(rc.InputError, match=f"'policy', in round {turn}: {history}.*'maybe'"):
        rc.sample_means(policy if kind == "policy" else agent, rounds=80)
    assert len(answers) - answers.index("maybe") < 100


def test_a_bad_answer_in_a_batch_is_shown_with_its_own_history():
    def policy(moves, opponent_moves):
        return np.where(opponent_moves.sum(axis=1) < moves.shape[1] - 1, 7, 1)

    with pytest.raises(rc.InputError, match=r"round 3: after 'CC' against 'DD', 7.0 is not a prob"):
        rc.sample_means(policy, batched=True, rounds=5)


class Fragile(axl.Player):
    name = "Fragile"

    def strategy(self, opponent):
        return [axl.Action.C, axl.Action.C][len(self.history)]


@pytest.mark.parametrize("reactive_means", [False, True])
@pytest.mark.parametrize(
    "player",
    [
        rc.BlackBox(lambda a, b: [1, 1][len(a)], name="Fragile"),
        rc.BlackBox(lambda a, b: np.ones((2, len(a)))[a.shape[1]], batched=True, name="Fragile"),
        rc.Agent(lambda t, *_: (t + 1, [1, 1][t]), 0, name="Fragile"),
        Fragile(),
    ],
)
def test_a_crash_in_a_tournament_names_the_player_the_round_and_the_history(player, reactive_means):
    said = r"strategies\[1\]: the \w+ 'Fragile', in round 3: .*after '[CD]{2}' against .*IndexError"
    with pytest.raises(rc.InputError, match=said) as caught:
        rc.tournament(["alld", player], rounds=5, reactive_means=reactive_means)
    assert isinstance(caught.value.__cause__, IndexError)


def test_a_policy_may_fail_on_histories_that_it_never_meets():
    def defects(moves, opponent_moves):
        assert not moves.any()
        return 0

    assert rc.sample_means(defects, rounds=9, samples=32)["cooperation"] == 0
    friends = {"rounds": 9, "samples": 32, "opponents": rc.Population(["tft"])}
    assert rc.sample_means(lambda a, b: {True: 1}[b.all()], **friends)["score"] == 3


@pytest.mark.parametrize("chance", [0.5, 0.9, 0.98])
def test_from_policy_never_takes_coins_for_a_memory(chance):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        with pytest.raises(rc.InputError, match=r"two answers.*tosses coins"):
            rc.from_policy(lambda a, b, rng=rng: rng.random() < chance, depth=0)


def test_from_policy_tries_the_last_rounds_of_the_match_and_none_after_it():
    def betrays_at_the_end(moves, opponent_moves):
        return len(moves) != 999

    with pytest.warns(rc.AccuracyWarning, match="in round 1000, after '...[CD]{100}' against"):
        rc.from_policy(betrays_at_the_end, depth=1, rounds=1000)
    assert rc.from_policy(betrays_at_the_end, depth=1, rounds=999).table == (1,) * 4
    assert rc.from_policy(lambda a, b: len(a) < 20, depth=0, rounds=20).table == (1,)
    with pytest.raises(rc.InputError, match=r"round 3: .*IndexError"):
        rc.from_policy(lambda a, b: [1, 1][len(a)], depth=1, rounds=5)
    with pytest.warns(rc.AccuracyWarning, match="it answered None"):
        rc.from_policy(lambda a, b: 1 if len(a) < 30 else None, depth=1)


def test_unchecked_it_asks_each_history_once_and_nothing_else():
    asked = []
    table = rc.from_policy(
        lambda *history: asked.append(history) or copies(*history),
        depth=1,
        letters=True,
        check=False,
    )
    assert asked == [("", ""), ("C", "C"), ("C", "D"), ("D", "C"), ("D", "D")]
    assert table.table == (1, 0, 1, 0)


@pytest.mark.parametrize(
    ("policy", "batched"),
    [
        (lambda a, b: not len(b) or bool(b[-1]), False),
        (lambda a, b: b[-1:].all(keepdims=True), False),
        (lambda a, b: b[:, -1:].all(axis=1), True),
    ],
)
def test_a_boolean_is_a_move_even_among_logits(policy, batched):
    assert rc.from_policy(policy, depth=1, batched=batched, logits=True).table == (1, 0, 1, 0)


def test_a_policy_that_runs_out_of_moves_is_named():
    moves = iter("CDC")
    with pytest.raises(rc.InputError, match=r"in round 2: .* it raised StopIteration"):
        rc.from_policy(lambda *_: next(moves), depth=1)


COINS = np.random.default_rng(0)


def softmax(values, axis):
    return np.exp(values) / np.exp(values).sum(axis=axis, keepdims=True)


def network(axis):
    def policy(own, other):
        kind = other[:, -1:].all(axis=1).astype(float)
        return softmax(np.column_stack([kind, 1 - kind]), axis)[:, 0]

    return policy


@pytest.mark.parametrize(
    "policy",
    [
        network(axis=0),
        lambda own, other: COINS.random(len(own)) < network(0)(own, other),
        lambda own, other: np.full(len(own), other[:, -1:].all()),
        lambda own, other: np.full(len(own), other[0, -1:].all()),
    ],
)
def test_a_batch_whose_rows_affect_each_other_is_refused(policy):
    for ask in rc.sample_means, rc.report:
        with pytest.raises(rc.InputError, match="other matches in its batch"):
            ask(rc.BlackBox(policy, batched=True), rounds=10, samples=32)


def test_a_batch_that_draws_its_luck_by_the_row_passes():
    def tosses(own, other):
        return np.random.default_rng(own.shape[1]).random(len(own)) < network(1)(own, other)

    exact = rc.reactive_means((softmax([1, 0], 0)[0], *softmax([1, 0], 0)), rounds=10)
    low, high = rc.sample_means(tosses, batched=True, rounds=10).intervals["cooperation"]
    assert low < exact["cooperation"] < high


def test_batched_beside_a_black_box_is_not_ignored():
    with pytest.raises(rc.InputError, match="batched: applies to a bare policy"):
        rc.sample_means(rc.BlackBox(network(1)), batched=True, rounds=5)
