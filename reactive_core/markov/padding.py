"""Lay the parts of a sparse graph out as dense matrices, padded to a few common sizes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Ints, fan_out, spans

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
