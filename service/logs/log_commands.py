"""The commands `estimate` and `mixture`, which read logs of matches."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

import reactive_core as rc
from service.commands.generic_commands import AnyQuestion
from service.commands.inputs import STRATEGY_HELP, LogInput, StrategyInput
from service.commands.options import Flags
from service.commands.origins import resolve_conditions
from service.commands.output import OutputOptions, tell
from service.commands.runs import bind_picture
from service.commands.workers import Workers
from service.logs import estimate
from service.logs.mixture import MixturesByGroup
from service.schemas.base import parse_input
from service.support.encoding import Document
from service.support.question import Question
from service.support.tables import each_warning_once

Logs = Annotated[list[str], typer.Argument(help="Logs of matches, or - for standard input.")]


def estimate_command(
    question: Question[estimate.EstimateAnswer, Any],
    files: Logs,
    *,
    logs: LogInput,
    flags: Flags,
    workers: Workers,
    output: OutputOptions,
) -> None:
    """Fit a table to each player's matches, and give its reactive means with 95% intervals."""
    players, origins = logs.read(files)
    given = resolve_conditions(flags, origins)
    # The reader's matches are sound, and a schema would take as long again to check them.
    if len(players) == 1 and not logs.by:
        log = {key: value for key, value in players[0].items() if key != "name"}
        fit = question.answer(parse_input(question.request, given.fields).model_copy(update=log))
        output.write(fit, question.tables, given.warnings)
    else:
        request = parse_input(estimate.BATCH.request, given.fields | {"players": []})
        batch = workers.ask(estimate.BATCH.answer, request.model_copy(update={"players": players}))
        _print_warnings(batch.fits.items())
        output.write(batch, estimate.BATCH.tables, given.warnings)


def mixture_command(
    question: AnyQuestion,
    files: Logs,
    *,
    candidates: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STRATEGY", help=f"A candidate, in place of the usual six. {STRATEGY_HELP}"
        ),
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(help="Also draw the shares, to a .png, .svg or .pdf file.")
    ] = None,
    logs: LogInput,
    reading: StrategyInput,
    flags: Flags,
    output: OutputOptions,
) -> None:
    """Estimate which candidate strategies the players of a log follow, and in what shares."""
    destination = figure and output.figure_beside(figure)
    forms, candidate_origins = reading.all(candidates) if candidates else (None, [])
    players, origins = logs.read(files)
    given = resolve_conditions(flags, [*origins, *candidate_origins])
    request = parse_input(question.request, given.fields | {"players": [], "candidates": forms})

    def among(players: list[Document]) -> rc.Mixture:
        mixture: rc.Mixture = question.answer(request.model_copy(update={"players": players}))
        return mixture

    result: rc.Mixture | MixturesByGroup
    if logs.by:
        result = MixturesByGroup([(player["name"], among([player])) for player in players])
        _print_warnings(result.groups)
    else:
        result = among(players)
    output.write(result, question.tables, given.warnings)
    if destination:
        destination.write({"mixture": bind_picture(question, result, given.fields)})


def _print_warnings(results: Iterable[tuple[str, rc.Estimate | rc.Mixture]]) -> None:
    """Print each distinct warning of the named results once, with the names that it concerns."""
    for warning in each_warning_once((name, result.warnings) for name, result in results):
        tell("warning", warning)
