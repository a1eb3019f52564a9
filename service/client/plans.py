"""A plan is a generator that yields requests and is sent their answers.

It does no I/O, so the blocking and the asynchronous client share every one. A plan may also yield
a list of all the calls that should be in flight. It is then sent the `Outcome` of the first to end.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel, ValidationError

from reactive_core.model import spelt_out
from service.client import wire
from service.client.errors import ServiceError
from service.client.wire import as_json
from service.schemas.answers import Named, set_name
from service.schemas.base import AN_ANSWER
from service.schemas.strategies import name_of
from service.support.question import Asked

Answer = TypeVar("Answer")
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True, eq=False)
class Call:
    """One request. Two with the same content are still different calls."""

    path: str
    body: bytes | None = None
    query: Mapping[str, Any] | None = None
    media_type: str = "application/json"


Plan: TypeAlias = Generator[Call | list[Call], Any, Answer]
Outcome: TypeAlias = tuple[Call, bytes | ServiceError]
Progress: TypeAlias = Callable[[float], None]


def first_outcome(calls: list[Call], concurrency: int) -> Plan[Outcome]:
    """Wait for the first of these calls to end. Without concurrency there is only one."""
    if concurrency > 1:
        outcome: Outcome = yield calls
        return outcome
    try:
        return calls[0], (yield calls[0])
    except ServiceError as error:
        return calls[0], error


def fetch(schema: type[Model], call: Call) -> Plan[Model]:
    return parsed(schema, call, (yield call))


def parsed(schema: type[Model], call: Call, content: bytes) -> Model:
    try:
        return schema.model_validate_json(content, extra="allow", context=AN_ANSWER)
    except ValidationError as error:
        raise ServiceError(
            f"the answer to {call.path} is not one of reactive-means", 200
        ) from error


def posted(route: str, **fields: Any) -> Call:
    if route != "matchups":  # Its opponents are a list, and never a distribution.
        fields |= {key: spelt_out(fields.get(key)) for key in ("opponents", "players")}
    body = as_json({key: value for key, value in fields.items() if value is not None})
    return Call(f"/v1/{route}", body.encode())


def post(schema: type[Model], route: str, **fields: Any) -> Plan[Model]:
    fields = wire.with_lists(fields)
    return noted(wire.notes_on(fields), fetch(schema, posted(route, **fields)))


def noted(own: list[str], plan: Plan[Model]) -> Plan[Model]:
    """The same plan, with the client's own warnings before those of the service."""
    answer = yield from plan
    if not own:
        return answer
    if fits := vars(answer).get("fits"):  # Only this answer keeps its warnings further down.
        return answer.model_copy(update={"fits": [_with_warnings(fit, own) for fit in fits]})
    return _with_warnings(answer, own)


def _with_warnings(answer: Model, own: list[str]) -> Model:
    return answer.model_copy(update={"warnings": [*own, *vars(answer)["warnings"]]})


def of_asked(asked: Asked[Any]) -> Plan[Any]:
    """The answer about one strategy gets its name, which the service does not repeat."""
    question, fields = asked
    answer = yield from post(question.response, question.name, **fields)
    if isinstance(answer, Named) and "strategy" in fields:
        set_name(answer, name_of(json.loads(as_json(fields["strategy"]))))
    return answer


def upload(schema: type[Model], route: str, file: bytes | str | Path, **query: Any) -> Plan[Model]:
    if hasattr(file, "to_csv"):
        file = file.to_csv().encode()
    content = file if isinstance(file, bytes) else Path(file).read_bytes()
    return fetch(schema, Call(f"/v1/{route}", content, query, "application/octet-stream"))
