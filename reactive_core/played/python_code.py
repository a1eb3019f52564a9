"""The base class of players written in Python, whose code can be copied and inspected.

It runs the tests of `screening`, `convention_checks` and `convention_warnings`. A *fault* is a
message that says why the player would be judged wrongly.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import suppress
from typing import ClassVar, Self

from reactive_core.model.conditions import Conditions
from reactive_core.played import convention_checks, convention_warnings, screening
from reactive_core.played.instrumented_histories import ComparisonRecorder
from reactive_core.played.move_encoding import Encoding
from reactive_core.played.player import Player
from reactive_core.played.probing import Probe


class CodePlayer(Player):
    """A player whose Python code we call directly, with histories in a given encoding."""

    state_belongs_in: ClassVar[str]

    def __init__(
        self,
        name: str | None,
        described: str,
        code: tuple[object, ...],
        encoding: Encoding,
        *,
        batched: bool = False,
        logits: bool = False,
    ) -> None:
        """Store the player's name, code and calling convention.

        `described` is what messages call it, and `code` holds the user's functions.
        """
        self.name, self.described, self._code = name, described, code
        self.encoding, self._batched, self.logits = encoding, batched, logits

    @property
    def batched(self) -> bool:
        """Whether its code is called once a round for all its matches."""
        return self._batched

    @property
    def identity(self) -> tuple[object, ...]:
        """A key that is equal for players with the same functions and calling convention."""
        # A bound method is a new object each time that it is looked up.
        parts = (getattr(f, key, f) for f in self._code for key in ("__self__", "__func__"))
        return (*map(id, parts), self.batched, self.logits, self.encoding)

    def copied(self) -> Self:
        """Return a player with a deep copy of the code, where a subclass can make one.

        The default returns this player. Copying may raise, since not all code can be copied.
        """
        return self

    def with_encoding(self, encoding: Encoding) -> Self:
        """Return a player that runs the same code with another encoding of the moves."""
        other = copy.copy(self)
        other.encoding = encoding
        return other

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:
        """Refuse the player if it keeps state between matches or misreads its histories.

        A batched player may keep state during a batch, but must start each batch afresh.
        """
        tested = self._copy_or_itself()
        screening.screen_player(
            Probe.from_player(tested, conditions), tested.find_fault, any_opponent
        )

    def screen_on_own_moves(self, conditions: Conditions) -> None:
        """Screen the player, using only histories in which it chose its own moves."""
        tested = self._copy_or_itself()
        probe = Probe.from_player(tested, conditions)
        probe.in_turn(probe.moves, choosing=True)
        screening.screen_player(probe, tested.find_fault, any_opponent=True)

    def find_fault(self, probe: Probe) -> str | None:
        """Return why it would be judged wrongly, if the probe shows that."""
        return self.memory_fault(probe) or self.reading_fault(probe)

    def check_reading(self, conditions: Conditions) -> None:
        """Refuse the player if it misreads its histories, or mixes up the rows of a batch."""
        tested = self._copy_or_itself()
        screening.screen_player(
            Probe.from_player(tested, conditions), tested.reading_fault, any_opponent=False
        )

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        """Return warnings that the code may expect another encoding or argument order."""
        tested = self._copy_or_itself()
        probe = Probe.from_player(tested, conditions)
        if signs := list(tested.behaviour_signs(probe)):
            return (convention_warnings.describe_signs(signs),)
        return tuple(
            convention_warnings.encoding_warnings(
                probe, self.encoding, tested.with_encoding, self.logits
            )
        )

    def behaviour_signs(self, probe: Probe) -> Iterator[str]:
        """Yield what in its play suggests that it was written for another convention."""
        yield from ()

    def _copy_or_itself(self) -> Self:
        """Return a copy if one can be made, so that tests leave no trace in the user's object."""
        with suppress(Exception):
            return self.copied()
        return self

    def memory_fault(self, probe: Probe) -> str | None:
        """Return a message if the player's answers depend on its earlier calls, else None."""
        if not screening.keeps_state(probe):
            return None
        return (
            f"{self.described} gives answers that depend on its earlier calls, and would be played "
            f"in many matches at once; keep all that it remembers in {self.state_belongs_in}, of "
            "which each match has its own"
        )

    def reading_fault(self, probe: Probe) -> str | None:
        """Return a message if the player mixes rows or expects another convention, else None."""
        if self.batched and screening.mixes_rows(probe):
            return (
                f"{self.described} gives answers that depend on the other matches in its batch; a "
                "match is a row, so take a softmax, a mean or a norm within each row, and put a "
                "network in eval mode"
            )
        responds = probe.responds()
        recorder = convention_checks.record_comparisons(probe, self.encoding, self.with_encoding)
        fault = convention_checks.encoding_fault(
            probe, self.encoding, recorder, self.with_encoding, responds
        )
        fault = fault or self.order_fault(probe, recorder)
        return fault and f"{self.described} {fault}"

    def order_fault(self, probe: Probe, recorder: ComparisonRecorder) -> str | None:
        """Return a message if the code seems to expect its arguments in another order or form.

        The default finds no fault.
        """
        return None
