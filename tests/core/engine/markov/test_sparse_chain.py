"""What only a chain of listed arcs does. `test_chains` has the rest."""

import numpy as np
import pytest
import scipy

from reactive_core.engine.markov import sparse_chain
from tests import chains, exact
from tests.asserts import assert_close
from tests.chains import Driven


def check_run(driven, rng, steps, batch=2):
    probabilities = [driven.probabilities(rng) for _ in range(batch)]
    starts = chains.distributions(rng, 2, driven.moves.shape[1])
    runs = [exact.run(driven.matrix(p), starts, steps) for p in probabilities]
    want = [chains.batch_of(run[i].T for run in runs) for i in (0, 1)]
    given = chains.batch_of(probabilities), chains.batch_of([starts.T] * batch), steps
    for method in driven.chain.run, driven.chain._step, driven.chain._double:
        assert_close(method(*given), want, 1e-14)


def side_by_side(rng, sizes):
    parts = [chains.moves(rng, size) for size in sizes]
    return exact.fractions([scipy.linalg.block_diag(*m) for m in zip(*parts, strict=True)])


@pytest.mark.parametrize("steps", [2, 3, 19])
def test_a_chain_that_falls_into_pieces_after_its_opening(steps):
    rng = np.random.default_rng(0)
    moves = side_by_side(rng, [1, 1, 3, 4, 3])
    moves[:, :2] = exact.identity(12)[[[1, 2], [1, 5], [9, 9]]]
    driven = Driven.sparse(moves)
    assert (driven.chain._pieces.opening, sorted(driven.chain._pieces.sizes)) == (2, [3, 3, 4])
    assert not driven.chain.run_plan(1).by_doubling
    check_run(driven, rng, steps)


def test_parts_of_different_sizes_run_side_by_side():
    rng, sizes = np.random.default_rng(1), [1, 7, 2, 8, 2]
    check_run(Driven.sparse(side_by_side(rng, sizes), np.arange(5).repeat(sizes)), rng, 11)


def test_a_batch_too_large_for_the_cache(monkeypatch):
    monkeypatch.setattr(sparse_chain, "_CACHED_DOUBLES", 1)
    rng = np.random.default_rng(2)
    check_run(Driven.sparse(chains.moves(rng, 3)), rng, 4, batch=19)


@pytest.mark.parametrize("shape", chains.SHAPES)
def test_components_and_the_only_closed_class(shape):
    matrix = chains.matrix(np.random.default_rng(3), shape, 12)
    chain, linked = Driven.sparse(matrix[None]).chain, exact.reaches(matrix)
    assert np.array_equal(chain.component[:, None] == chain.component, linked & linked.T)
    if len(classes := exact.classes(matrix)) == 1:
        assert np.flatnonzero(chain.only_closed_class).tolist() == classes[0]
    else:
        assert chain.only_closed_class is None
