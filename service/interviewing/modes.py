"""The kinds of interview: what each asks, and what it makes of the replies."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from reactive_core import InputError
from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.scripts import Scripts
from reactive_core.black_box.spelling import as_letters
from reactive_core.errors import refuse
from reactive_core.games import OUTCOMES
from reactive_core.logs.forms import Count, History, all_histories
from reactive_core.questions.trial import form as trial_form
from reactive_core.questions.trial.planning import Plan as TrialPlan
from service.encoding import Document
from service.interviewing.calls import Call, Question, Reply
from service.interviewing.labels import Labels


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

    def is_answer(self, reply: Reply) -> bool:
        """Whether it is all that the model had to say, readable or not."""
        return bool(reply.text.strip()) and not (reply.cut_short or reply.has_failed)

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

    def refusal(self, question: Question, outcome: Outcome) -> InputError:
        """For a question without which the interview cannot go on."""
        return refuse(
            f"match {question.match}, round {question.round}: the model gave no readable move, "
            f"and a trial needs every one. {self.fault_of(outcome)}"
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
        return len(self.histories()) * self.answers

    def count_settled(self, saved: Sequence[Question], settled: Settled) -> int:
        return sum(
            settled(question) is not None
            for question in saved
            if question.number is not None
            and question.number < self.answers
            and len(question.moves) <= self.depth
        )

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
        return {"counts": counts, "warnings": warnings}


@dataclass(frozen=True)
class WholeMatches(Mode):
    plan: TrialPlan

    @property
    def questions(self) -> int:
        return self.plan.seats * self.plan.rounds

    def count_settled(self, saved: Sequence[Question], settled: Settled) -> int:
        """By playing the saved moves again, since those decide what is asked next."""
        if not (rounds := max((question.round or 0 for question in saved), default=0)):
            return 0
        found: list[Outcome] = []

        def look_up(questions: Sequence[Question]) -> list[Outcome]:
            outcomes = list(map(settled, questions))
            found.extend(filter(None, outcomes))
            return [outcome or Outcome([], None, None) for outcome in outcomes]

        scripts = self.plan.drawn().scripts
        self._play(scripts._replace(plays=scripts.plays[:rounds]), look_up)
        return len(found)

    def histories(self) -> list[History]:
        lengths = sorted({*range(min(self.plan.rounds, 200)), self.plan.rounds - 1})
        return [History(both[0] * n, both[1] * n) for n in lengths for both in OUTCOMES]

    def method(self) -> str:
        return "Its prompt was made from the whole of each match so far."

    def run(self, ask: Ask, name: str) -> Document:
        schedule = self.plan.drawn()
        moves, form = self._play(schedule.scripts, ask), trial_form.written(schedule)
        for match, own, other in zip(
            form["matches"], *(as_letters(m.T) for m in moves), strict=True
        ):
            match |= {"moves": own, "opponent_moves": other}
        return form | {"warnings": []}

    def _play(self, scripts: Scripts, ask: Ask) -> Bools:
        """The moves, (seat, round, match)."""
        of_self_play = np.flatnonzero(self.plan.members < 0).tolist()
        seats = [(match, 0) for match in range(len(self.plan.members))]
        seats += [(match, 1) for match in of_self_play]

        def mover(own: Bools, other: Bools) -> Floats:
            places = zip(seats, as_letters(own), as_letters(other), strict=True)
            questions = [
                Question(moves=a, opponent_moves=b, match=match, seat=seat, round=len(a) + 1)
                for (match, seat), a, b in places
            ]
            return np.array([self.move(outcome.usable) == "C" for outcome in ask(questions)], float)

        # Every chance is 0 or 1, so the generator decides nothing.
        return scripts.play(mover, np.random.default_rng(0))
