"""Derivatives against exact difference quotients, along random changes of all that is given."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

from reactive_core.engine.markov.chains import RunPlan
from reactive_core.engine.markov.wide_numbers import RangeGuard
from reactive_core.gradients import adjoint
from tests import chains, exact
from tests.asserts import assert_close
from tests.chains import Driven

KINDS = {
    "sparse": lambda rng: Driven.sparse(chains.moves(rng, 5)),
    "product": lambda rng: Driven.product(chains.moves(rng, 2), chains.moves(rng, 3)),
}


class Given(NamedTuple):
    probabilities: np.ndarray
    start: np.ndarray
    rewards: np.ndarray

    @classmethod
    def random(cls, rng, driven):
        states = driven.moves.shape[1]
        rewards = exact.fractions(rng.integers(9, size=(states, 2)) / 8)
        # Every outcome is possible, so that a small change leaves the classes as they are.
        probabilities = (driven.probabilities(rng) + Fraction(1, 3)) / 2
        return cls(probabilities, chains.distributions(rng, 1, states)[0], rewards)


def batch_of(batch):
    return map(chains.batch_of, zip(*batch, strict=True))


def check(rng, driven, weights, differentiate, tolerance):
    """`weights` takes a matrix and starts, and `differentiate` what `adjoint`'s functions do."""
    batch = [Given.random(rng, driven) for _ in range(2)]
    got = differentiate(driven.chain, *batch_of(batch))
    for i, given in enumerate(batch):
        change = Given(*(a - b for a, b in zip(Given.random(rng, driven), given, strict=True)))

        def total(field, step, given=given, change=change):
            moved = given._replace(**{field: getattr(given, field) + step * getattr(change, field)})
            return weights(driven.matrix(moved.probabilities), moved.start[None])[0] @ moved.rewards

        for field, derivatives in (
            ("probabilities", got.by_probabilities[..., i]),
            ("start", got.by_start[..., i]),
        ):
            along = exact.floats(getattr(change, field))
            want = exact.derivative(lambda step, field=field: total(field, step))
            assert_close(
                np.tensordot(along, derivatives, along.ndim), exact.floats(want), tolerance
            )
        want = weights(driven.matrix(given.probabilities), given.start[None])[0]
        assert_close(got.by_reward[:, i], exact.floats(want), tolerance)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("steps", [1, 2, 11])
@pytest.mark.parametrize("method", ["stepping", "stepping in halves", "doubling"])
def test_over_some_steps(kind, steps, method, monkeypatch):
    rng = np.random.default_rng(steps)
    driven = KINDS[kind](rng)
    plan = RunPlan(None, by_doubling=method == "doubling")
    monkeypatch.setattr(driven.chain, "run_plan", lambda *_, **__: plan)
    if method == "stepping in halves":
        monkeypatch.setattr(adjoint, "_MOST_REMEMBERED", 40)
    check(
        rng,
        driven,
        lambda matrix, starts: exact.run(matrix, starts, steps)[0],
        lambda *given: adjoint.over_steps(*given, steps),
        1e-13,
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("discount", [0.0, 0.875])
def test_with_a_discount(kind, discount):
    rng = np.random.default_rng(0)
    check(
        rng,
        KINDS[kind](rng),
        lambda matrix, starts: exact.visits(matrix * Fraction(discount), starts),
        lambda *given: adjoint.discounted(*given, discount),
        1e-13,
    )


def long_run(*given):
    return adjoint.long_run(*given, RangeGuard(given[-1].shape[-1]))


@pytest.mark.parametrize("shape", ["irreducible", "periodic", "reducible", "absorbing"])
@pytest.mark.parametrize("states", [7, 14])
def test_in_the_long_run(shape, states):
    rng = np.random.default_rng(1)
    matrix, unit = chains.matrix(rng, shape, states, 1 + (states < 10)), exact.identity(states)
    # Each outcome takes one of the matrix's arcs, so the chain has about the same classes.
    moves = np.array([unit[[np.flatnonzero(row)[o] for row in matrix]] for o in (0, -1)] + [matrix])
    driven = Driven.sparse(moves)
    check(rng, driven, exact.shares, lambda *given: long_run(*given).derivatives, 1e-13)


def test_in_the_long_run_of_a_product_with_two_classes():
    rng = np.random.default_rng(2)
    left = chains.moves(rng, 3, fan=3)
    left[:, 1:] = exact.identity(3)[1:]
    driven = Driven.product(left, chains.moves(rng, 2))
    check(rng, driven, exact.shares, lambda *given: long_run(*given).derivatives, 1e-13)


def test_an_impossible_outcome_escapes_if_it_leads_to_a_class_out_of_reach():
    # Outcome 0 is certain: 0 -> 1, and 1, 2 and 3 stay. Outcome 1 would lead to these states.
    driven = Driven.sparse(exact.identity(4)[[[1, 1, 2, 3], [2, 0, 3, 3]]])
    probabilities = np.array([[1.0] * 4, [0.0] * 4])[..., None]
    result = long_run(driven.chain, probabilities, np.eye(4, 1), np.ones((4, 1, 1)))
    assert result.recurrent[:, 0].tolist() == [False, True, True, True]
    assert result.escapes[..., 0].tolist() == [[False] * 4, [True, False, True, False]]


@pytest.mark.parametrize("power", [2, 20, 40])
def test_the_stated_rounding_bounds_the_error_of_a_slow_chain(power):
    # Outcome 1 is rare, and alone leads from one pair of states to the other.
    driven = Driven.sparse(exact.identity(4)[[[1, 0, 3, 2], [2, 1, 2, 0]]])
    rare = exact.fractions([1, 3, 5, 3]) / 7 / 2**power
    given = Given(np.array([1 - rare, rare]), exact.identity(4)[0], exact.fractions(np.eye(4, 1)))
    result = long_run(driven.chain, *batch_of([given]))
    for state, unit in enumerate(exact.identity(4)):

        def mean(step, unit=unit):
            matrix = driven.matrix(given.probabilities + step * np.array([-unit, unit]))
            return exact.shares(matrix, given.start[None])[0, 0]

        usual, other = result.derivatives.by_probabilities[:, state, 0, 0]
        bound = result.rounding[:, state, 0].sum()
        assert abs(other - usual - exact.derivative(mean)) <= bound < 1e-13 * 2**power
