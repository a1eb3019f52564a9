"""Draw the lookup tables that could have made a log, and find any statistic's interval over them.

Tables are drawn in sets, and an interval spans the central 95% of each set:

- From the Jeffreys posterior, entry by entry.
- If subjects were pooled, by resampling whole subjects.
- If a history was never seen, more data says nothing of it, and no prior should. So some of the
  first set's tables are taken again for each *corner*, a choice of C or D in those entries.

No draw has a seen entry of exactly 0 or 1. So that a deterministic player is covered, an interval
also spans the fitted table and its corners, which together are the *landmarks*.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from reactive_core.logs.log_forms import Tally
from reactive_core.model.intervals import TAIL, expanded_percentile_tail, percentile_interval
from reactive_core.support.arrays import Floats

DRAWS = 400
ROUGH = 1e-3
"""The tolerance for the corners' means, and for the means of a table that is one round deeper."""
_DRAWS_FOR_A_CORNER = 40
_MOST_UNSEEN_FOR_ALL_CORNERS = 5


class _Set(NamedTuple):
    size: int
    tail: float
    """The share of it that lies beyond each end of its interval."""


class PlausibleTables(NamedTuple):
    """The fitted table, its corners, and the random tables from which intervals are taken."""

    landmarks: Floats
    """(entry, table): the fitted table first."""
    draws: Floats
    """(entry, table): the sets, one after the other. The first `DRAWS` are from the posterior."""
    sets: list[_Set]

    @classmethod
    def from_tally(cls, tally: Tally, by_subject: Tally | None, seed: int) -> PlausibleTables:
        """Fit a table to the tally, and draw all the sets of plausible tables.

        `by_subject` has each subject's tally if the log pools several, for the bootstrap.
        """
        rng, fitted, (cooperated, seen) = np.random.default_rng(seed), fitted_table(tally), tally
        shapes = cooperated[:, None] + 0.5, (seen - cooperated)[:, None] + 0.5
        posterior = rng.beta(*shapes, (len(seen), DRAWS))
        landmarks, draws, tails = [fitted], [posterior], [TAIL]
        if by_subject:
            draws.append(_resampled(by_subject, posterior, rng))
            tails.append(expanded_percentile_tail(len(by_subject.seen)))
        for corner in _corners(int((seen == 0).sum())):
            landmarks.append(fitted.copy())
            draws.append(posterior[:, :_DRAWS_FOR_A_CORNER].copy())
            landmarks[-1][seen == 0], draws[-1][seen == 0] = corner, corner[:, None]
            tails.append(2 * TAIL)  # A corner is an extreme, so only one of its ends can miss.
        sets = [_Set(tables.shape[1], tail) for tables, tail in zip(draws, tails, strict=True)]
        return cls(np.column_stack(landmarks), np.hstack(draws), sets)

    def interval(self, landmark_values: Floats, draw_values: Floats) -> tuple[float, float]:
        """Return a statistic's 95% interval, given its value for each landmark and each draw.

        The interval spans the landmarks and the central part of every set. NaN values are left out.
        """
        ends = [landmark_values]
        parts = np.split(draw_values, np.cumsum([each.size for each in self.sets[:-1]], dtype=int))
        for part, each in zip(parts, self.sets, strict=True):
            if len(defined := part[~np.isnan(part)]):
                ends.append(percentile_interval(defined, each.tail))
        every = np.concatenate(ends)
        return float(np.fmin.reduce(every)), float(np.fmax.reduce(every))


def fitted_table(tally: Tally) -> Floats:
    """Return the share of C after each history, (entry,), or 1/2 where it was never seen."""
    cooperated, seen = tally
    return np.asarray(np.divide(cooperated, seen, out=np.full(len(seen), 0.5), where=seen > 0))


def _corners(unseen: int) -> Floats:
    """Return the choices of C (1) or D (0) to try in the unseen entries, as (corner, entry).

    These are all combinations if the entries are few, and otherwise just all C and all D.
    """
    if unseen > _MOST_UNSEEN_FOR_ALL_CORNERS:
        return np.array([[1.0], [0.0]]).repeat(unseen, axis=1)
    return np.array(list(itertools.product([1.0, 0.0], repeat=unseen)) if unseen else [])


def _resampled(by_subject: Tally, posterior: Floats, rng: np.random.Generator) -> Floats:
    """Return tables, (entry, table), fitted to bootstrap samples of the subjects.

    An entry that none of the drawn subjects saw is taken from `posterior`.
    """
    subjects = len(by_subject.seen)
    times = rng.multinomial(subjects, np.full(subjects, 1 / subjects), DRAWS).astype(float)
    cooperated, seen = (counts.T @ times.T for counts in by_subject)
    return np.asarray(np.divide(cooperated, seen, out=posterior.copy(), where=seen > 0))
