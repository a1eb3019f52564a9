"""Audits against brute force in high precision, and against their own witnesses."""

import itertools
import math

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.support.work import Budget
from tests import generators, reference
from tests.asserts import assert_close
from tests.marks import slow

DIRECTIONS = [(math.cos(angle), math.sin(angle)) for angle in np.arange(24) * math.pi / 12 + 0.1]
CONDITIONS = [
    {},
    {"noise": 0.05},
    {"noise": 1e-9},
    {"discount": 0.9},
    {"discount": 1 - 1e-10, "noise": 1e-6},
]


def scores(strategy, opponent, noise=0, **horizon):
    cc, cd, dc, dd = reference.shares(reference.Pair(strategy, opponent, noise).average(**horizon))
    return float(3 * cc + 5 * dc + dd), float(3 * cc + 5 * cd + dd)


def pure_replies(form):
    """Each follows the automaton's state, and has one move for each."""
    mirrored = [[cc, dc, cd, dd] for cc, cd, dc, dd in form["next"]]
    for moves in itertools.product((0, 1), repeat=len(mirrored)):
        yield {"kind": "automaton", "cooperate": moves, "next": mirrored}


def assert_spans(audit, points):
    own, other = np.transpose(points)
    figures = audit.best_response_score, audit.guaranteed_score, audit.worst_deficit
    assert_close(figures, (other.max(), own.min(), (other - own).max()), 1e-9)
    reach = [np.dot(DIRECTIONS, np.transpose(p)).max(axis=1) for p in (audit.region, points)]
    assert_close(*reach, 5 * 1e-4)
    assert all(abs(np.subtract(points, corner)).max(axis=1).min() < 1e-8 for corner in audit.region)


def with_traps(rng, states):
    """Most steps lead on to later states, so that the chain has several classes."""
    form = generators.automaton(rng, states, certain=0.8)
    following = np.array(form["next"])
    onward = np.maximum(following, np.arange(states)[:, None] - (rng.random((states, 1)) < 0.4))
    return form | {"next": onward.tolist()}


@pytest.mark.parametrize("conditions", CONDITIONS, ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_figures_and_region_are_those_of_all_pure_replies(seed, conditions):
    rng = np.random.default_rng(seed)
    form = with_traps(rng, 5) if seed % 2 else generators.automaton(rng, 4, certain=0.8)
    points = [scores(form, reply, **conditions) for reply in pure_replies(form)]
    assert_spans(rc.audit(form, **conditions), points)


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("kind", ["reactive", "memory_one", "lookup", "fsm", "automaton"])
def test_two_rounds_against_every_plan(kind, noise):
    form = generators.strategy(np.random.default_rng(7), kind)
    plans = (
        {"kind": "memory_one", "p0": p0, "p": p} for p0, *p in itertools.product((0, 1), repeat=5)
    )
    points = [scores(form, plan, noise, rounds=2) for plan in plans]
    assert_spans(rc.audit(form, rounds=2, noise=noise), points)


@pytest.mark.parametrize(
    "conditions",
    [
        *CONDITIONS[:2],
        *map(slow, CONDITIONS[2:]),
        {"rounds": 1},
        {"rounds": 30},
        slow({"rounds": 12, "noise": 0.02}),
    ],
    ids=str,
)
def test_the_best_response_earns_its_score_and_no_other_opponent_does_better(conditions):
    rng = np.random.default_rng(1)
    others = [generators.strategy(rng) for _ in range(30)]
    small = (generators.strategy(rng, kind) for kind in generators.KINDS * 2 if kind != "hmm")
    for form in *small, generators.fsm(rng, 16), with_traps(rng, 12):
        audit = rc.audit(form, **conditions)
        pair = rc.stationary(form, audit.best_response, **conditions)
        figures = audit.score_against_best_response, audit.best_response_score
        assert_close((pair["score"], pair["opponent_score"]), figures, 1e-9)
        assert_close(audit.self_score, rc.stationary(form, form, **conditions)["score"], 1e-9)
        played = rc.pair_metrics(form, others, **conditions)
        assert played["opponent_score"].max() < audit.best_response_score + 1e-9
        assert played["score"].min() > audit.guaranteed_score - 1e-9


@pytest.mark.slow
def test_a_way_out_that_takes_many_slips_in_a_row_is_found():
    # Only 40 of its own slips in a row, a chance of 1e-360, lead to the state that always gives.
    waiting = [[i + 1, i + 1, 0, 0] for i in range(40)]
    form = rc.Automaton(cooperate=[0] * 40 + [1], next=[*waiting, [40] * 4])
    assert_close(rc.audit(form, noise=1e-9).best_response_score, 5 - 6e-9, 1e-12)
    assert rc.audit(form).best_response_score == 1
    counter = rc.audit(generators.counter(40), noise=1e-9)
    pair = rc.stationary(generators.counter(40), counter.best_response, noise=1e-9)
    assert_close(pair["opponent_score"], counter.best_response_score, 1e-9)
    assert 4.8 < counter.best_response_score < 5


@pytest.mark.parametrize(
    ("strategy", "conditions", "verdicts", "line"),
    [
        ("tft", {}, (True, True, True), (1, None)),
        ("tft", {"rounds": 10}, (False, False, False), None),
        ("alld", {}, (True, True, False), (-0.25, 1)),
        ("wsls", {}, (True, False, True), None),
        ("wsls", {"noise": 0.01, "payoffs": (2, -1, 3, 0)}, (True, False, None), None),
        ("extort_2", {}, (False, True, False), (0.5, 1)),
        ("zd_gtft_2", {}, (True, False, True), (0.5, 3)),
        (rc.MemoryOne(p=(3 / 4, 1 / 4, 1 / 2, 1 / 4)), {}, (True, False, False), (0, 2)),
        ("tft", {"payoffs": (1, 1, 1, 1)}, (True, True, True), None),
    ],
)
def test_verdicts_of_known_strategies(strategy, conditions, verdicts, line):
    audit = rc.audit(strategy, **conditions)
    assert (audit.nash, audit.rival, audit.partner) == verdicts
    assert_close(*(np.array(pair, float) for pair in (audit.zero_determinant, line)), 1e-9)


def test_the_region_runs_counterclockwise_from_the_least_score():
    assert_close(rc.audit("tft", rounds=2).region, [[0.5, 3], [2.5, 2.5], [3, 3], [1.5, 4]], 1e-12)


def test_a_hidden_state_gives_bounds_and_a_plain_one_does_not():
    rng = np.random.default_rng(0)
    hidden = generators.hmm(rng, 3, certain=0)
    audit = rc.audit(hidden)
    assert (audit.exact, audit.best_response, audit.nash, audit.rival) == (False, None, None, None)
    played = rc.pair_metrics(hidden, [generators.strategy(rng) for _ in range(50)])
    assert played["opponent_score"].max() < audit.best_response_score + 1e-9
    plain = rc.audit(generators.written_as("hmm", 1, 0.9, 0.2))
    assert plain.exact
    assert_close(plain.region, rc.audit((1, 0.9, 0.2)).region, 1e-12)


def test_what_is_past_a_limit_is_left_out_with_a_warning():
    long = rc.audit("tft", rounds=1500)
    assert (long.best_response, "max_states" in long.warnings[0]) == (None, True)
    assert_close(long.best_response_score, 3 + 2 / 1500, 1e-12)
    assert rc.audit("allc", rounds=1500).best_response.cooperate == (0,)
    large = rc.audit(generators.hmm(np.random.default_rng(0), 70, certain=0))
    assert (math.isnan(large.self_score), large.nash, large.partner) == (True, None, None)
    assert "max_joint_states" in large.warnings[-1]
    with Budget(1e9), pytest.raises(rc.TooLargeError, match="max_work"):
        rc.audit("tft", rounds=10**6)
