"""The commands that put a question. With `--format json` each prints what its route would.

Most have one of a few shapes, and `command_for` finds it. A parameter `question` is filled in, and
`flags` stands for the fields of its request that the command does not take in its own way.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from reactive_core.support.errors import refuse
from reactive_core.support.failures import Malformed
from service.audits import audit
from service.commands.inputs import STRATEGY_HELP, LogInput, StrategyInput
from service.commands.jobs import Job
from service.commands.options import Classics, Flags, tell_if_rounded
from service.commands.origins import settled
from service.commands.output import Output, tell
from service.commands.playing import PlayerArguments, Players, Playing
from service.commands.runs import Runs, picture_of
from service.commands.workers import Workers
from service.logs import estimate
from service.means import means
from service.questions import catalog as named
from service.schemas.base import Input, parse
from service.support.encoding import Document
from service.support.question import Question
from service.support.tables import each_warning_once
from service.tournaments.matchups_command import matchups
from service.verdicts.compare_command import compare
from service.verdicts.report_command import report

AnyQuestion: TypeAlias = Question[Any]
One = Annotated[str, typer.Argument(help=STRATEGY_HELP)]
Many = Annotated[list[str] | None, typer.Argument(help=STRATEGY_HELP)]
Logs = Annotated[list[str], typer.Argument(help="Logs of matches, or - for standard input.")]
JsonFile = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")]

_BY_POSITION = {"edges": "the indices of --edges", "start": "the numbers of --start"}


def command_for(question: AnyQuestion) -> Callable[..., None] | None:
    if question.name in _OWN_COMMANDS:
        return _OWN_COMMANDS[question.name]
    fields = question.request.model_fields
    if "strategies" in fields:
        return _of_players
    if "strategy" in fields:
        return _of_a_pair if "opponent" in fields else _of_one
    if question.points:
        return _of_nobody_with_runs
    return _of_nobody if question.tables else _as_json


def _put(
    question: AnyQuestion, fields: Document, output: Output, reading: StrategyInput | None
) -> None:
    given = settled(fields, reading.origins if reading else [])
    request = parse(question.request, output.with_defaults(question, given.fields))
    tell_if_rounded(fields.get("samples"))
    output.write(question.answer(request), question.tables, given.warnings)


def _of_nobody(question: AnyQuestion, *, flags: Flags, output: Output) -> None:
    _put(question, flags, output, None)


def _of_nobody_with_runs(
    question: AnyQuestion, *, flags: Flags, workers: Workers, output: Runs
) -> None:
    output.answer(question, partial(_small_job, question, {}), flags, [], workers)


def _as_json(question: AnyQuestion, *, flags: Flags, output: JsonFile = None) -> None:
    _put(question, flags, Output("json", output), None)


def _of_one(
    question: AnyQuestion, strategy: One, *, flags: Flags, reading: StrategyInput, output: Output
) -> None:
    _put(question, flags | {"strategy": reading.one(strategy)}, output, reading)


def _of_a_pair(
    question: AnyQuestion,
    strategy: One,
    opponent: One,
    *,
    flags: Flags,
    reading: StrategyInput,
    workers: Workers,
    output: Runs,
) -> None:
    pair = {"strategy": reading.one(strategy), "opponent": reading.one(opponent)}
    output.answer(question, partial(_small_job, question, pair), flags, reading.origins, workers)


def _small_job(question: AnyQuestion, strategies: Document, fields: Document) -> Job:
    return Job(
        partial(_in_one_piece, question.answer), parse(question.request, fields | strategies)
    )


def _in_one_piece(answer: Callable[..., Document], request: Input, **how: object) -> Document:
    """For a question that takes no executor, and reports no progress."""
    return answer(request)


def _of_players(
    question: AnyQuestion,
    strategies: PlayerArguments = None,
    *,
    classics: Classics = False,
    flags: Flags,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Runs,
) -> None:
    for key, what in _BY_POSITION.items():
        if playing.keep_going and flags.get(key):
            raise refuse(f"would change what {what} mean", "keep_going")
    players = Players(playing)
    players.add_arguments(strategies, reading, classics)
    playing.check_conventions(players.has_files)

    def job_for(fields: Document) -> Job:
        groups = fields["groups"] and players.with_full_names(fields["groups"])
        return players.job(question, fields | {"groups": groups})

    output.answer(question, job_for, flags, reading.origins, workers, players.entries)


def _is_one_strategy(forms: list[Any], from_file: bool) -> bool:
    """Return whether the command answers for one strategy, and not with a batch's lists."""
    return len(forms) == 1 and not from_file and not isinstance(forms[0], Malformed)


def _means(
    question: AnyQuestion,
    strategies: PlayerArguments = None,
    *,
    classics: Classics = False,
    flags: Flags,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Runs,
) -> None:
    """The reactive means of one strategy or of many."""
    players = Players(playing, keeps_malformed=True)
    players.add_arguments(strategies, reading, classics)
    playing.check_conventions(players.has_files)
    forms, from_file = players.entries, any(map(reading.names_a_file, strategies or ()))
    if not players.has_code and _is_one_strategy(forms, from_file):
        job_for = partial(_small_job, question, {"strategy": forms[0]})
    else:
        question = means.PLAYED if players.has_code else means.NAMED
        job_for = partial(players.job, question)
    output.answer(question, job_for, flags, reading.origins, workers, players.entries)


def _audit(
    question: AnyQuestion,
    strategies: Many = None,
    *,
    classics: Classics = False,
    keep_going: Annotated[
        bool,
        typer.Option(
            "--keep-going", help="Go on without a strategy that is malformed or too large."
        ),
    ] = False,
    flags: Flags,
    reading: StrategyInput,
    workers: Workers,
    output: Runs,
) -> None:
    """Whether each strategy can be exploited, by an opponent of any kind."""
    forms, from_file = reading.all(strategies, classics, keep_going)

    def job_for(fields: Document) -> Job:
        if _is_one_strategy(forms, from_file):
            return _small_job(question, {"strategy": forms[0]}, fields)
        batch = fields | {"strategies": forms, "keep_going": keep_going}
        return Job(audit.answer_each, parse(audit.AuditBatchRequest, batch))

    audited = [form for form in forms if not isinstance(form, Malformed)]
    output.answer(question, job_for, flags, reading.origins, workers, audited)


def _estimate(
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


def _mixture(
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


def strategies(
    strategies: Annotated[list[str], typer.Argument(help=STRATEGY_HELP)],
    *,
    reading: StrategyInput,
    output: JsonFile = None,
) -> None:
    """Show as JSON how strategy files are read."""
    destination, forms = Output("json", output), reading.all(strategies).strategies
    for origin in reading.origins:
        for message in origin._replace(note=None).as_messages():
            tell("warning", message)
    destination.write({"strategies": forms})


def catalog(*, output: Output) -> None:
    """The named strategies, and the metrics with their meanings."""
    output.write(named.answer({}), named.TABLES)


_OWN_COMMANDS: dict[str, Callable[..., None] | None] = {
    "means": _means,
    "means_batch": None,
    "matchups": matchups,
    "audit": _audit,
    "audit_batch": None,
    "report": report,
    "compare": compare,
    "estimate": _estimate,
    "estimate_batch": None,
    "mixture": _mixture,
}
