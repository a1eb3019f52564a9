"""Turn errors into RFC 9457 problem responses, and explain what made a request too much work."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sized
from http import HTTPStatus
from typing import Any

import numpy as np
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from reactive_core import InputError, TooLargeError
from reactive_core.model import DEFAULT_TOLERANCE, AllMemoryOne
from reactive_core.populations import DEFAULT_POPULATION
from reactive_core.support.errors import MOST_FAULTS, Fault
from service.schemas.base import Input
from service.support.encoding import dumps, encodable, pointer

MEDIA_TYPE = "application/problem+json"
_LINGER_SECONDS, _LINGER_SILENCE = 10, 1


class ProblemResponse(Response):
    """An error response with an RFC 9457 JSON body, to which `more` adds further members."""

    media_type = MEDIA_TYPE

    def __init__(
        self, status: int, detail: str, headers: Mapping[str, str] | None = None, **more: Any
    ) -> None:
        problem = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
        super().__init__(dumps(problem | {"detail": encodable(detail)} | more), status, headers)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Send the response at once, then discard the rest of an unread request body for a while.

        A client that is still sending would otherwise see a reset connection, not this answer.
        """
        await send(
            {"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers}
        )
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_SECONDS):
                more = not scope.get("body_read")
                while more:
                    more = (await asyncio.wait_for(receive(), _LINGER_SILENCE)).get(
                        "more_body", False
                    )
        await send({"type": "http.response.body", "body": b""})


def problem_response(error: InputError | TooLargeError | HTTPException) -> ProblemResponse:
    """Return the HTTP problem response for an error.

    A `TooLargeError` gives 413, an `InputError` gives 422, and an `HTTPException` keeps its status.
    """
    if isinstance(error, TooLargeError):
        placed = {"errors": _error_entries([Fault(error.path, error.detail)])} if error.path else {}
        return ProblemResponse(413, str(error), None, limit=error.limit, **placed)
    if isinstance(error, HTTPException):
        hint = "; the routes are listed at /docs" if error.status_code in (404, 405) else ""
        return ProblemResponse(error.status_code, error.detail + hint, error.headers)
    first, *others = error.faults
    count = f"{len(others)}{' or' if len(error.faults) == MOST_FAULTS else ''} more"
    return ProblemResponse(
        422,
        f"{first} (and {count})" if others else str(first),
        errors=_error_entries(error.faults),
    )


def _error_entries(faults: Iterable[Fault]) -> list[dict[str, str]]:
    """Return the `errors` member of a problem: a JSON pointer and a message for each fault."""
    return [{"pointer": pointer(path), "detail": encodable(detail)} for path, detail in faults]


_MOST_NAMED = 3
_USUAL_NUMBERS = {
    "rounds": 200,
    "trajectory": 1000,
    "population_size": DEFAULT_POPULATION,
    "time": 100,
    "samples": 512,
    "repetitions": 100,
}
_USUAL_COUNTS = {
    "strategies": 10,
    "edges": 100,
    "logs": 2,
    "trials": 1,
    "players": 2,
    "matches": 500,
    "groups": 10,
    "stage": 3,
}
_USUAL_STATES, _USUAL_RESOLUTION, _USUAL_OPPONENTS, _USUAL_AGENTS = 8, 50, 1000, 10
_USUAL_CHARACTERS = 1000
_BY_STATE = "cooperate", "table", "transitions"
"""The fields of a strategy that have about an entry for each of its states."""


def with_causes(error: TooLargeError, request: Input | None) -> TooLargeError:
    """Return a `max_work` error extended with advice and the request's largest arguments.

    Any other error, or one that already points to a place in the request, is returned unchanged.
    `request` is None for an uploaded file.
    """
    if error.limit != "max_work" or error.path:
        return error
    if request is None:
        return TooLargeError(error.limit, f"{error.detail}; send a smaller file")
    sizes = sorted(_sizes(vars(request)), reverse=True)
    named = [words for ratio, words in sizes[:_MOST_NAMED] if ratio > 1]
    # If no field is unusually large, the limit must be low. The largest is still the one to reduce.
    causes = ", ".join(named or [words for _, words in sizes[:1]] or ["the question itself"])
    advice = "ask for less in one request, or use the command line, which has no such limit"
    return TooLargeError(error.limit, f"{error.detail}; what makes it large: {causes}; {advice}")


def _sizes(given: dict[str, Any]) -> Iterator[tuple[float, str]]:
    """Yield (ratio, description) for each request field that drives the amount of work.

    The ratio is roughly how many times more work the field causes than a typical value would.
    """
    for key, usual in _USUAL_NUMBERS.items():
        if number := given.get(key):
            yield number / usual, f"{key} ({number:,.12g})"
    for key, usual in _USUAL_COUNTS.items():
        if isinstance(items := given.get(key), Sized) and len(items):
            yield len(items) / usual, f"the number of {key} ({len(items):,})"
    if depth := given.get("depth") or _longest_history(given):
        yield 6 ** min(depth - 1, 10), f"depth ({depth})"
    if resolution := given.get("resolution"):
        yield (resolution / _USUAL_RESOLUTION) ** 2, f"resolution ({resolution:,})"
    if (tolerance := given.get("tolerance")) and tolerance < DEFAULT_TOLERANCE:
        yield (DEFAULT_TOLERANCE / tolerance) ** 0.2, f"tolerance ({tolerance:g})"
    if "population_size" in given and (start := given.get("start")):
        yield sum(start) / _USUAL_AGENTS, f"start ({sum(start):,} agents)"
    if (selection := given.get("selection", 0)) > 1:
        yield min(selection, 20), f"selection ({selection:g})"
    if isinstance(mutants := given.get("mutants"), Input) and vars(mutants).get("samples"):
        samples = vars(mutants)["samples"]
        yield (samples / AllMemoryOne.samples) ** 2, f"mutants.samples ({samples:,})"
    if given.get("groups") and given.get("edges"):
        words = "edges between groups, each of which pairs all their members"
        yield len(given["strategies"]) / _USUAL_COUNTS["strategies"], words
    for key in "notes", "caveats":
        if characters := sum(len("".join(texts)) for texts in (given.get(key) or {}).values()):
            yield characters / _USUAL_CHARACTERS, f"the length of {key} ({characters:,} characters)"
    opponents = given.get("opponents")
    if isinstance(opponents, Input):
        opponents = vars(opponents)
    else:
        opponents = {"strategies": opponents if isinstance(opponents, list | np.ndarray) else ()}
    if count := opponents.get("samples") or len(opponents.get("strategies", ())):
        yield count / _USUAL_OPPONENTS, f"the number of opponents ({count:,})"
    for key in "strategy", "opponent", "strategies", "candidates":
        if states := _most_states(given.get(key)):
            yield states / _USUAL_STATES, f"the size of {key} ({states:,} entries)"
    if states := _most_states(opponents.get("strategies")):
        yield states / _USUAL_STATES, f"the size of opponents ({states:,} entries)"


def _most_states(forms: Any) -> int:
    """Return roughly how many states the largest of these validated strategies has, or 0."""
    if isinstance(forms, Input):
        return max(len(vars(forms).get(key) or ()) for key in _BY_STATE)
    return max(map(_most_states, forms), default=0) if isinstance(forms, list) else 0


def _longest_history(given: dict[str, Any]) -> int:
    """Return the longest history's length in a request's `counts`, which sets the fit's depth."""
    listed = given.get("logs") or given.get("players")
    logs = [given, *map(vars, listed if isinstance(listed, list) else ())]
    return max((len(count.moves) for log in logs for count in log.get("counts") or ()), default=0)
