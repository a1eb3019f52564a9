"""Deterministic pairs played as paths, against the Markov chain and against exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.engine import paths
from reactive_core.engine.measures import LEARNED
from reactive_core.engine.pair_batches import play_chains, play_pairs
from reactive_core.engine.paths import play_paths
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import METRICS, SHARES
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support.work import Budget
from tests import generators

MEASURES = [name for name, metric in METRICS.items() if not metric.weights]
HORIZONS = [
    {},
    *({"rounds": rounds} for rounds in (1, 2, 3, 7, 32, 33, 200, 10**6)),
    *({"discount": discount} for discount in (0, 1e-200, 1e-20, 0.5, 0.99, 1 - 1e-12)),
]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


def random_fsm(rng, states):
    return generators.fsm(rng, states) | {"p0": int(rng.integers(2))}


def deterministic_players(rng):
    return [
        *(random_fsm(rng, states) for states in (1, 2, 3, 5, 16, 16)),
        *(generators.automaton(rng, states, certain=1) for states in (1, 3, 8, 30)),
        *(generators.lookup(rng, *depths, certain=1) for depths in [(1, 2, 0)] * 2 + [(1, 1, 1)]),
        *({"kind": "memory_one", "p0": p0, "p": p} for p0, *p in rng.integers(2, size=(3, 5))),
        *rng.integers(2, size=(2, 3)).tolist(),
        "grim",
    ]


def all_pairs(own, other):
    first, second = np.indices((len(own), len(other))).reshape(2, -1)
    return StrategyArray.from_many(own), first, StrategyArray.from_many(other), second


@pytest.mark.parametrize(("seed", "horizon"), list(enumerate(HORIZONS)), ids=str)
def test_paths_agree_with_the_chain(seed, horizon):
    rng = np.random.default_rng(seed)
    pairs = all_pairs(deterministic_players(rng), deterministic_players(rng))
    assert pairs[0].is_deterministic.all()
    conditions, wanted = Conditions(**horizon).with_learning(2), [*MEASURES, LEARNED]
    expected = play_chains(*pairs, conditions, wanted)
    # The closed form for two reactive players reports their p_c and p_d even where never used.
    is_reactive = np.array([group.reactive for group in pairs[0].groups])[pairs[0].places[0]]
    rows = ~is_reactive[pairs[1]]
    assert_close(play_paths(*pairs, conditions, wanted)[:, rows], expected[:, rows])
    # Without niceness, paths are cut off at the horizon.
    some = [i for i, name in enumerate(wanted) if "niceness" not in name]
    found = play_paths(*pairs, conditions, [wanted[i] for i in some])
    assert_close(found[:, rows], expected[some][:, rows])


@pytest.mark.parametrize("horizon", [{}, {"rounds": 9}, {"discount": 0.9}], ids=str)
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_batch_may_mix_deterministic_and_stochastic_pairs(monkeypatch, horizon, noise):
    rng = np.random.default_rng(0)
    stochastic = [generators.hmm(rng, 3) | {"p0": 1, "cooperate": [1, 0, 1]}, [1, 1, 1e-9]]
    players = [*stochastic, *deterministic_players(rng)[::2], random_fsm(rng, 4) | {"p0": 0.5}]
    pairs, conditions = all_pairs(players, players[::-1]), Conditions(noise=noise, **horizon)
    assert pairs[0].is_deterministic.tolist() == [False] * 2 + [True] * 10 + [False]
    monkeypatch.setattr(paths, "_BLOCK_ROUNDS", 500)
    found = play_pairs(*pairs, conditions, MEASURES)
    monkeypatch.setattr("reactive_core.engine.pair_batches.play_paths", play_chains)
    assert_close(found, play_pairs(*pairs, conditions, MEASURES))


def brute_force_outcomes(first, second, rounds):
    """Play two FSM dicts by their rows, and return each round's index in CC, CD, DC, DD."""
    machines = first, second
    rows = [{(r["state"], r["opponent"]): r for r in m["transitions"]} for m in machines]
    states, moves = [m["initial_state"] for m in machines], ["DC"[m["p0"]] for m in machines]
    outcomes = []
    for _ in range(rounds):
        outcomes.append(["CC", "CD", "DC", "DD"].index("".join(moves)))
        taken = rows[0][states[0], moves[1]], rows[1][states[1], moves[0]]
        states, moves = [r["next_state"] for r in taken], [r["move"] for r in taken]
    return outcomes


@pytest.mark.parametrize(
    "horizon", [{"rounds": n} for n in (1, 2, 31, 64, 65, 301)] + [{"discount": 0.75}], ids=str
)
def test_shares_agree_with_a_loop_in_fractions(horizon):
    rng = np.random.default_rng(1)
    own, other = ([random_fsm(rng, states) for states in (2, 16, 16, 60)] for _ in range(2))
    if rounds := horizon.get("rounds"):
        weights = [Fraction(1, rounds)] * rounds
    else:  # The rounds that are left out weigh 1e-19.
        weights = [Fraction(1, 4) * Fraction(3, 4) ** t for t in range(150)]
    expected = [
        [float(sum(w for w, o in zip(weights, played, strict=True) if o == k)) for k in range(4)]
        for played in (brute_force_outcomes(a, b, len(weights)) for a in own for b in other)
    ]
    assert_close(play_pairs(*all_pairs(own, other), Conditions(**horizon), SHARES).T, expected)


def clock(states, back_to, cooperates):
    """Count the rounds, whatever is played, and go from the last state back to an earlier one."""
    following = [[state] * 4 for state in (*range(1, states), back_to)]
    return rc.Automaton(cooperate=[cooperates(s) for s in range(states)], next=following)


@pytest.mark.parametrize("rounds", [None, 500, 1001, 10**6])
def test_a_long_transient(rounds):
    late = clock(1024, 1000, lambda s: s < 1000 or s % 3 == 0)
    t = np.arange(rounds) if rounds else np.arange(1000, 1024)
    state = np.where(t < 1000, t, 1000 + (t - 1000) % 24)
    found = rc.pair_metrics(late, late, rounds=rounds)
    assert_close(found["pi_cc"], np.mean((state < 1000) | (state % 3 == 0)))


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [{}, {"rounds": 10**6}, {"discount": 1 - 1e-12}], ids=str)
def test_a_cycle_of_a_million_rounds(horizon):
    own, other = clock(1024, 0, lambda s: s < 700), clock(1023, 0, lambda s: s < 300)
    t = np.arange(horizon.get("rounds", 1024 * 1023))
    outcomes = 2 * (t % 1024 >= 700) + (t % 1023 >= 300)
    weights = horizon.get("discount", 1.0) ** t
    expected = [math.fsum(weights[outcomes == k]) / math.fsum(weights) for k in range(4)]
    found = rc.pair_metrics(own, other, metrics=SHARES, **horizon)
    assert_close([found[name] for name in SHARES], expected)


def test_a_path_past_the_limit_is_refused_with_advice(monkeypatch):
    monkeypatch.setattr(paths, "MAX_ARCS", 100)
    own, other = clock(11, 0, bool), clock(10, 0, bool)
    with pytest.raises(rc.TooLargeError, match=r"max_joint_states.*fewer states$"):
        rc.pair_metrics(own, other)
    assert_close(rc.pair_metrics(own, other, rounds=5, metrics=["pi_dd"])["pi_dd"], 0.2)


@pytest.mark.parametrize("question", ["tournament", "means"])
def test_a_deterministic_job_is_not_refused_for_the_cost_of_chains(question):
    rng = np.random.default_rng(2)
    players = [random_fsm(rng, 16) for _ in range(100)]

    def ask():
        if question == "tournament":
            return rc.tournament(players, rounds=10**6, reactive_means=False)
        return rc.reactive_means(players, opponents=rc.Population(players), rounds=10**6)

    with Budget(math.inf) as unlimited:
        ask()
    assert 1e6 < unlimited.spent < 5e7
    with Budget(1.5 * unlimited.spent):
        ask()


def test_win_rate_against_a_population_that_learns():
    # It beats the first opponent, which scores 0, and ties with the second, which scores 1.
    crowd = rc.Population(["always_cooperate", "always_defect"])
    means = rc.reactive_means("always_defect", opponents=crowd, learning=1, metrics=["win_rate"])
    assert_close(means["win_rate"], 1 / (1 + math.e))
