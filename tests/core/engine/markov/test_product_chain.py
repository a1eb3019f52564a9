"""What only two machines side by side do. `test_chains` has the rest."""

import numpy as np
import pytest
import scipy

import reactive_core as rc
from reactive_core.engine.markov.product_chain import ProductChain
from tests import chains, exact
from tests.asserts import assert_close


def product(*sides):
    return ProductChain(*([scipy.sparse.csr_array(m) for m in side] for side in sides))


@pytest.mark.parametrize("order", [1, -1])
def test_a_large_sparse_machine_beside_a_small_filled_one(order):
    # More than 316 joint states, so that the matrix is written in several slices.
    rng = np.random.default_rng(0)
    sides = [exact.floats(chains.moves(rng, *size)) for size in ((70, 2), (5, 5))][::order]
    chain, moves = product(*sides), np.array(list(map(np.kron, *sides)))
    probabilities = exact.floats(chains.distributions(rng, 350, 3)).T
    start = exact.floats(chains.distributions(rng, 2, 350))
    # Doubles hold these few products of sixteenths exactly.
    matrix = np.einsum("os,ost->st", probabilities, moves)
    want = np.array([(start + start @ matrix).T, (start @ matrix @ matrix).T])[..., None]
    for method in chain._step, chain._double:
        assert_close(method(probabilities[..., None], start.T[..., None], 2), want, 0)
    assert_close(chain.expect(start.T), moves @ start.T, 0)


def test_too_many_joint_states_are_stepped_and_never_eliminated(monkeypatch):
    monkeypatch.setattr("reactive_core.support.limits.MAX_JOINT_STATES", 12)
    assert product([np.eye(3)], [np.eye(4)]).elimination_cost().operations > 0
    chain = product([np.eye(3)], [np.eye(5)])
    assert not chain.run_plan(10**6).by_doubling
    with pytest.raises(rc.TooLargeError, match="max_joint_states"):
        chain.elimination_cost()
