"""Build the matrices that `wide.apply` multiplies by."""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core.arrays import Floats, Ints, Matrix, Sparse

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
