"""The means of many strategies, cut into as many requests as the service's limits call for."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping

import numpy as np

import reactive_core as rc
from reactive_core import naming
from reactive_core.naming import first_few
from reactive_core.strategies.array import Strategies
from service.client import wire
from service.client.errors import InputError, TooLargeError
from service.client.plans import Plan, fetch, noted, posted
from service.client.wire import as_json, plain
from service.questions.means import BatchResponse

_TRIPLES_A_REQUEST, _OTHERS_A_REQUEST = 50_000, 1000
_MENDED_BY_SPLITTING = None, "max_batch", "max_body_bytes", "max_values", "max_work"


def in_parts(
    strategies: Strategies, classics: bool, conditions: Mapping[str, object]
) -> Plan[BatchResponse]:
    given = wire.with_lists({"strategies": strategies, "classics": classics, **conditions})
    return noted(wire.notes_on(given), _asked(**given))


def _asked(strategies: Strategies, classics: bool, **conditions: object) -> Plan[BatchResponse]:
    forms = (
        [strategies] if isinstance(strategies, str | Mapping | rc.Strategy) else plain(strategies)
    )
    forms = [*forms, *rc.classics()] if classics else forms
    fields = json.loads(as_json(conditions))
    closed_form = not any(map(fields.get, ("noise", "rounds", "discount", "opponents")))
    triples = all(isinstance(form, list | tuple | np.ndarray) for form in forms)
    size = _TRIPLES_A_REQUEST if closed_form and triples else _OTHERS_A_REQUEST
    parts: dict[int, BatchResponse] = {}
    done = 0
    while done < len(forms) or not parts:
        chunk = forms[done : done + size]
        try:
            parts[done] = yield from fetch(
                BatchResponse, posted("means/batch", strategies=chunk, **fields)
            )
        except TooLargeError as error:
            if len(chunk) <= 1 or error.limit not in _MENDED_BY_SPLITTING:
                raise
            size = len(chunk) // 2
        except InputError as error:
            moved = tuple(
                e.model_copy(update={"pointer": _shifted(e.pointer, done)}) for e in error.errors
            )
            raise InputError(_shifted(error.detail, done), error.status, moved) from None
        else:
            done += len(chunk)
    return _joined(parts) if len(parts) > 1 else parts[0]


def _shifted(text: str, offset: int) -> str:
    """Renumber the strategy that a pointer or a message begins with."""
    return re.sub(
        r"^(#/strategies/|strategies\[)(\d+)", lambda m: f"{m[1]}{int(m[2]) + offset}", text
    )


def _joined(parts: dict[int, BatchResponse]) -> BatchResponse:
    first, methods = parts[0], {part.method for part in parts.values()}
    names = first.metrics.keys()
    metrics = {
        name: [value for part in parts.values() for value in part.metrics[name]] for name in names
    }
    errors = {
        name: float(np.fmax.reduce([part.error[name] for part in parts.values()])) for name in names
    }
    labels = [n for p in parts.values() for n in p.names or [None] * len(p.metrics[names[0]])]
    return first.model_copy(
        update={
            "metrics": first.metrics.model_copy(update=metrics),
            "error": first.error.model_copy(update=errors),
            "method": first.method if len(methods) == 1 else "mixed",
            "names": labels if any(labels) else None,
            "warnings": _joined_warnings(parts, labels),
        }
    )


def _joined_warnings(parts: dict[int, BatchResponse], names: list[str | None]) -> list[str]:
    """Those about a strategy get its number in the whole batch. The others are said once."""
    general, of_strategies, unlisted = [], [], 0
    for start, part in parts.items():
        for warning in part.warnings:
            if more := re.fullmatch(r"(\d+) more such warnings, each about one strategy", warning):
                unlisted += int(more[1])
            elif found := re.match(r"strategy #(\d+)", warning):
                number = naming.numbered(start + int(found[1]) - 1)
                of_strategies.append(f"strategy {number}{warning[found.end() :]}")
            elif warning.startswith("strategy: "):  # The only one of its part.
                who = naming.mention("strategy", start, names[start])
                of_strategies.append(who + warning.removeprefix("strategy"))
            elif not re.match(r"#\d.* have the same name, |.* each about one name$", warning):
                general.append(warning)
    twins = naming.of_shared_names(dict(enumerate(names)))
    return [*dict.fromkeys(general), *first_few(of_strategies, "strategy", unlisted), *twins]
