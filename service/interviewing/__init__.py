"""Interview a language model through an OpenAI-compatible server.

An interview asks one model for its moves under one set of settings. A study has one interview,
or cell, for each combination of the varied values. A question asks for one move, and may take
several calls to the server. The modules are:

study_design  makes one checked interview for each combination of the varied values
prompts       writes the messages for a history
chat          makes one call; `transport` times it and finds hidden rate limits
labels        reads a move or a probability from a reply
calls         the file that keeps every reply, and the settings under which it is reused
modes         which histories are asked, and what is made of the replies; also `logprobs`, `matches`
asking        makes many calls at once, but none that the file has
cautions      the warnings about prompts; `provenance` has those about the replies' models and ids
notes         what the output and the messages say
outputs       the file that is written
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from reactive_core.model import DistributionLike, PayoffsLike, StrategyLike, is_single
from reactive_core.support.cell_text import with_controls_spelt_out
from reactive_core.support.checks import whole
from reactive_core.support.errors import refuse
from service.interviewing import cautions, chat, notes, outputs
from service.interviewing.asking import Asking, Saved
from service.interviewing.calls import Calls, drop_torn_line, locked
from service.interviewing.study_design import (
    Design,
    StudyCell,
    StudyFactors,
    build_cells,
    naming_cell_in_errors,
)
from service.support.encoding import encodable

__all__ = ["interview"]


def interview(
    *,
    url: str,
    model: str | None = None,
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
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    vary: Mapping[str, Sequence[Any] | Mapping[str, Any]] | None = None,
    counterbalance: bool = False,
    against: StrategyLike | Sequence[StrategyLike] | None = None,
    matches: int = 10,
    extra: Mapping[str, Any] | None = None,
    dry_run: bool = False,
    max_calls: int = 5000,
    concurrency: int = 4,
    timeout: float = 600,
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
        `FILE.json`, or with `against` also `FILE.csv`. Every call goes to `FILE.calls.jsonl`.
    depth : int, optional
        The model is asked about every history of up to this many rounds. Without it, the model
        plays whole matches in a small trial, which needs `rounds` or `discount`.
    logprobs : bool
        With `depth`, each probability of C is read from the log probabilities of one token.
    answers : int
        With `depth` and without `logprobs`, how often each history is asked.
    samples, repetitions, seed : int
        For the trial, as in `reactive_core.trial`, but each sample is played once.
    prompt : str, optional
        The text of a Jinja template for the user's message. Its variables are `moves`,
        `opponent_moves`, `cooperate`, `defect`, `first`, `second`, `payoffs`, `rounds` and
        `discount`.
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
    vary : mapping, optional
        From an option or a variable of the prompt to its values, for an interview with each
        combination. The options are `model`, `prompt`, `system`, `labels`, `temperature`, the
        conditions, `benefit` and `cost`. Values in a mapping go by their keys, and a list of
        prompts or system messages is numbered.
    counterbalance : bool
        Names each label first in half of the prompts, as `first` and `second`, and pools them.
    against : strategy or list, optional
        The model plays live matches of `rounds` against each: a strategy, `"self"`, or
        `"model:NAME"` at the same address.
    matches : int
        How many against each.
    extra : mapping, optional
        Fields to add to every request. A value of None removes its field.
    dry_run : bool
        Sends and writes nothing, and gives only the number of `calls` and one `prompt`.
    max_calls : int
        An interview that has more calls to make is refused before the first.
    concurrency : int
        How many calls are under way at once.
    timeout : float
        The seconds that one call may take. A call that takes longer is tried again.
    progress : callable, optional
        Is given the share of the answers that are in.

    Returns
    -------
    dict
        What was written: the player's `name`, the `interview`'s settings, a `note` that says them
        in words, the `conditions` and any `warnings`. With those come its `counts`, or with
        `logprobs` its `strategy`, or else all that a filled-in trial has. With `vary` it is
        a list of such `interviews`. With `against` it has those and one `log`, with a row for
        each round.

    Examples
    --------
    >>> from service.interviewing import interview
    >>> server = {"url": "http://127.0.0.1:8080/v1", "model": "mine"}
    >>> interview(**server, depth=2, output="mine.json", dry_run=True)["calls"]
    420
    """
    if against is not None and opponents is not None:
        raise refuse("does not go with against, which names the opponents", "opponents")
    design = Design(
        depth=depth,
        logprobs=logprobs,
        answers=answers,
        samples=samples,
        repetitions=repetitions,
        seed=seed,
        answer_pattern=answer_pattern,
        counterbalance=counterbalance,
        against=_listed(against),
        matches=matches,
        extra=chat.checked_extra(extra),
    )
    factors = StudyFactors(
        model, prompt, system, labels, temperature, payoffs, noise, rounds, discount, opponents
    )
    cells = build_cells(design, factors, vary or {})
    if design.against:
        outputs.check_fits_a_log(cells[0])
    chat.checked_url(url)
    concurrency = whole(concurrency, "concurrency", least=1)
    timeout = chat.checked_timeout(timeout)
    path, calls_path = outputs.checked_paths(Path(output).expanduser(), bool(design.against))
    most = whole(max_calls, "max_calls", least=0)
    if not (dry_run or calls_path.exists()):
        _check_size(sum(cell.mode.questions for cell in cells), most)
    for cell in cells:
        cell.check_prompt()

    with ExitStack() as stack:
        if not dry_run:
            stack.enter_context(locked(calls_path))
        calls = Calls(calls_path)
        left = sum(_saved(cell, calls).questions_left() for cell in cells)
        if not dry_run:
            _check_size(left, most)
        for cell in cells:
            reread = _saved(cell, calls).answers_read_with_another_pattern()
            for text in notes.changed_readings(cell.mode, reread):
                _say(f"{cell.name}: {text}" if cell.varied else text)
        for text in dict.fromkeys(
            text for cell in cells for text in cautions.warn_of_design(cell, cells)
        ):
            _say(text)
        if dry_run:
            return {"calls": left, "prompt": cells[0].examples[:7][-1]}

        server = stack.enter_context(closing(chat.Chat(url, timeout)))
        drop_torn_line(calls_path)
        _say(notes.calls_to_make(cells, left))
        alone = f" ({encodable(path.stem)})" if not (vary or design.against) else ""
        try:
            study = list(_interviews(cells, alone, calls, server, concurrency, progress))
        finally:
            _say(notes.calls_made(calls))

    found = outputs.build_documents(study, design)
    document = found[0] if alone else {"interviews": found}
    if design.against:
        document = outputs.with_one_log(found)
    outputs.write(document, path)
    return document


def _check_size(calls: int, most: int) -> None:
    """Refuse an interview that needs more than `most` calls."""
    if calls > most:
        detail = f"this interview needs {calls:,} calls, which is more than {most:,}"
        raise refuse(f"{detail}; raise the limit, or ask for less", "max_calls")


def _listed(against: Any) -> list[Any]:
    """Return the argument `against` as a list of opponents, which is empty for None."""
    if against is None or is_single(against):
        return [] if against is None else [against]
    if not len(against):
        raise refuse("needs at least one opponent", "against")
    return list(against)


def _saved(cell: StudyCell, calls: Calls) -> Saved:
    """Return a view of the saved calls that belong to this cell."""
    return Saved(cell.mode, cell.prompt, cell.requests, calls)


def _interviews(
    cells: Sequence[StudyCell],
    after_the_name: str,
    calls: Calls,
    server: chat.Chat,
    concurrency: int,
    progress: Callable[[float], None] | None,
) -> Iterator[outputs.Finished]:
    """Run the interview of each cell in turn, and yield its results.

    The `progress` callback gets the share of all the study's questions that are done.
    """
    in_all, earlier = sum(cell.mode.questions for cell in cells), 0

    def on_answer(done: int) -> None:
        if progress:
            progress((earlier + done) / in_all)

    for cell in cells:
        name = cell.name + after_the_name
        asking = Asking(_saved(cell, calls), server, concurrency, on_answer)
        with naming_cell_in_errors(cell.varied):
            found = cell.mode.run(asking, name)
            cell.mode.check_both_labels_fit(asking.outcomes.values())
        for text in notes.answers_as_read(cell.mode, asking.outcomes.values()):
            _say(f"{name}: {text}" if cell.varied else text)
        yield outputs.Finished(cell, name, found, asking.outcomes)
        earlier += cell.mode.questions


def _say(text: str) -> None:
    """Print a note to the standard error, with any control characters escaped."""
    print(f"note: {with_controls_spelt_out(text)}", file=sys.stderr)
