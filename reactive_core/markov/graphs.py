"""Which states are linked, whatever the chances. `source` and `target` are each (edge,)."""

from __future__ import annotations

from typing import Literal

import numpy as np
import scipy

from reactive_core.arrays import Ints
from reactive_core.markov.wide import sparse_matrix


def components(states: int, source: Ints, target: Ints, kind: Literal["weak", "strong"]) -> Ints:
    """(state,): the number of each state's component, from 0 up."""
    graph = sparse_matrix(target, source, (states, states))
    return scipy.sparse.csgraph.connected_components(graph, connection=kind)[1].astype(np.intp)
