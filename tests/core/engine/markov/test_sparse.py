from fractions import Fraction

import numpy as np
import pytest
import scipy

import reactive_core as rc
from reactive_core.engine.markov.sparse_elimination import Elimination
from reactive_core.engine.markov.wide_numbers import RangeGuard, Wide, as_floats, convert_like
from tests import chains, exact
from tests.asserts import assert_close
from tests.chains import SHAPES


def planned(matrices, part=None):
    """The plan for the edges that any of the matrices has, and their chances."""
    batch = chains.batch_of(matrices)
    ends = np.nonzero(batch.any(axis=2))
    part = np.zeros(len(batch), dtype=np.intp) if part is None else part
    return Elimination(part, *ends), batch[ends]


def solved(plan, edges, matrices, starts, like=0.0, shares=True):
    leak = chains.batch_of(1 - matrix.sum(axis=1) for matrix in matrices)
    start, guard = chains.batch_of([starts.T] * len(matrices)), RangeGuard(len(matrices))
    numbers = (convert_like(like, values) for values in (edges, leak, start))
    return plan.solve(*numbers, guard, shares), guard.unsafe


def check(matrices, starts, part=None, like=0.0, shares=True):
    plan, edges = planned(matrices, part)
    assert len(plan._levels) > 1
    got, unsafe = solved(plan, edges, matrices, starts, like, shares)
    got, count = as_floats(got), len(starts)
    assert not unsafe.any()
    for i, matrix in enumerate(matrices):
        both = got[:, :count, i], got[:, count:, i] if shares else None
        chains.assert_long_run(*both, matrix, starts)


def thinned(rng, matrix):
    """Some states keep one arc, or stay where they are, so that the classes change."""
    matrix, unit = matrix.copy(), exact.identity(len(matrix))
    for state in rng.permutation(len(matrix))[: len(matrix) // 2]:
        matrix[state] = unit[rng.choice([state, *np.flatnonzero(matrix[state])])]
    return matrix


def in_parts(rng, sizes):
    blocks = [chains.matrix(rng, SHAPES[i % 3], size, 1) for i, size in enumerate(sizes)]
    matrix = exact.fractions(scipy.linalg.block_diag(*blocks))
    return matrix, np.arange(len(sizes)).repeat(sizes)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_long_run_from_several_starts(shape):
    rng = np.random.default_rng(0)
    check([chains.matrix(rng, shape, 30)], chains.distributions(rng, 2, 30))


@pytest.mark.parametrize("like", [0.0, Wide.from_values(0.0)], ids=["doubles", "wide"])
def test_the_chains_of_a_batch_may_have_different_classes(like):
    rng = np.random.default_rng(1)
    whole = chains.matrix(rng, "irreducible", 24, 1)
    matrices = [whole, *(thinned(rng, whole) for _ in range(3))]
    assert len({len(exact.classes(matrix)) for matrix in matrices}) > 2
    check(matrices, chains.distributions(rng, 2, 24), like=like)


def test_parts_of_different_sizes_are_solved_side_by_side():
    rng = np.random.default_rng(2)
    matrix, part = in_parts(rng, [9, 24, 6, 10, 9])
    check([matrix, thinned(rng, matrix)], chains.distributions(rng, 2, len(part)), part)


@pytest.mark.parametrize("shares", [False, True])
def test_leaks(shares):
    rng = np.random.default_rng(3)
    matrix = chains.matrix(rng, "reducible", 24, 1)
    patchy = matrix.copy()
    patchy[[exact.classes(matrix)[0][0], *exact.transient(matrix)[::2]]] /= 2
    matrices = [matrix * Fraction(7, 8), matrix * (1 - Fraction(1, 2**60)), patchy]
    check(matrices, chains.distributions(rng, 2, 24), shares=shares)


def test_a_chain_beyond_the_doubles_is_noticed_and_solved_on_wide_numbers():
    matrices = [chains.counter(15, Fraction(1, 2**power)) for power in (1, 100)]
    start, (plan, edges) = exact.identity(30)[:1], planned(matrices)
    with np.errstate(all="ignore"):
        assert solved(plan, edges, matrices, start)[1].tolist() == [False, True]
    shares = solved(plan, edges, matrices, start, Wide.from_values(0.0))[0][:, 1]
    want = chains.batch_of(exact.shares(matrix, start)[0] for matrix in matrices)
    assert_close(as_floats(shares), want, 1e-15)


@pytest.mark.parametrize("leak", [0, 0.125])
def test_totals_run_until_a_leak_or_the_end_of_a_round_trip(leak):
    rng = np.random.default_rng(4)
    whole, part = in_parts(rng, [24, 9, 10])
    matrices = [matrix * Fraction(1 - leak) for matrix in (whole, thinned(rng, whole))]
    rewards = [exact.fractions(rng.integers(9, size=(len(part), 2)) / 8) for _ in matrices]
    plan, edges = planned(matrices, part)
    assert plan._levels
    factors = plan.factorize(edges, leak, RangeGuard(2))
    totals = factors.totals(chains.batch_of(rewards))
    for i, matrix in enumerate(matrices):
        chains.assert_factors(factors.closed[:, i], totals[..., i], matrix, rewards[i])


def test_a_long_cycle_takes_few_levels():
    state = np.arange(3000)
    plan = Elimination(0 * state, state, np.roll(state, 1))
    assert len(plan._levels) < 20
    start = (state == 0).astype(float)[:, None, None]
    shares = plan.solve(np.ones((3000, 1)), 0.0, start, RangeGuard(1), shares=True)[:, 1]
    assert_close(shares, 1 / 3000, 1e-18)


def test_too_many_tightly_linked_states_are_refused(monkeypatch):
    monkeypatch.setattr("reactive_core.support.limits.MAX_JOINT_STATES", 12)
    planned([np.ones((12, 12))])
    with pytest.raises(rc.TooLargeError, match="max_joint_states"):
        planned([np.ones((13, 13))])
