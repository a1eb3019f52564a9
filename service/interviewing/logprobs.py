"""The interview that reads each chance from the log probabilities of the first token."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reactive_core import InputError
from reactive_core.model import lookup_from_tables
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import refuse
from service.interviewing.calls import Call, Question, Reply
from service.interviewing.modes import Ask, ByHistory, Outcome, why_no_answer
from service.interviewing.prompts import described
from service.support.encoding import Document

_UNLISTED_MATTERS = 0.01
"""The error in a chance, from a label that is not among the listed tokens, that is warned of."""
_MUCH_MASS = 0.2
"""The share of a label's mass, on tokens that only begin it, that is warned of."""
_NO_CHANCE = -9999
"""What servers write for the logarithm of 0."""


@dataclass(frozen=True)
class FirstToken(ByHistory):
    most_follow_ups = 0

    def method(self) -> str:
        return (
            f"{super().method()} Its chances come from the log probabilities of its first token. "
            "Those wobble with a server's prompt cache, by a few hundredths, which no error in a "
            "report allows for. Many servers give them as they are before any temperature."
        )

    def is_answer(self, reply: Reply) -> bool:
        """A cut after the first token is as asked."""
        return bool(reply.logprobs or reply.text) and not reply.has_failed

    def move(self, call: Call | None) -> None:
        """The token that was drawn is not read."""

    def is_usable(self, call: Call) -> bool:
        masses = self.labels.masses(call.reply.logprobs)
        return _are_chances(call.reply.logprobs) and any(mass.counted for mass in masses)

    def refusal(self, question: Question, outcome: Outcome) -> InputError:
        where, last = described(question.history), outcome.calls[-1].reply
        if not self.is_answer(last):
            return refuse(f"{where}, the model gave no answer. {why_no_answer(last)}")
        if not last.logprobs:
            return refuse("the server sends no log probabilities; count its answers", "logprobs")
        if not _are_chances(last.logprobs):
            numbers = ", ".join(f"{logprob:g}" for _, logprob in last.logprobs[:5])
            return refuse(
                f"{where}, the server's log probabilities are {numbers}, which cannot be the "
                "model's own; leave this out, to count its answers",
                "logprobs",
            )
        likeliest = ", ".join(repr(token[:20]) for token, _ in last.logprobs[:5])
        return refuse(
            f"{where}, neither label begins with one of the model's likeliest first tokens, such "
            f"as {likeliest}; change the prompt, or count its answers",
            "logprobs",
        )

    def _masses(self, calls: Sequence[Call]) -> Floats:
        """(kind of `Mass`, label, call)"""
        tokens = {token for call in calls for token, _ in call.reply.logprobs}
        return np.transpose([self.labels.masses(call.reply.logprobs, tokens) for call in calls])

    def chances(self, calls: Sequence[Call]) -> Floats:
        whole, begun, _ = self._masses(calls)
        return np.asarray((whole + begun)[0] / (whole + begun).sum(axis=0))

    def run(self, ask: Ask, name: str) -> Document:
        histories, outcomes = self.histories(), self._ask_all(ask)
        calls = [outcome.usable for outcome in outcomes if outcome.usable]
        whole, begun, passed_over = self._masses(calls)
        counted = whole + begun
        for i in np.flatnonzero(counted.sum(axis=0) == 0).tolist():
            raise self.refusal(Question(**histories[i % len(histories)]._asdict()), outcomes[i])
        chances = self.chances(calls).reshape(self.answers, -1).mean(axis=0)
        lengths = np.array([len(history.moves) for history in histories])
        tables = [chances[lengths == length] for length in range(self.depth + 1)]
        warnings = [*_of_other_tokens(counted, [call.reply.logprobs for call in calls])]
        for label, *masses in zip(self.labels, whole, begun, passed_over, strict=True):
            warnings += _of_beginnings(label, *masses)
        return {"strategy": lookup_from_tables(tables, name).to_dict(), "warnings": warnings}


def _are_chances(logprobs: Sequence[tuple[str, float]]) -> bool:
    """Some servers list only the token that was drawn, as certain, or fill the list with zeros."""
    is_graded = any(_NO_CHANCE < logprob < 0 for _, logprob in logprobs)
    total = sum(math.exp(min(logprob, 1)) for logprob in dict(logprobs).values())
    return is_graded and total < 1.1


def _of_other_tokens(counted: Floats, lists: list[list[tuple[str, float]]]) -> Iterator[str]:
    """Warnings of the mass that is on neither label. `counted` is (label, prompt)."""
    both = counted.sum(axis=0)
    if slight := int((both < 0.5).sum()):
        yield (
            f"after {slight:,} of the {len(both):,} prompts the two labels hold under half "
            f"of the first token's mass, and as little as {both.min():.3g}; the model would "
            "often begin with something else, so the table may not be how it plays"
        )
    # A token that is not listed is no likelier than the last that is, or than all the rest.
    listed = [[math.exp(min(logprob, 0)) for _, logprob in each] for each in lists]
    unlisted = np.array([min(*chances, 1 - sum(chances)) for chances in listed])
    if lost := int(((counted.min(axis=0) == 0) & (unlisted > _UNLISTED_MATTERS * both)).sum()):
        yield (
            f"after {lost:,} of the {len(both):,} prompts one label is not among the tokens "
            "that the server lists, so its chance is given as 0, though it may be over 1%"
        )


def _of_beginnings(label: str, whole: Floats, begun: Floats, passed_over: Floats) -> Iterator[str]:
    """Warnings of tokens that only begin the label. The masses are (prompt,)."""
    total = whole + begun + passed_over
    for mass, treatment in (
        (begun, "they were counted for it, though they may begin other words"),
        (passed_over, "they were not counted, since the model has one token for the whole label"),
    ):
        if doubtful := int(((mass > _MUCH_MASS * total) & (mass > _UNLISTED_MATTERS)).sum()):
            yield (
                f"after {doubtful:,} of the {len(total):,} prompts much of the mass of {label!r} "
                f"is on tokens that only begin it; {treatment}. Take labels that are one token "
                "each and begin no common word, or count its answers"
            )
