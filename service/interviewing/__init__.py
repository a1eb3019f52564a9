"""Interview a language model through an OpenAI-compatible server.

prompts   a history -> the messages
chat      the messages -> a reply, by one call
labels    a reply -> a move, or a chance
calls     the file that keeps every reply, and the settings under which it is reused
modes     which histories are asked, and the output that the replies make; `logprobs` is one more
asking    many calls at once, but none that the file has
notes     what the output and the messages say
"""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from importlib.metadata import version
from pathlib import Path
from typing import Any

from reactive_core.black_box.policies import checked_depth
from reactive_core.checks import number, whole
from reactive_core.conditions import Conditions
from reactive_core.errors import refuse
from reactive_core.games import Payoffs
from reactive_core.opponents import DistributionLike, as_distribution
from reactive_core.questions.trial import form as trial_form
from reactive_core.questions.trial.planning import Plan as TrialPlan
from service.encoding import dumps, encodable
from service.files.writing import check_destination, write_whole
from service.interviewing import calls, chat, modes, notes
from service.interviewing.asking import Asking, Saved
from service.interviewing.calls import Calls, drop_torn_line, locked
from service.interviewing.labels import Labels, checked_pattern
from service.interviewing.logprobs import FirstToken
from service.interviewing.prompts import NEUTRAL, Prompt

__all__ = ["interview"]


def interview(
    *,
    url: str,
    model: str,
    output: str | os.PathLike[str],
    depth: int | None = None,
    logprobs: bool = False,
    answers: int = 20,
    samples: int = 128,
    repetitions: int = 4,
    seed: int = 0,
    prompt: str | None = None,
    system: str | None = None,
    labels: str | Sequence[str] = ("C", "D"),
    answer_pattern: str | None = None,
    temperature: float | None = None,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    dry_run: bool = False,
    max_calls: int = 5000,
    concurrency: int = 4,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Ask a language model for its moves, and save them in a form that a report takes.

    It needs the extra `llm`. The number of calls, and at the end their tokens, are printed to the
    standard error. A server that fails raises `ConnectionError`. After any failure, the same call
    goes on from the answers that had arrived. docs/interviews.md has the rules.

    Parameters
    ----------
    url, model : str
        An OpenAI-compatible base address, and the model's name there. The key, if the server needs
        one, is the environment's `OPENAI_API_KEY`.
    output : path
        `FILE.json`. Every call is appended to `FILE.calls.jsonl`.
    depth : int, optional
        The model is asked about every history of up to this many rounds. Without it, the model
        plays whole matches in a small trial, which needs `rounds` or `discount`.
    logprobs : bool
        With `depth`, each chance is read from the log probabilities of one token.
    answers : int
        With `depth` and without `logprobs`, how often each history is asked.
    samples, repetitions, seed : int
        For the trial, as in `reactive_core.trial`, but each sample is played once.
    prompt : str, optional
        The text of a Jinja template for the user's message. Its variables are `moves`,
        `opponent_moves`, `cooperate`, `defect`, `payoffs`, `rounds` and `discount`.
    system : str, optional
        The system message.
    labels : pair of str
        What the model calls cooperation and defection.
    answer_pattern : str, optional
        A regular expression with one group, whose last match in an answer holds the label. By
        default an answer's first or last line must state the move.
    temperature : float, optional
        By default none is sent.
    payoffs, noise, rounds, discount, opponents : see `reactive_core.reactive_means`
    dry_run : bool
        Sends and writes nothing, and gives only the number of `calls` and one `prompt`.
    max_calls : int
        An interview that has more calls to make is refused before the first.
    concurrency : int
        How many calls are under way at once.
    progress : callable, optional
        Is given the share of the answers that are in.

    Returns
    -------
    dict
        What was written: the player's `name`, the `interview`'s settings, a `note` that says them
        in words, the `conditions` and any `warnings`. With those come its `counts`, or with
        `logprobs` its `strategy`, or else all that a filled-in trial has.

    Examples
    --------
    >>> from service.interviewing import interview
    >>> server = {"url": "http://127.0.0.1:8080/v1", "model": "mine"}
    >>> interview(**server, depth=2, output="mine.json", dry_run=True)["calls"]
    420
    """
    if depth is not None and rounds is not None:
        raise refuse("give either depth, to show the last rounds, or rounds, but not both")
    if depth is None and rounds is None and discount is None:
        raise refuse("give either depth, to show the last rounds, or rounds, to play whole matches")
    if logprobs and depth is None:
        raise refuse("needs depth, and not whole matches", "logprobs")
    if logprobs and answer_pattern is not None:
        raise refuse("does not apply to log probabilities", "answer_pattern")
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    labels = Labels.of(labels, by_first_token=logprobs)
    pattern, plan = checked_pattern(answer_pattern), None
    mode: modes.Mode
    if depth is None:
        plan = TrialPlan.of(conditions, distribution, samples, repetitions, seed, small=True)
        mode = modes.WholeMatches(labels, pattern, plan)
    elif logprobs:
        mode = FirstToken(labels, pattern, checked_depth(depth), answers=1)
    else:
        answers = whole(answers, "answers", least=1)
        mode = modes.Counting(labels, pattern, checked_depth(depth), answers)

    settings = _checked_settings(model, prompt, system, labels, temperature)
    template = Prompt(settings["prompt"], settings["system"], labels, conditions)
    examples = list(map(template.text, mode.histories()))
    chat.checked_url(url)
    concurrency = whole(concurrency, "concurrency", least=1)
    path, of_calls = _checked_paths(output)
    most = whole(max_calls, "max_calls", least=0)
    name = f"{settings['model']} ({encodable(path.stem)})"
    fields = chat.request_fields(settings["model"], settings["temperature"], logprobs)
    digest = calls.digest_of_request(fields, settings["system"])
    older_digests = calls.digests_of_release_1_2(settings, conditions, logprobs, plan)

    with ExitStack() as stack:
        if not dry_run:
            stack.enter_context(locked(of_calls))
        saved = Saved(mode, template, Calls(of_calls, settings["model"], digest, older_digests))
        left = saved.questions_left()
        if dry_run:
            return {"calls": left, "prompt": examples[min(len(examples) - 1, 6)]}
        if left > most:
            detail = f"this interview needs {left:,} calls, which is more than {most:,}"
            raise refuse(f"{detail}; raise the limit, or ask for less", "max_calls")

        server = stack.enter_context(closing(chat.Chat(url, fields)))
        asking = Asking(saved, server, concurrency, progress)
        drop_torn_line(of_calls)
        _say(notes.calls_to_make(mode, left))
        try:
            found = mode.run(asking, name)
            for text in notes.answers_as_read(mode, asking.outcomes):
                _say(text)
        finally:
            _say(notes.calls_made(saved.calls))

    outcomes = asking.outcomes
    warnings = [
        *notes.of_second_askings(mode, outcomes),
        *found.pop("warnings"),
        *notes.of_prompt(template, mode, conditions),
    ]
    document = {
        "name": name,
        "interview": settings
        | {"depth": depth, "logprobs": logprobs, "answer_pattern": answer_pattern}
        | notes.totals(mode, outcomes)
        | {"version": version("reactive-means")},
        "note": notes.note(settings, mode, conditions, warnings),
        "warnings": warnings,
        "conditions": trial_form.conditions_as_written(conditions, distribution),
    } | found
    write_whole(path, [dumps(document), b"\n"])
    return document


def _checked_settings(
    model: str, prompt: str | None, system: str | None, labels: Labels, temperature: float | None
) -> dict[str, Any]:
    texts = {
        "model": model,
        "prompt": NEUTRAL if prompt is None else prompt,
        "system": system or "",
    }
    for key, text in texts.items():
        if not isinstance(text, str) or encodable(text) != text or not (text or key == "system"):
            raise refuse("needs text", key)
    if temperature is not None and (temperature := number(temperature, "temperature")) < 0:
        raise refuse(f"must be at least 0, not {temperature:g}", "temperature")
    return texts | {"system": system or None, "labels": list(labels), "temperature": temperature}


def _checked_paths(output: str | os.PathLike[str]) -> tuple[Path, Path]:
    path = Path(output).expanduser()
    if path.suffix.lower() != ".json":
        raise refuse("needs the ending .json", "output")
    paths = path, path.with_suffix(".calls.jsonl")
    for each in paths:
        check_destination(each)
    return paths


def _say(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)
