"""The core's conditions as fields of requests, and as keywords of the clients."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, TypedDict, TypeVar, cast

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
    Conditions,
    DistributionLike,
    PayoffsLike,
    as_distribution,
    conditions_taken_by,
)
from reactive_core.support.checks import shown, suggestion
from reactive_core.support.errors import Fault
from reactive_core.support.limits import LIMITS
from reactive_core.verdicts import KNOWN_METRICS
from reactive_core.verdicts import Plan as TrialPlan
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
    default_of,
    invalid,
    sized,
    tag,
    unbox,
)
from service.schemas.strategies import Strategies, kind_field, kind_of
from service.support.encoding import Document

Resolution = Annotated[
    Positive,
    Field(
        description=f"Points a side, edges included: 2 to {LIMITS['max_resolution']:,}.",
        json_schema_extra={"minimum": 2},
    ),
]
Range = Annotated[list[Number], *sized(2, "[low, high]")]
Point = Annotated[list[Number], *sized(2, "[p_c, p_d]")]
Shapes = Annotated[list[Number], *sized(2, "[a, b]")]


def _one_of(names: Any, what: str) -> tuple[Any, Any]:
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


MetricName = TypeAliasType("MetricName", Annotated[Text, *_one_of(METRICS, "metric")])
ComparedName = TypeAliasType("ComparedName", Annotated[Text, *_one_of(KNOWN_METRICS, "metric")])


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


def _payoff_form(form: Any) -> str:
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
        | Annotated[str, *_one_of(GAMES, "game"), Tag(tag("name"))]
        | Annotated[Donation, Tag(tag("donation"))]
        | Annotated[list[_Row], Field(min_length=2, max_length=2), Tag(tag("matrix"))],
        *branched(_payoff_form),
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
    mean: Point = Field(description="The means [p_c, p_d] before truncation.")
    std: Point = Field(description="The standard deviations [p_c, p_d] before truncation.")


class Beta(Input):
    """Reactive strategies with independent beta distributions."""

    kind: Annotated[Literal["beta"], Unboxed] = kind_field()
    p_c: Shapes = Field(description="The shapes [a, b] of p_c.")
    p_d: Shapes = Field(description="The shapes [a, b] of p_d.")


class Population(Input):
    """Given strategies, each with its own opening."""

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


def _distribution_form(form: Any) -> str:
    if form == "classics":
        return tag("classics")
    if form == []:
        raise invalid([Fault((), "needs at least one strategy")])
    if type(form) is list and not all(isinstance(unbox(item), int | float) for item in form):
        return tag("list")
    if type(form) is not dict:
        raise invalid([Fault((), NOT_A_DISTRIBUTION)])
    kind = kind_of(form, DISTRIBUTION_KINDS, "uniform")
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
    _distribution_form(form)  # An error that the discriminator raises would lose its place.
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
        Discriminator(_distribution_form),
        BeforeValidator(_unboxed_distribution),
    ],
)


def _mutants_form(form: Any) -> str:
    if type(form) is str:
        return tag("name")
    if type(form) is not dict or (branch := _distribution_form(form)) == tag("population"):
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
        *branched(_mutants_form),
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
"""By the kind of a condition."""
Request = TypeVar("Request", bound=Input)


def condition_field(name: str) -> Any:
    """Its type and its description. None leaves the default to the core."""
    kind, _, _, description, bounds = CONDITIONS[name]
    return _TYPES[kind] | None, Field(None, description=description, json_schema_extra=bounds)


def with_fields(fields: dict[str, Any]) -> Callable[[type[Request]], type[Request]]:
    """A decorator that puts these fields before a request's own."""

    def extended(request: type[Request]) -> type[Request]:
        bases: Any = request, create_model("Conditions", __base__=Input, **fields)
        named: Any = {"__doc__": request.__doc__, "__module__": request.__module__}
        return cast(type[Request], create_model(request.__name__, __base__=bases, **named))

    return extended


def with_conditions_of(question: Callable[..., object]) -> Callable[[type[Request]], type[Request]]:
    """A decorator that gives a request the conditions that this function of the core takes."""
    return with_fields({name: condition_field(name) for name in conditions_taken_by(question)})


@with_conditions_of(rc.trial)
class TrialConditions(Input):
    """As a request to `/v1/report` writes them."""


# The same as keywords of the clients' methods. Only a class can tell a type checker of those.


class ConditionArguments(TypedDict, total=False):
    payoffs: PayoffsLike
    noise: float
    rounds: int | None
    discount: float | None


class MetricArguments(ConditionArguments, total=False):
    metrics: Iterable[str] | None


class AveragingArguments(MetricArguments, total=False):
    opponents: DistributionLike
    tolerance: float


class LearningArguments(AveragingArguments, total=False):
    learning: float


class PairArguments(MetricArguments, total=False):
    opponent_payoffs: PayoffsLike | None


class MeansArguments(LearningArguments, PairArguments, total=False):
    pass


def plan_trial(fields: Document) -> TrialPlan:
    """From the fields of a request that has the conditions, `samples`, `repetitions` and `seed`."""
    opponents = as_distribution(fields.get("opponents"), "opponents")
    sizes = (
        fields.get(key, default_of(rc.trial, key)) for key in ("samples", "repetitions", "seed")
    )
    return TrialPlan.of(Conditions.of_fields(fields), opponents, *sizes)
