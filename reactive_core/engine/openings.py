"""Average a match's measures over the opponent's opening chance q, from the two ends.

The opponent opens with C in the first start, where q is 1, and with D in the second. Every sum over
a match is linear in q, so no further solve is needed. q is uniform, unless opponents learn. The
opponent's score is linear in q too, so its density is then in proportion to exp(tilt q).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reactive_core.engine.special_functions import mean_lighter_share
from reactive_core.model import quadrature
from reactive_core.support.arrays import Floats

_RULE = 128, 7.8
"""The nodes and the reach with which a ratio's mean is good to 1e-11, for tilts up to 500."""
_SMALL_TILT = 0.1
"""Below this the moments' formulas lose digits, and their series take over."""


class Uniform:
    """Each method takes arrays of (..., start, batch), and drops the axis of the two starts."""

    def of_linear(self, ends: Floats) -> Floats:
        return 0.5 * (ends[..., 0, :] + ends[..., 1, :])

    def of_ratio(self, ends: Floats, weights: Floats) -> Floats:
        """`weights` are the two ends' denominators, up to a common factor."""
        with np.errstate(invalid="ignore"):
            share = self._share_of_first(weights[..., 0, :], weights[..., 1, :])
        return np.asarray(share * ends[..., 0, :] + (1 - share) * ends[..., 1, :])

    def _share_of_first(self, first: Floats, second: Floats) -> Floats:
        """The mean of a q / (a q + b (1 - q)), which the paper's opponent niceness also is."""
        excess = abs(first - second) / np.maximum(first, second)
        lighter = mean_lighter_share(excess.ravel()).reshape(excess.shape)
        return np.asarray(np.where(first < second, lighter, 1 - lighter))

    def share_above_zero(self, ends: Floats) -> Floats:
        best, worst = ends.max(-2), ends.min(-2)
        crossing = (best > 0) & (worst < 0)
        return np.asarray(np.divide(best, best - worst, out=(best > 0) * 1.0, where=crossing))


class Learned(Uniform):
    def __init__(self, log_weights: Floats) -> None:
        """`log_weights` are those of an opponent at each end. None is above 0."""
        self._top = log_weights.max(-2)
        self._tilt = log_weights[..., 0, :] - log_weights[..., 1, :]

    @property
    def weight(self) -> Floats:
        """Of all these opponents together."""
        return np.asarray(np.exp(self._top) * _mean_decay(abs(self._tilt)))

    @cached_property
    def mean(self) -> Floats:
        """Of q."""
        t, square = self._tilt, self._tilt**2
        series = 1 / 2 + t * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600)))
        with np.errstate(all="ignore"):
            return np.where(abs(t) < _SMALL_TILT, series, -1 / np.expm1(-t) - 1 / t)

    @property
    def variance(self) -> Floats:
        t, square = self._tilt, self._tilt**2
        series = 1 / 12 - square * (1 / 240 - square * (1 / 6048 - square / 172800))
        with np.errstate(all="ignore"):
            return np.where(abs(t) < _SMALL_TILT, series, 1 / square - (2 * np.sinh(t / 2)) ** -2)

    def of_linear(self, ends: Floats) -> Floats:
        return self.mean * ends[..., 0, :] + (1 - self.mean) * ends[..., 1, :]

    @cached_property
    def _density(self) -> Floats:
        """(..., batch, node): the weights of a rule for q."""
        (q, _), weights = quadrature.normal_rule(*_RULE)
        density = weights * np.exp(self._tilt[..., None] * q)
        return np.asarray(density / density.sum(-1, keepdims=True))

    def _share_of_first(self, first: Floats, second: Floats) -> Floats:
        points = quadrature.normal_rule(*_RULE).points
        wholes = np.stack([first, second], axis=-1) @ points
        return np.asarray(first * ((self._density / wholes) @ points[0]))

    def share_above_zero(self, ends: Floats) -> Floats:
        length = super().share_above_zero(ends)
        # The stretch begins at the better end. From there the density falls at this rate.
        # An opponent with a given opening has one start, which is then both ends.
        rate = np.where(ends[..., 0, :] > ends[..., -1, :], self._tilt, -self._tilt)
        return length * _mean_decay(rate * length) / _mean_decay(rate)


def _mean_decay(rate: Floats) -> Floats:
    """The mean of exp(-rate x) for x from 0 to 1."""
    return np.asarray(np.divide(-np.expm1(-rate), rate, out=np.ones_like(rate), where=rate != 0))
