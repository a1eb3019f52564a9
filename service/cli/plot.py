"""The command that draws."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from reactive_core import hosting
from reactive_core.hosting import METRICS, refuse
from service import questions
from service.cli.commands import Classics, Edges, Players, entrants
from service.cli.inputs import STRATEGY_HELP, StrategyInput
from service.cli.options import AveragingOptions, PopulationOptions, distribution
from service.cli.output import check_destination, tell, write_whole
from service.encoding import Document
from service.questions.audit import AuditRequest
from service.questions.evolution import EvolutionRequest
from service.questions.fingerprint import FingerprintRequest
from service.questions.grid import GridRequest
from service.questions.statistics import StatisticsRequest
from service.questions.tournament import TournamentRequest
from service.schemas.base import parse, plain
from service.schemas.strategies import name_of

_NOT_HERE = "does not apply to this picture"
_FORMATS = "png", "svg", "pdf"
_REQUESTS: dict[str, Any] = {
    "all": GridRequest,
    "fingerprint": FingerprintRequest,
    "correlation": StatisticsRequest,
    "tournament": TournamentRequest,
    "audit": AuditRequest,
    "evolution": EvolutionRequest,
}


def plot(
    what: Annotated[
        str | None,
        typer.Argument(
            help="A metric's name for its heat map; all; fingerprint; correlation; tournament; "
            "audit; or evolution."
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
    resolution: Annotated[int | None, typer.Option(help="Points a side. Default: 101.")] = None,
    players: Players = None,
    classics: Classics = False,
    edges: Edges = None,
    population: PopulationOptions,
    conditions: AveragingOptions,
    reading: StrategyInput,
) -> None:
    """Draw heat maps of the means, or the picture of another command."""
    fields: dict[str, Any] = (
        conditions.fields()
        | vars(population)
        | {
            "resolution": resolution,
            "players": distribution(players, "players"),
        }
    )
    if not what:
        metrics = fields["metrics"] or ["score"]
        what = metrics[0] if len(metrics) == 1 else "all"
    if what not in _REQUESTS and what not in METRICS:
        raise refuse(f"cannot draw {what!r}; {hosting.suggestion(what, [*_REQUESTS, *METRICS])}")
    marks = []
    if what == "tournament":
        for key in "opponents", "metrics":
            if fields[key]:
                raise refuse(_NOT_HERE, key)
        fields |= entrants(strategies, classics, edges, reading) | {
            "reactive_means": False,
            "matrices": False,
        }
    elif what == "evolution":
        fields |= entrants(strategies, classics, edges, reading)
    elif classics or edges:
        raise refuse(_NOT_HERE, "classics" if classics else "edges")
    elif what in ("fingerprint", "audit"):
        if len(strategies or ()) != 1:
            raise refuse(f"plot {what} takes one strategy")
        fields["strategy"] = reading.one((strategies or [])[0])
    elif strategies and what == "correlation":
        raise refuse("plot correlation takes no strategies")
    elif strategies:
        marks = reading.all(strategies).strategies
    if what == "fingerprint":
        fields["metrics"] = fields["metrics"] or ["score"]
    if what in METRICS:
        fields["metrics"] = [what, *(set(fields["metrics"] or ()) - {what})]
    if what not in ("all", "correlation") and len(fields["metrics"] or ()) > 1:
        raise refuse("this picture shows one metric; for several, draw all", "metrics")
    schema = _REQUESTS.get(what, GridRequest)
    for key in fields.keys() - schema.model_fields:
        if fields.pop(key) is not None:
            raise refuse(_NOT_HERE, key)

    output = output or Path(f"{what}.{format or 'png'}")
    ending = output.suffix.lower()[1:]
    into_folder = what == "all" and (not ending or output.is_dir())
    if not into_folder:
        if ending not in _FORMATS and not format:
            raise refuse("needs the ending .png, .svg or .pdf", "output")
        check_destination(output)
    chosen = format or ("png" if into_folder else ending)
    document, drawings = _drawings(what, parse(schema, fields), into_folder, strategies, marks)
    for warning in document["warnings"]:
        tell("warning", warning)

    from service.figures.canvas import render

    pictures = {name: render(draw, chosen) for name, draw in drawings.items()}
    if into_folder:
        output.mkdir(parents=True, exist_ok=True)
    for name, picture in pictures.items():
        write_whole(path := output / f"{name}.{chosen}" if into_folder else output, [picture])
        tell("wrote", str(path))


def _drawings(
    what: str, request: Any, apart: bool, texts: list[str] | None, marked: list[Any]
) -> tuple[Document, dict[str, Callable[..., None]]]:
    from service.figures import audits, correlations, populations, squares, tournaments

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
