"""Define the generic commands, each of which serves all questions with one kind of arguments.

A question is one operation of the service, with its request, answer and tables. With
`--format json`, a command prints what the question's route would return.

`generic_command` chooses a command by the strategies that the question takes. In any command, a
parameter `question` is filled in, and `flags` stands for the request's fields that it has no
parameter for. The `--help` of a generic command shows the question's summary.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from reactive_core.support.errors import refuse
from reactive_core.support.failures import Malformed
from service.commands.inputs import STRATEGY_HELP, StrategyInput
from service.commands.jobs import Job
from service.commands.options import Classics, Flags, tell_if_rounded
from service.commands.origins import resolve_conditions
from service.commands.output import OutputOptions
from service.commands.playing import PlayerArguments, Playing
from service.commands.roster import PlayerRoster
from service.commands.runs import RunOptions
from service.commands.workers import Workers
from service.files.saved import Origin
from service.schemas.base import Input, parse_input
from service.support.encoding import Document
from service.support.question import Question
from service.support.results import Result

AnyQuestion: TypeAlias = Question[Any, Any]
One = Annotated[str, typer.Argument(help=STRATEGY_HELP)]
JsonFile = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")]

_BY_POSITION = {"edges": "the indices of --edges", "start": "the numbers of --start"}


def generic_command(question: AnyQuestion) -> Callable[..., None]:
    """Return the generic command that suits the fields of the question's request."""
    fields = question.request.model_fields
    if "strategies" in fields:
        return _players_command
    if "strategy" in fields:
        return _pair_command if "opponent" in fields else _one_strategy_command
    if question.points:
        return _no_strategy_sweep_command
    return _no_strategy_command if question.tables else _json_command


def _answer_and_write(
    question: AnyQuestion, fields: Document, output: OutputOptions, origins: Sequence[Origin] = ()
) -> None:
    """Build the request from flags and files, answer it in this process, and write the result."""
    given = resolve_conditions(fields, origins)
    request = parse_input(question.request, output.with_defaults(question, given.fields))
    tell_if_rounded(fields.get("samples"))
    output.write(question.answer(request), question.tables, given.warnings)


def _no_strategy_command(question: AnyQuestion, *, flags: Flags, output: OutputOptions) -> None:
    """Run the command for a question that takes no strategies and has no `--vary`."""
    _answer_and_write(question, flags, output)


def _no_strategy_sweep_command(
    question: AnyQuestion, *, flags: Flags, workers: Workers, output: RunOptions
) -> None:
    """Run the command for a question that takes no strategies and supports `--vary`."""
    output.answer(question, partial(single_process_job, question, {}), flags, [], workers)


def _json_command(question: AnyQuestion, *, flags: Flags, output: JsonFile = None) -> None:
    """Run the command for a question that takes no strategies and writes only JSON."""
    _answer_and_write(question, flags, OutputOptions("json", output))


def _one_strategy_command(
    question: AnyQuestion,
    strategy: One,
    *,
    flags: Flags,
    reading: StrategyInput,
    output: OutputOptions,
) -> None:
    """Run the command for a question about exactly one strategy."""
    form, origins = reading.one(strategy)
    _answer_and_write(question, flags | {"strategy": form}, output, origins)


def _pair_command(
    question: AnyQuestion,
    strategy: One,
    opponent: One,
    *,
    flags: Flags,
    reading: StrategyInput,
    workers: Workers,
    output: RunOptions,
) -> None:
    """Run the command for a question about one strategy and one opponent."""
    own, own_origins = reading.one(strategy)
    other, other_origins = reading.one(opponent)
    pair, origins = {"strategy": own, "opponent": other}, [*own_origins, *other_origins]
    output.answer(question, partial(single_process_job, question, pair), flags, origins, workers)


def single_process_job(question: AnyQuestion, strategies: Document, fields: Document) -> Job[Any]:
    """Return a job that answers the question for these strategies and fields without workers."""
    return Job(
        partial(_answer_directly, question.answer),
        parse_input(question.request, fields | strategies),
    )


def _answer_directly(answer: Callable[..., Result], request: Input, **how: object) -> Result:
    """Return `answer(request)`, ignoring the executor and progress callback that a job is given."""
    return answer(request)


def _players_command(
    question: AnyQuestion,
    strategies: PlayerArguments = None,
    *,
    classics: Classics = False,
    flags: Flags,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: RunOptions,
) -> None:
    """Run the command for a question about several strategies, Python players or programs."""
    for key, what in _BY_POSITION.items():
        if playing.keep_going and flags.get(key):
            raise refuse(f"would change what {what} mean", "keep_going")
    players = PlayerRoster(playing)
    origins = players.add_arguments(strategies, reading, classics)
    playing.check_conventions(players.has_files)

    def job_for(fields: Document) -> Job[Any]:
        groups = fields["groups"] and players.with_full_names(fields["groups"])
        return players.job(question, fields | {"groups": groups})

    output.answer(question, job_for, flags, origins, workers, players.entries)


def wants_single_answer(forms: list[Any], from_file: bool) -> bool:
    """Return whether the command should answer for one strategy, and not with a batch's lists.

    That is so for exactly one well-formed strategy that did not come from a file.
    """
    return len(forms) == 1 and not from_file and not isinstance(forms[0], Malformed)
