"""Integrate the replicator equation, dx_i/dt = x_i ((A x)_i - x A x), in the logarithms of x.

x holds the strategies' shares of the population, and A (`scores`) has each row's score against each
column.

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
"""The absolute error allowed in the logarithms in one step."""
_NUDGE = 1e-9
"""The perturbation of the start, which is more than the steps' errors usually add up to."""
_NEGLIGIBLE = -100.0
"""A floor on log shares, too low to affect payoffs. It avoids slow denormal numbers."""


class Orbit(NamedTuple):
    """The strategies' shares over time, and how sensitive they are to the starting point."""

    shares: Floats
    """(time, strategy)"""
    sensitivity: float
    """How far a start that is nudged by about the integration's own error moves any share."""


def growth(scores: Floats, shares: Floats) -> Floats:
    """Return each share's growth rate, which is its payoff minus the population's mean payoff.

    `shares` and the result both have the shape (..., strategy).
    """
    payoffs = shares @ scores.T
    return np.asarray(payoffs - (shares * payoffs).sum(axis=-1, keepdims=True))


def follow(scores: Floats, start: Floats, times: Floats) -> Orbit:
    """Integrate the replicator equation from `start`, and return the shares at the given times.

    `start` has positive weights in any unit, and `times` rise from 0. A second orbit from a
    slightly perturbed start measures the sensitivity.
    """
    count, first = len(start), np.log(start) - np.log(start.max())
    both = np.stack([first, first + _NUDGE * (2 * scattered(count) - 1)])  # (orbit, strategy)
    forecast = costs.OrbitCostForecast(count, float(times[-1]))

    def slope(time: float, logs: Floats) -> Floats:
        forecast.charge(time)
        logs = logs.reshape(both.shape)
        shares = np.exp((logs - logs.max(axis=1, keepdims=True)).clip(_NEGLIGIBLE))
        shares /= shares.sum(axis=1, keepdims=True)
        return np.concatenate([growth(scores, orbit_shares) for orbit_shares in shares])

    if times[-1] < _TOLERANCE:  # Nothing moves, and the times may not even differ.
        return Orbit(np.tile(scipy.special.softmax(first), (len(times), 1)), 0.0)
    solution = scipy.integrate.solve_ivp(
        slope, (0, times[-1]), both.ravel(), "DOP853", times, rtol=1e-13, atol=_TOLERANCE
    )
    assert solution.success, solution.message  # The slope is smooth and bounded.
    shares, nudged = scipy.special.softmax(solution.y.reshape(*both.shape, -1), axis=1)
    return Orbit(np.ascontiguousarray(shares.T), float(abs(nudged - shares).max()))
