"""Send a long list of strategies in several requests, some of them at the same time.

A *part* is a range of indices into the list, and is sent as one request. This module decides
which parts are sent when. `joining.py` puts their answers together.
"""

from __future__ import annotations

import heapq
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic

from service.client.errors import ServiceError, TooLargeError
from service.client.plans import (
    HttpCall,
    Model,
    Plan,
    Progress,
    first_outcome,
    parse_response,
    post_call,
)
from service.client.request_json import as_json
from service.schemas.answers import Mistake

_LIMITS_ON_COUNT = "max_batch", "max_table_values", "max_work"
_LIMITS_ON_BODY = None, "max_body_bytes", "max_values"
"""None stands for a proxy's 413, which names no limit."""


@dataclass
class Candidates:
    """The strategies of a batch, some of which the client may have had to withhold.

    A withheld strategy is sent as null. The service then keeps its place and reports a failure
    there, and it still checks the conditions even if nothing else is left.
    """

    forms: list[Any]
    reasons: dict[int, str] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)

    def withhold(self, index: int, reason: str) -> None:
        """Replace a strategy by null, and remember its name and why it failed."""
        form, self.forms[index] = self.forms[index], None
        name = form.get("name") if isinstance(form, Mapping) else getattr(form, "name", None)
        self.reasons[index] = reason
        if isinstance(name, str):
            self.names[index] = name


@dataclass
class Splitter(Generic[Model]):
    """A sender of one batch as several requests, each with at most `size` strategies.

    Every request has the same `fields`. A part that the service finds too large is split further.
    """

    schema: type[Model]
    route: str
    candidates: Candidates
    fields: Mapping[str, Any]
    size: int
    _waiting: list[tuple[int, int]] = field(default_factory=list)
    """A heap of the (start, stop) of what is still to be sent."""

    def send(self, concurrency: int, progress: Progress | None) -> Plan[dict[range, Model]]:
        """Return each part's answer in input order, or raise the earliest failing part's error.

        When a part fails, later parts are stopped. Earlier ones go on, since they may fail too.
        """
        count, done = len(self.candidates.forms), 0
        self.size = max(1, min(self.size, math.ceil(count / concurrency)))
        self._waiting = [(0, count)]
        in_flight: dict[HttpCall, range] = {}
        answers: dict[range, Model] = {}
        error: ServiceError | None = None
        while self._waiting or in_flight:
            while self._waiting and len(in_flight) < concurrency:
                part = self._take_part()
                in_flight[self._call_for(part)] = part
            call, outcome = yield from first_outcome(list(in_flight), concurrency)
            part = in_flight.pop(call)
            if isinstance(outcome, bytes):
                answers[part] = parse_response(self.schema, call, outcome)
                done += len(part)
                if progress and not error:
                    progress(done / count if count else 1.0)
            elif not self._queue_again(part, outcome):
                error = _renumbered(self._with_pointer(outcome, part, call), part.start)
                in_flight = {c: other for c, other in in_flight.items() if other.start < part.start}
                self._waiting = sorted(span for span in self._waiting if span[0] < part.start)
        if error:
            raise error
        return {part: answers[part] for part in sorted(answers, key=lambda part: part.start)}

    def _take_part(self) -> range:
        """Remove and return the earliest waiting range of at most `size` strategies."""
        start, stop = heapq.heappop(self._waiting)
        if start + self.size < stop:
            heapq.heappush(self._waiting, (start + self.size, stop))
        return range(start, min(start + self.size, stop))

    def _call_for(self, part: range) -> HttpCall:
        """Return the request for the strategies in this part."""
        forms = self.candidates.forms[part.start : part.stop]
        return post_call(self.route, strategies=forms, **self.fields)

    def _queue_again(self, part: range, error: ServiceError) -> bool:
        """Queue a refused part in a smaller form if that can help, and return whether it can."""
        if not isinstance(error, TooLargeError) or error.errors:
            return False
        half = len(part) // 2
        if half and error.limit in _LIMITS_ON_COUNT:
            self.size = min(self.size, half)
            heapq.heappush(self._waiting, (part.start, part.stop))
        elif error.limit not in _LIMITS_ON_BODY:
            return False
        elif half:
            # One huge strategy may be the cause, so the other parts keep their size.
            heapq.heappush(self._waiting, (part.start, part.start + half))
            heapq.heappush(self._waiting, (part.start + half, part.stop))
        elif part and self.fields.get("keep_going") and part.start not in self.candidates.reasons:
            # If the request is refused even without the strategy, the other fields are the cause.
            self.candidates.withhold(part.start, error.detail)
            heapq.heappush(self._waiting, (part.start, part.stop))
        else:
            return False
        return True

    def _with_pointer(self, error: ServiceError, part: range, call: HttpCall) -> ServiceError:
        """Return the error, pointing to the part's only strategy if that made the body too large.

        The service cannot say so itself, because it refuses such a body without parsing it.
        """
        unread = isinstance(error, TooLargeError) and error.limit in _LIMITS_ON_BODY
        if not unread or error.errors or len(part) != 1:
            return error
        if 2 * len(as_json(self.candidates.forms[part.start])) < len(call.body or b""):
            return error
        mistake = Mistake(pointer="#/strategies/0", detail=error.detail)
        return TooLargeError(f"strategies[0]: {error}", error.status, (mistake,), error.limit)


def _renumbered(error: ServiceError, offset: int) -> ServiceError:
    """Return a part's error with the indices that its strategies have in the whole batch."""
    if not error.errors:
        return error

    def shifted(text: str) -> str:
        place = r"(?m)^(#/strategies/|strategies\[)(\d+)"
        return re.sub(place, lambda found: f"{found[1]}{int(found[2]) + offset}", text)

    mistakes = tuple(e.model_copy(update={"pointer": shifted(e.pointer)}) for e in error.errors)
    return type(error)(shifted(error.detail), error.status, mistakes, error.limit)
