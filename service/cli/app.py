"""Assemble the subcommands into one Typer app, and turn their errors into messages."""

import dataclasses
import inspect
import re
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib.metadata import version
from typing import Annotated, Any, get_args

import typer
from pydantic.fields import FieldInfo
from typer.core import TyperCommand
from typer.models import OptionInfo

from reactive_core import InputError, TooLargeError
from reactive_core.support.errors import Fault, within
from service.audits.audit_command import audit_command
from service.cli import interview, listings, plot, serve, windows
from service.commands.generic_commands import generic_command
from service.commands.options import DONATION_FLAGS, Flags, make_flag
from service.commands.output import tell
from service.commands.varied import values_by_option
from service.logs.log_commands import estimate_command, mixture_command
from service.means.means_command import means_command
from service.played.shutdown import stop_all
from service.questions import QUESTIONS
from service.schemas.base import TAKEN_ELSEWHERE
from service.schemas.conditions import TrialConditions
from service.support.question import Question
from service.tournaments.matchups_command import matchups_command
from service.verdicts.compare_command import compare_command
from service.verdicts.report_command import report_command

app = typer.Typer(
    help="Exact averages of how a strategy for the Iterated Prisoner's Dilemma behaves.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    """Print the version and exit, if --version was given."""
    if wanted:
        typer.echo(version("reactive-means"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


_CALLED_OTHERWISE = {
    "--discount": ("--gamma", "--delta", "--discount-factor"),
    "--rounds": ("--turns", "--steps", "--horizon", "--length"),
    "--noise": ("--epsilon", "--eps", "--error-rate"),
    "--payoffs": ("--game", "--rewards"),
}


class _Hinting(TyperCommand):
    """A command that suggests our name for an unknown option, and warns of a repeated option.

    On Windows it also expands the file arguments, as a Unix shell would have.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not windows.SHELL_EXPANDS:
            valued = [p for p in self.params if not getattr(p, "is_flag", True)]
            names = {flag: str(p.name) for p in valued for flag in p.opts}
            args = list(windows.expand_file_arguments(args, names))
        try:
            *_, given = self.make_parser(ctx).parse_args(list(args))
            for option, times in Counter(given).items():
                if times > 1 and not (option.multiple or getattr(option, "is_flag", True)):
                    tell(
                        "warning", f"{option.opts[0]} is given {times} times; only the last counts"
                    )
            return super().parse_args(ctx, args)
        except Exception as error:  # Typer keeps the class of an unknown option private.
            unknown = getattr(error, "option_name", "")
            offered = {flag for parameter in self.params for flag in parameter.opts}
            ours = [
                k for k, names in _CALLED_OTHERWISE.items() if unknown in names and k in offered
            ]
            if ours:
                tell("error", f"there is no option {unknown}; here it is called {ours[0]}")
            elif where := TAKEN_ELSEWHERE.get(unknown.removeprefix("--").replace("-", "_")):
                tell("error", f"{unknown}: {where}")
            elif re.fullmatch(r"-[\d.]", unknown):
                tell("error", "put numbers that begin with a minus in brackets, as in [-1,2,0,1,3]")
            else:
                raise
            raise typer.Exit(2) from None


def _is_option(parameter: inspect.Parameter) -> bool:
    return any(isinstance(part, OptionInfo) for part in get_args(parameter.annotation))


_NO_FLAGS = {"strategy", "strategies", "matches", "counts", "logs", "trials", "notes", "caveats"}
"""The fields that come from a command's files."""


def _register(
    command: Callable[..., None],
    fields: Mapping[str, FieldInfo] | None = None,
    question: Question[Any, Any] | None = None,
) -> None:
    """Add a function to the app as a subcommand, which prints errors and sets the exit status.

    A parameter whose type is a dataclass stands for that class's options, and one of the type
    `Flags` for those of the `fields` that it has no other option for.
    """
    parameters = dict(inspect.signature(command, eval_str=True).parameters)
    filled = {"question": question} if parameters.pop("question", None) else {}
    groups: dict[str, Any] = {
        name: p.annotation
        for name, p in parameters.items()
        if dataclasses.is_dataclass(p.annotation)
    }
    members = {name: {name: p} for name, p in parameters.items()}
    members |= {n: dict(inspect.signature(g, eval_str=True).parameters) for n, g in groups.items()}
    without_flag = _NO_FLAGS.union(*members.values(), ["players"] if "logs" in groups else [])
    by_format = question.for_format if question else {}
    flags = {
        name: make_flag(
            name, field, {f: each[name] for f, each in by_format.items() if name in each}
        )
        for name, field in (fields or {}).items()
        if name not in without_flag
    }
    flags |= DONATION_FLAGS if "payoffs" in flags else {}
    keyword = inspect.Parameter.KEYWORD_ONLY
    members["flags"] = {
        name: inspect.Parameter(name, keyword, default=None, annotation=flag.annotation)
        for name, flag in flags.items()
    }
    flat = [p.replace(kind=keyword) for each in members.values() for p in each.values()]
    options = {p.name for p in flat if _is_option(p)}

    def regroup_arguments(values: dict[str, Any]) -> dict[str, Any]:
        """Return the command's arguments, regrouped from the flat values that Typer parsed."""
        varied = values_by_option(values.get("vary") or (), None)
        grouped = {
            n: group(**{k: values.pop(k) for k in members[n]}) for n, group in groups.items()
        }
        given = {}
        for name, (_, read) in flags.items():
            with within(name):
                text = values.pop(name)
                given[name] = read(text) if read and text is not None else text
        return values | grouped | filled | ({"flags": Flags(given, varied)} if fields else {})

    def run(**values: Any) -> None:
        try:
            with ExitStack() as stack:
                stack.callback(stop_all)  # Python files are run before any job is.
                command(**regroup_arguments(values))
        except InputError as error:
            for path, detail in error.faults:
                flagged = (
                    (f"--{str(path[0]).replace('_', '-')}", *path[1:])
                    if path and path[0] in options
                    else path
                )
                tell("error", str(Fault(flagged, detail)))
            raise typer.Exit(2) from None
        except BrokenPipeError:
            raise
        except (TooLargeError, OSError, MemoryError) as error:
            tell("error", str(error) or "out of memory")
            raise typer.Exit(1) from None

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    name = question.name if question else command.__name__
    summary = command.__doc__
    if question and question.name not in _OWN_COMMANDS:  # A generic command serves many questions.
        summary = question.summary.replace("`/v1/", "`")
    app.command(name, cls=_Hinting, help=summary or None)(run)


_OWN_COMMANDS: dict[str, Callable[..., None] | None] = {
    "means": means_command,
    "means_batch": None,
    "matchups": matchups_command,
    "audit": audit_command,
    "audit_batch": None,
    "report": report_command,
    "compare": compare_command,
    "estimate": estimate_command,
    "estimate_batch": None,
    "mixture": mixture_command,
}
"""The questions that do not take a generic command. A batch is served by its question's command."""

for _question in sorted(QUESTIONS, key=lambda question: question.name != "report"):
    if _command := _OWN_COMMANDS.get(_question.name, generic_command(_question)):
        _register(_command, _question.request.model_fields, _question)
_register(interview.interview, TrialConditions.model_fields)
_register(listings.strategies)
_register(listings.catalog)
_register(plot.plot, plot.FIELDS)
_register(serve.serve)
