"""The commands that mirror the routes. With `--format json` each prints what its route would."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from reactive_core.errors import within
from reactive_core.strategies.catalog import CATALOG
from service import operations
from service.cli import sheets
from service.cli.options import (
    DISTRIBUTION_HELP,
    STRATEGY_HELP,
    Averaging,
    Conditions,
    Reading,
    bytes_of,
    distribution,
    is_file,
    name_of,
    read_file,
)
from service.cli.output import Output
from service.cli.workers import Workers
from service.decoding import flag_value, json_of
from service.encoding import Document
from service.files import read_matches
from service.files.rows import Limits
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
    file: Annotated[str, typer.Argument(help="A log of played matches, or - for standard input.")],
    *,
    depth: Annotated[int, typer.Option(help="How many past rounds the fitted table reads.")] = 1,
    seed: Annotated[int, typer.Option(help="The same seed gives the same intervals.")] = 0,
    player: Annotated[
        str | None, typer.Option(help="In Axelrod's interactions file, its name or index.")
    ] = None,
    conditions: Averaging,
    output: Output,
) -> None:
    """Fit a table to played matches, and give its reactive means with 95% intervals."""
    matches = read_file(file, partial(read_matches, limits=Limits(), player=player))["matches"]
    fields = {"matches": matches, "depth": depth, "seed": seed}
    document = operations.estimate(parse(requests.EstimateRequest, conditions.fields() | fields))
    _write(output, document, sheets.estimate, sheets.flat_estimate)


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
