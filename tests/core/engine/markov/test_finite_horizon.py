import numpy as np
import pytest

from reactive_core.engine.markov import finite_horizon
from tests import chains, exact
from tests.asserts import assert_close


def stepped(matrix, start, steps):
    return finite_horizon.by_stepping(
        lambda mass: np.einsum("stb,sib->tib", matrix, mass), start, steps
    )


def doubled(matrix, start, steps):
    laid_out = finite_horizon.squares(*matrix.shape[1:])
    laid_out[:] = matrix
    return finite_horizon.by_doubling(laid_out, start, steps)


@pytest.mark.parametrize("states", [6, 9])
@pytest.mark.parametrize("steps", [0, 1, 2, 7, 8, 13, 45])
def test_stepping_and_doubling_sum_the_distributions(states, steps, monkeypatch):
    monkeypatch.setattr(finite_horizon, "_CACHED_ENTRIES", 2 * states**2)  # Two chains at a time.
    rng = np.random.default_rng(steps)
    matrices = [chains.matrix(rng, shape, states) for shape in chains.SHAPES[:3]]
    starts = [chains.distributions(rng, 2, states) for _ in matrices]
    runs = [exact.run(*pair, steps) for pair in zip(matrices, starts, strict=True)]
    want = [chains.batch_of(run[i].T for run in runs) for i in (0, 1)]
    for method in stepped, doubled:
        total, last = method(chains.batch_of(matrices), chains.batch_of(s.T for s in starts), steps)
        assert_close(total, want[0], 1e-15 * steps)
        assert_close(last, want[1], 1e-15)


@pytest.mark.parametrize("steps", [2**19, 999_999])
def test_rounding_does_not_grow_with_the_number_of_steps(steps):
    # Thirds and sevenths, so that the rows of doubles do not add up to 1.
    rng = np.random.default_rng(1)
    matrix = (chains.matrix(rng, "irreducible", 6, 4) + 2 * chains.matrix(rng, "periodic", 6)) / 3
    matrix = (6 * matrix + exact.identity(6)) / 7
    start = exact.identity(6)[:1]
    # By then, all that is left of the start is a fixed excess over the long run.
    limit = exact.shares(matrix, start)
    excess = exact.totals((matrix - limit).T, (start - limit).T)
    total, last = doubled(chains.batch_of([matrix]), chains.batch_of([start.T]), steps)
    assert_close(total[..., 0] / steps, exact.floats(limit.T + excess / steps), 1e-14)
    assert_close(last[..., 0], exact.floats(limit.T), 1e-14)


def test_only_negligible_mass_is_dropped():
    matrix, start = np.array([[0.5, 0.5], [0, 1]])[..., None], np.array([1.0, 0])[:, None, None]
    for method in stepped, doubled:
        assert method(matrix, start, 400)[1][0] == 2.0**-400
    assert stepped(matrix, start, 1050)[1][0] == 0  # Or it would be subnormal.
