"""The commands `strategies` and `catalog`, which list things and compute nothing."""

from typing import Annotated

import typer

from service.commands.generic_commands import JsonFile
from service.commands.inputs import STRATEGY_HELP, StrategyInput
from service.commands.output import OutputOptions, tell
from service.questions import catalog as named


def strategies(
    strategies: Annotated[list[str], typer.Argument(help=STRATEGY_HELP)],
    *,
    reading: StrategyInput,
    output: JsonFile = None,
) -> None:
    """Show as JSON how strategy files are read."""
    destination, given = OutputOptions("json", output), reading.all(strategies)
    for origin in given.origins:
        for message in origin._replace(note=None).as_messages():
            tell("warning", message)
    destination.write_json({"strategies": given.strategies})


def catalog(*, output: OutputOptions) -> None:
    """List the named strategies, and the metrics with their meanings."""
    output.write(named.answer({}), named.TABLES)
