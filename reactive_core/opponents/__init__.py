"""Distributions of strategies to average over: `continuous` ones, and `finite` lists."""

from reactive_core.opponents.continuous import Beta, Continuous, Gaussian, Uniform
from reactive_core.opponents.finite import AllMemoryOne, AllMemoryTwo, Family, Population
from reactive_core.opponents.forms import UNIFORM, Distribution, DistributionLike, as_distribution

__all__ = [
    "UNIFORM",
    "AllMemoryOne",
    "AllMemoryTwo",
    "Beta",
    "Continuous",
    "Distribution",
    "DistributionLike",
    "Family",
    "Gaussian",
    "Population",
    "Uniform",
    "as_distribution",
]
