"""Read one strategy from any form in which it can be written.

A *form* is a `Strategy`, a catalog name, a JSON mapping with a `kind`, one row of a data frame, or
a *triple*, which is a reactive strategy written as (p0, p_c, p_d).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from inspect import Parameter, signature
from typing import TypeAlias, TypeVar

from reactive_core.model.strategies import catalog
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy, with_warnings
from reactive_core.model.strategies.lookup import Lookup, memory_two_hint
from reactive_core.model.strategies.machines import FSM, HMM
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive
from reactive_core.model.strategy_rows import as_frame, read_frame_forms
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import Code, Fault, Faults, InputError, refuse, restated

StrategyLike: TypeAlias = "Strategy | str | Sequence[float] | Floats | Mapping[str, object]"

Kind = TypeVar("Kind")

STRATEGY_KINDS: dict[str, type[Strategy]] = {
    kind.kind: kind for kind in (Reactive, MemoryOne, Lookup, FSM, HMM, Automaton)
}


_Q_TABLE = "for a Q-table, use rc.from_q_table in Python"


def q_table_hint(shape: tuple[int, ...]) -> str:
    """Return advice to append to an error if the shape is that of a Q-table, and else ""."""
    return f"; {_Q_TABLE}" if shape[-2:] == (5, 2) else ""


def not_a_triple(length: int) -> Fault:
    """Return the `Fault` for a list of `length` numbers in place of three, with advice."""
    detail = f"a list is a reactive triple [p0, p_c, p_d] and needs 3 numbers, not {length}"
    if length not in (4, 5):
        return Fault((), detail + (f"; {_Q_TABLE}" if length == 2 else memory_two_hint((length,))))
    mend = '{"kind": "memory_one", "p0": ..., "p": [cc, cd, dc, dd]}'
    detail += f"; libraries disagree on the order of longer vectors, so write {mend}"
    return Fault((), detail, Code.BARE_VECTOR)


@cache
def _fields(kind: Callable[..., object]) -> dict[str, Parameter]:
    """Return the public parameters of a class's constructor, by name."""
    return {key: field for key, field in signature(kind).parameters.items() if key[0] != "_"}


def from_mapping(
    form: Mapping[str, object], kinds: Mapping[str, Callable[..., Kind]], default: str
) -> Kind:
    """Build the class in `kinds` that `form["kind"]` names, passing the other keys as its fields.

    `default` is the kind to use if the form names none. Unknown and missing fields are refused.
    """
    kind = form.get("kind", default)
    if not isinstance(kind, str) or kind not in kinds:
        hint = checks.suggestion(str(kind), kinds)
        raise refuse(f"unknown kind {checks.shown(kind)}; {hint}", "kind")
    given = {key: value for key, value in form.items() if key != "kind" and value is not None}
    known = _fields(kinds[kind])
    faults = Faults()
    for key in given:
        if key not in known:
            faults.add(f"not a field of {kind}; {checks.suggestion(str(key), known)}", key)
    for key, field in known.items():
        if field.default is field.empty and key not in given:
            faults.add(f"missing, and {kind} needs it", key)
    faults.check()
    return kinds[kind](**given)


def plain_triple(form: object) -> tuple[float, ...] | None:
    """Return a list or tuple of three Python numbers in [0, 1] as floats, and otherwise None.

    This is a fast path: a form that passes needs no further validation.
    """
    if (type(form) is list or type(form) is tuple) and len(form) == 3:
        triple = [p + 0.0 for p in form if type(p) in (float, int) and 0 <= p <= 1]
        return tuple(triple) if len(triple) == 3 else None
    return None


def as_strategy(form: StrategyLike) -> Strategy:
    """Return the strategy that a triple, a catalog name or a JSON mapping stands for.

    Parameters
    ----------
    form : Strategy, sequence, str or mapping
        A triple is (p0, p_c, p_d). A name is that of one of the `classics`, or an alias such as
        "TFT". A mapping has a `kind`, which is "reactive" by default, and that kind's fields. One
        row of a data frame is read by its headings. A `Strategy` is returned as it is.

    Returns
    -------
    Strategy
        It is checked and frozen, and its `to_dict()` gives the mapping.

    Examples
    --------
    >>> import reactive_core as rc
    >>> rc.as_strategy((1, 1, 0)) == rc.as_strategy("TFT")
    True
    >>> rc.as_strategy({"kind": "memory_one", "p": [1, 0, 0, 1]})
    MemoryOne(name=None, p0=1.0, p=(1.0, 0.0, 0.0, 1.0))
    """
    if isinstance(form, Strategy):
        return form
    if isinstance(form, str):
        return catalog.named(form)
    if frame := as_frame(form):
        if len(frame.columns[0]) != 1:
            raise refuse(f"needs one strategy, not a table of {len(frame.columns[0])}")
        notes: list[str] = []
        with restated(lambda fault: fault.at(*fault.path[1:])):  # Its row's index would mislead.
            (form,) = read_frame_forms(frame, notes)
        return with_warnings(as_strategy(form), notes)
    if isinstance(form, Mapping):
        return from_mapping(form, STRATEGY_KINDS, "reactive")
    if not hasattr(form, "__len__"):
        raise refuse(
            f"{checks.shown(form)} is not a strategy; convert an Axelrod player with from_axelrod, "
            "a policy with from_policy or an Agent with from_agent, or sample it with "
            "sample_means. A report or a tournament plays a policy that is wrapped in a BlackBox"
        )
    triple = checks.numbers(form)
    if triple.ndim != 1:
        hint = q_table_hint(triple.shape)
        raise refuse(f"needs one strategy, not an array of shape {triple.shape}{hint}")
    if len(triple) != 3:
        raise InputError([not_a_triple(len(triple))])
    p0, p_c, p_d = checks.probabilities(triple).tolist()
    return Reactive(p0=p0, p_c=p_c, p_d=p_d)
