"""The all-ones vector's component in the dominant eigenspace of a matrix with entries in [-1, 1].

Iterating from all ones finds it where that converges. A Schur form also finds it when eigenvalues
tie in modulus, and tells when there is nothing to find. Large matrices are first reduced to a small
one by Arnoldi's method.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy

from reactive_core import work
from reactive_core.arrays import Floats
from reactive_core.games import TIE

Multiply: TypeAlias = Callable[[Floats], Floats]
"""Applies the matrix to a vector or to a matrix."""

_NOISE = 1e-14
"""How far the entries may be from the truth."""
_MOST_DENSE, _MOST_DENSE_AS_LAST_RESORT = 200, 2000
_KRYLOV_SIZES = 30, 100, 300


class NoRatingError(Exception):
    """Says why there is no meaningful vector."""


class _Leading(NamedTuple):
    value: complex
    component: Any


def dominant_vector(multiply: Multiply, size: int) -> Floats:
    """Of unit length. Raises `NoRatingError` unless the dominant eigenvalue is positive."""
    ones = np.ones(size) / np.sqrt(size)
    leading = _by_arnoldi(multiply, ones) if size > _MOST_DENSE else None
    if leading is None:
        if size > _MOST_DENSE_AS_LAST_RESORT:
            raise NoRatingError("the largest eigenvalues are too close to tell apart")
        work.spend(5 * size**3)
        leading = _leading(multiply(np.eye(size)), ones)
    if abs(leading.value) <= TIE:
        raise NoRatingError("the dominant eigenvalue is zero")
    if not _is_positive(leading.value):
        kind = "negative" if _is_positive(-leading.value) else "complex"
        raise NoRatingError(f"the dominant eigenvalue is {kind}")
    length = np.linalg.norm(leading.component)
    if length <= TIE:
        raise NoRatingError("the all-ones vector has no component in the dominant eigenspace")
    return np.real(leading.component / length) + 0.0  # type: ignore[no-any-return]


def _is_positive(value: Any) -> Any:
    return abs(value.imag) < TIE * value.real


def _is_nilpotent(matrix: Floats) -> bool:
    """A solver would scatter the zero eigenvalues of such a matrix to 1e-6 and beyond."""
    power, noise = matrix, _NOISE * len(matrix)
    for _ in range(len(matrix).bit_length() + 1):
        norm = float(np.linalg.norm(power))
        if norm <= noise:
            return True
        power, noise = power @ power / norm**2, min(2 * noise / norm, 1e-10)
    return False


def _leading(matrix: Floats, start: Floats) -> _Leading:
    if _is_nilpotent(matrix):
        return _Leading(0, 0 * start)
    linalg: Any = scipy.linalg  # Its stubs lack these uses.
    values, left, right = linalg.eig(matrix, left=True)
    # Rounding splits a defective eigenvalue into a ring, about as wide as its condition number
    # allows. The mean of the ring is accurate.
    norm = max(1.0, float(np.linalg.norm(matrix)))
    overlap = abs((left.conj() * right).sum(axis=0))
    gaps = abs(values[:, None] - values)
    radius = np.minimum(10 * _NOISE * norm / np.maximum(overlap, 1e-300), 1e-3 * norm)
    linked = gaps <= np.minimum.outer(radius, radius) + TIE * abs(values).max()
    _, cluster = scipy.sparse.csgraph.connected_components(linked, directed=False)
    centres = np.array([values[cluster == c].mean() for c in range(cluster.max() + 1)])
    tied = abs(centres) >= abs(centres).max() * (1 - TIE)
    chosen = int(np.argmax(tied * (1 + _is_positive(centres))))
    centre = centres[chosen]

    schur, basis, k = linalg.schur(
        matrix, "complex", sort=lambda z: cluster[abs(values - z).argmin()] == chosen
    )
    coordinates = basis.conj().T @ start
    inside = coordinates[:k]
    if k < len(matrix):
        coupling, scale, _ = linalg.lapack.ztrsyl(
            schur[:k, :k], schur[k:, k:], schur[:k, k:], isgn=-1
        )
        inside = inside + coupling @ coordinates[k:] / scale
    # In a defective eigenspace, iteration turns toward the end of the start's Jordan chain.
    for _ in range(k - 1):
        further = schur[:k, :k] @ inside - centre * inside
        if np.linalg.norm(further) <= 1e-7 * norm * np.linalg.norm(inside):
            break
        inside = further * np.linalg.norm(inside) / np.linalg.norm(further)
    return _Leading(complex(centre), basis[:, :k] @ inside)


def _by_arnoldi(multiply: Multiply, ones: Floats) -> _Leading | None:
    """A random start shows which eigenvalue dominates, since all ones may have no part in it."""
    random = np.random.default_rng(0).normal(size=len(ones))
    overall = _krylov(multiply, random / np.linalg.norm(random))
    if overall is None or not _is_positive(overall.value):
        return overall
    leading = _krylov(multiply, ones)
    if leading and abs(leading.value - overall.value) > 1e-7 * abs(overall.value):
        return _Leading(overall.value, 0 * ones)
    return leading


def _krylov(multiply: Multiply, start: Floats) -> _Leading | None:
    most = _KRYLOV_SIZES[-1]
    basis, hessenberg = np.zeros((most + 1, len(start))), np.zeros((most + 1, most))
    basis[0] = start
    for size in range(1, most + 1):
        vector = multiply(basis[size - 1])
        for _ in range(2):
            overlaps = basis[:size] @ vector
            vector = vector - overlaps @ basis[:size]
            hessenberg[:size, size - 1] += overlaps
        hessenberg[size, size - 1] = rest = np.linalg.norm(vector)
        exhausted = rest <= 10 * _NOISE * len(start)
        if exhausted or size in _KRYLOV_SIZES:
            value, component = _leading(hessenberg[:size, :size], np.eye(size)[0])
            residual = rest * abs(component[-1])
            if exhausted or residual < 1e-14 * abs(value) * np.linalg.norm(component):
                return _Leading(value, component @ basis[:size])
        basis[size] = vector / rest
    return None
