"""Gradients against differences in 200 digits, which share no code with them."""

import copy
import itertools
import math

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.gradients import adjoint
from tests import generators, reference
from tests.asserts import assert_close
from tests.marks import slow_unless

STEP = reference.mp.mpf(10) ** -13
FIELDS = "p0", "p_c", "p_d", "p", "table", "initial_tables", "cooperate"
REPLIES = {"reciprocity": (2, 1), "opponent_reciprocity": (3, 0), "consistency": (2, 0)}
LINEAR = ["score", "opponent_score", "cooperation", "pi_cc", *REPLIES]


def places(value, path=()):
    if isinstance(value, dict):
        return [p for key in FIELDS if key in value for p in places(value[key], (key,))]
    if np.isscalar(value):
        return [path]
    return [p for i, item in enumerate(value) for p in places(item, (*path, i))]


def at(value, path):
    return at(value[path[0]], path[1:]) if path else value


def exact(strategy, opponent, noise=0, **horizon):
    if strategy["kind"] == "reactive":
        strategy = [strategy[key] for key in FIELDS[:3]]
    pair = reference.Pair(strategy, opponent, noise)
    steps = pair.steps(**horizon).items()
    replies = {k: sum(w for s, w in steps if s[a] == s[b]) for k, (a, b) in REPLIES.items()}
    return reference.of_shares(*reference.shares(pair.average(**horizon))) | replies


def check(strategy, opponent, metrics=LINEAR, tolerance=1e-9, **conditions):
    """Every slope of one pair is its one-sided difference, or NaN where that is a jump."""
    form = rc.as_strategy(strategy).to_dict()
    opponent = opponent if isinstance(opponent, list | dict) else rc.as_strategy(opponent).to_dict()
    if isinstance(opponent, dict) and opponent["kind"] == "reactive":
        opponent = [opponent[key] for key in FIELDS[:3]]
    got = rc.gradient(form, opponents=rc.Population([opponent]), metrics=metrics, **conditions)
    here = exact(form, opponent, **conditions)
    assert_close(got, {name: float(here[name]) for name in metrics}, 1e-11)
    assert places(got.gradient[metrics[0]]) == places(form)
    for path in places(form):
        moved, step = copy.deepcopy(form), STEP if at(form, path) < 1 else -STEP
        at(moved, path[:-1])[path[-1]] += step
        there = exact(moved, opponent, **conditions)
        for name in metrics:
            slope, found = float((there[name] - here[name]) / step), at(got.gradient[name], path)
            if abs(slope) > 1e-6 / STEP:
                assert math.isnan(found), (name, path)
                assert "noise or rounds" in got.warnings[-1]
            else:
                assert abs(found - slope) <= tolerance * max(1, slope**2), (name, path)
    return got


@pytest.mark.parametrize(
    ("kind", "horizon"),
    [
        slow_unless(kind not in ("lookup", "fsm") or horizon == {"rounds": 2}, kind, horizon)
        for kind in generators.KINDS
        for horizon in generators.HORIZONS
    ],
    ids=str,
)
def test_every_kind_against_every_kind(kind, horizon):
    rng = np.random.default_rng(generators.KINDS.index(kind))
    metrics = LINEAR[:4] if horizon in ({"rounds": 1}, {"discount": 0}) else LINEAR
    for noise in 0, 0.05:
        strategy = generators.strategy(rng, kind)
        if kind == "lookup":  # The reference takes long over a large one.
            strategy = generators.lookup(rng, 1, 1, int(not noise))
        check(
            strategy,
            generators.strategy(rng, "fsm" if noise else "memory_one"),
            metrics,
            noise=noise,
            **horizon,
        )


@pytest.mark.parametrize("seed", range(25))
def test_certain_players_in_the_long_run_whose_chains_have_several_classes(seed):
    rng = np.random.default_rng(seed)
    check(generators.automaton(rng, 4, 0.85), generators.automaton(rng, 3, 0.85))


def test_a_jump_has_no_slope_but_the_other_chances_of_that_chain_have():
    gradients = check("tft", "tft").gradient["score"]
    assert_close(gradients, {"p0": 0.5, "p_c": np.nan, "p_d": 0}, 1e-14)


def test_a_slip_into_a_class_that_earns_the_same_changes_nothing_in_the_long_run():
    twice_defector = {"kind": "automaton", "cooperate": [0, 0], "next": [[1, 1, 0, 0], [1] * 4]}
    result = check(twice_defector, [0.5, 0.5, 0.5])
    assert_close(result.gradient["score"]["cooperate"], [0, 0], 1e-14)
    assert not result.warnings


def test_a_jump_that_needs_two_slips_in_a_row():
    following = [[0, 1, 0, 1], [0, 2, 0, 2], [2] * 4]
    patient = {"kind": "lookup", "own_depth": 0, "opponent_depth": 0, "table": [1]}
    grudge = {"kind": "automaton", "cooperate": [1, 1, 0], "next": following}
    assert math.isnan(check(patient, grudge).gradient["score"]["table"][0])


@pytest.mark.parametrize("opponent", ["tft", "grim", "wsls"])
def test_tiny_noise(opponent):
    check("wsls", opponent, noise=1e-5, tolerance=1e-7)


def test_a_chain_that_mixes_too_slowly_for_the_adjoint():
    """It changes its mood after 40 defections in a row. Against a coin it spends half in each."""
    state = np.arange(80)
    ahead, back = (state + 1) % 80, state // 40 * 40
    moods = rc.Automaton(cooperate=np.where(back, 0.2, 0.9), next=np.c_[back, ahead, back, ahead])
    result = rc.gradient(moods, opponents=rc.Population(["random"]), metrics=["cooperation"])
    assert_close(result.gradient["cooperation"]["cooperate"], 0.5 ** (state % 40) / 4, 1e-11)
    assert result.error["cooperation"] < 1e-6


def test_a_chain_whose_weights_leave_the_doubles():
    crowd = rc.Population([(0.5, 0.1, 0.1), "random"])
    result = rc.gradient(generators.counter(512), opponents=crowd, metrics=["cooperation"])
    assert_close([result["cooperation"], result.gradient["cooperation"]["p0"]], [0.25, 0], 1e-12)


def test_machines_that_move_at_random_among_many_states():
    rng = np.random.default_rng(0)
    own, other = (generators.hmm(rng, 16, certain=0) for _ in range(2))
    direction = rng.normal(size=16) * 1e-6
    for horizon in {}, {"rounds": 9}, {"rounds": 9000}, {"discount": 0.9}:
        found = rc.gradient(own, opponents=rc.Population([other]), **horizon)
        low, high = (
            rc.stationary(
                own | {"cooperate": own["cooperate"] + sign * direction}, other, **horizon
            )
            for sign in (-1, 1)
        )
        for name, gradients in found.gradient.items():
            assert_close(gradients["cooperate"] @ direction, (high[name] - low[name]) / 2, 1e-14)


def test_long_matches_are_cut_in_halves_that_fit_the_memory(monkeypatch):
    table = generators.lookup(np.random.default_rng(0), 3, 3, 0, certain=0)
    ask = {"opponents": rc.Population([(1, 0.8, 0.3)]), "rounds": 31}
    whole = rc.gradient(table, **ask).to_frame()
    monkeypatch.setattr(adjoint, "_MOST_REMEMBERED", 500)
    assert_close(rc.gradient(table, **ask).to_frame().to_numpy(), whole.to_numpy(), 1e-14)


def test_the_closed_forms_at_the_edges_and_near_r_0():
    small = [0, 1e-300, 1e-12, 1e-4, 1 / 16 - 1e-16, 1 / 16]
    points = list(itertools.product([*small, 0.3, 0.1 + 0.2, 0.5, 0.93, 1 - 1e-9, 1], repeat=2))
    got = rc.gradient(np.array([(0.5, *point) for point in points]))
    assert (len(got), got.method) == (17, "closed_form")
    for i, point in enumerate(points):
        here = reference.printed_means(*point, number=reference.mp.mpf)
        for axis, key in enumerate(("p_c", "p_d")):
            moved, step = list(point), STEP**2 * 100 * (1 if point[axis] < 1 else -1)
            moved[axis] += step
            there = reference.printed_means(*moved, number=reference.mp.mpf)
            for name in got:
                found = got.gradient[name][key][i]
                if "niceness" in name and key == "p_c" and point[0] == 1:
                    assert math.isnan(found)
                else:
                    assert abs(found - (there[name] - here[name]) / step) <= got.error[name], (
                        name,
                        point,
                    )


def test_the_closed_form_and_the_engine_agree():
    metrics = [*LINEAR, "coordination"]
    closed = rc.gradient((1, 0.9, 0.2), metrics=metrics)
    chain = rc.gradient(generators.written_as("automaton", 1, 0.9, 0.2), metrics=metrics)
    for name in metrics:
        want = list(closed.gradient[name].values())
        assert_close(chain.gradient[name]["cooperate"], want, chain.error[name])
        assert chain.error[name] <= 1e-6


@pytest.mark.parametrize(
    "conditions",
    [
        {"rounds": 200, "payoffs": (1003, 1000, 1005, 1001)},
        {"noise": 0.02, "opponents": rc.Gaussian(mean=(0.8, 0.3), std=(0.2, 0.2))},
        {"discount": 0.95, "opponents": rc.Beta(p_c=(0.5, 0.5), p_d=(2, 3))},
        {"opponents": rc.Uniform(responsiveness=(0.2, 1))},
        {"opponents": rc.AllMemoryTwo(samples=64)},
        {"opponents": rc.Population(["grim", "tf2t", "tft", "allc"], [1, 2, 3, 0]), "noise": 0.1},
    ],
    ids=str,
)
def test_slopes_are_those_of_the_means_over_every_distribution(conditions):
    vector = np.array([0.8, 0.9, 0.2, 0.7, 0.3])
    got = rc.gradient(rc.MemoryOne(p0=vector[0], p=vector[1:]), **conditions)
    steps = 1e-4 * np.concatenate([np.zeros((1, 5)), np.eye(5), -np.eye(5)])
    means = rc.reactive_means(rc.MemoryOneBatch(vector + steps), **conditions)
    assert len(got) == 12
    for name, gradients in got.gradient.items():
        assert_close(got[name], means[name][0], 1e-7)
        assert_close(
            [gradients["p0"], *gradients["p"]], (means[name][1:6] - means[name][6:]) / 2e-4, 1e-6
        )


def test_an_infinite_slope_is_undefined():
    """Forgiving can win 1 / (1 - p_c') rounds of cooperation, and the mean of that is infinite."""
    result = rc.gradient("grim", metrics=["cooperation"])
    assert_close(result.gradient["cooperation"]["p"], [0, 0, np.nan, np.nan], 1e-9)
    assert "noise or rounds" in result.warnings[0]
    # Where faithful opponents are rare it is finite: the mean of p_d'^2 / (1 - p_c').
    finite = rc.gradient("grim", metrics=["pi_cc"], opponents=rc.Beta(p_c=(1, 3), p_d=(1, 1)))
    assert_close(finite.gradient["pi_cc"]["p"][2], 1 / 3 * 3 / 2, finite.error["pi_cc"])
    assert "infinite" in rc.gradient("grim", opponents=rc.AllMemoryOne(samples=32)).warnings[0]


def test_many_strategies_give_what_each_gives_alone():
    rng = np.random.default_rng(1)
    table = generators.lookup(rng, 1, 1, 0) | {"initial_tables": None, "initial_moves": "C"}
    mixed = [table, *(generators.strategy(rng, kind) for kind in generators.KINDS)]
    vectors, triples = rng.random((3, 5)), rng.random((3, 3))
    singly = [rc.MemoryOne(p0=p0, p=p) for p0, *p in vectors]
    for many, each in (mixed, mixed), (rc.MemoryOneBatch(vectors), singly), (triples, triples):
        together = rc.gradient(many, rounds=5, metrics=["score"]).gradient["score"]
        for i, strategy in enumerate(each):
            alone = rc.gradient(strategy, rounds=5, metrics=["score"]).gradient["score"]
            assert {key for key, values in together.items() if values[i] is not None} == set(alone)
            for path in places(alone):
                assert_close(at(together, (path[0], i, *path[1:])), at(alone, path), 1e-12)
    assert rc.gradient(rc.MemoryOneBatch(vectors)).gradient["score"]["p"].shape == (3, 4)


@pytest.mark.parametrize(
    ("strategy", "metric", "conditions", "words"),
    [
        ("tft", "win_rate", {}, "a step"),
        ("wsls", "niceness", {}, "only for reactive strategies"),
        ("tft", "responsiveness", {"noise": 0.1}, "without noise"),
        ("gtft", "niceness", {"learning": 1}, "without noise or learning"),
        ("tft", "reciprocity", {"rounds": 1}, "only round one"),
    ],
)
def test_a_metric_without_a_gradient_is_refused(strategy, metric, conditions, words):
    with pytest.raises(rc.InputError, match=rf"metrics\[1\]: {metric} .*{words}"):
        rc.gradient(strategy, metrics=["score", metric], **conditions)
    assert metric not in rc.gradient(strategy, **conditions)
