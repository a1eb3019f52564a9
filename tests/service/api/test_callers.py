"""Requests as real clients send them, and as they get them wrong."""

import gzip
import json

import httpx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests import generators

PLAIN = {"strategy": {"name": "Größe", "p_c": 0.9, "p_d": 0.2}}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    "media_type", [None, "application/x-www-form-urlencoded", "text/plain; charset=x"]
)
def test_any_encoding_under_any_content_type(http, encoding, media_type):
    body = json.dumps(PLAIN, ensure_ascii=False).encode(encoding)
    got = http.post(
        "/v1/means", content=body, headers={"Content-Type": media_type} if media_type else {}
    )
    assert got.json() == http.post("/v1/means", json=PLAIN).json()


def test_javas_offer_to_upgrade_does_not_cost_the_body(http, server):
    offer = {
        "Connection": "Upgrade, HTTP2-Settings",
        "Upgrade": "h2c",
        "HTTP2-Settings": "AAEAAEAA",
    }
    # All on one connection: first, after a plain request, in chunks, and as the last.
    body = json.dumps(PLAIN).encode()
    closing = offer | {"Connection": "Upgrade, close"}
    for headers, content in (
        (offer, body),
        ({}, body),
        (offer, body),
        (offer, iter([body])),
        (closing, body),
    ):
        assert http.post("/v1/means", content=content, headers=headers).status_code == 200
    assert http.request("CONNECT", "/").status_code == 400
    assert "upgrade" not in server.log.read_text()


@pytest.mark.parametrize(
    "path", ["/", "/docs", "/health", "/metrics", "/openapi.json", "/v1/catalog"]
)
def test_head_is_get_without_the_body(http, path):
    head, get = http.head(path), http.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-type"] == get.headers["content-type"]
    assert http.head("/v1/means").status_code == 405


def test_pointers_are_uri_fragments(http):
    refusal = http.post("/v1/means", json=PLAIN | {"a b/ü%#~": 1}).json()
    assert refusal["errors"][0]["pointer"] == "#/a%20b~1%C3%BC%25%23~0"


def boxed(value):
    """As jsonlite writes lists without auto_unbox."""
    if isinstance(value, dict):
        return {key: boxed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [boxed(item) for item in value]
    return {} if value is None else [value]


def unboxed(value):
    if isinstance(value, dict):
        return {key: unboxed(item) for key, item in value.items()}
    if isinstance(value, list):
        return (
            value[0]
            if len(value) == 1 and not isinstance(value[0], list | dict)
            else list(map(unboxed, value))
        )
    return value


@pytest.mark.parametrize("dialect", [boxed, unboxed])
def test_what_r_writes(http, dialect):
    one_state = {
        "kind": "hmm",
        "initial_state": 0,
        "after_c": [[1]],
        "after_d": [[1]],
        "cooperate": [0.3],
    }
    request = {
        "strategies": [
            "tft",
            [1, 0.9, 0.2],
            one_state,
            *(generators.written_as(k, 1, 1, 0) for k in generators.KINDS[1:]),
        ],
        "edges": [[0, i] for i in range(1, 2 + len(generators.KINDS))],
        "payoffs": {"R": 3, "S": 0, "T": 4, "P": 1},
        "opponents": {"kind": "population", "strategies": ["grim"], "weights": [2]},
        "metrics": ["score"],
        "rounds": 20.0,
        "discount": None,
        "matrices": False,
    }
    want = http.post("/v1/tournament", json=request)
    assert want.status_code == 200
    assert http.post("/v1/tournament", json=dialect(request)).json() == want.json()


@pytest.mark.parametrize(
    ("accepted", "packed"),
    [("gzip", True), ("br, GZIP;q=0.5", True), ("gzip;q=0", False), ("identity", False)],
)
@pytest.mark.parametrize("resolution", [20, 101])
def test_large_answers_are_gzipped_on_request(http, accepted, packed, resolution):
    with http.stream(
        "POST", "/v1/grid", json={"resolution": resolution}, headers={"Accept-Encoding": accepted}
    ) as response:
        raw = b"".join(response.iter_raw())
    assert (response.headers.get("content-encoding") == "gzip") == packed
    assert (
        len(json.loads(gzip.decompress(raw) if packed else raw)["metrics"]["pi_dd"]) == resolution
    )


def problem(response, status):
    assert (response.status_code, response.headers["content-type"]) == (
        status,
        "application/problem+json",
    )
    assert response.json()["status"] == status
    return response.json()


@pytest.mark.parametrize(
    ("route", "body", "pointers", "words"),
    [
        (
            "means",
            {"strategy": [1, 1.2, True], "noise": -1},
            ["noise", "strategy/1", "strategy/2"],
            "not a probability",
        ),
        ("means", {"strategy": [1, "0.5", 0]}, ["strategy/1"], "not a number"),
        ("means", {"strategy": [1, 0, 1, 0, 1]}, ["strategy"], "memory_one"),
        ("means", {"strategy": 7}, ["strategy"], "a triple"),
        ("means", {"strategy": "tit_for_tet"}, ["strategy"], "tit_for_tat"),
        ("means", {"strategy": {"kind": "fms"}}, ["strategy/kind"], "'fsm'"),
        ("means", {"strategy": {"kind": "memory_one", "p": [1, 0]}}, ["strategy/p"], "4 numbers"),
        ("means", {"strategy": "tft", "payofs": None, "a/b": 1}, ["a~1b", "payofs"], "'payoffs'"),
        (
            "means",
            {"strategy": "tft", "payoffs": {"R": 3, "S": 0, "T": 5}},
            ["payoffs/P"],
            "required",
        ),
        ("means", {"strategy": "tft", "payoffs": "chicken"}, ["payoffs"], "snowdrift"),
        ("means", {"strategy": "tft", "rounds": 5, "discount": 0.5}, ["discount"], "not both"),
        ("means", {"strategy": "tft", "metrics": ["score", "nice"]}, ["metrics/1"], "niceness"),
        ("means", {"strategy": "tft", "opponents": "uniform"}, ["opponents"], "an object"),
        (
            "means",
            {"strategy": "tft", "opponents": {"kind": "normal"}},
            ["opponents/kind"],
            "gaussian",
        ),
        (
            "means",
            {"strategy": "tft", "opponents": {"p_d": [0.5, 0.2]}},
            ["opponents/p_d"],
            "empty",
        ),
        ("means", {}, ["strategy"], "required"),
        (
            "means/batch",
            {"strategies": [[1, 1, 0]] * 2000 + [[1, -0.1, 0], [1]]},
            ["strategies/2000/1", "strategies/2001"],
            "-0.1",
        ),
        (
            "means/batch",
            {"strategies": ["tft", generators.counter(1) | {"initial_state": 5}]},
            ["strategies/1/initial_state"],
            "state 5",
        ),
        (
            "tournament",
            {"strategies": ["tft", "grim"], "edges": [[0, 2]]},
            ["edges/0/1"],
            "not a player",
        ),
        (
            "estimate/batch",
            {"players": [{"name": "a", "matches": [{"moves": "CC", "opponent_moves": "CCC"}]}]},
            ["players/0/matches/0"],
            "has 2",
        ),
        (
            "estimate",
            {"matches": [{"moves": "CC", "opponent_moves": "CCC"}]},
            ["matches/0"],
            "2 rounds",
        ),
    ],
)
def test_each_mistake_is_named_once(http, route, body, pointers, words):
    errors = problem(http.post(f"/v1/{route}", json=body), 422)["errors"]
    assert sorted(error["pointer"] for error in errors) == [f"#/{pointer}" for pointer in pointers]
    assert words in " ".join(error["detail"] for error in errors)


@pytest.mark.parametrize(
    "raw",
    [
        b"",
        b"[]",
        b"null",
        b"\xff\xfe{",
        b'{"strategy": [1, NaN, 0]}',
        b'{"strategy": [1, 1e999, 0]}',
        b'{"strategy": "\\ud800"}',
        b'{"strategy": [1, 0.',
    ],
)
def test_malformed_json(http, raw):
    assert problem(http.post("/v1/means", content=raw), 422)["errors"][0]["pointer"] == "#"


@pytest.mark.parametrize("depth", [900, 100_000])
@pytest.mark.parametrize("field", ["strategy", "noise", "opponents", "metrics", "payoffs"])
def test_absurd_nesting(http, depth, field):
    problem(http.post("/v1/means", content=f'{{"{field}": {"[" * depth}{"]" * depth}}}'), 422)


@pytest.mark.slow
def test_a_hundred_thousand_bad_rows_give_a_short_error(http):
    for body in {"strategies": [[2, 2, 2]] * 100_000}, {f"field {i}": i for i in range(100_000)}:
        response = http.post("/v1/means/batch", json=body)
        assert len(problem(response, 422)["errors"]) == 20
        assert len(response.content) < 5000
    assert (
        len(
            problem(http.post("/v1/strategies", content="p_c,p_d\n" + "2,x\n" * 100_000), 422)[
                "errors"
            ]
        )
        == 20
    )


def test_wrong_addresses_and_queries(http):
    problem(http.post("/v1/mean", json={}), 404)
    problem(http.get("/v1/means"), 405)
    assert (
        "query"
        in problem(http.post("/v1/means?noise=0.1", json={"strategy": "tft"}), 422)["detail"]
    )
    for query, pointer in (
        ("nois=0.1", "#/nois"),
        ("noise=nan", "#/noise"),
        ("payoffs=3,0,x,1", "#/payoffs/2"),
        ("opponents={", "#/opponents"),
    ):
        assert problem(http.get(f"/v1/heatmap?{query}"), 422)["errors"][0]["pointer"] == pointer


WORDS = st.sampled_from(
    [
        *(
            "kind",
            "p0",
            "p",
            "p_c",
            "p_d",
            "table",
            "own_depth",
            "opponent_depth",
            "strategies",
            "weights",
            "mean",
            "std",
        ),
        *(
            "tft",
            "memory_one",
            "lookup",
            "fsm",
            "hmm",
            "population",
            "gaussian",
            "beta",
            "score",
            "C",
        ),
    ]
)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 4)
    | st.floats(allow_nan=False, allow_infinity=False)
    | WORDS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=4),
    max_leaves=8,
)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["strategy", "payoffs", "noise", "rounds", "discount", "opponents", "metrics"]),
    VALUES,
)
def test_any_value_in_any_field_is_answered_or_refused(http: httpx.Client, field, value):
    assert http.post("/v1/means", json={"strategy": "tft", field: value}).status_code in (
        200,
        413,
        422,
    )
