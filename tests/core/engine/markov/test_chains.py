"""What every kind of chain must do."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from reactive_core.engine.markov.wide_numbers import RangeGuard, Wide, as_floats, convert_like
from tests import chains, exact
from tests.asserts import assert_close
from tests.chains import Driven

KINDS = {
    "small": lambda rng: Driven.sparse(chains.moves(rng, 5)),
    "sparse": lambda rng: Driven.sparse(chains.moves(rng, 20, fan=1)),
    "product": lambda rng: Driven.product(chains.moves(rng, 3), chains.moves(rng, 4, fan=1)),
}
pytestmark = pytest.mark.parametrize("kind", KINDS)
NUMBERS = pytest.mark.parametrize("like", [0.0, Wide.from_values(0.0)], ids=["doubles", "wide"])


@cache
def case(kind):
    """The chain, a batch's probabilities and matrices, and two starts."""
    rng = np.random.default_rng(0)
    driven = KINDS[kind](rng)
    probabilities = [driven.probabilities(rng, filled) for filled in (3, 1, 1)]
    starts = chains.distributions(rng, 2, driven.moves.shape[1], 3)
    return driven, chains.batch_of(probabilities), list(map(driven.matrix, probabilities)), starts


@NUMBERS
def test_advance_moves_the_mass_of_each_outcome(kind, like):
    driven = case(kind)[0]
    flow = np.random.default_rng(1).random((*driven.moves.shape[:2], 2, 3))
    want = np.einsum("ost,osib->tib", exact.floats(driven.moves), flow)
    assert_close(as_floats(driven.chain.advance(convert_like(like, flow))), want, 1e-14)


def test_expect_averages_the_values_after_each_outcome(kind):
    driven = case(kind)[0]
    values = np.random.default_rng(2).random((driven.moves.shape[1], 2, 3))
    want = np.einsum("ost,trb->osrb", exact.floats(driven.moves), values)
    assert_close(driven.chain.expect(values), want, 1e-15)


@NUMBERS
def test_the_limiting_distribution(kind, like):
    driven, probabilities, matrices, starts = case(kind)
    start = convert_like(like, chains.batch_of([starts.T] * 3))
    limit = driven.chain.limiting_distribution(
        convert_like(like, probabilities), start, RangeGuard(3)
    )
    visits, shares = map(as_floats, limit)
    for i, matrix in enumerate(matrices):
        chains.assert_long_run(visits[..., i], shares[..., i], matrix, starts)


def test_a_discount_is_a_leak(kind):
    driven, probabilities, matrices, starts = case(kind)
    start, guard = chains.batch_of([starts.T] * 3), RangeGuard(3)
    rewards = exact.fractions(np.random.default_rng(3).integers(9, size=starts.T.shape))
    visits = driven.chain.visits(0.75 * probabilities, 0.25, start, guard)
    factors = driven.chain.factorize(0.75 * probabilities, 0.25, guard)
    totals = factors.totals(chains.batch_of([rewards] * 3))
    for i, matrix in enumerate(matrices):
        going_on = matrix * Fraction(3, 4)
        chains.assert_long_run(visits[..., i], None, going_on, starts)
        chains.assert_factors(factors.closed[:, i], totals[..., i], going_on, rewards)


@pytest.mark.parametrize("steps", [9, 20])
def test_every_way_to_run_some_steps(kind, steps):
    driven, probabilities, matrices, starts = case(kind)
    runs = [exact.run(matrix, starts, steps) for matrix in matrices]
    want = np.array([chains.batch_of(run[i].T for run in runs) for i in (0, 1)])
    chain, start = driven.chain, chains.batch_of([starts.T] * 3)
    for method in chain.run, chain._step, chain._double:
        assert_close(method(probabilities, start, steps), want, 1e-14)
        alone = method(probabilities[..., :1], start[:, :1, :1], steps)
        assert_close(alone, want[:, :, :1, :1], 1e-14)


def test_many_steps_are_doubled(kind):
    chain = case(kind)[0].chain
    assert [chain.run_plan(steps).by_doubling for steps in (1, 10**6)] == [False, True]


def test_a_confined_chain_follows_the_first_outcome(kind):
    driven = case(kind)[0]
    states = np.flatnonzero((driven.moves[0] != 0).any(axis=0))
    got = driven.chain.confined(states).expect(np.eye(len(states)))
    assert_close(got, exact.floats(driven.moves[:1, states][..., states]), 0)
