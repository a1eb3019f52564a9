"""The distributions of opponents that a mean is taken over, and how they are read and written.

`continuous` has densities over reactive strategies. `finite` has weighted lists, and families of
strategies that are sampled. A *kind* is a distribution's name in JSON, such as "uniform".
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, cast

from reactive_core.model.opponents.continuous import Beta, Continuous, Gaussian, Uniform
from reactive_core.model.opponents.finite import (
    AllMemoryOne,
    AllMemoryTwo,
    Family,
    Population,
    members,
)
from reactive_core.model.strategies.array import StrategiesLike, StrategyArray, is_single
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.model.strategies.forms import from_mapping
from reactive_core.support.arrays import as_array
from reactive_core.support.errors import refuse, within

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


Distribution: TypeAlias = Continuous | Population | Family
DistributionLike: TypeAlias = "Distribution | Mapping[str, object] | str | StrategiesLike | None"

NOT_A_DISTRIBUTION = (
    'needs an object such as {"kind": "uniform"}, or "classics", or a list of strategies; '
    'put a single strategy in a list too, as in [[1, 1, 0]] or ["tit_for_tat"]'
)

UNIFORM = Uniform()
DISTRIBUTION_KINDS: dict[str, Callable[..., Distribution]] = {
    kind.kind: kind for kind in (Uniform, Gaussian, Beta, Population, AllMemoryOne, AllMemoryTwo)
}


def spelt_out(form: object) -> object:
    """Expand a kind's name, or "classics", to its mapping. Return other forms unchanged."""
    if isinstance(form, str) and form == "classics":
        return {"kind": "population", "strategies": list(CATALOG)}
    return {"kind": form} if isinstance(form, str) else form


def as_distribution(form: DistributionLike, argument: str) -> Distribution:
    """Return the distribution given as an object, a JSON mapping, a kind's name or a list.

    None means uniform over reactive strategies. Errors are reported under the name `argument`.

    A list of strategies, in any form that `Population` takes, is a population with equal weights.
    """
    if form is None:
        return UNIFORM
    if isinstance(form, Distribution):
        return form
    with within(argument):
        if isinstance(form, str | Mapping):
            return from_mapping(
                cast(Mapping[str, object], spelt_out(form)), DISTRIBUTION_KINDS, "uniform"
            )
        if is_single(form):
            raise refuse(NOT_A_DISTRIBUTION)
        # Read here, so that a fault's path is the index in the list, without "strategies".
        if not len(strategies := StrategyArray.from_many(form)):
            raise refuse("needs at least one strategy")
        return Population(strategies)


def as_mapping(distribution: Distribution) -> dict[str, Any]:
    """Return the distribution as a JSON mapping for a request, without the fields that are None."""
    if isinstance(distribution, Population):
        strategies = [strategy.to_dict() for strategy in members(distribution)[0].strategies()]
        given = {
            "strategies": strategies,
            "weights": distribution.weights,
            "error": distribution.error,
        }
    else:
        given = {k: v for k, v in vars(distribution).items() if not k.startswith("_")}
    return {"kind": distribution.kind} | {
        key: value if key == "strategies" else as_array(value).tolist()
        for key, value in given.items()
        if value is not None
    }


def described(form: DistributionLike) -> str:
    """Return a short description of a distribution, with the fields that are not at defaults."""
    distribution = as_distribution(form, "opponents")
    if isinstance(distribution, Population):
        players, weights = members(distribution)
        named = len(players.names) == len(players) <= 4 and weights.min() == weights.max()
        return f"a population of {', '.join(players.names.values()) if named else len(players)}"
    kind = distribution.kind
    name = (
        f"all {kind.replace('_', '-')}" if isinstance(distribution, Family) else f"{kind} reactive"
    )
    given = (
        f"{key} {list(value) if isinstance(value, tuple) else value}"
        for key, value in vars(distribution).items()
        if value != getattr(type(distribution), key, None)
    )
    return ", ".join([name, *given])
