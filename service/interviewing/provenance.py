"""Check where the replies came from, by the model's name and the id that each one carries."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

import scipy

from reactive_core.logs import REPLAY
from reactive_core.support.naming import abbreviated_list, counted
from service.interviewing.calls import InterviewQuestion, Reply
from service.interviewing.logprobs import FirstToken
from service.interviewing.modes import Mode, Outcome

ServedNames: TypeAlias = dict[str, Counter[str]]
"""For each model that was asked for, how many answers came under each name."""

_FEWEST_IDS = 900
"""A lower bound on the number of ids that a server draws from. Ollama has 999."""
_FALSE_ALARMS = 1e-5


def count_served_names(model: str, outcomes: Mapping[InterviewQuestion, Outcome]) -> ServedNames:
    """Return the names in the usable replies of an interview of `model`, and of its opponents."""
    served = defaultdict[str, Counter[str]](Counter)
    for question, outcome in outcomes.items():
        if outcome.usable and (name := outcome.usable.reply.served_model):
            served[question.other_model or model][name] += 1
    return dict(served)


def merge_served_names(interviews: Iterable[ServedNames]) -> ServedNames:
    """Return the totals over all the interviews of a study."""
    merged = defaultdict[str, Counter[str]](Counter)
    for served in interviews:
        for model, names in served.items():
            merged[model] += names
    return dict(merged)


def warn_of_served_names(models: Iterable[str], served: ServedNames) -> Iterator[str]:
    """Yield a warning for each of the models that had several names, or shared one with another.

    `served` covers the whole study. A name may differ from the one that was asked for, since
    servers add dates and paths.
    """
    for model in models:
        if len(names := served[model]) > 1:
            shares = [f"{name!r} ({counted(n, 'answer')})" for name, n in names.items()]
            yield (
                f"the model that was served for {model} changed during the run, so the answers "
                f"may come from different models: {abbreviated_list(shares)}"
            )
        for name in names:
            if (sharing := [other for other in served if name in served[other]])[1:]:
                yield (
                    f"the server answered for {abbreviated_list(sharing)} with one model, "
                    f"{name!r}, so they are not different players; check which models it has loaded"
                )


def warn_of_replays(mode: Mode, outcomes: Mapping[InterviewQuestion, Outcome]) -> Iterator[str]:
    """Yield a warning if most answers to some prompts share an id, beyond any coincidence."""
    if isinstance(mode, FirstToken):  # Log probabilities are not draws, so a copy is as good.
        return
    by_prompt = defaultdict[object, list[Reply]](list)
    texts_by_id = defaultdict[str | None, set[str]](set)
    for question, outcome in outcomes.items():
        for call in outcome.calls:
            if call.reply.id and mode.is_answer(call.reply):
                by_prompt[question.other_model, call.conversation].append(call.reply)
                texts_by_id[call.reply.id].add(call.reply.text)
    repeated = [replies for replies in by_prompt.values() if replies[1:]]
    majorities = []
    for replies in repeated:
        ((shared_id, copies),) = Counter(reply.id for reply in replies).most_common(1)
        # Some servers put one fixed id on every reply, whatever its text.
        if 2 * copies > len(replies) and len(texts_by_id[shared_id]) == 1:
            majorities.append((copies, len(replies)))
    if _exceed_coincidence(majorities, len(repeated)):
        copies, answers = max(majorities)
        yield (
            f"{REPLAY.reason}: for {len(majorities):,} of the {len(repeated):,} prompts that were "
            f"sent more than once, most answers share one id, as {copies:,} of {answers:,} do "
            "for one. They are not separate draws, so a report or a comparison gives no verdict; "
            f"{REPLAY.advice}"
        )


def _exceed_coincidence(majorities: list[tuple[int, int]], prompts: int) -> bool:
    """Return whether random ids would hardly ever repeat this much in so many prompts.

    Each majority is k answers with one id, out of n. Its probability is at most
    p = C(n, k) / ids^(k - 1), so the number of prompts that are as extreme is about Poisson, with
    a mean of at most p * prompts.
    """
    bounds = sorted(math.comb(n, k) / _FEWEST_IDS ** (k - 1) for k, n in majorities)
    return any(scipy.special.pdtrc(i, p * prompts) < _FALSE_ALARMS for i, p in enumerate(bounds))
