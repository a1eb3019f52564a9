"""The commands that mirror the routes. With `--format json` each prints what its route would."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import reactive_core as rc
from reactive_core.errors import within
from reactive_core.questions.mixture import Unit
from service import questions
from service.cli.inputs import STRATEGY_HELP, LogInput, StrategyInput, bytes_of, is_file
from service.cli.options import (
    DISTRIBUTION_HELP,
    AveragingOptions,
    ConditionOptions,
    MeansOptions,
    PairOptions,
    distribution,
    option,
)
from service.cli.output import Destination, Output, tell
from service.cli.workers import Workers
from service.decoding import flag_value, json_of
from service.encoding import Document
from service.questions import catalog as named
from service.questions.audit import AuditEachRequest, AuditRequest
from service.questions.estimate import EstimateRequest
from service.questions.estimate_batch import EstimateBatchRequest
from service.questions.fingerprint import FingerprintRequest
from service.questions.gradient import GradientRequest
from service.questions.grid import GridRequest
from service.questions.mixture import MixtureRequest
from service.questions.stationary import StationaryRequest
from service.questions.statistics import StatisticsRequest
from service.schemas.base import parse

One = Annotated[str, typer.Argument(help=STRATEGY_HELP)]
Many = Annotated[list[str], typer.Argument(help=STRATEGY_HELP)]
Entrants = Annotated[list[str] | None, typer.Argument(help=STRATEGY_HELP)]
Players = Annotated[str | None, typer.Option(help=f"The reactive players: {DISTRIBUTION_HELP}")]
Classics = Annotated[bool, typer.Option("--classics", help="Add the catalog's strategies.")]
Depth = Annotated[
    int | None,
    typer.Option(
        help="How many past rounds a fitted table reads. Default: 1, or as the counts do."
    ),
]
Logs = Annotated[list[str], typer.Argument(help="Logs of matches, or - for standard input.")]
Seed = Annotated[int | None, option(rc.estimate, "seed", "The same seed gives the same intervals.")]
Edges = Annotated[
    str | None,
    typer.Option(help="Only these pairs of indices, from 0, play: [[0,1],[1,2]] or a JSON file."),
]


ALL: list[Callable[..., None]] = []


def command(function: Callable[..., None]) -> Callable[..., None]:
    ALL.append(function)
    return function


@command
def gradient(
    strategy: One, *, conditions: MeansOptions, reading: StrategyInput, output: Output
) -> None:
    """A strategy's reactive means, and their derivatives by each of its chances."""
    form, given = reading.one(strategy), conditions.beside(reading.origins)
    request = parse(GradientRequest, given.fields | {"strategy": form})
    output.write(questions.gradient.answer(request), questions.gradient, given.warnings)


@command
def stationary(
    strategy: One,
    opponent: One,
    *,
    trajectory: Annotated[
        int | None, typer.Option(help="Also give this many first rounds.")
    ] = None,
    conditions: PairOptions,
    reading: StrategyInput,
    output: Output,
) -> None:
    """One pair's distribution of outcomes, and its metrics."""
    pair = {
        "strategy": reading.one(strategy),
        "opponent": reading.one(opponent),
        "trajectory": trajectory,
    }
    given = conditions.beside(reading.origins)
    request = parse(StationaryRequest, given.fields | pair)
    output.write(questions.stationary.answer(request), questions.stationary, given.warnings)


def _side(resolution: int | None, output: Output) -> int | None:
    """A table is for reading, so unless told otherwise it is small."""
    return 6 if resolution is None and output.chosen == "table" else resolution


Side = Annotated[
    int | None, option(rc.grid, "resolution", "Points a side, edges included. A table has 6.")
]


@command
def grid(*, resolution: Side = None, conditions: MeansOptions, output: Output) -> None:
    """The reactive means of the strategies (1, p_c, p_d) over the square."""
    request = parse(GridRequest, conditions.fields() | {"resolution": _side(resolution, output)})
    output.write(questions.grid.answer(request), questions.grid)


@command
def fingerprint(
    strategy: One,
    *,
    resolution: Side = None,
    conditions: PairOptions,
    reading: StrategyInput,
    output: Output,
) -> None:
    """A strategy's metrics against each opponent (1/2, p_c, p_d) of the square."""
    fields = {"strategy": reading.one(strategy), "resolution": _side(resolution, output)}
    given = conditions.beside(reading.origins)
    request = parse(FingerprintRequest, given.fields | fields)
    output.write(questions.fingerprint.answer(request), questions.grid, given.warnings)


@command
def statistics(
    *,
    players: Players = None,
    resolution: Annotated[
        int | None, typer.Option(help="Take this many cell midpoints a side, not the integral.")
    ] = None,
    conditions: MeansOptions,
    output: Output,
) -> None:
    """The paper's tables: how the reactive means vary and correlate over players."""
    fields = {"players": distribution(players, "players"), "resolution": resolution}
    request = parse(StatisticsRequest, conditions.fields() | fields)
    output.write(questions.statistics.answer(request), questions.statistics)


def edges_of(edges: str | None) -> Any:
    with within("edges"):
        return edges and (json_of(bytes_of(edges)) if is_file(edges) else flag_value(edges))


@command
def audit(
    strategies: Entrants = None,
    *,
    classics: Classics = False,
    conditions: ConditionOptions,
    reading: StrategyInput,
    workers: Workers,
    output: Output,
) -> None:
    """Whether each strategy can be exploited, by an opponent of any kind."""
    forms, from_file = reading.all(strategies, classics)
    given = conditions.beside(reading.origins)
    if len(forms) == 1 and not from_file:
        request = parse(AuditRequest, given.fields | {"strategy": forms[0]})
        document = questions.audit.answer(request)
    else:
        each = parse(AuditEachRequest, given.fields | {"strategies": forms})
        document = workers.ask(questions.audit.answer_each, each)
    output.write(document, questions.audit, given.warnings)


@command
def estimate(
    files: Logs,
    *,
    depth: Depth = None,
    seed: Seed = None,
    logs: LogInput,
    conditions: AveragingOptions,
    workers: Workers,
    output: Output,
) -> None:
    """Fit a table to each player's matches, and give its reactive means with 95% intervals."""
    players, origins = logs.read(files)
    given = conditions.beside(origins)
    fields = given.fields | {"depth": depth, "seed": seed}
    # The reader's matches are sound, and a schema would take as long again to check them.
    if len(players) == 1 and not logs.by:
        log = {key: value for key, value in players[0].items() if key != "name"}
        document = questions.estimate.answer(parse(EstimateRequest, fields).model_copy(update=log))
        return output.write(document, questions.estimate, given.warnings)
    batch = parse(EstimateBatchRequest, fields | {"players": []})
    document = workers.ask(
        questions.estimate_batch.answer, batch.model_copy(update={"players": players})
    )
    for warning in questions.estimate_batch.warnings(document):
        tell("warning", warning)
    return output.write(document, questions.estimate_batch, given.warnings)


@command
def mixture(
    files: Logs,
    *,
    candidates: Annotated[
        list[str] | None,
        typer.Option(metavar="STRATEGY", help=f"In place of the usual six. {STRATEGY_HELP}"),
    ] = None,
    unit: Annotated[Unit | None, option(rc.mixture, "unit", "What keeps one candidate.")] = None,
    figure: Annotated[
        Path | None, typer.Option(help="Also draw the shares, to a .png, .svg or .pdf file.")
    ] = None,
    logs: LogInput,
    reading: StrategyInput,
    conditions: AveragingOptions,
    output: Output,
) -> None:
    """Which candidate strategies the players of a log keep to, and in what shares."""
    destination = figure and Destination.of_file(figure, None, "figure")
    forms = candidates and reading.all(candidates).strategies
    players, origins = logs.read(files)
    given = conditions.beside([*origins, *reading.origins])
    request = parse(
        MixtureRequest, given.fields | {"players": [], "unit": unit, "candidates": forms}
    )

    def among(players: list[Document]) -> Document:
        return questions.mixture.answer(request.model_copy(update={"players": players}))

    if logs.by:
        document: Document = {"mixtures": [{"name": p["name"]} | among([p]) for p in players]}
        for warning in questions.mixture.warnings(document):
            tell("warning", warning)
    else:
        document = among(players)
    output.write(document, questions.mixture, given.warnings)
    if destination:
        from service.figures import mixtures

        destination.write(
            {"mixture": partial(mixtures.mixtures, questions.mixture.groups(document))}
        )


@command
def strategies(
    strategies: Many,
    *,
    reading: StrategyInput,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write to this file.")
    ] = None,
) -> None:
    """Show as JSON how strategy files are read."""
    destination, forms = Output("json", output), reading.all(strategies).strategies
    for origin in reading.origins:
        for message in origin._replace(note=None).as_messages():
            tell("warning", message)
    destination.write({"strategies": forms})


@command
def catalog(*, output: Output) -> None:
    """The named strategies, and the metrics with their meanings."""
    output.write(named.answer({}), named)
