"""Read a model's probability of cooperating from the log probabilities of its first token.

A label's mass is the total probability of the listed first tokens that count for it. See
`labels.Mass` for tokens that are only the beginning of a label.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reactive_core import InputError
from reactive_core.model import lookup_from_tables
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import refuse
from service.interviewing.calls import Call, InterviewQuestion, Reply
from service.interviewing.modes import Ask, ByHistory, Outcome, why_no_answer
from service.interviewing.prompts import describe_history
from service.support.encoding import Document

_UNLISTED_MATTERS = 0.01
"""A label that the server does not list is warned of if its probability could exceed this."""
_MUCH_MASS = 0.2
"""The share of a label's mass, on tokens that only begin it, that is warned of."""
_LOG_OF_ZERO = -9999
"""What servers write for the logarithm of 0."""


@dataclass(frozen=True)
class FirstToken(ByHistory):
    """The mode that reads each history's probability of C from one token's log probabilities."""

    most_follow_ups = 0

    def method(self) -> str:
        """Return sentences for the output's note on how the probabilities were obtained."""
        return (
            f"{super().method()} Its chances come from the log probabilities of its first token. "
            "Those vary with a server's prompt cache, by a few hundredths, which no error in a "
            "report allows for. Many servers give them as they are before any temperature."
        )

    def is_answer(self, reply: Reply) -> bool:
        """Return whether the reply has log probabilities or text, and has not failed.

        A reply that was cut short counts, since only one token was asked for.
        """
        return bool(reply.logprobs or reply.text) and not reply.has_failed

    def move(self, call: Call | None) -> None:
        """Return None, since this mode does not read a move from the token that was drawn."""

    def is_usable(self, call: Call) -> bool:
        """Return whether the log probabilities are plausible and give some mass to a label."""
        masses = self.labels.masses(call.reply.logprobs)
        return _are_plausible_logprobs(call.reply.logprobs) and any(mass.counted for mass in masses)

    def refusal(self, question: InterviewQuestion, outcome: Outcome) -> InputError:
        """Return the error that says why the question's reply gives no probability of C."""
        where, last = describe_history(question.history), outcome.calls[-1].reply
        if not self.is_answer(last):
            return refuse(f"{where}, the model gave no answer. {why_no_answer(last)}")
        if not last.logprobs:
            return refuse("the server sends no log probabilities; count its answers", "logprobs")
        if not _are_plausible_logprobs(last.logprobs):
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
        """Return the labels' masses in each call, with the shape (field of `Mass`, label, call)."""
        tokens = {token for call in calls for token, _ in call.reply.logprobs}
        return np.transpose([self.labels.masses(call.reply.logprobs, tokens) for call in calls])

    def cooperation_probabilities(self, calls: Sequence[Call]) -> Floats:
        """Return each call's probability of C: the mass of its label over the mass of both."""
        whole, begun, _ = self._masses(calls)
        counted = whole + begun
        return np.asarray(counted[0] / counted.sum(axis=0))

    def run(self, ask: Ask, name: str) -> Document:
        """Ask about every history, and return the lookup table as `strategy`, with `warnings`.

        With counterbalancing, each entry is the mean over the two orders of the labels.
        """
        histories, outcomes = self.histories(), self._ask_all(ask)
        calls = [outcome.usable for outcome in outcomes if outcome.usable]
        whole, begun, passed_over = self._masses(calls)
        counted = whole + begun
        for i in np.flatnonzero(counted.sum(axis=0) == 0).tolist():
            raise self.refusal(
                InterviewQuestion(**histories[i % len(histories)]._asdict()), outcomes[i]
            )
        by_order = self.cooperation_probabilities(calls).reshape(self.answers, -1)
        probabilities = by_order.mean(axis=0)
        lengths = np.array([len(history.moves) for history in histories])
        tables = [probabilities[lengths == length] for length in range(self.depth + 1)]
        warnings = [*_warn_of_other_tokens(counted, [call.reply.logprobs for call in calls])]
        for label, *masses in zip(self.labels, whole, begun, passed_over, strict=True):
            warnings += _warn_of_prefix_tokens(label, *masses)
        return {"strategy": lookup_from_tables(tables, name).to_dict(), "warnings": warnings}


def _are_plausible_logprobs(logprobs: Sequence[tuple[str, float]]) -> bool:
    """Return whether the listed log probabilities could be a model's real distribution.

    Some servers list only the token that was drawn, as certain, or fill the list with zeros.
    """
    is_graded = any(_LOG_OF_ZERO < logprob < 0 for _, logprob in logprobs)
    total = sum(math.exp(min(logprob, 1)) for logprob in dict(logprobs).values())
    return is_graded and total < 1.1


def _warn_of_other_tokens(counted: Floats, lists: list[list[tuple[str, float]]]) -> Iterator[str]:
    """Yield warnings if most mass is on neither label, or an unlisted label could matter.

    `counted` has the labels' masses, as (label, prompt). `lists` has each prompt's listed tokens.
    """
    both = counted.sum(axis=0)
    if slight := int((both < 0.5).sum()):
        yield (
            f"after {slight:,} of the {len(both):,} prompts the two labels hold under half "
            f"of the first token's mass, and as little as {both.min():.3g}; the model would "
            "often begin with something else, so the table may not be how it plays"
        )
    # A token that is not listed is no likelier than the last that is, or than all the rest.
    listed = [[math.exp(min(logprob, 0)) for _, logprob in each] for each in lists]
    unlisted = np.array([min(*each, 1 - sum(each)) for each in listed])
    if lost := int(((counted.min(axis=0) == 0) & (unlisted > _UNLISTED_MATTERS * both)).sum()):
        yield (
            f"after {lost:,} of the {len(both):,} prompts one label is not among the tokens "
            "that the server lists, so its chance is given as 0, though it may be over 1%"
        )


def _warn_of_prefix_tokens(
    label: str, whole: Floats, begun: Floats, passed_over: Floats
) -> Iterator[str]:
    """Yield warnings if much of a label's mass is on tokens that are only its beginning.

    The arrays are the fields of `Mass`, with one value for each prompt.
    """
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
