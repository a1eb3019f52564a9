"""Fit a report's logs, and find how uncertain each player's verdicts are.

A *table* holds a cooperation probability for each recent history. Each verdict is computed for the
fitted table and for *draws*, which are other tables that the log makes plausible.
"""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.logs import (
    USUAL_CANDIDATES,
    Estimate,
    Fitting,
    Likelihood,
    Log,
    Rounds,
    assign_units,
    misfit,
    rounded_tremble,
)
from reactive_core.model.strategies.base import compiled
from reactive_core.support import blocks
from reactive_core.support.arrays import Floats
from reactive_core.verdicts import costs
from reactive_core.verdicts.evidence import Evidence, ScoredTables, measure_log
from reactive_core.verdicts.reports import behaviour
from reactive_core.verdicts.reports.profile import Explanation

_DRAWS_FOR_NEAREST = 200
_FEW_OPPONENTS = np.arange(0, behaviour.SIDE**2, 8)
"""The indices of a few of a fingerprint's opponents, spread over its square."""


class Fitted(NamedTuple):
    """All that a report needs of one log."""

    estimate: Estimate
    evidence: Evidence
    scored: ScoredTables
    fingerprints: Floats
    """(table, outcome, opponent): of the fitted table and some draws, against a few opponents."""
    explanation: Explanation | None
    misfit: str | None
    """The warning if the usual candidates do not explain the log."""

    @classmethod
    def from_log(cls, fitting: Fitting, log: Log, name: str) -> Fitted:
        """Fit a table to the log, score its plausible tables, and fit the usual strategies too."""
        fit, conditions = fitting.fit(log, name), fitting.conditions
        evidence, scored = measure_log(fit, conditions, audit=True)
        first_draw = fit.tables.landmarks.shape[1]
        some = scored.strategies.subset(np.append(0, first_draw + np.arange(_DRAWS_FOR_NEAREST)))
        return cls(
            fit.estimate,
            evidence,
            scored,
            behaviour.fingerprints(some, conditions, _FEW_OPPONENTS),
            *(_explanation(log, fit.estimate) if log.matches else (None, None)),
        )

    def distances(self, fingerprint: Floats, classic_fingerprints: Floats) -> Floats:
        """Return the rough distance from each drawn table to each classic, as (draw, classic).

        It is the fitted table's distance, plus the change that the draw makes against a few
        opponents.
        """
        apart = behaviour.distances(fingerprint, classic_fingerprints)
        theirs = classic_fingerprints[..., _FEW_OPPONENTS]
        rough = np.array([behaviour.distances(own, theirs) for own in self.fingerprints])
        return np.asarray(apart + (rough[1:] - rough[0]))


def fit_all(
    logs: Mapping[str, Log],
    fitting: Fitting,
    executor: Executor | None,
    progress: blocks.Progress | None,
) -> list[Fitted]:
    """Fit and score each log, on `executor` if there is one, and return the results in order."""
    matches = _DRAWS_FOR_NEAREST * len(_FEW_OPPONENTS)
    tasks = [
        blocks.Block(costs.estimate_log_cost(fitting, log, matches), name, (fitting, log, name))
        for name, log in logs.items()
    ]
    fits = blocks.run(Fitted.from_log, tasks, sum(t.cost for t in tasks), executor, progress)
    return [fit for _, fit in fits]


def _explanation(log: Log, estimate: Estimate) -> tuple[Explanation, str | None]:
    """Return the most likely mixture of the usual strategies, and a warning if it fits badly."""
    names, unit = assign_units({"": log}, "player")
    rounds, candidates = Rounds.from_matches(log.matches), list(map(compiled, USUAL_CANDIDATES))
    likelihood = Likelihood(rounds, unit, candidates)
    best = likelihood.best()
    shares = likelihood.by_candidate(best.shares)
    cooperated, seen = np.array([count[2:] for count in estimate.counts if count.seen]).T
    moves = np.array([cooperated, seen - cooperated])
    return Explanation(
        names=tuple(str(candidate.name) for candidate in USUAL_CANDIDATES),
        shares=tuple(shares.tolist()),
        tremble=rounded_tremble(best),
        subjects=len(names),
        log_likelihood=best.log_likelihood,
        table_log_likelihood=float(scipy.special.xlogy(moves, moves / seen).sum()),
    ), misfit(rounds, unit, candidates, shares, best)
