"""Distributions of opponents that reduce to a weighted list of strategies.

A `Population` is a list that the user gives. A `Family` is all memory-one or all memory-two
strategies, represented by a quasi-random sample. *Replicates* are explained in `model.sampling`.
"""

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
            players = StrategyArray.from_many(self.strategies)
        if not len(players):
            raise refuse("needs at least one strategy", "strategies")
        given = np.ones(len(players)) if self.weights is None else self.weights
        weights = checks.weights(given, len(players), "weights")
        weights = weights / weights.max()
        return players, weights / weights.sum()


@dataclass(frozen=True, kw_only=True)
class Family:
    """All strategies of one memory length, with uniform probabilities, sampled by Sobol points.

    `samples` is rounded up to a power of two, and to at least 32.
    """

    kind: ClassVar[str]
    samples: int = 8192
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checks.whole(self.seed, "seed", least=0))
        object.__setattr__(self, "samples", sample_size(self.samples))


class AllMemoryOne(Family):
    """All memory-one strategies, with five uniform probabilities, sampled by Sobol points.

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
    """All memory-two strategies: 16 uniform probabilities, and 5 for the first two rounds.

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


def family_transitions(family: Family) -> Transitions:
    """Return the state transitions that all strategies of the family share."""
    return (
        MEMORY_ONE_TRANSITIONS
        if isinstance(family, AllMemoryOne)
        else lookup_transitions((2, 2, 0), False)
    )


def members(distribution: Population | Family) -> tuple[StrategyArray, Floats]:
    """Return a population's strategies or a family's sample, and weights that add up to 1."""
    if isinstance(distribution, Family):
        return sample_members(distribution, distribution.samples, distribution.seed)
    return distribution._members


def sample_members(
    distribution: Population | Family, size: int, seed: int
) -> tuple[StrategyArray, Floats]:
    """Return a sample of `size` strategies in equal replicates, and their unnormalised weights.

    A population that fits into one replicate is repeated in each, instead of being drawn from.
    """
    if isinstance(distribution, Family):
        transitions = family_transitions(distribution)
        cooperate = sobol(transitions.states, size, seed)
        return StrategyArray.stacked(transitions, cooperate), np.full(size, 1 / size)
    players, weights = members(distribution)
    if len(players) <= size // REPLICATES:
        # Each replicate meets them all, so that a rare one cannot be missed.
        drawn = np.tile(np.arange(size // REPLICATES) % len(players), REPLICATES)
        return players.subset(drawn), (weights / np.bincount(drawn))[drawn]
    drawn = np.cumsum(weights)[:-1].searchsorted(sobol(1, size, seed)[0], side="right")
    return players.subset(drawn), np.ones(size)
