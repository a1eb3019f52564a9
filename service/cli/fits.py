"""Estimates as sheets. The CSV of several is a strategy file for every other command."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from service.cli.output import Sheet
from service.encoding import Document, dumps
from service.files import cells
from service.files.headed import ROUNDS_SEEN, WHOLE_STRATEGY
from service.files.headings import MEMORY_ONE

_CHANCES = "p0", *MEMORY_ONE
_HEADLINE = "score", "cooperation", "niceness", "reciprocity"
"""The means shown for each of several players, unless only a few were asked for."""


def estimate(document: Document) -> Iterator[Sheet]:
    yield flat_estimate(document)._replace(
        title="Reactive means of the fitted table, with 95% intervals"
    )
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
    yield Sheet(header, rows, "The fitted table: what followed each history")
    if unseen := document["unseen"]:
        yield Sheet(header[:2], (list(h.values()) for h in unseen), "Histories never seen")


def flat_estimate(document: Document) -> Sheet:
    rows = (
        (name, value, *document["intervals"][name]) for name, value in document["metrics"].items()
    )
    return Sheet(("metric", "mean", "low", "high"), rows)


def warnings(document: Document) -> Iterator[str]:
    """Each warning once, with the players that it concerns."""
    names = defaultdict(list)
    for fit in document["fits"]:
        for warning in fit["warnings"]:
            names[warning].append(fit["name"])
    return (f"{cells.listed(players, 6)}: {warning}" for warning, players in names.items())


def _is_memory_one(fit: Document) -> bool:
    return len(fit["counts"]) == len(_CHANCES)


def _chances(fit: Document) -> list[float]:
    return [*fit["strategy"]["initial_tables"][0], *fit["strategy"]["table"]]


def _rounds(fit: Document) -> int:
    return sum(count["seen"] for count in fit["counts"])


def several(document: Document) -> Iterator[Sheet]:
    """One row a player: how often it cooperated after each history, then its means."""
    fits = document["fits"]
    metrics = list(fits[0]["metrics"])
    if len(metrics) > 2 * len(_HEADLINE):
        metrics = [name for name in _HEADLINE if name in metrics] or metrics
    evidence = ["opening", "CC", "CD", "DC", "DD"] if _is_memory_one(fits[0]) else ["rounds"]

    def row(fit: Document) -> Iterator[Any]:
        yield fit["name"]
        if _is_memory_one(fit):
            yield from (f"{count['cooperated']}/{count['seen']}" for count in fit["counts"])
        else:
            yield _rounds(fit)
        for name in metrics:
            low, high = fit["intervals"][name]
            yield f"{fit['metrics'][name]:.3f} ({low:.3f} to {high:.3f})"

    after = "C moves / times seen after each history, and " * _is_memory_one(fits[0])
    title = f"Fits: {after}reactive means with 95% intervals"
    yield Sheet(["name", *evidence, *metrics], (list(row(fit)) for fit in fits), title)


def flat_several(document: Document) -> Sheet:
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
            fields[WHOLE_STRATEGY] = dumps(fit["strategy"]).decode()
        fields[ROUNDS_SEEN] = _rounds(fit)
        for name, mean in fit["metrics"].items():
            low, high = fit["intervals"][name]
            fields |= {f"mean_{name}": mean, f"low_{name}": low, f"high_{name}": high}
        return fields

    rows = list(map(row, document["fits"]))
    return Sheet(list(rows[0]), (list(fields.values()) for fields in rows))
