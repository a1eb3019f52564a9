"""Distributions of reactive strategies that have a density on the square of (p_c, p_d).

p_c and p_d are the probabilities of cooperating after the opponent's C and D. The probability in
round one, p0, is always uniform.

Each distribution maps the unit square onto its support, in one or more *pieces*, so that one
quadrature rule for the unit interval serves them all. In that square, `across` is the coordinate
for p_c and `up` is the one for p_d. The methods have underscores only to keep them out of the
public classes: other modules call the functions at the end.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np
import scipy

from reactive_core.model.conditions import both_moves
from reactive_core.model.quadrature import Rule, gauss
from reactive_core.model.sampling import sobol
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import Faults, refuse

NEAREST_TO_AN_EDGE = 1e-140
_PROPOSALS = 512
"""The proposals in rejection sampling: enough for their largest weight to serve as the bound."""


class Nodes(NamedTuple):
    """Reactive strategies at the nodes of a quadrature rule, with their weights."""

    moves: Floats
    """(move, state, node), where the states are round one, after C, and after D."""
    weights: Floats
    """(piece, across, up), in the order of the nodes."""
    edge_error: float
    """The weight of the nodes that lay too near an edge for doubles, and were moved inward."""


class Continuous(ABC):
    """A distribution with a density on the square of (p_c, p_d)."""

    kind: ClassVar[str]

    def __post_init__(self) -> None:
        faults = Faults()
        for key, value in vars(self).items():
            with faults.under(key):
                object.__setattr__(self, key, checks.finite_pair(value))
                self._check(key, *getattr(self, key))
        faults.check()

    @abstractmethod
    def _check(self, key: str, first: float, second: float) -> None:
        """Refuse the two numbers of the field `key` if they are not valid for it."""

    @abstractmethod
    def _place(self, across: Floats, up: Floats) -> tuple[Floats, Floats, Floats]:
        """Map points of the unit square to p_c, p_d and a weight, for each piece of the support.

        The first axis holds each probability and its complement, and the second holds the pieces.
        """

    @abstractmethod
    def _log_density(self, p_c: Floats, p_d: Floats) -> Floats:
        """Return the log density at (p_c, p_d), up to an additive constant."""


def _between(low: Floats | float, high: Floats | float, points: Floats) -> Floats:
    """Map points and their complements from [0, 1] onto [low, high], keeping both accurate."""
    width = np.maximum(high - low, 0)
    return np.stack([low + width * points[0], (1 - high) + width * points[1]])


@dataclass(frozen=True, kw_only=True)
class Uniform(Continuous):
    """Reactive strategies, uniform over the part of the square within these [low, high] ranges.

    Each range needs low < high. The opening p0 is uniform from 0 to 1.

    Parameters
    ----------
    p_c, p_d : pair of float
        The ranges of the probabilities of cooperating after a C and after a D, within [0, 1].
    responsiveness : pair of float
        The range of p_c - p_d, within [-1, 1].

    Examples
    --------
    A cooperator's score against those who treat a C better than a D:

    >>> import reactive_core as rc
    >>> responsive = rc.Uniform(responsiveness=(0, 1))
    >>> round(rc.reactive_means("always_cooperate", opponents=responsive)["score"], 3)
    2.0
    """

    kind: ClassVar[str] = "uniform"
    p_c: Sequence[float] = (0.0, 1.0)
    p_d: Sequence[float] = (0.0, 1.0)
    responsiveness: Sequence[float] = (-1.0, 1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        cuts = self._cuts()
        # Ranges that merely touch leave a sliver of rounding error, as 0.7 - 0.4 does beside 0.3.
        if len(cuts) < 2 or (cuts[-1] - cuts[0] < 1e-15 < self.p_c[1] - self.p_c[0]):
            raise refuse("is empty within the ranges of p_c and p_d", "responsiveness")

    def _check(self, key: str, first: float, second: float) -> None:
        least = -1 if key == "responsiveness" else 0
        if first >= second:
            raise refuse(f"the range [{first}, {second}] is empty; it needs low < high")
        if first < least or second > 1:
            raise refuse(f"the range [{first}, {second}] must lie within [{least}, 1]")

    def _cuts(self) -> list[float]:
        """Return the values of p_c that cut the support into trapezoids."""
        (low, high), (bottom, top) = self.responsiveness, self.p_d
        left, right = max(self.p_c[0], bottom + low), min(self.p_c[1], top + high)
        return sorted({x for x in (left, bottom + high, top + low, right) if left <= x <= right})

    def _place(self, across: Floats, up: Floats) -> tuple[Floats, Floats, Floats]:
        left, right = np.array(list(pairwise(self._cuts()))).T[:, :, None, None]
        p_c = _between(left, right, across)
        bottom = np.maximum(self.p_d[0], p_c[0] - self.responsiveness[1])
        top = np.minimum(self.p_d[1], p_c[0] - self.responsiveness[0])
        height = np.maximum(top - bottom, 1e-300)
        return (
            p_c,
            _between(bottom, top, up),
            (right - left) / (right - left).max() * height / height.max(),
        )

    def _log_density(self, p_c: Floats, p_d: Floats) -> Floats:
        ranges = (p_c, self.p_c), (p_d, self.p_d), (p_c - p_d, self.responsiveness)
        inside = [(low - 1e-12 <= x) & (x <= high + 1e-12) for x, (low, high) in ranges]
        return np.where(np.all(inside, axis=0), 0, -np.inf)


@dataclass(frozen=True, kw_only=True)
class Gaussian(Continuous):
    """Reactive strategies with independent normal p_c and p_d, truncated to the square.

    The opening p0 is uniform from 0 to 1.

    Parameters
    ----------
    mean : pair of float
        The means of [p_c, p_d], before truncation.
    std : pair of float
        Their standard deviations, before truncation. Both are above 0.

    Examples
    --------
    >>> import reactive_core as rc
    >>> friendly = rc.Gaussian(mean=(0.8, 0.3), std=(0.2, 0.25))
    >>> round(rc.reactive_means("win_stay_lose_shift", opponents=friendly)["score"], 3)
    2.408
    """

    kind: ClassVar[str] = "gaussian"
    mean: Sequence[float]
    std: Sequence[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        for i, (mean, std) in enumerate(zip(self.mean, self.std, strict=True)):
            if max(-mean, mean - 1) > min(1000 * std, 1e6):
                raise refuse(f"{mean} lies too far outside [0, 1] for a std of {std}", "mean", i)

    def _check(self, key: str, first: float, second: float) -> None:
        if key == "std" and min(first, second) <= 0:
            raise refuse("a standard deviation must be above 0", int(first > 0))

    def _quantiles(self, axis: int, points: Floats) -> Floats:
        """Return the truncated normal's quantiles and their complements, for p_c (0) or p_d (1)."""
        mean, std, special = self.mean[axis], max(self.std[axis], 1e-100), scipy.special
        if std > 1000:
            # So flat that quantiles would cancel: the density is left to the weights instead.
            return points
        ends = np.reshape([1 - mean, -mean], (2, 1, 1, 1)) / std
        below, above = (
            np.logaddexp(*(special.log_ndtr(sign * ends) + np.log(points))) for sign in (1, -1)
        )
        z = special.ndtri_exp(np.minimum(below, above)) * np.where(below < above, 1, -1)
        # Where rounding carries a node onto an edge, it stays a rounding error inside.
        return np.stack([mean + std * z, (1 - mean) - std * z]).clip(1e-18 * min(std, 1))

    def _log_factor(self, axis: int, x: Floats) -> Floats:
        """Return the unnormalised log density of p_c (axis 0) or p_d (axis 1) at x."""
        return -0.5 * ((x - self.mean[axis]) / max(self.std[axis], 1e-100)) ** 2

    def _place(self, across: Floats, up: Floats) -> tuple[Floats, Floats, Floats]:
        p_c, p_d, mass = self._quantiles(0, across), self._quantiles(1, up), np.ones(1)
        for axis, x in enumerate((p_c[0], p_d[0])):
            if self.std[axis] > 1000:
                mass = mass * np.exp((factor := self._log_factor(axis, x)) - factor.max())
        return p_c, p_d, mass

    def _log_density(self, p_c: Floats, p_d: Floats) -> Floats:
        return self._log_factor(0, p_c) + self._log_factor(1, p_d)


@dataclass(frozen=True, kw_only=True)
class Beta(Continuous):
    """Reactive strategies with independent beta distributions of p_c and p_d.

    The opening p0 is uniform from 0 to 1.

    Parameters
    ----------
    p_c, p_d : pair of float
        The shapes [a, b] of each distribution, from 0.001 to 1e9. Its mean is a / (a + b).

    Examples
    --------
    On average these opponents return 80% of all cooperation:

    >>> import reactive_core as rc
    >>> grateful = rc.Beta(p_c=(4, 1), p_d=(1, 4))
    >>> round(rc.reactive_means("always_cooperate", opponents=grateful)["score"], 3)
    2.4
    """

    kind: ClassVar[str] = "beta"
    p_c: Sequence[float]
    p_d: Sequence[float]

    def _check(self, key: str, first: float, second: float) -> None:
        for i, shape in enumerate((first, second)):
            if not 1e-3 <= shape <= 1e9:
                raise refuse(f"a shape must be between 0.001 and 1e9, not {shape}", i)

    def _place(self, across: Floats, up: Floats) -> tuple[Floats, Floats, Floats]:
        quantile = scipy.special.betaincinv
        p_c, p_d = (
            np.stack([quantile(a, b, points[0]), quantile(b, a, points[1])])
            for (a, b), points in ((self.p_c, across), (self.p_d, up))
        )
        # Each quantile is accurate where it is small.
        p_c, p_d = (np.where(p < p[::-1], p, 1 - p[::-1]) for p in (p_c, p_d))
        return p_c, p_d, np.ones(1)

    def _log_density(self, p_c: Floats, p_d: Floats) -> Floats:
        first, second = (
            (a - 1) * np.log(x) + (b - 1) * np.log1p(-x)
            for (a, b), x in ((self.p_c, p_c), (self.p_d, p_d))
        )
        return np.add(first, second)


def nodes(distribution: Continuous, across: Rule, by_p_c_alone: bool = False) -> Nodes:
    """Return the nodes and weights of the product rule `across` x `across` for the distribution.

    With `by_p_c_alone`, for an integrand that ignores p_d, a single node is used along p_d.
    """
    up = gauss(1) if by_p_c_alone else across
    p_c, p_d, mass = distribution._place(
        across.points[:, None, :, None], up.points[:, None, None, :]
    )
    moves = np.stack(np.broadcast_arrays(np.full((2, 1, 1, 1), 0.5), p_c, p_d), 1)
    weights = np.broadcast_to(mass * np.outer(across.weights, up.weights), moves.shape[2:])
    weights = weights / weights.sum()
    read = moves[:, :2] if by_p_c_alone else moves
    edge_error = weights[read.min(axis=(0, 1)) < NEAREST_TO_AN_EDGE].sum()
    return Nodes(moves.reshape(2, 3, -1).clip(NEAREST_TO_AN_EDGE, 1), weights, float(edge_error))


def _at(distribution: Continuous, points: Floats) -> tuple[StrategyArray, Floats]:
    """Map points of the unit cube, (4, strategy), to reactive strategies and their weights.

    The four coordinates give p0, the piece of the support, and the position within that piece.
    """
    p0, choice, *square = points
    across, up = (both_moves(side)[:, None, :, None] for side in square)
    p_c, p_d, mass = np.broadcast_arrays(*distribution._place(across, up))
    at = 0, (choice * mass.shape[1]).astype(int), np.arange(len(p0)), 0
    return StrategyArray.from_triples(np.stack([p0, p_c[at], p_d[at]]).clip(0, 1)), mass[at]


def sample_density(distribution: Continuous, size: int, seed: int) -> tuple[StrategyArray, Floats]:
    """Return a quasi-random sample of `size` reactive strategies, and their relative weights."""
    return _at(distribution, sobol(4, size, seed))


def draw(distribution: Continuous, rng: np.random.Generator) -> StrategyArray:
    """Return a random number (at least one) of independent, unweighted draws, by rejection."""
    proposed, weights = _at(distribution, rng.random((4, _PROPOSALS)))
    return proposed.subset(np.flatnonzero(rng.random(_PROPOSALS) * weights.max() <= weights))


def log_density(distribution: Continuous, p_c: Floats, p_d: Floats) -> Floats:
    """Return the distribution's log density at (p_c, p_d), up to an additive constant."""
    return distribution._log_density(p_c, p_d)
