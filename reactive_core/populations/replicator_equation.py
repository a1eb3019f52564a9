"""The replicator equation, dx_i/dt = x_i ((A x)_i - x A x), integrated for the logarithms of x.

A logarithm changes at a bounded rate, and an absolute error in it is a relative one in the share.
So a share can fall far below the smallest double and still come back at the right time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.populations import costs
from reactive_core.support.arrays import Floats, scattered

_TOLERANCE = 1e-10
"""Of one step, in the logarithms."""
_NUDGE = 1e-9
"""More than the steps' errors usually add up to."""
_NEGLIGIBLE = -100.0
"""The logarithm of a share that earns nobody anything. Denormal numbers would be slow."""


class Orbit(NamedTuple):
    shares: Floats
    """(time, strategy)"""
    sensitivity: float
    """How far a start that is nudged by about the integration's own error moves any share."""


def growth(scores: Floats, shares: Floats) -> Floats:
    """How fast each share's logarithm rises. Both are (..., strategy)."""
    payoffs = shares @ scores.T
    return np.asarray(payoffs - (shares * payoffs).sum(axis=-1, keepdims=True))


def follow(scores: Floats, start: Floats, times: Floats) -> Orbit:
    """`start` has positive weights, and `times` rise from 0."""
    count, first = len(start), np.log(start) - np.log(start.max())
    both = np.stack([first, first + _NUDGE * (2 * scattered(count) - 1)])  # (orbit, strategy)
    pace = costs.OrbitPace(count, float(times[-1]))

    def slope(time: float, logs: Floats) -> Floats:
        pace.charge(time)
        logs = logs.reshape(both.shape)
        shares = np.exp((logs - logs.max(axis=1, keepdims=True)).clip(_NEGLIGIBLE))
        shares /= shares.sum(axis=1, keepdims=True)
        return np.concatenate([growth(scores, of_orbit) for of_orbit in shares])

    if times[-1] < _TOLERANCE:  # Nothing moves, and the times may not even differ.
        return Orbit(np.tile(scipy.special.softmax(first), (len(times), 1)), 0.0)
    solution = scipy.integrate.solve_ivp(
        slope, (0, times[-1]), both.ravel(), "DOP853", times, rtol=1e-13, atol=_TOLERANCE
    )
    assert solution.success, solution.message  # The slope is smooth and bounded.
    shares, nudged = scipy.special.softmax(solution.y.reshape(*both.shape, -1), axis=1)
    return Orbit(np.ascontiguousarray(shares.T), float(abs(nudged - shares).max()))
