"""Which states are linked, whatever the chances. `source` and `target` are each (edge,)."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
import scipy

from reactive_core.arrays import Ints
from reactive_core.markov.matrices import sparse_matrix

_MOST_OPENING_STEPS = 8


def components(states: int, source: Ints, target: Ints, kind: Literal["weak", "strong"]) -> Ints:
    """(state,): the number of each state's component, from 0 up."""
    graph = sparse_matrix(target, source, (states, states))
    return scipy.sparse.csgraph.connected_components(graph, connection=kind)[1].astype(np.intp)


class Pieces(NamedTuple):
    """What is left of a graph after its opening: the first steps, through states never seen again.

    A table that looks at the opponent's first moves then falls into a piece for each of them.
    """

    opening: int
    states: Ints
    """Those that can have any mass after the opening, in order of their piece."""
    piece: Ints
    """(state,)"""

    @classmethod
    def whole(cls, part: Ints) -> Pieces:
        return cls(0, np.arange(len(part)), part)

    @classmethod
    def of(cls, states: int, source: Ints, target: Ints) -> Pieces:
        left, opening = np.ones(states, dtype=bool), 0
        while opening < _MOST_OPENING_STEPS:
            entered = np.bincount(target[left[source]], minlength=states) > 0
            if (entered == left).all():
                break
            left, opening = entered, opening + 1
        piece = components(states, source[left[source]], target[left[source]], "weak")
        kept = np.flatnonzero(left)
        return cls(opening, kept[piece[kept].argsort(kind="stable")], piece)

    @property
    def sizes(self) -> list[int]:
        return [size for size in np.bincount(self.piece[self.states]).tolist() if size]
