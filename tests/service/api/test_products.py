"""Work and output that grow as a product of two sizes are charged, and names have a limit."""

import itertools

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.support.work import Budget
from reactive_core.tournaments.groups import Sides
from service.questions import QUESTIONS
from tests import forecasts, products, trials

LIMIT = 6e10
RNG = np.random.default_rng(46)


@pytest.mark.slow
@pytest.mark.parametrize("name", products.PAIRS)
def test_a_product_of_two_sizes_is_charged(name):
    charged, answer_bytes, calls = products.product_term(name)
    # A byte of an answer takes 3 ns or more, and a call 20. The constants cover changes in the
    # digits of the numbers, and in the number of steps that a solver takes.
    assert 3 * (answer_bytes - 5000) <= max(charged, 0)
    assert 20 * (calls - 10_000) <= max(charged, 0)


def test_every_route_with_two_sizes_has_a_pair():
    routes = {question.name for question in QUESTIONS} | {"strategies", "matches"}
    assert routes - {name.split(":")[0] for name in products.PAIRS} == {"statistics", "residents"}


def crowd(count, prefix="p"):
    return products.named(RNG, (f"{prefix}{i}" for i in range(count)))


def two_large_groups():
    fields = {"groups": {"a": "a*", "b": "b*"}, "edges": [[0, 1]], "matrices": False}
    return {"strategies": crowd(4000, "a") + crowd(4000, "b"), **fields}


def namesakes(**fields):
    return {"strategies": products.named(RNG, ["twin"] * 2000), **fields}


REFUSED = {
    "edges between groups": ("tournament", two_large_groups),
    "mutants.samples (32,768)": (
        "residents",
        lambda: {"mutants": {"kind": "memory_one", "samples": 32_768}},
    ),
    "the length of notes": ("report", lambda: namesakes(notes={"twin": "x" * 100_000})),
    "the length of caveats": ("compare", lambda: namesakes(caveats={"twin": ["x" * 1000] * 100})),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_large_product_is_refused_at_once_with_its_cause(http, cause):
    route, body = REFUSED[cause]
    with Budget(LIMIT) as budget, pytest.raises(rc.TooLargeError, match="max_work"):
        forecasts.ask(route, body())
    assert budget.spent < LIMIT / 1000
    causes = http.post(f"/v1/{route}", json=body()).json()["detail"].partition("makes it large")[2]
    assert cause in causes
    assert "population_size" not in causes


def test_groups_of_exact_names_cost_no_search():
    names = [f"p{i}" for i in range(4000)]
    with Budget(0):
        sides = Sides.from_groups({f"g{i}": names[i::1000] for i in range(1000)}, names)
    assert sides.members == [list(range(i, 4000, 1000)) for i in range(1000)]


def test_the_edges_between_groups_pair_all_their_members(monkeypatch):
    monkeypatch.setattr("reactive_core.tournaments.groups._PAIRS_AT_A_TIME", 4)
    sides = Sides.from_groups({"a": "a*", "b": "b*"}, ["b1", "a1", "c", "a2", "b2", "d", "a3"])
    edges = [(0, 0), (0, 1), (1, 3), (2, 2), (2, 3)]
    pairs = (itertools.product(sides.members[a], sides.members[b]) for a, b in edges)
    expected = sorted({tuple(sorted(pair)) for pair in itertools.chain(*pairs)})
    assert list(map(tuple, sides.pairs_of_players(np.transpose(edges)).T.tolist())) == expected


def strategy(name):
    return {"name": name, "p_c": 1, "p_d": 0}


def log(name="owl", **match):
    return {"name": name, "matches": [{"moves": "CD", "opponent_moves": "DD", **match}]}


def trial(**fields):
    form = rc.trial(samples=32, repetitions=2, rounds=2).to_dict()
    return {"trials": [trials.filled(form, trials.two_strikes) | fields], "rounds": 2}


TWO = {"strategies": ["tft", "grim"]}
NAMES = {
    "strategy/name": ("means", lambda x: {"strategy": strategy(x)}),
    "opponent/name": ("stationary", lambda x: {"strategy": "tft", "opponent": strategy(x)}),
    "strategies/0/name": ("compare", lambda x: {"strategies": [strategy(x), "tft"]}),
    "strategies/1/name": ("audit/batch", lambda x: {"strategies": [[1, 1, 0], strategy(x)]}),
    "opponents/0/name": ("matchups", lambda x: TWO | {"opponents": [strategy(x)]}),
    "candidates/0/name": ("mixture", lambda x: {"players": [log()], "candidates": [strategy(x)]}),
    "players/0/name": ("estimate/batch", lambda x: {"players": [log(x)], "metrics": ["score"]}),
    "matches/0/subject": ("estimate", lambda x: {"matches": log(subject=x)["matches"]}),
    "groups": ("tournament", lambda x: TWO | {"groups": {x: "grim"}}),
    "groups/g/0": ("evolution", lambda x: TWO | {"groups": {"g": "grim".ljust(len(x), "*")}}),
    "trials/0/name": ("compare", lambda x: TWO | trial(name=x)),
}
TEXTS = {
    "notes/grim": ("report", lambda x: TWO | {"notes": {"grim": x}, "format": "json"}),
    "caveats/grim/0": ("compare", lambda x: TWO | {"caveats": {"grim": [x]}}),
    "trials/0/note": ("compare", lambda x: TWO | trial(note=x)),
    "trials/0/warnings/0": ("compare", lambda x: TWO | trial(warnings=[x])),
}


@pytest.mark.parametrize("place", NAMES | TEXTS)
def test_a_text_may_reach_its_limit_and_not_pass_it(http, place):
    route, body = (NAMES | TEXTS)[place]
    limit = "max_name_length" if place in NAMES else "max_text_length"
    most = int(http.get("/v1/catalog").json()["limits"][limit])
    assert http.post(f"/v1/{route}", json=body("é" * most)).status_code == 200
    response = http.post(f"/v1/{route}", json=body("é" * (most + 1)))
    problem = response.json()
    assert (response.status_code, problem["limit"]) == (413, limit)
    assert problem["errors"][0]["pointer"] == f"#/{place}"
    assert len(response.content) < 1000


def test_a_long_name_fails_only_its_strategy_in_a_batch_that_keeps_going(http):
    forms = [strategy("x" * 10_001), "grim", {"name": "y" * 10_001}]
    answer = http.post("/v1/matchups", json={"strategies": forms, "keep_going": True}).json()
    assert answer["names"] == [None, "grim", None]
    assert [failure["index"] for failure in answer["failures"]] == [0, 2]
    assert "max_name_length" in answer["failures"][0]["detail"]


def test_a_saved_file_with_a_longer_name_still_opens(http):
    saved = strategy("x" * 5000)
    (read,) = http.post("/v1/strategies", json=[saved]).json()["strategies"]
    assert rc.as_strategy(read).name == saved["name"]
