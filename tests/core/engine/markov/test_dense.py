from fractions import Fraction

import numpy as np
import pytest

from reactive_core.engine.markov import dense
from reactive_core.engine.markov.wide_numbers import RangeGuard, Wide, as_floats
from tests import chains, exact
from tests.asserts import assert_close
from tests.chains import SHAPES


def system_of(matrices, starts, like=0.0):
    states = len(matrices[0])
    system = dense.zero_matrices(like, states + len(starts), states + 2, len(matrices))
    system[:states, :states] = chains.batch_of(matrices)
    system[:states, states + dense.LEAK] = chains.batch_of(1 - m.sum(axis=1) for m in matrices)
    system[:states, states + dense.TIME] = 1.0
    system[states:, :states] = exact.floats(starts)[..., None]
    return system


def check(matrices, starts, like=0.0, shares=True):
    guard, count = RangeGuard(len(matrices)), len(starts)
    got = as_floats(dense.solve(system_of(matrices, starts, like), guard, shares))
    assert got.shape == (len(matrices[0]), (1 + shares) * count, len(matrices))
    assert not guard.unsafe.any()
    for i, matrix in enumerate(matrices):
        both = got[:, :count, i], got[:, count:, i] if shares else None
        chains.assert_long_run(*both, matrix, starts)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("states", [6, 11])
def test_the_long_run_from_several_starts(shape, states):
    rng = np.random.default_rng(states)
    check([chains.matrix(rng, shape, states, 3)], chains.distributions(rng, 3, states, 2))


@pytest.mark.parametrize("like", [0.0, Wide.from_values(0.0)], ids=["doubles", "wide"])
def test_the_chains_of_a_batch_may_have_different_classes(like):
    rng = np.random.default_rng(1)
    check([chains.matrix(rng, shape, 9) for shape in SHAPES], exact.identity(9)[:2], like)


@pytest.mark.parametrize("states", [dense._PANEL, dense._PANEL + 1, 2 * dense._PANEL + 3])
def test_chains_that_fill_a_panel_or_more(states):
    rng = np.random.default_rng(2)
    shapes = ["reducible", "irreducible" if states < 2 * dense._PANEL else "deterministic"]
    matrices = [chains.matrix(rng, shape, states, 1) for shape in shapes]
    check(matrices, chains.distributions(rng, 2, states))


def test_a_single_state():
    check([exact.identity(1), exact.identity(1) / 4], exact.identity(1))


@pytest.mark.parametrize("leak", [Fraction(1, 4), Fraction(1, 2**60)], ids=float)
def test_visits_until_the_chain_leaks(leak):
    rng = np.random.default_rng(3)
    matrices = [chains.matrix(rng, shape, 7) * (1 - leak) for shape in SHAPES]
    check(matrices, chains.distributions(rng, 2, 7), shares=False)


def test_what_leaks_from_some_states_is_missing_from_the_shares():
    rng = np.random.default_rng(4)
    matrix = chains.matrix(rng, "reducible", 9)
    matrix[[exact.classes(matrix)[0][0], exact.transient(matrix)[0]]] /= 2
    check([matrix], exact.identity(9))


def test_a_chain_beyond_the_doubles_is_noticed_and_solved_on_wide_numbers():
    matrices = [chains.counter(6, Fraction(1, 2**power)) for power in (1, 200)]
    start, guard = exact.identity(12)[:1], RangeGuard(2)
    with np.errstate(all="ignore"):
        dense.solve(system_of(matrices, start), guard, shares=True)
    assert guard.unsafe.tolist() == [False, True]
    shares = dense.solve(system_of(matrices, start, Wide.from_values(0.0)), guard, shares=True)[
        :, 1
    ]
    want = chains.batch_of(exact.shares(matrix, start)[0] for matrix in matrices)
    assert_close(as_floats(shares), want, 1e-15)


@pytest.mark.parametrize(
    ("states", "shapes", "kept"),
    [(8, SHAPES, 1), (8, SHAPES, Fraction(7, 8)), (dense._PANEL + 3, ["reducible"], 1)],
)
def test_totals_run_until_a_leak_or_the_end_of_a_round_trip(states, shapes, kept):
    rng = np.random.default_rng(5)
    matrices = [chains.matrix(rng, shape, states) * kept for shape in shapes]
    rewards = [exact.fractions(rng.integers(9, size=(states, 2)) / 8) for _ in shapes]
    factors = dense.factorize(system_of(matrices, np.empty((0, states))), RangeGuard(len(shapes)))
    totals = factors.totals(chains.batch_of(rewards))
    for i, matrix in enumerate(matrices):
        chains.assert_factors(factors.closed[:, i], totals[..., i], matrix, rewards[i])
