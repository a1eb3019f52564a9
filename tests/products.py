"""Build seeded requests in which two sizes grow, and measure what the service does with them."""

import cProfile
import json
from typing import NamedTuple

import numpy as np

import reactive_core as rc
from reactive_core.logs.refutation import REPLAY
from reactive_core.support.work import Budget
from service.questions.uploads import MatchFileQuery, StrategyFileQuery
from tests import forecasts, generators, trials

SMALL, LARGE = 1, 8
CHEAP = {"rounds": 3, "opponents": {"kind": "population", "strategies": ["allc", "alld"]}}


class Usage(NamedTuple):
    charged: float
    answer_bytes: int
    calls: int
    """Of Python and built-in functions. Unlike time, this does not depend on the machine's load."""


def usage(route, body):
    """Answer a request, and return what that took."""
    with Budget(6e10) as budget, cProfile.Profile() as profile:
        size = forecasts.ask(route, body)
    return Usage(budget.spent, size, sum(entry.callcount for entry in profile.getstats()))


def product_term(name):
    """Return the usage that appears only when both sizes are large.

    This is the mixed difference f(L, L) - f(L, S) - f(S, L) + f(S, S), in which all that depends
    on only one of the sizes cancels.
    """

    def request(a, b):
        return name.split(":")[0], PAIRS[name](np.random.default_rng(46), a, b)

    forecasts.ask(*request(SMALL, SMALL))  # Imports and caches would count as calls.
    corners = [[usage(*request(a, b)) for b in (SMALL, LARGE)] for a in (SMALL, LARGE)]
    return Usage(*np.diff(np.diff(corners, axis=0), axis=1)[0, 0])


def named(rng, names):
    """Return a random reactive strategy for each name."""
    return [{"name": name, "p_c": rng.random(), "p_d": rng.random()} for name in names]


def _crowd(rng, count, prefix="p"):
    return named(rng, (f"{prefix}{i}" for i in range(count)))


def _text(size):
    return "x" * 120 * size


def _two_groups(rng, a, b):
    players = _crowd(rng, 20 * a, "a") + _crowd(rng, 20 * b, "b")
    return {"strategies": players, "groups": {"a": "a*", "b": "b*"}, "rounds": 3}


def _patterns(rng, a, b):
    groups = {"some": ["p0" + "*" * (i + 1) for i in range(10 * b)]}
    return {"strategies": _crowd(rng, 20 * a), "groups": groups, "rounds": 3}


def _large_baseline(rng, a, b):
    groups = {"base": "a*"} | {f"g{i}": f"b{i}" for i in range(10 * b)}
    return {"strategies": _crowd(rng, 10 * a, "a") + _crowd(rng, 10 * b, "b"), "groups": groups}


def _replayed_baseline(rng, a, b):
    players = named(rng, [_text(a)]) + _crowd(rng, 10 * b)
    return {"strategies": players, "caveats": {_text(a): [REPLAY.reason]}}


def _namesakes(rng, count, **fields):
    return {"strategies": named(rng, ["twin"] * 4 * count), **fields, **CHEAP}


def _runs(rng, runs, steps):
    names = (f"seed{i}_step{i + 100 * j}" for i in range(runs) for j in range(steps))
    return {"strategies": named(rng, names), "format": "json", **CHEAP}


def _log(rng, name, matches):
    return forecasts.logs(rng, 1, matches, 4)[0] | {"name": name}


def _trial(a, b):
    form = rc.trial(samples=32, repetitions=2, rounds=3).to_dict()
    told = {"interview": {"model": "m"}, "warnings": [f"w{i}" for i in range(20 * b)]}
    return {"trials": [trials.filled(form, trials.two_strikes, _text(a)) | told], "rounds": 3}


def _machines(rng, count):
    return [generators.fsm(rng, 3) for _ in range(count)]


def _upload(content, query=MatchFileQuery, **options):
    text = content if isinstance(content, str) else json.dumps(content)
    return {"file": text.encode(), "query": query(**options)}


def _csv(rows, spare=0):
    header = ",".join(["player,match,move,opponent_move,tag", *(f"c{i}x" for i in range(spare))])
    return "\n".join([header, *(f"p{i},{i},C,D,t{i}" for i in range(rows))])


def _matches(count):
    return [{"match": i, "moves": "CDC", "opponent_moves": "DDC"} for i in range(count)]


def _interview(name, warnings):
    conditions = {"payoffs": [3, 0, 5, 1], "rounds": 3}
    told = {"name": name, "note": "n", "warnings": warnings, "conditions": conditions}
    return told | {"interview": {"varied": ["model"]}, "strategy": [1, 1, 0]}


PAIRS = {
    "tournament: two groups with an edge": lambda rng, a, b: (
        _two_groups(rng, a, b) | {"edges": [[0, 1]], "reactive_means": False}
    ),
    "tournament: players, patterns": lambda rng, a, b: _patterns(rng, a, b) | CHEAP,
    "tournament: players, opponents": lambda rng, a, b: {
        "strategies": _crowd(rng, 10 * a),
        "opponents": _machines(rng, 2 * b),
        "rounds": 3,
    },
    "evolution: two groups": _two_groups,
    "evolution: players, population": lambda rng, a, b: {
        "strategies": _crowd(rng, 10 * a),
        "population_size": 50 * b,
    },
    "replicator: players, patterns": lambda rng, a, b: _patterns(rng, a, b) | {"time": 1},
    "compare: baseline's name, players": lambda rng, a, b: {
        "strategies": named(rng, [_text(a)]) + _crowd(rng, 20 * b)
    },
    "compare: replayed player's name, players": _replayed_baseline,
    "compare: baseline's members, groups": _large_baseline,
    "compare: namesakes, caveats": lambda rng, a, b: _namesakes(
        rng, 4 * a, caveats={"twin": [f"c{i}" for i in range(50 * b)]}
    ),
    "compare: trial's name, warnings": lambda rng, a, b: _trial(a, b) | {"strategies": ["tft"]},
    "report: namesakes, note": lambda rng, a, b: _namesakes(
        rng, a, notes={"twin": _text(10 * b)}, format="json"
    ),
    "report: namesakes, caveats": lambda rng, a, b: _namesakes(
        rng, a, caveats={"twin": [f"c{i}" for i in range(100 * b)]}, format="json"
    ),
    "report: name, caveats on a page": lambda rng, a, b: {
        "strategies": named(rng, [_text(a)]),
        "caveats": {_text(a): [f"c{i}" for i in range(50 * b)]},
        **CHEAP,
    },
    "report: players, words of stage": lambda rng, a, b: (
        _runs(rng, 1, 3 * a) | {"stage": ["step"] * 20 * b, "history": True}
    ),
    "report: runs, checkpoints": lambda rng, a, b: _runs(rng, a, 1 + b),
    "mixture: name, matches": lambda rng, a, b: {
        "players": [_log(rng, _text(a), 20 * b)],
        "unit": "match",
        "candidates": ["tft", "alld"],
        **CHEAP,
    },
    "mixture: candidate's name, players": lambda rng, a, b: {
        "candidates": [{"name": _text(a), "p_c": 1, "p_d": 0}, "alld"],
        "players": forecasts.logs(rng, 20 * b, 1, 4),
        **CHEAP,
    },
    "estimate: matches, rounds": lambda rng, a, b: {
        "matches": forecasts.logs(rng, 1, 10 * a, 10 * b)[0]["matches"],
        **CHEAP,
    },
    "estimate_batch: name, matches": lambda rng, a, b: {
        "players": [_log(rng, _text(a), 20 * b)],
        **CHEAP,
    },
    "estimate_batch: players, opponents": lambda rng, a, b: {
        "players": forecasts.logs(rng, a, 1, 4),
        "opponents": _crowd(rng, 5 * b),
    },
    "matchups: strategies, opponents": lambda rng, a, b: {
        "strategies": _crowd(rng, 10 * a),
        "opponents": _crowd(rng, 10 * b),
    },
    "matchups: machines, machines": lambda rng, a, b: {
        "strategies": _machines(rng, 3 * a),
        "opponents": _machines(np.random.default_rng(1), 3 * b),
    },
    "matchups: name, opponents": lambda rng, a, b: {
        "strategies": named(rng, [_text(a)]),
        "opponents": _crowd(rng, 20 * b),
    },
    "means_batch: machines, opponents": lambda rng, a, b: {
        "strategies": _machines(rng, 3 * a),
        "opponents": _machines(np.random.default_rng(1), 3 * b),
    },
    "means: states, opponents": lambda rng, a, b: {
        "strategy": generators.fsm(rng, 3 * a),
        "opponents": _crowd(rng, 20 * b),
    },
    "audit_batch: strategies, rounds": lambda rng, a, b: {
        "strategies": _crowd(rng, 2 * a),
        "rounds": 10 * b,
    },
    "audit: states, rounds": lambda rng, a, b: {
        "strategy": generators.fsm(rng, 3 * a),
        "rounds": 10 * b,
    },
    "gradient: states, opponents": lambda rng, a, b: {
        "strategy": generators.lookup(rng, 1, 1 + a // 4, 0, certain=0),
        "opponents": _crowd(rng, 20 * b),
    },
    "stationary: states, trajectory": lambda rng, a, b: {
        "strategy": generators.fsm(rng, 3 * a),
        "opponent": [0.5, 0.7, 0.2],
        "trajectory": 50 * b,
    },
    "grid: resolution, opponents": lambda rng, a, b: {
        "resolution": 3 * a,
        "opponents": _crowd(rng, 2 * b),
    },
    "fingerprint: states, resolution": lambda rng, a, b: {
        "strategy": generators.fsm(rng, 2 * a),
        "resolution": 3 * b,
    },
    "trial: samples, rounds": lambda rng, a, b: {"samples": 32 * a, "rounds": 10 * b},
    "trial: opponent's name, samples": lambda rng, a, b: {
        "opponents": named(rng, [_text(a)]),
        "samples": 32 * b,
        "rounds": 3,
    },
    "matches: subject, matches": lambda rng, a, b: _upload(
        {"player": _text(a), "matches": _matches(50 * b)}, player="*", subjects=True
    ),
    "matches: shared group, groups": lambda rng, a, b: _upload(
        {"tag": _text(a), "matches": _matches(50 * b)}, by=["tag", "match"]
    ),
    "matches: rows, filters": lambda rng, a, b: _upload(
        _csv(50 * a), rows=[f"tag!=u{i}" for i in range(5 * b)]
    ),
    "matches: rows, filters of matches": lambda rng, a, b: _upload(
        _csv(50 * a), where=[f"match<{1000 + i}" for i in range(5 * b)]
    ),
    "matches: rows, labels": lambda rng, a, b: _upload(
        _csv(50 * a), cooperate=["C", *(f"yes{i}" for i in range(10 * b))], defect=["D"]
    ),
    "matches: rows, empty columns": lambda rng, a, b: _upload(_csv(200 * a, 50 * b)),
    "strategies: heading, rows": lambda rng, a, b: _upload(
        "\n".join([f"step,{_text(a)},p_c,p_d", *(f"{i},{i % 2},1,0" for i in range(50 * b))]),
        StrategyFileQuery,
    ),
    "strategies: rows, empty columns": lambda rng, a, b: _upload(
        "\n".join(
            ["step,p_c,p_d" + "".join(f",c{i}x" for i in range(50 * b)), *["0,1,0"] * 100 * a]
        ),
        StrategyFileQuery,
    ),
    "strategies: interview's name, warnings": lambda rng, a, b: _upload(
        _interview(_text(a), [f"w{i}" for i in range(50 * b)]), StrategyFileQuery
    ),
    "strategies: warning, strategies": lambda rng, a, b: _upload(
        _interview("m", [_text(a)]) | {"interview": {}, "strategies": _crowd(rng, 50 * b)},
        StrategyFileQuery,
    ),
}
"""By route and the two sizes, a function from a generator and those sizes to a request."""
