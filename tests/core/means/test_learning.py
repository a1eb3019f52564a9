"""Opponents who learn, against plain sums over the openings too, a simulation and Nashpy."""

import nashpy
import numpy as np
import pytest
from scipy.special import expit

import reactive_core as rc
from reactive_core.model.metrics import METRICS
from tests import generators, trials
from tests.asserts import assert_close

TWO_STRIKES = {
    "kind": "automaton",
    "cooperate": [1, 1, 0],
    "next": [[0, 1, 0, 1], [1, 2, 1, 2], [0, 2, 0, 2]],
}
MIXED = rc.MemoryOne(p0=0.7, p=(0.9, 0.2, 0.6, 0.1))
FEW = ["always_defect", "always_cooperate", "win_stay_lose_shift", "generous_tit_for_tat"]


def by_plain_rule(strategy, learning, density=None, side=40, **conditions):
    """Gauss's rule over p0, p_c and p_d, on the metrics of each pair."""
    x, w = np.polynomial.legendre.leggauss(side)
    u, w = (1 + np.sin(np.pi / 2 * x)) / 2, w * np.cos(np.pi / 2 * x)
    opponents = np.stack(np.meshgrid(u, u, u, indexing="ij"), -1).reshape(-1, 3)
    pairs = rc.pair_metrics(strategy, opponents, **conditions)
    weights = np.einsum("i,j,k->ijk", w, w, w).ravel() * np.exp(learning * pairs["opponent_score"])
    if density:
        weights *= density(*opponents.T[1:])
    return {name: np.average(values, weights=weights) for name, values in pairs.items()}


@pytest.mark.parametrize(
    ("strategy", "asked", "score", "opponent_cooperation"),
    [
        ((1, 1, 0), {"learning": 10, "rounds": 20}, 2.831236239935137, 0.8650490468899933),
        ((0, 0, 0), {"learning": 10, "rounds": 20}, 1.4914167252468382, 0.1228541813117107),
        ("extort_2", {"learning": 30, "discount": 0.96}, 3.2586912186711916, 0.8889081522603275),
        ("wsls", {"learning": 3, "noise": 0.02}, 1.6648854341959234, 0.34905992853465373),
        (TWO_STRIKES, {"learning": 20, "rounds": 5}, 2.0559178625944594, 0.6243241341764637),
        (
            (1, 0.9, 0.2),
            {"learning": 5, "discount": 0.9, "opponent_payoffs": [1, -2, 3, 0]},
            2.0514639314695464,
            0.4879803828920758,
        ),
    ],
)
def test_worked_cases(strategy, asked, score, opponent_cooperation):
    want = {"score": score, "opponent_cooperation": opponent_cooperation}
    assert_close(rc.reactive_means(strategy, **asked), want, 1e-7)


@pytest.mark.parametrize("learning", [0.01, 3, 100])
def test_against_a_defector_in_the_long_run_there_is_a_formula(learning):
    """The opponent earns 1 - p_d, so its p_d has a truncated exponential density."""
    p_d = 1 / learning - 1 / np.expm1(learning)
    means = rc.reactive_means("always_defect", learning=learning)
    assert abs(means["score"] - (1 + 4 * p_d)) <= means.error["score"] <= 1e-7


@pytest.mark.parametrize("kind", generators.KINDS)
@pytest.mark.parametrize("horizon", [{"rounds": 6}, {"discount": 0.7}, {}], ids=str)
def test_every_kind_agrees_with_a_plain_rule_in_every_metric(kind, horizon):
    strategy = generators.strategy(np.random.default_rng(37), kind)
    asked = {"learning": 4, "noise": 0.05, "metrics": set(METRICS) - {"win_rate"}, **horizon}
    want = by_plain_rule(strategy, side=26, **asked)
    assert_close(rc.reactive_means(strategy, **asked), want, 2e-7)


def test_the_win_rate_is_within_its_error():
    asked = {"learning": 4, "rounds": 5, "metrics": ["win_rate", "opponent_score"]}
    means = rc.reactive_means(MIXED, **asked)
    off = abs(means["win_rate"] - by_plain_rule(MIXED, side=50, **asked)["win_rate"])
    assert off < min(means.error["win_rate"], 0.005)


@pytest.mark.parametrize(
    ("opponents", "density"),
    [
        (rc.Beta(p_c=(3, 2), p_d=(1, 4)), lambda c, d: c**2 * (1 - c) * (1 - d) ** 3),
        (
            rc.Gaussian(mean=(0.2, 0.7), std=(0.15, 0.2)),
            lambda c, d: np.exp(-(((c - 0.2) / 0.15) ** 2 + ((d - 0.7) / 0.2) ** 2) / 2),
        ),
    ],
)
def test_learners_may_gather_in_the_tail_of_a_density(opponents, density):
    asked = {"learning": 20, "rounds": 8, "metrics": ["score", "opponent_score"]}
    want = by_plain_rule("extort_2", density=density, **asked)
    assert_close(rc.reactive_means("extort_2", opponents=opponents, **asked), want, 1e-7)


def test_a_simulated_learner_ends_up_there():
    """Each of many learners keeps drawing a strategy, and adopts it with the Fermi chance."""
    rng, learners = np.random.default_rng(0), 4000
    held = None
    for _ in range(80):
        drawn = rc.pair_metrics((1, 1, 0), rng.random((learners, 3)), rounds=10)
        drawn = np.array([drawn["opponent_score"], drawn["score"]])
        held = drawn if held is None else held
        held = np.where(rng.random(learners) < expit(3 * (drawn[0] - held[0])), drawn, held)
    exact, plain = (rc.reactive_means((1, 1, 0), rounds=10, learning=x)["score"] for x in (3, 0))
    assert abs(held[1].mean() - exact) < 3 * held[1].std() / learners**0.5 < (exact - plain) / 10


def test_nashpys_introspection_dynamics_ends_up_there(monkeypatch):
    """Its row player has only two copies of our strategy to choose from."""
    monkeypatch.setattr(np, "random", np.random.RandomState(0))
    pairs = rc.pair_metrics("extort_2", FEW, noise=0.05)
    game = nashpy.Game(*(np.tile(pairs[name], (2, 1)) for name in ("score", "opponent_score")))
    held = [column for _, column in game.introspection_dynamics(30_000, beta=2)]
    monkeypatch.undo()
    exact, plain = (
        rc.reactive_means("extort_2", opponents=rc.Population(FEW), noise=0.05, learning=x)["score"]
        for x in (2, 0)
    )
    assert abs(pairs["score"][held].mean() - exact) < 0.03 < (exact - plain) / 10


@pytest.mark.parametrize("strategy", ["tit_for_tat", "extort_2", "always_cooperate", TWO_STRIKES])
def test_a_strong_learner_comes_near_the_best_of_the_opponents(strategy):
    grid = np.stack(np.meshgrid([0, 1], *[np.linspace(0, 1, 21)] * 2), -1).reshape(-1, 3)
    best = rc.pair_metrics(strategy, grid, rounds=20)["opponent_score"].max()
    gaps = [
        best - rc.reactive_means(strategy, rounds=20, learning=x)["opponent_score"]
        for x in (1, 10, 100)
    ]
    # Each of its three chances costs it about one over the learning at most.
    assert 0 < gaps[2] < 0.035 < gaps[1] < gaps[0]


def test_sampled_learners_have_an_error_that_covers_the_truth_and_warn_if_they_are_few():
    def sampled(samples, seed=0, learning=3):
        opponents = rc.AllMemoryOne(samples=samples, seed=seed)
        return rc.reactive_means(
            MIXED, opponents=opponents, rounds=10, learning=learning, metrics=["score"]
        )

    truth, runs = sampled(2**16)["score"], [sampled(2048, seed) for seed in range(1, 41)]
    assert sum(abs(run["score"] - truth) < 2.13 * run.error["score"] for run in runs) >= 35
    assert not runs[0].warnings
    assert "effective number" in sampled(2048, learning=40).warnings[0]


@pytest.mark.parametrize(
    "asked",
    [
        {"discount": 0.9},
        {"rounds": 7, "opponent_payoffs": [1, -2, 3, 0]},
        {"noise": 0.02},
        {},
        {"rounds": 7, "opponents": rc.Population(FEW, weights=[1, 2, 3, 4])},
        {"rounds": 7, "opponents": rc.AllMemoryOne(samples=64)},
    ],
    ids=str,
)
def test_a_gradient_includes_how_the_learners_change(asked):
    asked = asked | {"learning": 8, "metrics": ["score", "reciprocity"]}
    steps = 1e-4 * np.vstack([np.eye(5), -np.eye(5)])
    moved = rc.MemoryOneBatch(np.array([MIXED.p0, *MIXED.p]) + steps)
    means, found = rc.reactive_means(moved, tolerance=1e-10, **asked), rc.gradient(MIXED, **asked)
    for name, slopes in found.gradient.items():
        want = (means[name][:5] - means[name][5:]) / 2e-4
        assert_close([slopes["p0"], *slopes["p"]], want, 2e-6)
    assert_close(found, rc.reactive_means(MIXED, **asked), 2e-7)


def test_every_question_that_takes_it_gives_the_same_mean():
    asked = {"learning": 5, "rounds": 10}
    want = rc.reactive_means(["always_defect", (1, 1, 0)], **asked)["score"][1]
    found = [
        rc.grid(2, **asked)["score"][0, 1],
        rc.custom_mean(lambda pair: pair["score"], "tft", batched=True, **asked).value,
        rc.tournament(["alld", "tft"], **asked).players[1].reactive_means["score"],
        rc.compare(["alld", "tft"], **asked).values["score"][1],
        rc.statistics(players=rc.Population([(1, 1, 0)]), **asked).mean["score"],
    ]
    assert_close(found, want, 2e-7)
    assert abs(want - rc.reactive_means("tft", rounds=10)["score"]) > 0.3


def test_a_fit_has_the_interval_of_its_mean_against_learners():
    rng, asked = np.random.default_rng(0), {"learning": 10, "rounds": 20}
    own = [MIXED.p0, *MIXED.p]
    histories = [("", ""), ("C", "C"), ("C", "D"), ("D", "C"), ("D", "D")]
    counts = [
        {"moves": a, "opponent_moves": b, "cooperated": int(rng.binomial(2000, p)), "seen": 2000}
        for (a, b), p in zip(histories, own, strict=True)
    ]
    low, high = rc.estimate(counts=counts, **asked).intervals["score"]
    assert low < rc.reactive_means(MIXED, **asked)["score"] < high < low + 0.2


@pytest.mark.parametrize("question", [rc.tournament, rc.compare])
def test_played_players_refuse_it(question):
    bot = rc.BlackBox(trials.two_strikes, letters=True)
    with pytest.raises(rc.InputError, match="learning: does not apply to a played player"):
        question([bot, "tft"], rounds=5, learning=1)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"learning": -1}, "at least 0"),
        ({"learning": np.nan}, "learning"),
        ({"learning": 101}, "100 at most"),
        ({"learning": 11, "opponent_payoffs": [30, 0, 50, 10]}, "10 at most"),
    ],
)
def test_a_learning_out_of_range_is_refused(asked, words):
    with pytest.raises(rc.InputError, match=words):
        rc.reactive_means("tft", **asked)


def test_nothing_is_learned_at_0_or_where_all_payoffs_are_equal():
    plain = rc.reactive_means((1, 0.9, 0.2))
    assert rc.reactive_means((1, 0.9, 0.2), learning=0).to_dict() == plain.to_dict()
    flat = rc.reactive_means((1, 0.9, 0.2), learning=1e9, payoffs=[2, 2, 2, 2])
    assert flat["cooperation"] == plain["cooperation"]
