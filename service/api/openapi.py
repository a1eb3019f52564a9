"""Build the OpenAPI document: FastAPI's own, with our error responses, API key and examples."""

from __future__ import annotations

import json
import warnings
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from service.api.bodies import BYTES
from service.api.problems import MEDIA_TYPE
from service.schemas.answers import Problem

_FAILURES = {
    "401": "The service has an API key, and the request lacks it.",
    "413": "Too large, or too much work. `limit` names the limit.",
    "422": "Bad input. `errors` names each mistake.",
    "503": "Busy. Try again after `Retry-After` seconds.",
    "default": "Any other failure.",
}
_TAGS = {
    "Means": "Averages over a space of opponents.",
    "Pairs": "One opponent at a time: a single pair, or a table of matchups.",
    "Reactive strategies": "The paper's grids and their statistics.",
    "Verdicts": "What a strategy's numbers mean.",
    "Files and logs": "From what you have to a strategy.",
    "Service": "What it offers, and how it is doing.",
}
BINARY = {"type": "string", "format": "binary"}
_SCHEMAS = "#/components/schemas/"
ANSWERS = Path(__file__).with_name("example_answers.json")
"""By path, the service's answer to the example request. `make generate` records them."""


def document(app: FastAPI) -> dict[str, Any]:
    """Return the application's OpenAPI document, which is built on the first call."""
    if app.openapi_schema:
        return app.openapi_schema
    # FastAPI silences this warning itself, but not for models that are built on first use.
    warnings.filterwarnings("ignore", "The 'alias' attribute with value 'request'")
    spec = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    schemas = spec["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    problem = Problem.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas |= problem.pop("$defs") | {"Problem": problem}
    spec["components"]["securitySchemes"] = {
        "api_key": {"type": "http", "scheme": "bearer", "description": "Needed only if one is set."}
    }
    content = {MEDIA_TYPE: {"schema": {"$ref": _SCHEMAS + "Problem"}}}
    spec["tags"] = [{"name": tag, "description": text} for tag, text in _TAGS.items()]
    answers = json.loads(ANSWERS.read_text("utf-8"))
    for path, methods in spec["paths"].items():
        for operation in methods.values():
            failures = _FAILURES if path.startswith("/v1") else ["default"]
            operation["responses"] |= {
                s: {"description": _FAILURES[s], "content": content} for s in failures
            }
            if path.startswith("/v1"):
                operation["security"] = [{}, {"api_key": []}]
            if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
                (body["example"],) = schemas[body["schema"]["$ref"].removeprefix(_SCHEMAS)][
                    "examples"
                ]
            _list_media_types(operation)
            if path in answers:
                _show_answer(operation["responses"]["200"], **answers[path])
    app.openapi_schema = spec
    return spec


def _show_answer(response: dict[str, Any], answer: Any, cut: bool) -> None:
    """Add a recorded answer as a response's example, and say how it was shortened."""
    response["content"]["application/json"]["example"] = answer
    response["description"] = (
        f"{response['description'].rstrip('.')}. The JSON example is the real answer to the "
        f"example request, rounded{', and with only the start of each long list' if cut else ''}."
    )


def _list_media_types(operation: dict[str, Any]) -> None:
    """Adjust an operation's media types in place, to suit generators of clients.

    Generators send files only as bytes, so uploads also list that type. They also use the first
    type of a response, so HTML is put before JSON where it is the default.
    """
    if "text/plain" in (taken := operation.get("requestBody", {}).get("content", {})):
        del taken["text/plain"]["schema"]["contentMediaType"]  # It makes /docs hide the example.
        taken[BYTES] = {"schema": BINARY}
    if "text/html" in (given := operation["responses"]["200"]["content"]):
        given["application/json"] = given.pop("application/json")  # The page is the default.
