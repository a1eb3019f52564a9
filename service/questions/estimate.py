"""A table fitted to one player's matches, and its reactive means."""

from collections.abc import Iterator

from pydantic import Field

import reactive_core as rc
from reactive_core.display import showing
from service.encoding import Document
from service.schemas.answers import Averaged, MetricLists, Metrics, WithMetrics
from service.schemas.base import Input, ListOf, Natural, Text, default_of, example, plain
from service.schemas.conditions import AveragingFields
from service.schemas.strategies import Lookup
from service.tables import Table

EXAMPLE_MATCH = {"moves": "CCDCDDCC", "opponent_moves": "CDCDDCCD"}


class History(Input):
    """Both players' moves as letters C and D, oldest first."""

    moves: Text = Field(description="The moves of the player to be estimated.")
    opponent_moves: Text = Field(
        description="The opponent's moves in the same rounds. Its last may be left out."
    )


class LoggedMatch(History):
    """One match of a log."""

    subject: Text | None = Field(
        None, description="Who played it, where a log pools several. Intervals then allow for that."
    )
    intended: Text | None = Field(
        None,
        description="The moves that the player chose, where noise flipped some. Histories then "
        "come from `moves`, and the choices that are counted from these.",
    )


class Count(Input):
    """The evidence for one entry of a fitted table."""

    moves: Text = Field(description="The player's last moves, oldest first. Empty in round one.")
    opponent_moves: Text = Field(description="The opponent's moves in the same rounds.")
    cooperated: Natural = Field(description="How often the player's next move was C.")
    seen: Natural = Field(description="How often this history was followed by a move.")


class LogFields(Input):
    matches: ListOf[LoggedMatch] | None = Field(
        None, description="Played matches, each from its first round. Give these or `counts`."
    )
    counts: ListOf[Count] | None = Field(
        None,
        description="As an estimate gives them, in any order. What is left out was never seen.",
    )


class FitFields(Input):
    depth: Natural | None = Field(
        None,
        description="How many past rounds the fitted table reads. Default: 1, or the longest "
        "history of the `counts`.",
    )
    seed: Natural = Field(
        default_of(rc.estimate, "seed"), description="The same seed gives the same intervals."
    )


class EstimateRequest(LogFields, FitFields, AveragingFields):
    model_config = example(matches=[EXAMPLE_MATCH], depth=1)


class EstimateResponse(WithMetrics, Averaged):
    strategy: Lookup = Field(
        description="The fitted table: the share of C seen after each history."
    )
    metrics: Metrics = Field(description="The reactive means of that table.")
    intervals: MetricLists = Field(description="[low, high] at 95%, for the player's true means.")
    unseen: list[History] = Field(description="The histories never seen. Their entries are 1/2.")
    counts: list[Count] = Field(
        [], description="For each history: the opening rounds first, each table in its order."
    )
    observed: Metrics | None = Field(
        None,
        description="The plain `cooperation`, `opponent_cooperation`, `score` and "
        "`opponent_score` of the logged rounds, as played. Null for counts.",
    )


def answer(request: EstimateRequest) -> Document:
    fields = plain(request)
    matches = fields.pop("matches", None)
    if "counts" in fields:  # `/v1/matches` sends an empty list beside them.
        matches = matches or None
    return document_of(showing.document_of(rc.estimate(matches, **fields)))


def document_of(fields: Document) -> Document:
    lists = {key: [item._asdict() for item in fields[key]] for key in ("unseen", "counts")}
    return fields | lists | {"strategy": fields["strategy"].to_dict()}


def tables(document: Document) -> Iterator[Table]:
    title = "Reactive means of the fitted table, with 95% intervals"
    if document["observed"]:
        title += ", and what was observed in the log itself"
    yield flat(document)._replace(title=title)
    rows = (
        (
            c["moves"] or "(opening)",
            c["opponent_moves"],
            c["cooperated"] / c["seen"],
            c["cooperated"],
            c["seen"],
        )
        for c in document["counts"]
        if c["seen"]
    )
    header = "moves", "opponent_moves", "chance of C", "cooperated", "seen"
    yield Table(header, rows, "The fitted table: what followed each history")
    if unseen := document["unseen"]:
        yield Table(header[:2], (list(h.values()) for h in unseen), "Histories never seen")


def flat(document: Document) -> Table:
    observed = document["observed"] or {}
    rows = (
        (name, value, *document["intervals"][name], observed.get(name))
        for name, value in document["metrics"].items()
    )
    return Table(("metric", "mean", "low", "high", "observed"), rows)
