"""Declare the question for a report, which explains some players' results as JSON or a web page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Annotated, Any, Literal

from pydantic import Field

import reactive_core as rc
from reactive_core.support.display import Displayed, View
from reactive_core.verdicts import report_view
from service.logs.estimate import FitFields, PlayerLog, logs_by_name
from service.schemas.base import AN_ANSWER, ListOf, Text, Unboxed, example, plain
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Strategies
from service.support.question import Limits, Question, check_count
from service.verdicts.report_response import ReportResponse
from service.verdicts.trial import FilledTrial


class PlayersOfAnyKind(FitFields):
    """The fields that a report and a comparison share."""

    strategies: Strategies = Field([], description="Give these, logs or trials.")
    logs: ListOf[PlayerLog] = Field([], description="Players to fit, as `/v1/matches` lists them.")
    trials: ListOf[FilledTrial] = Field(
        [], description="Forms from `/v1/trial` that were filled in, under the same conditions."
    )
    caveats: dict[str, ListOf[Text]] | None = Field(
        None,
        description="By a player's name, reasons to doubt it, which become its warnings. A "
        "strategy that has any is taken as an estimate, and not as exact. A log gets no verdict if "
        "one is an interview's warning that the server replayed its replies.",
    )


@with_conditions_for(rc.report)
class ReportRequest(PlayersOfAnyKind):
    """A request for a report on some strategies, logged players or filled-in trials."""

    model_config = example(
        strategies=[{"name": "mine", "kind": "memory_one", "p": [1, 0.1, 0.9, 0.3]}], rounds=200
    )
    notes: dict[str, Text] | None = Field(
        None, description="By a player's name, where it comes from. The page shows it."
    )
    stage: ListOf[Text] | None = Field(
        None,
        description="The words in the names whose numbers order a run's checkpoints. The first "
        "counts most. Default: the last of the usual ones, such as `step`, in each name.",
    )
    history: Annotated[bool, Field(strict=True), Unboxed] = Field(
        True, description="Whether names such as `seed0_step100` are read as a training's stages."
    )
    format: Annotated[Literal["html", "json"], Unboxed] = Field(
        "html", description="One web page that needs no other file, or the JSON behind it."
    )


@dataclass(frozen=True, eq=False, repr=False)
class ReportAnswer(Displayed):
    """The core's report, which is written with the version of the package that made it."""

    report: rc.Report
    warnings: Sequence[str]
    """Written in place of the report's own, so that a command can add to them."""

    def _view(self) -> View:
        return report_view(self._document())

    def _document(self) -> dict[str, object]:
        added = {"warnings": list(self.warnings), "version": version("reactive-means")}
        return self.report.to_dict() | added

    def to_response(self) -> ReportResponse:
        """Return the report as a client would receive it."""
        return ReportResponse.model_validate(self._document(), context=AN_ANSWER)


def _answer(request: ReportRequest, **how: Any) -> ReportAnswer:
    fields = plain(request)
    del fields["format"]
    with logs_by_name(fields.pop("logs"), "logs") as logs:
        report = rc.report(fields.pop("strategies"), logs=logs, **fields, **how)
    return ReportAnswer(report, report.warnings)


def render_page(answer: ReportAnswer) -> bytes:
    """Return the report's web page as UTF-8."""
    from service.verdicts import pages

    return pages.render_report(answer.to_response()).encode()


def check_size(request: PlayersOfAnyKind, limits: Limits) -> None:
    """Refuse a request whose strategies, logs and trials together exceed `max_players`."""
    everyone = range(len(request.strategies) + len(request.logs) + len(request.trials))
    check_count(everyone, limits, "max_players")


QUESTION = Question(
    name="report",
    summary="What the numbers of some strategies mean, as one web page or as the JSON behind it.",
    tag="Verdicts",
    function=rc.report,
    request=ReportRequest,
    response=ReportResponse,
    check_size=check_size,
    own_answer=_answer,
)
