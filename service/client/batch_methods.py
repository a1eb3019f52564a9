"""Define the clients' methods that split a long list of strategies into several requests.

Each public function returns a *plan*, a generator of requests that a client runs to get the result
(see `plans`). A *part* is the slice of the list that one request carries.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, Unpack

import numpy as np
import orjson

import reactive_core as rc
from reactive_core.model import Distribution, StrategiesLike, is_single
from reactive_core.support.arrays import spans
from reactive_core.support.failures import Malformed
from reactive_core.support.naming import first_few
from service.audits.audit import AuditBatchResponse
from service.client import request_json
from service.client.errors import InputError
from service.client.joining import Batch, join
from service.client.parts import Candidates, Splitter
from service.client.plans import Plan, Progress, noted
from service.client.request_json import as_json, to_jsonable
from service.means.means import BatchResponse
from service.schemas.condition_keywords import ConditionArguments, MeansArguments, PairArguments
from service.tournaments.matchups import MatchupsResponse

# The largest parts. They bound the service's memory, and the time between reports of progress.
_TRIPLES_A_REQUEST, _OTHERS_A_REQUEST = 50_000, 1000
_PAIRS_A_REQUEST, _AUDITS_A_REQUEST = 60_000, 200


def means_batch(
    strategies: StrategiesLike,
    /,
    *,
    classics: bool = False,
    keep_going: bool = False,
    progress: Progress | None = None,
    concurrency: int = 1,
    **conditions: Unpack[MeansArguments],
) -> Plan[BatchResponse]:
    """Return the means of many strategies, in as many requests as the service's limits call for.

    With `keep_going`, a strategy that is malformed or too large is listed in `failures` and keeps
    its place with NaN values. `progress` is called with the share done, from 0 to 1, whenever a
    request is answered. Up to `concurrency` requests are in flight at once.
    """
    given = {"strategies": strategies, "classics": classics, "keep_going": keep_going, **conditions}
    return _in_parts(BatchResponse, "means/batch", _means_size, given, progress, concurrency)


def matchups(
    strategies: StrategiesLike,
    /,
    opponents: StrategiesLike | None = None,
    *,
    classics: bool = False,
    keep_going: bool = False,
    progress: Progress | None = None,
    concurrency: int = 1,
    **conditions: Unpack[PairArguments],
) -> Plan[MatchupsResponse]:
    """Play each strategy against each of `opponents`, which are the classics by default.

    `result["score"]` has a row for each strategy and a column for each opponent. `keep_going`,
    `progress` and `concurrency` are as in `means_batch`. A faulty opponent always raises.
    """
    if isinstance(opponents, str) and opponents == "classics":
        opponents = None
    elif not isinstance(opponents, Distribution | Mapping | None) and is_single(opponents):
        opponents = [opponents]  # type: ignore[list-item]
    given = {"strategies": strategies, "classics": classics, "keep_going": keep_going}
    fields = {**given, "opponents": opponents, **conditions}
    return _in_parts(MatchupsResponse, "matchups", _matchups_size, fields, progress, concurrency)


def audit_batch(
    strategies: StrategiesLike,
    /,
    *,
    classics: bool = False,
    keep_going: bool = False,
    progress: Progress | None = None,
    concurrency: int = 1,
    **conditions: Unpack[ConditionArguments],
) -> Plan[AuditBatchResponse]:
    """Audit many strategies, and return a list for each number and flag of an audit.

    `keep_going`, `progress` and `concurrency` are as in `means_batch`.
    """
    given = {"strategies": strategies, "classics": classics, "keep_going": keep_going, **conditions}
    return _in_parts(
        AuditBatchResponse,
        "audit/batch",
        lambda *_: _AUDITS_A_REQUEST,
        given,
        progress,
        concurrency,
    )


def _in_parts(
    schema: type[Batch],
    route: str,
    part_size: Callable[[list[Any], Mapping[str, Any]], int],
    given: Mapping[str, Any],
    progress: Progress | None,
    concurrency: int,
) -> Plan[Batch]:
    """Send the request whose fields are `given` in parts, and join the answers."""
    if isinstance(concurrency, bool) or not isinstance(concurrency, Integral) or concurrency < 1:
        raise InputError(f"concurrency: {concurrency!r} is not a whole number from 1 up")
    shared = request_json.with_lists(given)
    strategies, classics = shared.pop("strategies"), shared.pop("classics")
    # Left out unless it is true, since version 1.3.0 of the service does not know the field.
    keep_going = shared["keep_going"] = shared["keep_going"] or None
    remarks: list[str] = []
    if keep_going:
        candidates = _sendable_candidates(strategies, remarks)
        strategies = candidates.forms
    else:
        candidates = Candidates(_forms(strategies))
    notes = request_json.notes_on({"strategies": strategies, "classics": classics, **shared})
    if classics:
        candidates.forms += rc.classics()
    fields = json.loads(as_json(shared))
    splitter = Splitter(schema, route, candidates, fields, part_size(candidates.forms, fields))

    def joined() -> Plan[Batch]:
        return join((yield from splitter.send(int(concurrency), progress)), candidates)

    return noted([*first_few(remarks, "strategy"), *notes], joined())


def _forms(strategies: StrategiesLike) -> list[Any]:
    """Return a new list with an item for each strategy."""
    forms = (
        strategies
        if isinstance(strategies, str | Mapping | rc.Strategy)
        else to_jsonable(strategies)
    )
    return list(forms) if isinstance(forms, list | tuple) else [forms]


def _sendable_candidates(strategies: StrategiesLike, remarks: list[str]) -> Candidates:
    """Return the strategies, withholding each one that would make a whole request unreadable.

    What was assumed in reading a data frame is added to `remarks`.
    """
    rows = request_json.forms_from_table(strategies, remarks, keep_going=True)
    candidates = Candidates(_forms(strategies) if rows is None else rows)
    for index, row in enumerate(rows or ()):
        if isinstance(row, Malformed):
            candidates.withhold(index, str(row.error))
    for span in spans(len(candidates.forms), _OTHERS_A_REQUEST):
        if _encoding_fault(candidates.forms[span]):
            for index, form in enumerate(candidates.forms[span], span.start):
                if reason := _encoding_fault([form]):
                    candidates.withhold(index, reason)
    return candidates


def _encoding_fault(forms: list[Any]) -> str | None:
    """Return why these cannot be written as JSON that the service reads, or None if they can."""
    try:
        orjson.loads(as_json({"strategies": forms}))
    except InputError as error:
        return "; ".join(mistake.detail for mistake in error.errors)
    except orjson.JSONDecodeError as error:
        return f"cannot be sent as JSON: {error.msg}"
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        return str(error)
    return None


def _are_triples(forms: list[Any]) -> bool:
    """Return whether all are sequences, apart from any that were withheld."""
    return all(form is None or isinstance(form, list | tuple | np.ndarray) for form in forms)


def _means_size(forms: list[Any], fields: Mapping[str, Any]) -> int:
    """Return the most strategies for one request of means, which is larger for the closed form."""
    closed_form = not any(map(fields.get, ("noise", "rounds", "discount", "opponents")))
    return _TRIPLES_A_REQUEST if closed_form and _are_triples(forms) else _OTHERS_A_REQUEST


def _matchups_size(forms: list[Any], fields: Mapping[str, Any]) -> int:
    """Return the most strategies for one request of matchups, given the number of opponents."""
    rows = _PAIRS_A_REQUEST // len(fields["opponents"] or rc.classics())
    return min(rows, _TRIPLES_A_REQUEST if _are_triples(forms) else _OTHERS_A_REQUEST)
