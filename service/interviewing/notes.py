"""Write the text that describes an interview, in its output and in messages while it runs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from reactive_core.support.naming import abbreviated_list, counted
from service.interviewing.calls import Call, Calls, InterviewQuestion, Reply
from service.interviewing.modes import Mode, Outcome, quoted
from service.interviewing.prompts import Payoffs, describe_history
from service.interviewing.study_design import StudyCell
from service.support.encoding import Document, dumps


def note(
    cell: StudyCell,
    settings: Document,
    warnings: list[str],
    outcomes: Mapping[InterviewQuestion, Outcome],
) -> str:
    """Return the output's note, which describes the interview and shows one of its prompts.

    The first line gives the settings, method and warnings, and can be shown alone.
    """
    (cooperate, defect), temperature = cell.mode.labels, settings["temperature"]
    at_temperature = (
        "the server's own temperature" if temperature is None else f"temperature {temperature:g}"
    )
    payoffs = ", ".join(
        f"{k} = {v}" for k, v in Payoffs.from_conditions(cell.conditions)._asdict().items()
    )
    sentences = [
        f"This is an interview of the language model {settings['model']}, at {at_temperature}, "
        f"with the label {cooperate} for cooperation and {defect} for defection, "
        f"and the payoffs {payoffs}.",
        *(
            f"The server's name for {model} was {abbreviated_list(names)}."
            for model, names in settings["served_models"].items()
            if names != [model]
        ),
        cell.mode.method(),
        _describe_label_order(cell.mode, settings["order_effect"]),
        *(f"Each request also had {dumps(x).decode()}." for x in filter(None, [settings["extra"]])),
        *(f"{text[0].upper()}{text[1:]}." for text in warnings),
    ]
    system = f"System message:\n{settings['system']}\n\n" if settings["system"] else ""
    # An early round, in which the two have played differently if they ever did.
    shown = max(
        outcomes, key=lambda q: (len(q.moves) < 3, q.moves != q.opponent_moves, len(q.moves))
    )
    prompt = outcomes[shown].calls[0].conversation[0]
    return f"{' '.join(sentences)}\n\n{system}Prompt, {describe_history(shown.history)}:\n{prompt}"


def _describe_label_order(mode: Mode, effect: float | None) -> str:
    """Return a sentence on whether the labels' order was balanced, and on its measured effect."""
    if not mode.counterbalance:
        return "The order in which the labels are named was not balanced, and may sway it."
    measured = (
        "" if effect is None else f", which changed its share of C by {abs(effect):.2f} overall"
    )
    return f"Each label was named first half of the time{measured}."


def warn_of_repeated_questions(mode: Mode, outcomes: Collection[Outcome]) -> Iterator[str]:
    """Yield warnings about questions that needed a follow-up, or a retry after a cut reply.

    The answer to a second asking is not an unbiased draw from all that the model says.
    """
    if followed := _followed_up(outcomes):
        yield (
            f"{len(followed):,} of the {len(outcomes):,} answers stated no move, and were followed "
            f"up with a request for the label alone. One was {quoted(followed[0])}"
        )
    answered = [outcome for outcome in outcomes if mode.move(outcome.usable)]
    if cut := sum(
        any(call.reply.cut_short and not mode.is_answer(call.reply) for call in outcome.calls)
        for outcome in answered
    ):
        yield (
            f"{cut:,} of the {len(outcomes):,} questions were asked again after a limit on tokens "
            "cut the reply short, which favours short answers"
        )


def _followed_up(outcomes: Collection[Outcome]) -> list[str]:
    """Return the first, unreadable answer of each question that needed a follow-up."""
    last_calls = (outcome.usable or outcome.calls[-1] for outcome in outcomes)
    return [call.conversation[1] for call in last_calls if call.follow_ups]


def answers_as_read(mode: Mode, outcomes: Collection[Outcome]) -> Iterator[str]:
    """Yield a message for each move, with how many answers were read as it and the longest one."""
    calls = [outcome.usable for outcome in outcomes if outcome.usable]
    for move, word in ("C", "cooperation"), ("D", "defection"):
        if texts := [call.reply.text for call in calls if mode.move(call) == move]:
            example = quoted(max(texts, key=len))
            yield f"read {len(texts):,} of {len(calls):,} answers as {word}, such as {example}"


def changed_readings(mode: Mode, calls: Sequence[Call]) -> Iterator[str]:
    """Yield messages on how many saved answers the present `answer_pattern` reads differently.

    There is at most one message for each pattern that was in use when the calls arrived.
    """
    for pattern in dict.fromkeys(call.pattern for call in calls):
        earlier = replace(mode, pattern=pattern)
        moves = [(earlier.move(c), mode.move(c)) for c in calls if c.pattern == pattern]
        if changed := [(before, now) for before, now in moves if before != now]:
            lost = sum(now is None for _, now in changed)
            gained = sum(before is None for before, _ in changed)
            now, before = (
                f"with --answer-pattern {each.pattern!r}" if each else "without --answer-pattern"
                for each in (mode.pattern, pattern)
            )
            yield (
                f"{len(changed):,} of {len(moves):,} saved answers are read differently {now} "
                f"than {before}: {len(changed) - lost - gained:,} changed to the other move, "
                f"{gained:,} became readable and {lost:,} became unreadable"
            )


def calls_to_make(cells: Sequence[StudyCell], left: int) -> str:
    """Return the message that announces how many calls a study is about to make.

    `left` is the number of its questions that have no saved answer.
    """
    text = f"{counted(left, 'call')} to make"
    if cells[1:]:
        text += f" for {len(cells):,} interviews"
    told = [(cell.requests[None].digest, text) for cell in cells for text in set(cell.examples)]
    if left and len(set(told)) < len(told):
        text += ", or fewer, since some of their prompts are the same"
    if left and (follow_ups := cells[0].mode.most_follow_ups):
        text += f", and up to {follow_ups} more for each answer that states no move"
    if left < (questions := sum(cell.mode.questions for cell in cells)):
        text += f"; {questions - left:,} answers are saved already"
    return text


def totals(mode: Mode, outcomes: Collection[Outcome]) -> Document:
    """Return the output's counts of calls, tokens, follow-ups and questions without a move."""
    return {
        "followed_up": len(_followed_up(outcomes)),
        "unreadable": sum(map(mode.has_given_up, outcomes)),
        "unanswered": sum(map(mode.has_failed, outcomes)),
    } | _usage([call.reply for outcome in outcomes for call in outcome.calls])


def _usage(replies: list[Reply]) -> Document:
    """Return the number of calls and their total prompt and completion tokens.

    A total is None unless the server counted the tokens of every call.
    """
    usage: Document = {"calls": len(replies)}
    for key in "prompt_tokens", "completion_tokens":
        counts = [getattr(reply, key) for reply in replies]
        usage[key] = None if None in counts else sum(counts)
    return usage


def calls_made(calls: Calls) -> str:
    """Return the message that says how many calls this run made, and how many tokens they used."""
    count, sent, received = _usage(calls.new).values()
    tokens = "the server did not count their tokens"
    if None not in (sent, received):
        tokens = f"they used {sent + received:,} tokens, {sent:,} in and {received:,} out"
    return (
        f"made {counted(count, 'call')}, saved in {calls.path}; {tokens}"
        if count
        else "made 0 calls"
    )
