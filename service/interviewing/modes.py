"""Define the modes of interview: which questions each asks, and what it makes of the replies.

A reply is an answer if the model finished it. An answer is usable if a move, or its probability,
can be read from it. A follow-up asks again for the label alone. Counterbalancing names defection
first in half of the prompts. The other modes are in `logprobs` and `matches`.
"""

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
from reactive_core.support.naming import abbreviated_list
from service.interviewing.calls import Call, InterviewQuestion, Reply
from service.interviewing.labels import Labels
from service.interviewing.prompts import describe_history
from service.support.encoding import Document


class Outcome(NamedTuple):
    """The calls that were made for one question, and which of them gave its result."""

    calls: list[Call]
    usable: Call | None
    """The first call whose reply gives a move, or its probability."""
    unreadable: Call | None
    """If no call is usable, the last one that the model did answer."""


Ask: TypeAlias = Callable[[Sequence[InterviewQuestion]], list[Outcome]]
Settled: TypeAlias = Callable[[InterviewQuestion], Outcome | None]
"""Looks up a question's saved outcome, and gives None if it has still to be asked."""


def quoted(answer: str) -> str:
    """Return an answer in quotes for a message, leaving out the middle of a long one.

    Both ends are kept, since the move is read from them.
    """
    text = answer.strip()
    return repr(text) if len(text) <= 240 else f"{text[:100]!r} ... {text[-100:]!r}"


@dataclass(frozen=True)
class Mode(ABC):
    """The base class for a kind of interview, which chooses the questions and reads the replies."""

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
    def questions(self) -> int:
        """The total number of questions that the interview asks, without follow-ups."""

    @abstractmethod
    def count_settled(self, saved: Sequence[InterviewQuestion], settled: Settled) -> int:
        """Return how many of the interview's questions need no further call.

        `saved` are all the questions in the calls file, and `settled` looks up the outcome of one.
        """

    @abstractmethod
    def histories(self) -> list[History]:
        """Return the histories on which a template is tested beforehand, the shortest first."""

    @abstractmethod
    def run(self, ask: Ask, name: str) -> Document:
        """Conduct the interview through `ask`, and return this mode's fields of the output.

        They include `warnings`. `name` is the player's name in the output.
        """

    @abstractmethod
    def method(self) -> str:
        """Return sentences for the output's note that say how the model was questioned."""

    @abstractmethod
    def _takes_second_order(self, question: InterviewQuestion) -> bool:
        """Return whether this question's prompt names defection first, when counterbalancing.

        It must be true for half of the questions, whatever their histories.
        """

    def is_swapped(self, question: InterviewQuestion) -> bool:
        """Return whether the question's prompt names defection before cooperation."""
        return self.counterbalance and self._takes_second_order(question)

    def cooperation_probabilities(self, calls: Sequence[Call]) -> Floats:
        """Return the probability of C in each usable call, which for a stated move is 1 or 0."""
        return np.array([self.move(call) == "C" for call in calls], float)

    def is_answer(self, reply: Reply) -> bool:
        """Return whether the reply is a complete answer, whether or not a move can be read.

        A reply that was cut short counts only if the user set the limit and it is a whole label.
        """
        if reply.cut_short:
            return self.limits_tokens and self.labels.is_whole_label(reply.text)
        return bool(reply.text.strip()) and not reply.has_failed

    def move(self, call: Call | None) -> str | None:
        """Return the move, C or D, that the call's answer states, or None if it states none."""
        if not call:
            return None
        if not self.pattern:
            return self.labels.stated(call.reply.text)
        captured = self.labels.captured(call.reply.text, self.pattern)
        if call.follow_ups:  # Those ask for the label alone, which the pattern may not fit.
            return captured or self.labels.stated(call.reply.text)
        return captured

    def is_usable(self, call: Call) -> bool:
        """Return whether a move can be read from the call's answer."""
        return self.move(call) is not None

    def has_given_up(self, outcome: Outcome) -> bool:
        """Return whether the answer was still unreadable after the last allowed follow-up."""
        last = outcome.unreadable
        return last is not None and last.follow_ups >= self.most_follow_ups

    def has_failed(self, outcome: Outcome) -> bool:
        """Return whether the question has no move because the server gave no answer."""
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

    def refusal(self, question: InterviewQuestion, outcome: Outcome) -> InputError:
        """Return the error that stops the interview when a question that it needs has no move."""
        against = f" against {question.opponent}" if question.opponent else ""
        return refuse(
            f"match {question.match}{against}, round {question.round}: "
            f"{question.other_model or 'the model'} gave no readable move, and a match needs every "
            f"one. {self.explain_failure(outcome)}"
        )

    def refusal_of_all(self, outcomes: Sequence[Outcome]) -> InputError:
        """Return the error that stops the interview when none of its answers states a move."""
        return refuse(
            f"none of the {len(outcomes):,} answers so far states a move, so no more were asked "
            f"for. {self.explain_failure(outcomes[0])}"
        )

    def explain_failure(self, outcome: Outcome) -> str:
        """Return sentences that say why a question has no move, quoting the model's words."""
        if outcome.unreadable and self.has_given_up(outcome):
            first, second = self.labels
            return (
                f"The model said {quoted(outcome.unreadable.conversation[1])}, and when asked for "
                f"only {first} or {second}, {quoted(outcome.unreadable.reply.text)}. Change the "
                "prompt or the labels, or say where the label is with --answer-pattern"
            )
        return why_no_answer(outcome.calls[-1].reply)


def why_no_answer(reply: Reply) -> str:
    """Return a sentence that says whether a reply was cut short, refused, failed or empty."""
    if reply.cut_short:
        return f"The server's limit on tokens cut this reply short: {quoted(reply.text)}"
    if reply.finish_reason == "refusal":
        return f"The model refused: {quoted(reply.text)}"
    if reply.has_failed:
        return f"The server ended this reply with {reply.finish_reason!r}: {quoted(reply.text)}"
    return "The server's reply was empty"


@dataclass(frozen=True)
class ByHistory(Mode):
    """The base of the modes that ask about every history of up to `depth` rounds."""

    depth: int
    answers: int
    """The number of answers that are asked for after each history."""

    @property
    def questions(self) -> int:
        """The number of histories times the number of answers to each."""
        return int(first_entry(np.array(self.depth + 1))) * self.answers

    def count_settled(self, saved: Sequence[InterviewQuestion], settled: Settled) -> int:
        """Return how many saved questions are within this depth and size, and need no call."""
        return sum(
            settled(question) is not None
            for question in saved
            if question.number is not None
            and question.number < self.answers
            and len(question.moves) <= self.depth
        )

    def _takes_second_order(self, question: InterviewQuestion) -> bool:
        return bool((question.number or 0) % 2)

    def _ask_all(self, ask: Ask) -> list[Outcome]:
        """Ask every question, and return the outcomes ordered by repeat and then by history.

        All histories are asked once before any is repeated, so a run that stops early has seen them
        all.
        """
        histories = self.histories()
        return ask(
            [
                InterviewQuestion(**h._asdict(), number=n)
                for n in range(self.answers)
                for h in histories
            ]
        )

    def histories(self) -> list[History]:
        """Return every history of up to `depth` rounds, the shortest first."""
        return all_histories(self.depth)

    def method(self) -> str:
        """Return sentences for the output's note on how many rounds the model was shown."""
        last = "its last round" if self.depth == 1 else f"its last {self.depth} rounds"
        seen = f"at most {last}" if self.depth else "no earlier round"
        return (
            f"It was shown {seen}. A model that is shown only its last rounds is not the model "
            "that is shown all of them, and may play otherwise."
        )


@dataclass(frozen=True)
class Counting(ByHistory):
    """The mode that asks about each history many times, and counts the answers that cooperate."""

    needs_every_answer = False

    def method(self) -> str:
        """Return sentences for the output's note on the depth and the number of answers."""
        return f"{super().method()} It was asked for {self.answers:,} answers to each history."

    def run(self, ask: Ask, name: str) -> Document:
        """Ask every question, and return the `counts` of C after each history, with `warnings`.

        Unreadable and unanswered questions are left out of the counts.
        """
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
                + self.explain_failure(failed[0])
            )
        if unseen := [
            describe_history(h) for h, n in zip(histories, counts, strict=True) if not n["seen"]
        ]:
            warnings.append(
                f"the counts leave unseen what the model does {abbreviated_list(unseen)}"
            )
        return {"counts": counts, "warnings": warnings}
