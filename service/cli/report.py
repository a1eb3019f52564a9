"""The command that writes a report."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

import typer

from reactive_core.hosting import Fault, refuse, restated
from service import questions
from service.cli.commands import Depth
from service.cli.inputs import STRATEGY_HELP, LogInput, StrategyInput, bytes_of
from service.cli.options import ConditionOptions, Opponents, Tolerance, distribution
from service.cli.output import Output, tell
from service.cli.playing import PYTHON_HELP, Players, Playing, Question, Sizes
from service.cli.workers import Workers
from service.encoding import Document
from service.files.rows import LOCAL, Limits
from service.files.saved import interview_in, trial_in
from service.files.tables import placed_in_file
from service.files.writing import check_destination, write_whole
from service.players.python_files import is_python
from service.questions.report import ReportRequest
from service.questions.trial import TrialConditions, plan_of
from service.schemas.base import parse

_FORMATS = {".html": "html", ".htm": "html", ".json": "json"}
_OF_FITS = re.compile(rb'rounds_seen|^\{"fits"')
"""How the CSV and the JSON of `estimate` begin."""


def report(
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
    conditions: ConditionOptions,
    opponents: Opponents = None,
    tolerance: Tolerance = None,
    reading: StrategyInput,
    logs: LogInput,
    depth: Depth = None,
    playing: Playing,
    workers: Workers,
) -> None:
    """One page that says what the numbers of some strategies, programs or logged players mean."""
    chosen = format or (_FORMATS.get(output.suffix.lower()) if output else "html")
    if not chosen:
        raise refuse("needs the ending .html or .json, or else --format", "output")
    page = output or Path("report.html")
    if output or chosen == "html":
        check_destination(page)

    flags = [name for name, value in vars(logs).items() if value] + ["depth"] * (
        depth not in (None, 1)
    )
    players, log_files, trials, interviews = Players(playing), [], {}, {}
    for text in files or ():
        if is_python(text):
            players.add_python(text)
        elif reading.names_a_file(text) and (trial := _saved(text, trial_in)):
            trials[text] = trial
        else:
            if reading.names_a_file(text) and (interview := _saved(text, interview_in)):
                interviews[text] = interview
            strategies = reading.unless_log(text, logs_expected=bool(flags))
            players.entries += strategies or []
            log_files += [text] * (strategies is None)
            if reading.names_a_file(text) and _OF_FITS.search(bytes_of(text), endpos=10_000):
                tell(
                    "note", f"{text}: these fits are taken as exact; for intervals, give their logs"
                )
    players.add_programs()
    if flags and not log_files:
        raise refuse("applies only to logs, and none was given", flags[0])

    given = conditions.fields() | {"opponents": distribution(opponents, "opponents")}
    fields = _conditions(given, trials, interviews) | {"notes": _notes(interviews)}
    question = Question(
        ReportRequest, questions.report.answer, ("samples", "repetitions"), partial(_seats, playing)
    )
    with restated(partial(_in_trial_file, list(trials))):
        # The reader's matches are sound, and the core checks a trial.
        checked = {
            "logs": logs.read(log_files) if log_files else [],
            "trials": list(trials.values()),
        }
        fields |= {"depth": depth, "seed": playing.seed, "tolerance": tolerance}
        document = players.ask(question, fields, workers, **checked)
    if chosen == "json":
        return Output("json", output).write(document)
    for warning in document["warnings"]:
        tell("warning", warning)
    write_whole(page, [questions.report.page(document)])
    return tell("wrote", str(page))


def _conditions(
    flags: Document, trials: dict[str, Document], interviews: dict[str, Document]
) -> Document:
    """Files bring their own. Flags change an interview's, and must agree with a trial's."""
    given = {key: value for key, value in flags.items() if value is not None}
    if trials:
        return dict(next(iter(trials.values()))["conditions"] | given)
    overruled = {*given, *(["discount"] if "rounds" in given else [])}
    stated = {
        path: {k: v for k, v in interview["conditions"].items() if k not in overruled}
        for path, interview in interviews.items()
    }
    for (path, first), (other, second) in pairwise(stated.items()):
        for key in sorted(key for key in first | second if first.get(key) != second.get(key)):
            raise refuse(f"is needed, since the interviews {path} and {other} differ in it", key)
    return next(iter(stated.values()), {}) | given


def _notes(interviews: dict[str, Document]) -> dict[str, str]:
    """By the name that the file's reader gives the player."""
    notes = dict[str, str]()
    for path, interview in interviews.items():
        strategy = interview.get("strategy")
        name = (strategy if isinstance(strategy, dict) else interview).get("name")
        if not isinstance(name, str) or not name or name in notes:
            raise refuse(f"{path}: the player of an interview needs a `name` that no other has")
        notes[name] = interview["note"]
    return notes


def _saved(path: str, find: Callable[[bytes, Limits], Document | None]) -> Document | None:
    with restated(partial(placed_in_file, path)):
        form = find(bytes_of(path), LOCAL)
        if form and not isinstance(form.get("conditions"), dict):
            raise refuse("this file has lost its `conditions`; keep all that it came with")
        if form:  # Here, so that no flag is blamed for a fault in them.
            with restated(lambda fault: Fault((), str(fault.at("conditions", *fault.path)))):
                parse(TrialConditions, form["conditions"])
    return form


def _in_trial_file(paths: list[str], fault: Fault) -> Fault:
    if fault.path[:1] != ("trials",):
        return fault
    return Fault((), f"{paths[int(fault.path[1])]}: {fault.at(*fault.path[2:])}")


def _seats(playing: Playing, sizes: Sizes) -> int:
    given = {key: value for key in ("samples", "repetitions") if (value := vars(playing)[key])}
    others = sizes.players - 1 + len(sizes.request["logs"])
    return plan_of(sizes.request | given).seats + sizes.repetitions * others
