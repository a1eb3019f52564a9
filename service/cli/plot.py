"""The command that draws."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import reactive_core as rc
from reactive_core.checks import suggestion
from reactive_core.errors import refuse
from reactive_core.metrics import METRICS
from service import questions
from service.cli.commands import Classics, Edges, Players, edges_of
from service.cli.inputs import STRATEGY_HELP, StrategyInput
from service.cli.options import (
    MeansOptions,
    PopulationOptions,
    Time,
    Weights,
    distribution,
    option,
    value_of,
)
from service.cli.origins import settled
from service.cli.output import Destination, tell
from service.encoding import Document
from service.questions.audit import AuditRequest
from service.questions.evolution import EvolutionRequest
from service.questions.fingerprint import FingerprintRequest
from service.questions.grid import GridRequest
from service.questions.replicator import ReplicatorRequest
from service.questions.statistics import StatisticsRequest
from service.questions.tournament import TournamentRequest
from service.schemas.base import parse, plain
from service.schemas.strategies import name_of

_NOT_HERE = "does not apply to this picture"
_REQUESTS: dict[str, Any] = {
    "all": GridRequest,
    "fingerprint": FingerprintRequest,
    "correlation": StatisticsRequest,
    "tournament": TournamentRequest,
    "audit": AuditRequest,
    "evolution": EvolutionRequest,
    "replicator": ReplicatorRequest,
}


def plot(
    what: Annotated[
        str | None,
        typer.Argument(
            help="A metric's name for its heat map; all; fingerprint; correlation; tournament; "
            "audit; evolution; or replicator."
        ),
    ] = None,
    strategies: Annotated[
        list[str] | None,
        typer.Argument(help=f"Those to draw, or to mark on a heat map. {STRATEGY_HELP}"),
    ] = None,
    *,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A .png, .svg or .pdf file. For all, a folder gets one file a metric.",
        ),
    ] = None,
    format: Annotated[
        Literal["png", "svg", "pdf"] | None,
        typer.Option("--format", "-f", help="Default: by the output's ending, or png."),
    ] = None,
    resolution: Annotated[int | None, option(rc.grid, "resolution", "Points a side.")] = None,
    players: Players = None,
    classics: Classics = False,
    edges: Edges = None,
    start: Weights = None,
    time: Time = None,
    population: PopulationOptions,
    conditions: MeansOptions,
    reading: StrategyInput,
) -> None:
    """Draw heat maps of the means, or the picture of another command."""
    fields = conditions.fields() | vars(population)
    fields |= {"start": value_of(start, "start"), "time": time}
    fields |= {"resolution": resolution, "players": distribution(players, "players")}
    what = _subject(what, fields["metrics"])
    fields |= _strategy_fields(what, strategies or [], classics, edges, reading)
    is_map = what == "all" or what in METRICS
    marked = reading.all(strategies).strategies if strategies and is_map else []
    if not is_map and fields["opponents"] is None:
        del fields["opponents"]  # No such picture is of an average, so a file's are not taken.
    given = settled(fields, reading.origins)
    request = _request(what, given.fields)
    path = output or Path(f"{what}.{format or 'png'}")
    if what == "all" and (not path.suffix or path.is_dir()):
        destination = Destination.of_folder(path, format, "output", request.metrics or METRICS)
    else:
        destination = Destination.of_file(path, format, "output")

    document, drawings = _drawings(what, request, destination.is_folder, strategies, marked)
    for warning in *given.warnings, *document["warnings"]:
        tell("warning", warning)
    destination.write(drawings)


def _subject(what: str | None, metrics: list[str] | None) -> str:
    if not what:
        what = "score" if not metrics else metrics[0] if len(metrics) == 1 else "all"
    if what not in _REQUESTS and what not in METRICS:
        raise refuse(f"cannot draw {what!r}; {suggestion(what, [*_REQUESTS, *METRICS])}")
    return what


def _strategy_fields(
    what: str, texts: list[str], classics: bool, edges: str | None, reading: StrategyInput
) -> dict[str, Any]:
    """The strategies that this picture's request has. Those of a heat map are only marks."""
    if what in ("tournament", "evolution", "replicator"):
        return {"strategies": reading.all(texts, classics).strategies, "edges": edges_of(edges)}
    if classics or edges:
        raise refuse(_NOT_HERE, "classics" if classics else "edges")
    if what in ("fingerprint", "audit"):
        if len(texts) != 1:
            raise refuse(f"plot {what} takes one strategy")
        return {"strategy": reading.one(texts[0])}
    if texts and what == "correlation":
        raise refuse("plot correlation takes no strategies")
    return {}


def _request(what: str, flags: dict[str, Any]) -> Any:
    """Refuses a flag that the picture would ignore."""
    fields = {key: value for key, value in flags.items() if value is not None}
    schema = _REQUESTS.get(what, GridRequest)
    unused = {"tournament": {"opponents", "metrics", "tolerance"}, "evolution": {"start"}}.get(
        what, set()
    )
    if what == "fingerprint":
        fields["metrics"] = fields.get("metrics") or ["score"]
    elif what in METRICS:
        fields["metrics"] = list({what, *fields.get("metrics", ())})
    for key in fields:
        if key in unused or key not in schema.model_fields:
            raise refuse(_NOT_HERE, key)
    if what not in ("all", "correlation") and len(fields.get("metrics", ())) > 1:
        raise refuse("this picture shows one metric; for several, draw all", "metrics")
    if what == "tournament":
        fields |= {"reactive_means": False, "matrices": False}
    return parse(schema, fields)


def _drawings(
    what: str, request: Any, apart: bool, texts: list[str] | None, marked: list[Any]
) -> tuple[Document, dict[str, Callable[..., None]]]:
    from service.figures import audits, correlations, orbits, populations, squares, tournaments

    fields = plain(request)
    if what == "tournament":
        document = questions.tournament.answer(request)
        return document, {what: partial(tournaments.tournament, document, fields)}
    if what == "correlation":
        document = questions.statistics.answer(request)
        return document, {what: partial(correlations.correlation, document, fields)}
    if what == "evolution":
        document = questions.evolution.answer(request)
        return document, {what: partial(populations.evolution, document, fields)}
    if what == "replicator":
        document = questions.replicator.answer(request)
        return document, {what: partial(orbits.replicator, document, fields)}
    name = name_of(fields.get("strategy")) or (texts or [""])[0]
    if what == "audit":
        document = questions.audit.answer(request)
        return document, {what: partial(audits.audit, document, name, fields)}
    if what == "fingerprint":
        document, metric = questions.fingerprint.answer(request), request.metrics[0]
        return document, {what: partial(squares.fingerprint, document, metric, name, fields)}
    marks, document = squares.marks_of(marked, fields), questions.grid.answer(request)
    if what == "all" and not apart:
        return document, {what: partial(squares.heatmaps, document, fields, marks=marks)}
    return document, {
        name: partial(squares.heatmap, document, name, fields, marks=marks)
        for name in document["metrics"]
    }
