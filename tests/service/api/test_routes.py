"""Each route of a real server: the core's answer, as documented, under every condition."""

import json

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.model.metrics import METRICS
from service.logs.estimate import EstimateResponse
from service.means.grid import GridResponse
from service.means.means import BatchResponse, MeansResponse
from service.means.stationary import StationaryResponse
from service.means.statistics import StatisticsResponse
from service.questions.catalog import CatalogResponse
from service.support.encoding import dumps
from service.tournaments.tournament import TournamentResponse
from tests import generators, reference
from tests.asserts import assert_close
from tests.servers import ROOT

SPEC = json.loads((ROOT / "docs/openapi.json").read_text("utf-8"))
MACHINE = generators.fsm(np.random.default_rng(3), 4)
LOGS = [{"moves": "CCDCDDCC", "opponent_moves": "CDCDDCCD"}]
# The route's own fields, its schema, and the same question to the core.
ROUTES = {
    "means": (
        {"strategy": MACHINE},
        MeansResponse,
        lambda **c: rc.reactive_means(MACHINE, **c),
    ),
    "means/batch": (
        {"strategies": [[0, 1, 0.2], "grim"]},
        BatchResponse,
        lambda **c: rc.reactive_means([(0, 1, 0.2), "grim"], **c),
    ),
    "stationary": (
        {"strategy": "grim", "opponent": [1, 0.9, 0.4]},
        StationaryResponse,
        lambda **c: rc.stationary("grim", (1, 0.9, 0.4), **c),
    ),
    "grid": ({"resolution": 3}, GridResponse, lambda **c: rc.grid(3, **c)),
    "fingerprint": (
        {"strategy": "grim", "resolution": 3},
        GridResponse,
        lambda **c: rc.fingerprint("grim", 3, **c),
    ),
    "statistics": (
        {"resolution": 2},
        StatisticsResponse,
        lambda **c: rc.statistics(resolution=2, **c),
    ),
    "tournament": (
        {"strategies": ["grim", [0, 1, 0.2]]},
        TournamentResponse,
        lambda **c: rc.tournament(["grim", (0, 1, 0.2)], **c),
    ),
    "estimate": ({"matches": LOGS}, EstimateResponse, lambda **c: rc.estimate(LOGS, **c)),
}
CONDITIONS = {
    "payoffs": [4, -1, 6, 0.5],
    "noise": 0.1,
    "rounds": 7,
    "discount": 0.6,
    "opponents": {"kind": "beta", "p_c": [3, 1], "p_d": [2, 2]},
    "metrics": ["consistency", "score"],
}


def numbers(result):
    if hasattr(result, "players"):
        return [dict(p.reactive_means, rating=p.score) for p in result.players]
    return dict(result.std if hasattr(result, "std") else result.metrics)


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("route", ROUTES)
def test_no_route_drops_a_condition(http, route, condition):
    fields, schema, ask = ROUTES[route]
    given = {condition: CONDITIONS[condition]}
    response = http.post(f"/v1/{route}", json=fields | given)
    if condition == "opponents" and route in ("stationary", "fingerprint"):
        assert response.json()["errors"][0]["pointer"] == "#/opponents"
        return
    assert response.json().keys() == schema.model_fields.keys()
    got, want, without = (
        json.loads(dumps(numbers(r))) for r in (schema(**response.json()), ask(**given), ask())
    )
    assert got == want != without


def test_the_paper_to_the_last_digits(http):
    answer = http.post("/v1/means", json={"strategy": [1, 0.1 + 0.2, 0.3]}).json()
    assert_close(reference.printed_means(0.1 + 0.2, 0.3), answer["metrics"], 1e-13)
    assert (len(answer["metrics"]), answer["method"], answer["game"]) == (
        17,
        "closed_form",
        "prisoners_dilemma",
    )


def test_what_is_undefined_is_null(http):
    pair = http.post("/v1/stationary", json={"strategy": "tft", "opponent": "tft"}).json()
    assert (pair["metrics"]["niceness"], pair["unique"]) == (None, False)
    request = {
        "strategies": ["allc", "alld", "tft"],
        "edges": [[0, 1], [1, 2]],
        "reactive_means": False,
    }
    network = http.post("/v1/tournament", json=request).json()
    assert network["scores"] == [[None, 0, None], [5, None, 1], [None, 1, None]]
    assert network["players"][0]["reactive_means"] is None


def test_the_promised_sizes_are_served(http):
    triples = np.random.default_rng(0).random((250_000, 3))
    batch = http.post(
        "/v1/means/batch", content=dumps({"strategies": triples, "metrics": ["score"]})
    )
    assert np.array_equal(
        batch.json()["metrics"]["score"], rc.reactive_means(triples, metrics=["score"])["score"]
    )
    grid = http.post("/v1/grid", json={"resolution": 1001, "metrics": ["p_d"]}).json()
    assert np.array_equal(grid["metrics"]["p_d"], np.tile(np.c_[grid["p_d"]], 1001))


@pytest.mark.parametrize("path", SPEC["paths"])
def test_every_documented_example_works(http, path):
    ((method, operation),) = SPEC["paths"][path].items()
    content = operation.get("requestBody", {}).get("content", {})
    query = {
        p["name"]: p["schema"]["examples"][0]
        for p in operation.get("parameters", ())
        if "examples" in p["schema"]
    }
    if "application/json" in content:
        body = json.dumps(content["application/json"]["example"])
    else:
        body = content["text/plain"]["examples"]["csv"]["value"] if content else None
    assert http.request(method, path, content=body, params=query).status_code == 200
    failures = [answer for status, answer in operation["responses"].items() if status != "200"]
    assert {kind for answer in failures for kind in answer["content"]} == {
        "application/problem+json"
    }


def test_openapi_describes_every_field(http):
    assert http.get("/openapi.json").json() == SPEC
    for name, schema in SPEC["components"]["schemas"].items():
        assert all("description" in field for field in schema.get("properties", {}).values()), name
    assert list(SPEC["components"]["schemas"]["Metrics"]["properties"]) == list(METRICS)
    assert "prefixItems" not in json.dumps(SPEC)


def test_the_catalog_is_usable_as_it_is(http):
    catalog = CatalogResponse(**(raw := http.get("/v1/catalog").json()))
    forms = [entry["strategy"] for entry in raw["strategies"]]
    by_form, by_name = (
        http.post("/v1/means/batch", json={"strategies": s}).json()
        for s in (forms, [e.name for e in catalog.strategies])
    )
    assert by_form == by_name
    assert catalog.limits["max_resolution"] == 1001


def test_routes_are_grouped_by_tag():
    used = {tag for path in SPEC["paths"].values() for op in path.values() for tag in op["tags"]}
    assert used == {tag["name"] for tag in SPEC["tags"]}
