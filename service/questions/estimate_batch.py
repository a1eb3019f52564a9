"""One estimate for each of several players. Their CSV is a strategy file for every command."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Unpack

from pydantic import Field

import reactive_core as rc
from reactive_core.display import showing, views
from reactive_core.errors import Fault, refuse, restated
from reactive_core.tables import headed
from reactive_core.tables.headings import MEMORY_ONE
from service.encoding import Document, dumps
from service.questions.asking import Running
from service.questions.estimate import (
    EXAMPLE_MATCH,
    EstimateResponse,
    FitFields,
    LogFields,
    document_of,
)
from service.schemas.answers import Answer
from service.schemas.base import ListOf, Text, example, plain
from service.schemas.conditions import AveragingFields
from service.tables import OUTCOMES, Table, each_warning_once

_CHANCES = "p0", *MEMORY_ONE
_HEADLINE = "score", "cooperation", "niceness", "reciprocity"
"""The means shown for each of several players, unless only a few were asked for."""


class PlayerLog(LogFields):
    """One player's matches, or its counts."""

    name: Text = Field(description="The player, or the group of players that was pooled.")


class EstimateBatchRequest(FitFields, AveragingFields):
    model_config = example(players=[{"name": "owl", "matches": [EXAMPLE_MATCH]}], metrics=["score"])
    players: ListOf[PlayerLog] = Field(description="Each is fitted by itself. Names must differ.")


class Fit(EstimateResponse):
    """One player's estimate."""

    name: str = Field(description="As in the request.")


class EstimateBatchResponse(Answer):
    fits: list[Fit] = Field(description="In input order.")

    def _view(self) -> showing.View:
        return views.fits(self._document())


@contextmanager
def by_name(players: list[Document], field: str) -> Iterator[dict[str, Any]]:
    """Each name's log. The core places a fault by that name, and this places it by index."""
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


def answer(request: EstimateBatchRequest, **how: Unpack[Running]) -> Document:
    fields = plain(request)
    with by_name(fields.pop("players"), "players") as players:
        fits = rc.estimate_players(players, **fields, **how)
    return {
        "fits": [
            {"name": name} | document_of(showing.document_of(fit)) for name, fit in fits.items()
        ]
    }


def warnings(document: Document) -> Iterator[str]:
    return each_warning_once((fit["name"], fit["warnings"]) for fit in document["fits"])


def _is_memory_one(fit: Document) -> bool:
    return len(fit["counts"]) == len(_CHANCES)


def _chances(fit: Document) -> list[float]:
    return [*fit["strategy"]["initial_tables"][0], *fit["strategy"]["table"]]


def _rounds(fit: Document) -> int:
    return sum(count["seen"] for count in fit["counts"])


def tables(document: Document) -> Iterator[Table]:
    """One row a player: how often it cooperated after each history, then its means."""
    fits = document["fits"]
    metrics = list(fits[0]["metrics"])
    if len(metrics) > 2 * len(_HEADLINE):
        metrics = [name for name in _HEADLINE if name in metrics] or metrics
    evidence = ["opening", *OUTCOMES] if _is_memory_one(fits[0]) else ["rounds"]
    observed = {name for fit in fits for name in fit["observed"] or ()}
    header = ["name", *evidence]
    for name in metrics:
        header += [name, "observed"] if name in observed else [name]

    def row(fit: Document) -> Iterator[Any]:
        yield fit["name"]
        if _is_memory_one(fit):
            yield from (f"{count['cooperated']}/{count['seen']}" for count in fit["counts"])
        else:
            yield _rounds(fit)
        for name in metrics:
            low, high = fit["intervals"][name]
            yield f"{fit['metrics'][name]:.3f} ({low:.3f} to {high:.3f})"
            if name in observed:
                yield f"{fit['observed'][name]:.3f}" if fit["observed"] else None

    after = "C moves / times seen after each history, and " * _is_memory_one(fits[0])
    title = f"Fits: {after}reactive means with 95% intervals"
    yield Table(header, (list(row(fit)) for fit in fits), title)


def flat(document: Document) -> Table:
    def row(fit: Document) -> Document:
        # A row that begins with "# " would be read back as a comment.
        fields: Document = {"name": "'" * fit["name"].startswith(("# ", "##")) + fit["name"]}
        if _is_memory_one(fit):
            fields |= dict(zip(_CHANCES, _chances(fit), strict=True))
            for history, count in zip(
                ("start", "cc", "cd", "dc", "dd"), fit["counts"], strict=True
            ):
                fields[f"seen_{history}"] = count["seen"]
        else:
            fields[headed.WHOLE_STRATEGY] = dumps(fit["strategy"]).decode()
        fields[headed.ROUNDS_SEEN] = _rounds(fit)
        for name, mean in fit["metrics"].items():
            low, high = fit["intervals"][name]
            fields |= {f"mean_{name}": mean, f"low_{name}": low, f"high_{name}": high}
        return fields | {f"observed_{k}": v for k, v in (fit["observed"] or {}).items()}

    rows = list(map(row, document["fits"]))
    header = list(dict.fromkeys(key for fields in rows for key in fields))
    return Table(header, ([fields.get(key) for key in header] for fields in rows))
