"""Define the command `report`, which reads its players and writes a web page or JSON."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import typer

import reactive_core as rc
from reactive_core.support.errors import refuse
from service.commands.inputs import LogInput, StrategyInput
from service.commands.options import Flags, option
from service.commands.origins import resolve_conditions
from service.commands.output import OutputOptions, tell
from service.commands.playing import Playing
from service.commands.workers import Workers
from service.files.saved import Origin
from service.files.writing import check_destination, write_whole
from service.support.question import Question
from service.support.results import replace_warnings
from service.verdicts.command_players import CheckpointFlags, Files, gather_players, read_arguments
from service.verdicts.report import ReportAnswer, render_page

_FORMATS = {".html": "html", ".htm": "html", ".json": "json"}


def report_command(
    question: Question[Any, ReportAnswer],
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
    checkpoints: CheckpointFlags,
    playing: Playing,
    search: Annotated[
        int | None,
        option(rc.report, "search", "Matches to spend on finding a played player's weak spot."),
    ] = None,
    workers: Workers,
) -> None:
    """Write one page that explains how some strategies, programs or logged players behave."""
    destination = _Destination.from_flags(output, format)
    for name, columns in vars(checkpoints).items():
        if flags["history"] is False and columns is not None:
            raise refuse("describes a history, so it cannot go with --no-history", name)
    training = checkpoints.options

    arguments = read_arguments(files, reading, logs, training, flags["depth"])
    lineup = gather_players(arguments, logs, training, playing)
    conditions = resolve_conditions(flags, [*lineup.trial_origins, *lineup.origins])
    fields = conditions.fields | {
        "seed": playing.seed,
        "notes": _notes(lineup.origins),
        "stage": training.stage and list(training.stage),
    }
    with lineup.naming_files():
        answer = lineup.job(question, fields, lineup.origins, search).run(workers)
    destination.write(replace_warnings(answer, [*conditions.overrides, *answer.warnings]))


class _Destination(NamedTuple):
    """The file to which a report is written, and its format."""

    path: Path | None
    """None for JSON on the screen."""
    format: str

    @classmethod
    def from_flags(cls, output: Path | None, format: str | None) -> "_Destination":
        """Return the destination that the flags ask for, after checking that it can be written."""
        chosen = format or (_FORMATS.get(output.suffix.lower()) if output else "html")
        if not chosen:
            raise refuse("needs the ending .html or .json, or else --format", "output")
        path = output or (Path("report.html") if chosen == "html" else None)
        if path:
            check_destination(path)
        return cls(path, chosen)

    def write(self, answer: ReportAnswer) -> None:
        """Print the report's warnings, and write it as a web page or as JSON."""
        if self.path and self.format == "html":
            for warning in answer.warnings:
                tell("warning", warning)
            write_whole(self.path, [render_page(answer)])
            tell("wrote", str(self.path))
        else:
            OutputOptions("json", self.path).write(answer)


def _notes(origins: Iterable[Origin]) -> dict[str, str]:
    """Return each interview's note, by the name of its player."""
    notes = dict[str, str]()
    for origin in origins:
        for name in origin.names if origin.note else ():
            if not name or name in notes:
                detail = "the player of an interview needs a `name` that no other has"
                raise refuse(f"{origin.file}: {detail}")
            notes[name] = str(origin.note)
    return notes
