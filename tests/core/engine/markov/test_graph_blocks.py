import numpy as np
import pytest

from reactive_core.engine.markov import graphs


@pytest.mark.parametrize(("most_entries", "count"), [(10**6, 3), (200, 4)])
def test_blocks_hold_each_state_and_edge_once_and_in_its_place(most_entries, count, monkeypatch):
    monkeypatch.setattr(graphs, "_MOST_ENTRIES", most_entries)
    rng, part = np.random.default_rng(0), np.arange(6).repeat([10, 2, 10, 1, 5, 10])
    states = np.setdiff1d(np.arange(len(part)), [3, 22])  # All of one part is left out.
    linked = (part[states, None] == part[states]) & (rng.random((len(states),) * 2) < 0.5)
    source, target = (states[ends] for ends in np.nonzero(linked))
    blocks = list(graphs.dense_blocks(part, states, source, target))
    assert len(blocks) == count
    assert sorted(np.concatenate([block.states for block in blocks])) == list(states)
    assert sorted(np.concatenate([block.edges for block in blocks])) == list(range(len(source)))
    for block in blocks:
        state_at = np.full((block.size, block.parts), -1)
        state_at[block.state_place] = block.states
        assert (state_at >= 0).sum() == len(block.states)
        row, column, position = block.edge_place
        assert np.array_equal(state_at[row, position], source[block.edges])
        assert np.array_equal(state_at[column, position], target[block.edges])
