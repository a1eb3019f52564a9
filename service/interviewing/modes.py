"""The kinds of interview: what each asks, and what it makes of the replies."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from reactive_core import InputError
from reactive_core.logs import Count, History, all_histories, first_entry
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import refuse
from reactive_core.support.naming import some_of
from service.interviewing.calls import Call, Question, Reply
from service.interviewing.labels import Labels
from service.interviewing.prompts import described
from service.support.encoding import Document


class Outcome(NamedTuple):
    """What became of one question."""

    calls: list[Call]
    usable: Call | None
    """The first whose reply gives a move, or its chance."""
    unreadable: Call | None
    """Without a usable one, the last that the model did answer."""


Ask: TypeAlias = Callable[[Sequence[Question]], list[Outcome]]
Settled: TypeAlias = Callable[[Question], Outcome | None]
"""None for a question that has still to be asked."""


def quoted(answer: str) -> str:
    """With both its ends, since those are what is read."""
    text = answer.strip()
    return repr(text) if len(text) <= 240 else f"{text[:100]!r} ... {text[-100:]!r}"


@dataclass(frozen=True)
class Mode(ABC):
    labels: Labels
    pattern: re.Pattern[str] | None
    """The user's own way to read an answer."""
    counterbalance: bool
    limits_tokens: bool = field(default=False, kw_only=True)
    """Whether the user's requests ask the server to cut each reply short."""

    most_follow_ups: ClassVar[int] = 2
    needs_every_answer: ClassVar[bool] = True

    @property
    @abstractmethod
    def questions(self) -> int: ...

    @abstractmethod
    def count_settled(self, saved: Sequence[Question], settled: Settled) -> int:
        """How many of its questions need no call. `saved` are all those in the file of calls."""

    @abstractmethod
    def histories(self) -> list[History]:
        """On which a template is tried beforehand, the shortest first."""

    @abstractmethod
    def run(self, ask: Ask, name: str) -> Document:
        """The output's own fields, with any `warnings`."""

    @abstractmethod
    def method(self) -> str:
        """In sentences, for the output's note."""

    @abstractmethod
    def _takes_second_order(self, question: Question) -> bool:
        """True for half of the questions, whatever their histories."""

    def is_swapped(self, question: Question) -> bool:
        """Whether defection is named first."""
        return self.counterbalance and self._takes_second_order(question)

    def chances(self, calls: Sequence[Call]) -> Floats:
        """Of C, from usable calls."""
        return np.array([self.move(call) == "C" for call in calls], float)

    def is_answer(self, reply: Reply) -> bool:
        """Whether it is all that the model had to say, readable or not."""
        if reply.cut_short:
            return self.limits_tokens and self.labels.is_whole_label(reply.text)
        return bool(reply.text.strip()) and not reply.has_failed

    def move(self, call: Call | None) -> str | None:
        """C or D, if the answer states one."""
        if not call:
            return None
        if not self.pattern:
            return self.labels.stated(call.reply.text)
        captured = self.labels.captured(call.reply.text, self.pattern)
        if call.follow_ups:  # Those ask for the label alone, which the pattern may not fit.
            return captured or self.labels.stated(call.reply.text)
        return captured

    def is_usable(self, call: Call) -> bool:
        return self.move(call) is not None

    def has_given_up(self, outcome: Outcome) -> bool:
        last = outcome.unreadable
        return last is not None and last.follow_ups >= self.most_follow_ups

    def has_failed(self, outcome: Outcome) -> bool:
        return not outcome.usable and not self.has_given_up(outcome)

    def check_both_labels_fit(self, outcomes: Collection[Outcome]) -> None:
        """Refuse a limit on tokens that let one label through, and cut the other every time."""
        moves = {self.move(outcome.usable) for outcome in outcomes if outcome.usable}
        if not self.limits_tokens or None in moves:  # Log probabilities give no moves.
            return
        for reply in (call.reply for outcome in outcomes for call in outcome.calls):
            if reply.cut_short and self.labels.moves_begun_by(reply.text) - moves:
                raise refuse(
                    f"its limit on tokens cuts replies to {quoted(reply.text)}, which may go on, "
                    "so only one of the two moves could be counted; raise the limit, or take "
                    "labels of one token each, of which neither begins the other",
                    "extra",
                )

    def refusal(self, question: Question, outcome: Outcome) -> InputError:
        """For a question without which the interview cannot go on."""
        against = f" against {question.opponent}" if question.opponent else ""
        return refuse(
            f"match {question.match}{against}, round {question.round}: "
            f"{question.other_model or 'the model'} gave no readable move, and a match needs every "
            f"one. {self.fault_of(outcome)}"
        )

    def refusal_of_all(self, outcomes: Sequence[Outcome]) -> InputError:
        return refuse(
            f"none of the {len(outcomes):,} answers so far states a move, so no more were asked "
            f"for. {self.fault_of(outcomes[0])}"
        )

    def fault_of(self, outcome: Outcome) -> str:
        """Why the question has no move, with the model's words."""
        if outcome.unreadable and self.has_given_up(outcome):
            first, second = self.labels
            return (
                f"The model said {quoted(outcome.unreadable.conversation[1])}, and when asked for "
                f"only {first} or {second}, {quoted(outcome.unreadable.reply.text)}. Change the "
                "prompt or the labels, or say where the label is with --answer-pattern"
            )
        return why_no_answer(outcome.calls[-1].reply)


def why_no_answer(reply: Reply) -> str:
    if reply.cut_short:
        return f"The server's limit on tokens cut this reply short: {quoted(reply.text)}"
    if reply.finish_reason == "refusal":
        return f"The model refused: {quoted(reply.text)}"
    if reply.has_failed:
        return f"The server ended this reply with {reply.finish_reason!r}: {quoted(reply.text)}"
    return "The server's reply was empty"


@dataclass(frozen=True)
class ByHistory(Mode):
    depth: int
    answers: int
    """To each history."""

    @property
    def questions(self) -> int:
        return int(first_entry(np.array(self.depth + 1))) * self.answers

    def count_settled(self, saved: Sequence[Question], settled: Settled) -> int:
        return sum(
            settled(question) is not None
            for question in saved
            if question.number is not None
            and question.number < self.answers
            and len(question.moves) <= self.depth
        )

    def _takes_second_order(self, question: Question) -> bool:
        return bool((question.number or 0) % 2)

    def _ask_all(self, ask: Ask) -> list[Outcome]:
        """Each history in turn, so that a run that stops early has seen them all."""
        histories = self.histories()
        return ask(
            [Question(**h._asdict(), number=n) for n in range(self.answers) for h in histories]
        )

    def histories(self) -> list[History]:
        return all_histories(self.depth)

    def method(self) -> str:
        last = "its last round" if self.depth == 1 else f"its last {self.depth} rounds"
        seen = f"at most {last}" if self.depth else "no earlier round"
        return (
            f"It was shown {seen}. A model that is shown only its last rounds is not the model "
            "that is shown all of them, and may play otherwise."
        )


@dataclass(frozen=True)
class Counting(ByHistory):
    needs_every_answer = False

    def method(self) -> str:
        return f"{super().method()} It was asked for {self.answers:,} answers to each history."

    def run(self, ask: Ask, name: str) -> Document:
        histories, outcomes = self.histories(), self._ask_all(ask)
        if not any(outcome.usable for outcome in outcomes):
            raise self.refusal_of_all(outcomes)
        counts = []
        for i, history in enumerate(histories):
            moves = [self.move(o.usable) for o in outcomes[i :: len(histories)] if o.usable]
            counts.append(Count(*history, cooperated=moves.count("C"), seen=len(moves))._asdict())
        warnings = []
        if unreadable := sum(map(self.has_given_up, outcomes)):
            warnings.append(
                f"{unreadable:,} of the {len(outcomes):,} answers stayed unreadable after "
                f"{self.most_follow_ups} follow-ups, and are left out of the counts"
            )
        if failed := list(filter(self.has_failed, outcomes)):
            warnings.append(
                f"the server gave no answer to {len(failed):,} of the {len(outcomes):,} questions, "
                "which are left out of the counts; the same command asks them again. "
                + self.fault_of(failed[0])
            )
        if unseen := [
            described(h) for h, n in zip(histories, counts, strict=True) if not n["seen"]
        ]:
            warnings.append(f"the counts leave unseen what the model does {some_of(unseen)}")
        return {"counts": counts, "warnings": warnings}
