"""Put the commands together, and turn refusals into messages."""

import dataclasses
import functools
import inspect
import re
from collections import Counter
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand
from typer.models import OptionInfo

from reactive_core import InputError, TooLargeError
from reactive_core.errors import Fault
from service.cli import commands, contests, interview, plot, report, serve
from service.cli.output import tell
from service.schemas.base import EQUAL_ROLES

app = typer.Typer(
    help="Exact averages of how a strategy for the Iterated Prisoner's Dilemma behaves.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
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
    """Knows what other libraries call our options, and drops no repeated one in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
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
            elif unknown == "--opponent-payoffs":
                tell("error", f"{unknown}: {EQUAL_ROLES}")
            elif re.fullmatch(r"-[\d.]", unknown):
                tell("error", "put numbers that begin with a minus in brackets, as in [-1,2,0,1,3]")
            else:
                raise
            raise typer.Exit(2) from None


def _is_option(parameter: inspect.Parameter) -> bool:
    return any(isinstance(part, OptionInfo) for part in get_args(parameter.annotation))


def _register(command: Callable[..., None]) -> None:
    """Add a command. A parameter whose type is a dataclass stands for that class's options."""
    parameters = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {
        name: p.annotation
        for name, p in parameters.items()
        if dataclasses.is_dataclass(p.annotation)
    }
    members: dict[str, Any] = {
        name: inspect.signature(group, eval_str=True).parameters for name, group in groups.items()
    }
    flat = [
        p for name, given in parameters.items() for p in members.get(name, {name: given}).values()
    ]
    flags = {p.name for p in flat if _is_option(p)}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        try:
            grouped = {
                name: groups[name](**{key: values.pop(key) for key in keys})
                for name, keys in members.items()
            }
            command(**values, **grouped)
        except InputError as error:
            for path, detail in error.faults:
                flagged = (
                    (f"--{str(path[0]).replace('_', '-')}", *path[1:])
                    if path and path[0] in flags
                    else path
                )
                tell("error", str(Fault(flagged, detail)))
            raise typer.Exit(2) from None
        except BrokenPipeError:
            raise
        except (TooLargeError, OSError, MemoryError) as error:
            tell("error", str(error) or "out of memory")
            raise typer.Exit(1) from None

    keywords = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in flat]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    app.command(cls=_Hinting)(run)


_register(report.report)
_register(interview.interview)
for _command in *contests.ALL, *commands.ALL:
    _register(_command)
_register(plot.plot)
_register(serve.serve)
