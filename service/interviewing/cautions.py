"""Warn of signs that an interview's answers do not mean what they seem to.

The signs are faults in the prompt or the study's design, an order effect (the answers depend on
which label the prompt names first), and prompts that the server may have truncated.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.logs import History
from reactive_core.support.naming import counted
from service.interviewing.calls import InterviewQuestion
from service.interviewing.logprobs import FirstToken
from service.interviewing.matches import WholeMatches
from service.interviewing.modes import ByHistory, Mode, Outcome
from service.interviewing.prompts import describe_history
from service.interviewing.study_design import StudyCell

_LARGE_ORDER_EFFECT = 0.1
_FALSE_ALARMS = 0.05
"""The highest probability of a false warning about any history: the family-wise error rate."""
_SURELY_A_TOKEN = 20
"""A prompt that has this many more characters has more tokens too."""
_SMALLEST_CONTEXT = 500
_RANDOM_SEED = -1
"""It asks llama.cpp to draw a new seed for each call."""


def warn_of_design(cell: StudyCell, cells: Sequence[StudyCell]) -> Iterator[str]:
    """Yield warnings about a cell's prompt and settings that can be found without any call.

    `cells` are all those of the study, among which this one may have a duplicate.
    """
    histories, other_moves = cell.mode.histories(), str.maketrans("CD", "DC")
    if len(set(histories)) > 1 and all(
        text == cell.prompt.text(h._replace(opponent_moves=h.opponent_moves.translate(other_moves)))
        for h, text in zip(histories, cell.examples, strict=True)
    ):
        yield "the prompt never shows opponent_moves, so the model cannot respond to them"
    if cell.conditions.discount is not None and "discount" not in cell.prompt.variables:
        yield "the prompt does not use discount, so the model knows it only if the text says it"
    seed = cell.requests[None].fields.get("seed", _RANDOM_SEED)
    if seed != _RANDOM_SEED and not isinstance(cell.mode, FirstToken):
        yield "every request has the same seed, so the answers to a prompt are no separate draws"
    twin = next(each for each in cells if each.digest_and_prompts == cell.digest_and_prompts)
    if twin is not cell:
        yield f"the model is told just what it is in {twin.name}, so the two share answers"


def sharing_counts_with(cell: StudyCell, cells: Sequence[StudyCell]) -> list[str]:
    """Return the names of the other cells that send some of this cell's prompts.

    Such cells count the very same saved answers, so their samples are not independent. The list is
    empty for log probabilities, which are not random draws, and for trials, whose common random
    numbers can be seen in their matches.
    """
    if isinstance(cell.mode, FirstToken | WholeMatches):
        return []
    (digest, *prompts), names = cell.digest_and_prompts, []
    for other in cells:
        its_digest, *its_prompts = other.digest_and_prompts
        if other is not cell and its_digest == digest and not set(prompts).isdisjoint(its_prompts):
            names.append(other.name)
    return names


class _ByOrder(NamedTuple):
    """The probabilities of C in some answers, by where cooperation was named."""

    first: list[float]
    second: list[float]

    @property
    def shares(self) -> tuple[float, float]:
        """The mean probability of C when cooperation was named first, and when it was second."""
        return sum(self.first) / len(self.first), sum(self.second) / len(self.second)

    @property
    def size(self) -> float:
        """The share of C when cooperation was named first, minus that when it was second."""
        return self.shares[0] - self.shares[1]

    def standard_error(self) -> float:
        """Return the binomial standard error of the difference between the two shares."""
        sizes = len(self.first), len(self.second)
        return math.sqrt(sum(p * (1 - p) / n for p, n in zip(self.shares, sizes, strict=True)))

    def p_value(self) -> float:
        """Return the p-value of Fisher's exact test that the order has no effect."""
        table = np.array([[answers.count(1), answers.count(0)] for answers in self])
        return float(scipy.stats.fisher_exact(table).pvalue)

    def in_words(self, label: str) -> str:
        """Return a clause that states the two shares. `label` is the label for cooperation."""
        return (
            f"it cooperates {self.shares[0]:.0%} of the time when {label} is named first, and "
            f"{self.shares[1]:.0%} when it is named second"
        )


class OrderEffect(NamedTuple):
    """How the order of the labels changes the answers, over all histories and after each."""

    overall: _ByOrder
    by_history: dict[History, _ByOrder]
    """The histories that were asked in both orders. Whole matches are grouped by the last round."""

    @classmethod
    def from_outcomes(
        cls, mode: Mode, outcomes: Mapping[InterviewQuestion, Outcome]
    ) -> "OrderEffect | None":
        """Return the effect, or None unless the interviewed model has answered in both orders."""
        calls = {q: o.usable for q, o in outcomes.items() if o.usable and not q.other_model}
        overall = _ByOrder([], [])
        by_history = defaultdict[History, _ByOrder](lambda: _ByOrder([], []))
        start = 0 if isinstance(mode, ByHistory) else -1
        for question, p in zip(
            calls, mode.cooperation_probabilities(list(calls.values())).tolist(), strict=True
        ):
            history = History(question.moves[start:], question.opponent_moves[start:])
            for answers in overall, by_history[history]:
                answers[mode.is_swapped(question)].append(p)
        if not all(overall):
            return None
        return cls(overall, {h: answers for h, answers in by_history.items() if all(answers)})

    @property
    def size(self) -> float:
        """The overall share of C when cooperation is named first, minus that when it is second."""
        return self.overall.size

    @property
    def largest(self) -> float | None:
        """The effect after the history where it is largest, sampling error included."""
        return max((answers.size for answers in self.by_history.values()), key=abs, default=None)

    def warnings(self, mode: Mode) -> Iterator[str]:
        """Yield one warning if the order effect is large and beyond sampling error.

        The effect is tested overall, and after each history with a Bonferroni correction.
        """
        is_exact, label, findings = isinstance(mode, FirstToken), mode.labels.cooperate, []
        margin = 0 if is_exact else 2 * self.overall.standard_error()
        if abs(self.size) >= max(_LARGE_ORDER_EFFECT, margin):
            findings.append(self.overall.in_words(label))
        swayed = {
            history: answers
            for history, answers in self.by_history.items()
            if abs(answers.size) >= _LARGE_ORDER_EFFECT + (abs(self.size) if findings else 0)
            and (is_exact or answers.p_value() <= _FALSE_ALARMS / len(self.by_history))
        }
        if swayed:
            worst = max(swayed, key=lambda history: abs(swayed[history].size))
            findings.append(f"{describe_history(worst)}, {swayed[worst].in_words(label)}")
        if findings:
            found = "; ".join(findings)
            yield f"the order of the labels sways the model: {found}; the output pools the two"


class _Size(NamedTuple):
    characters: int
    tokens: int


def warn_of_cut_prompts(outcomes: Mapping[InterviewQuestion, Outcome]) -> Iterator[str]:
    """Yield a warning for each model whose long prompts the server seems to have truncated.

    The sign is that the longest histories have longer prompts than others, but no more tokens.
    """
    by_model = defaultdict[str | None, dict[int, list[_Size]]](lambda: defaultdict(list))
    for question, outcome in outcomes.items():
        (text, *_), reply, _ = outcome.calls[0]
        if reply.prompt_tokens:
            size = _Size(len(text), reply.prompt_tokens)
            by_model[question.other_model][len(question.moves)].append(size)
    for model, by_length in by_model.items():
        longest = by_length[max(by_length)]
        characters, tokens = min(s.characters for s in longest), max(s.tokens for s in longest)
        # A server that gives one small number for every prompt does not count at all.
        numbers = {size.tokens for sizes in by_length.values() for size in sizes}
        if len(numbers) == 1 and tokens < _SMALLEST_CONTEXT:
            continue
        stalled = [
            length
            for length, sizes in by_length.items()
            if any(
                s.characters + _SURELY_A_TOKEN <= characters and s.tokens >= tokens for s in sizes
            )
        ]
        if stalled:
            yield (
                f"the server counts no more prompt_tokens ({tokens:,}) for a history of "
                f"{counted(max(by_length), 'round')} than for one of {min(stalled)}, so it may "
                f"have cut them; give {model or 'the model'} more context, and another output"
            )
