"""Describe the clients' exchanges with the service as plans, which do no I/O themselves.

A *plan* is a generator that yields requests, is sent the bodies of their responses, and returns the
result.

The blocking and the asynchronous client run the same plans. A plan may also yield a list of all
the calls that should be in flight. It is then sent the `Outcome` of the first to end.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel, ValidationError

from reactive_core.model import spelt_out
from service.client import request_json
from service.client.errors import ServiceError
from service.client.request_json import as_json
from service.schemas.answers import Named, set_name
from service.schemas.base import AN_ANSWER
from service.schemas.strategies import strategy_name
from service.support.question import Asked

Answer = TypeVar("Answer")
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True, eq=False)
class HttpCall:
    """One HTTP request: a GET if it has no body, and otherwise a POST.

    Calls compare by identity, so two with the same content are still different.
    """

    path: str
    body: bytes | None = None
    query: Mapping[str, Any] | None = None
    media_type: str = "application/json"


Plan: TypeAlias = Generator[HttpCall | list[HttpCall], Any, Answer]
Outcome: TypeAlias = tuple[HttpCall, bytes | ServiceError]
Progress: TypeAlias = Callable[[float], None]


def first_outcome(calls: list[HttpCall], concurrency: int) -> Plan[Outcome]:
    """Return a plan that waits for the first of these calls to end, and gives it with its outcome.

    The outcome is the response's body or the error. Without concurrency there is only one call.
    """
    if concurrency > 1:
        outcome: Outcome = yield calls
        return outcome
    try:
        return calls[0], (yield calls[0])
    except ServiceError as error:
        return calls[0], error


def fetch(schema: type[Model], call: HttpCall) -> Plan[Model]:
    """Return a plan that sends one call and parses its response into `schema`."""
    return parse_response(schema, call, (yield call))


def parse_response(schema: type[Model], call: HttpCall, content: bytes) -> Model:
    """Parse the JSON body of a response into `schema`, or raise a `ServiceError`.

    Unknown fields are allowed, since a later version of the service may add some.
    """
    try:
        return schema.model_validate_json(content, extra="allow", context=AN_ANSWER)
    except ValidationError as error:
        raise ServiceError(
            f"the answer to {call.path} is not one that reactive-means gives; check the URL", 200
        ) from error


def post_call(route: str, **fields: Any) -> HttpCall:
    """Build the call that posts the fields that are not None as JSON to `/v1/<route>`."""
    if route != "matchups":  # Its opponents are a list, and never a distribution.
        fields |= {key: spelt_out(fields.get(key)) for key in ("opponents", "players")}
    body = as_json({key: value for key, value in fields.items() if value is not None})
    return HttpCall(f"/v1/{route}", body.encode())


def post(schema: type[Model], route: str, **fields: Any) -> Plan[Model]:
    """Return a plan that posts the fields to `/v1/<route>` and parses the response into `schema`.

    The client's own warnings about the strategies are added to the response.
    """
    fields = request_json.with_lists(fields)
    return noted(request_json.notes_on(fields), fetch(schema, post_call(route, **fields)))


def noted(own: list[str], plan: Plan[Model]) -> Plan[Model]:
    """Return a plan that runs `plan` and puts the warnings `own` before those of the service."""
    answer = yield from plan
    if not own:
        return answer
    if fits := vars(answer).get("fits"):  # Only this answer keeps its warnings further down.
        return answer.model_copy(update={"fits": [_with_warnings(fit, own) for fit in fits]})
    return _with_warnings(answer, own)


def _with_warnings(answer: Model, own: list[str]) -> Model:
    return answer.model_copy(update={"warnings": [*own, *vars(answer)["warnings"]]})


def question_plan(asked: Asked[Any]) -> Plan[Any]:
    """Return a plan that posts a question's fields to its route and parses the response.

    A response about one strategy is given that strategy's name, which the service does not repeat.
    """
    question, fields = asked
    answer = yield from post(question.response, question.name, **fields)
    if isinstance(answer, Named) and "strategy" in fields:
        set_name(answer, strategy_name(json.loads(as_json(fields["strategy"]))))
    return answer


def upload(schema: type[Model], route: str, file: bytes | str | Path, **query: Any) -> Plan[Model]:
    """Return a plan that posts a file to `/v1/<route>` and parses the response into `schema`.

    `file` is bytes, a path, or a data frame, which is sent as CSV.
    """
    if hasattr(file, "to_csv"):
        file = file.to_csv().encode()
    content = file if isinstance(file, bytes) else Path(file).read_bytes()
    return fetch(schema, HttpCall(f"/v1/{route}", content, query, "application/octet-stream"))
