"""Declare the question of how strategies' shares change under the replicator equation.

The population is infinite, and a strategy's share grows at the rate by which its payoff exceeds the
population's mean.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Unpack

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.model import StrategiesLike
from reactive_core.populations import replicator_view
from reactive_core.support.display import View
from reactive_core.tournaments import GroupsLike
from service.schemas.answers import Computed
from service.schemas.base import Input, ListOf, Weight, argument_default, example
from service.schemas.condition_keywords import ConditionArguments
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Classics, Groups, Strategies
from service.support.encoding import Document
from service.support.question import Asked, Picture, Point, Question, Tables, check_player_count
from service.support.tables import Table, strategy_labels

if TYPE_CHECKING:
    from service.figures.canvas import Drawing

_TIMES_SHOWN = [0, 5, 10, 25, 50, 100]


@with_conditions_for(rc.replicator)
class ReplicatorRequest(Input):
    """A request for how some strategies' shares change over time in an infinite population."""

    model_config = example(strategies=["always_defect", "always_cooperate", "tft"], rounds=10)
    strategies: Strategies = Field(description="Those of the population, at least two.")
    classics: Classics = False
    groups: Groups = None
    start: ListOf[Weight] | None = Field(
        None, description="A weight for each strategy, classics included. Default: equal."
    )
    time: Weight = Field(
        argument_default(rc.replicator, "time"),
        description="For how long, above 0. In one unit, a lead of 1 multiplies a share by e.",
    )


class ReplicatorResponse(Computed):
    """Each strategy's share over time, with the population's cooperation and score."""

    times: list[float] = Field(description="101 even ones, from 0 to `time`.")
    shares: list[list[float]] = Field(description="[time][strategy], right to 1e-6.")
    share_intervals: list[list[list[float]]] | None = Field(
        description="Null, unless the command line sampled some players' matches."
    )
    cooperation: list[float] = Field(description="The population's share of C, at each time.")
    score: list[float] = Field(description="The population's payoff per round, at each time.")
    scores: list[list[float]] | None = Field(
        description="The row's against the column. Null for more than 100 strategies."
    )
    names: list[str | None] | None = Field(description="In input order. Null if none has a name.")

    def _view(self) -> View:
        return replicator_view(self._document())


def _tables(result: rc.Replicator) -> Iterator[Table]:
    """Yield tables of the shares and of the population's averages, at a few of the times.

    The strategies are in descending order of their final shares.
    """
    shares, intervals = result.shares[_TIMES_SHOWN].T, result.share_intervals
    header = ["name", *(f"t={time:g}" for time in result.times[_TIMES_SHOWN])]
    averages = [
        ("cooperation", *result.cooperation[_TIMES_SHOWN].tolist()),
        ("score", *result.score[_TIMES_SHOWN].tolist()),
    ]
    cells = shares if intervals is None else np.hstack([shares, intervals[-1]])
    names = strategy_labels(result.names, len(shares))
    rows = ((names[i], *cells[i].tolist()) for i in np.argsort(-shares[:, -1], kind="stable"))
    yield Table(header if intervals is None else [*header, "low", "high"], rows, "Shares over time")
    yield Table(header, averages, "The population")


def _flat(result: rc.Replicator) -> Table:
    """Return the CSV table, with a row for each time and strategy."""
    shares, intervals = result.shares, result.share_intervals
    names = strategy_labels(result.names, shares.shape[1])
    cells = shares[..., None] if intervals is None else np.dstack([shares, intervals])
    population = np.column_stack([result.cooperation, result.score]).tolist()
    rows = (
        (time, name, *cells[t, i].tolist(), *population[t], i)
        for t, time in enumerate(result.times.tolist())
        for i, name in enumerate(names)
    )
    share_columns = ["share", "low", "high"][: cells.shape[2]]
    header = "time", "name", *share_columns, "population_cooperation", "population_score", "index"
    return Table(header, rows)


def _points(result: rc.Replicator, fields: Document) -> Iterator[Point]:
    """Yield the points of a `--vary` chart: each strategy's final share."""
    shares, intervals = result.shares[-1], result.share_intervals
    for i, name in enumerate(strategy_labels(result.names, len(shares))):
        yield Point("Final share", name, shares[i], None if intervals is None else intervals[-1, i])


def _drawing() -> Drawing[rc.Replicator]:
    from service.populations import replicator_figure

    return replicator_figure.DRAWING


QUESTION = Question(
    name="replicator",
    summary="How the shares of some strategies change over time, in an infinite population.",
    tag="Verdicts",
    function=rc.replicator,
    request=ReplicatorRequest,
    response=ReplicatorResponse,
    tables=Tables(_tables, _flat),
    points=_points,
    picture=Picture(_drawing, "replicator"),
    check_size=check_player_count,
)


def replicator(
    strategies: StrategiesLike,
    /,
    *,
    classics: bool = False,
    groups: GroupsLike | None = None,
    start: Sequence[float] | None = None,
    time: float | None = None,
    **conditions: Unpack[ConditionArguments],
) -> Asked[ReplicatorResponse]:
    """Return how the strategies' shares change over time in an infinite population."""
    players = {"strategies": strategies, "classics": classics, "groups": groups, "start": start}
    return QUESTION.asked(**players, time=time, **conditions)
