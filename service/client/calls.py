"""The clients' methods, each written once, as a plan. None stands for the service's default."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Unpack

import reactive_core as rc
from reactive_core.games import Payoffs
from reactive_core.opponents.forms import DistributionLike, spelt_out
from reactive_core.questions.mixture import Unit
from reactive_core.strategies.array import Strategies, is_single
from reactive_core.strategies.forms import StrategyLike
from service.client.arguments import (
    AveragingArguments,
    ConditionArguments,
    MeansArguments,
    PairArguments,
)
from service.client.batches import in_parts
from service.client.notes import of_request, with_lists
from service.client.plans import Call, Plan, about, fetch, post, posted
from service.client.wire import as_json, sendable_log, sendable_logs
from service.questions.audit import AuditResponse
from service.questions.catalog import CatalogResponse
from service.questions.estimate import EstimateResponse
from service.questions.estimate_batch import EstimateBatchResponse
from service.questions.evolution import EvolutionResponse
from service.questions.fingerprint import FingerprintResponse
from service.questions.gradient import GradientResponse
from service.questions.grid import GridResponse
from service.questions.means import MeansResponse
from service.questions.means_batch import BatchResponse
from service.questions.mixture import MixtureResponse
from service.questions.replicator import ReplicatorResponse
from service.questions.report import ReportResponse
from service.questions.stationary import StationaryResponse
from service.questions.statistics import StatisticsResponse
from service.questions.tournament import TournamentResponse
from service.questions.trial import TrialResponse
from service.schemas.answers import HealthResponse


def means(strategy: StrategyLike, /, **conditions: Unpack[MeansArguments]) -> Plan[MeansResponse]:
    """One strategy's reactive means. The conditions are those of `reactive_core.reactive_means`."""
    return about(strategy, post(MeansResponse, "means", strategy=strategy, **conditions))


def means_batch(
    strategies: Strategies, /, *, classics: bool = False, **conditions: Unpack[MeansArguments]
) -> Plan[BatchResponse]:
    """The means of many strategies, in as many requests as the service's limits call for."""
    return in_parts(strategies, classics, conditions)


def gradient(
    strategy: StrategyLike, /, **conditions: Unpack[MeansArguments]
) -> Plan[GradientResponse]:
    """One strategy's reactive means, and their derivatives by each of its chances."""
    return about(strategy, post(GradientResponse, "gradient", strategy=strategy, **conditions))


def stationary(
    strategy: StrategyLike,
    opponent: StrategyLike,
    /,
    *,
    trajectory: int | None = None,
    **conditions: Unpack[PairArguments],
) -> Plan[StationaryResponse]:
    """One pair's distribution of outcomes, and its metrics."""
    pair = {"strategy": strategy, "opponent": opponent, "trajectory": trajectory}
    return about(strategy, post(StationaryResponse, "stationary", **pair, **conditions))


def grid(resolution: int | None = None, **conditions: Unpack[MeansArguments]) -> Plan[GridResponse]:
    """The means of the strategies (1, p_c, p_d) over the square."""
    return post(GridResponse, "grid", resolution=resolution, **conditions)


def fingerprint(
    strategy: StrategyLike, /, resolution: int | None = None, **conditions: Unpack[PairArguments]
) -> Plan[GridResponse]:
    """A strategy's metrics against each opponent (1/2, p_c, p_d) of the square."""
    return post(
        FingerprintResponse, "fingerprint", strategy=strategy, resolution=resolution, **conditions
    )


def statistics(
    *,
    players: DistributionLike = None,
    resolution: int | None = None,
    **conditions: Unpack[MeansArguments],
) -> Plan[StatisticsResponse]:
    """How the means vary and correlate over a distribution of players."""
    return post(
        StatisticsResponse, "statistics", players=players, resolution=resolution, **conditions
    )


def tournament(
    strategies: Strategies,
    /,
    *,
    classics: bool = False,
    edges: Sequence[Sequence[int]] | None = None,
    reactive_means: bool = True,
    matrices: bool = True,
    **conditions: Unpack[AveragingArguments],
) -> Plan[TournamentResponse]:
    """An exact round robin, or the network of the index pairs in `edges`."""
    options = {
        "classics": classics or None,
        "edges": edges,
        "reactive_means": reactive_means,
        "matrices": matrices,
    }
    return post(TournamentResponse, "tournament", strategies=strategies, **options, **conditions)


def audit(
    strategy: StrategyLike, /, **conditions: Unpack[ConditionArguments]
) -> Plan[AuditResponse]:
    """What every possible opponent can do against one strategy."""
    return about(strategy, post(AuditResponse, "audit", strategy=strategy, **conditions))


def evolution(
    strategies: Strategies,
    /,
    *,
    classics: bool = False,
    population_size: int | None = None,
    start: Sequence[int] | None = None,
    selection: float | None = None,
    process: Literal["fermi", "moran"] | None = None,
    **conditions: Unpack[ConditionArguments],
) -> Plan[EvolutionResponse]:
    """Who invades whom, how long each strategy is the resident, and from `start` who takes over."""
    players = {"strategies": strategies, "classics": classics, "start": start}
    population = {"population_size": population_size, "selection": selection, "process": process}
    return post(EvolutionResponse, "evolution", **players, **population, **conditions)


def replicator(
    strategies: Strategies,
    /,
    *,
    classics: bool = False,
    start: Sequence[float] | None = None,
    time: float | None = None,
    **conditions: Unpack[ConditionArguments],
) -> Plan[ReplicatorResponse]:
    """How the strategies' shares change over time, in an infinite population."""
    players = {"strategies": strategies, "classics": classics, "start": start}
    return post(ReplicatorResponse, "replicator", **players, time=time, **conditions)


def estimate(
    matches: Iterable[Any] | None = None,
    /,
    *,
    counts: Iterable[Any] | None = None,
    depth: int | None = None,
    seed: int | None = None,
    **conditions: Unpack[AveragingArguments],
) -> Plan[EstimateResponse]:
    """Fit a table to played matches, or to `counts`, as `reactive_core.estimate` takes them."""
    log = {"counts": counts} | ({} if matches is None else sendable_log(matches, "matches"))
    return post(EstimateResponse, "estimate", **log, depth=depth, seed=seed, **conditions)


def estimate_batch(
    players: Mapping[str, Iterable[Any]] | Iterable[Any],
    /,
    *,
    depth: int | None = None,
    seed: int | None = None,
    **conditions: Unpack[AveragingArguments],
) -> Plan[EstimateBatchResponse]:
    """Fit several players: the `players` that `matches` returns, or their matches by name."""
    fields = {"players": sendable_logs(players, "players"), "depth": depth, "seed": seed}
    return post(EstimateBatchResponse, "estimate/batch", **fields, **conditions)


def mixture(
    players: Mapping[str, Iterable[Any]] | Iterable[Any],
    /,
    *,
    candidates: Strategies | None = None,
    unit: Unit | None = None,
    **conditions: Unpack[AveragingArguments],
) -> Plan[MixtureResponse]:
    """The shares of some candidate strategies among `players`, given as to `estimate_batch`."""
    if candidates is not None and is_single(candidates):
        candidates = [candidates]  # type: ignore[list-item]
    fields = {"players": sendable_logs(players, "players"), "candidates": candidates, "unit": unit}
    return post(MixtureResponse, "mixture", **fields, **conditions)


def trial(
    *,
    samples: int | None = None,
    repetitions: int | None = None,
    seed: int | None = None,
    opponents: DistributionLike = None,
    **conditions: Unpack[ConditionArguments],
) -> Plan[TrialResponse]:
    """The matches to play for `report`. Fill in its `to_dict()`, as for `reactive_core.trial`."""
    sizes = {"samples": samples, "repetitions": repetitions, "seed": seed}
    return post(TrialResponse, "trial", **sizes, opponents=opponents, **conditions)


def report(
    strategies: Strategies = (),
    /,
    *,
    format: Literal["html", "json"] = "html",
    logs: Mapping[str, Iterable[Any]] | Iterable[Any] = (),
    trials: Iterable[Mapping[str, Any]] = (),
    notes: Mapping[str, str] | None = None,
    caveats: Mapping[str, Sequence[str]] | None = None,
    stage: str | Sequence[str] | None = None,
    depth: int | None = None,
    seed: int | None = None,
    opponents: DistributionLike = None,
    tolerance: float | None = None,
    **conditions: Unpack[ConditionArguments],
) -> Plan[str | ReportResponse]:
    """A report as the text of a web page, or with "json" as the numbers behind it.

    `logs` are players to fit, as `estimate_batch` takes them. `trials` are filled-in forms.
    """
    players = {"strategies": [strategies] if is_single(strategies) else strategies}
    options: dict[str, Any] = {
        "logs": sendable_logs(logs, "logs"),
        "trials": trials or None,
        "notes": notes,
        "caveats": caveats,
        "stage": stage.split(",") if isinstance(stage, str) else stage,
        "depth": depth,
        "seed": seed,
        "tolerance": tolerance,
        "format": format,
    }
    fields = with_lists({**players, **options, "opponents": opponents, **conditions})
    if format != "json" and not of_request(fields):
        return (yield posted("report", **fields)).decode()
    if format == "html":  # The service cannot put the client's warnings on its page.
        from service import pages

        numbers = yield from post(ReportResponse, "report", **fields | {"format": "json"})
        return pages.report(numbers.to_dict())
    return (yield from post(ReportResponse, "report", **fields))


def heatmap(
    metric: str = "score",
    *,
    format: Literal["png", "svg"] = "png",
    resolution: int | None = None,
    payoffs: Payoffs | None = None,
    opponent_payoffs: Payoffs | None = None,
    noise: float | None = None,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    tolerance: float | None = None,
    marks: Strategies | None = None,
) -> Plan[bytes]:
    """The picture of one mean over the square, with a list of your own strategies as `marks`."""
    query = {
        "metric": metric,
        "format": format,
        "resolution": resolution,
        "payoffs": payoffs,
        "opponent_payoffs": opponent_payoffs,
        "noise": noise,
        "rounds": rounds,
        "discount": discount,
        "opponents": spelt_out(opponents),
        "tolerance": tolerance,
        "marks": marks,
    }
    query = with_lists(query)
    for note in of_request(query):  # A picture has no field for them.
        warnings.warn(note, rc.AccuracyWarning, stacklevel=4)
    return (
        yield Call(
            "/v1/heatmap",
            query={
                k: v if v is None or isinstance(v, str) else as_json(v) for k, v in query.items()
            },
        )
    )


def catalog() -> Plan[CatalogResponse]:
    """The metrics, the named strategies, the games and the service's limits."""
    return fetch(CatalogResponse, Call("/v1/catalog"))


def health() -> Plan[HealthResponse]:
    """Whether the service is alive, and its version."""
    return fetch(HealthResponse, Call("/health"))
