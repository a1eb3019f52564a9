"""Graphs as matrices, sparse or dense, and which of their states are linked.

`source` and `target` are each (edge,).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import scipy

from reactive_core.support.arrays import Floats, Ints, Matrix, Sparse, fan_out, spans

_MOST_DENSE_ENTRIES = 400


def sparse_matrix(
    rows: Ints, columns: Ints, shape: tuple[int, int], entries: Floats | None = None
) -> Sparse:
    """Build a CSR matrix with `entries`, or else ones, at the given rows and columns.

    This is quicker than going through scipy's COO format.
    """
    order = rows.argsort(kind="stable")
    bounds = rows.searchsorted(np.arange(shape[0] + 1), sorter=order)
    values = np.ones(len(rows)) if entries is None else entries[order]
    return scipy.sparse.csr_array((values, columns[order], bounds), shape=shape)


def quick_matrix(
    rows: Ints, columns: Ints, shape: tuple[int, int], entries: Floats | None = None
) -> Matrix:
    """Build a matrix like `sparse_matrix`, but as a dense array if it is small.

    For a small matrix, scipy's checks would take most of the time. Multiplying by a dense matrix
    spreads a NaN to all the states of the chain that has one.
    """
    if shape[0] * shape[1] > _MOST_DENSE_ENTRIES:
        return sparse_matrix(rows, columns, shape, entries)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), 1.0 if entries is None else entries)
    return matrix


def summation(groups: Ints, count: int) -> Matrix:
    """Return the (group, item) matrix of zeros and ones that sums the items of each group."""
    return quick_matrix(groups, np.arange(len(groups)), (count, len(groups)))


_MOST_OPENING_STEPS = 8


def components(states: int, source: Ints, target: Ints, kind: Literal["weak", "strong"]) -> Ints:
    """Return the number of each state's weakly or strongly connected component, from 0 up."""
    graph = sparse_matrix(target, source, (states, states))
    return scipy.sparse.csgraph.connected_components(graph, connection=kind)[1].astype(np.intp)


class Pieces(NamedTuple):
    """The unconnected pieces of a graph that remain after its opening.

    The opening is the first steps, through states that are never seen again. For example, a table
    that looks at the opponent's first moves falls into one piece for each sequence of them.
    """

    opening: int
    states: Ints
    """Those that can have any mass after the opening, in order of their piece."""
    piece: Ints
    """(state,)"""

    @classmethod
    def whole(cls, part: Ints) -> Pieces:
        """Treat each part of a graph as one piece, with no opening."""
        return cls(0, np.arange(len(part)), part)

    @classmethod
    def from_edges(cls, states: int, source: Ints, target: Ints) -> Pieces:
        """Drop the states that only the first steps can visit, and split the rest into pieces."""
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
        """The number of states in each piece that has any."""
        return [size for size in np.bincount(self.piece[self.states]).tolist() if size]


_MOST_ENTRIES = 2_000_000


class DenseBlock(NamedTuple):
    """Parts of a graph of similar size, padded to `size` states to be solved as one batch.

    Nothing reaches the padding states.
    """

    size: int
    parts: int
    states: Ints
    state_place: tuple[Ints, Ints]
    """For each of `states`, its row and the position of its part."""
    edges: Ints
    edge_place: tuple[Ints, Ints, Ints]
    """For each of `edges`, its source, its target and the position of its part."""


def dense_blocks(part: Ints, states: Ints, source: Ints, target: Ints) -> Iterator[DenseBlock]:
    """Group the parts of a graph by size, and yield each group as a `DenseBlock`.

    The blocks cover `states`, which are in order of `part`, and the edges between them.
    """
    parts, sizes = np.unique(part[states], return_counts=True)
    row = np.zeros(len(part), dtype=np.intp)
    row[states] = fan_out(sizes)[1]
    size_class = np.ceil(3 * np.log2(sizes))
    for chosen in np.unique(size_class):
        similar = size_class == chosen
        size = int(sizes[similar].max())
        for span in spans(int(similar.sum()), _MOST_ENTRIES / size**2):
            members = parts[similar][span]
            position = np.full(part.max() + 1, -1)
            position[members] = np.arange(len(members))
            inside = states[position[part[states]] >= 0]
            edges = np.flatnonzero(position[part[source]] >= 0)
            yield DenseBlock(
                size,
                len(members),
                inside,
                (row[inside], position[part[inside]]),
                edges,
                (row[source[edges]], row[target[edges]], position[part[source[edges]]]),
            )
