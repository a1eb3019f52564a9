import itertools
import math

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.engine.markov.graphs import Pieces
from reactive_core.model.metrics import METRICS
from tests import generators, reference
from tests.asserts import assert_close
from tests.generators import HORIZONS, KINDS
from tests.marks import slow_unless

MIRRORED = {"pi_cd": "pi_dc", "pi_cc": "pi_cc"} | {
    name: f"opponent_{name}" for name in ("score", "cooperation", "niceness", "reciprocity")
}


def expected(pair, strategy, noise, horizon):
    want = pair.metrics(**horizon)
    if isinstance(strategy, list) and not math.isnan(want["reciprocity"]):
        p_c, p_d = (p + noise * (1 - 2 * p) for p in strategy[1:])
        want |= {"p_c": p_c, "p_d": p_d, "responsiveness": p_c - p_d}
    return want


@pytest.mark.parametrize(
    ("noise", "kind", "other_kind"),
    [
        # Noise links all states of a pair, and the reference takes long over many.
        slow_unless(not noise or other_kind == "memory_one", noise, kind, other_kind)
        for noise, kind, other_kind in itertools.product([0, 1e-12, 0.05], KINDS, KINDS)
    ],
)
def test_every_pair_of_kinds_matches_the_reference(kind, other_kind, noise):
    rng = np.random.default_rng([KINDS.index(kind), KINDS.index(other_kind), int(noise * 1e13)])
    for _ in range(1 if noise else 3):
        a, b = generators.strategy(rng, kind), generators.strategy(rng, other_kind)
        pair = reference.Pair(a, b, noise)
        for horizon in {}, HORIZONS[rng.integers(1, 6)]:
            got = rc.stationary(a, b, noise=noise, metrics=METRICS, **horizon)
            assert_close(got, expected(pair, a, noise, horizon), 1e-11)
        assert got.unique == pair.unique()


@pytest.mark.parametrize("horizon", HORIZONS)
def test_reactive_pairs_at_and_beside_the_corners(horizon):
    players = [[1, 1, 0], [0, 1, 0], [0.3, 0, 1], [1, 1 - 1e-12, 3e-12], [0.6, 1e-13, 1], [0, 1, 1]]
    for a, b in itertools.product(players, repeat=2):
        got = rc.stationary(a, b, metrics=METRICS, **horizon)
        assert_close(got, expected(reference.Pair(a, b), a, 0, horizon), 1e-13)


@pytest.mark.parametrize("conditions", [{}, {"rounds": 50}, {"discount": 0.8}, {"noise": 0.01}])
def test_pairs_in_one_batch_equal_pairs_alone_and_mirror(conditions):
    rng = np.random.default_rng(3)
    kinds = [None] * 40 + ["memory_one"] * 30
    own, other = ([generators.strategy(rng, kind) for kind in kinds] for _ in range(2))
    batch, swapped = (
        rc.pair_metrics(own, other, **conditions),
        rc.pair_metrics(other, own, **conditions),
    )
    for i, pair in enumerate(zip(own, other, strict=True)):
        assert_close(
            {name: batch[name][i] for name in batch}, rc.pair_metrics(*pair, **conditions), 1e-13
        )
    assert_close(batch, {name: swapped[twin] for name, twin in MIRRORED.items()}, 1e-13)


def test_zero_determinant_strategies_enforce_their_line():
    rng = np.random.default_rng(4)
    opponents = [generators.strategy(rng) for _ in range(100)]
    for name, base in ("extort_2", 1), ("zd_gtft_2", 3):
        result = rc.pair_metrics(name, opponents)
        assert_close(result["score"] - base, 2 * (result["opponent_score"] - base), 1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_exact_results_agree_with_a_plain_simulation(kind):
    rng = np.random.default_rng([5, KINDS.index(kind)])
    pair = generators.strategy(rng, kind), generators.strategy(rng, "fsm")
    sides, matches, rounds = [reference.rules(s) for s in pair], 600, 12
    counts = np.zeros((matches, 4))
    for row in counts:
        states = [side[0] for side in sides]
        for _ in range(rounds):
            meant = [rng.random() < side[1](x) for side, x in zip(sides, states, strict=True)]
            outcome = "".join("C" if c != (rng.random() < 0.1) else "D" for c in meant)
            row[reference.OUTCOMES.index(outcome)] += 1 / rounds
            for i, seen in enumerate((outcome, outcome[::-1])):
                targets, weights = zip(*sides[i][2](states[i], *seen).items(), strict=True)
                states[i] = targets[
                    np.searchsorted(np.cumsum(np.array(weights, float)), rng.random())
                ]
    exact = rc.stationary(*pair, rounds=rounds, noise=0.1).distribution
    assert (abs(counts.mean(axis=0) - exact) < 4 * counts.std(axis=0) / np.sqrt(matches)).all()


def test_trajectory_and_transition_matrix():
    a, b = {"kind": "memory_one", "p0": 0.7, "p": [0.9, 0.1, 0.3, 0.7]}, [0.2, 0.6, 0.5]
    result, pair = rc.stationary(a, b, noise=0.02, trajectory=6), reference.Pair(a, b, 0.02)
    mass = pair.start
    for row in result.trajectory:
        assert_close(row, np.array(reference.shares(mass), float), 1e-15)
        mass = pair.step(mass)
    assert_close(result.trajectory[:-1] @ result.transition_matrix, result.trajectory[1:], 1e-15)
    assert rc.stationary("tit_for_two_tats", b).transition_matrix is None
    assert rc.stationary(a, b, trajectory=0).trajectory.shape == (0, 4)


@pytest.mark.parametrize("rounds", [999_999, 1_000_000])
def test_a_million_rounds(rounds):
    echo = rc.stationary(
        generators.written_as("hmm", 1, 1, 0), "suspicious_tit_for_tat", rounds=rounds
    )
    assert_close(echo.distribution, [0, (rounds + 1) // 2 / rounds, rounds // 2 / rounds, 0], 1e-15)
    # Grim stays at CC until the opponent's first slip, which has the chance e in each later round.
    e = 2.0**-20
    slow = rc.stationary("grim", (1, 1 - e, 0), rounds=rounds)
    assert_close(slow["pi_cc"], -math.expm1(rounds * math.log1p(-e)) / e / rounds, 1e-11)
    triples = (0.9, 1 - 1e-7, 3e-7), (0.2, 1, 1e-6)
    as_machine = rc.stationary(generators.written_as("hmm", *triples[0]), triples[1], rounds=rounds)
    assert_close(as_machine, rc.stationary(*triples, rounds=rounds), 1e-11)


def test_weights_far_below_the_range_of_doubles():
    # Each mood ends with a chance near 1e-1000; the D mood's end is 1.02^100 times as likely.
    n, slip = 100, 2.0**-33
    result = rc.stationary(generators.counter(n), (1, 1 - slip, 1.02 * slip))
    assert_close(result["cooperation"], 1 / (1 + 1.02**-n), 1e-8)
    assert result.unique


def dense_chain(a, b):
    """Two HMMs' joint transition matrix and the outcomes of each joint state, in plain numpy."""
    moves = [{"C": np.array(s["cooperate"]), "D": 1 - np.array(s["cooperate"])} for s in (a, b)]
    after = [{"C": np.array(s["after_c"]), "D": np.array(s["after_d"])} for s in (a, b)]
    draws = np.array([np.kron(moves[0][x], moves[1][y]) for x, y in reference.OUTCOMES])
    steps = [np.kron(after[0][y], after[1][x]) for x, y in reference.OUTCOMES]
    return sum(draw[:, None] * step for draw, step in zip(draws, steps, strict=True)), draws


@pytest.mark.parametrize(("states", "certain"), [(20, 0), (46, 0.97)], ids=["dense", "sparse"])
def test_large_pairs_match_linear_algebra(states, certain):
    rng = np.random.default_rng(6)
    a, b = (
        generators.hmm(rng, states, certain) | {"cooperate": rng.random(states)} for _ in range(2)
    )
    for machine in a, b:
        machine["after_d"] = 0.5 * np.array(machine["after_d"]) + 0.5 * np.roll(
            np.eye(states), 1, 1
        )
    matrix, draws = dense_chain(a, b)
    steady = np.linalg.solve((np.eye(states**2) - matrix + 1).T, np.ones(states**2))
    assert_close(rc.stationary(a, b).distribution, draws @ steady, 1e-12)
    course = rc.stationary(a, b, rounds=300, trajectory=300)
    assert_close(course.distribution, course.trajectory.mean(axis=0), 1e-13)
    assert_close(course.trajectory[-1], draws @ steady, 1e-7)


def test_a_pair_too_large_for_the_long_run_is_served_over_rounds():
    rng = np.random.default_rng(7)
    a, b = generators.hmm(rng, 80, 0), generators.hmm(rng, 80, 0)
    with pytest.raises(rc.TooLargeError, match="give rounds"):
        rc.stationary(a, b)
    result = rc.stationary(a, b, rounds=20, trajectory=20)
    assert_close(result.distribution, result.trajectory.mean(axis=0), 1e-13)
    assert result.unique is None
    assert math.isnan(result["niceness"])
    assert "max_joint_states" in result.warnings[0]


def test_pairs_must_line_up():
    with pytest.raises(rc.InputError, match="needs one opponent or 2, not 3"):
        rc.pair_metrics(["tft"] * 2, ["tft"] * 3)


@pytest.mark.parametrize("rounds", [2, 3, 4, 5, 6, 77, 200])
def test_a_table_that_falls_into_pieces_after_its_opening(rounds):
    rng = np.random.default_rng(rounds)
    a, b = generators.lookup(rng, 1, 1, 2, certain=0), [0.3, 0.9, 0.2]
    got = rc.stationary(a, b, rounds=rounds, metrics=METRICS)
    assert_close(got, reference.Pair(a, b, 0).metrics(rounds=rounds), 1e-11)


def test_the_pieces_of_a_graph():
    # 0 -> 1, which leads to the loop at 2 and to the cycle of 3 and 4.
    pieces = Pieces.from_edges(5, np.array([0, 1, 1, 2, 3, 4]), np.array([1, 2, 3, 2, 4, 3]))
    assert (pieces.opening, pieces.states.tolist(), pieces.sizes) == (2, [2, 3, 4], [1, 2])


def test_a_kept_chain_serves_only_pairs_with_the_same_arcs():
    for p in itertools.product([0, 0.5, 1], repeat=4):
        a = {"kind": "memory_one", "p0": 1, "p": list(p)}
        got, pair = rc.stationary(a, [0, 1, 0]), reference.Pair(a, [0, 1, 0], 0)
        assert_close(got["score"], pair.metrics()["score"], 1e-11)
        assert got.unique == pair.unique()


@pytest.mark.parametrize("horizon", [{"rounds": 200}, {"discount": 0.5}], ids=str)
def test_a_reply_to_a_vanishingly_rare_move_is_right_or_undefined(horizon):
    def p_c(rare):
        own = rc.MemoryOne(p0=0, p=[0.3, rare, 0.3, rare])
        other = rc.Automaton(cooperate=[0, rare], next=[[0, 0, 1, 0], [0] * 4])
        return rc.pair_metrics(own, other, metrics="p_c", **horizon)["p_c"]

    assert_close([p_c(1e-5), p_c(1e-60)], [0.3, 0.3], 1e-11)
    assert all(math.isnan(p_c(rare)) for rare in (1e-159, 1e-160, 1e-161))
