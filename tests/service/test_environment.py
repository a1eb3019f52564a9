"""The Gymnasium environment, against the exact means."""

import itertools

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import reactive_core as rc
from service.environment import ReactiveMeansEnv, as_player
from tests import generators

PLAYER = [0.9, 0.2, 0.6, 0.1, 0.8]
MIXED = rc.Population(
    ["tf2t", (0, 0.2, 0.9), generators.hmm(np.random.default_rng(0), 3)], weights=[1, 2, 4]
)


def make(**conditions):
    return gymnasium.make("service.environment:ReactiveMeans-v0", **conditions)


def returns(env, episodes, seed=0):
    env.reset(seed=seed)
    rng, totals = np.random.default_rng(1), np.zeros(episodes)
    for episode in range(episodes):
        (seen, _), over = env.reset(), False
        while not over:
            seen, reward, over, truncated, _ = env.step(int(rng.random() >= PLAYER[seen]))
            assert not truncated
            totals[episode] += reward
    return totals


@pytest.mark.parametrize("conditions", [{"rounds": 1}, {"discount": 0.9, "opponents": MIXED}])
def test_it_passes_the_checks_of_gymnasium(conditions):
    check_env(make(**conditions).unwrapped)


@pytest.mark.parametrize(
    "conditions",
    [
        {"rounds": 4},
        {"discount": 0.7, "noise": 0.2, "payoffs": [4, -1, 7, 0]},
        {"rounds": 4, "opponents": rc.Uniform(responsiveness=(0.3, 1))},
        {"rounds": 4, "opponents": rc.Gaussian(mean=(0.9, 0.1), std=(0.1, 0.3))},
        {"rounds": 4, "opponents": {"kind": "beta", "p_c": [1, 4], "p_d": [0.5, 0.5]}},
        {"rounds": 4, "noise": 0.1, "opponents": MIXED},
        {"rounds": 4, "opponents": rc.AllMemoryTwo(samples=32)},
    ],
    ids=range(7),
)
def test_the_expected_return_is_the_mean_score_times_the_length(conditions):
    totals = returns(make(**conditions), 12_000)
    length = conditions.get("rounds") or 1 / (1 - conditions["discount"])
    score = rc.reactive_means(rc.from_vector(PLAYER, order="pax"), **conditions)["score"]
    assert abs(totals.mean() - score * length) < 3.5 * totals.std() / np.sqrt(len(totals))


def test_it_shows_the_outcome_as_played_and_ends_after_the_last_round():
    env = make(rounds=3, noise=1, opponents=rc.Population(["tft"]))
    assert env.reset() == (4, {})
    assert [env.step(action)[:3] for action in (0, np.int64(1), np.array(1))] == [
        (3, 1, False),
        (0, 3, False),
        (1, 0, True),
    ]
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


def test_a_seed_repeats_the_episodes_whatever_came_before():
    env = make(discount=0.8, noise=0.1)
    first, other, again = (returns(env, 50, seed).tolist() for seed in (1, 2, 1))
    assert first == again != other


def test_mistakes_are_refused():
    with pytest.raises(rc.InputError, match="needs rounds or discount"):
        make()
    env = make(rounds=2).unwrapped
    env.reset()
    for action in 2, -1, 0.7, "C":
        with pytest.raises(rc.InputError, match="action: must be 0 for C or 1 for D"):
            env.step(action)


@pytest.mark.parametrize("wrap", [int, np.array, lambda action: (np.array(action), None)])
def test_as_player_sees_what_the_environment_shows(wrap):
    rival = {"kind": "memory_one", "p": [0, 0, 1, 1]}  # It alternates.
    for actions in itertools.product((0, 1), repeat=5):
        player = as_player(lambda seen, actions=actions: wrap(actions[seen]), name="net")
        env = ReactiveMeansEnv(rounds=9, opponents=rc.Population([rival]))
        (seen, _), total = env.reset(seed=0), 0
        for _ in range(9):
            seen, reward, *_ = env.step(actions[seen])
            total += reward
        result = rc.tournament([player, rival], rounds=9, reactive_means=False, repetitions=2)
        assert (result.players[0].name, round(9 * result.scores[0, 1], 9)) == ("net", total)
        assert not any("integers" in text for text in result.warnings)


def test_as_player_takes_only_actions():
    with pytest.raises(rc.InputError, match="give its predict"):
        as_player(object())
    with pytest.raises(rc.InputError, match=r"it answered 0\.7, and must give 0 or 1"):
        rc.sample_means(as_player(lambda seen: 0.7), rounds=3)
