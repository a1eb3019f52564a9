"""Join the answers to the parts of a batch into the answer that one request would have had."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from reactive_core.audits import AUDIT_COLUMNS
from reactive_core.model import METRICS, skipped_warning
from reactive_core.support import naming
from reactive_core.support.naming import first_few
from service.audits.audit import AuditBatchResponse
from service.client.parts import Candidates
from service.means.means import BatchResponse
from service.schemas.answers import Failure
from service.tournaments.matchups import MatchupsResponse

Batch = TypeVar("Batch", BatchResponse, MatchupsResponse, AuditBatchResponse)

_SKIPPED = re.compile(skipped_warning(f"({'|'.join(METRICS)})", r"(?:up to )?([\d.e+-]+)"))


def join(parts: Mapping[range, Batch], candidates: Candidates) -> Batch:
    """Merge the responses to a batch's parts into one response for the whole batch.

    `parts` maps each range of strategy indices to its response, in input order. Strategies that the
    client withheld get their names and reasons for failure from `candidates`.
    """
    first = next(iter(parts.values()))
    if len(parts) == 1 and not candidates.reasons:
        return first
    names = [name for part, answer in parts.items() for name in answer.names or [None] * len(part)]
    for index, name in candidates.names.items():
        names[index] = name
    details = {
        part.start + failure.index: failure.detail
        for part, answer in parts.items()
        for failure in answer.failures
    } | candidates.reasons
    fields: dict[str, Any] = {
        "names": names,
        "failures": [Failure(index=index, detail=details[index]) for index in sorted(details)],
        "warnings": _join_warnings(parts, names),
    }
    if isinstance(first, AuditBatchResponse):
        for column in AUDIT_COLUMNS:
            fields[column] = [value for a in parts.values() for value in getattr(a, column)]
    else:
        metrics = {
            metric: [row for answer in parts.values() for row in answer.metrics[metric]]
            for metric in first.metrics.keys()  # noqa: SIM118
        }
        fields["metrics"] = first.metrics.model_copy(update=metrics)
    if isinstance(first, BatchResponse):
        fields |= _join_accuracy(parts) | {"names": names if any(names) else None}
    return first.model_copy(update=fields)


def _join_accuracy(parts: Mapping[range, BatchResponse]) -> dict[str, Any]:
    """Return the `method` and `error` of the parts in which something was computed."""
    computed = [answer for part, answer in parts.items() if len(answer.failures) < len(part)]
    if not computed:
        return {}
    first, methods = computed[0], {answer.method for answer in computed}
    errors = {
        metric: float(np.fmax.reduce([answer.error[metric] for answer in computed]))
        for metric in first.error.keys()  # noqa: SIM118
    }
    return {
        "method": first.method if len(methods) == 1 else "mixed",
        "error": first.error.model_copy(update=errors),
    }


def _join_warnings(parts: Mapping[range, Batch], names: list[str | None]) -> list[str]:
    """Renumber the warnings about one strategy, and keep one copy of each of the others."""
    general: list[str] = []
    about_strategies: list[str] = []
    about_opponents: list[str] = []
    skipped: dict[str, float] = {}
    unlisted: int = 0
    for part, answer in parts.items():
        for warning in answer.warnings:
            if more := re.fullmatch(r"(\d+) more such warnings, each about one strategy", warning):
                unlisted += int(more[1])
            elif found := re.match(r"strategy #(\d+)", warning):
                number = naming.numbered(part.start + int(found[1]) - 1)
                about_strategies.append(f"strategy {number}{warning[found.end() :]}")
            elif warning.startswith("strategy: "):  # The only one of its part.
                who = naming.mention("strategy", part.start, names[part.start])
                about_strategies.append(who + warning.removeprefix("strategy"))
            elif re.match(r"opponent( #\d|: )|.* each about one opponent$", warning):
                about_opponents.append(warning)
            elif found := _SKIPPED.fullmatch(warning):
                skipped[found[1]] = max(skipped.get(found[1], 0), float(found[2]))
            elif not re.match(r"#\d.* have the same name, |.* each about one name$", warning):
                general.append(warning)
    return [
        *dict.fromkeys(general),
        *first_few(about_strategies, "strategy", unlisted),
        *naming.shared_name_warnings(dict(enumerate(names))),
        *dict.fromkeys(about_opponents),
        *(skipped_warning(m, f"up to {skipped[m]:.6g}") for m in METRICS if m in skipped),
    ]
