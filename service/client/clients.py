"""Define the blocking and the asynchronous client, which differ only in how they send and wait.

Each method runs a *plan*, a generator that yields calls and does no I/O (see `plans`). A plan is
expanded into *steps*, which are the HTTP requests and the waits between their retries.
"""

from __future__ import annotations

import asyncio
import contextlib
import functools
import inspect
import random
import time
from collections.abc import Callable, Coroutine, Generator, Iterator
from email.utils import parsedate_to_datetime
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeAlias, TypeVar

import httpx

from service.audits.audit import audit
from service.client import batch_methods, composite_methods, credentials
from service.client.concurrent_requests import Flights, background_loop
from service.client.errors import ServiceError, TooLargeError, UnavailableError, error_from_response
from service.client.plans import Answer, HttpCall, Outcome, Plan, question_plan
from service.gradients.gradient import gradient
from service.means.grid import fingerprint, grid
from service.means.means import means
from service.means.stationary import stationary
from service.means.statistics import statistics
from service.populations.evolution import evolution
from service.populations.replicator import replicator
from service.populations.residents import residents
from service.support.question import Asked
from service.tournaments.tournament import tournament
from service.verdicts.trial import trial

Arguments = ParamSpec("Arguments")
Method = TypeVar("Method", bound=Callable[..., object])
Http = TypeVar("Http", httpx.Client, httpx.AsyncClient)

Steps: TypeAlias = Generator[httpx.Request | float | list[HttpCall], Any, Answer]
"""Yields a request, and is sent its response or its failure; or yields seconds to wait; or passes
on a plan's list of calls."""

_RETRIED = 429, 502, 503
_FIRST_WAIT, _LONGEST_BACKOFF, _LONGEST_WAIT = 0.25, 8, 120


def _retry_after(response: httpx.Response) -> float:
    """Return the seconds that a response's Retry-After header asks for, or 0 if it has none."""
    header = response.headers.get("retry-after", "")
    with contextlib.suppress(ValueError):
        return (
            int(header)
            if header.isdigit()
            else parsedate_to_datetime(header).timestamp() - time.time()
        )
    return 0


class _Base(Generic[Http]):
    """The connection settings and the retry logic that both clients share."""

    _http_class: type[Http]

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        timeout: float | None = 600,
        retries: int = 6,
    ) -> None:
        """Set up the connection without sending anything. `Client` describes the parameters."""
        self._retries = retries
        address = credentials.address(url)
        self._shown, self._query = address.shown, address.query
        self._http_options: dict[str, Any] = {
            "base_url": address.url,
            "auth": address.credentials,
            "headers": credentials.bearer(api_key),
            "timeout": httpx.Timeout(timeout, connect=min(timeout or 10, 10)),
            "verify": httpx.create_ssl_context(),  # Slow to make, so concurrent calls share it.
        }
        self._http: Http = self._http_class(**self._http_options)

    def _steps(self, given: Plan[Answer] | Asked[Answer]) -> Steps[Answer]:
        """Expand a plan into HTTP requests and waits, and return the plan's result.

        A call that fails for good has its `ServiceError` thrown into the plan.
        """
        plan = question_plan(given) if isinstance(given, Asked) else given
        try:
            call = next(plan)
            while True:
                try:
                    content = (
                        (yield call) if isinstance(call, list) else (yield from self._fetch(call))
                    )
                except ServiceError as error:
                    call = plan.throw(error)
                except httpx.InvalidURL as error:
                    detail = f"the conditions do not fit into a URL: {error}"
                    raise TooLargeError(f"{detail}; give fewer opponents or marks") from None
                else:
                    call = plan.send(content)
        except StopIteration as done:
            answer: Answer = done.value
            return answer

    def _fetch(self, call: HttpCall) -> Steps[bytes]:
        """Yield one call's request, with any waits and retries, and return the response's body."""
        given = {key: value for key, value in (call.query or {}).items() if value is not None}
        # The address's own query is kept byte for byte, since it may be signed.
        query = b"&".join(filter(None, [self._query, str(httpx.QueryParams(given)).encode()]))
        request = self._http.build_request(
            "GET" if call.body is None else "POST",
            httpx.URL(call.path, query=query or None),
            content=call.body,
            headers=None if call.body is None else {"Content-Type": call.media_type},
        )
        attempt = 0
        while True:
            outcome = yield request
            if isinstance(outcome, httpx.Response):
                if outcome.is_success:
                    return outcome.content
                error, requested_wait = (
                    error_from_response(outcome, self._shown + call.path),
                    _retry_after(outcome),
                )
                retryable = outcome.status_code in _RETRIED and requested_wait <= _LONGEST_WAIT
            else:
                detail = f"no answer from {self._shown}{call.path}: {outcome!r}"
                error, requested_wait = UnavailableError(detail), 0
                error.__cause__ = outcome
                # Work that outlasted the timeout once would only do so again.
                retryable = not isinstance(outcome, httpx.ReadTimeout | httpx.UnsupportedProtocol)
            if not retryable or attempt >= self._retries:
                raise error
            # The jitter keeps clients that were refused together from returning together.
            backoff = min(_FIRST_WAIT * 2**attempt, _LONGEST_BACKOFF)
            yield max(requested_wait, 0) + backoff * random.uniform(0.5, 1)
            attempt += 1

    async def _run_async(self, steps: Steps[Answer], http: httpx.AsyncClient) -> Answer:
        """Carry out the steps with asyncio, and leave no request in flight."""
        flights = Flights(functools.partial(self._outcome, http))
        outcome: Any = None
        try:
            while True:
                try:
                    step = steps.send(outcome)
                    if isinstance(step, httpx.Request):
                        outcome = await http.send(step)
                    elif isinstance(step, list):
                        outcome = await flights.wait_for_first(step)
                    else:
                        await asyncio.sleep(step)
                except httpx.RequestError as failure:
                    outcome = failure
                except StopIteration as done:
                    answer: Answer = done.value
                    return answer
        finally:
            await flights.cancel_all()

    async def _outcome(self, http: httpx.AsyncClient, call: HttpCall) -> Outcome:
        """Send a call with retries, and return it paired with its response's body or its error."""
        try:
            return call, await self._run_async(self._fetch(call), http)
        except ServiceError as error:
            return call, error


def _described(method: Method, plan: Callable[..., object]) -> Method:
    """Give a method its plan's name, docstring and parameters, for `help` and for editors."""
    signature = inspect.signature(plan)
    this = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    functools.update_wrapper(method, plan)
    method.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=[this, *signature.parameters.values()],
        return_annotation=signature.return_annotation.partition("[")[2].removesuffix("]"),
    )
    return method


def _blocking(
    plan: Callable[Arguments, Plan[Answer] | Asked[Answer]],
) -> Callable[Concatenate[Client, Arguments], Answer]:
    """Turn a function that returns a plan into a `Client` method that runs the plan."""

    def method(self: Client, /, *args: Any, **kwargs: Any) -> Any:
        return self._run(self._steps(plan(*args, **kwargs)))

    return _described(method, plan)


def _awaitable(
    plan: Callable[Arguments, Plan[Answer] | Asked[Answer]],
) -> Callable[Concatenate[AsyncClient, Arguments], Coroutine[Any, Any, Answer]]:
    """Turn a function that returns a plan into an `AsyncClient` coroutine that runs the plan."""

    async def method(self: AsyncClient, /, *args: Any, **kwargs: Any) -> Any:
        return await self._run_async(self._steps(plan(*args, **kwargs)), self._http)

    return _described(method, plan)


class Client(_Base[httpx.Client]):
    """A blocking client for the service, with one method for each route.

    Close it, or use it in a `with` block.

    Parameters
    ----------
    url : str
        The service's address, with any path prefix. A user and password in it are sent by basic
        authentication, which then takes the place of `api_key`. A query in it is sent with every
        request.
    api_key : str, optional
        The service's key, if it has one. It is sent as a bearer token.
    timeout : float or None
        The seconds of silence after which a call fails, or None to wait for ever. Connecting gets
        at most 10 seconds.
    retries : int
        How often a request is sent again after a lost connection, or a 429, 502 or 503. The waits
        between grow, and heed a Retry-After of up to 120 seconds. A longer one is not retried, and
        neither is an answer that outlasts `timeout`.

    Examples
    --------
    Nothing is sent until a method is called, as in `client.means("tit_for_tat")`:

    >>> from service.client import Client
    >>> client = Client("http://127.0.0.1:8000", timeout=60, retries=2)
    >>> client.close()
    """

    _http_class = httpx.Client
    means = _blocking(means)
    means_batch = _blocking(batch_methods.means_batch)
    matchups = _blocking(batch_methods.matchups)
    gradient = _blocking(gradient)
    stationary = _blocking(stationary)
    grid = _blocking(grid)
    fingerprint = _blocking(fingerprint)
    statistics = _blocking(statistics)
    tournament = _blocking(tournament)
    audit = _blocking(audit)
    audit_batch = _blocking(batch_methods.audit_batch)
    evolution = _blocking(evolution)
    replicator = _blocking(replicator)
    residents = _blocking(residents)
    estimate = _blocking(composite_methods.estimate)
    mixture = _blocking(composite_methods.mixture)
    trial = _blocking(trial)
    estimate_batch = _blocking(composite_methods.estimate_batch)
    report = _blocking(composite_methods.report)
    compare = _blocking(composite_methods.compare)
    strategies = _blocking(composite_methods.strategies)
    matches = _blocking(composite_methods.matches)
    heatmap = _blocking(composite_methods.heatmap)
    catalog = _blocking(composite_methods.catalog)
    health = _blocking(composite_methods.health)

    def _run(self, steps: Steps[Answer]) -> Answer:
        """Carry out the steps in this thread, apart from requests that are sent concurrently."""
        outcome: Any = None
        wait_for_first = None
        with contextlib.ExitStack() as stack:
            while True:
                try:
                    step = steps.send(outcome)
                    if isinstance(step, httpx.Request):
                        outcome = self._http.send(step)
                    elif isinstance(step, list):
                        wait_for_first = wait_for_first or stack.enter_context(
                            self._background_flights()
                        )
                        outcome = wait_for_first(step)
                    else:
                        time.sleep(step)
                except httpx.RequestError as failure:
                    outcome = failure
                except StopIteration as done:
                    answer: Answer = done.value
                    return answer

    @contextlib.contextmanager
    def _background_flights(self) -> Iterator[Callable[[list[HttpCall]], Outcome]]:
        """Yield a blocking form of `Flights.wait_for_first`."""
        http = httpx.AsyncClient(**self._http_options)
        flights = Flights(functools.partial(self._outcome, http))
        with background_loop() as run:
            try:
                yield lambda calls: run(flights.wait_for_first(calls))
            finally:
                run(flights.cancel_all())
                run(http.aclose())

    def close(self) -> None:
        """Close the client's connections."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(_Base[httpx.AsyncClient]):
    """A client for asyncio, with the parameters of `Client` and its methods as coroutines."""

    _http_class = httpx.AsyncClient
    means = _awaitable(means)
    means_batch = _awaitable(batch_methods.means_batch)
    matchups = _awaitable(batch_methods.matchups)
    gradient = _awaitable(gradient)
    stationary = _awaitable(stationary)
    grid = _awaitable(grid)
    fingerprint = _awaitable(fingerprint)
    statistics = _awaitable(statistics)
    tournament = _awaitable(tournament)
    audit = _awaitable(audit)
    audit_batch = _awaitable(batch_methods.audit_batch)
    evolution = _awaitable(evolution)
    replicator = _awaitable(replicator)
    residents = _awaitable(residents)
    estimate = _awaitable(composite_methods.estimate)
    mixture = _awaitable(composite_methods.mixture)
    trial = _awaitable(trial)
    estimate_batch = _awaitable(composite_methods.estimate_batch)
    report = _awaitable(composite_methods.report)
    compare = _awaitable(composite_methods.compare)
    strategies = _awaitable(composite_methods.strategies)
    matches = _awaitable(composite_methods.matches)
    heatmap = _awaitable(composite_methods.heatmap)
    catalog = _awaitable(composite_methods.catalog)
    health = _awaitable(composite_methods.health)

    async def aclose(self) -> None:
        """Close the client's connections."""
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()
