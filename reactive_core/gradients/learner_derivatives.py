"""The derivatives of a mean over opponents who learn, whose weights change with the strategy.

The mean of a reward m is the sum of w m over the sum of w, with w = exp(strength (s - 1)) for the
opponent's score s from 0 to 1. `weighted` gives each match's terms of both sums, with their
derivatives. Those add up over the opponents, and `quotient` divides them.
"""

from __future__ import annotations

import numpy as np

from reactive_core.engine import openings
from reactive_core.gradients.match_derivatives import PairGradients
from reactive_core.support.arrays import Floats


def weighted(ends: list[PairGradients], strength: float) -> PairGradients:
    """Return each match's terms w m and its weight w, with their derivatives.

    The matches' last reward is the opponent's score s. In the result, w takes its place, and each
    other reward m becomes w m. Two `ends` are for an opponent who opens with C and with D, and the
    mean over its opening is taken. In the result, `jumps` holds the values after the jump, which is
    where the derivatives belong.
    """
    # Each gets the axis of the two starts before that of the batch.
    values, gradients, jumps, rounding = (
        np.stack(part, axis=-2) for part in zip(ends[0], ends[-1], strict=True)
    )
    terms, _ = _terms(values, strength)
    limits, opening = _terms(values + jumps, strength)

    # The derivative of w m is w (m' + strength m s'), and both m and s' are linear in the opening.
    rewards, log_weight_gradients = _with_one(values + jumps), strength * gradients[:, -1:]
    covariance = (
        opening.variance
        * (np.diff(rewards, axis=-2) * np.diff(log_weight_gradients, axis=-2))[..., 0, :]
    )
    slopes = opening.mean_linear(rewards) * opening.mean_linear(log_weight_gradients) + covariance
    slopes[:, :-1] += opening.mean_linear(gradients[:, :-1])
    weighted_rounding = opening.weight[:, 0] * rounding.max(axis=-2) * (1 + strength)
    return PairGradients(terms, opening.weight * slopes, limits, weighted_rounding)


def _with_one(values: Floats) -> Floats:
    """Return `values` with 1 in the place of the last reward."""
    return np.concatenate([values[..., :-1, :, :], np.ones_like(values[..., -1:, :, :])], axis=-3)


def _terms(values: Floats, strength: float) -> tuple[Floats, openings.LearnedOpening]:
    """Return w m and w, averaged over the opponent's opening, and that opening's distribution.

    `values` is (..., reward, start, batch), and the terms are (..., reward, batch).
    """
    opening = openings.LearnedOpening(strength * (values[..., -1:, :, :] - 1))
    return opening.weight * opening.mean_linear(_with_one(values)), opening


def quotient(sums: PairGradients) -> PairGradients:
    """Return the rewards' means and their derivatives, by the quotient rule.

    `sums` adds up the results of `weighted` over the opponents, and may have any axes in front.
    """
    values = sums.values[..., :-1, :] / sums.values[..., -1:, :]
    weight = sums.jumps[..., -1:, :]
    limits, slopes = sums.jumps[..., :-1, :] / weight, sums.gradients / weight
    return PairGradients(
        values,
        slopes[..., :-1, :] - limits * slopes[..., -1:, :],
        limits - values[..., None, :, :],
        sums.rounding / weight[..., 0, :],
    )
