"""Warn of code that may have been written for another convention, where no test can be sure.

An honest player can show each of these signs, so a warning says only what was observed. The faults
that another reading of the code confirms are refused by `convention_checks`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from reactive_core.played.convention_checks import Reencode, record_comparisons
from reactive_core.played.instrumented_histories import AnswerRecorder, UnreadableEncoding
from reactive_core.played.move_encoding import BOOLEANS, Encoding
from reactive_core.played.probing import FEW_ROUNDS, Probe
from reactive_core.support import checks
from reactive_core.support.errors import InputError

_INTEGER_ANSWERS = (
    "it answers with integers, which were taken for chances of C, so that 1 is C and 0 is D; "
    "if they are action indices with 0 for C, say labels=(0, 1), and else labels=(1, 0)"
)
_INTEGER_MOVES = (
    "it compares moves with integers, and was given 1 for C and 0 for D; if it counts 0 as C, it "
    "was misjudged, so say labels=(0, 1), and else labels=(1, 0)"
)


def behaviour_signs(probe: Probe, with_encoding: Reencode) -> Iterator[str]:
    """Yield the ways in which a policy that gets booleans plays like one that misreads them."""
    with suppress(InputError):  # It may fail against an opponent that it never has to meet.
        if _reads_moves(probe, with_encoding):
            if not probe.responds_to_opponent():
                yield "reads the histories but was never seen to respond to the opponent"
            elif probe.favours_defector():
                yield "cooperates less with a constant cooperator than with a constant defector"
    # Most policies are cleared by the first rounds, which saves playing the whole matches.
    records = (
        _record_answers(probe, BOOLEANS, with_encoding, n)
        for n in (FEW_ROUNDS, probe.moves.shape[2])
    )
    if all(each.types & {int, float} and not each.fractions for each in records):
        yield "answers with the numbers 0 and 1 and no fraction, which were read as 1 for C"


def describe_signs(signs: list[str]) -> str:
    """Return the warning for a policy that shows these `behaviour_signs`."""
    return (
        f"it {', and '.join(signs)}. If that is intended, its results are right. It was given its "
        "own history first, with True for C. If it takes the opponent's first, say "
        "`lambda own, other: bot(other, own)`; if it writes moves as numbers, say labels=(0, 1) or "
        "labels=(1, -1) or its own two values, with that for C first"
    )


def encoding_warnings(
    probe: Probe, given: Encoding, with_encoding: Reencode, logits: bool
) -> Iterator[str]:
    """Yield warnings about the values that a player compares moves with, or answers with."""
    recorder = record_comparisons(probe, given, with_encoding, FEW_ROUNDS)
    if given.stated:
        for value in recorder.foreign_values[:1]:
            compared = f"it compares moves with {checks.shown(value)}"
            yield f"{compared}, which {given.described} never equal"
    # One that echoes a move answers with booleans or letters too.
    elif not logits and _record_answers(probe, given, with_encoding, FEW_ROUNDS).types & {
        int,
        float,
    } == {int}:
        yield _INTEGER_ANSWERS
    elif int in recorder.compared_types:
        yield _INTEGER_MOVES


def _reads_moves(probe: Probe, with_encoding: Reencode) -> bool:
    """Return whether the code looks at any move. If not, no order or encoding can mislead it."""
    try:
        probe.with_player(with_encoding(UnreadableEncoding(BOOLEANS.labels, "array"))).side_by_side(
            probe.moves
        )
    except InputError:
        return True
    return False


def _record_answers(
    probe: Probe, given: Encoding, with_encoding: Reencode, rounds: int
) -> AnswerRecorder:
    """Return a record of the code's answers in that many rounds of the probe's matches."""
    recorder = AnswerRecorder(given.labels, given.holder)
    with suppress(InputError):
        probe.with_player(with_encoding(recorder)).side_by_side(probe.moves[..., :rounds])
    return recorder
