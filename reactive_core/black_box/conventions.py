"""Find code that was written for other histories than it is given, and so would be misjudged.

Each check starts from a sign: spies see a move compared with what it can never equal, the names of
the parameters put the opponent first, or the answers ignore every move. The sign points to another
reading of the code. It is a fault only if the code plays differently under that reading.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from reactive_core import checks
from reactive_core.black_box.player import Player
from reactive_core.black_box.probing import FEW_ROUNDS, Probe
from reactive_core.black_box.spelling import ANY_LABELS, LETTERS, LISTS_OF_LETTERS, Spelling
from reactive_core.black_box.spies import Listening, Spying
from reactive_core.errors import InputError

Respelt: TypeAlias = Callable[[Spelling], Player]
"""Gives the same code under another spelling."""

_ROUNDS_SPIED_ON = 100
_OF_LETTERS = LETTERS, LISTS_OF_LETTERS, Spelling(("C", "D"), "array")
_OF_WORDS = [
    Spelling((case(c), case(d)), "list")
    for c, d in (("cooperate", "defect"), ("c", "d"))
    for case in (str.lower, str.title, str.upper)
    if case(c) != "C"
]
_OF_NUMBERS = Spelling((1, 0), "list"), Spelling((0, 1), "list")
_OF_TRUTH = Spelling((True, False), "list")

_OPPONENT = re.compile(r"opp|other|their|them$|enem|rival|foe|partner|advers|competitor|op$|his$")
_OWN = re.compile(r"my|mine|own|self|me$|our")


def spelling_fault(probe: Probe, given: Spelling, respelt: Respelt) -> str | None:
    responds = probe.responds()
    if responds and given.stated:
        return None

    def fault(sign: str, options: list[str]) -> str:
        offered = " or ".join(dict.fromkeys(options))
        return f"{sign}, but is given {given.described}; say {offered}"

    spying = Spying(given.labels, given.holder, given.stated)
    if all(isinstance(label, str | int) for label in given.labels):
        with suppress(InputError):  # What it did before it failed still counts.
            probe.with_player(respelt(spying)).side_by_side(probe.moves[..., :_ROUNDS_SPIED_ON])
    for sign, spellings in _signs(spying):
        verdicts = {s: _plays_otherwise(probe, respelt(s), responds) for s in spellings}
        # One reading that agrees with ours is enough, since the code may take several.
        if True in verdicts.values() and False not in verdicts.values():
            return fault(sign, [spelling.option for spelling in spellings if verdicts[spelling]])
    if responds:
        return None

    # The spies miss a move that is looked up in a dict, changed in case, or tested by `is`.
    for spelling in (*_OF_LETTERS, *_OF_WORDS, _OF_TRUTH):
        with suppress(InputError):
            if probe.with_player(respelt(spelling)).responds():
                return fault(f"answers only to {spelling.described}", [spelling.option])
    if spying.foreign_values and not spying.saw_a_fitting_value:
        value = checks.shown(spying.foreign_values[0])
        return fault(f"ignores every move and compares them with {value}", [ANY_LABELS])
    return None


def _signs(spying: Spying) -> Iterator[tuple[str, list[Spelling]]]:
    """What the code did, and the spellings under which that would make sense."""
    for value in spying.foreign_values:
        yield f"compares moves with {checks.shown(value)}", _spellings_with(value, spying)
    if spying.saw_truth_taken:
        yield "takes a move for true or false", [_OF_TRUTH]


def _spellings_with(value: object, given: Spelling) -> list[Spelling]:
    if isinstance(value, list):
        if value and value[0] not in given.labels:
            return [each for each in _spellings_with(value[0], given) if each.holder == "list"]
        return [Spelling(given.labels, "list")]
    if isinstance(value, str) and not value.strip("CD"):
        return [LETTERS] if given.labels == LETTERS.labels else list(_OF_LETTERS)
    return [spelling for spelling in (*_OF_WORDS, *_OF_NUMBERS) if value in spelling.labels]


def _plays_otherwise(probe: Probe, reading: Player, responds: bool) -> bool | None:
    """None if that reading makes no sense: the code then fails, or stops heeding the moves."""
    other = probe.with_player(reading)
    with suppress(InputError):
        if other.responds() or not responds:
            return not probe.plays_like(other)
    return None


def order_fault(
    probe: Probe, policy: Callable[..., Any], player_of: Callable[[Callable[..., Any]], Player]
) -> str | None:
    """`player_of` makes a player like the probe's, of another function of the two histories."""
    readings: Mapping[str, Callable[[Any, Any], Any]] = {
        "bot(other, own)": lambda own, other: policy(other, own),
        "bot(other)": lambda own, other: policy(other),
        "bot(own)": lambda own, other: policy(own),
    }
    if not (suspicion := _suspicion(policy)):
        return None
    names, call = suspicion
    if not _plays_otherwise(probe, player_of(readings[call]), probe.responds()):
        return None
    return (
        f"has the parameters {names}, but is given its own history and then the opponent's; "
        f"say lambda own, other: {call}, or if that order is right, "
        "lambda own, other: bot(own, other)"
    )


def _suspicion(policy: Callable[..., Any]) -> tuple[str, str] | None:
    """The first two parameters, and the call that they point to, if it is not ours."""
    try:
        first, second, *_ = inspect.signature(policy).parameters.values()
    except (TypeError, ValueError):
        return None
    names, opponent_first = f"({first.name}, {second.name})", _has_word(first.name, _OPPONENT)
    if _has_word(second.name, _OPPONENT) and not opponent_first:
        return None
    if second.default is not second.empty and not _has_word(second.name, _OWN):
        return names, "bot(own)" if _has_word(first.name, _OWN) else "bot(other)"
    if opponent_first or (_has_word(second.name, _OWN) and not _has_word(first.name, _OWN)):
        return names, "bot(other, own)"
    return None


def _has_word(name: str, beginnings: re.Pattern[str]) -> bool:
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    return any(beginnings.match(word.lower()) for word in words)


def answers_with_integers(probe: Probe, given: Spelling, respelt: Respelt) -> bool:
    listening = Listening(given.labels, given.holder)
    with suppress(InputError):
        probe.with_player(respelt(listening)).side_by_side(probe.moves[..., :FEW_ROUNDS])
    return listening.types == {int}
