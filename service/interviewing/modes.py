"""The three kinds of interview: what each asks, and what it makes of the replies."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from reactive_core import InputError
from reactive_core.hosting import (
    Bools,
    Count,
    Floats,
    History,
    TrialPlan,
    all_histories,
    as_letters,
    lookup_of,
    refuse,
    trial_form,
)
from service.encoding import Document
from service.interviewing.calls import Question, Reply
from service.interviewing.labels import Labels
from service.interviewing.prompts import described

Ask: TypeAlias = Callable[[Sequence[Question]], list[Reply | None]]

_UNLISTED_MATTERS = 0.01
"""The error in a chance, from a label that is not among the listed tokens, that is warned of."""


@dataclass(frozen=True)
class Mode(ABC):
    labels: Labels

    tries: ClassVar[int] = 3
    needs_every_answer: ClassVar[bool] = True

    @property
    @abstractmethod
    def questions(self) -> int: ...

    @abstractmethod
    def asks(self, question: Question) -> bool:
        """Whether this one, which was asked under the same settings, is among them."""

    @abstractmethod
    def histories(self) -> list[History]:
        """On which a template is tried beforehand, the shortest first."""

    @abstractmethod
    def run(self, ask: Ask, name: str) -> Document:
        """The output's own fields, with any `warnings`."""

    @abstractmethod
    def method(self) -> str:
        """In sentences, for the output's note."""

    def settings(self) -> dict[str, Any]:
        """What must stay the same, beside the model and its prompt, for a reply to be reused."""
        return {}

    def cooperates(self, reply: Reply) -> bool | None:
        """A reply that was cut short has not reached its last line."""
        return None if reply.cut_short else self.labels.cooperates(reply.text)

    def is_usable(self, reply: Reply) -> bool:
        return self.cooperates(reply) is not None

    def refusal(self, question: Question, reply: Reply) -> InputError:
        return refuse(
            f"match {question.match}, round {question.round}: in {self.tries} tries the model gave "
            f"no readable move, and a trial needs every one. {self._unreadable(reply)}"
        )

    def _unreadable(self, reply: Reply) -> str:
        if reply.cut_short:
            return f"The server's limit on tokens cut this answer short: {reply.text[-200:]!r}"
        first, second = self.labels
        return f"A last line needs either {first} or {second}, unlike {reply.text[-200:]!r}"


@dataclass(frozen=True)
class _ByHistory(Mode):
    depth: int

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
class Counting(_ByHistory):
    answers: int

    needs_every_answer = False

    @property
    def questions(self) -> int:
        return len(self.histories()) * self.answers

    def asks(self, question: Question) -> bool:
        number = question.number
        return number is not None and number < self.answers and len(question.moves) <= self.depth

    def method(self) -> str:
        return f"{super().method()} It was asked for {self.answers:,} answers to each history."

    def run(self, ask: Ask, name: str) -> Document:
        histories = self.histories()
        # Each history in turn, so that a run that stops early has seen them all.
        replies = ask(
            [Question(**h._asdict(), number=n) for n in range(self.answers) for h in histories]
        )
        counts = []
        for i, history in enumerate(histories):
            moves = [self.cooperates(reply) for reply in replies[i :: len(histories)] if reply]
            counts.append(Count(*history, cooperated=moves.count(True), seen=len(moves)))
        if (unreadable := replies.count(None)) == len(replies):
            first, second = self.labels
            raise refuse(
                f"none of the {unreadable:,} answers ended in a line with either {first} or "
                f"{second}; read them in the file of calls, and change the prompt or the labels"
            )
        warning = (
            f"{unreadable:,} of the {len(replies):,} answers stayed unreadable in {self.tries} "
            "tries, and are left out of the counts"
        )
        return {
            "counts": [count._asdict() for count in counts],
            "unreadable": unreadable,
            "warnings": [warning] * bool(unreadable),
        }


@dataclass(frozen=True)
class FirstToken(_ByHistory):
    tries = 1

    @property
    def questions(self) -> int:
        return len(self.histories())

    def asks(self, question: Question) -> bool:
        return len(question.moves) <= self.depth

    def method(self) -> str:
        return (
            f"{super().method()} Its chances come from the log probabilities of its first token. "
            "Those wobble with a server's prompt cache, by a few hundredths, which no error in a "
            "report allows for. Many servers give them as they are before any temperature."
        )

    def is_usable(self, reply: Reply) -> bool:
        return sum(self.labels.masses(reply.logprobs)) > 0

    def refusal(self, question: Question, reply: Reply) -> InputError:
        if not reply.logprobs:
            return refuse("the server sends no log probabilities; count its answers", "logprobs")
        likeliest = ", ".join(repr(token[:20]) for token, _ in reply.logprobs[:5])
        return refuse(
            f"{described(question.history)}, neither label begins with one of the model's "
            f"likeliest first tokens, such as {likeliest}; change the prompt, or count its answers",
            "logprobs",
        )

    def run(self, ask: Ask, name: str) -> Document:
        histories = self.histories()
        replies = list(filter(None, ask([Question(**h._asdict(), number=0) for h in histories])))
        on_c, on_d = np.transpose([self.labels.masses(reply.logprobs) for reply in replies])
        both, lengths = on_c + on_d, np.array([len(history.moves) for history in histories])
        tables = [(on_c / both)[lengths == length] for length in range(self.depth + 1)]

        warnings = []
        if slight := int((both < 0.5).sum()):
            warnings.append(
                f"after {slight:,} of the {len(both):,} histories the two labels hold under half "
                f"of the first token's mass, and as little as {both.min():.3g}; the model would "
                "often begin with something else, so the table may not be how it plays"
            )
        # A token that is not listed is no likelier than the last that is, or than all the rest.
        listed = [[math.exp(min(logprob, 0)) for _, logprob in r.logprobs] for r in replies]
        unlisted = np.array([min(*chances, 1 - sum(chances)) for chances in listed])
        if lost := int(((on_c * on_d == 0) & (unlisted > _UNLISTED_MATTERS * both)).sum()):
            warnings.append(
                f"after {lost:,} of the {len(both):,} histories one label is not among the tokens "
                "that the server lists, so its chance is given as 0, though it may be over 1%"
            )
        return {"strategy": lookup_of(tables, name).to_dict(), "warnings": warnings}


@dataclass(frozen=True)
class WholeMatches(Mode):
    plan: TrialPlan

    @property
    def questions(self) -> int:
        return self.plan.seats * self.plan.rounds

    def asks(self, question: Question) -> bool:
        return question.match is not None

    def settings(self) -> dict[str, Any]:
        plan = self.plan
        conditions = trial_form.conditions_as_written(plan.conditions, plan.distribution)
        matches = {role: section.matches for role, section in plan.sections.items()}
        return {"conditions": conditions, "matches": matches, "seed": plan.seed}

    def histories(self) -> list[History]:
        lengths = sorted({*range(min(self.plan.rounds, 200)), self.plan.rounds - 1})
        return [History(a * n, b * n) for n in lengths for a, b in ("CC", "CD", "DC", "DD")]

    def method(self) -> str:
        return "Its prompt was made from the whole of each match so far."

    def run(self, ask: Ask, name: str) -> Document:
        schedule = self.plan.drawn()
        of_self_play = np.flatnonzero(self.plan.members < 0).tolist()
        seats = [(match, 0) for match in range(len(self.plan.members))]
        seats += [(match, 1) for match in of_self_play]

        def mover(own: Bools, other: Bools) -> Floats:
            places = zip(seats, as_letters(own), as_letters(other), strict=True)
            questions = [
                Question(moves=a, opponent_moves=b, match=match, seat=seat, round=len(a) + 1)
                for (match, seat), a, b in places
            ]
            return np.array([self.cooperates(r) for r in filter(None, ask(questions))], float)

        # Every chance is 0 or 1, so the generator decides nothing.
        moves = schedule.scripts.play(mover, np.random.default_rng(0))
        form = trial_form.written(schedule)
        for match, own, other in zip(
            form["matches"], *(as_letters(m.T) for m in moves), strict=True
        ):
            match |= {"moves": own, "opponent_moves": other}
        return form | {"warnings": []}
