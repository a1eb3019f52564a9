"""The command that writes a report."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import reactive_core as rc
from reactive_core.support.errors import refuse
from service.commands.inputs import LogInput, StrategyInput
from service.commands.options import Flags, option
from service.commands.origins import settled
from service.commands.output import Output, tell
from service.commands.playing import Playing
from service.commands.workers import Workers
from service.files.saved import Origin
from service.files.writing import check_destination, write_whole
from service.support.question import Question
from service.verdicts.command_players import Checkpoints, Evidence, Files
from service.verdicts.report import page as page_of

_FORMATS = {".html": "html", ".htm": "html", ".json": "json"}


def report(
    question: Question[Any, Any],
    files: Files = None,
    *,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Default: report.html, or the screen for JSON."),
    ] = None,
    format: Annotated[
        Literal["html", "json"] | None,
        typer.Option("--format", "-f", help="Default: by the output's ending, or html."),
    ] = None,
    flags: Flags,
    reading: StrategyInput,
    logs: LogInput,
    checkpoints: Checkpoints,
    playing: Playing,
    search: Annotated[
        int | None,
        option(rc.report, "search", "Matches to spend on finding a played player's weak spot."),
    ] = None,
    workers: Workers,
) -> None:
    """One page that says what the numbers of some strategies, programs or logged players mean."""
    chosen = format or (_FORMATS.get(output.suffix.lower()) if output else "html")
    if not chosen:
        raise refuse("needs the ending .html or .json, or else --format", "output")
    for name, columns in vars(checkpoints).items():
        if flags["history"] is False and columns is not None:
            raise refuse("describes a history, so it cannot go with --no-history", name)
    page = output or Path("report.html")
    if output or chosen == "html":
        check_destination(page)

    evidence = Evidence.of(files, flags["depth"], reading, logs, checkpoints.options, playing)
    given, stage = (
        settled(flags, [*evidence.of_trials, *evidence.origins]),
        checkpoints.options.stage,
    )
    fields = {
        "seed": playing.seed,
        "notes": _notes(evidence.origins),
        "stage": stage and list(stage),
    }
    with evidence.naming_files():
        document = evidence.job(question, given.fields | fields, search).run(workers)
    document["warnings"] = [*given.overrides, *document["warnings"]]
    if chosen == "json":
        return Output("json", output).write(document)
    for warning in document["warnings"]:
        tell("warning", warning)
    write_whole(page, [page_of(document)])
    return tell("wrote", str(page))


def _notes(origins: Iterable[Origin]) -> dict[str, str]:
    notes = dict[str, str]()
    for origin in origins:
        for name in origin.names if origin.note else ():
            if not name or name in notes:
                detail = "the player of an interview needs a `name` that no other has"
                raise refuse(f"{origin.file}: {detail}")
            notes[name] = str(origin.note)
    return notes
