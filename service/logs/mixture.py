"""Declare the question of which candidate strategies the players of a log follow.

This is the strategy frequency estimation of Dal Bó and Fréchette (2011). Each "unit", such as a
subject, follows one candidate throughout, but makes the other move with the probability `tremble`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

import reactive_core as rc
from reactive_core.logs import Unit, mixture_view
from reactive_core.support.display import Displayed, View, raw_document
from reactive_core.support.naming import counted
from service.logs.estimate import EXAMPLE_MATCH, PlayerLog, logs_by_name
from service.schemas.answers import Averaged, Metrics, WithMetrics
from service.schemas.base import Input, ListOf, Unboxed, argument_default, example, plain
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Strategies
from service.support.question import Picture, Question, Tables
from service.support.tables import Table, strategy_labels

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_for(rc.mixture)
class MixtureRequest(Input):
    """A request for the shares of candidate strategies that best explain some logged matches."""

    model_config = example(players=[{"name": "owl", "matches": [EXAMPLE_MATCH]}], metrics=["score"])
    players: ListOf[PlayerLog] = Field(
        description="As for `/v1/estimate/batch`, with matches. Each `subject` counts as a player."
    )
    candidates: Strategies | None = Field(
        None,
        description="Any whose state the history reveals. Default: Dal Bó and Fréchette's six.",
    )
    unit: Annotated[Unit, Unboxed] = Field(
        argument_default(rc.mixture, "unit"), description="What keeps one candidate throughout."
    )


class MixtureResponse(WithMetrics, Averaged):
    """The maximum-likelihood shares of the candidate strategies, with 95% intervals."""

    names: list[str | None] = Field(description="Of the candidates.")
    shares: list[float] = Field(description="Those that make the log most likely.")
    share_intervals: list[list[float]] = Field(description="For each, [low, high] at 95%.")
    tremble: float = Field(description="The probability that a move slips, from 0 to 1/2.")
    log_likelihood: float = Field(description="At those shares and that tremble.")
    memberships: list[list[float]] = Field(
        description="[unit][candidate]: the probability that the unit follows it, given its moves."
    )
    units: list[str] = Field(description="The name of each unit's player or subject.")
    metrics: Metrics = Field(
        description="The candidates' reactive means, without tremble, weighted by the shares."
    )

    def _view(self) -> View:
        return mixture_view(self._document())


@dataclass(frozen=True, eq=False, repr=False)
class MixturesByGroup(Displayed):
    """The result of the command's `--by`: each group's name and its own mixture."""

    groups: Sequence[tuple[str, rc.Mixture]]

    def _document(self) -> dict[str, object]:
        return {"mixtures": [{"name": name} | raw_document(each) for name, each in self.groups]}


def _answer(request: MixtureRequest) -> rc.Mixture:
    fields = plain(request)
    with logs_by_name(fields.pop("players"), "players") as players:
        return rc.mixture(players, **fields)


def _groups(result: rc.Mixture | MixturesByGroup) -> Sequence[tuple[str | None, rc.Mixture]]:
    """Return each mixture with its group's name, which is None if the players were not grouped."""
    return result.groups if isinstance(result, MixturesByGroup) else [(None, result)]


def _rows(mixture: rc.Mixture) -> Iterator[tuple[str, float, float, float]]:
    """Yield each candidate's name, its share, and the two ends of the share's interval."""
    for i, name in enumerate(strategy_labels(mixture.names, len(mixture.shares))):
        low, high = mixture.share_intervals[i].tolist()
        yield name, float(mixture.shares[i]), low, high


def _tables(result: rc.Mixture | MixturesByGroup) -> Iterator[Table]:
    """Yield a table of the candidates' shares for each group."""
    for group, mixture in _groups(result):
        title = (
            f"Shares of {counted(len(mixture.units), 'unit')}, with 95% "
            f"intervals (tremble {mixture.tremble:.3f}, "
            f"log-likelihood {mixture.log_likelihood:.1f})"
        )
        rows = ((name, *(f"{x:.3f}" for x in numbers)) for name, *numbers in _rows(mixture))
        header = "candidate", "share", "low", "high"
        yield Table(header, rows, title if group is None else f"{group}: {title}")


def _flat(result: rc.Mixture | MixturesByGroup) -> Table:
    """Return the CSV table, with a row for each group and candidate."""
    rows = (
        (group or "", *row, mixture.tremble, mixture.log_likelihood)
        for group, mixture in _groups(result)
        for row in _rows(mixture)
    )
    return Table(("group", "candidate", "share", "low", "high", "tremble", "log_likelihood"), rows)


def _drawing() -> Drawing[rc.Mixture]:
    from service.logs import mixture_figure

    return mixture_figure.DRAWING


QUESTION = Question(
    name="mixture",
    summary="The shares of some candidate strategies that make the players' matches most likely.",
    tag="Files and logs",
    function=rc.mixture,
    request=MixtureRequest,
    response=MixtureResponse,
    tables=Tables(_tables, _flat),
    picture=Picture(_drawing),
    own_answer=_answer,
)
