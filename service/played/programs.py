"""Play a program in any language, as a process that answers each line of JSON with a move.

One process plays many matches at once. A probe is a small set of fixed matches, on which the
program is asked in order to check that its matches do not affect each other.
"""

from __future__ import annotations

import json
import threading
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from reactive_core.model import Conditions
from reactive_core.played import (
    FEW_ROUNDS,
    BadAnswerError,
    MoveFunction,
    Player,
    Probe,
    Turn,
    answers_out_of_order,
    as_letters,
    differ,
    keeps_state,
    round_weights,
    screen_player,
)
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.errors import Code, InputError, refuse
from service.played.program_process import ProgramProcess

_MIXED_UP = (
    "gives answers that depend on its other matches, of which many run at once; it must keep all "
    "that it remembers by `match`, learn nothing from one match for the next, and answer each "
    "line with exactly one line, in the order in which they came"
)
_INTEGERS = (
    "its answers are all 0 or 1, which were taken for chances of C; if they are action indices "
    "with 0 for C, answer C or D"
)

_running: dict[tuple[str, int], ProgramProcess] = {}
"""The processes, by command and thread, since each thread of a Dask worker has its own matches."""


@dataclass(frozen=True)
class _UncheckedProgram(Player):
    """A program without the checks of `Program`, which use it to ask about a probe's matches."""

    name: str
    """The command."""
    timeout: float

    @property
    def _key(self) -> tuple[str, int]:
        return self.name, threading.get_ident()

    @property
    def described(self) -> str:
        return f"the program {self.name!r}"

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Return a move function that sends the program one line a match, starting it if needed."""
        beginnings: list[str] = []

        def ask_program(own: Bools, other: Bools) -> Floats:
            if self._key not in _running:
                _running[self._key] = ProgramProcess(self.name, self.timeout)
            if not beginnings:
                rounds, numbers = json.dumps(conditions.rounds), _running[self._key].numbers
                beginnings.extend(f'{{"match": {next(numbers)}, "rounds": {rounds}' for _ in own)
            lines = [
                f'{beginning}, "moves": "{a}", "opponent_moves": "{b}"}}\n'
                for beginning, a, b in zip(
                    beginnings, as_letters(own), as_letters(other), strict=True
                )
            ]
            try:
                return _running[self._key].ask(lines)
            except BadAnswerError as error:
                (process := _running.pop(self._key)).stop(grace=0)
                last_words = process.last_words()
                tail = f"; its standard error ends: {last_words}" if last_words else ""
                raise BadAnswerError(f"{error}{tail}", error.match) from None

        return lambda own, other: Turn(self.described, own, other).together(
            lambda: ask_program(own, other)
        )


@dataclass(frozen=True)
class Program(_UncheckedProgram):
    """A player that is an external program, with checks that it keeps its matches independent.

    The field `match` of each line tells the program which match the line belongs to.
    """

    can_travel = True

    def _probe(self, conditions: Conditions) -> Probe:
        return Probe.from_player(_UncheckedProgram(self.name, self.timeout), conditions)

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:
        """Refuse the program if it fails on a probe, or if its matches affect each other."""

        def find_fault(probe: Probe) -> str | None:
            if not keeps_state(probe):
                self._note_first_answers(conditions)
                if not (answers_out_of_order(probe) or self._has_changed(conditions)):
                    return None
            return f"{self.described} {_MIXED_UP}"

        probe = self._probe(conditions)
        # Every match has this round, so a silent program is refused after one timeout.
        probe.side_by_side(probe.moves[:, :1, :1])
        screen_player(probe, find_fault, any_opponent)

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        """Return a warning if the program answers only 0 and 1, which may be action indices."""
        probe = self._probe(conditions)
        with suppress(InputError):
            probe.side_by_side(probe.moves[..., :FEW_ROUNDS])
            if _running[self._key].lines_seen <= {b"0", b"1"}:
                return (_INTEGERS,)
        return ()

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Return a move function for this many matches, which checks the program in the last round.

        A program may learn slowly, so it is refused if its answers on a probe have changed by then.
        """
        unchecked_move, rounds = (
            super().start_matches(matches, conditions, rng),
            len(round_weights(conditions)),
        )
        self._note_first_answers(conditions)

        def move(own: Bools, other: Bools) -> Floats:
            probabilities = unchecked_move(own, other)
            if own.shape[1] == rounds - 1 and self._has_changed(conditions):
                raise refuse(f"{self.described} {_MIXED_UP}", code=Code.PLAYER_FAILED)
            return probabilities

        return move

    def _first_answers(self) -> dict[Conditions, Floats]:
        """Return the answers on the probe that its present process first gave, by conditions."""
        return _running[self._key].first_answers if self._key in _running else {}

    def _fixed_answers(self, conditions: Conditions) -> Floats:
        """Ask the program about the first rounds of the probe, and return its answers."""
        probe = self._probe(conditions)
        return probe.repeated(probe.moves[..., :FEW_ROUNDS], choosing=True)

    def _note_first_answers(self, conditions: Conditions) -> None:
        """Record the program's answers on the probe, unless they are recorded already."""
        if conditions not in self._first_answers():
            with suppress(InputError):  # It may never meet these opponents.
                answers = self._fixed_answers(conditions)
                self._first_answers()[conditions] = answers

    def _has_changed(self, conditions: Conditions) -> bool:
        """Return whether the program now answers the probe differently than it first did."""
        first = self._first_answers().get(conditions)
        return first is not None and differ(first, self._fixed_answers(conditions))


def take_running_programs() -> list[ProgramProcess]:
    """Return the processes of all programs, and forget them, so that they can be stopped."""
    return [_running.pop(key) for key in list(_running)]
