"""Declare the question of which strategies last in a finite population with rare mutations.

The "resident" is the strategy that the whole population holds. A mutant's "fixation" is the
probability that it replaces the resident, and a strategy's "abundance" is the long-run share of
time for which it is the resident.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Unpack

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.model import StrategiesLike
from reactive_core.populations import DEFAULT_POPULATION, evolution_view
from reactive_core.support.arrays import Floats
from reactive_core.support.display import View
from reactive_core.tournaments import GroupsLike
from service.schemas.answers import Computed
from service.schemas.base import (
    Input,
    ListOf,
    Natural,
    Positive,
    Unboxed,
    Weight,
    argument_default,
    example,
)
from service.schemas.condition_keywords import ConditionArguments
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Classics, Groups, Strategies
from service.support.encoding import Document
from service.support.question import Asked, Picture, Point, Question, Tables, check_player_count
from service.support.tables import Table, strategy_labels

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


Selection = Annotated[Weight, Field(description="How much payoffs matter. At 0, not at all.")]
Process = Annotated[
    Literal["fermi", "moran"],
    Unboxed,
    Field(
        description="`fermi`: imitate with probability 1 / (1 + exp(-selection * payoff gain)). "
        "`moran`: fitness is 1 - selection + selection * payoff, which must not be negative."
    ),
]


@with_conditions_for(rc.evolution)
class EvolutionRequest(Input):
    """A request for the evolution of some strategies in a finite population."""

    model_config = example(strategies=["always_defect", "tit_for_tat", "wsls"], rounds=20)
    strategies: Strategies = Field(description="Those that mutants are drawn from, at least two.")
    classics: Classics = False
    groups: Groups = None
    population_size: Positive | None = Field(
        None,
        description=f"N, at least 2. Default: {DEFAULT_POPULATION}, or the sum of `start`.",
        json_schema_extra={"minimum": 2},
    )
    start: ListOf[Natural] | None = Field(
        None, description="For `takeover`: how many agents hold each strategy, classics included."
    )
    selection: Selection = argument_default(rc.evolution, "selection")
    process: Process = argument_default(rc.evolution, "process")


class EvolutionResponse(Computed):
    """The fixation probabilities among some strategies, and how long each is the resident."""

    fixation: list[list[float]] = Field(
        description="[resident][mutant]: the probability that one mutant takes over; 1/N if "
        "neutral."
    )
    abundance: list[float] = Field(description="The share of time that each is the resident.")
    abundance_intervals: list[list[float]] | None = Field(
        None, description="Null, unless the command line sampled some players' matches."
    )
    takeover: list[float] | None = Field(
        None, description="Each one's probability of being the last left. Null without `start`."
    )
    takeover_intervals: list[list[float]] | None = Field(None, description="As for abundances.")
    cooperation: float = Field(description="Self-play cooperation, weighted by abundance.")
    names: list[str | None] | None = Field(description="In input order. Null if none has a name.")

    def _view(self) -> View:
        return evolution_view(self._document())


def _tables(result: rc.Evolution) -> Iterator[Table]:
    """Yield the table of takeover probabilities if `start` was given, and that of abundances."""
    if result.takeover is not None:
        takeover = _columns("takeover", result.takeover, result.takeover_intervals)
        yield _sorted_table(result, takeover, "The chance to be the last one left")
    title = f"Residents in the long run (cooperation {result.cooperation:.6f})"
    yield _sorted_table(result, _resident_columns(result), title)


def _flat(result: rc.Evolution) -> Table:
    """Return the CSV table, with a row for each strategy, the most abundant first."""
    columns = _resident_columns(result) | {"index": list(range(len(result.abundance)))}
    if result.takeover is not None:
        columns |= _columns("takeover", result.takeover, result.takeover_intervals, "takeover_")
    return _sorted_table(result, columns)


def _columns(
    name: str, values: Floats, intervals: Floats | None, prefix: str = ""
) -> dict[str, list[Any]]:
    """Return a column of values, followed by the ends of their intervals if there are any."""
    columns = {name: values.tolist()}
    if intervals is not None:
        columns[f"{prefix}low"], columns[f"{prefix}high"] = intervals.T.tolist()
    return columns


def _resident_columns(result: rc.Evolution) -> dict[str, list[Any]]:
    """Return the columns of each strategy's abundance and its likeliest invader."""
    return _columns("abundance", result.abundance, result.abundance_intervals) | _invaders(result)


def _invaders(result: rc.Evolution) -> dict[str, list[Any]]:
    """Return columns of each resident's likeliest invader and its fixation probability."""
    names, fixation = _names(result), result.fixation.copy()
    np.fill_diagonal(fixation, -1)
    probabilities = fixation.max(axis=1).tolist()
    invaders = (names[i] for i in fixation.argmax(axis=1))
    return {
        "likeliest_invader": [
            i if p else None for i, p in zip(invaders, probabilities, strict=True)
        ],
        "its_fixation": probabilities,
    }


def _names(result: rc.Evolution) -> list[str]:
    return strategy_labels(result.names, len(result.abundance))


def _sorted_table(result: rc.Evolution, columns: dict[str, list[Any]], title: str = "") -> Table:
    """Return a row for each strategy, in descending order of the first column."""
    rows = zip(_names(result), *columns.values(), strict=True)
    return Table(["name", *columns], sorted(rows, key=lambda row: -row[1]), title)


def _points(result: rc.Evolution, fields: Document) -> Iterator[Point]:
    """Yield the points of a `--vary` chart: each strategy's abundance."""
    intervals = result.abundance_intervals
    for i, name in enumerate(_names(result)):
        interval = None if intervals is None else intervals[i]
        yield Point("Abundance", name, result.abundance[i], interval)


def _drawing() -> Drawing[rc.Evolution]:
    from service.populations import evolution_figure

    return evolution_figure.DRAWING


QUESTION = Question(
    name="evolution",
    summary="Who invades whom in a population, how long each is the resident, and who takes over.",
    tag="Verdicts",
    function=rc.evolution,
    request=EvolutionRequest,
    response=EvolutionResponse,
    tables=Tables(_tables, _flat),
    points=_points,
    picture=Picture(_drawing, "evolution", {"start": None}),
    check_size=check_player_count,
)


def evolution(
    strategies: StrategiesLike,
    /,
    *,
    classics: bool = False,
    groups: GroupsLike | None = None,
    population_size: int | None = None,
    start: Sequence[int] | None = None,
    selection: float | None = None,
    process: Literal["fermi", "moran"] | None = None,
    **conditions: Unpack[ConditionArguments],
) -> Asked[EvolutionResponse]:
    """Return who invades whom in a finite population, and how long each strategy is the resident.

    With `start`, the number of agents that hold each strategy, also return each one's probability
    of taking over.
    """
    players = {"strategies": strategies, "classics": classics, "groups": groups, "start": start}
    population = {"population_size": population_size, "selection": selection, "process": process}
    return QUESTION.asked(**players, **population, **conditions)
