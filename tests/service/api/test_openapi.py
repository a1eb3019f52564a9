"""The two OpenAPI documents: their types, their examples, and how they are served."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import jsonschema_rs
import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from scripts.example_answers import agree
from service.api import create_app, openapi
from tests.servers import ROOT
from tests.typed_calls import CALLS, SPEC, example

FULL = json.loads((ROOT / "docs/openapi.json").read_text("utf-8"))


def json_types(schema, spec):
    if "$ref" in schema:
        return json_types(spec["components"]["schemas"][schema["$ref"].rpartition("/")[2]], spec)
    if branches := schema.get("anyOf") or schema.get("oneOf"):
        return set().union(*(json_types(branch, spec) for branch in branches))
    return {schema["type"]} - {"null"}


def values_of(schema, place):
    yield place, schema
    inner = schema.get("properties", {}) | dict(enumerate(schema.get("anyOf", ())))
    inner |= {key: schema.get(key) for key in ("items", "additionalProperties")}
    for key, part in inner.items():
        if isinstance(part, dict) and part != {"type": "null"}:
            yield from values_of(part, f"{place}/{key}")


def values_with_several_types(spec):
    schemas = dict(spec["components"]["schemas"])
    for path, methods in spec["paths"].items():
        (operation,) = methods.values()
        schemas |= {f"{path}?{p['name']}": p["schema"] for p in operation.get("parameters", ())}
        for key, part in {"body": operation.get("requestBody"), **operation["responses"]}.items():
            if part:
                schemas[f"{path} {key}"] = {
                    "anyOf": [c["schema"] for c in part["content"].values()]
                }
    return {
        place
        for name, schema in schemas.items()
        for place, value in values_of(schema, name)
        if len(json_types(value, spec)) != 1
    }


def test_every_value_of_the_typed_document_has_one_json_type():
    assert values_with_several_types(SPEC) == set()
    assert values_with_several_types(FULL) >= {"Strategy", "Payoffs", "Mutants", "/v1/report 200"}


def test_both_documents_describe_the_same_routes(http):
    assert http.get("/openapi-typed.json").json() == SPEC
    assert http.get("/openapi.json").json() == FULL
    assert list(SPEC["paths"]) == list(FULL["paths"])


def validate(value, schema):
    """Refuse undeclared fields as well, since a generated client would drop them."""
    closed = {
        name: each | {"additionalProperties": False} if "properties" in each else each
        for name, each in SPEC["components"]["schemas"].items()
    }
    jsonschema_rs.Draft202012Validator(schema | {"components": {"schemas": closed}}).validate(value)


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.path)
def test_typed_requests_are_accepted_and_get_typed_answers(http, call):
    if isinstance(call.body, dict):
        validate(call.body, call.operation["requestBody"]["content"]["application/json"]["schema"])
    response = call.send(http)
    if call.answer_schema:
        validate(response.json(), call.answer_schema)


@pytest.mark.parametrize("path", [path for path in SPEC["paths"] if example(path).answer_schema])
def test_a_json_route_shows_the_answer_to_its_typed_example(http, path):
    def start_of(answer, shown):
        """Cut the lists of an answer to the lengths in the example."""
        if isinstance(shown, dict):
            return {key: start_of(item, shown.get(key)) for key, item in answer.items()}
        return list(map(start_of, answer, shown)) if isinstance(shown, list) else answer

    call = example(path)
    response = call.operation["responses"]["200"]
    shown, answer = response["content"]["application/json"]["example"], call.send(http).json()
    assert agree(
        shown, start_of(answer, shown) if "long list" in response["description"] else answer
    )


def test_a_recorded_answer_survives_only_rounding_errors():
    assert agree({"a": [2.15952, 1e-16, None]}, {"a": [2.15953, 0.0, None]})
    for wrong in {"a": [2.1597]}, {"a": [None]}, {"a": [2.15952] * 2}, {"b": [2.15952]}:
        assert not agree({"a": [2.15952]}, wrong)


def test_the_reference_starts_with_the_paper():
    assert [tag["name"] for tag in FULL["tags"][:3]] == ["Means", "Pairs", "Reactive strategies"]
    assert next(iter(FULL["paths"])) == "/v1/means"
    assert "(https://arxiv.org/abs/2302.13909)" in FULL["info"]["description"]


def test_a_files_names_and_triples_become_objects_on_request():
    client = TestClient(create_app(max_values=100))
    file = '["alld", [1, 0.5, 0.2]]'
    assert client.post("/v1/strategies", content=file).json()["strategies"] == json.loads(file)
    assert client.post("/v1/strategies?objects=true", content=file).json()["strategies"] == [
        {"kind": "reactive", "name": "always_defect", "p0": 0, "p_c": 0, "p_d": 0},
        {"kind": "reactive", "p0": 1, "p_c": 0.5, "p_d": 0.2},
    ]
    assert client.post("/v1/strategies", json=["alld"] * 50).status_code == 200
    refusal = client.post("/v1/strategies?objects=true", json=["alld"] * 50)
    assert refusal.json()["limit"] == "max_values"


@pytest.mark.parametrize("path", ["/openapi.json", "/openapi-typed.json"])
def test_health_answers_while_a_mounted_service_builds_its_document(monkeypatch, path):
    started, answered = threading.Event(), threading.Event()

    def slow_document(app):
        started.set()
        assert answered.wait(30), "/health had to wait"
        return FULL

    monkeypatch.setattr(openapi, "document", slow_document)
    site = FastAPI()
    site.mount("/ipd", create_app())
    with TestClient(site) as client, ThreadPoolExecutor(1) as pool:
        document = pool.submit(client.get, f"/ipd{path}")
        assert started.wait(30)
        assert client.get("/ipd/health").status_code == 200
        answered.set()
        assert document.result().json()["servers"] == [{"url": "/ipd"}]
