"""Ask the service each example in its OpenAPI document, for the answers that `/docs` shows."""

import json
import math
from typing import Any

from fastapi.testclient import TestClient

from service.api import create_app, openapi

_DIGITS = 6
_MOST_ITEMS, _KEPT_ITEMS = 8, 2
"""A list that is longer than the first is cut to the second."""


def _shortened(value: Any, cuts: list[int]) -> Any:
    """Return a JSON value with numbers rounded and long lists cut. Their lengths go to `cuts`."""
    if isinstance(value, dict):
        return {key: _shortened(item, cuts) for key, item in value.items()}
    if isinstance(value, list):
        if len(value) > _MOST_ITEMS:
            cuts.append(len(value))
            value = value[:_KEPT_ITEMS]
        return [_shortened(item, cuts) for item in value]
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def agree(a: Any, b: Any) -> bool:
    """Return whether two JSON values are equal, apart from the last digit of a rounded number."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(agree(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(agree, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=2 * 10 ** (1 - _DIGITS), abs_tol=1e-9)
    return type(a) is type(b) and a == b


def _example_body(operation: dict[str, Any]) -> str | None:
    content = operation.get("requestBody", {}).get("content", {})
    if "application/json" in content:
        as_json = {"format": "json"} if operation["operationId"] == "report" else {}
        return json.dumps(content["application/json"]["example"] | as_json)
    return content["text/plain"]["examples"]["csv"]["value"] if content else None


def example_answers() -> str:
    """Return the text of `openapi.ANSWERS`: each JSON route's answer, and whether it was cut.

    A recorded answer stays as it is while it agrees with the new one, so that the file does not
    change with the machine's rounding errors.
    """
    recorded, answers = json.loads(openapi.ANSWERS.read_text("utf-8")), {}
    app = create_app()
    with TestClient(app) as client:
        for path, methods in app.openapi()["paths"].items():
            ((method, operation),) = methods.items()
            if "application/json" not in operation["responses"]["200"]["content"]:
                continue
            response = client.request(method, path, content=_example_body(operation))
            assert response.status_code == 200, response.text
            cuts: list[int] = []
            answer = {"answer": _shortened(response.json(), cuts), "cut": bool(cuts)}
            answers[path] = recorded[path] if agree(recorded.get(path), answer) else answer
    return json.dumps(answers, indent=1, ensure_ascii=False) + "\n"
