"""Signs that the answers do not mean what they seem to: in the prompts, their order and size."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from reactive_core.naming import counted
from service.interviewing.calls import Question
from service.interviewing.cells import Cell
from service.interviewing.logprobs import FirstToken
from service.interviewing.matches import WholeMatches
from service.interviewing.modes import Mode, Outcome

_LARGE_ORDER_EFFECT = 0.1
_SURELY_A_TOKEN = 20
"""A prompt that has this many more characters has more tokens too."""
_SMALLEST_CONTEXT = 500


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
    if "seed" in cell.requests[None].fields and not isinstance(cell.mode, FirstToken):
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


class OrderEffect(NamedTuple):
    shares: tuple[float, float]
    """Of C, when cooperation is named first, and when it is named second."""
    standard_error: float

    @classmethod
    def of(cls, mode: Mode, outcomes: Mapping[Question, Outcome]) -> "OrderEffect | None":
        """None unless the interviewed model has answered in both orders."""
        calls = {q: o.usable for q, o in outcomes.items() if o.usable and not q.other_model}
        chances, by_order = mode.chances(list(calls.values())), defaultdict(list)
        for question, chance in zip(calls, chances.tolist(), strict=True):
            by_order[mode.is_swapped(question)].append(chance)
        if len(by_order) < 2:
            return None
        first, second = (sum(by_order[order]) / len(by_order[order]) for order in (False, True))
        variance = first * (1 - first) / len(by_order[False])
        variance += second * (1 - second) / len(by_order[True])
        return cls((first, second), 0 if isinstance(mode, FirstToken) else math.sqrt(variance))

    @property
    def size(self) -> float:
        return self.shares[0] - self.shares[1]

    def warnings(self, mode: Mode) -> Iterator[str]:
        if abs(self.size) >= max(_LARGE_ORDER_EFFECT, 2 * self.standard_error):
            yield (
                f"the order of the labels sways the model: it cooperates {self.shares[0]:.0%} of "
                f"the time when {mode.labels.cooperate} is named first, and {self.shares[1]:.0%} "
                "when it is named second; the output pools the two"
            )


class _Size(NamedTuple):
    characters: int
    tokens: int


def of_cut_prompts(outcomes: Mapping[Question, Outcome]) -> Iterator[str]:
    """A warning if the longest histories have longer prompts than others, but no more tokens."""
    by_model = defaultdict[str | None, dict[int, list[_Size]]](lambda: defaultdict(list))
    for question, outcome in outcomes.items():
        (text, *_), reply = outcome.calls[0]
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
