"""Read a distribution from any form in which it can be written."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

from reactive_core.errors import refuse, within
from reactive_core.opponents.continuous import Beta, Continuous, Gaussian, Uniform
from reactive_core.opponents.finite import AllMemoryOne, AllMemoryTwo, Family, Population
from reactive_core.strategies.forms import from_mapping

Distribution: TypeAlias = Continuous | Population | Family
DistributionLike: TypeAlias = "Distribution | Mapping[str, object] | str | None"

UNIFORM = Uniform()
KINDS: dict[str, Callable[..., Distribution]] = {
    kind.kind: kind for kind in (Uniform, Gaussian, Beta, Population, AllMemoryOne, AllMemoryTwo)
}


def spelt_out(form: object) -> object:
    """The mapping that a kind's bare name stands for. Any other form stays as it is."""
    return {"kind": form} if isinstance(form, str) else form


def as_distribution(form: DistributionLike, argument: str) -> Distribution:
    """Read a distribution, a mapping as in JSON, or the name of a kind that needs no fields."""
    if form is None:
        return UNIFORM
    if isinstance(form, Distribution):
        return form
    if not isinstance(form, str | Mapping):
        raise refuse("needs a distribution; for given strategies, use a population", argument)
    with within(argument):
        return from_mapping({"kind": form} if isinstance(form, str) else form, KINDS, "uniform")
