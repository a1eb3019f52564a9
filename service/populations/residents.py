"""Declare the question of what evolves when mutants are drawn from a whole space of strategies.

A "resident" is the strategy that the whole population holds until a mutant replaces it. The answer
is the long-run distribution of the residents.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, NotRequired, Unpack

from pydantic import Field
from typing_extensions import TypedDict

import reactive_core as rc
from reactive_core.model import CONDITIONS, DistributionLike, spelt_out
from reactive_core.populations import probabilities_by_name, residents_view
from reactive_core.support.display import View
from service.populations.evolution import Process, Selection
from service.schemas.answers import Computed, Metrics
from service.schemas.base import Input, Natural, Number, Positive, argument_default, example
from service.schemas.condition_keywords import ConditionArguments
from service.schemas.conditions import Mutants, with_conditions_for
from service.support.encoding import Document
from service.support.question import Asked, Picture, Point, Question, Tables
from service.support.tables import Table, view_table

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_for(rc.residents)
class ResidentsRequest(Input):
    """A request for what evolves when mutants are drawn from a whole space of strategies."""

    model_config = example(payoffs={"benefit": 3, "cost": 1}, noise=0.01)
    mutants: Mutants = Field(
        "uniform",
        description="Where mutants are drawn from: a density of reactive strategies, or "
        "`memory_one`.",
    )
    population_size: Positive = Field(
        argument_default(rc.residents, "population_size"),
        description="N, at least 2.",
        json_schema_extra={"minimum": 2},
    )
    selection: Selection = argument_default(rc.residents, "selection")
    process: Process = argument_default(rc.residents, "process")
    seed: Natural = Field(0, description="For the sample of memory-one mutants.")
    tolerance: Number = Field(
        argument_default(rc.residents, "tolerance"),
        description="The error to aim for.",
        json_schema_extra=CONDITIONS["tolerance"].bounds,
    )


class Chances(TypedDict):
    """The probabilities of cooperating of a reactive or a memory-one strategy."""

    p0: Annotated[float, Field(description="In round one.")]
    p_c: NotRequired[Annotated[float, Field(description="After the opponent's C.")]]
    p_d: NotRequired[Annotated[float, Field(description="After the opponent's D.")]]
    p: NotRequired[Annotated[list[float], Field(description="After CC, CD, DC and DD.")]]


class Resident(Chances):
    """One of the strategies that stand for the space."""

    kind: Annotated[str, Field(description="`reactive` or `memory_one`.")]


class ResidentPopulation(TypedDict):
    """The residents and their shares of the time, in the form that `opponents` takes."""

    kind: Annotated[str, Field(description="Always `population`.")]
    strategies: Annotated[list[Resident], Field(description="The residents.")]
    weights: Annotated[list[float], Field(description="Their shares of the time.")]
    error: NotRequired[Annotated[float, Field(description="Means against them include it.")]]


class ResidentsResponse(Computed):
    """The long-run distribution of resident strategies, with their mean cooperation and score."""

    cooperation: float = Field(description="The resident's against itself, averaged over time.")
    score: float = Field(description="Likewise.")
    error: Metrics = Field(description="For those two: how far each may be off.")
    mean_strategy: Chances = Field(description="The residents' average.")
    population: ResidentPopulation = Field(description="The residents.")

    def _view(self) -> View:
        return residents_view(self._document())


def _tables(result: rc.Residents) -> Iterator[Table]:
    """Yield the table of the residents' cooperation and score, and that of their mean strategy."""
    values = {"cooperation": result.cooperation, "score": result.score}
    rows = [(name, values[name], error) for name, error in result.error.items()]
    yield Table(("figure", "value", "error"), rows, "The residents among themselves, over time")
    probabilities = probabilities_by_name(result.mean_strategy)
    yield Table(list(probabilities), [list(probabilities.values())], "Their mean strategy")


def _flat(result: rc.Residents) -> Table:
    return view_table(residents_view(vars(result)))


def _points(result: rc.Residents, fields: Document) -> Iterator[Point]:
    """Yield the point of a `--vary` chart: the residents' cooperation, with its error as a band."""
    value, error = result.cooperation, result.error["cooperation"]
    yield Point("Cooperation", "residents", value, (max(value - error, 0), min(value + error, 1)))


def _drawing() -> Drawing[rc.Residents]:
    from service.populations import residents_figure

    return residents_figure.DRAWING


QUESTION = Question(
    name="residents",
    summary="How much cooperation evolves when mutants are drawn from a whole space of strategies.",
    tag="Verdicts",
    function=rc.residents,
    request=ResidentsRequest,
    response=ResidentsResponse,
    tables=Tables(_tables, _flat),
    points=_points,
    bands="the stated errors",
    picture=Picture(_drawing, "residents"),
)


def residents(
    *,
    mutants: DistributionLike = None,
    population_size: int | None = None,
    selection: float | None = None,
    process: Literal["fermi", "moran"] | None = None,
    seed: int | None = None,
    tolerance: float | None = None,
    **conditions: Unpack[ConditionArguments],
) -> Asked[ResidentsResponse]:
    """Return the strategies that evolve when mutants are drawn from a whole space of strategies."""
    population = {"population_size": population_size, "selection": selection, "process": process}
    sampling = {"mutants": spelt_out(mutants), "seed": seed, "tolerance": tolerance}
    return QUESTION.asked(**population, **sampling, **conditions)
