"""What every possible opponent can do to a strategy. The command audits many, one row each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Unpack

from pydantic import Field

import reactive_core as rc
from reactive_core.audits import AUDIT_FIGURES, audit_batch_view, audit_view
from reactive_core.model import StrategyLike
from reactive_core.support import naming
from reactive_core.support.display import View, document_of
from reactive_core.support.naming import label
from service.schemas.answers import Computed, Failure, Named, Output, Value, Values, failures_field
from service.schemas.base import Input, example, plain
from service.schemas.conditions import ConditionArguments, with_conditions_of
from service.schemas.strategies import Automaton, BatchOfStrategies, Strategy, name_of
from service.support.encoding import Document
from service.support.question import Asked, Picture, Point, Question, Tables, ask, check_batch
from service.support.tables import Table, each_warning_once

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_of(rc.audit)
class AuditRequest(Input):
    model_config = example(strategy="tit_for_tat", rounds=10)
    strategy: Strategy = Field(description="The strategy to audit.")


@with_conditions_of(rc.audit)
class AuditBatchRequest(BatchOfStrategies):
    model_config = example(strategies=["tit_for_tat", "grim", [1, 0.9, 0.2]], rounds=10)


class Line(Output):
    """opponent_score - baseline = slope (score - baseline)"""

    slope: float = Field(
        description="How much the opponent gains for each point of the strategy's."
    )
    baseline: float | None = Field(description="The score that both can have. Null at slope 1.")


class AuditResponse(Named, Computed):
    self_score: Value = Field(description="Its score against a copy of itself. Null past a limit.")
    best_response_score: Value = Field(description="The most that any opponent can score.")
    best_response: Automaton | None = Field(
        description="An opponent who does. Null past `max_states`, or where `exact` is false."
    )
    score_against_best_response: Value = Field(description="The strategy's score in that match.")
    exploitability: Value = Field(description="`best_response_score` less `self_score`.")
    guaranteed_score: Value = Field(description="The least to which any opponent can hold it.")
    worst_deficit: Value = Field(description="The most by which any opponent can outscore it.")
    nash: bool | None = Field(description="Whether `exploitability` is 0. Null if not settled.")
    rival: bool | None = Field(description="Whether `worst_deficit` is 0. Null if not settled.")
    partner: bool | None = Field(
        description="Whether it is Nash, and against itself every round is CC, as Glynatsi and "
        "others define it. Null under noise, or if not settled."
    )
    region: list[list[float]] = Field(
        description="The corners [score, opponent_score] of all that opponents can bring about, "
        "counterclockwise from the least. Some within 1e-4 of the payoffs' range may be left out."
    )
    zero_determinant: Line | None = Field(
        description="The region's line, if it is a segment and not vertical."
    )
    exact: bool = Field(
        description="False if the history does not reveal the strategy's state. The figures are "
        "then the bounds from an opponent who sees it."
    )
    payoffs: list[float] = Field(description="Those of CC, CD, DC and DD.")

    def _view(self) -> View:
        return audit_view({"name": self._name} | self._document())


def _column(name: str) -> Any:
    return Field(description=AuditResponse.model_fields[name].description)


class AuditBatchResponse(Computed):
    """Each number and flag of an audit as a list, in input order. Those of a failure are null."""

    names: list[str | None] = Field(description="Of the strategies. Null where one has no name.")
    self_score: Values = _column("self_score")
    best_response_score: Values = _column("best_response_score")
    score_against_best_response: Values = Field(
        description="The strategy's score against an opponent who scores the most."
    )
    exploitability: Values = _column("exploitability")
    guaranteed_score: Values = _column("guaranteed_score")
    worst_deficit: Values = _column("worst_deficit")
    nash: list[bool | None] = _column("nash")
    rival: list[bool | None] = _column("rival")
    partner: list[bool | None] = _column("partner")
    exact: list[bool | None] = _column("exact")
    failures: list[Failure] = failures_field()

    def _view(self) -> View:
        return audit_batch_view(self._document())


def _answer(request: AuditRequest) -> Document:
    return _document(ask(rc.audit, request))


def answer_each(request: AuditBatchRequest, **how: Any) -> Document:
    """Return the batch's answer for the command, which also lists each whole audit."""
    fields = plain(request)
    del fields["classics"]
    batch = rc.audit_batch(fields.pop("strategies"), **fields, **how)
    failed = dict.fromkeys(AuditResponse.model_fields) | {"warnings": ()}
    audits: list[Document] = [
        {"name": name} | (_document(document_of(audit)) if audit else failed)
        for name, audit in zip(batch.names, batch.audits, strict=True)
    ]
    return document_of(batch) | {
        "audits": audits,
        "warnings": [
            *each_warning_once((label(a["name"], i), a["warnings"]) for i, a in enumerate(audits)),
            *naming.of_shared_names(dict(enumerate(batch.names))),
        ],
    }


def _document(fields: Document) -> Document:
    response, line = fields["best_response"], fields["zero_determinant"]
    return fields | {
        "best_response": response and response.to_dict(),
        "zero_determinant": line and line._asdict(),
    }


def _tables(document: Document) -> Iterator[Table]:
    if "audits" not in document:
        rows = [(name, document[name]) for name in AUDIT_FIGURES]
        yield Table(("figure", "value"), rows, f"Audit: {verdict(document)}")
        return
    figures = AUDIT_FIGURES
    audits = enumerate(document["audits"])
    yield Table(
        ("name", *figures, "verdict"),
        ((label(a["name"], i), *map(a.get, figures), verdict(a)) for i, a in audits),
        "Audits",
    )


def _flat(document: Document) -> Table:
    keys = "name", *AUDIT_FIGURES, "nash", "rival", "partner", "exact"

    def row(audit: Document) -> list[Any]:
        line = audit["zero_determinant"] or {}
        return [*map(audit.get, keys), line.get("slope"), line.get("baseline"), verdict(audit)]

    return Table(
        (*keys, "slope", "baseline", "verdict"), map(row, document.get("audits", [document]))
    )


def _points(document: Document, fields: Document) -> Iterator[Point]:
    audits = document.get("audits") or [document | {"name": name_of(fields["strategy"])}]
    for i, audit in enumerate(audits):
        if audit["exact"] is not None:
            yield Point("Exploitability", label(audit["name"], i), audit["exploitability"])


def _drawing() -> Drawing:
    from service.audits import audit_figure

    return audit_figure.DRAWING


QUESTION = Question(
    name="audit",
    summary="What the best and the worst of all possible opponents can do against one strategy.",
    tag="Verdicts",
    function=rc.audit,
    request=AuditRequest,
    response=AuditResponse,
    tables=Tables(_tables, _flat),
    points=_points,
    picture=Picture(_drawing, "audit"),
    own_answer=_answer,
)

BATCH = Question(
    name="audit_batch",
    summary="The audits of many strategies, as one list for each number and flag.",
    tag="Verdicts",
    function=rc.audit_batch,
    request=AuditBatchRequest,
    response=AuditBatchResponse,
    check_size=check_batch,
)


def audit(
    strategy: StrategyLike, /, **conditions: Unpack[ConditionArguments]
) -> Asked[AuditResponse]:
    """What every possible opponent can do against one strategy."""
    return QUESTION.asked(strategy=strategy, **conditions)


def verdict(audit: Document) -> str:
    if audit["exact"] is None:
        return "failed"
    nash = {True: "Nash", False: "exploitable", None: "Nash not settled"}[audit["nash"]]
    rival = {True: "rival", False: "can be outscored", None: "rival not settled"}[audit["rival"]]
    words = ["partner" if audit["partner"] else nash, rival]
    if audit["zero_determinant"]:
        words.append("zero-determinant")
    return ", ".join(words if audit["exact"] else [*words, "bounds only"])
