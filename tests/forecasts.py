"""A seeded spread of requests for each route, and what the service forecasts and spends on them."""

import time
from typing import NamedTuple

import numpy as np

import reactive_core as rc
from reactive_core.support.work import Budget
from service.api import routes
from service.schemas.base import parse_input
from service.settings import Settings
from service.support import encoding
from tests import generators, trials

EARLY, AT_ONCE = 0.2, 3e8
"""A forecast is early if it is made within that share of the work, or within that much of it."""


class Spending(NamedTuple):
    forecast: float
    """The highest that was made early."""
    highest: float
    spent: float
    seconds: float


def ask(route, body):
    """Answer as the service does, and return the size of the answer in bytes.

    For an upload, the body holds the `file` and the `query`.
    """
    endpoint = next(each.endpoint for each in routes.router.routes if each.name == route)
    schema = endpoint.__annotations__.get("request")
    arguments = {"request": parse_input(schema, body)} if schema else body
    answer = endpoint(**arguments, settings=Settings())
    return sum(map(len, encoding.pieces(answer) if isinstance(answer, dict) else [answer.content]))


def spending(route, body, limit=6e10):
    told, started = [], time.perf_counter()
    with Budget(limit, lambda forecast: told.append((budget.spent, forecast))) as budget:
        ask(route, body)
    early = max(forecast for spent, forecast in told if spent <= max(EARLY * budget.spent, AT_ONCE))
    highest = max(forecast for _, forecast in told)
    return Spending(early, highest, budget.spent, time.perf_counter() - started)


def _between(rng, low, high):
    return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))))


def _conditions(rng, seed):
    horizons = {}, {"rounds": _between(rng, 20, 1000)}, {"discount": 0.95}
    return horizons[seed % 3] | ({"noise": 0.01} if rng.random() < 0.4 else {})


def players(rng, kind, count):
    """`count` is for triples. Dearer kinds are fewer."""
    if kind == 0:
        return rng.random((count, 3)).tolist()
    if kind == 1:
        vectors = rng.random((count // 2, 5)).tolist()
        return [{"kind": "memory_one", "p0": p0, "p": p} for p0, *p in vectors]
    return [generators.fsm(rng, _between(rng, 4, 30)) for _ in range(max(count // 15, 2))]


def logs(rng, count, matches, rounds):
    def match():
        own, other = ("".join(rng.choice(["C", "D"], rounds)) for _ in range(2))
        return {"moves": own, "opponent_moves": other}

    return [{"name": str(i), "matches": [match() for _ in range(matches)]} for i in range(count)]


def _of_trials(rng):
    conditions = {"rounds": _between(rng, 30, 100), "noise": 0.01, "discount": None}
    form = rc.trial(samples=64, repetitions=8, **conditions).to_dict()
    return {"trials": [trials.filled(form, trials.two_strikes)] * 6, **conditions}


def request(name, seed):
    """A route and a body that takes from a fraction of a second to several."""
    rng = np.random.default_rng([28, seed, *name.encode()])
    kind, depth = seed // 3 % 3, 1 + seed // 3 % 3

    def some(low, high):
        return _between(rng, low, high)

    def machine(low, high):
        return generators.fsm(rng, some(low, high))

    def population():
        process = {"selection": 0.5, "process": "moran"}, {}, {"selection": 30}
        return {"population_size": some(30, 1000)} | process[rng.integers(3)]

    bodies = {
        "means": lambda: {"strategy": machine(100, 300), "tolerance": 0.1 ** some(4, 10)},
        "means_batch": lambda: {"strategies": players(rng, kind, some(500, 1500))},
        "matchups": lambda: {
            "strategies": players(rng, kind, some(300, 600)),
            "opponents": players(rng, kind, some(10, 20)),
        },
        "audit_batch": lambda: {"strategies": players(rng, kind, some(20, 60))},
        "gradient": lambda: {"strategy": generators.lookup(rng, 3, some(2, 4), 0, certain=0)},
        "stationary": lambda: {
            "strategy": machine(30, 60),
            "opponent": machine(30, 60),
            "trajectory": some(5000, 30_000),
        },
        "grid": lambda: {"resolution": some(80, 200), "noise": 0.01},
        "fingerprint": lambda: {"strategy": machine(4, 40), "resolution": some(150, 300)},
        "statistics": lambda: {"noise": 0.02, "tolerance": 0.1 ** some(4, 7)},
        "tournament": lambda: {"strategies": players(rng, kind, some(700, 1500))},
        "audit": lambda: (
            {"strategy": machine(200, 800)}
            if seed % 3 != 1
            else {"strategy": machine(3, 60), "rounds": some(5000, 30_000)}
        ),
        "evolution": lambda: {"strategies": players(rng, kind, some(500, 1000)), **population()},
        "evolution from a start": lambda: {
            "strategies": players(rng, 0, 3 + seed % 2),
            "start": [some(20, 30)] * 3 if seed % 2 == 0 else [6] * 4,
            "selection": some(1, 1000),
        },
        "replicator": lambda: {
            "strategies": players(rng, kind, some(1000, 2000)),
            "time": some(50, 2000),
        },
        "residents": lambda: {"mutants": "memory_one", "population_size": some(10, 100)},
        "trial": lambda: {"rounds": some(100, 500), "discount": None, "samples": some(500, 2000)},
        "report": lambda: {"strategies": players(rng, kind, some(100, 300))},
        "compare": lambda: {"strategies": players(rng, kind, some(300, 1000))},
        "report on logs": lambda: {"logs": logs(rng, 24 // depth**2, 10, 20), "depth": depth},
        "report on trials": lambda: _of_trials(rng),
        "estimate": lambda: {"matches": logs(rng, 1, 500, 100)[0]["matches"], "depth": 1 + depth},
        "estimate_batch": lambda: {"players": logs(rng, 60 // depth**2, 5, 20), "depth": depth},
        "estimate_batch of tiny logs": lambda: {
            "players": logs(rng, some(10, 20), 1, 2),
            "depth": 3 + depth,
            "opponents": {"kind": "population", "strategies": ["allc"]},
            "metrics": ["score"],
            "rounds": 1 + seed % 3,
            "discount": None,
        },
        "mixture": lambda: {"players": logs(rng, some(300, 3000), 3, 10)},
    }
    return name.split()[0], _conditions(rng, seed) | bodies[name]()


NAMES = (
    *("means", "means_batch", "gradient", "stationary", "grid", "fingerprint", "statistics"),
    *("tournament", "audit", "evolution", "evolution from a start", "replicator", "trial"),
    *("report", "report on logs", "report on trials", "estimate", "estimate_batch"),
    *("estimate_batch of tiny logs", "mixture", "compare", "residents"),
    *("matchups", "audit_batch"),
)
