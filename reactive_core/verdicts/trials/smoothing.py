"""A played player's fingerprint, smoothed, and its distance to the classics.

The classics play the very same scripts, and are smoothed alike. So the luck of the matches and the
bias of the smoothing cancel where the player is like one of them.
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
    """What all the players of one trial share. Fingerprints are on a grid of that `side`."""

    def __init__(self, schedule: Schedule, side: int) -> None:
        role: Role = "fingerprint" if "fingerprint" in schedule.sections else "means"
        opponents, each = schedule.sections[role]
        self.span, self._side = schedule.span(role), side
        """Of the matches that it needs."""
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
        """(replicate, point): the sum over the matches, by a Gaussian kernel."""
        shape = REPLICATES, self._side, self._side
        sums = np.bincount(self._cell, by_match, np.prod(shape)).reshape(shape)
        apart = np.subtract.outer(np.arange(self._side), np.arange(self._side)) / self._bandwidth
        kernel = np.exp(-(apart**2) / 2)
        return np.asarray((kernel @ sums @ kernel).reshape(REPLICATES, -1))

    def of(self, shares: Floats) -> tuple[Floats, Floats]:
        """From its shares in those matches, (outcome, match), to two arrays.

        The fingerprint is (outcome, point). The distances are (1 + resample, classic): as measured,
        and then as they might have come out, by a bootstrap of the replicates.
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
