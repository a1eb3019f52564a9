"""Read a file of strategies in any supported format, and validate them.

A form is a strategy's JSON form. Its place is where it stands in the file, such as "row 4", and is
used in error messages. Bare numbers are those that come with no header or keys.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

import reactive_core as rc
from reactive_core import InputError, TooLargeError
from reactive_core.model import (
    CheckpointOptions,
    StrategyArray,
    is_header,
    plain_triple,
    q_table_hint,
)
from reactive_core.support import cell_text
from reactive_core.support.checks import shown
from reactive_core.support.errors import Faults, refuse
from reactive_core.support.failures import Malformed
from service.files import bits, dataframes, strategy_layouts
from service.files.saved import Origin, interviews_in, is_trial, read_origin
from service.files.sheets import Limits, Source, faults_at
from service.files.source import Documents, open_file
from service.files.strategy_layouts import StrategyOptions
from service.schemas.base import parse_input, plain
from service.schemas.strategies import Reactive, Strategies, strategy_name
from service.support.encoding import Document

Placed = Iterable[tuple[str, Any]]
"""Strategies, each with its place in the file."""


def read_strategy_forms(
    data: Source,
    limits: Limits,
    order: str | None = None,
    logits: bool = False,
    checkpoints: CheckpointOptions | None = None,
    keep_going: bool = False,
) -> Document:
    """Return a file's `strategies`, its `warnings`, and its `origins` if we saved it.

    With `keep_going`, a `Malformed` takes the place of each strategy that is refused.
    """
    if order:
        rc.from_vector([0] * 5, order=order)
    notes, origins = list[str](), list[Origin]()
    content = open_file(data, limits, strategy_layouts.rate, notes)
    reading = StrategyOptions(order, logits, checkpoints, keep_going)
    if isinstance(content, Documents):
        placed = _forms_from_json(content.lines, reading, limits, notes, origins)
    elif isinstance(content, np.ndarray):
        placed = _forms_from_array(content, reading)
    else:
        placed = strategy_layouts.forms_of_sheet(content, reading, notes, origins)
    if not (pairs := list(placed)):
        raise refuse("the file holds no strategies")
    places, forms = zip(*pairs, strict=True)
    strategies = (_checked_one_by_one if keep_going else _checked)(list(forms), places)
    names = tuple(map(strategy_name, strategies))
    origins = [origin._replace(names=origin.names or names) for origin in origins]
    return {"strategies": strategies, "warnings": notes, "origins": origins}


@cache
def _schema() -> TypeAdapter[Any]:
    return TypeAdapter(Strategies)


def _checked(forms: list[Any], places: tuple[str, ...]) -> list[Any]:
    """Validate and return the forms, raising one error that gives the place of each fault."""
    try:
        checked = plain(parse_input(_schema(), forms))
        StrategyArray.from_many(checked)
    except InputError as error:
        faults = Faults()
        for fault in error.faults:
            with faults_at(faults, places[int(fault.path[0])]):
                raise InputError([fault.at(*fault.path[1:])]) from None
        raise InputError(faults) from None
    except TooLargeError as error:
        place = f"{places[int(error.path[0])]}: " if error.path else ""
        raise TooLargeError(error.limit, place + error.detail) from None
    return list(checked.tolist() if isinstance(checked, np.ndarray) else checked)


def _checked_one_by_one(forms: list[Any], places: tuple[str, ...]) -> list[Any]:
    """Validate each form separately, and put a `Malformed` in the place of each invalid one."""

    def checked(form: Any, place: str) -> Any:
        if isinstance(form, Malformed):
            return Malformed(refuse(f"{place}: {form.error}".replace("\n", "; ")), form.name)
        try:
            return form if plain_triple(form) else _checked([form], (place,))[0]
        except (InputError, TooLargeError) as error:
            return Malformed.replacing(form, error)

    return list(map(checked, forms, places))


def _forms_from_array(array: np.ndarray[Any, Any], order: StrategyOptions) -> Placed:
    """Return the place and form of each row of an array of three or five numeric columns."""
    order.check_without_header()
    array, width = np.atleast_2d(array), 5 if order.labels else 3
    if array.dtype.kind not in "biuf" or array.shape[1:] != (width,):
        detail = f"needs numbers of shape (n, {width}), not {array.dtype} of shape {array.shape}"
        detail += q_table_hint(array.shape)
        if len(array) and not order.labels and (count := _count_bits(array[0].tolist())):
            detail += f"; {bits.explain(count)}"
        is_vector = array.shape[1:] == (5,) and not order.labels
        raise strategy_layouts.bare_vector(detail) if is_vector else refuse(detail)
    with np.errstate(all="ignore"):
        rows = array.astype(float).tolist()
    return _in_order(((f"row {i + 1}", row) for i, row in enumerate(rows)), order)


def _in_order(placed: Placed, order: StrategyOptions) -> Placed:
    """Yield each place and form, converting bare vectors if the user stated their order.

    If no order was stated, a form that is only bits is refused.
    """
    order.check_without_header()
    faults = Faults()
    for place, form in placed:
        if order.labels:
            with faults_at(faults, place):
                form = _from_vector(form, order)
        elif not order.keep_going and (width := _count_bits(form)):
            raise refuse(f"{place}: {bits.explain(width)}")
        yield place, form
    faults.check()


def _count_bits(form: Any) -> int:
    """Return the length of a list or a string that is nothing but bare bits, and otherwise 0."""
    if isinstance(form, str):
        return 0 if form.strip("01") else len(form)
    is_long = isinstance(form, list) and len(form) >= bits.LEAST_WIDTH
    return len(form) if is_long and all(item in (0, 1) for item in form) else 0


def _from_vector(vector: Any, order: StrategyOptions) -> Any:
    """Return the form of a memory-one vector, or under `keep_going` a `Malformed` if invalid."""
    try:
        return rc.from_vector(vector, order=order.labels, logits=order.logits).to_dict()
    except InputError as error:
        if order.keep_going:
            return Malformed(error)
        raise


def _forms_from_json(
    lines: dict[int, Any],
    order: StrategyOptions,
    limits: Limits,
    notes: list[str],
    origins: list[Origin],
) -> Placed:
    """Return the place and form of each strategy in JSON or JSON Lines.

    The JSON may be one strategy, a list, an object keyed by name, a table, or a saved fit or
    interview. Warnings are appended to `notes`, and a saved file's origins to `origins`.
    """
    placed = {f"line {number}": value for number, value in lines.items()}
    if len(lines) == 1:
        (value,) = lines.values()
        if any(map(is_trial, saved := interviews_in(value))):
            raise refuse("the file is a trial, and holds no strategy")
        origins += filter(None, map(read_origin, saved))
        if saved[0] is not value:
            if not all("strategy" in each for each in saved):
                raise refuse("these interviews hold moves, and no strategies")
            value = [each["strategy"] for each in saved]
        value = _without_estimates(value)
        if frame := _columns(value):
            return strategy_layouts.forms_of_sheet(frame.sheet(limits), order, notes, origins)
        if isinstance(value, dict) and (
            key := next((k for k in ("strategies", "strategy") if k in value), None)
        ):
            if not origins and (others := [k for k in value if k not in (key, "warnings")]):
                notes.append(f"only {key!r} was read, and not {shown(others)[1:-1]}")
            value = [value[key]] if key == "strategy" else value[key]
        if isinstance(value, list) and not (value and isinstance(value[0], int | float)):
            placed = {f"strategy {i + 1}": form for i, form in enumerate(value)}
        elif _is_by_name(value):
            return [(shown(name), _named(name, form, order)) for name, form in value.items()]
        else:
            placed = {"the strategy": value}
    if frame := _records(list(placed.values()), order.logits):
        return strategy_layouts.forms_of_sheet(frame.sheet(limits), order, notes, origins)
    return _in_order(placed.items(), order)


def _without_estimates(value: Any) -> Any:
    """Return the named strategies of a file of `fits`, and any other JSON unchanged."""
    fits = value.get("fits") if isinstance(value, dict) else None
    if isinstance(fits, list) and all(isinstance(f, dict) and "strategy" in f for f in fits):
        return [
            _named(fit.get("name"), fit["strategy"], StrategyOptions(None, False)) for fit in fits
        ]
    return value


def _is_by_name(value: Any) -> bool:
    """Return whether the JSON is an object that maps names to strategies."""
    if not isinstance(value, dict) or value.keys() & Reactive.model_fields:
        return False
    return all(isinstance(form, list | dict) for form in value.values())


def _named(name: str, form: Any, order: StrategyOptions) -> Any:
    """Return the form with `name` added, after turning a bare vector or triple into an object."""
    ((_, form),) = _in_order([(shown(name), form)], order)
    if isinstance(form, list) and len(form) == 3:
        form = dict(zip(("p0", "p_c", "p_d"), form, strict=True))
    if isinstance(name, str):
        name = cell_text.composed(name)
    return {"name": name} | form if isinstance(form, dict) else form


def _columns(value: Any) -> dataframes.RecordTable | None:
    """Return JSON that is given column by column as a table of strategies, or else None.

    An object whose keys are the names of strategies is not such a table.
    """
    frame = dataframes.from_columns(value)
    if not frame or not is_header(frame.header) or isinstance(value.get("kind"), list):
        return None
    first = next(iter(value.values()))
    if isinstance(first, dict):
        return None if first.keys() & Reactive.model_fields else frame
    # Triples may well be named CC, CD, DC and DD, after their two replies.
    named = len(first) in (3, 5) and {key.lower() for key in value} <= {"cc", "cd", "dc", "dd"}
    return None if named else frame


def _records(forms: list[Any], logits: bool) -> dataframes.RecordTable | None:
    """Return flat records, as pandas and R write them, as a table of strategies, or else None.

    Records that are already strategies' forms give None.
    """
    if not forms or not all(isinstance(form, dict) for form in forms):
        return None
    frame = dataframes.from_records(forms)
    if "kind" in frame.header or (set(frame.header) <= Reactive.model_fields.keys() and not logits):
        return None
    return frame if is_header(frame.header) else None
