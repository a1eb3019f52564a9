"""Detect code that expects another encoding or argument order, and so would be misjudged.

Each check starts from a *sign*: instrumented histories record a move being compared with a value
that it can never equal, the names of the parameters put the opponent first, or the answers ignore
every move. The sign suggests another *reading*, that is, another way to call the code. It is a
fault only if the code plays differently under that reading.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from inspect import Parameter
from typing import Any, TypeAlias

from reactive_core.played.instrumented_histories import ComparisonRecorder
from reactive_core.played.move_encoding import ANY_LABELS, LETTERS, LISTS_OF_LETTERS, Encoding
from reactive_core.played.player import Player
from reactive_core.played.probing import Probe
from reactive_core.support import checks
from reactive_core.support.errors import InputError

Reencode: TypeAlias = Callable[[Encoding], Player]
"""Gives the same code under another encoding."""

_ROUNDS_RECORDED = 100
_LETTER_ENCODINGS = LETTERS, LISTS_OF_LETTERS, Encoding(("C", "D"), "array")
_WORD_ENCODINGS = [
    Encoding((case(c), case(d)), "list")
    for c, d in (("cooperate", "defect"), ("c", "d"))
    for case in (str.lower, str.title, str.upper)
    if case(c) != "C"
]
_NUMBER_ENCODINGS = Encoding((1, 0), "list"), Encoding((0, 1), "list")
_BOOLEAN_LISTS = Encoding((True, False), "list")

_OPPONENT = re.compile(r"opp|other|their|them$|enem|rival|foe|partner|advers|competitor|op?$|his$")
_OWN = re.compile(r"my|mine|own|self|me?$|our|bot$")
_ONE_MOVE = re.compile(r"(last|prev|previous|move|action|choice)$")
_A_COUNT = re.compile(r"round|turn|step|time|index|idx|[int]$")
_A_MEMORY = re.compile(r"mem|state|storage|context|ctx")
_LAST_MOVES = "bot(own[-1], other[-1]) if len(own) else bot(None, None)"


def record_comparisons(
    probe: Probe, given: Encoding, with_encoding: Reencode, rounds: int = _ROUNDS_RECORDED
) -> ComparisonRecorder:
    """Run the code on instrumented histories, and return what it compared the moves with.

    The record is empty unless the labels are strings or integers.
    """
    recorder = ComparisonRecorder(given.labels, given.holder, given.stated)
    if all(isinstance(label, str | int) for label in given.labels):
        with suppress(InputError):  # What it did before it failed still counts.
            probe.with_player(with_encoding(recorder)).side_by_side(probe.moves[..., :rounds])
    return recorder


def encoding_fault(
    probe: Probe,
    given: Encoding,
    recorder: ComparisonRecorder,
    with_encoding: Reencode,
    responds: bool,
) -> str | None:
    """Return a message if the code seems written for another encoding than `given`, else None.

    `responds` says whether its answers depend on the moves under the given encoding.
    """
    if responds and given.stated:
        return None

    def fault(sign: str, options: list[str]) -> str:
        offered = " or ".join(dict.fromkeys(options))
        return f"{sign}, but is given {given.described}; say {offered}"

    for sign, encodings in _signs(recorder):
        verdicts = {s: _plays_otherwise(probe, with_encoding(s), responds) for s in encodings}
        # One reading that agrees with ours is enough, since the code may take several.
        if True in verdicts.values() and False not in verdicts.values():
            return fault(sign, [encoding.option for encoding in encodings if verdicts[encoding]])
    if responds:
        return None

    # The recorder misses a move that is looked up in a dict, changed in case, or tested by `is`.
    for encoding in (*_LETTER_ENCODINGS, *_WORD_ENCODINGS, _BOOLEAN_LISTS):
        # It must play otherwise too: a faint response to the moves may show in one reading alone.
        if _plays_otherwise(probe, with_encoding(encoding), responds=True):
            return fault(f"answers only to {encoding.described}", [encoding.option])
    if recorder.foreign_values and not recorder.saw_a_fitting_value:
        value = checks.shown(recorder.foreign_values[0])
        other = "other labels, or convert the histories for it" if given.stated else ANY_LABELS
        return fault(f"ignores every move and compares them with {value}", [other])
    return None


def _signs(recorder: ComparisonRecorder) -> Iterator[tuple[str, list[Encoding]]]:
    """Yield each suspicious use of a move, with the encodings under which it would make sense."""
    for value in recorder.foreign_values:
        yield f"compares moves with {checks.shown(value)}", _encodings_with(value, recorder)
    if recorder.saw_truth_taken:
        yield "takes a move for true or false", [_BOOLEAN_LISTS]


def _encodings_with(value: object, given: Encoding) -> list[Encoding]:
    """Return the known encodings in which a move or a history could equal `value`."""
    if isinstance(value, list):
        if value and value[0] not in given.labels:
            return [each for each in _encodings_with(value[0], given) if each.holder == "list"]
        return [Encoding(given.labels, "list")]
    if isinstance(value, str) and not value.strip("CD"):
        return [LETTERS] if given.labels == LETTERS.labels else list(_LETTER_ENCODINGS)
    return [
        encoding for encoding in (*_WORD_ENCODINGS, *_NUMBER_ENCODINGS) if value in encoding.labels
    ]


def _plays_otherwise(probe: Probe, reading: Player, responds: bool) -> bool | None:
    """Return whether the code plays differently under another reading than the probe's player.

    Return None if that reading makes no sense: the code fails under it, or ignores the moves
    although `responds` is true.
    """
    other = probe.with_player(reading)
    with suppress(InputError):
        if other.responds() or not responds:
            return not probe.plays_like(other)
    return None


def order_fault(
    probe: Probe,
    policy: Callable[..., Any],
    recorder: ComparisonRecorder,
    make_player: Callable[[Callable[..., Any]], Player],
) -> str | None:
    """Return a message if a policy seems to expect other arguments than (own, other), else None.

    Its parameters' names suggest other ways to call it, and each is tried. `make_player` wraps a
    function of the two histories as a player like the probe's.
    """
    readings: Mapping[str, Callable[[Any, Any], Any]] = {
        "bot(other, own)": lambda own, other: policy(other, own),
        "bot(other)": lambda own, other: policy(other),
        "bot(own)": lambda own, other: policy(own),
        "bot(other, len(other))": lambda own, other: policy(other, len(other)),
        "bot(other, None)": lambda own, other: policy(other, None),
        _LAST_MOVES: lambda own, other: policy(*(m[-1] if len(m) else None for m in (own, other))),
    }
    try:
        first, second, *_ = inspect.signature(policy).parameters.values()
    except (TypeError, ValueError):
        return None
    for call in _calls_suggested(first, second, recorder):
        if _plays_otherwise(probe, make_player(readings[call]), probe.responds()):
            return (
                f"has the parameters ({first.name}, {second.name}), but is given its own whole "
                f"history and then the opponent's; say `lambda own, other: {call}`, or if that is "
                "what it takes, `lambda own, other: bot(own, other)`"
            )
    return None


def _calls_suggested(
    first: Parameter, second: Parameter, recorder: ComparisonRecorder
) -> Iterator[str]:
    """Yield the other calls that a policy's first two parameters, and its use of them, suggest.

    The standard call, `bot(own, other)`, is never among them.
    """
    is_one_move = any(_ONE_MOVE.search(each.name.lower()) for each in (first, second))
    if is_one_move or recorder.saw_a_history_taken_for_a_move:
        yield _LAST_MOVES
    first_is_own, second_is_own = (_has_word(each.name, _OWN) for each in (first, second))
    opponent_first = _has_word(first.name, _OPPONENT)
    if _has_word(second.name, _OPPONENT) and not opponent_first:
        return
    if second.default is not second.empty and not second_is_own:
        yield "bot(own)" if first_is_own else "bot(other)"
    elif opponent_first or (second_is_own and not first_is_own):
        yield "bot(other, own)"
    if not (first_is_own or second_is_own):
        if _has_word(second.name, _A_COUNT):
            yield "bot(other, len(other))"
        if _has_word(second.name, _A_MEMORY):
            yield "bot(other, None)"


def _has_word(name: str, beginnings: re.Pattern[str]) -> bool:
    """Return whether a word of a snake_case or camelCase name begins with that pattern."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    return any(beginnings.match(word.lower()) for word in words)
