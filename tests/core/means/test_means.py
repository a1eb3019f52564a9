import itertools
import math
import subprocess
import sys

import numpy as np
import pandas
import pytest
from scipy import integrate, special, stats

import reactive_core as rc
from reactive_core.model import quadrature
from reactive_core.model.metrics import DEFAULT_METRICS
from reactive_core.support import work
from tests import generators, hard_means, reference
from tests.asserts import assert_close
from tests.generators import HORIZONS, KINDS
from tests.marks import slow_unless

SMOOTH = [*DEFAULT_METRICS, "coordination", "consistency"]
WSLS = {"kind": "memory_one", "p": [1, 0, 0, 1]}


@pytest.mark.parametrize("kind", KINDS[1:])
@pytest.mark.parametrize(
    "conditions",
    [*HORIZONS, {"noise": 0.03}, {"opponents": {"kind": "beta", "p_c": [0.7, 2], "p_d": [3, 1]}}],
)
def test_a_reactive_strategy_has_the_same_means_in_any_form(kind, conditions):
    triples = [(1, 1, 0), (0.3, 0, 1), (0, 0, 0), (1, 1, 1)] + [(0.4, 0.9, 0.2)] * (kind != "fsm")
    forms = [generators.written_as(kind, *triple) for triple in triples]
    got = rc.reactive_means(forms, metrics=SMOOTH, **conditions)
    assert_close(got, rc.reactive_means(triples, metrics=SMOOTH, **conditions), 1e-7)
    assert got.method == "quadrature"


@pytest.mark.parametrize("seed", range(12))
def test_error_is_honest_against_a_finer_rule(seed):
    rng = np.random.default_rng([8, seed])
    strategy = generators.fsm(rng, 8) if seed % 2 else generators.strategy(rng)
    horizon = [{}, {"rounds": 200}, {"discount": 0.99}][seed % 3]
    opponents = [
        None,
        None,
        {"kind": "gaussian", "mean": [0.9, 0.1], "std": [0.1, 0.3]},
        {"responsiveness": [0.1, 0.9]},
    ][seed % 4]
    got = rc.reactive_means(strategy, opponents=opponents, **horizon)
    for name, want in hard_means.by_a_fixed_rule(strategy, horizon, opponents, 9).items():
        assert abs(got[name] - want) <= got.error[name] <= 1e-7, name
    assert not got.warnings


@pytest.mark.parametrize("number", [slow_unless(n < 22, n) for n in range(77)])
def test_error_is_honest_in_hard_cases(number):
    """`make bench ARGS=accuracy` tries many more, against a finer rule."""
    _, strategy, conditions, opponents = hard_means.case(number)
    got = rc.reactive_means(strategy, opponents=opponents, **conditions)
    for name, want in hard_means.by_a_fixed_rule(strategy, conditions, opponents, 9).items():
        assert np.isnan(got[name]) == np.isnan(want)
        assert np.isnan(want) or abs(got[name] - want) <= got.error[name] <= 1e-7, name


@pytest.mark.parametrize("conditions", hard_means.CONDITIONS, ids=str)
def test_a_strategy_has_the_same_means_in_any_batch(conditions):
    strategies = [hard_means.case(number)[1] for number in range(14)]
    batch = rc.reactive_means(strategies, **conditions)
    for i, strategy in enumerate(strategies):
        for name, alone in rc.reactive_means(strategy, **conditions).items():
            assert_close(batch[name][i], alone, 1e-11)


def test_a_triples_niceness_ignores_how_the_opponents_p_d_is_spread():
    plain, at_the_edge = (
        rc.reactive_means([1, 0.9, 0.2], opponents=rc.Beta(p_c=(2, 2), p_d=p_d), metrics="niceness")
        for p_d in [(1, 1), (0.002, 1)]
    )
    assert at_the_edge["niceness"] == plain["niceness"]
    assert at_the_edge.error["niceness"] < 1e-7


def test_the_opening_counts_for_niceness_where_mutual_cooperation_dies_out():
    # The opponent's first move picks one of two moods, and both end in defection for ever.
    machine = {
        "kind": "automaton",
        "cooperate": [0, 0.95, 0.2, 0],
        "next": [[1, 2, 1, 2], [1, 3, 3, 3], [2, 2, 2, 3], [3] * 4],
    }
    got = rc.reactive_means(machine)
    for name, want in hard_means.by_a_fixed_rule(machine, {}, None, 9).items():
        assert_close(got[name], want, got.error[name])


def test_a_jacobi_rule_has_scipys_nodes_and_integrates_polynomials():
    (points, weights), x = quadrature.jacobi_rule(13)
    assert_close(x, special.roots_jacobi(13, 2, 2)[0], 1e-14)
    assert_close([weights @ points[0] ** k for k in range(6)], 1 / np.arange(1, 7), 1e-14)


def test_niceness_is_the_same_alone_and_beside_other_metrics():
    machine = generators.fsm(np.random.default_rng(4), 6)
    for conditions in {}, {"rounds": 30}, {"noise": 0.01}:
        every = rc.reactive_means([machine, WSLS], **conditions)
        some = rc.reactive_means([machine, WSLS], metrics=["score", "niceness"], **conditions)
        alone = rc.reactive_means([machine, WSLS], metrics=["opponent_niceness"], **conditions)
        assert list(some) == ["score", "niceness"]
        assert_close(every, {**some, **alone}, 1e-7)


def test_the_average_over_openings_is_exact_for_ratios_too():
    judge = {
        "kind": "lookup",
        "own_depth": 1,
        "opponent_depth": 1,
        "opening_depth": 1,
        "table": [1, 0.9, 0.2, 0, 0.7, 0.3, 0.5, 0],
    }
    point = rc.Gaussian(mean=(0.8, 0.3), std=(1e-12, 1e-12))
    nodes, weights = np.polynomial.legendre.leggauss(24)
    for horizon in {}, {"rounds": 5}:
        pairs = [
            reference.Pair(judge, [(x + 1) / 2, 0.8, 0.3], 0.02).metrics(**horizon) for x in nodes
        ]
        want = {name: weights @ [pair[name] for pair in pairs] / 2 for name in SMOOTH}
        assert_close(
            rc.reactive_means(judge, opponents=point, noise=0.02, metrics=SMOOTH, **horizon),
            want,
            1e-9,
        )


def truncated(mean, std):
    return stats.truncnorm(-mean / std, (1 - mean) / std, mean, std).pdf


@pytest.mark.parametrize(
    ("opponents", "density", "x_range", "y_range"),
    [
        (
            rc.Uniform(p_c=(0.2, 0.9), p_d=(0, 0.6), responsiveness=(0.1, 0.5)),
            lambda x, y: 1,
            (0.2, 0.5, 0.7, 0.9),
            lambda x: (max(0, x - 0.5), min(0.6, x - 0.1)),
        ),
        (
            rc.Gaussian(mean=(0.8, -0.1), std=(0.2, 0.3)),
            lambda x, y: truncated(0.8, 0.2)(x) * truncated(-0.1, 0.3)(y),
            (0, 1),
            lambda x: (0, 1),
        ),
        (
            rc.Gaussian(mean=(0.5, 0.3), std=(1e-3, 1e9)),
            lambda x, y: truncated(0.5, 1e-3)(x),
            (0.49, 0.51),
            lambda x: (0, 1),
        ),
        (
            rc.Beta(p_c=(3, 1), p_d=(2, 5)),
            lambda x, y: x**2 * y * (1 - y) ** 4,
            (0, 1),
            lambda x: (0, 1),
        ),
    ],
)
def test_distributions_match_direct_integration(opponents, density, x_range, y_range):
    def integrand(points):
        x, (low, high) = points[:, 0], np.array([y_range(x) for x in points[:, 0]]).T
        y = low + (high - low) * points[:, 1]
        weight = density(x, y) * (high - low)
        return np.stack([weight, weight * (0.7 * y + 0.2) / (1 - 0.7 * (x - y))], 1)

    total, cooperation = sum(
        integrate.cubature(integrand, [a, 0], [b, 1], rtol=1e-11).estimate
        for a, b in itertools.pairwise(x_range)
    )
    got = rc.reactive_means((1, 0.9, 0.2), opponents=opponents)
    assert abs(got["cooperation"] - cooperation / total) <= got.error["cooperation"] + 1e-11 < 1e-7


def test_a_mixed_batch_keeps_the_closed_form_and_the_order():
    batch = rc.reactive_means([WSLS, (1, 0.9, 0.2), "grim", {"p_c": 0.3, "p_d": 0.3}, [0, 0, 1]])
    assert batch.method == "mixed"
    for i, point in (1, (0.9, 0.2)), (3, (0.3, 0.3)), (4, (0, 1)):
        assert_close(batch["score"][i], reference.printed_means(*point)["score"], 1e-14)
    assert_close(batch["score"][[0, 2]], [rc.reactive_means(WSLS)["score"], 3], 1e-7)
    assert_close(rc.reactive_means(["bully", (1, 1, 0)])["p_c"], [0, 1], 0)


def test_a_population_is_a_weighted_sum_that_skips_what_is_undefined():
    crowd = rc.Population(["always_cooperate", "always_defect", "random", "grim"], [3, 1, 4, 0])
    got = rc.reactive_means(WSLS, opponents=crowd, metrics=["score", "niceness", "p_d"])
    assert_close(got, {"score": (3 * 3 + 0.5 + 4 * 2.25) / 8, "niceness": 1, "p_d": 0.5}, 1e-15)
    assert got.method == "exact"
    assert len(got.warnings) == 2
    assert "niceness is undefined against opponents of weight 0.375" in got.warnings[0]


def test_sampled_families_repeat_by_seed_and_report_their_spread():
    def sample(kind, seed):
        return rc.reactive_means(
            WSLS, opponents={"kind": kind, "samples": 256, "seed": seed}, metrics=["score"]
        )

    for kind in "memory_one", "memory_two":
        runs = [sample(kind, seed) for seed in range(30)]
        assert runs[0].method == "sampled"
        assert runs[0]["score"] == sample(kind, 0)["score"] != runs[1]["score"]
        spread = np.std([run["score"] for run in runs], ddof=1)
        assert 0.6 < np.mean([run.error["score"] for run in runs]) / spread < 1.6
        # Swapping C and D in every opponent leaves the family as it is.
        half = rc.reactive_means("random", opponents=kind, metrics=["opponent_cooperation"])
        assert abs(half["opponent_cooperation"] - 0.5) < 4 * half.error["opponent_cooperation"]


@pytest.mark.parametrize(("p_c", "p_d"), [(0.9, 0.2), (0.5, 0.5), (0.999, 0.9)])
def test_the_error_of_win_rate_shows_its_jump(p_c, p_d):
    with pytest.warns(rc.AccuracyWarning, match="win_rate") as caught:
        got = rc.reactive_means(
            generators.written_as("memory_one", 1, p_c, p_d), metrics=["win_rate", "score"]
        )
    exact = rc.reactive_means((1, p_c, p_d), metrics=["win_rate"])["win_rate"]
    assert abs(got["win_rate"] - exact) < got.error["win_rate"] < 0.02
    assert got.error["score"] < 1e-7 < got.error["win_rate"]
    assert caught[0].filename == __file__


def test_a_budget_stops_refinement_with_a_warning_or_refuses():
    fine = rc.reactive_means(generators.counter(8))
    with work.Budget(3e7):
        rough = rc.reactive_means(generators.counter(8))
    assert not fine.warnings
    assert "did not reach" in rough.warnings[0]
    assert rough.error["score"] > 1e-7
    assert abs(rough["score"] - fine["score"]) < rough.error["score"]
    with work.Budget(1e9) as budget, pytest.raises(rc.TooLargeError, match="max_work"):
        rc.grid(1001, rounds=10)
    assert budget.spent == 0


def test_a_first_round_alone_has_no_previous_move():
    got = rc.reactive_means((0.2, 1, 0), rounds=1)
    assert all(math.isnan(got[name]) for name in ("p_c", "responsiveness", "reciprocity"))
    assert_close(got, {"cooperation": 0.2, "pi_cc": 0.1, "niceness": 1}, 1e-12)


def test_grid_and_fingerprint_put_p_d_in_rows():
    grid, prints = rc.grid(5, rounds=9), rc.fingerprint(WSLS, 5, noise=0.1)
    assert_close(grid.p_c, [0, 0.25, 0.5, 0.75, 1], 0)
    assert_close(
        {n: grid[n][1, 3] for n in grid}, rc.reactive_means((1, 0.75, 0.25), rounds=9), 1e-12
    )
    want = reference.Pair(WSLS, [0.5, 0.75, 0.25], 0.1).metrics()
    assert_close(want, {name: prints[name][1, 3] for name in prints}, 1e-13)


def test_the_mean_of_a_users_function():
    own = rc.custom_mean(
        lambda pair: pair["cooperation"] * pair["opponent_cooperation"], (1, 0.9, 0.2)
    )
    assert abs(own.value - reference.printed_means(0.9, 0.2)["pi_cc"]) < own.error < 1e-7
    product = rc.custom_mean(
        lambda p: p["opponent_p0"] ** 2 * p["opponent_p_d"], "grim", batched=True
    )
    assert abs(product.value - 1 / 6) < product.error < 1e-7
    step = rc.custom_mean(lambda p: p["opponent_p_c"] > 0.3, "tft", batched=True)
    assert abs(step.value - 0.7) < step.error
    assert step.warnings
    crowd = rc.custom_mean(
        lambda p: p["niceness"], "tft", opponents=rc.Population(["allc", "random"])
    )
    assert (crowd.value, crowd.method) == (1, "exact")
    assert "weight 0.5" in crowd.warnings[0]
    assert (
        rc.custom_mean(lambda p: p["score"], "tft", opponents=rc.AllMemoryOne(samples=64)).error
        > 1e-5
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"noise": 5}, "noise: 5 is not a probability"),
        ({"rounds": 0}, "rounds: must be at least 1"),
        ({"rounds": 2.5}, "not a whole number"),
        ({"discount": 1}, "leave it out for the long run"),
        ({"rounds": 2, "discount": 0.5}, "not both"),
        ({"payoffs": (3, 0, 5)}, "payoffs: needs 4 numbers"),
        ({"payoffs": (3, 0, math.inf, 1)}, r"payoffs\[2\]"),
        ({"payoffs": {"R": 3}}, "R, S, T and P"),
        ({"metrics": ["scroe"]}, "did you mean 'score'"),
        ({"metrics": []}, "names no metric"),
        ({"opponents": {"p_c": [0.6, 0.4]}}, "opponents.p_c: .* is empty"),
        ({"opponents": {"p_c": [0, 0.7], "p_d": [0.4, 1], "responsiveness": [0.3, 1]}}, "empty"),
        ({"opponents": {"kind": "gaussian", "mean": [0, 0], "std": [1, 0]}}, r"opponents.std\[1\]"),
        ({"opponents": {"kind": "beta", "p_c": [1, 1]}}, "opponents.p_d: missing"),
        (
            {"opponents": {"kind": "population", "strategies": ["tft"], "weights": [-1]}},
            r"weights\[0\]",
        ),
        ({"opponents": {"kind": "population", "strategies": []}}, "at least one"),
        ({"opponents": [1, 1, 0]}, "a single strategy in a list"),
    ],
)
def test_bad_conditions_name_their_place(arguments, message):
    with pytest.raises(rc.InputError, match=message):
        rc.reactive_means("tft", **arguments)


def test_games_are_classed_and_other_games_warn():
    assert rc.reactive_means("tft", payoffs="snowdrift").game == "snowdrift"
    assert (
        rc.reactive_means("tft", payoffs={"T": 0, "R": -1, "P": -2, "S": -3}).game
        == "prisoners_dilemma"
    )
    other = rc.reactive_means("tft", payoffs=(3, 1, 0, 5))
    assert other.game == "other"
    assert "RPST" in other.warnings[0]


@pytest.mark.parametrize("gap", np.geomspace(1e-9, 1e-5, 21))
def test_error_sees_a_layer_thinner_than_the_rule(gap):
    got = rc.reactive_means((1, 1 - gap, 0.3), rounds=200, metrics=["niceness"])
    want = reference.printed_means(1 - gap, 0.3)["niceness"]
    assert abs(got["niceness"] - want) <= got.error["niceness"] <= 1e-7


def test_a_machine_that_needs_wide_numbers_stays_within_its_budget():
    with work.Budget(2e9):
        got = rc.reactive_means(generators.counter(40), metrics=["cooperation"])
    assert abs(got["cooperation"] - 0.5) <= got.error["cooperation"]


def test_pandas_labels_are_read_rather_than_positions():
    table = pandas.DataFrame({"p_c": [0.9], "p_d": [0.2], "p0": [1.0]})
    assert rc.reactive_means(table)["p_c"].tolist() == [0.9]
    assert rc.reactive_means(table.iloc[0])["p_c"] == 0.9
    assert rc.reactive_means(pandas.DataFrame([[1, 0.9, 0.2]]))["p_c"].tolist() == [0.9]
    assert (
        rc.reactive_means("tft", payoffs=pandas.Series({"T": 5, "R": 3, "P": 1, "S": 0})).game
        == "prisoners_dilemma"
    )
    log = pandas.DataFrame({"opponent_moves": ["DD"], "moves": ["CC"]})
    assert rc.estimate(log, depth=0, metrics=["score"]).strategy.table == (1,)


def test_importing_the_core_allocates_no_large_array():
    code = (
        "import numpy, scipy, tracemalloc; tracemalloc.start(); import reactive_core; "
        "print(tracemalloc.get_traced_memory()[1])"
    )
    assert int(subprocess.check_output([sys.executable, "-c", code])) < 15e6
