"""Estimate a played player's fingerprint by kernel smoothing, and its distance to the classics.

A *fingerprint* is the share of each outcome against reactive opponents on a grid of (p_c, p_d). The
classic strategies play the very same scripts, and are smoothed alike. So the sampling error of the
matches and the bias of the smoothing cancel where the player is like one of them.
"""

from __future__ import annotations

import numpy as np

from reactive_core.model.sampling import REPLICATES
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.catalog import classics
from reactive_core.played import exact_move_function, match_shares
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.trials.trial_matches import Role, Schedule

_RESAMPLES = 200


class FingerprintSmoother:
    """The smoothing kernel and the classics' fingerprints, shared by all players of one trial.

    Fingerprints are on a grid of `side` by `side` points.
    """

    def __init__(self, schedule: Schedule, side: int) -> None:
        role: Role = "fingerprint" if "fingerprint" in schedule.sections else "means"
        opponents, each = schedule.sections[role]
        self._side = side
        self.span = schedule.span(role)
        """The slice of the trial's matches from which fingerprints are estimated."""
        p_c, p_d = np.rint((side - 1) * np.array([o[2:] for o in opponents])).astype(int).T
        replicate = np.arange(len(opponents)) * REPLICATES // len(opponents)
        self._cell = ((replicate * side + p_d) * side + p_c).repeat(each)
        self._bandwidth = side / 6 / len(opponents) ** (1 / 6)
        self._mass = self._smoothed(np.ones(len(self._cell)))

        scripts = schedule.scripts.subset(np.arange(self.span.start, self.span.stop))
        players, rng, by_classic = StrategyArray.from_many(classics()), np.random.default_rng(0), []
        for i in range(len(players)):
            moves = scripts.play(exact_move_function(players, np.full(scripts.seats, i), rng), rng)
            shares = match_shares(moves, schedule.round_weights)
            by_classic.append([self._smoothed(row) for row in shares])
        self._classics = np.array(by_classic)
        """(classic, outcome, replicate, point)"""

    def _smoothed(self, by_match: Floats) -> Floats:
        """Return the Gaussian-weighted sum of a value over the matches, as (replicate, point)."""
        shape = REPLICATES, self._side, self._side
        sums = np.bincount(self._cell, by_match, np.prod(shape)).reshape(shape)
        apart = np.subtract.outer(np.arange(self._side), np.arange(self._side)) / self._bandwidth
        kernel = np.exp(-(apart**2) / 2)
        return np.asarray((kernel @ sums @ kernel).reshape(REPLICATES, -1))

    def measure(self, shares: Floats) -> tuple[Floats, Floats]:
        """Return a player's smoothed fingerprint, and its distances to the classics.

        `shares` is (outcome, match), for the matches in `span`. The fingerprint is (outcome,
        point). The distances are (1 + resample, classic): first as measured, then for each
        bootstrap resample of the replicates.
        """
        own = np.array([self._smoothed(row) for row in shares])
        even = np.full(REPLICATES, 1 / REPLICATES)
        times = np.vstack(
            [even, np.random.default_rng(0).multinomial(REPLICATES, even, _RESAMPLES)]
        )
        mass = times @ self._mass
        distances = [
            (abs(times @ (own - classic)).sum(axis=0) / mass).mean(axis=1) / 2
            for classic in self._classics
        ]
        return own.sum(axis=1) / self._mass.sum(axis=0), np.transpose(distances)
