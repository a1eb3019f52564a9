"""Define the conditions of play as fields of requests.

The *conditions* are the settings under which strategies are judged, such as the payoffs, noise,
horizon and opponents. The core lists them in `CONDITIONS`, from which the fields are built.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar, cast

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
    create_model,
)
from typing_extensions import TypeAliasType

import reactive_core as rc
from reactive_core import AllMemoryOne
from reactive_core.model import (
    CONDITIONS,
    DISTRIBUTION_KINDS,
    GAMES,
    METRICS,
    NOT_A_DISTRIBUTION,
    conditions_taken_by,
)
from reactive_core.support.checks import shown, suggestion
from reactive_core.support.errors import Fault
from reactive_core.support.limits import LIMITS
from reactive_core.verdicts import KNOWN_METRICS
from service.schemas.base import (
    Input,
    ListOf,
    Natural,
    Number,
    Positive,
    Probability,
    Text,
    Unboxed,
    Weight,
    branched,
    invalid,
    sized,
    tag,
    unbox,
)
from service.schemas.strategies import Strategies, kind_field, read_kind

Resolution = Annotated[
    Positive,
    Field(
        description=f"Points a side, edges included: 2 to {LIMITS['max_resolution']:,}.",
        json_schema_extra={"minimum": 2},
    ),
]
Range = Annotated[list[Number], *sized(2, "[low, high]")]
_CoordinatePair = Annotated[list[Number], *sized(2, "[p_c, p_d]")]
Shapes = Annotated[list[Number], *sized(2, "[a, b]")]


def _known_name_annotations(names: Any, what: str) -> tuple[Any, Any]:
    """Return pydantic annotations that accept only these names, and list them in OpenAPI.

    `what` is the noun for such a name in the error message.
    """

    def check(name: str) -> str:
        if name not in names:
            raise invalid(
                [
                    Fault(
                        (),
                        f"unknown {what} {shown(name)}; {suggestion(name, names)}",
                    )
                ]
            )
        return name

    return AfterValidator(check), WithJsonSchema({"type": "string", "enum": list(names)})


MetricName = TypeAliasType(
    "MetricName", Annotated[Text, *_known_name_annotations(METRICS, "metric")]
)
ComparedName = TypeAliasType(
    "ComparedName", Annotated[Text, *_known_name_annotations(KNOWN_METRICS, "metric")]
)


class PayoffLetters(Input):
    """The payoffs by their usual letters."""

    R: Number = Field(description="Reward: both cooperate.")
    S: Number = Field(description="Sucker's payoff: it alone cooperates.")
    T: Number = Field(description="Temptation: it alone defects.")
    P: Number = Field(description="Punishment: both defect.")


class Donation(Input):
    """Each player may pay the cost to give the other the benefit: (b - c, -c, b, 0)."""

    benefit: Number = Field(description="What a cooperator gives.")
    cost: Number = Field(description="What it pays for that.")


def _payoff_branch(form: Any) -> str:
    """Return the tag of the branch of `Payoffs` that should validate this JSON value."""
    if type(form) is dict:
        return tag("donation" if form.keys() & Donation.model_fields.keys() else "letters")
    if type(form) is list and len(form) == 2 and type(form[0]) is list:
        return tag("matrix")
    return tag("name" if type(form) is str else "list")


_Row = Annotated[list[Number], *sized(2, "in each row of [[R, S], [T, P]]")]
Payoffs = TypeAliasType(
    "Payoffs",
    Annotated[
        Annotated[list[Number], *sized(4, "[cc, cd, dc, dd]"), Tag(tag("list"))]
        | Annotated[PayoffLetters, Tag(tag("letters"))]
        | Annotated[str, *_known_name_annotations(GAMES, "game"), Tag(tag("name"))]
        | Annotated[Donation, Tag(tag("donation"))]
        | Annotated[list[_Row], Field(min_length=2, max_length=2), Tag(tag("matrix"))],
        *branched(_payoff_branch),
    ],
)


class Uniform(Input):
    """Reactive strategies, uniform within the ranges given."""

    kind: Annotated[Literal["uniform"], Unboxed] = kind_field("uniform")
    p_c: Range | None = Field(None, description="[low, high] within [0, 1].")
    p_d: Range | None = Field(None, description="[low, high] within [0, 1].")
    responsiveness: Range | None = Field(
        None, description="[low, high] of p_c - p_d, within [-1, 1]."
    )


class Gaussian(Input):
    """Reactive strategies with independent normal p_c and p_d, truncated to the square."""

    kind: Annotated[Literal["gaussian"], Unboxed] = kind_field()
    mean: _CoordinatePair = Field(description="The means [p_c, p_d] before truncation.")
    std: _CoordinatePair = Field(
        description="The standard deviations [p_c, p_d] before truncation."
    )


class Beta(Input):
    """Reactive strategies with independent beta distributions."""

    kind: Annotated[Literal["beta"], Unboxed] = kind_field()
    p_c: Shapes = Field(description="The shapes [a, b] of p_c.")
    p_d: Shapes = Field(description="The shapes [a, b] of p_d.")


class Population(Input):
    """A finite list of strategies, each with its own opening move and an optional weight."""

    kind: Annotated[Literal["population"], Unboxed] = kind_field()
    strategies: Strategies = Field(description="Of any kinds.")
    weights: ListOf[Weight] | None = Field(
        None, description="One for each, in any unit. Default: equal."
    )
    error: Probability | None = Field(
        None,
        description="For a list that approximates a distribution, as that of `/v1/residents` does: "
        "how far a mean may be off, as a share of the spread of its values over the list.",
    )


class Sampled(Input):
    """All memory-one or all memory-two strategies, by scrambled Sobol sampling."""

    kind: Annotated[Literal["memory_one", "memory_two"], Unboxed] = kind_field()
    samples: Positive = Field(
        AllMemoryOne.samples, description="Rounded up to a power of two, at least 32."
    )
    seed: Natural = Field(0, description="The same seed gives the same sample.")


def _distribution_branch(form: Any) -> str:
    """Return the tag of the branch of `Distribution` that should validate this JSON value."""
    if form == "classics":
        return tag("classics")
    if form == []:
        raise invalid([Fault((), "needs at least one strategy")])
    if type(form) is list and not all(isinstance(unbox(item), int | float) for item in form):
        return tag("list")
    if type(form) is not dict:
        raise invalid([Fault((), NOT_A_DISTRIBUTION)])
    kind = read_kind(form, DISTRIBUTION_KINDS, "uniform")
    return tag("sampled" if kind.startswith("memory") else kind)


def _is_distribution(item: Any) -> bool:
    """Return whether the only item of a list is a distribution rather than a strategy.

    R clients wrap single values in a list. The kind tells the two apart, with two exceptions:
    "memory_one" names both a strategy and a family, and both have a default kind.
    """
    if type(item) is not dict:
        return bool(item == "classics")
    if item.keys() & {"p", "p0", "name"}:
        return False
    if (kind := unbox(item.get("kind"))) not in (None, {}):
        return isinstance(kind, str) and kind in DISTRIBUTION_KINDS
    # A reactive strategy has numbers where a uniform distribution has ranges.
    return not any(isinstance(unbox(item.get(key)), int | float) for key in ("p_c", "p_d"))


def _unboxed_distribution(form: Any) -> Any:
    """Unwrap a distribution that came in a list of one, and leave a list of strategies as it is."""
    if _is_distribution(item := unbox(form)):
        form = item
    _distribution_branch(form)  # An error that the discriminator raises would lose its place.
    return form


Distribution = TypeAliasType(
    "Distribution",
    Annotated[
        Annotated[Uniform, Tag(tag("uniform"))]
        | Annotated[Gaussian, Tag(tag("gaussian"))]
        | Annotated[Beta, Tag(tag("beta"))]
        | Annotated[Population, Tag(tag("population"))]
        | Annotated[Sampled, Tag(tag("sampled"))]
        | Annotated[Literal["classics"], Tag(tag("classics"))]
        | Annotated[
            Strategies,
            Field(
                description="A population with equal weights.", json_schema_extra={"minItems": 1}
            ),
            Tag(tag("list")),
        ],
        Discriminator(_distribution_branch),
        BeforeValidator(_unboxed_distribution),
    ],
)


def _mutants_branch(form: Any) -> str:
    """Return the tag of the branch of `Mutants` for this JSON value, refusing a finite list."""
    if type(form) is str:
        return tag("name")
    if type(form) is not dict or (branch := _distribution_branch(form)) == tag("population"):
        detail = 'needs a whole space of strategies, such as "uniform"; for a list, ask evolution'
        raise invalid([Fault((), detail)])
    return branch


Mutants = TypeAliasType(
    "Mutants",
    Annotated[
        Annotated[Uniform, Tag(tag("uniform"))]
        | Annotated[Gaussian, Tag(tag("gaussian"))]
        | Annotated[Beta, Tag(tag("beta"))]
        | Annotated[Sampled, Tag(tag("sampled"))]
        | Annotated[Literal["uniform", "memory_one"], Tag(tag("name"))],
        *branched(_mutants_branch),
    ],
)


_TYPES: dict[str, Any] = {
    "probability": Probability,
    "count": Positive,
    "nonnegative": Weight,
    "number": Number,
    "payoffs": Payoffs,
    "metrics": ListOf[MetricName],
    "opponents": Distribution,
}
"""The pydantic type for each kind of condition."""
Request = TypeVar("Request", bound=Input)


def condition_field(name: str) -> Any:
    """Return the (type, field) pair that declares the named condition in a pydantic model.

    The field defaults to None, which leaves the real default to the core.
    """
    kind, _, _, description, bounds = CONDITIONS[name]
    return _TYPES[kind] | None, Field(None, description=description, json_schema_extra=bounds)


def with_fields(fields: dict[str, Any]) -> Callable[[type[Request]], type[Request]]:
    """Return a class decorator that adds these fields to a request model, before its own."""

    def extended(request: type[Request]) -> type[Request]:
        bases: Any = request, create_model("Conditions", __base__=Input, **fields)
        named: Any = {"__doc__": request.__doc__, "__module__": request.__module__}
        return cast(type[Request], create_model(request.__name__, __base__=bases, **named))

    return extended


def with_conditions_for(
    question: Callable[..., object],
) -> Callable[[type[Request]], type[Request]]:
    """Return a class decorator that adds a field for each condition that a core function takes."""
    return with_fields({name: condition_field(name) for name in conditions_taken_by(question)})


@with_conditions_for(rc.trial)
class TrialConditions(Input):
    """The conditions under which a trial is played, written as in a request to `/v1/report`."""
