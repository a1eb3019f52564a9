"""A table fitted to one player's matches, and its reactive means."""

from collections.abc import Iterator

from pydantic import Field

import reactive_core as rc
from reactive_core.hosting import default_of
from service.encoding import Document
from service.questions.asking import ask
from service.schemas.answers import Averaged, MetricLists, Metrics, Output, WithMetrics
from service.schemas.base import Input, ListOf, Natural, Text, example
from service.schemas.conditions import AveragingFields
from service.schemas.strategies import Lookup
from service.tables import Table

EXAMPLE_MATCH = {"moves": "CCDCDDCC", "opponent_moves": "CDCDDCCD"}
MATCHES = "Played matches, each from its first round."


class History(Input):
    """Both players' moves as letters C and D, oldest first."""

    moves: Text = Field(description="The moves of the player to be estimated.")
    opponent_moves: Text = Field(
        description="The opponent's moves in the same rounds. Its last may be left out."
    )


class FitFields(Input):
    depth: Natural = Field(
        default_of(rc.estimate, "depth"), description="How many past rounds the fitted table reads."
    )
    seed: Natural = Field(
        default_of(rc.estimate, "seed"), description="The same seed gives the same intervals."
    )


class EstimateRequest(FitFields, AveragingFields):
    model_config = example(matches=[EXAMPLE_MATCH], depth=1)
    matches: ListOf[History] = Field(description=MATCHES)


class Count(Output):
    """The evidence for one entry of a fitted table."""

    moves: str = Field(description="The player's last moves, oldest first. Empty in round one.")
    opponent_moves: str = Field(description="The opponent's moves in the same rounds.")
    cooperated: int = Field(description="How often the player's next move was C.")
    seen: int = Field(description="How often this history was followed by a move.")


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


def answer(request: EstimateRequest) -> Document:
    return document_of(ask(rc.estimate, request, "matches"))


def document_of(fields: Document) -> Document:
    lists = {key: [item._asdict() for item in fields[key]] for key in ("unseen", "counts")}
    return fields | lists | {"strategy": fields["strategy"].to_dict()}


def tables(document: Document) -> Iterator[Table]:
    yield flat(document)._replace(title="Reactive means of the fitted table, with 95% intervals")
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
    rows = (
        (name, value, *document["intervals"][name]) for name, value in document["metrics"].items()
    )
    return Table(("metric", "mean", "low", "high"), rows)
