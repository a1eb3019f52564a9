"""Declare the questions that audit one strategy or a batch.

An audit finds what the best and the worst of all possible opponents can do against a strategy. Its
flags say whether the strategy is Nash (no opponent scores more against it than its own copy does),
a rival (no opponent outscores it), or a partner (Nash, and fully cooperative with itself).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

from pydantic import Field

import reactive_core as rc
from reactive_core.audits import AUDIT_STATISTICS, audit_batch_view, audit_view
from reactive_core.model import StrategyLike
from reactive_core.support import naming
from reactive_core.support.display import View, raw_document
from reactive_core.support.naming import label
from service.schemas.answers import Computed, Failure, Named, Output, Value, Values, failures_field
from service.schemas.base import Input, example, plain
from service.schemas.condition_keywords import ConditionArguments
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Automaton, BatchOfStrategies, Strategy, strategy_name
from service.support.encoding import Document
from service.support.question import Asked, Picture, Point, Question, Tables, ask, check_batch
from service.support.results import replace_warnings
from service.support.tables import Table, each_warning_once, strategy_labels

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_for(rc.audit)
class AuditRequest(Input):
    """A request for what the best and the worst possible opponents can do against a strategy."""

    model_config = example(strategy="tit_for_tat", rounds=10)
    strategy: Strategy = Field(description="The strategy to audit.")


@with_conditions_for(rc.audit)
class AuditBatchRequest(BatchOfStrategies):
    """A request for the audits of many strategies under the same conditions."""

    model_config = example(strategies=["tit_for_tat", "grim", [1, 0.9, 0.2]], rounds=10)


class Line(Output):
    """The line on which a zero-determinant strategy keeps the two scores.

    Its equation is opponent_score - baseline = slope (score - baseline).
    """

    slope: float = Field(
        description="How much the opponent gains for each point of the strategy's."
    )
    baseline: float | None = Field(description="The score that both can have. Null at slope 1.")


class AuditResponse(Named, Computed):
    """The bounds on what any opponent can do against one strategy, and its best response."""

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
    """Return a field for a batch's list, with the description of the single audit's field."""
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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AuditAnswer(rc.Audit):
    """An audit that writes its best response and its zero-determinant line as JSON objects."""

    def _document(self) -> dict[str, object]:
        response, line = self.best_response, self.zero_determinant
        return super()._document() | {
            "best_response": response and response.to_dict(),
            "zero_determinant": line and line._asdict(),
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AuditList(rc.AuditBatch):
    """A batch of audits for the command line, whose JSON also lists each whole audit."""

    def _document(self) -> dict[str, object]:
        failed = dict.fromkeys(AuditResponse.model_fields) | {"warnings": ()}
        audits = [
            {"name": name} | (raw_document(AuditAnswer(**vars(audit))) if audit else failed)
            for name, audit in zip(self.names, self.audits, strict=True)
        ]
        return super()._document() | {"audits": audits}


def _answer(request: AuditRequest) -> rc.Audit:
    return AuditAnswer(**vars(ask(rc.audit, request)))


def _answer_each(request: AuditBatchRequest, **how: Any) -> rc.AuditBatch:
    """Return the audits of a batch, with each warning once and the strategies that it concerns."""
    fields = plain(request)
    del fields["classics"]
    batch = rc.audit_batch(fields.pop("strategies"), **fields, **how)
    warnings = [
        *each_warning_once((name, audit.warnings) for name, audit in _labelled(batch) if audit),
        *naming.shared_name_warnings(dict(enumerate(batch.names))),
    ]
    return replace_warnings(AuditList(**vars(batch)), warnings)


def _labelled(batch: rc.AuditBatch) -> Iterator[tuple[str, rc.Audit | None]]:
    """Pair each strategy's label with its audit, which is None if it failed."""
    return zip(strategy_labels(batch.names, len(batch.audits)), batch.audits, strict=True)


def _values(audit: rc.Audit | None, names: Sequence[str]) -> list[Any]:
    """Return the named attributes of an audit, or a None for each if the audit failed."""
    return [audit and getattr(audit, name) for name in names]


def _tables(audit: rc.Audit) -> Iterator[Table]:
    rows = zip(AUDIT_STATISTICS, _values(audit, AUDIT_STATISTICS), strict=True)
    yield Table(("figure", "value"), rows, f"Audit: {describe_flags(audit)}")


def _batch_tables(batch: rc.AuditBatch) -> Iterator[Table]:
    rows = (
        (name, *_values(audit, AUDIT_STATISTICS), describe_flags(audit))
        for name, audit in _labelled(batch)
    )
    yield Table(("name", *AUDIT_STATISTICS, "verdict"), rows, "Audits")


def _csv_table(names: Sequence[str | None], audits: Sequence[rc.Audit | None]) -> Table:
    """Return the CSV table, with a row of numbers, flags and the verdict for each audit."""
    keys = *AUDIT_STATISTICS, "nash", "rival", "partner", "exact"

    def row(name: str | None, audit: rc.Audit | None) -> list[Any]:
        line = audit.zero_determinant if audit else None
        slope, baseline = (line.slope, line.baseline) if line else (None, None)
        return [name, *_values(audit, keys), slope, baseline, describe_flags(audit)]

    return Table(("name", *keys, "slope", "baseline", "verdict"), map(row, names, audits))


def _flat(audit: rc.Audit) -> Table:
    return _csv_table([None], [audit])


def _batch_flat(batch: rc.AuditBatch) -> Table:
    return _csv_table(batch.names, batch.audits)


def _points(audit: rc.Audit, fields: Document) -> Iterator[Point]:
    yield Point("Exploitability", label(strategy_name(fields["strategy"]), 0), audit.exploitability)


def _batch_points(batch: rc.AuditBatch, fields: Document) -> Iterator[Point]:
    """Yield the points of a `--vary` chart: each audited strategy's exploitability."""
    for name, audit in _labelled(batch):
        if audit:
            yield Point("Exploitability", name, audit.exploitability)


def _drawing() -> Drawing[rc.Audit]:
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

BATCH: Question[rc.AuditBatch, AuditBatchResponse] = Question(
    name="audit_batch",
    summary="The audits of many strategies, as one list for each number and flag.",
    tag="Verdicts",
    function=rc.audit_batch,
    request=AuditBatchRequest,
    response=AuditBatchResponse,
    check_size=check_batch,
)

EACH = replace(
    BATCH, tables=Tables(_batch_tables, _batch_flat), points=_batch_points, own_answer=_answer_each
)
"""For the command, which shows a row for each strategy of a batch."""


def audit(
    strategy: StrategyLike, /, **conditions: Unpack[ConditionArguments]
) -> Asked[AuditResponse]:
    """Return what the best and the worst of all possible opponents can do against one strategy."""
    return QUESTION.asked(strategy=strategy, **conditions)


def describe_flags(audit: rc.Audit | None) -> str:
    """Return an audit's flags in words, or "failed" if there is no audit."""
    if audit is None:
        return "failed"
    nash = {True: "Nash", False: "exploitable", None: "Nash not settled"}[audit.nash]
    rival = {True: "rival", False: "can be outscored", None: "rival not settled"}[audit.rival]
    words = ["partner" if audit.partner else nash, rival]
    if audit.zero_determinant:
        words.append("zero-determinant")
    return ", ".join(words if audit.exact else [*words, "bounds only"])
