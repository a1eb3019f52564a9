import numpy as np
import pytest

from reactive_core.engine.markov import graphs
from tests.asserts import assert_close


@pytest.mark.parametrize("build", [graphs.sparse_matrix, graphs.quick_matrix])
@pytest.mark.parametrize("shape", [(3, 4), (40, 30)])
def test_entries_at_the_same_place_add_up(build, shape):
    rows, columns, entries = np.array([[2, 0, 2, 0], [1, 3, 1, 0], [1, 2, 4, 8]])
    want = np.zeros((2, *shape))
    want[:, [0, 0, 2], [0, 3, 1]] = [8, 2, 5], [1, 1, 2]
    assert_close(build(rows, columns, shape, entries / 1) @ np.eye(shape[1]), want[0], 0)
    assert_close(build(rows, columns, shape) @ np.eye(shape[1]), want[1], 0)


@pytest.mark.parametrize("items", [5, 500])
def test_summation_adds_up_each_group(items):
    groups, values = np.random.default_rng(0).integers(6, size=(2, items))
    assert_close(graphs.summation(groups, 7) @ values, np.bincount(groups, values, 7), 0)
