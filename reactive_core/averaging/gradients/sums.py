"""Weighted sums of pairs' gradients, with each metric scaled to run from 0 to 1."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from reactive_core import work
from reactive_core.arrays import Bools, Floats, Ints, spans
from reactive_core.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.engine.gradients import GradientSolver, PairGradients
from reactive_core.engine.search import ONLY, PlayerGraph
from reactive_core.engine.solvers import block_size
from reactive_core.metrics import SHARES, Selection
from reactive_core.strategies.array import Group


class Gradients(NamedTuple):
    means: Floats
    """(metric, strategy)"""
    gradients: Floats
    """(state, metric, strategy), with NaN where there is none. Only the free chances count."""
    error: Floats
    """(metric, strategy): the largest in the mean and its gradients."""
    unconverged: Bools
    """(metric, strategy): whether that fell short of its target."""


class Errors(NamedTuple):
    """Of the parts of `PairGradients` with these names, from the choice of opponents."""

    values: Floats
    gradients: Floats
    jumps: Floats


class Players:
    """A group of strategies, ready to meet opponents. `free` is (state,)."""

    def __init__(
        self, group: Group, free: Bools, conditions: Conditions, selection: Selection
    ) -> None:
        self.conditions, self.moves = conditions, conditions.moves(group.cooperate)
        self.all = np.arange(len(group.members))
        self._free, self._selection = free, selection
        self.graph = PlayerGraph(group.transitions, ONLY, np.asarray(self.moves.any(axis=2) | free))
        self.tolerance = tolerance = selection.tolerance
        self.gradient_tolerance = min(10 * tolerance, max(tolerance, 10 * DEFAULT_TOLERANCE))
        """For a derivative of up to 100, and grows in proportion above that."""
        self._unit = selection.scales[:, None] / np.maximum(selection.half_span, 0.5) / 2
        # The shares add up to 1, so their weights take the shift. Other measures need none.
        weights = selection.weights.copy()
        weights[:, : len(SHARES)] = selection.standardized(weights[:, : len(SHARES)])
        # Solve for the metrics, or for their measures if those are fewer.
        metrics, measures = weights.shape
        self._rewards: Floats = weights if metrics <= measures else np.eye(measures)
        self._to_metrics: Floats = np.eye(metrics) if metrics <= measures else weights

    def solver(self, other: PlayerGraph) -> GradientSolver:
        return GradientSolver(
            self.graph, other, self.conditions, self._rewards, self._selection.measures
        )

    def sums(
        self, solver: GradientSolver, chosen: Ints, others: Floats, weights: Floats
    ) -> PairGradients:
        """The `chosen` strategies against `others`, (move, state, opponent).

        `weights` is (sum, opponent). Each part of the result has the axis of sums in front, metrics
        in the place of rewards, and strategies in the place of the batch.
        """
        count, states, rewards = others.shape[2], len(self._free), len(self._rewards)
        work.spend(solver.cost_each.operations * count * len(chosen))
        block = block_size(solver.cost_each, count * len(chosen))
        shapes = (rewards,), (states, rewards), (states, rewards), (states,)
        sums = PairGradients(*(np.zeros((len(weights), *shape, len(chosen))) for shape in shapes))
        # Once weighted, the rounding errors that are let pass stay far below the target.
        tolerance = 1e-8 + 1e-11 / np.maximum(weights.max(axis=0), 1e-300)
        for mine, theirs in product(spans(len(chosen), block / count), spans(count, block)):
            own, other = np.mgrid[mine, theirs].reshape(2, -1)
            moves = self.moves.take(chosen[own], 2), others.take(other, 2)
            found = solver.solve(*moves, self._free, tolerance[other])
            for total, part in zip(sums, found, strict=True):
                by_opponent = part.reshape(*part.shape[:-1], mine.stop - mine.start, -1)
                with np.errstate(invalid="ignore", over="ignore"):
                    total[..., mine] += np.moveaxis(by_opponent @ weights[:, theirs].T, -1, 0)
        for part in sums[1:]:
            part[:, ~self._free] = 0
        with np.errstate(invalid="ignore"):
            values, gradients, jumps = (self._to_metrics @ part for part in sums[:3])
        return PairGradients(values, gradients, jumps, sums.rounding)

    def targets(self, found: PairGradients) -> tuple[Floats, Floats]:
        """The errors that the means and the gradients may have."""
        of_gradients = self.gradient_tolerance * np.maximum(self._unit, abs(found.gradients) / 100)
        return self.tolerance * self._unit, of_gradients

    def short(self, found: PairGradients, errors: Errors, missing: Bools) -> Bools:
        """(metric, strategy): where an error is past its target. `missing` gradients have none."""
        of_means, of_gradients = self.targets(found)
        past = (errors.gradients > of_gradients) & ~missing
        return np.asarray((errors.values > of_means) | past.any(axis=0))

    def finished(self, found: PairGradients, errors: Errors, missing: Bools) -> Gradients:
        """In the metrics' own units, with the rounding errors added."""
        missing = missing | ~np.isfinite(found.gradients)
        errors = errors._replace(gradients=errors.gradients + found.rounding[:, None])
        largest = np.maximum(errors.values, np.where(missing, 0, errors.gradients).max(axis=0))
        selection = self._selection
        with np.errstate(over="ignore", invalid="ignore"):
            return Gradients(
                selection.unstandardized(found.values),
                np.where(missing, np.nan, selection.half_span * found.gradients * 2),
                selection.half_span * largest * 2 + np.spacing(abs(selection.low)),
                self.short(found, errors, missing),
            )
