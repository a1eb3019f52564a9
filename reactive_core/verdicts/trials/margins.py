"""Compute the half-widths of 95% intervals for means over some of a trial's matches.

They are Student's t intervals, widened for skewed scores and for rare matches that the sample may
have missed. A *slip* is a move that noise flips.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reactive_core.model.games import TIE
from reactive_core.model.intervals import TAIL, rule_of_three, student_half_width, zero_count_bound
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.trials.trial_matches import Record

_ROUNDING = 1e-12
_FEW_MATCHES = 30


class Margins(NamedTuple):
    """The sources of error in one player's trial, for statistics that run from 0 to 1."""

    slips: float
    """An upper bound on the probability that a match has any slip."""
    bias: float
    """The weight of the rounds that a discounted match leaves out, and rounding."""
    tosses_coins: bool
    """Whether the player was seen to choose its moves at random."""

    @classmethod
    def from_record(cls, record: Record) -> Margins:
        """Return the margins that follow from a trial's noise, discount and recorded moves."""
        schedule = record.schedule
        noise, discount = schedule.conditions.noise, schedule.conditions.discount
        slips = 2 * min(noise, 1 - noise) * schedule.scripts.rounds
        bias = (discount or 0) ** schedule.scripts.rounds + _ROUNDING
        return cls(slips, bias, _tosses_coins(record))

    def at_least(self, half_width: Floats, matches: int, tail: float = TAIL) -> Floats:
        """Return `half_width` plus the bias, with a rare-event bound in place of a zero width.

        If play is random, matches that all came out alike may have missed a rare one that does not.
        """
        from_noise = min(rule_of_three(matches), self.slips)
        unseen = zero_count_bound(matches, tail) if self.tosses_coins else from_noise
        return np.asarray(np.where(half_width < TIE, unseen, half_width) + self.bias)

    def half_width(self, values: Floats, tail: float = TAIL) -> Floats:
        """Return the half-width of a t interval for the mean of `values`, which is (..., match).

        Scores are often skewed, so it is widened by the largest deviation divided by the number of
        matches.
        """
        matches = values.shape[-1]
        deviation = abs(values - values.mean(axis=-1, keepdims=True)).max(axis=-1)
        if matches < _FEW_MATCHES and (self.tosses_coins or self.slips):
            deviation = np.maximum(deviation, 0.5)  # A small sample can miss every outlier.
        student = student_half_width(values, tail)
        half_width = self.at_least(student + deviation / matches, matches, tail)
        if self.tosses_coins:
            # An odd match against one opponent may have been missed against the others.
            half_width = np.maximum(half_width, deviation.max() * zero_count_bound(matches, tail))
        return half_width


def _tosses_coins(record: Record) -> bool:
    """Return whether the player was seen to choose both C and D after the same history."""
    own, other = record.moves
    history = np.zeros(own.shape[1], dtype=np.intp)  # Equal numbers for equal histories.
    for t, chosen in enumerate(own ^ record.schedule.scripts.slips[0]):
        cooperated = np.bincount(history, chosen)
        if ((cooperated > 0) & (cooperated < np.bincount(history))).any():
            return True
        longer = 4 * history + 2 * own[t] + other[t]
        history = (np.cumsum(np.bincount(longer) > 0) - 1)[longer]
    return False
