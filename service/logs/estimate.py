"""Declare the questions that fit a lookup table to the logged matches of one player or several.

The table gives the probability of cooperating after each history of recent moves. The CSV that is
written for several players can be read back as a strategy file.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, cast

from pydantic import Field

import reactive_core as rc
from reactive_core.logs import fits_view
from reactive_core.model import MEMORY_ONE, OUTCOMES, ROUNDS_SEEN, WHOLE_STRATEGY
from reactive_core.support.display import Displayed, View, raw_document
from reactive_core.support.errors import Fault, refuse, restated
from service.schemas.answers import Answer, Averaged, MetricLists, Metrics, WithMetrics
from service.schemas.base import Input, ListOf, Natural, Text, argument_default, example, plain
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Lookup
from service.support.encoding import Document, dumps
from service.support.question import Question, Tables
from service.support.tables import Table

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
    """The evidence about one player: its matches, or counts of its moves after each history."""

    matches: ListOf[LoggedMatch] | None = Field(
        None, description="Played matches, each from its first round. Give these or `counts`."
    )
    counts: ListOf[Count] | None = Field(
        None,
        description="As an estimate gives them, in any order. What is left out was never seen.",
    )


class FitFields(Input):
    """The settings for fitting a lookup table to a log."""

    depth: Natural | None = Field(
        None,
        description="How many past rounds the fitted table reads. Default: 1, or the longest "
        "history of the `counts`.",
    )
    seed: Natural = Field(
        argument_default(rc.estimate, "seed"), description="The same seed gives the same intervals."
    )


@with_conditions_for(rc.estimate)
class EstimateRequest(LogFields, FitFields):
    """A request to fit a lookup table to one player's matches."""

    model_config = example(matches=[EXAMPLE_MATCH], depth=1)


class EstimateResponse(WithMetrics, Averaged):
    """A fitted lookup table, the counts behind it, and its reactive means with 95% intervals."""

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


class EstimateAnswer(rc.Estimate):
    """An estimate that writes its table and its histories as JSON objects."""

    def _document(self) -> dict[str, object]:
        return super()._document() | {
            "strategy": self.strategy.to_dict(),
            "unseen": [history._asdict() for history in self.unseen],
            "counts": [count._asdict() for count in self.counts],
        }


def _answer(request: EstimateRequest) -> EstimateAnswer:
    fields = plain(request)
    matches = fields.pop("matches", None)
    if "counts" in fields:  # `/v1/matches` sends an empty list beside them.
        matches = matches or None
    return EstimateAnswer(**vars(rc.estimate(matches, **fields)))


def _tables(result: rc.Estimate) -> Iterator[Table]:
    """Yield the tables of the means, of the moves after each history, and of unseen histories."""
    title = "Reactive means of the fitted table, with 95% intervals"
    if result.observed:
        title += ", and what was observed in the log itself"
    yield _flat(result)._replace(title=title)
    rows = (
        (
            c.moves or "(opening)",
            c.opponent_moves,
            c.cooperated / c.seen,
            c.cooperated,
            c.seen,
        )
        for c in result.counts
        if c.seen
    )
    header = "moves", "opponent_moves", "chance of C", "cooperated", "seen"
    yield Table(header, rows, "The fitted table: what followed each history")
    if unseen := result.unseen:
        yield Table(header[:2], unseen, "Histories never seen")


def _flat(result: rc.Estimate) -> Table:
    """Return the CSV table, with each metric's mean, interval and observed value."""
    observed = result.observed or {}
    rows = (
        (name, value, *result.intervals[name], observed.get(name))
        for name, value in result.metrics.items()
    )
    return Table(("metric", "mean", "low", "high", "observed"), rows)


QUESTION = Question(
    name="estimate",
    summary="Fit a lookup table to played matches, and give its reactive means with 95% intervals.",
    tag="Files and logs",
    function=rc.estimate,
    request=EstimateRequest,
    response=EstimateResponse,
    tables=Tables(_tables, _flat),
    own_answer=_answer,
)


_PROBABILITY_COLUMNS = "p0", *MEMORY_ONE
_SUMMARY_METRICS = "score", "cooperation", "niceness", "reciprocity"
"""The means shown for each of several players, unless only a few were asked for."""


class PlayerLog(LogFields):
    """One player's matches, or its counts."""

    name: Text = Field(description="The player, or the group of players that was pooled.")


@with_conditions_for(rc.estimate_players)
class EstimateBatchRequest(FitFields):
    """A request to fit a lookup table to each of several players."""

    model_config = example(players=[{"name": "owl", "matches": [EXAMPLE_MATCH]}], metrics=["score"])
    players: ListOf[PlayerLog] = Field(description="Each is fitted by itself. Names must differ.")


class Fit(EstimateResponse):
    """One player's estimate."""

    name: str = Field(description="As in the request.")


class EstimateBatchResponse(Answer):
    """One estimate for each player."""

    fits: list[Fit] = Field(description="In input order.")

    def _view(self) -> View:
        return fits_view(self._document())


@contextmanager
def logs_by_name(players: list[Document], field: str) -> Iterator[dict[str, Any]]:
    """Yield a request's list of players as a dict by name, which is what the core takes.

    Duplicate names are refused. The core locates an error by the player's name, so an error from
    the block is restated with the player's index in the request's `field`.
    """
    places = dict[str | int, int]()
    for i, player in enumerate(players):
        if places.setdefault(player["name"], i) != i:
            raise refuse("an earlier player has this name", field, i, "name")
        if "counts" in player and player.get("matches"):
            raise refuse("give matches or counts, not both", field, i, "counts")

    def by_index(fault: Fault) -> Fault:
        at = fault.path
        if at[:1] != (field,) or len(at) < 2:
            return fault
        i = places[at[1]]
        return fault.at(field, i, "counts" if "counts" in players[i] else "matches", *at[2:])

    with restated(by_index):
        yield {player["name"]: {"matches": []} | player for player in players}


@dataclass(frozen=True, eq=False, repr=False)
class EstimateBatchAnswer(Displayed):
    """Each player's estimate by name, which is written to JSON as a list."""

    fits: dict[str, EstimateAnswer]

    def _view(self) -> View:
        return fits_view(self._document())

    def _document(self) -> dict[str, object]:
        return {"fits": [{"name": name} | raw_document(fit) for name, fit in self.fits.items()]}


def _batch_answer(request: EstimateBatchRequest, **how: Any) -> EstimateBatchAnswer:
    fields = plain(request)
    with logs_by_name(fields.pop("players"), "players") as players:
        fits = rc.estimate_players(players, **fields, **how)
    return EstimateBatchAnswer({name: EstimateAnswer(**vars(fit)) for name, fit in fits.items()})


def _is_memory_one(fit: rc.Estimate) -> bool:
    return len(fit.counts) == len(_PROBABILITY_COLUMNS)


def _probabilities(fit: rc.Estimate) -> list[float]:
    """Return a memory-one fit's probabilities of C: in round one, then after CC, CD, DC and DD."""
    assert fit.strategy.initial_tables, "a fitted table has one for each opening round"
    return [*fit.strategy.initial_tables[0], *fit.strategy.table]


def _rounds(fit: rc.Estimate) -> int:
    """Return the number of logged moves on which a fit rests."""
    return sum(count.seen for count in fit.counts)


def _batch_tables(result: EstimateBatchAnswer) -> Iterator[Table]:
    """Yield a table with a row for each player: its counts after each history, then its means."""
    fits = list(result.fits.values())
    metrics = list(fits[0].metrics)
    if len(metrics) > 2 * len(_SUMMARY_METRICS):
        metrics = [name for name in _SUMMARY_METRICS if name in metrics] or metrics
    evidence = ["opening", *OUTCOMES] if _is_memory_one(fits[0]) else ["rounds"]
    observed = {name for fit in fits for name in fit.observed or ()}
    header = ["name", *evidence]
    for name in metrics:
        header += [name, "observed"] if name in observed else [name]

    def cells(fit: rc.Estimate) -> Iterator[Any]:
        if _is_memory_one(fit):
            yield from (f"{count.cooperated}/{count.seen}" for count in fit.counts)
        else:
            yield _rounds(fit)
        for name in metrics:
            low, high = fit.intervals[name]
            yield f"{fit.metrics[name]:.3f} ({low:.3f} to {high:.3f})"
            if name in observed:
                yield f"{fit.observed[name]:.3f}" if fit.observed else None

    after = "C moves / times seen after each history, and " if _is_memory_one(fits[0]) else ""
    title = f"Fits: {after}reactive means with 95% intervals"
    yield Table(header, ([name, *cells(fit)] for name, fit in result.fits.items()), title)


def _batch_flat(result: EstimateBatchAnswer) -> Table:
    """Return the CSV table, with a row for each player that can be read back as a strategy."""

    def row(name: str, fit: rc.Estimate) -> Document:
        # A row that begins with "# " would be read back as a comment.
        fields: Document = {"name": f"'{name}" if name.startswith(("# ", "##")) else name}
        if _is_memory_one(fit):
            fields |= dict(zip(_PROBABILITY_COLUMNS, _probabilities(fit), strict=True))
            for history, count in zip(("start", "cc", "cd", "dc", "dd"), fit.counts, strict=True):
                fields[f"seen_{history}"] = count.seen
        else:
            fields[WHOLE_STRATEGY] = dumps(fit.strategy.to_dict()).decode()
        fields[ROUNDS_SEEN] = _rounds(fit)
        for metric, mean in fit.metrics.items():
            low, high = fit.intervals[metric]
            fields |= {f"mean_{metric}": mean, f"low_{metric}": low, f"high_{metric}": high}
        return fields | {f"observed_{k}": v for k, v in (fit.observed or {}).items()}

    rows = [row(name, fit) for name, fit in result.fits.items()]
    header = list(dict.fromkeys(key for fields in rows for key in fields))
    return Table(header, ([fields.get(key) for key in header] for fields in rows))


BATCH = Question(
    name="estimate_batch",
    summary="One estimate for each of several players, as `/v1/matches` lists them.",
    tag="Files and logs",
    function=cast(Any, rc.estimate_players),
    request=EstimateBatchRequest,
    response=EstimateBatchResponse,
    tables=Tables(_batch_tables, _batch_flat),
    own_answer=_batch_answer,
)
