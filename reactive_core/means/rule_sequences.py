"""Sequences of quadrature rules for integrals over opponents, and their error estimates.

The opponents are reactive strategies, so an integral runs over the unit square of (p_c, p_d).
The ever finer rules of a sequence are its levels. The first few are applied at once, and a strategy
goes on to the next while its error is too large.

The hard part of an integrand is a boundary layer of the square, where an opponent hardly ever
plays one of its moves. With noise, rounds or a discount, a layer is no thinner than the noise or
than one over the match's length, and `Smooth` needs two small rules. Otherwise it can be thinner
than any rule, and `Singular` goes nearer to the edges and asks for more evidence.

Opponents who learn can gather where there was hardly any weight: in such a layer, or far out in a
density's tail. `Tails` has nodes wherever that could matter.

The constants were set on one set of hard cases, and `make bench ARGS=accuracy` tests them on
another.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reactive_core.model import quadrature
from reactive_core.model.opponents import Continuous, continuous
from reactive_core.model.opponents.continuous import Nodes
from reactive_core.support.arrays import Floats

SMOOTH_SIDES = 5, 7, 9, 11, 13, 16, 19, 23, 26, 31, 38, 48, 68, 96, 136, 192, 272, 384, 543, 768
_MOST_NODES_TO_KEEP = 2500
VERY_NEAR_AN_EDGE = 1e-12
_SHARE_OF_TARGET = 0.95
"""The share of the target that the rule may take. The rest is left for rounding."""


class Level(NamedTuple):
    """One quadrature rule: its nodes, and one or more weightings of them."""

    nodes: Nodes
    weights: Floats
    """(weighting, node). Each row sums to 1. The first gives the mean, and the others its error."""


@dataclass(frozen=True)
class RuleSequence(ABC):
    """A sequence of ever finer quadrature rules over a distribution of opponents."""

    opponents: Continuous
    first: range
    """The levels that are applied at once."""

    @property
    @abstractmethod
    def finest(self) -> int:
        """The last level of the sequence."""

    @abstractmethod
    def size(self, level: int) -> int:
        """Return the number of nodes at a level, for each piece of the distribution."""

    @abstractmethod
    def build(self, level: int) -> Level:
        """Compute the nodes and weights of a level, without the cache."""

    @abstractmethod
    def error(self, means: Sequence[Floats], last: int, target: Floats | float) -> Floats:
        """Return the estimated error of the last level's mean, for values of about unit size.

        `means` has (weighting, ...) for as many of the latest levels as `first` has.
        """

    @property
    def first_size(self) -> int:
        """The total number of nodes in the levels that are applied at once."""
        return sum(map(self.size, self.first))

    def level(self, level: int) -> Level:
        """Return the nodes and weights of a level, from a cache if it is small."""
        return (
            _cached_level(self, level)
            if self.size(level) <= _MOST_NODES_TO_KEEP
            else self.build(level)
        )


@lru_cache(maxsize=32)
def _cached_level(sequence: RuleSequence, level: int) -> Level:
    return sequence.build(level)


@dataclass(frozen=True)
class Singular(RuleSequence):
    """Rules for integrands with very thin boundary layers, from `quadrature.rule`.

    The error is estimated from three levels.
    """

    by_p_c_alone: bool = False
    """Whether the integrand ignores the opponent's p_d, so that one node serves for it."""

    @property
    def finest(self) -> int:
        """The last level of the sequence."""
        return quadrature.FINEST

    def size(self, level: int) -> int:
        """Return the number of nodes at a level, for each piece of the distribution."""
        return quadrature.side(level) * (1 if self.by_p_c_alone else quadrature.side(level))

    def build(self, level: int) -> Level:
        """Compute a level's nodes, with a single weighting."""
        nodes = continuous.nodes(self.opponents, quadrature.rule(level), self.by_p_c_alone)
        return Level(nodes, nodes.weights.reshape(1, -1))

    def error(self, means: Sequence[Floats], last: int, target: Floats | float) -> Floats:
        """Return the error of the last level's mean, from the changes over three levels."""
        return _raised(
            quadrature.error_estimate([by_weighting[0] for by_weighting in means], last), target
        )


def _raised(estimate: Floats, target: Floats | float) -> Floats:
    """Return an error estimate raised up to tenfold, as far as that keeps it below the target.

    This is a safety margin, because an estimate is occasionally a little low.
    """
    return np.asarray(np.maximum(estimate, np.minimum(10 * estimate, _SHARE_OF_TARGET * target)))


@dataclass(frozen=True)
class Tails(RuleSequence):
    """Rules that go far into the tails, for opponents who learn, from `quadrature.normal_rule`.

    They have as many nodes as those of `Singular`, and the error is estimated from three levels.
    `half_width` is how far the nodes extend, in standard deviations. The second weighting leaves
    out the nodes that are too near an edge for doubles. The third leaves out all that are very near
    one, which changes an integral only if it diverges there.
    """

    half_width: float

    @property
    def finest(self) -> int:
        """The last level of the sequence."""
        return quadrature.FINEST

    def size(self, level: int) -> int:
        """Return the number of nodes at a level, for each piece of the distribution."""
        return quadrature.side(level) ** 2

    def build(self, level: int) -> Level:
        """Compute a level's nodes, with the full weighting and two that omit nodes near an edge."""
        rule = quadrature.normal_rule(quadrature.side(level), self.half_width)
        nodes = continuous.nodes(self.opponents, rule)
        nearest = nodes.moves.min(axis=(0, 1))
        kept = nearest > np.array([[0], [continuous.NEAREST_TO_AN_EDGE], [VERY_NEAR_AN_EDGE]])
        weights = nodes.weights.ravel() * (kept | ~kept.any(axis=1, keepdims=True))
        return Level(nodes, weights / weights.sum(axis=1, keepdims=True))

    def error(self, means: Sequence[Floats], last: int, target: Floats | float) -> Floats:
        """Return the error from three levels, plus the effect of the nodes too near an edge."""
        estimate = quadrature.error_estimate(
            [by_weighting[0] for by_weighting in means], quadrature.FINEST
        )
        return np.asarray(_raised(estimate, target) + abs(means[-1][0] - means[-1][1]))


@dataclass(frozen=True)
class TrimmedTails(Tails):
    """`Tails` without their lightest nodes, which lie in the corners of the grid.

    The nodes then form no grid, so these rules cannot integrate `win_rate`.
    """

    @property
    def weight_left_out(self) -> float:
        """The weight that a normal distribution in the plane has beyond a radius `half_width`."""
        return math.exp(-(self.half_width**2) / 2)

    def build(self, level: int) -> Level:
        """Compute a level's nodes, and drop the lightest, up to `weight_left_out` in all."""
        nodes, weights = super().build(level)
        by_weight = np.argsort(weights[0])
        kept = np.sort(by_weight[weights[0, by_weight].cumsum() > self.weight_left_out])
        trimmed = nodes._replace(moves=nodes.moves[..., kept], weights=weights[0, kept])
        return Level(trimmed, weights[:, kept])


@dataclass(frozen=True)
class Smooth(RuleSequence):
    """Rules for smooth integrands, from `quadrature.jacobi_rule`, compared two at a time.

    Two rules alone agree by accident about once in a hundred. So they are also compared with their
    weights multiplied by 1 + T(x), for the Chebyshev polynomials T of degree 3 and 4 along each
    side. That takes no further matches, and shifts the phase of each rule's error. The `change` is
    the largest of the five differences.
    """

    margin: float = 2
    """A change this many times below the target shows that the target is met."""

    @property
    def finest(self) -> int:
        """The last level of the sequence."""
        return len(SMOOTH_SIDES) - 1

    def size(self, level: int) -> int:
        """Return the number of nodes at a level, for each piece of the distribution."""
        return SMOOTH_SIDES[level] ** 2

    def build(self, level: int) -> Level:
        """Compute a level's nodes, with the plain weighting and four Chebyshev ones."""
        rule, x = quadrature.jacobi_rule(SMOOTH_SIDES[level])
        nodes = continuous.nodes(self.opponents, rule)
        waves = [1 + np.cos(degree * np.arccos(x)) for degree in (3, 4)]
        weightings = [np.ones(1), *waves, *(wave[:, None] for wave in waves)]
        weights = np.array([(nodes.weights * weighting).ravel() for weighting in weightings])
        return Level(nodes, weights / weights.sum(axis=1, keepdims=True))

    def error(self, means: Sequence[Floats], last: int, target: Floats | float) -> Floats:
        """Return the error of the last level's mean, as a multiple of the last change.

        The true error is usually a small part of the change, but occasionally several times it.
        """
        change = abs(means[-1] - means[-2]).max(axis=0)
        allowed = _SHARE_OF_TARGET * target
        return np.asarray(
            np.where(self.margin * change < allowed, np.minimum(20 * change, allowed), 20 * change)
        )
