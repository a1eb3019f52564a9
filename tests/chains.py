"""Markov chains in fractions, from a seed, and the same chains as the solvers take them."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.engine.markov.product_chain import ProductChain
from reactive_core.engine.markov.sparse_chain import SparseChain
from tests import exact
from tests.asserts import assert_close

SHAPES = "irreducible", "periodic", "reducible", "nearly reducible", "absorbing", "deterministic"


def distributions(rng, count, size, filled=None):
    """(count, size), in sixteenths, with at most `filled` entries of a row above 0."""
    rows = np.zeros((count, size))
    for row in rows:
        places = rng.permutation(size)[:filled]
        row[places] = rng.multinomial(16, np.full(len(places), 1 / len(places)))
    return exact.fractions(rows / 16)


def _ring(rng, states, fan):
    onward = np.roll(exact.identity(states), 1, axis=1)
    return onward / 4 + distributions(rng, states, states, fan) * 3 / 4


def matrix(rng, shape, states, fan=2):
    """A chain of 6 states or more, in random order, where each has about `fan` random arcs."""
    chain, third = np.full((states, states), Fraction(0)), states // 3
    first, second = slice(third), slice(third, 2 * third)
    if shape == "irreducible":
        chain = _ring(rng, states, fan)
    elif shape == "periodic":
        for state in range(states):
            following = chain[state, (state + 1) % 3 :: 3]
            following[:] = distributions(rng, 1, len(following), fan)[0]
    elif shape == "deterministic":
        chain = distributions(rng, states, states, 1)
    else:
        chain = _ring(rng, states, fan)
        if shape == "absorbing":
            chain[[0, third]] = exact.identity(states)[[0, third]]
        else:
            chain[: 2 * third] = Fraction(0)
            chain[first, first], chain[second, second] = (_ring(rng, third, fan) for _ in range(2))
    if shape == "nearly reducible":
        # Too rare to show in the sum of a row of doubles.
        for source, target, rare in (0, third, Fraction(1, 2**70)), (third, 0, Fraction(3, 2**70)):
            chain[source] *= 1 - rare
            chain[source, target] += rare
    order = rng.permutation(states)
    return chain[np.ix_(order, order)]


def counter(length, chance):
    """Two ladders. Each rung is climbed with `chance`, or else the climb starts again.

    The top of one leads to the foot of the other, and the second's first rung is half as likely.
    """
    chain = exact.fractions(np.zeros((2 * length, 2 * length)))
    for state in range(2 * length):
        up = chance / 2 if state == length else chance
        chain[state, (state + 1) % (2 * length)] = up
        chain[state, state - state % length] = 1 - up
    return chain


def batch_of(arrays):
    """Doubles, with the batch last."""
    return np.stack([exact.floats(array) for array in arrays], axis=-1)


def assert_long_run(visits, shares, chain, starts):
    """`visits` and `shares` are (state, start). `shares` may be None."""
    passing, want = exact.transient(chain), exact.floats(exact.visits(chain, starts)).T
    assert np.isfinite(visits).all()
    assert_close(visits[passing], want[passing], 1e-14 * max(1, want.max()))
    if shares is not None:
        assert_close(shares, exact.floats(exact.shares(chain, starts)).T, 1e-14)


def assert_factors(closed, totals, chain, rewards):
    """`closed` is (state,), and `totals` and `rewards` are (state, reward)."""
    assert [closed[members].sum() for members in exact.classes(chain)] == [1] * closed.sum()
    # Until a closed state is reached, and then once more until the return to it.
    until = exact.totals(chain * ~closed[:, None], rewards * ~closed[:, None])
    trips = (rewards + chain @ until) * closed[:, None]
    want = exact.floats(until + exact.totals(chain * ~closed[:, None], trips))
    assert_close(totals, want, 1e-14 * want.max())


class Driven(NamedTuple):
    """A chain that outcomes drive."""

    chain: SparseChain | ProductChain
    moves: np.ndarray
    """(outcome, state, next state)"""

    @classmethod
    def sparse(cls, moves, part=None):
        arcs = np.nonzero(moves)
        part = np.zeros(moves.shape[1], dtype=np.intp) if part is None else part
        return cls(SparseChain(part, len(moves), arcs, exact.floats(moves[arcs])), moves)

    @classmethod
    def product(cls, left, right):
        sides = ([scipy.sparse.csr_array(exact.floats(m)) for m in side] for side in (left, right))
        return cls(ProductChain(*sides), np.array(list(map(np.kron, left, right))))

    def matrix(self, probabilities):
        """From (outcome, state)."""
        total = 0 * self.moves[0]
        for arc in zip(*np.nonzero(self.moves), strict=True):
            total[arc[1:]] += probabilities[arc[:2]] * self.moves[arc]
        return total

    def probabilities(self, rng, filled=None):
        """(outcome, state), with at most `filled` outcomes possible in a state."""
        return distributions(rng, self.moves.shape[1], len(self.moves), filled).T


def moves(rng, states, fan=2, outcomes=3):
    return np.array([distributions(rng, states, states, fan) for _ in range(outcomes)])
