"""Declare the question of how some players, or groups of them, differ from a baseline.

A "side" is one player or one group. The first side is the baseline.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

import reactive_core as rc
from reactive_core.support.display import View
from reactive_core.verdicts import comparison_view
from service.logs.estimate import logs_by_name
from service.schemas.answers import Computed, Values
from service.schemas.base import ListOf, Text, Unboxed, example, plain
from service.schemas.conditions import ComparedName, with_conditions_for
from service.support.encoding import Document
from service.support.question import Picture, Point, Question, Tables
from service.support.tables import Table, view_table
from service.verdicts.report import PlayersOfAnyKind, check_size

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_for(rc.compare)
class CompareRequest(PlayersOfAnyKind):
    """A request to compare some players, or groups of them, with a baseline."""

    model_config = example(
        strategies=["tit_for_tat", "generous_tit_for_tat"], rounds=200, noise=0.01
    )
    metrics: ListOf[ComparedName] | None = Field(
        None,
        description="The means to compare, and `exploitability` if it is wanted. Default: "
        "cooperation, reciprocity and score.",
    )
    groups: dict[str, ListOf[Text]] | None = Field(
        None,
        description="From a group's name to its members' names, or to patterns with `*`. The "
        "groups are then the sides, and players in no group are left out.",
    )
    members: Annotated[Literal["sample", "fixed"], Unboxed] | None = Field(
        None,
        description="`sample`, the default: a group's members stand for others like them. "
        "`fixed`: only each member's own uncertainty counts.",
    )
    baseline: Text | None = Field(None, description="The name of the side to put first.")


class CompareResponse(Computed):
    """Each side's differences from the baseline, with 95% intervals and verdicts."""

    names: list[str] = Field(description="The sides. The first is the baseline.")
    players: list[list[str]] = Field(description="Each side's members.")
    evidence: list[str] = Field(description="For each: `exact`, `played`, `fitted` or `mixed`.")
    values: dict[str, Values] = Field(
        description="[figure][side]. The figures are the metrics' means, `score_among_classics`, "
        "`self_score`, and `exploitability` if `metrics` names it. If every player is a log "
        "of matches, `observed_cooperation` and `observed_score` follow."
    )
    differences: dict[str, Values] = Field(
        description="[figure][side]: its figure less the baseline's."
    )
    intervals: dict[str, list[Values]] = Field(
        description="[figure][side]: [low, high] of the difference, at 95%. Null ends if the "
        "evidence gives none."
    )
    verdicts: dict[str, list[str]] = Field(
        description="[figure][side]: `higher` or `lower` if the interval excludes 0, `equal` if "
        "exact sides tie and for the baseline, or else `unclear`."
    )
    withheld: dict[str, list[str | None]] = Field(
        default_factory=dict,
        description="[figure][side]: why a log cannot support a verdict, as when it refutes its "
        "fitted table, and what to do next; else null. Such a verdict is `unclear`, and has no "
        "interval. The wording may change.",
    )
    summary: list[str] = Field(description="For each other side. The wording may change.")

    def _view(self) -> View:
        return comparison_view(self._document())


def _answer(request: CompareRequest, **how: Any) -> rc.Comparison:
    fields = plain(request)
    with logs_by_name(fields.pop("logs"), "logs") as logs:
        return rc.compare(fields.pop("strategies"), logs=logs, **fields, **how)


def _flat(result: rc.Comparison) -> Table:
    return view_table(comparison_view(vars(result)))


def _tables(result: rc.Comparison) -> Iterator[Table]:
    """Yield a table of differences from the baseline for each other side, titled by its summary."""
    header = "figure", "baseline", "value", "difference", "low", "high", "verdict"
    for side, sentence in enumerate(result.summary, 1):
        rows = [
            (
                figure,
                float(values[0]),
                float(values[side]),
                float(result.differences[figure][side]),
                *result.intervals[figure][side].tolist(),
                result.verdicts[figure][side],
            )
            for figure, values in result.values.items()
        ]
        yield Table(header, rows, sentence)


def _points(result: rc.Comparison, fields: Document) -> Iterator[Point]:
    """Yield the points of a `--vary` chart: each side's difference in each statistic."""
    baseline, *others = result.names
    for figure, differences in result.differences.items():
        for i, name in enumerate(others, 1):
            interval = result.intervals[figure][i]
            yield Point(
                f"Difference in {figure}", f"{name} less {baseline}", differences[i], interval
            )


def _drawing() -> Drawing[rc.Comparison]:
    from service.verdicts import compare_figure

    return compare_figure.DRAWING


QUESTION = Question(
    name="compare",
    summary="How some players, or groups of them, differ from the first, with 95% intervals.",
    tag="Verdicts",
    function=rc.compare,
    request=CompareRequest,
    response=CompareResponse,
    unlearned="score_among_classics, self_score or exploitability",
    tables=Tables(_tables, _flat),
    points=_points,
    picture=Picture(_drawing, "compare", dict.fromkeys(["depth", "seed"])),
    check_size=check_size,
    own_answer=_answer,
)
