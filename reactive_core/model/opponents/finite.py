"""Distributions that come down to a weighted list: a given population, or a sample of a family."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from reactive_core.model.sampling import REPLICATES, sample_size, sobol
from reactive_core.model.strategies.array import StrategiesLike, StrategyArray
from reactive_core.model.strategies.lookup import lookup_transitions
from reactive_core.model.strategies.memory_one import MEMORY_ONE_TRANSITIONS
from reactive_core.model.strategies.moore import Transitions
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import refuse, within


@dataclass(frozen=True, eq=False)
class Population:
    """Given strategies of any kind, each with its own opening.

    Parameters
    ----------
    strategies : many strategies
        At least one, in the forms that `reactive_means` takes for many.
    weights : sequence of float, optional
        One for each strategy, and equal by default. They need not add up to 1, but none may be
        negative, and one must be above 0.
    error : float, optional
        For a list that only approximates a distribution, as that of `residents` does: how far a
        mean may be off, as a share of the spread of its values over the list. The stated errors
        of means include it.

    Examples
    --------
    >>> import reactive_core as rc
    >>> crowd = rc.Population(["always_cooperate", "always_defect"], weights=[3, 1])
    >>> round(rc.reactive_means("tit_for_tat", opponents=crowd)["score"], 3)
    2.5
    """

    kind: ClassVar[str] = "population"
    strategies: StrategiesLike
    weights: Sequence[float] | None = None
    error: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.error is not None:
            checks.probability(checks.number(self.error, "error"), "error")
        members(self)  # So that a fault is found here, and not at the first use.

    @cached_property
    def _members(self) -> tuple[StrategyArray, Floats]:
        with within("strategies"):
            players = StrategyArray.of(self.strategies)
        if not len(players):
            raise refuse("needs at least one strategy", "strategies")
        given = np.ones(len(players)) if self.weights is None else self.weights
        weights = checks.weights(given, len(players), "weights")
        weights = weights / weights.max()
        return players, weights / weights.sum()


@dataclass(frozen=True, kw_only=True)
class Family:
    """All strategies of one shape, with every chance uniform, by scrambled Sobol sampling.

    `samples` is rounded up to a power of two, and to at least 32.
    """

    kind: ClassVar[str]
    samples: int = 8192
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checks.whole(self.seed, "seed", least=0))
        object.__setattr__(self, "samples", sample_size(self.samples))


class AllMemoryOne(Family):
    """All memory-one strategies: five uniform chances. They are sampled by scrambled Sobol points.

    Parameters
    ----------
    samples : int
        The number of strategies drawn. It is rounded up to a power of two, and to at least 32.
    seed : int
        The same seed gives the same strategies.

    Examples
    --------
    >>> import reactive_core as rc
    >>> means = rc.reactive_means("always_defect", opponents=rc.AllMemoryOne(samples=1024))
    >>> round(means["score"], 1), means.method
    (3.0, 'sampled')
    """

    kind = "memory_one"


class AllMemoryTwo(Family):
    """All memory-two strategies: 16 uniform chances, and 5 for the first two rounds.

    Parameters
    ----------
    samples, seed : int
        They are sampled, as in `AllMemoryOne`.

    Examples
    --------
    >>> import reactive_core as rc
    >>> rc.AllMemoryTwo(samples=1000, seed=7)
    AllMemoryTwo(samples=1024, seed=7)
    """

    kind = "memory_two"


def transitions_of(family: Family) -> Transitions:
    return (
        MEMORY_ONE_TRANSITIONS
        if isinstance(family, AllMemoryOne)
        else lookup_transitions((2, 2, 0), False)
    )


def members(distribution: Population | Family) -> tuple[StrategyArray, Floats]:
    """The strategies that it stands for, and their weights, which add up to 1."""
    if isinstance(distribution, Family):
        return sample(distribution, distribution.samples, distribution.seed)
    return distribution._members


def sample(distribution: Population | Family, size: int, seed: int) -> tuple[StrategyArray, Floats]:
    """That many strategies and their weights, in replicates of equal size."""
    if isinstance(distribution, Family):
        transitions = transitions_of(distribution)
        return StrategyArray.stacked(transitions, sobol(transitions.states, size, seed)), np.full(
            size, 1 / size
        )
    players, weights = members(distribution)
    if len(players) <= size // REPLICATES:
        # Each replicate meets them all, so that a rare one cannot be missed.
        drawn = np.tile(np.arange(size // REPLICATES) % len(players), REPLICATES)
        return players.subset(drawn), (weights / np.bincount(drawn))[drawn]
    drawn = np.cumsum(weights)[:-1].searchsorted(sobol(1, size, seed)[0], side="right")
    return players.subset(drawn), np.ones(size)
