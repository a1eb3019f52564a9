"""Define the clients' methods that do more than send their arguments.

Each function returns a *plan*, a generator of requests that a client runs to get the result (see
`plans`). The docstrings are shown to users as those of the methods. An argument of None stands for
the service's default. The methods that split a batch are in `batch_methods.py`, and the others are
with their questions.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack

import reactive_core as rc
from reactive_core.logs import Unit
from reactive_core.model import DistributionLike, PayoffsLike, StrategiesLike, is_single, spelt_out
from reactive_core.tournaments import GroupsLike
from service.client.plans import HttpCall, Plan, fetch, post, post_call, upload
from service.client.request_json import as_json, notes_on, sendable_log, sendable_logs, with_lists
from service.files.logs.log_options import Equations, Unreadable, Values, distinct_texts, equations
from service.logs.estimate import EstimateBatchResponse, EstimateResponse
from service.logs.mixture import MixtureResponse
from service.questions.catalog import CatalogResponse
from service.questions.uploads import MatchesResponse, StrategiesResponse
from service.schemas.answers import HealthResponse
from service.schemas.condition_keywords import (
    AveragingArguments,
    ConditionArguments,
    LearningArguments,
)
from service.verdicts.compare import CompareResponse
from service.verdicts.report_response import ReportResponse


def estimate(
    matches: Iterable[Any] | None = None,
    /,
    *,
    counts: Iterable[Any] | None = None,
    depth: int | None = None,
    seed: int | None = None,
    **conditions: Unpack[LearningArguments],
) -> Plan[EstimateResponse]:
    """Fit a lookup table to played matches or `counts`, as `reactive_core.estimate` does."""
    log = {"counts": counts} | ({} if matches is None else sendable_log(matches, "matches"))
    return post(EstimateResponse, "estimate", **log, depth=depth, seed=seed, **conditions)


def estimate_batch(
    players: Mapping[str, Iterable[Any]] | Iterable[Any],
    /,
    *,
    depth: int | None = None,
    seed: int | None = None,
    **conditions: Unpack[LearningArguments],
) -> Plan[EstimateBatchResponse]:
    """Fit a lookup table to each of several players' matches.

    `players` maps names to matches, or is the `players` that the method `matches` returns.
    """
    fields = {"players": sendable_logs(players, "players"), "depth": depth, "seed": seed}
    return post(EstimateBatchResponse, "estimate/batch", **fields, **conditions)


def mixture(
    players: Mapping[str, Iterable[Any]] | Iterable[Any],
    /,
    *,
    candidates: StrategiesLike | None = None,
    unit: Unit | None = None,
    **conditions: Unpack[AveragingArguments],
) -> Plan[MixtureResponse]:
    """Estimate the share of each candidate strategy among `players`, from their matches.

    `players` are given as to `estimate_batch`.
    """
    if candidates is not None and is_single(candidates):
        candidates = [candidates]  # type: ignore[list-item]
    fields = {"players": sendable_logs(players, "players"), "candidates": candidates, "unit": unit}
    return post(MixtureResponse, "mixture", **fields, **conditions)


def report(
    strategies: StrategiesLike = (),
    /,
    *,
    format: Literal["html", "json"] = "html",
    logs: Mapping[str, Iterable[Any]] | Iterable[Any] = (),
    trials: Iterable[Mapping[str, Any]] | None = (),
    notes: Mapping[str, str] | None = None,
    caveats: Mapping[str, Sequence[str]] | None = None,
    stage: str | Sequence[str] | None = None,
    history: bool = True,
    depth: int | None = None,
    seed: int | None = None,
    opponents: DistributionLike = None,
    tolerance: float | None = None,
    **conditions: Unpack[ConditionArguments],
) -> Plan[str | ReportResponse]:
    """Return a report on some players as HTML text, or with `format="json"` as its numbers.

    `logs` are players to fit, as `estimate_batch` takes them. `trials` are filled-in forms.
    """
    players = {"strategies": [strategies] if is_single(strategies) else strategies}
    options: dict[str, Any] = {
        "logs": sendable_logs(logs, "logs"),
        "trials": trials or None,
        "notes": notes,
        "caveats": caveats,
        "stage": stage.split(",") if isinstance(stage, str) else stage,
        "history": None if history is True else history,  # An older service lacks the field.
        "depth": depth,
        "seed": seed,
        "tolerance": tolerance,
        "format": format,
    }
    fields = with_lists({**players, **options, "opponents": opponents, **conditions})
    if format != "json" and not notes_on(fields):
        page: bytes = yield post_call("report", **fields)
        return page.decode()
    if format == "html":  # The service cannot put the client's warnings on its page.
        from service.verdicts import pages

        numbers = yield from post(ReportResponse, "report", **fields | {"format": "json"})
        return pages.render_report(numbers)
    return (yield from post(ReportResponse, "report", **fields))


def compare(
    strategies: StrategiesLike = (),
    /,
    *,
    logs: Mapping[str, Iterable[Any]] | Iterable[Any] = (),
    trials: Iterable[Mapping[str, Any]] | None = (),
    caveats: Mapping[str, Sequence[str]] | None = None,
    groups: GroupsLike | None = None,
    members: Literal["sample", "fixed"] | None = None,
    baseline: str | None = None,
    depth: int | None = None,
    seed: int | None = None,
    **conditions: Unpack[LearningArguments],
) -> Plan[CompareResponse]:
    """Compare players, or groups of them, with a baseline, which by default is the first.

    The players are given as to `report`.
    """
    return post(
        CompareResponse,
        "compare",
        strategies=[strategies] if is_single(strategies) else strategies,
        logs=sendable_logs(logs, "logs"),
        trials=trials or None,
        caveats=caveats,
        groups=groups,
        members=members,
        baseline=baseline,
        depth=depth,
        seed=seed,
        **conditions,
    )


def heatmap(
    metric: str = "score",
    *,
    format: Literal["png", "svg"] = "png",
    resolution: int | None = None,
    payoffs: PayoffsLike | None = None,
    opponent_payoffs: PayoffsLike | None = None,
    noise: float | None = None,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    tolerance: float | None = None,
    learning: float | None = None,
    marks: StrategiesLike | None = None,
) -> Plan[bytes]:
    """Return a PNG or SVG heat map of one reactive mean over the (p_c, p_d) square, as bytes.

    `marks` is a list of your own strategies to show on it.
    """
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
        "learning": learning,
        "marks": marks,
    }
    query = with_lists(query)
    for note in notes_on(query):  # A picture has no field for them.
        warnings.warn(note, rc.AccuracyWarning, stacklevel=5)
    texts = {k: v if v is None or isinstance(v, str) else as_json(v) for k, v in query.items()}
    picture: bytes = yield HttpCall("/v1/heatmap", query=texts)
    return picture


def catalog() -> Plan[CatalogResponse]:
    """Fetch the metrics, the named strategies, the games and the service's limits."""
    return fetch(CatalogResponse, HttpCall("/v1/catalog"))


def health() -> Plan[HealthResponse]:
    """Check that the service is alive, and fetch its version."""
    return fetch(HealthResponse, HttpCall("/health"))


def strategies(
    file: bytes | str | Path, /, *, order: str | None = None, logits: bool = False
) -> Plan[StrategiesResponse]:
    """Have the service read a strategy file, as its bytes, its path or a data frame."""
    return upload(StrategiesResponse, "strategies", file, order=order, logits=logits)


def matches(
    file: bytes | str | Path,
    /,
    *,
    cooperate: Values = None,
    defect: Values = None,
    unreadable: Unreadable | None = None,
    columns: Equations = None,
    player: str | int | None = None,
    by: Values = None,
    rows: Equations = None,
    where: Equations = None,
) -> Plan[MatchesResponse]:
    """Have the service read a log of played matches, as its bytes, its path or a data frame.

    The options are those of `service.reading.read_log`.
    """
    query = {
        "cooperate": distinct_texts(cooperate),
        "defect": distinct_texts(defect),
        "unreadable": unreadable,
        "columns": ",".join(equations(columns)) or None,
        "player": player,
        "by": distinct_texts(by),
        "rows": equations(rows),
        "where": equations(where),
        "subjects": True,
    }
    return upload(MatchesResponse, "matches", file, **query)
