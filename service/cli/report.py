"""The command that writes a report."""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from reactive_core.hosting import refuse
from service import questions
from service.cli.commands import Depth, Seed
from service.cli.inputs import STRATEGY_HELP, LogInput, StrategyInput, bytes_of
from service.cli.options import ConditionOptions, Opponents, distribution
from service.cli.output import Output, check_destination, tell, write_whole
from service.cli.workers import Workers
from service.questions.report import ReportRequest
from service.schemas.base import parse

_FORMATS = {".html": "html", ".htm": "html", ".json": "json"}
_OF_FITS = re.compile(rb'rounds_seen|^\{"fits"')
"""How the CSV and the JSON of `estimate` begin."""


def report(
    files: Annotated[list[str], typer.Argument(help=f"{STRATEGY_HELP} Or logs of matches.")],
    *,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Default: report.html, or the screen for JSON."),
    ] = None,
    format: Annotated[
        Literal["html", "json"] | None,
        typer.Option("--format", "-f", help="Default: by the output's ending, or html."),
    ] = None,
    conditions: ConditionOptions,
    opponents: Opponents = None,
    reading: StrategyInput,
    logs: LogInput,
    depth: Depth = None,
    seed: Seed = None,
    workers: Workers,
) -> None:
    """One page that says what the numbers of some strategies, or of logged players, mean."""
    chosen = format or (_FORMATS.get(output.suffix.lower()) if output else "html")
    if not chosen:
        raise refuse("needs the ending .html or .json, or else --format", "output")
    page = output or Path("report.html")
    if output or chosen == "html":
        check_destination(page)

    flags = [name for name, value in vars(logs).items() if value] + ["depth"] * (
        depth not in (None, 1)
    )
    strategies, log_files = reading.without_logs(files, logs_expected=bool(flags))
    if flags and not log_files:
        raise refuse("applies only to logs, and these are all strategies", flags[0])
    for path in filter(reading.names_a_file, files):
        if _OF_FITS.search(bytes_of(path), endpos=10_000):
            tell("note", f"{path}: these fits are taken as exact; for intervals, give their logs")
    fields = {"strategies": strategies, "depth": depth, "seed": seed}
    fields |= conditions.fields() | {"opponents": distribution(opponents, "opponents")}
    request = parse(ReportRequest, fields)
    if log_files:  # The reader's matches are sound, and need no second check.
        request = request.model_copy(update={"logs": logs.read(log_files)})
    document = workers.ask(questions.report.answer, request)
    if chosen == "json":
        return Output("json", output).write(document)
    for warning in document["warnings"]:
        tell("warning", warning)
    write_whole(page, [questions.report.page(document)])
    return tell("wrote", str(page))
