"""The difference between two sides' figures, with its 95% interval.

It is a weighted sum of the players' figures. Three things leave it open:

- Chance in each player's evidence. Played players who had the same luck are summed match by match
  first, so that this luck cancels. The half widths of independent parts add as squares, on each
  side by itself (the method of Zou and Donner, "Construction of confidence limits about effect
  measures", 2008).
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
from reactive_core.verdicts.comparisons.player_statistics import Figures
from reactive_core.verdicts.evidence import Samples
from reactive_core.verdicts.trials.margins import Margins

_MEMBERS_TIE = 1e-6
"""Two forms of one strategy can differ by this much, through numerical error alone."""


class Difference(NamedTuple):
    """`value` is (figure,). The others are (2, figure): how far it may be off below and above."""

    value: Floats
    of_chance: Floats
    of_members: Floats
    bias: Floats

    @classmethod
    def of(
        cls, side: Sequence[Figures], baseline: Sequence[Figures], members_are_sampled: bool
    ) -> Difference:
        terms = [(1 / len(side), each) for each in side]
        terms += [(-1 / len(baseline), each) for each in baseline]
        value = np.sum([weight * each.values for weight, each in terms], axis=0)
        bias = np.sum([_weighted(each.bias, weight) for weight, each in terms], axis=0)
        variance = np.sum([_weighted(each.chance, weight) ** 2 for weight, each in terms], axis=0)
        by_luck = defaultdict(list)
        for weight, each in terms:
            if each.samples:
                by_luck[each.samples.luck].append((weight, each.samples))
        for paired in by_luck.values():
            variance += _half_widths(paired) ** 2
        of_members = np.zeros_like(bias)
        if members_are_sampled:
            values = (np.array([each.values for each in group]) for group in (side, baseline))
            of_members = membership_margins(*values)
        return cls(value, np.sqrt(variance), of_members, bias)

    def extended(self, other: Difference) -> Difference:
        """Return the difference in these statistics, followed by those of `other`."""
        parts = zip(self, other, strict=True)
        return Difference(*(np.concatenate(pair, axis=-1) for pair in parts))

    def take(self, figures: Sequence[int]) -> Difference:
        """Return the difference in just the figures with those indices."""
        return Difference(*(part.take(figures, axis=-1) for part in self))

    @property
    def interval(self) -> Floats:
        """(figure, 2)"""
        below, above = np.hypot(self.of_chance, self.of_members) + self.bias
        return np.column_stack([self.value - below, self.value + above])


def _weighted(reach: Floats, weight: float) -> Floats:
    """What lies below a figure that is subtracted lies above the difference."""
    return abs(weight) * (reach if weight > 0 else reach[::-1])


def _half_widths(paired: Sequence[tuple[float, Samples]]) -> Floats:
    """(figure,), of the weighted sum of players who had the same luck."""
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
