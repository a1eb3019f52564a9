"""The fields that mean the same on every route that computes."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, Tag, WithJsonSchema
from typing_extensions import TypeAliasType

from reactive_core import AllMemoryOne
from reactive_core.checks import shown, suggestion
from reactive_core.errors import Fault
from reactive_core.games import GAMES
from reactive_core.limits import LIMITS
from reactive_core.metrics import DEFAULT_TOLERANCE, GREATEST_TOLERANCE, LEAST_TOLERANCE, METRICS
from reactive_core.opponents.forms import KINDS as DISTRIBUTION_KINDS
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
)
from service.schemas.strategies import Strategies, kind_field, kind_of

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


class PayoffLetters(Input):
    """The payoffs by their usual letters."""

    R: Number = Field(description="Reward: both cooperate.")
    S: Number = Field(description="Sucker's payoff: it alone cooperates.")
    T: Number = Field(description="Temptation: it alone defects.")
    P: Number = Field(description="Punishment: both defect.")


def _payoff_form(form: Any) -> str:
    return tag("name" if type(form) is str else "letters" if type(form) is dict else "list")


Payoffs = TypeAliasType(
    "Payoffs",
    Annotated[
        Annotated[list[Number], *sized(4, "[cc, cd, dc, dd]"), Tag(tag("list"))]
        | Annotated[PayoffLetters, Tag(tag("letters"))]
        | Annotated[str, *_one_of(GAMES, "game"), Tag(tag("name"))],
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


class Sampled(Input):
    """All memory-one or all memory-two strategies, by scrambled Sobol sampling."""

    kind: Annotated[Literal["memory_one", "memory_two"], Unboxed] = kind_field()
    samples: Positive = Field(
        AllMemoryOne.samples, description="Rounded up to a power of two, at least 32."
    )
    seed: Natural = Field(0, description="The same seed gives the same sample.")


def _distribution_form(form: Any) -> str:
    if type(form) is not dict:
        raise invalid([Fault((), 'a distribution is an object, such as {"kind": "uniform"}')])
    kind = kind_of(form, DISTRIBUTION_KINDS, "uniform")
    return tag("sampled" if kind.startswith("memory") else kind)


Distribution = TypeAliasType(
    "Distribution",
    Annotated[
        Annotated[Uniform, Tag(tag("uniform"))]
        | Annotated[Gaussian, Tag(tag("gaussian"))]
        | Annotated[Beta, Tag(tag("beta"))]
        | Annotated[Population, Tag(tag("population"))]
        | Annotated[Sampled, Tag(tag("sampled"))],
        *branched(_distribution_form),
    ],
)


class HorizonFields(Input):
    noise: Probability | None = Field(
        None, description="Each move is flipped with this chance; both see it as played. Default 0."
    )
    rounds: Positive | None = Field(
        None,
        description=f"Average over this many first rounds, up to {LIMITS['max_rounds']:,}. "
        "With neither `rounds` nor `discount`, the average is over the long run.",
    )
    discount: Annotated[Weight, Field(json_schema_extra={"exclusiveMaximum": 1})] | None = Field(
        None, description="Weigh round t = 0, 1, ... by (1 - d) d^t, with 0 ≤ d < 1."
    )


class ConditionFields(HorizonFields):
    payoffs: Payoffs | None = Field(
        None,
        description="[cc, cd, dc, dd], an object of R, S, T and P, or a game's name. "
        "Default: the prisoner's dilemma [3, 0, 5, 1].",
    )


class MetricFields(ConditionFields):
    metrics: ListOf[MetricName] | None = Field(
        None, description="Which to return. Default: the paper's 17."
    )


Opponents = Annotated[
    Distribution | None,
    Field(description="Whom to average over. Default: uniform over reactive strategies."),
]


Tolerance = Annotated[
    Number | None,
    Field(
        description=f"The accuracy to which means are integrated. Default: {DEFAULT_TOLERANCE:g}.",
        json_schema_extra={"minimum": LEAST_TOLERANCE, "maximum": GREATEST_TOLERANCE},
    ),
]


class AveragingFields(MetricFields):
    opponents: Opponents = None
    tolerance: Tolerance = None


class RoleFields(Input):
    opponent_payoffs: Payoffs | None = Field(
        None,
        description="The opponent's own R, S, T and P, from its own side, written like `payoffs`. "
        "They change `opponent_score` alone.",
    )


class TrialConditions(ConditionFields):
    """As a request to `/v1/report` writes them."""

    opponents: Opponents = None
