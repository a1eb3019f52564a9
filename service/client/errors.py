"""Define the clients' exceptions, and build them from the service's error responses."""

from __future__ import annotations

import httpx
from pydantic import ValidationError

from service.schemas.answers import Mistake, Problem


class ServiceError(Exception):
    """A call failed. `status` is None if no answer came."""

    def __init__(
        self,
        detail: str,
        status: int | None = None,
        errors: tuple[Mistake, ...] = (),
        limit: str | None = None,
    ) -> None:
        super().__init__(detail, status, errors, limit)
        self.detail, self.status, self.errors, self.limit = detail, status, errors, limit

    def __str__(self) -> str:
        return "\n".join(f"{e.pointer}: {e.detail}" for e in self.errors) or self.detail


class InputError(ServiceError, ValueError):
    """The input is invalid (422). Each of `errors` has a `pointer` and a `detail`."""


class TooLargeError(ServiceError, ValueError):
    """The request is past the limit that `limit` names (413).

    If one strategy is the cause, `errors` points to it.
    """


class UnauthorizedError(ServiceError):
    """The API key is missing or wrong (401)."""


class UnavailableError(ServiceError):
    """The service could not be reached, took too long, or stayed busy through all retries."""


_BY_STATUS = {401: UnauthorizedError, 413: TooLargeError, 422: InputError} | dict.fromkeys(
    (429, 502, 503, 504), UnavailableError
)


def error_from_response(response: httpx.Response, place: str) -> ServiceError:
    """Return the exception that matches a failed HTTP response, without raising it.

    `place` names the address in the message if the body is not one of the service's own errors.
    """
    kind, status = _BY_STATUS.get(response.status_code, ServiceError), response.status_code
    try:
        problem = Problem.model_validate_json(response.content)
    except ValidationError:  # A proxy's page, say.
        return kind(f"{status} {response.reason_phrase} from {place}", status)
    return kind(problem.detail, status, tuple(problem.errors), problem.limit)
