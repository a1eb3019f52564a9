"""The commands that mirror the routes. With `--format json` each prints what its route would."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from reactive_core.hosting import CATALOG, within
from service import operations
from service.cli import fits, sheets
from service.cli.options import (
    DISTRIBUTION_HELP,
    STRATEGY_HELP,
    Averaging,
    Conditions,
    Logs,
    Reading,
    bytes_of,
    distribution,
    is_file,
    name_of,
)
from service.cli.output import Output, tell
from service.cli.workers import Workers
from service.decoding import flag_value, json_of
from service.encoding import Document
from service.schemas import requests
from service.schemas.base import parse

One = Annotated[str, typer.Argument(help=STRATEGY_HELP)]
Many = Annotated[list[str], typer.Argument(help=STRATEGY_HELP)]
Players = Annotated[str | None, typer.Option(help=f"The reactive players: {DISTRIBUTION_HELP}")]
Classics = Annotated[
    bool, typer.Option("--classics", help="Add the catalog's strategies as players.")
]
Edges = Annotated[
    str | None,
    typer.Option(help="Only these pairs of indices, from 0, play: [[0,1],[1,2]] or a JSON file."),
]


def _write(output: Output, document: Document, tables: Any, flat: Any) -> None:
    output.write(document, partial(tables, document), partial(flat, document))


def means(
    strategies: Many, *, conditions: Averaging, reading: Reading, workers: Workers, output: Output
) -> None:
    """The reactive means of one strategy or of many."""
    forms, from_file = reading.all(strategies)
    if len(forms) == 1 and not from_file:
        request = parse(requests.MeansRequest, conditions.fields() | {"strategy": forms[0]})
        return _write(output, operations.means(request), sheets.means, sheets.flat_metrics)
    batch = parse(requests.BatchRequest, conditions.fields() | {"strategies": forms})
    with workers.running() as how:
        document = operations.batch(batch, **how) | {"names": list(map(name_of, forms))}
    return _write(output, document, sheets.batch, sheets.flat_batch)


def stationary(
    strategy: One,
    opponent: One,
    *,
    trajectory: Annotated[
        int | None, typer.Option(help="Also give this many first rounds.")
    ] = None,
    conditions: Conditions,
    reading: Reading,
    output: Output,
) -> None:
    """One pair's distribution of outcomes, and its metrics."""
    pair = {
        "strategy": reading.one(strategy),
        "opponent": reading.one(opponent),
        "trajectory": trajectory,
    }
    document = operations.stationary(parse(requests.StationaryRequest, conditions.fields() | pair))
    _write(output, document, sheets.stationary, sheets.flat_stationary)


def _side(resolution: int | None, output: Output) -> int | None:
    """A table is for reading, so unless told otherwise it is small."""
    return 6 if resolution is None and output.chosen == "table" else resolution


Side = Annotated[
    int | None, typer.Option(help="Points a side, edges included. Default: 101, or 6 for a table.")
]


def grid(*, resolution: Side = None, conditions: Averaging, output: Output) -> None:
    """The reactive means of the strategies (1, p_c, p_d) over the square."""
    request = parse(
        requests.GridRequest, conditions.fields() | {"resolution": _side(resolution, output)}
    )
    _write(output, operations.grid(request), sheets.grid, sheets.flat_grid)


def fingerprint(
    strategy: One,
    *,
    resolution: Side = None,
    conditions: Conditions,
    reading: Reading,
    output: Output,
) -> None:
    """A strategy's metrics against each opponent (1/2, p_c, p_d) of the square."""
    fields = {"strategy": reading.one(strategy), "resolution": _side(resolution, output)}
    document = operations.fingerprint(
        parse(requests.FingerprintRequest, conditions.fields() | fields)
    )
    _write(output, document, sheets.grid, sheets.flat_grid)


def statistics(
    *,
    players: Players = None,
    resolution: Annotated[
        int | None, typer.Option(help="Take this many cell midpoints a side, not the integral.")
    ] = None,
    conditions: Averaging,
    output: Output,
) -> None:
    """The paper's tables: how the reactive means vary and correlate over players."""
    fields = {"players": distribution(players, "players"), "resolution": resolution}
    document = operations.statistics(
        parse(requests.StatisticsRequest, conditions.fields() | fields)
    )
    _write(output, document, sheets.statistics, sheets.flat_statistics)


def entrants(
    strategies: list[str], classics: bool, edges: str | None, reading: Reading
) -> dict[str, Any]:
    forms = reading.all(strategies).strategies + (list(CATALOG) if classics else [])
    with within("edges"):
        pairs = edges and (json_of(bytes_of(edges)) if is_file(edges) else flag_value(edges))
    return {"strategies": forms, "edges": pairs}


def tournament(
    strategies: Many,
    *,
    classics: Classics = False,
    edges: Edges = None,
    reactive_means: Annotated[bool, typer.Option(help="Give each player's reactive means.")] = True,
    matrices: Annotated[bool, typer.Option(help="In JSON, give the results of every pair.")] = True,
    conditions: Averaging,
    reading: Reading,
    workers: Workers,
    output: Output,
) -> None:
    """An exact round robin or network, ranked, with each player's reactive means."""
    fields = entrants(strategies, classics, edges, reading)
    fields |= {"reactive_means": reactive_means, "matrices": matrices and output.chosen == "json"}
    request = parse(requests.TournamentRequest, conditions.fields() | fields)
    with workers.running() as how:
        document = operations.tournament(request, **how)
    _write(output, document, sheets.tournament, sheets.flat_tournament)


def estimate(
    files: Annotated[list[str], typer.Argument(help="Logs of matches, or - for standard input.")],
    *,
    depth: Annotated[int, typer.Option(help="How many past rounds the fitted table reads.")] = 1,
    seed: Annotated[int, typer.Option(help="The same seed gives the same intervals.")] = 0,
    logs: Logs,
    conditions: Averaging,
    workers: Workers,
    output: Output,
) -> None:
    """Fit a table to each player's matches, and give its reactive means with 95% intervals."""
    fields = conditions.fields() | {"depth": depth, "seed": seed}
    players = logs.read(files)
    # The reader's matches are sound, and a schema would take as long again to check them.
    if len(players) == 1 and logs.by is None:
        request = parse(requests.EstimateRequest, fields | {"matches": []})
        document = operations.estimate(
            request.model_copy(update={"matches": players[0]["matches"]})
        )
        return _write(output, document, fits.estimate, fits.flat_estimate)
    batch = parse(requests.EstimateBatchRequest, fields | {"players": []})
    with workers.running() as how:
        document = operations.estimate_batch(batch.model_copy(update={"players": players}), **how)
    for warning in fits.warnings(document):
        tell("warning", warning)
    return _write(output, document, fits.several, fits.flat_several)


def strategies(
    strategies: Many,
    *,
    reading: Reading,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write to this file.")
    ] = None,
) -> None:
    """Show as JSON how strategy files are read."""
    _write(Output("json", output), {"strategies": reading.all(strategies).strategies}, list, list)


def catalog(*, output: Output) -> None:
    """The named strategies, and the metrics with their meanings."""
    _write(output, operations.catalog({}), sheets.catalog, sheets.flat_catalog)


ALL = means, stationary, grid, fingerprint, statistics, tournament, estimate, strategies, catalog
