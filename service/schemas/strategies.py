"""Define and validate the JSON forms of a strategy.

A *form* is a strategy as a request writes it: a reactive triple [p0, p_c, p_d], a name from the
catalog, or an object whose field `kind` selects one of the models here.
"""

import contextlib
from collections.abc import Callable, Collection
from itertools import chain
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from typing_extensions import TypeAliasType

from reactive_core import InputError
from reactive_core.model import STRATEGY_KINDS, CheckpointName, not_a_triple, plain_triple
from reactive_core.model import named as classic
from reactive_core.support import work
from reactive_core.support.arrays import Floats, spans
from reactive_core.support.checks import probabilities, shown, suggestion
from reactive_core.support.errors import Fault
from reactive_core.support.failures import Malformed
from service.schemas.base import (
    Flag,
    Input,
    ListOf,
    Natural,
    Probability,
    Text,
    Unboxed,
    Whole,
    as_list,
    branched,
    faults_in,
    invalid,
    sized,
    tag,
    unbox,
)
from service.support import costs

Move = Annotated[Literal["C", "D"], Unboxed]


def kind_field(default: Any = ...) -> Any:
    """Return the pydantic field for `kind`, which is required unless a default is given."""
    return Field(default, description="Says which form this object has.")


def read_kind(form: dict[str, Any], kinds: Collection[str], default: str) -> str:
    """Return the `kind` of a JSON object, or `default` if it is unset.

    A kind that is not among `kinds` raises a validation error with a suggestion.
    """
    kind = unbox(form.get("kind"))
    if kind is None or kind == {}:
        return default
    if not isinstance(kind, str) or kind not in kinds:
        hint = suggestion(kind if isinstance(kind, str) else "", kinds)
        raise invalid([Fault(("kind",), f"unknown kind {shown(kind)}; {hint}")])
    return kind


def _keep_checkpoint(name: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Check a name. One from a table keeps its run and stage, which pydantic's copy would lose."""
    checked = validate(name)
    return name if isinstance(name, CheckpointName) else checked


class _Named(Input):
    name: Annotated[Text, WrapValidator(_keep_checkpoint)] | None = Field(
        None, description="A label. It never affects a result."
    )


class _Opening(_Named):
    p0: Probability = Field(1, description="Chance to cooperate in round one.")


class Reactive(_Opening):
    """A strategy that responds only to the opponent's last move."""

    kind: Annotated[Literal["reactive"], Unboxed] = kind_field("reactive")
    p_c: Probability = Field(description="Chance to cooperate after the opponent's C.")
    p_d: Probability = Field(description="Chance to cooperate after the opponent's D.")


class MemoryOne(_Opening):
    """A strategy that responds to both players' moves in the last round."""

    kind: Annotated[Literal["memory_one"], Unboxed] = kind_field()
    p: Annotated[list[Probability], *sized(4, "[cc, cd, dc, dd]")] = Field(
        description="Chances to cooperate after CC, CD, DC and DD, own move first."
    )


class Lookup(_Named):
    """A strategy given as a table over recent moves and the opponent's first moves."""

    kind: Annotated[Literal["lookup"], Unboxed] = kind_field()
    own_depth: Natural = Field(description="How many of its own last moves it reads.")
    opponent_depth: Natural = Field(description="How many of the opponent's last moves it reads.")
    opening_depth: Natural = Field(
        0, description="How many of the opponent's first moves it reads."
    )
    table: ListOf[Probability] = Field(
        description="Chances to cooperate. The index is its own last moves, the opponent's last "
        "moves and the opponent's first moves, each oldest first, as a binary number with C = 0."
    )
    initial_moves: Text | None = Field(
        None,
        description="A letter C or D for each of the first max(depths) rounds. Default: all C.",
    )
    initial_tables: ListOf[ListOf[Probability]] | None = Field(
        None,
        description="In place of `initial_moves`, a table for each of those rounds over the whole "
        "history so far, own moves and then the opponent's: 1, 4, 16, ... entries.",
    )


class Transition(Input):
    """One row of a finite-state machine's transition table."""

    state: Whole = Field(description="The state that this row applies in.")
    opponent: Move = Field(description="The opponent's last move.")
    next_state: Whole = Field(description="The state to go to.")
    move: Move = Field(description="The move to play.")


class FSM(_Opening):
    """A finite-state machine. After round one it follows the row for the opponent's last move."""

    kind: Annotated[Literal["fsm"], Unboxed] = kind_field()
    initial_state: Whole = Field(description="Its state in round one. Any integers label states.")
    transitions: ListOf[Transition] = Field(description="Two rows for each state.")


class HMM(_Opening):
    """A hidden Markov model. After round one it moves its state, then plays by the new one."""

    kind: Annotated[Literal["hmm"], Unboxed] = kind_field()
    initial_state: Natural = Field(description="Its state in round one, counted from 0.")
    after_c: ListOf[ListOf[Probability]] = Field(
        description="Chances to move from the row's state to the column's after the opponent's C."
    )
    after_d: ListOf[ListOf[Probability]] = Field(description="The same after the opponent's D.")
    cooperate: ListOf[Probability] = Field(description="Chance to cooperate in each state.")


class Automaton(_Named):
    """A machine that starts in state 0 and changes state by each round's outcome.

    The outcome is the one actually played, so the machine sees its own errors under noise.
    """

    kind: Annotated[Literal["automaton"], Unboxed] = kind_field()
    cooperate: ListOf[Probability] = Field(description="Chance to cooperate in each state.")
    next: ListOf[Annotated[list[Natural], *sized(4, "[cc, cd, dc, dd]")]] = Field(
        description="For each state, the next one after CC, CD, DC and DD, own move first."
    )


def _known_name(name: str) -> str:
    """Return the name unchanged, or raise a validation error if the catalog lacks it."""
    try:
        classic(name)
    except InputError as error:
        raise invalid(error.faults) from None
    return name


def _strategy_branch(form: Any) -> str:
    """Return the tag of the branch of `Strategy` that should validate this form."""
    if isinstance(form, Input):  # As when a result is dumped.
        return tag(vars(form)["kind"])
    if type(form) is list:
        if len(form) != 3:
            raise invalid([not_a_triple(len(form))])
        return tag("triple")
    if type(form) is dict:
        return tag(read_kind(form, STRATEGY_KINDS, "reactive"))
    if isinstance(form, str):
        return tag("name")
    raise invalid([Fault((), "a strategy is a triple [p0, p_c, p_d], a name or an object")])


Strategy = TypeAliasType(
    "Strategy",
    Annotated[
        Annotated[
            list[Probability],
            Field(min_length=3, max_length=3, description="A reactive triple [p0, p_c, p_d]."),
            Tag(tag("triple")),
        ]
        | Annotated[
            str,
            Field(description="A name or alias from the catalog."),
            AfterValidator(_known_name),
            Tag(tag("name")),
        ]
        | Annotated[Reactive, Tag(tag("reactive"))]
        | Annotated[MemoryOne, Tag(tag("memory_one"))]
        | Annotated[Lookup, Tag(tag("lookup"))]
        | Annotated[FSM, Tag(tag("fsm"))]
        | Annotated[HMM, Tag(tag("hmm"))]
        | Annotated[Automaton, Tag(tag("automaton"))],
        *branched(_strategy_branch),
    ],
)


def _valid_triples(forms: list[Any]) -> Floats | None:
    """Return the forms as an (n, 3) array if all are valid reactive triples, and otherwise None."""
    if set(map(type, forms)) == {list} and set(map(len, forms)) == {3}:
        numbers = list(chain.from_iterable(forms))
        if set(map(type, numbers)) <= {float, int}:
            with contextlib.suppress(InputError):
                return probabilities(numbers).reshape(-1, 3)
    return None


def _validate_strategies(forms: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Validate a list of strategies, and return an (n, 3) array if all are reactive triples.

    Large batches are mostly triples, and this avoids calling a validator for each number.
    """
    arrays = []
    # Work in short steps, so that the event loop's thread can take the GIL between them.
    for span in spans(len(forms) if type(forms) is list else 0, 1000):
        if (triples := _valid_triples(forms[span])) is None:
            return as_list(forms, validate)
        arrays.append(triples)
    return np.concatenate(arrays) if arrays else as_list(forms, validate)


def each_checked(forms: list[Any], validate: Callable[[list[Any]], Any]) -> list[Any]:
    """Check the forms one by one, and put a `Malformed` in the place of each that is refused.

    `validate` checks a list of strategies, and raises pydantic's error.
    """

    def checked(form: Any) -> Any:
        if isinstance(form, Malformed) or plain_triple(form):
            return form
        try:
            return validate([form])[0]
        except ValidationError as error:
            work.spend(costs.REFUSING_A_STRATEGY)
            faults = [fault.at(*fault.path[1:]) for fault in faults_in(error)]
            return Malformed.replacing(form, InputError(faults))

    return list(map(checked, forms))


def _validate_batch(
    forms: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
) -> Any:
    """Validate a batch's strategies. With `keep_going`, each bad one becomes a `Malformed`."""
    if info.data.get("keep_going"):
        return each_checked(forms if type(forms) is list else [forms], validate)
    return _validate_strategies(forms, validate)


Groups = Annotated[
    dict[str, ListOf[Text]] | None,
    Field(
        description="From a group's name to its members' names, or to patterns with `*`. A group "
        "is one player, drawn anew from its members for each match. The groups come first."
    ),
]
Classics = Annotated[Flag, Field(description="Whether to add the catalog's strategies at the end.")]
Strategies = Annotated[list[Strategy], WrapValidator(_validate_strategies)]


class BatchOfStrategies(Input):
    """The fields that every batch has. `keep_going` comes first, since it says how to read them."""

    keep_going: Flag = Field(
        False,
        description="If true, a strategy that is malformed, or past a limit by itself, gets null "
        "values and an entry in `failures`, and the others are answered.",
    )
    strategies: Annotated[list[Strategy], WrapValidator(_validate_batch)] = Field(
        description="The strategies to judge, of any kinds."
    )
    classics: Classics = False


def strategy_name(form: object) -> str | None:
    """Return the name of a strategy given in its JSON form, or None if it has none."""
    if isinstance(form, Malformed):
        return form.name
    if isinstance(form, str):
        return classic(form).name
    return form.get("name") if isinstance(form, dict) else None
