"""The commands `estimate` and `mixture`, which read logs of matches."""

from pathlib import Path
from typing import Annotated

import typer

from service.commands.inputs import STRATEGY_HELP, LogInput, StrategyInput
from service.commands.options import Flags
from service.commands.origins import settled
from service.commands.output import Output, tell
from service.commands.runs import picture_of
from service.commands.shapes import AnyQuestion
from service.commands.workers import Workers
from service.logs import estimate
from service.schemas.base import parse
from service.support.encoding import Document
from service.support.tables import each_warning_once

Logs = Annotated[list[str], typer.Argument(help="Logs of matches, or - for standard input.")]


def estimate_command(
    question: AnyQuestion,
    files: Logs,
    *,
    logs: LogInput,
    flags: Flags,
    workers: Workers,
    output: Output,
) -> None:
    """Fit a table to each player's matches, and give its reactive means with 95% intervals."""
    players, origins = logs.read(files)
    given = settled(flags, origins)
    # The reader's matches are sound, and a schema would take as long again to check them.
    if len(players) == 1 and not logs.by:
        log = {key: value for key, value in players[0].items() if key != "name"}
        document = question.answer(parse(question.request, given.fields).model_copy(update=log))
    else:
        question = estimate.BATCH
        batch = parse(question.request, given.fields | {"players": []})
        document = workers.ask(question.answer, batch.model_copy(update={"players": players}))
        _tell_warnings_of(document["fits"])
    output.write(document, question.tables, given.warnings)


def mixture_command(
    question: AnyQuestion,
    files: Logs,
    *,
    candidates: Annotated[
        list[str] | None,
        typer.Option(metavar="STRATEGY", help=f"In place of the usual six. {STRATEGY_HELP}"),
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(help="Also draw the shares, to a .png, .svg or .pdf file.")
    ] = None,
    logs: LogInput,
    reading: StrategyInput,
    flags: Flags,
    output: Output,
) -> None:
    """Which candidate strategies the players of a log keep to, and in what shares."""
    destination = figure and output.figure_beside(figure)
    forms = candidates and reading.all(candidates).strategies
    players, origins = logs.read(files)
    given = settled(flags, [*origins, *reading.origins])
    request = parse(question.request, given.fields | {"players": [], "candidates": forms})

    def among(players: list[Document]) -> Document:
        return question.answer(request.model_copy(update={"players": players}))

    if logs.by:
        document: Document = {"mixtures": [{"name": p["name"]} | among([p]) for p in players]}
        _tell_warnings_of(document["mixtures"])
    else:
        document = among(players)
    output.write(document, question.tables, given.warnings)
    if destination:
        destination.write({"mixture": picture_of(question, document, given.fields)})


def _tell_warnings_of(parts: list[Document]) -> None:
    for warning in each_warning_once((part["name"], part["warnings"]) for part in parts):
        tell("warning", warning)
