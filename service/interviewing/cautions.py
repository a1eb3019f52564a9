"""Signs that the answers do not mean what they seem to: in the prompts, their order and size."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.logs import History
from reactive_core.support.naming import counted
from service.interviewing.calls import Question
from service.interviewing.logprobs import FirstToken
from service.interviewing.matches import WholeMatches
from service.interviewing.modes import ByHistory, Mode, Outcome
from service.interviewing.prompts import described
from service.interviewing.study_design import Cell

_LARGE_ORDER_EFFECT = 0.1
_FALSE_ALARMS = 0.05
"""The most probability of a false warning about any of the histories."""
_SURELY_A_TOKEN = 20
"""A prompt that has this many more characters has more tokens too."""
_SMALLEST_CONTEXT = 500
_RANDOM_SEED = -1
"""It asks llama.cpp to draw a new seed for each call."""


def of_cell(cell: Cell, cells: Sequence[Cell]) -> Iterator[str]:
    """Warnings that need no call."""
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
    twin = next(each for each in cells if each.all_it_is_told == cell.all_it_is_told)
    if twin is not cell:
        yield f"the model is told just what it is in {twin.name}, so the two share answers"


def sharing_counts_with(cell: Cell, cells: Sequence[Cell]) -> list[str]:
    """The other cells that send some of its prompts, and so count the very same answers.

    Log probabilities are no draws, and the shared luck of trials is seen in their matches.
    """
    if isinstance(cell.mode, FirstToken | WholeMatches):
        return []
    (digest, *prompts), names = cell.all_it_is_told, []
    for other in cells:
        its_digest, *its_prompts = other.all_it_is_told
        if other is not cell and its_digest == digest and not set(prompts).isdisjoint(its_prompts):
            names.append(other.name)
    return names


class _ByOrder(NamedTuple):
    """The probabilities of C in some answers, by where cooperation was named."""

    first: list[float]
    second: list[float]

    @property
    def shares(self) -> tuple[float, float]:
        return sum(self.first) / len(self.first), sum(self.second) / len(self.second)

    @property
    def size(self) -> float:
        return self.shares[0] - self.shares[1]

    def standard_error(self) -> float:
        return math.sqrt(sum(p * (1 - p) / len(n) for p, n in zip(self.shares, self, strict=True)))

    def p_value(self) -> float:
        """Return that of Fisher's exact test, which holds for few counted answers too."""
        table = np.array([[answers.count(1), answers.count(0)] for answers in self])
        return float(scipy.stats.fisher_exact(table).pvalue)

    def in_words(self, label: str) -> str:
        return (
            f"it cooperates {self.shares[0]:.0%} of the time when {label} is named first, and "
            f"{self.shares[1]:.0%} when it is named second"
        )


class OrderEffect(NamedTuple):
    """How the order of the labels changes the answers, over all histories and after each."""

    overall: _ByOrder
    by_history: dict[History, _ByOrder]
    """Those that were asked in both orders. In whole matches, only the last round counts."""

    @classmethod
    def of(cls, mode: Mode, outcomes: Mapping[Question, Outcome]) -> "OrderEffect | None":
        """Return the effect, or None unless the interviewed model has answered in both orders."""
        calls = {q: o.usable for q, o in outcomes.items() if o.usable and not q.other_model}
        overall = _ByOrder([], [])
        by_history = defaultdict[History, _ByOrder](lambda: _ByOrder([], []))
        start = 0 if isinstance(mode, ByHistory) else -1
        for question, p in zip(calls, mode.chances(list(calls.values())).tolist(), strict=True):
            history = History(question.moves[start:], question.opponent_moves[start:])
            for answers in overall, by_history[history]:
                answers[mode.is_swapped(question)].append(p)
        if not all(overall):
            return None
        return cls(overall, {h: answers for h, answers in by_history.items() if all(answers)})

    @property
    def size(self) -> float:
        return self.overall.size

    @property
    def largest(self) -> float | None:
        """The effect after the history where it is largest, sampling error included."""
        return max((answers.size for answers in self.by_history.values()), key=abs, default=None)

    def warnings(self, mode: Mode) -> Iterator[str]:
        """Yield one warning if the effect is large and beyond sampling error, overall or once."""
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
            findings.append(f"{described(worst)}, {swayed[worst].in_words(label)}")
        if findings:
            found = "; ".join(findings)
            yield f"the order of the labels sways the model: {found}; the output pools the two"


class _Size(NamedTuple):
    characters: int
    tokens: int


def of_cut_prompts(outcomes: Mapping[Question, Outcome]) -> Iterator[str]:
    """A warning if the longest histories have longer prompts than others, but no more tokens."""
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
