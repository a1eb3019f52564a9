"""The common result of every method of averaging over opponents, and its warnings.

A measure is what the engine computes for a pair. A metric is what the user asks for: a measure, or
a weighted sum of some. Opponents who learn are reweighted by how well they score.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reactive_core.engine.measures import LEARNED
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection, skipped_warning
from reactive_core.model.results import Method
from reactive_core.support.arrays import Floats, Ints
from reactive_core.support.errors import warn

PAIR_ERROR = 1e-11
"""The bound on the absolute error of a pair's measures, which the tests hold against mpmath."""
_FEWEST_EFFECTIVE = 500


@dataclass
class Averages:
    """Some strategies' mean metrics, with their errors and the methods that found them."""

    values: Floats
    """(metric, strategy)"""
    error: Floats
    """(metric,): the largest among the strategies."""
    skipped: Floats
    """(measure,): the largest weight of opponents against whom the measure was undefined."""
    methods: set[Method] = field(default_factory=set)
    unconverged: set[str] = field(default_factory=set)
    """The metrics whose refinement stopped short of the target."""
    cost: float = 0.0
    """Roughly the operations that these took, for a caller that refines an integral over them."""
    effective_sample: float = math.inf
    """Of sampled opponents who learn: the least effective number among the strategies."""

    @classmethod
    def empty(cls, selection: MetricSelection, strategies: int) -> Averages:
        """Return a result for that many strategies, with values that `absorb` has yet to fill."""
        metrics = len(selection.names)
        values = np.empty((metrics, strategies))
        return cls(values, np.full(metrics, np.nan), np.zeros(len(selection.measures)))

    @classmethod
    def joined(
        cls, selection: MetricSelection, parts: Sequence[tuple[MetricSelection, Averages]]
    ) -> Averages:
        """Combine averages of different metrics, for the same strategies, into one result.

        `parts` has the averages for each of the selections into which `selection` was split.
        """
        metrics = [name for own, _ in parts for name in own.names]
        measures = [name for own, _ in parts for name in own.measures]
        rows = [metrics.index(name) for name in selection.names]
        found = [part for _, part in parts]
        skipped = dict(zip(measures, np.concatenate([p.skipped for p in found]), strict=True))
        return cls(
            np.concatenate([p.values for p in found])[rows],
            np.concatenate([p.error for p in found])[rows],
            np.array([skipped.get(name, 0.0) for name in selection.measures]),
            found[0].methods,
            {name for p in found for name in p.unconverged},
            sum(p.cost for p in found),
        )

    def absorb(self, members: Ints | slice, part: Averages) -> None:
        """Store `part` as the means of those `members`, and merge its errors and other totals."""
        self.values[:, members] = part.values
        self.error = np.fmax(self.error, part.error)
        self.skipped = np.maximum(self.skipped, part.skipped)
        self.methods |= part.methods
        self.unconverged |= part.unconverged
        self.cost += part.cost
        self.effective_sample = min(self.effective_sample, part.effective_sample)

    @property
    def method(self) -> Method:
        """The name of the method that found the means, or "mixed" if there were several."""
        return "mixed" if len(self.methods) > 1 else next(iter(self.methods), "closed_form")

    def errors(self, selection: MetricSelection) -> dict[str, float]:
        """Return each metric's largest error among the strategies, by name."""
        return selection.floats_by_name(self.error)

    def warnings(self, selection: MetricSelection) -> tuple[str, ...]:
        """Return the warnings about these means, such as skipped opponents or missed accuracy.

        A missed accuracy target is also issued as a Python warning.
        """
        up_to = "up to " if self.values.shape[1] > 1 else ""
        notes = [
            skipped_warning(name, f"{up_to}{weight:.6g}")
            for name, weight in zip(selection.measures, self.skipped, strict=True)
            if weight > 0
        ]
        short = {n: e for n, e in self.errors(selection).items() if n in self.unconverged}
        return (
            *selection.warnings,
            *notes,
            *few_warning(self.effective_sample),
            *unconverged_warning(short),
        )


def effective_number(weights: Floats) -> float:
    """Return Kish's effective sample size along the last axis, or the least of several."""
    scaled = weights / weights.max(axis=-1, keepdims=True)
    return float((scaled.sum(axis=-1) ** 2 / (scaled**2).sum(axis=-1)).min())


def few_warning(effective_sample: float) -> tuple[str, ...]:
    """Return a warning if the effective sample of opponents is too small, or else nothing."""
    if effective_sample >= _FEWEST_EFFECTIVE:
        return ()
    return (
        f"learning gathers the weight on a few of the sampled opponents: their effective number is "
        f"{effective_sample:.0f}, so the stated error is unreliable; take more samples",
    )


def unconverged_warning(errors: dict[str, float]) -> tuple[str, ...]:
    """Issue and return a warning that these integrals missed their target accuracy, if any did.

    `errors` has their estimated errors by name.
    """
    if not errors:
        return ()
    listed = ", ".join(f"{name} {error:.1e}" for name, error in errors.items())
    text = f"the integral did not reach its target accuracy; estimated errors: {listed}"
    warn(text)
    return (text,)


def weighted_mean(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the weighted mean along the last axis, skipping NaN, and the weight share skipped."""
    mean, total = np.einsum("...m,...m->...", values, weights), weights.sum(-1)
    if not np.isnan(mean).any():
        return mean / total, np.zeros_like(mean)
    undefined = np.isnan(values)
    skipped, kept = (np.where(mask, weights, 0).sum(-1) for mask in (undefined, ~undefined))
    with np.errstate(invalid="ignore"):
        return (np.where(undefined, 0, values) * weights).sum(-1) / kept, skipped / (skipped + kept)


def solved_for(selection: MetricSelection, conditions: Conditions) -> tuple[str, ...]:
    """Return the measures to ask a solver for, with `LEARNED` last if the opponents learn."""
    return (
        (*selection.measures, LEARNED) if conditions.log_weight_by_outcome else selection.measures
    )


def largest(errors: Floats) -> Floats:
    """Return each metric's largest error over the strategies, ignoring NaN.

    `errors` is (metric, strategy), and the result is (metric,).
    """
    return np.asarray(np.fmax.reduce(errors, axis=1))
