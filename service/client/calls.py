"""Each call as a plan: a generator that yields requests and is sent their answers.

A plan does no I/O, so the blocking and the asynchronous client share every one.
"""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Generator, Iterable, Mapping, Sequence
from enum import Enum
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias, TypedDict, TypeVar, Unpack

import numpy as np
from pydantic import BaseModel, ValidationError

import reactive_core as rc
from reactive_core import hosting
from reactive_core.hosting import (
    DistributionLike,
    Payoffs,
    Strategies,
    StrategyLike,
    checked_matches,
    spelt_out,
    within,
)
from service.client.errors import InputError, ServiceError, TooLargeError
from service.encoding import pointer
from service.schemas import responses

Answer = TypeVar("Answer")
Model = TypeVar("Model", bound=BaseModel)

_TRIPLES_A_REQUEST, _OTHERS_A_REQUEST = 50_000, 1000
_MENDED_BY_SPLITTING = None, "max_batch", "max_body_bytes", "max_values", "max_work"


class Call(NamedTuple):
    path: str
    body: bytes | None = None
    query: Mapping[str, Any] | None = None
    media_type: str = "application/json"


Plan: TypeAlias = Generator[Call, bytes, Answer]


class Conditions(TypedDict, total=False):
    payoffs: Payoffs
    noise: float
    rounds: int | None
    discount: float | None
    metrics: Iterable[str] | None


class Averaging(Conditions, total=False):
    opponents: DistributionLike


def _plain(value: Any) -> Any:
    if isinstance(value, rc.Strategy):
        return value.to_dict()
    if isinstance(value, rc.MemoryOneBatch):
        return [{"kind": "memory_one", "p0": p0, "p": p} for p0, *p in value.vectors.tolist()]
    if dataclasses.is_dataclass(value) and hasattr(value, "kind"):
        return {"kind": value.kind} | {
            f.name: getattr(value, f.name) for f in dataclasses.fields(value)
        }
    if isinstance(value, BaseModel):
        return {key: item for key, item in value if item is not None}
    if (labelled := hosting.by_label(value)) is not value:
        return labelled
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        return (1.0 * array if array.ndim and array.dtype == bool else array).tolist()
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Enum):  # Axelrod's moves.
        return value.name
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise TypeError(f"{type(value).__name__} cannot be sent; convert a player or a policy first")


def _json(value: Any) -> str:
    text = json.dumps(value, default=_plain, separators=(",", ":"))
    if "NaN" in text or "Infinity" in text:
        # As text, they are refused in their place. As null they would pass for what is not set.
        return json.dumps(json.loads(text, parse_constant=str))
    return text


def _call(schema: type[Model], call: Call) -> Plan[Model]:
    content = yield call
    try:
        return schema.model_validate_json(content)
    except ValidationError as error:
        raise ServiceError(
            f"the answer to {call.path} is not one of reactive-means", 200
        ) from error


def _post(schema: type[Model], route: str, **fields: Any) -> Plan[Model]:
    for key in "opponents", "players":
        fields[key] = spelt_out(fields.get(key))
    body = _json({key: value for key, value in fields.items() if value is not None})
    return _call(schema, Call(f"/v1/{route}", body.encode()))


def means(
    strategy: StrategyLike, /, **conditions: Unpack[Averaging]
) -> Plan[responses.MeansResponse]:
    """One strategy's reactive means. The conditions are those of `reactive_core.reactive_means`."""
    return _post(responses.MeansResponse, "means", strategy=strategy, **conditions)


def means_batch(
    strategies: Strategies, /, **conditions: Unpack[Averaging]
) -> Plan[responses.BatchResponse]:
    """The means of many strategies, in as many requests as the service's limits call for."""
    forms = (
        [strategies] if isinstance(strategies, str | Mapping | rc.Strategy) else _plain(strategies)
    )
    fields = json.loads(_json(conditions))
    closed_form = not any(fields.get(key) for key in fields.keys() - {"payoffs", "metrics"})
    triples = all(isinstance(form, list | tuple | np.ndarray) for form in forms)
    size = _TRIPLES_A_REQUEST if closed_form and triples else _OTHERS_A_REQUEST
    parts: dict[int, responses.BatchResponse] = {}
    done = 0
    while done < len(forms) or not parts:
        chunk = forms[done : done + size]
        try:
            parts[done] = yield from _post(
                responses.BatchResponse, "means/batch", strategies=chunk, **fields
            )
        except TooLargeError as error:
            if len(chunk) <= 1 or error.limit not in _MENDED_BY_SPLITTING:
                raise
            size = len(chunk) // 2
        except InputError as error:
            moved = tuple(
                e.model_copy(update={"pointer": _shifted(e.pointer, done)}) for e in error.errors
            )
            raise InputError(_shifted(error.detail, done), error.status, moved) from None
        else:
            done += len(chunk)
    return _joined(parts) if len(parts) > 1 else parts[0]


def _shifted(text: str, offset: int) -> str:
    """Renumber the strategy that a pointer or a message begins with."""
    return re.sub(
        r"^(#/strategies/|strategies\[|strategy )(\d+)",
        lambda m: f"{m[1]}{int(m[2]) + offset}",
        text,
    )


def _joined(parts: dict[int, responses.BatchResponse]) -> responses.BatchResponse:
    first, methods = parts[0], {part.method for part in parts.values()}
    names = first.metrics.keys()
    metrics = {
        name: [value for part in parts.values() for value in part.metrics[name]] for name in names
    }
    errors = {
        name: float(np.fmax.reduce([part.error[name] for part in parts.values()])) for name in names
    }
    warnings = (
        _shifted(warning, start) for start, part in parts.items() for warning in part.warnings
    )
    return first.model_copy(
        update={
            "metrics": first.metrics.model_copy(update=metrics),
            "error": first.error.model_copy(update=errors),
            "method": first.method if len(methods) == 1 else "mixed",
            "warnings": list(dict.fromkeys(warnings)),
        }
    )


def stationary(
    strategy: StrategyLike,
    opponent: StrategyLike,
    /,
    *,
    trajectory: int | None = None,
    **conditions: Unpack[Conditions],
) -> Plan[responses.StationaryResponse]:
    """One pair's distribution of outcomes, and its metrics."""
    pair = {"strategy": strategy, "opponent": opponent, "trajectory": trajectory}
    return _post(responses.StationaryResponse, "stationary", **pair, **conditions)


def grid(resolution: int = 101, **conditions: Unpack[Averaging]) -> Plan[responses.GridResponse]:
    """The means of the strategies (1, p_c, p_d) over the square."""
    return _post(responses.GridResponse, "grid", resolution=resolution, **conditions)


def fingerprint(
    strategy: StrategyLike, /, resolution: int = 101, **conditions: Unpack[Conditions]
) -> Plan[responses.GridResponse]:
    """A strategy's metrics against each opponent (1/2, p_c, p_d) of the square."""
    return _post(
        responses.GridResponse,
        "fingerprint",
        strategy=strategy,
        resolution=resolution,
        **conditions,
    )


def statistics(
    *,
    players: DistributionLike = None,
    resolution: int | None = None,
    **conditions: Unpack[Averaging],
) -> Plan[responses.StatisticsResponse]:
    """How the means vary and correlate over a distribution of players."""
    return _post(
        responses.StatisticsResponse,
        "statistics",
        players=players,
        resolution=resolution,
        **conditions,
    )


def tournament(
    strategies: Strategies,
    /,
    *,
    edges: Sequence[Sequence[int]] | None = None,
    reactive_means: bool = True,
    matrices: bool = True,
    **conditions: Unpack[Averaging],
) -> Plan[responses.TournamentResponse]:
    """An exact round robin, or the network of the index pairs in `edges`."""
    options = {"edges": edges, "reactive_means": reactive_means, "matrices": matrices}
    return _post(
        responses.TournamentResponse, "tournament", strategies=strategies, **options, **conditions
    )


def estimate(
    matches: Iterable[Any], /, *, depth: int = 1, seed: int = 0, **conditions: Unpack[Averaging]
) -> Plan[responses.EstimateResponse]:
    """Fit a table to played matches: mappings of `moves` and `opponent_moves`, or pairs of them."""
    logs = _checked_matches(matches, "matches")
    return _post(
        responses.EstimateResponse, "estimate", matches=logs, depth=depth, seed=seed, **conditions
    )


def estimate_batch(
    players: Mapping[str, Iterable[Any]] | Iterable[Any],
    /,
    *,
    depth: int = 1,
    seed: int = 0,
    **conditions: Unpack[Averaging],
) -> Plan[responses.EstimateBatchResponse]:
    """Fit several players: the `players` that `matches` returns, or their matches by name."""
    if not isinstance(players, Mapping):
        pairs = [(player["name"], player["matches"]) for player in json.loads(_json(players))]
    else:
        pairs = list(players.items())
    logs = [
        {"name": name, "matches": _checked_matches(matches, "players", i, "matches")}
        for i, (name, matches) in enumerate(pairs)
    ]
    fields = {"players": logs, "depth": depth, "seed": seed}
    return _post(responses.EstimateBatchResponse, "estimate/batch", **fields, **conditions)


def _checked_matches(matches: Iterable[Any], *path: str | int) -> list[dict[str, str]]:
    try:
        with within(*path):
            return [match._asdict() for match in checked_matches(json.loads(_json(matches)))]
    except rc.InputError as error:
        mistakes = (
            responses.Mistake(pointer=pointer(path), detail=text) for path, text in error.faults
        )
        raise InputError(str(error), None, tuple(mistakes)) from None


def _upload(schema: type[Model], route: str, file: bytes | str | Path, **query: Any) -> Plan[Model]:
    content = file if isinstance(file, bytes) else Path(file).read_bytes()
    return _call(schema, Call(f"/v1/{route}", content, query, "application/octet-stream"))


def strategies(
    file: bytes | str | Path, /, *, order: str | None = None, logits: bool = False
) -> Plan[responses.StrategiesResponse]:
    """Have the service read a strategy file, given as its bytes or its path."""
    return _upload(responses.StrategiesResponse, "strategies", file, order=order, logits=logits)


def matches(
    file: bytes | str | Path,
    /,
    *,
    cooperate: str | int | None = None,
    columns: str | Mapping[str, str] | None = None,
    player: str | int | None = None,
    by: str | None = None,
    where: str | Iterable[str] | Mapping[str, object] | None = None,
) -> Plan[responses.MatchesResponse]:
    """Have the service read a log of played matches, given as its bytes or its path.

    The options are those of `reactive-means estimate`. `columns` may map roles to columns, and
    `where` columns to values.
    """
    query = {
        "cooperate": cooperate,
        "columns": ",".join(_equations(columns)) or None,
        "player": player,
        "by": by,
        "where": _equations(where) or None,
    }
    return _upload(responses.MatchesResponse, "matches", file, **query)


def _equations(given: str | Iterable[str] | Mapping[str, object] | None) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{key}={value}" for key, value in given.items()]
    return [given] if isinstance(given, str) else list(given or ())


def heatmap(
    metric: str = "score",
    *,
    format: Literal["png", "svg"] = "png",
    resolution: int = 101,
    payoffs: Payoffs | None = None,
    noise: float | None = None,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
) -> Plan[bytes]:
    """The picture of one mean over the square."""
    query = {
        "metric": metric,
        "format": format,
        "resolution": resolution,
        "payoffs": payoffs,
        "noise": noise,
        "rounds": rounds,
        "discount": discount,
        "opponents": spelt_out(opponents),
    }
    return (
        yield Call(
            "/v1/heatmap",
            query={k: v if v is None or isinstance(v, str) else _json(v) for k, v in query.items()},
        )
    )


def catalog() -> Plan[responses.CatalogResponse]:
    """The metrics, the named strategies, the games and the service's limits."""
    return _call(responses.CatalogResponse, Call("/v1/catalog"))


def health() -> Plan[responses.HealthResponse]:
    """Whether the service is alive, and its version."""
    return _call(responses.HealthResponse, Call("/health"))
