"""Average a match's measures over q, the probability that the opponent opens with C.

Every sum over a match is linear in q, so it follows from its values at the two ends: the first
start, where q is 1, and the second, where q is 0. q is uniform, unless opponents learn. Learning
weighs an opponent by the exponential of its score, which is linear in q too. So the density of q is
then proportional to exp(slope q).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reactive_core.engine.special_functions import mean_lighter_share
from reactive_core.model import quadrature
from reactive_core.support.arrays import Floats

_RULE = 128, 7.8
"""The node count and half-width that give a ratio's mean to 1e-11, for slopes up to 500."""
_SMALL_SLOPE = 0.1
"""Below this the moments' formulas lose digits, and their series take over."""


class UniformOpening:
    """Averages over an opening probability q that is uniform from 0 to 1.

    Each method takes arrays of (..., start, batch), and drops the axis of the two starts.
    """

    def mean_linear(self, ends: Floats) -> Floats:
        """Return the mean over q of a quantity that is linear in q, from its two ends."""
        return 0.5 * (ends[..., 0, :] + ends[..., 1, :])

    def mean_ratio(self, ends: Floats, weights: Floats) -> Floats:
        """Return the mean over q of a ratio of two quantities that are linear in q.

        `ends` has the ratio at the two ends, and `weights` its denominators, up to a common factor.
        """
        with np.errstate(invalid="ignore"):
            share = self._share_of_first(weights[..., 0, :], weights[..., 1, :])
        return np.asarray(share * ends[..., 0, :] + (1 - share) * ends[..., 1, :])

    def _share_of_first(self, first: Floats, second: Floats) -> Floats:
        """Return the mean of a q / (a q + b (1 - q)), where a is `first` and b is `second`."""
        excess = abs(first - second) / np.maximum(first, second)
        lighter = mean_lighter_share(excess.ravel()).reshape(excess.shape)
        return np.asarray(np.where(first < second, lighter, 1 - lighter))

    def share_above_zero(self, ends: Floats) -> Floats:
        """Return the probability over q that a linear quantity with these ends is positive."""
        best, worst = ends.max(-2), ends.min(-2)
        crossing = (best > 0) & (worst < 0)
        return np.asarray(np.divide(best, best - worst, out=(best > 0) * 1.0, where=crossing))


class LearnedOpening(UniformOpening):
    """Averages over an opening probability q whose density is proportional to exp(slope q)."""

    def __init__(self, log_weights: Floats) -> None:
        """Set the density from an opponent's log weights at the two ends, which are at most 0."""
        self._top = log_weights.max(-2)
        self._slope = log_weights[..., 0, :] - log_weights[..., 1, :]

    @property
    def weight(self) -> Floats:
        """The weight that learning gives to the opponent, averaged over a uniform q."""
        return np.asarray(np.exp(self._top) * _mean_decay(abs(self._slope)))

    @cached_property
    def mean(self) -> Floats:
        """The mean of q under the learned density."""
        t, square = self._slope, self._slope**2
        series = 1 / 2 + t * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600)))
        with np.errstate(all="ignore"):
            return np.where(abs(t) < _SMALL_SLOPE, series, -1 / np.expm1(-t) - 1 / t)

    @property
    def variance(self) -> Floats:
        """The variance of q under the learned density."""
        t, square = self._slope, self._slope**2
        series = 1 / 12 - square * (1 / 240 - square * (1 / 6048 - square / 172800))
        with np.errstate(all="ignore"):
            return np.where(abs(t) < _SMALL_SLOPE, series, 1 / square - (2 * np.sinh(t / 2)) ** -2)

    def mean_linear(self, ends: Floats) -> Floats:
        """Return the mean over q of a quantity that is linear in q, from its two ends."""
        return self.mean * ends[..., 0, :] + (1 - self.mean) * ends[..., 1, :]

    @cached_property
    def _density(self) -> Floats:
        """(..., batch, node): the weights of a rule for q."""
        (q, _), weights = quadrature.normal_rule(*_RULE)
        density = weights * np.exp(self._slope[..., None] * q)
        return np.asarray(density / density.sum(-1, keepdims=True))

    def _share_of_first(self, first: Floats, second: Floats) -> Floats:
        points = quadrature.normal_rule(*_RULE).points
        wholes = np.stack([first, second], axis=-1) @ points
        return np.asarray(first * ((self._density / wholes) @ points[0]))

    def share_above_zero(self, ends: Floats) -> Floats:
        """Return the probability over q that a linear quantity with these ends is positive."""
        length = super().share_above_zero(ends)
        # The stretch begins at the better end. From there the density falls at this rate.
        # An opponent with a given opening has one start, which is then both ends.
        rate = np.where(ends[..., 0, :] > ends[..., -1, :], self._slope, -self._slope)
        return length * _mean_decay(rate * length) / _mean_decay(rate)


def _mean_decay(rate: Floats) -> Floats:
    """Return the mean of exp(-rate x) for x from 0 to 1."""
    return np.asarray(np.divide(-np.expm1(-rate), rate, out=np.ones_like(rate), where=rate != 0))
