"""Find the dominant eigenvector behind the EigenJesus and EigenMoses ratings.

It is the all-ones vector's component in the dominant eigenspace of a matrix with entries in
[-1, 1], which is where power iteration from all ones would lead.

Repeated squaring finds it in most small matrices. It is blind to a rescaling of the players, so
it also copes with long chains of players, whose eigenvalues no orthogonal method can locate.
A Schur form takes over for defective or nearly tied eigenvalues, and Arnoldi's method for large
matrices. What those two find is returned only if iterating leaves it where it is.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from reactive_core.model.games import TIE
from reactive_core.support import work
from reactive_core.support.arrays import Floats
from reactive_core.tournaments import costs

Multiply: TypeAlias = Callable[[Floats], Floats]
"""Applies the matrix to a vector or to a matrix."""

_NOISE = 1e-14
"""How far the entries may be from the truth."""
_ALWAYS_DENSE, _DENSE_IF_SPARSE, _DENSE_AS_LAST_RESORT = 200, 600, 2000
_KRYLOV_SIZES = 30, 100, 300


class NoRatingError(Exception):
    """An error that says why a matrix has no meaningful dominant vector."""


class _Leading(NamedTuple):
    """A dominant eigenvalue, and the start vector's component in its eigenspace."""

    value: complex
    component: NDArray[np.inexact]


def dominant_vector(multiply: Multiply, size: int, entries: int) -> Floats:
    """Return the all-ones vector's component in the dominant eigenspace, scaled to unit length.

    `multiply` applies the matrix, which has `size` rows and about `entries` nonzero entries. Raise
    `NoRatingError` unless the dominant eigenvalue is positive and the component is not zero.
    """
    ones = np.ones(size) / np.sqrt(size)

    def confirmed(leading: _Leading | None) -> _Leading | None:
        steps = int(np.clip(1e8 / entries, 20, 3000))
        return leading if leading and _stays(multiply, leading, steps) else None

    leading = None
    if size > (_DENSE_IF_SPARSE if entries < size**2 / 4 else _ALWAYS_DENSE):
        leading = confirmed(_by_arnoldi(multiply, ones))
    if leading is None and size <= _DENSE_AS_LAST_RESORT:
        work.spend(costs.dense_eigenvector(size))
        matrix = multiply(np.eye(size))
        matrix[abs(matrix) <= _NOISE] = 0
        leading = _by_squaring(matrix, ones) or confirmed(_leading(matrix, ones))
    if leading is None:
        raise NoRatingError("the largest eigenvalues are too close to tell apart")
    if abs(leading.value) <= TIE:
        raise NoRatingError("the dominant eigenvalue is zero")
    if not _is_positive(leading.value):
        kind = "negative" if _is_positive(-leading.value) else "complex"
        raise NoRatingError(f"the dominant eigenvalue is {kind}")
    length = np.linalg.norm(leading.component)
    if length <= TIE:
        raise NoRatingError("the all-ones vector has no component in the dominant eigenspace")
    return np.asarray(np.real(leading.component / length) + 0.0)


def _is_positive(value: complex) -> bool:
    return abs(value.imag) < TIE * value.real


def _stays(multiply: Multiply, leading: _Leading, steps: int) -> bool:
    """Return whether power iteration leaves the vector in place, or there is none to check.

    The matrix is shifted by the eigenvalue, so that a tie in modulus does not make it oscillate.
    """
    length = float(np.linalg.norm(leading.component))
    if not _is_positive(leading.value) or min(length, leading.value.real) <= TIE:
        return True
    vector = start = np.real(leading.component / length)
    for _ in range(steps):
        vector = multiply(vector) + leading.value.real * vector
        vector /= np.linalg.norm(vector) or 1
    return bool(abs(vector - start).max() <= TIE)


class _Power(NamedTuple):
    """A high power of a matrix."""

    radius: float
    limit: Floats | None
    """Scaled to a largest entry of 1. None unless it converged early, and without cancellation."""


def _power(matrix: Floats) -> _Power:
    """Square a matrix repeatedly, and return its spectral radius and the limit of its powers."""
    if not (scale := abs(matrix).max()):
        return _Power(0, None)
    power, log_radius, sound = matrix / scale, np.log(scale), True
    for k in range(1, 48):
        square = power @ power
        scale, uncancelled = abs(square).max(), (abs(power) @ abs(power)).max()
        # A solver would scatter the zero eigenvalues of a nilpotent matrix to 1e-6 and beyond.
        if k <= len(matrix).bit_length() + 1 and scale <= 100 * _NOISE * uncancelled:
            return _Power(0, None)
        if scale < 1e-280:
            return _Power(np.nan, None)
        square /= scale
        square[abs(square) < 1e-300] = 0
        log_radius += np.log(scale) / 2**k
        # Eigenvalues that take more steps to part count as tied.
        sound = sound and k <= 36 and scale > 1e-4 * uncancelled
        if abs(square - power).max() < TIE / 10:
            return _Power(np.exp(log_radius + np.log(scale) / 2**k), square if sound else None)
        power = square
    return _Power(np.exp(log_radius), None)


def _by_squaring(matrix: Floats, start: Floats) -> _Leading | None:
    """Find the dominant eigenvalue and component by repeated squaring, or return None if unsure.

    Adding the spectral radius to the diagonal doubles it if and only if it is itself an eigenvalue.
    """
    if not (radius := _power(matrix).radius) > TIE:
        return None if np.isnan(radius) else _Leading(0, 0 * start)
    shift = radius * np.eye(len(matrix))
    shifted = _power(matrix + shift)
    if shifted.radius < 2 * radius * (1 - 1e-4):
        negative = _power(matrix - shift).radius > 2 * radius * (1 - 1e-6)
        return _Leading(-radius if negative else 1j * radius, 0 * start)
    if shifted.limit is None or shifted.radius < 2 * radius * (1 - TIE):
        return None
    return _Leading(radius, shifted.limit @ start / np.linalg.norm(abs(shifted.limit) @ start))


def _leading(matrix: Floats, start: Floats) -> _Leading | None:
    """Find the dominant eigenvalue and `start`'s component by a Schur form, or return None."""
    if _power(matrix).radius == 0:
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
    chosen = int(np.argmax(tied * [1 + _is_positive(centre) for centre in centres]))
    centre = centres[chosen]

    schur, basis, k = linalg.schur(
        matrix, "complex", sort=lambda z: cluster[abs(values - z).argmin()] == chosen
    )
    if not k:
        return None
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
    """Find the dominant eigenvalue and component by Arnoldi's method, or return None if unsure.

    A random start first shows which eigenvalue dominates, since all ones may have no component
    there.
    """
    random = np.random.default_rng(0).normal(size=len(ones))
    overall = _krylov(multiply, random / np.linalg.norm(random))
    if overall is None or not _is_positive(overall.value):
        return overall
    leading = _krylov(multiply, ones)
    # If the two disagree, all ones has no component or one of them is wrong. Squaring tells which.
    return leading if leading and abs(leading.value / overall.value - 1) < 1e-7 else None


def _krylov(multiply: Multiply, start: Floats) -> _Leading | None:
    """Run Arnoldi's method from `start`, and return the dominant Ritz pair if it converges."""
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
            if not (leading := _leading(hessenberg[:size, :size], np.eye(size)[0])):
                return None
            value, component = leading
            residual = rest * abs(component[-1])
            if exhausted or residual < 1e-14 * abs(value) * np.linalg.norm(component):
                return _Leading(value, component @ basis[:size])
        basis[size] = vector / rest
    return None
