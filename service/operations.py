"""Request in, document out: the one place where the wire contract meets the core."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

import reactive_core as rc
from reactive_core import hosting
from reactive_core.hosting import CATALOG, GAMES, METRICS, Fault, refuse, within
from service.decoding import flag_value
from service.encoding import Document
from service.schemas import requests
from service.schemas.base import Input, parse, plain

# Documents carry the same text in `warnings`.
warnings.filterwarnings("ignore", category=rc.AccuracyWarning, module=r"service\.")


def _ask(question: Any, request: Input, *positional: str, **more: Any) -> Document:
    fields = plain(request)
    leading = [fields.pop(name) for name in positional]
    return dict(vars(question(*leading, **fields, **more)))


def means(request: requests.MeansRequest) -> Document:
    return _ask(rc.reactive_means, request, "strategy")


def batch(request: requests.BatchRequest, **how: Any) -> Document:
    """`how` may hold an executor and a progress callback, here and for a tournament."""
    return _ask(rc.reactive_means, request, "strategies", **how)


def stationary(request: requests.StationaryRequest) -> Document:
    return _ask(rc.stationary, request, "strategy", "opponent")


def grid(request: requests.GridRequest) -> Document:
    return _ask(rc.grid, request)


def fingerprint(request: requests.FingerprintRequest) -> Document:
    return _ask(rc.fingerprint, request, "strategy")


def statistics(request: requests.StatisticsRequest) -> Document:
    return _ask(rc.statistics, request)


def tournament(request: requests.TournamentRequest, **how: Any) -> Document:
    document = _ask(rc.tournament, request, "strategies", **how)
    # Only black boxes are sampled, and no request can hold one.
    del document["sampled"]
    document["players"] = players = [vars(player) for player in document["players"]]
    for player in players:
        del player["sampled"], player["score_error"]
    return document


def estimate(request: requests.EstimateRequest) -> Document:
    return _fit(_ask(rc.estimate, request, "matches"))


def estimate_batch(request: requests.EstimateBatchRequest, **how: Any) -> Document:
    fields = plain(request)
    players, places = fields.pop("players"), dict[str | int, int]()
    for i, player in enumerate(players):
        if places.setdefault(player["name"], i) != i:
            raise refuse("an earlier player has this name", "players", i, "name")
    try:
        fits = rc.estimate_players({p["name"]: p["matches"] for p in players}, **fields, **how)
    except rc.InputError as error:
        # The core places a player's faults by its name, and the request by its index.
        faults = [
            Fault(
                ("players", places[at[1]], "matches", *at[2:]) if at[:1] == ("players",) else at,
                text,
            )
            for at, text in error.faults
        ]
        raise rc.InputError(faults) from None
    return {"fits": [{"name": name} | _fit(vars(fit)) for name, fit in fits.items()]}


def _fit(fields: Document) -> Document:
    lists = {key: [item._asdict() for item in fields[key]] for key in ("unseen", "counts")}
    return fields | lists | {"strategy": fields["strategy"].to_dict()}


def catalog(service_limits: dict[str, float]) -> Document:
    shown = "name", "symbol", "group", "meaning", "default"
    return {
        "metrics": [{key: getattr(metric, key) for key in shown} for metric in METRICS.values()],
        "strategies": [
            {"name": name, "aliases": aliases, "meaning": meaning, "strategy": strategy.to_dict()}
            for name, (strategy, aliases, meaning) in CATALOG.items()
        ],
        "games": {name: list(game) for name, game in GAMES.items()},
        "limits": hosting.LIMITS | service_limits,
    }


def heatmap(query: requests.HeatmapQuery) -> bytes:
    fields = plain(query)
    metric, picture_format = fields.pop("metric"), fields.pop("format")
    for key in {"payoffs", "opponents"} & fields.keys():
        with within(key):
            fields[key] = flag_value(fields[key])
    request = parse(requests.GridRequest, fields | {"metrics": [metric]})
    hosting.spend(hosting.DRAWING_COST)
    document = grid(request)

    from service import plots

    return plots.render(partial(plots.heatmap, document, metric, plain(request)), picture_format)
