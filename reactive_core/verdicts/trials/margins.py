"""How wide an interval over some of a trial's matches must be."""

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
    """How far a mean over some matches may be from the truth, for figures that run from 0 to 1."""

    slips: float
    """The chance that a match has any slip, or more."""
    bias: float
    """The weight of the rounds that a discounted match leaves out, and rounding."""
    tosses_coins: bool

    @classmethod
    def of(cls, record: Record) -> Margins:
        schedule = record.schedule
        noise, discount = schedule.conditions.noise, schedule.conditions.discount
        slips = 2 * min(noise, 1 - noise) * schedule.scripts.rounds
        bias = (discount or 0) ** schedule.scripts.rounds + _ROUNDING
        return cls(slips, bias, _tosses_coins(record))

    def at_least(self, half_width: Floats, matches: int, tail: float = TAIL) -> Floats:
        """The half width of an interval, widened where the matches all came out alike.

        If chance is at work, those may all have missed a rare match that comes out otherwise.
        """
        of_noise = min(rule_of_three(matches), self.slips)
        unseen = zero_count_bound(matches, tail) if self.tosses_coins else of_noise
        return np.asarray(np.where(half_width < TIE, unseen, half_width) + self.bias)

    def half_width(self, values: Floats, tail: float = TAIL) -> Floats:
        """Half the width of a t interval for the mean of `values`, which is (..., match).

        Scores are often skewed, so it is widened by the largest deviation over the matches' number.
        """
        matches = values.shape[-1]
        oddest = abs(values - values.mean(axis=-1, keepdims=True)).max(axis=-1)
        if matches < _FEW_MATCHES and (self.tosses_coins or self.slips):
            oddest = np.maximum(oddest, 0.5)  # So few can easily miss every odd one.
        student = student_half_width(values, tail)
        half_width = self.at_least(student + oddest / matches, matches, tail)
        if self.tosses_coins:
            # An odd match against one opponent may have been missed against the others.
            half_width = np.maximum(half_width, oddest.max() * zero_count_bound(matches, tail))
        return half_width


def _tosses_coins(record: Record) -> bool:
    """Whether it was seen to choose both moves after one and the same history."""
    own, other = record.moves
    history = np.zeros(own.shape[1], dtype=np.intp)  # Equal numbers for equal histories.
    for t, chosen in enumerate(own ^ record.schedule.scripts.slips[0]):
        cooperated = np.bincount(history, chosen)
        if ((cooperated > 0) & (cooperated < np.bincount(history))).any():
            return True
        longer = 4 * history + 2 * own[t] + other[t]
        history = (np.cumsum(np.bincount(longer) > 0) - 1)[longer]
    return False
