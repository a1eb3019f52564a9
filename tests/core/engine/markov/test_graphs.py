import numpy as np
import pytest

from reactive_core.engine.markov.graphs import Pieces, components
from tests import exact


@pytest.mark.parametrize("edges", [0, 8, 14, 25])
@pytest.mark.parametrize("kind", ["weak", "strong"])
def test_components_are_the_states_that_reach_each_other(kind, edges):
    linked = np.zeros((12, 12), dtype=bool)
    linked.flat[np.random.default_rng(edges).permutation(144)[:edges]] = True
    number = components(12, *np.nonzero(linked), kind)
    reaches = exact.reaches(linked | linked.T if kind == "weak" else linked)
    assert np.array_equal(number[:, None] == number, reaches & reaches.T)
    assert set(number) == set(range(number.max() + 1))


def test_a_graph_falls_into_pieces_after_its_opening():
    arcs = [(0, 1), (0, 2), (1, 3), (1, 4), (2, 6), (3, 5), (5, 3), (4, 4), (6, 7), (7, 6), (7, 8)]
    pieces = Pieces.from_edges(9, *np.array([*arcs, (8, 8)]).T)
    groups = np.split(pieces.states, np.cumsum(pieces.sizes)[:-1])
    assert pieces.opening == 2
    assert sorted(group.tolist() for group in groups) == [[3, 5], [4], [6, 7, 8]]


def test_a_long_opening_is_cut_short_and_loses_no_state():
    state = np.arange(30)
    pieces = Pieces.from_edges(30, state, np.minimum(state + 1, 29))
    assert 0 < pieces.opening < 29
    assert pieces.states.tolist() == list(range(pieces.opening, 30))
