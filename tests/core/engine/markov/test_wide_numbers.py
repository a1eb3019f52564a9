import math
import operator
from fractions import Fraction

import numpy as np
import pytest
import scipy

from reactive_core.engine.markov import wide_numbers
from reactive_core.engine.markov.wide_numbers import RangeGuard, Wide
from tests import exact
from tests.asserts import assert_close

SCALES = pytest.mark.parametrize("scale", [0, -5000, 5000])


def numbers(rng, scale, *shape, zeros=0.25):
    """Near 2^scale, or else 0."""
    values = rng.random(shape) * (rng.random(shape) >= zeros)
    return Wide.from_values(values, scale + rng.integers(-30, 30, shape, dtype=np.int32))


def value(number):
    def one(mantissa, exponent):
        return Fraction(mantissa) * Fraction(2) ** int(exponent) if mantissa else Fraction(0)

    return np.vectorize(one, otypes=[object])(number.mantissa, number.exponent)


def assert_same_digits(got, want):
    assert got.shape == want.shape
    assert np.array_equal(wide_numbers.is_zero(got), want == 0)
    assert_close(exact.floats(value(got)[want != 0] / want[want != 0]), 1, 1e-15)


@SCALES
@pytest.mark.parametrize("other_scale", [0, -5000])
@pytest.mark.parametrize("operation", [operator.add, operator.mul, operator.truediv])
def test_arithmetic_broadcasts_and_keeps_its_digits(operation, scale, other_scale):
    rng = np.random.default_rng(0)
    a, b = numbers(rng, scale, 4, 5), numbers(rng, other_scale, 5, zeros=0)
    assert_same_digits(operation(a, b), operation(value(a), value(b)))


@pytest.mark.parametrize("operation", [operator.add, operator.mul])
def test_doubles_mix_in_from_either_side(operation):
    a, doubles = numbers(np.random.default_rng(1), -5000, 3, 3), np.array([0, 0.3, 5e-324])
    want = operation(value(a), exact.fractions(doubles))
    assert_same_digits(operation(a, doubles), want)
    assert_same_digits(operation(doubles, a), want)


@SCALES
def test_sums(scale):
    a = numbers(np.random.default_rng(2), scale, 6, 4)
    a[:, 1], a[0, 2] = 0.0, 1.0
    for axis in 0, 1:
        assert_same_digits(a.sum(axis), value(a).sum(axis))
    assert_same_digits(a[:0].sum(0), np.zeros(4))
    runs = [run.sum(0) for run in np.split(value(a), [1, 4])]
    assert_same_digits(a.sums_of_runs(np.array([1, 3, 2])), np.array(runs))


@pytest.mark.parametrize("sizes", [(1, 4, 3, 2), (3, 4, 1, 2), (3, 4, 2, 2), (3, 4, 2, 1)])
def test_a_batch_of_matrix_products(sizes):
    rng, (p, q, r, batch) = np.random.default_rng(3), sizes
    a, b = numbers(rng, -900, p, q, batch), numbers(rng, -900, q, r, batch)
    want = (value(a)[:, :, None] * value(b)).sum(1)
    assert_same_digits(wide_numbers.dot(a, b), want)
    for layout in np.ascontiguousarray, np.asfortranarray:
        product = wide_numbers.dot(*(layout(x.scaled_to_exponent(-900)) for x in (a, b)))
        assert_same_digits(Wide.from_values(product, -1800), want)


@SCALES
@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_a_matrix_with_empty_rows_is_applied(form, scale):
    matrix = np.array([[0, 0, 0], [0.5, 0, 3], [0, 0, 0], [1, 0.1, 1], [0, 0, 0]])
    a = numbers(np.random.default_rng(4), scale, 3, 4)
    assert_same_digits(wide_numbers.apply(form(matrix), a), exact.fractions(matrix) @ value(a))
    assert_same_digits(wide_numbers.apply(form(0 * matrix), a), np.zeros((5, 4)))


def test_outcomes_are_in_the_order_cc_cd_dc_dd():
    assert wide_numbers.independent(np.array([2, 3]), np.array([5, 7])).tolist() == [10, 14, 15, 21]


def test_a_number_below_the_doubles_is_not_zero():
    tiny = Wide.from_values(np.array([0, 1, -3]), -5000)
    assert wide_numbers.as_floats(tiny).tolist() == [0, 0, 0]
    assert wide_numbers.is_zero(tiny).tolist() == [True, False, False]
    assert_close(
        wide_numbers.log_size(tiny) + 5000 * math.log(2), [-math.inf, 0, math.log(3)], 1e-12
    )


def test_the_guard_notes_each_chain_with_a_factor_near_the_end_of_the_range():
    factors = [0, 1e-149, 1e149, 1e-151, 1e151, math.inf, math.nan]
    for i, factor in enumerate(factors):
        guard = RangeGuard(2)
        guard.check(np.array([[1, 1, 1, 1], [1, 1, 1, factor]]))  # Two parts of two chains.
        guard.check(np.ones((3, 2)))
        guard.check(Wide.from_values(np.full(2, 1e-300)))
        assert guard.unsafe.tolist() == [False, i > 2]
