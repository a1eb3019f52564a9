"""Compute the difference between two sides' statistics, with its 95% interval.

A *side* is a player or a group of players, so the difference is a weighted sum of the players'
statistics. Its uncertainty has three parts:

- Sampling error in each player's evidence. Played players with common random numbers are summed
  match by match first, so that their shared error cancels. The half-widths of independent parts
  add in quadrature, below and above separately (the method of Zou and Donner, "Construction of
  confidence limits about effect measures", 2008).
- Which members a group happens to have, if they are a sample. That is Welch's interval, or a bound
  on unseen members where all tie. The members' spread holds some of the first part too, but not
  the random draws that they share, so both count.
- Bias, such as a history that a log never shows. That may all point one way, so it adds up in full.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.model.games import TIE
from reactive_core.model.intervals import (
    rule_of_three,
    student_half_width,
    unseen_margins,
    welch_half_width,
)
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.comparisons.player_statistics import PlayerStatistics
from reactive_core.verdicts.evidence import Samples
from reactive_core.verdicts.trials.margins import Margins

_MEMBERS_TIE = 1e-6
"""Two forms of one strategy can differ by this much, through numerical error alone."""


class Difference(NamedTuple):
    """A side's statistics minus the baseline's, with the three parts of their uncertainty.

    `value` is (statistic,). The others are (2, statistic): the margins below and above it.
    """

    value: Floats
    sampling_error: Floats
    member_error: Floats
    bias: Floats

    @classmethod
    def from_sides(
        cls,
        side: Sequence[PlayerStatistics],
        baseline: Sequence[PlayerStatistics],
        members_are_sampled: bool,
    ) -> Difference:
        """Return the mean of the side's members minus that of the baseline's, with its margins.

        If `members_are_sampled`, the margins also allow for the variation between a group's
        members.
        """
        terms = [(1 / len(side), each) for each in side]
        terms += [(-1 / len(baseline), each) for each in baseline]
        value = np.sum([weight * each.values for weight, each in terms], axis=0)
        bias = np.sum([_weighted(each.bias, weight) for weight, each in terms], axis=0)
        variance = np.sum(
            [_weighted(each.sampling_error, weight) ** 2 for weight, each in terms], axis=0
        )
        by_draws = defaultdict(list)
        for weight, each in terms:
            if each.samples:
                by_draws[each.samples.draws_digest].append((weight, each.samples))
        for paired in by_draws.values():
            variance += _half_widths(paired) ** 2
        member_error = np.zeros_like(bias)
        if members_are_sampled:
            values = (np.array([each.values for each in group]) for group in (side, baseline))
            member_error = membership_margins(*values)
        return cls(value, np.sqrt(variance), member_error, bias)

    def extended(self, other: Difference) -> Difference:
        """Return the difference in these statistics, followed by those of `other`."""
        parts = zip(self, other, strict=True)
        return Difference(*(np.concatenate(pair, axis=-1) for pair in parts))

    def take(self, indices: Sequence[int]) -> Difference:
        """Return the difference in just the statistics with those indices."""
        return Difference(*(part.take(indices, axis=-1) for part in self))

    @property
    def interval(self) -> Floats:
        """The 95% interval of each difference, as (statistic, 2)."""
        below, above = np.hypot(self.sampling_error, self.member_error) + self.bias
        return np.column_stack([self.value - below, self.value + above])


def _weighted(margins: Floats, weight: float) -> Floats:
    """Return the margins (below, above) of a statistic after it is multiplied by `weight`.

    A negative weight swaps the two.
    """
    return abs(weight) * (margins if weight > 0 else margins[::-1])


def _half_widths(paired: Sequence[tuple[float, Samples]]) -> Floats:
    """Return each statistic's 95% half-width for a weighted sum of paired players' samples.

    The players met the same opponents with common random numbers. The last entry, for
    exploitability, is NaN.
    """
    weights, players = zip(*paired, strict=True)
    means, among_classics, with_itself = (
        np.tensordot(weights, [getattr(each, part) for each in players], 1)
        for part in ("means", "among_classics", "with_itself")
    )
    tosses_coins = any(each.margins.tosses_coins for each in players)
    margins = Margins(players[0].margins.slips, 0, tosses_coins)
    # The opponents toss coins, so players who agreed in most matches may differ in a rare one.
    of_means = student_half_width(means)
    mostly_alike = np.median(abs(means), axis=1) < TIE
    of_means += np.where(mostly_alike, rule_of_three(players[0].matches_for_means), 0)
    of_classics = margins.half_width(among_classics)
    if np.ptp(among_classics) < TIE:
        of_classics = np.asarray(rule_of_three(len(among_classics) * len(CATALOG)))
    of_exploitability = np.nan
    return np.array([*of_means, of_classics, margins.half_width(with_itself), of_exploitability])


def membership_margins(side: Floats, baseline: Floats) -> Floats:
    """Return how far other members could lower and raise a difference, as (2, statistic).

    Both arguments are (member, statistic), from 0 to 1. A group of one is that player, and adds 0.
    The margins are those of Welch's interval, unless the members of every group tie. That interval
    would then have no width, so they allow for a kind of member that each sample missed.
    """
    signed = [(sign, values) for sign, values in ((1, side), (-1, baseline)) if len(values) > 1]
    if not signed:
        return np.zeros((2, side.shape[1]))
    groups = [values for _, values in signed]
    unseen = [
        _weighted(unseen_margins(values.mean(axis=0), len(values)), sign) for sign, values in signed
    ]
    all_tie = np.all([np.ptp(values, axis=0) < _MEMBERS_TIE for values in groups], axis=0)
    return np.where(all_tie, np.hypot.reduce(unseen, axis=0), welch_half_width(groups))
