from fractions import Fraction

import numpy as np
import pytest

from reactive_core.engine.markov.wide_numbers import RangeGuard, is_zero
from reactive_core.gradients.series import Series
from tests import chains, exact
from tests.asserts import assert_close
from tests.chains import Driven

EPSILON = Fraction(1, 2**200)


def assert_expands(series, function, tolerance):
    """Against its values at two tiny ε, as the function itself may jump at 0."""
    near, further = function(EPSILON), function(2 * EPSILON)
    limit, derivative = series.limit_and_derivative()
    assert_close(limit, exact.floats(near), tolerance)
    assert_close(derivative, exact.floats((further - near) / EPSILON), tolerance)


FORMULAS = {
    "sum": lambda a, b: a + b,
    "product": lambda a, b: a * b,
    "ratio": lambda a, b: a / (a + b),
    "constants": lambda a, b: 2 * a + (1 + b) / 4,
    "orders that cancel": lambda a, b: (a * a * b + a * b * b * b) / (a * b),
    "along an axis": lambda a, b: (a * b).sum(0) / (a * b + b * b).sum(0),
    "rearranged": lambda a, b: (a * b).transpose(1, 0).reshape(-1)[3:9],
}


@pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)
def test_arithmetic_keeps_the_first_two_terms(formula):
    a = np.array([[0, 0, 0.5, 3], [1, 0.25, -2, 0]])[..., None]
    b = np.array([[0, 0.75, 2, 0], [3, -1, 0.5, 0.125]])[:, None]

    def at(epsilon):
        return formula(*(x[0] + epsilon * x[1] for x in map(exact.fractions, (a, b))))

    assert_expands(formula(Series.linear(*a), Series.linear(*b)), at, 1e-14)


def test_sums_of_runs_and_of_nothing():
    values, slopes = np.array([0, 0, 0, 2, 0, 0, 1.0]), np.array([1, 3, 5, -1, 0, 0, 0.5])
    series = Series.linear(values, slopes)
    sums = series.sums_of_runs(np.array([2, 2, 2, 1]))
    assert_close(sums.limit_and_derivative(), [[0, 2, 0, 1], [4, 4, 0, 0.5]], 0)
    assert is_zero(sums).tolist() == [False, False, True, False]
    assert is_zero(series[:0].sum(0))


def test_terms_beyond_the_doubles_keep_their_ratio():
    tiny, x = Series.from_values(np.ones(1), -5000), Series.linear(np.array([3.0]), np.array([1.0]))
    assert_close((tiny * x / (tiny * x + tiny)).limit_and_derivative(), [[3 / 4], [1 / 16]], 1e-16)


@pytest.mark.parametrize("states", [6, 14])
@pytest.mark.parametrize("shape", ["irreducible", "reducible", "absorbing", "deterministic"])
def test_elimination_gives_the_limit_and_derivative_where_epsilon_links_classes(shape, states):
    rng = np.random.default_rng(0)
    usual, rare = chains.matrix(rng, shape, states, 1), np.roll(exact.identity(states), 1, axis=1)
    driven, start = Driven.sparse(np.array([usual, rare])), exact.identity(states)[:1]
    each = np.ones((states, 1))
    probabilities = Series.linear(np.array([each, 0 * each]), np.array([-each, each]))
    limit = driven.chain.limiting_distribution(
        probabilities, Series.from_values(chains.batch_of([start.T])), RangeGuard(1)
    )
    assert_expands(
        limit.shares[:, 0, 0], lambda e: exact.shares(usual + e * (rare - usual), start)[0], 1e-12
    )
