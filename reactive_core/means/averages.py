"""What each way of averaging returns, and how it becomes a user's result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reactive_core.engine.measures import LEARNED
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import Selection, skipped_warning
from reactive_core.model.results import Method
from reactive_core.support.arrays import Floats, Ints
from reactive_core.support.errors import warn

PAIR_ERROR = 1e-11
"""The bound on the absolute error of a pair's measures, which the tests hold against mpmath."""
_FEWEST_EFFECTIVE = 500


@dataclass
class Averages:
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
    def empty(cls, selection: Selection, strategies: int) -> Averages:
        metrics = len(selection.names)
        values = np.empty((metrics, strategies))
        return cls(values, np.full(metrics, np.nan), np.zeros(len(selection.measures)))

    @classmethod
    def joined(cls, selection: Selection, parts: Sequence[tuple[Selection, Averages]]) -> Averages:
        """From the same strategies' averages for the parts into which `selection` was split."""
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
        self.values[:, members] = part.values
        self.error = np.fmax(self.error, part.error)
        self.skipped = np.maximum(self.skipped, part.skipped)
        self.methods |= part.methods
        self.unconverged |= part.unconverged
        self.cost += part.cost
        self.effective_sample = min(self.effective_sample, part.effective_sample)

    @property
    def method(self) -> Method:
        return "mixed" if len(self.methods) > 1 else next(iter(self.methods), "closed_form")

    def errors(self, selection: Selection) -> dict[str, float]:
        return selection.of_one(self.error)

    def warnings(self, selection: Selection) -> tuple[str, ...]:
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
    """Kish's, along the last axis. The least, if there are several."""
    scaled = weights / weights.max(axis=-1, keepdims=True)
    return float((scaled.sum(axis=-1) ** 2 / (scaled**2).sum(axis=-1)).min())


def few_warning(effective_sample: float) -> tuple[str, ...]:
    if effective_sample >= _FEWEST_EFFECTIVE:
        return ()
    return (
        f"learning gathers the weight on a few of the sampled opponents: their effective number is "
        f"{effective_sample:.0f}, so the stated error is unsure; take more samples",
    )


def unconverged_warning(errors: dict[str, float]) -> tuple[str, ...]:
    """Say that these integrals fell short, in the result and as a Python warning."""
    if not errors:
        return ()
    listed = ", ".join(f"{name} {error:.1e}" for name, error in errors.items())
    text = f"the integral did not reach its target accuracy; estimated errors: {listed}"
    warn(text)
    return (text,)


def weighted_mean(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean along the last axis of what is defined, and the share of weight that was not."""
    mean, total = np.einsum("...m,...m->...", values, weights), weights.sum(-1)
    if not np.isnan(mean).any():
        return mean / total, np.zeros_like(mean)
    undefined = np.isnan(values)
    skipped, kept = (np.where(mask, weights, 0).sum(-1) for mask in (undefined, ~undefined))
    with np.errstate(invalid="ignore"):
        return (np.where(undefined, 0, values) * weights).sum(-1) / kept, skipped / (skipped + kept)


def solved_for(selection: Selection, conditions: Conditions) -> tuple[str, ...]:
    """What a solver is asked for: the measures, and last the weight of opponents who learn."""
    return (*selection.measures, LEARNED) if conditions.appeal else selection.measures


def largest(errors: Floats) -> Floats:
    """From (metric, strategy) to (metric,), leaving out NaN."""
    return np.asarray(np.fmax.reduce(errors, axis=1))
