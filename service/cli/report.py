"""The command that writes a report."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import reactive_core as rc
from reactive_core.errors import Fault, refuse, restated
from reactive_core.strategy_columns import CheckpointOptions
from service.cli.inputs import STRATEGY_HELP, LogInput, StrategyInput, bytes_of
from service.cli.options import Flags, option
from service.cli.origins import settled
from service.cli.output import Output, tell
from service.cli.playing import PYTHON_HELP, Players, Playing
from service.cli.workers import Workers
from service.encoding import Document
from service.files.saved import Origin, origin_of, trial_in
from service.files.sheets import LOCAL, placed_in_file
from service.files.writing import check_destination, write_whole
from service.questions.question import Question
from service.questions.report import page as page_of

_FORMATS = {".html": "html", ".htm": "html", ".json": "json"}


def report(
    question: Question[Any],
    files: Annotated[
        list[str] | None,
        typer.Argument(
            help=f"{STRATEGY_HELP} Or a log, a filled-in trial or an interview. {PYTHON_HELP}"
        ),
    ] = None,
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
    run: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="Those that tell the runs of a training apart."),
    ] = None,
    stage: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMNS", help="Those that order a run's checkpoints. The first counts most."
        ),
    ] = None,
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
    page = output or Path("report.html")
    if output or chosen == "html":
        check_destination(page)

    for_logs = [name for name, value in vars(logs).items() if value]
    if flags["depth"] not in (None, 1):
        for_logs.append("depth")
    checkpoints = CheckpointOptions.of(run, stage)
    players, log_files, trials, of_trials = Players(playing), [], {}, []
    for text in files or ():
        if players.add_python(text):
            continue
        if reading.names_a_file(text) and (saved := _trial_in(text)):
            trials[text], origin = saved
            of_trials.append(origin)
        elif (strategies := reading.unless_log(text, bool(for_logs), checkpoints)) is None:
            log_files.append(text)
        else:
            players.entries += _named(strategies, reading.origins)
    players.add_programs()
    if for_logs and not log_files:
        raise refuse("applies only to logs, and none was given", for_logs[0])
    logged, of_logs = logs.read(log_files, checkpoints) if log_files else ([], [])

    origins = [*reading.origins, *of_logs]
    given = settled(flags, [*of_trials, *origins])
    fields = given.fields | {
        "seed": playing.seed,
        "notes": _notes(origins),
        "caveats": {name: list(o.warnings) for o in origins for name in o.names if name},
        "stage": checkpoints.stage and list(checkpoints.stage),
    }
    with restated(partial(_in_trial_file, list(trials))):
        # The reader's matches are sound, and the core checks a trial.
        checked = {"logs": logged, "trials": list(trials.values())}
        document = players.ask(question, fields, workers, search, **checked)
    document["warnings"] = [*given.overrides, *document["warnings"]]
    if chosen == "json":
        return Output("json", output).write(document)
    for warning in document["warnings"]:
        tell("warning", warning)
    write_whole(page, [page_of(document)])
    return tell("wrote", str(page))


def _named(strategies: list[Any], origins: list[Origin]) -> list[Any]:
    """Notes and caveats go by name, so a saved player that has none gets that of its file."""
    if origins and origins[-1].names == (None,) and isinstance(strategies[0], dict):
        origins[-1] = origins[-1]._replace(names=(origins[-1].file,))
        return [strategies[0] | {"name": origins[-1].file}]
    return strategies


def _notes(origins: Iterable[Origin]) -> dict[str, str]:
    notes = dict[str, str]()
    for origin in origins:
        for name in origin.names if origin.note else ():
            if not name or name in notes:
                detail = "the player of an interview needs a `name` that no other has"
                raise refuse(f"{origin.file}: {detail}")
            notes[name] = str(origin.note)
    return notes


def _trial_in(path: str) -> tuple[Document, Origin] | None:
    with restated(partial(placed_in_file, path)):
        form = trial_in(bytes_of(path), LOCAL)
        origin = origin_of(form)
    return (form, origin._replace(file=path)) if form and origin else None


def _in_trial_file(paths: list[str], fault: Fault) -> Fault:
    if fault.path[:1] != ("trials",):
        return fault
    return Fault((), f"{paths[int(fault.path[1])]}: {fault.at(*fault.path[2:])}")
