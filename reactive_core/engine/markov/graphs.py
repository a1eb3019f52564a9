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
    """With `entries` at those places, or else ones. Quicker to build than by way of COO."""
    order = rows.argsort(kind="stable")
    bounds = rows.searchsorted(np.arange(shape[0] + 1), sorter=order)
    values = np.ones(len(rows)) if entries is None else entries[order]
    return scipy.sparse.csr_array((values, columns[order], bounds), shape=shape)


def quick_matrix(
    rows: Ints, columns: Ints, shape: tuple[int, int], entries: Floats | None = None
) -> Matrix:
    """The same, but dense if it is so small that scipy's checks would take most of the time.

    Its zeros then spread a NaN through the chain that has one.
    """
    if shape[0] * shape[1] > _MOST_DENSE_ENTRIES:
        return sparse_matrix(rows, columns, shape, entries)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), 1.0 if entries is None else entries)
    return matrix


def summation(groups: Ints, count: int) -> Matrix:
    """The matrix with which `apply` adds up the items of each group."""
    return quick_matrix(groups, np.arange(len(groups)), (count, len(groups)))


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


_MOST_ENTRIES = 2_000_000


class DenseBlock(NamedTuple):
    """Some `parts` of about equal size, each padded to `size` states that nothing reaches."""

    size: int
    parts: int
    states: Ints
    state_place: tuple[Ints, Ints]
    """For each of `states`, its row and the position of its part."""
    edges: Ints
    edge_place: tuple[Ints, Ints, Ints]
    """For each of `edges`, its source, its target and the position of its part."""


def dense_blocks(part: Ints, states: Ints, source: Ints, target: Ints) -> Iterator[DenseBlock]:
    """Blocks that cover `states`, which are in order of `part`, and the edges between them."""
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
