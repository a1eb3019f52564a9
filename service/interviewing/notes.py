"""What an interview says of itself, in its output and while it runs."""

from collections.abc import Collection, Iterator

from reactive_core.conditions import Conditions
from reactive_core.naming import counted
from service.encoding import Document
from service.interviewing.calls import Calls, Reply
from service.interviewing.modes import Mode, Outcome, quoted
from service.interviewing.prompts import Payoffs, Prompt


def note(settings: Document, mode: Mode, conditions: Conditions, warnings: list[str]) -> str:
    """One line that stands by itself, and then the prompts."""
    (cooperate, defect), temperature = mode.labels, settings["temperature"]
    heat = "the server's own temperature" if temperature is None else f"temperature {temperature:g}"
    payoffs = ", ".join(f"{k} = {v}" for k, v in Payoffs.of(conditions)._asdict().items())
    sentences = [
        f"This is an interview of the language model {settings['model']}, at {heat}, with the "
        f"label {cooperate} for cooperation and {defect} for defection, and the payoffs {payoffs}.",
        mode.method(),
        *(f"{text[0].upper()}{text[1:]}." for text in warnings),
    ]
    system = f"System message:\n{settings['system']}\n\n" if settings["system"] else ""
    return f"{' '.join(sentences)}\n\n{system}Prompt:\n{settings['prompt']}"


def of_prompt(prompt: Prompt, mode: Mode, conditions: Conditions) -> Iterator[str]:
    """Warnings of what the model was not told."""
    if not prompt.shows_moves and len(mode.histories()) > 1:
        yield "the prompt uses neither moves nor opponent_moves"
    if conditions.discount is not None and "discount" not in prompt.variables:
        yield "the prompt does not use discount, so the model knows it only if the text says it"


def of_second_askings(mode: Mode, outcomes: Collection[Outcome]) -> Iterator[str]:
    """Warnings, since such an answer is no fair draw from all that the model says."""
    if followed := _followed_up(outcomes):
        yield (
            f"{len(followed):,} of the {len(outcomes):,} answers stated no move, and were followed "
            f"up with a request for the label alone. One was {quoted(followed[0])}"
        )
    answered = [outcome for outcome in outcomes if mode.move(outcome.usable)]
    if cut := sum(any(call.reply.cut_short for call in outcome.calls) for outcome in answered):
        yield (
            f"{cut:,} of the {len(outcomes):,} questions were asked again after a limit on tokens "
            "cut the reply short, which favours short answers"
        )


def _followed_up(outcomes: Collection[Outcome]) -> list[str]:
    """The answers that needed a follow-up, one for each such question."""
    last_calls = (outcome.usable or outcome.calls[-1] for outcome in outcomes)
    return [call.conversation[1] for call in last_calls if call.follow_ups]


def answers_as_read(mode: Mode, outcomes: Collection[Outcome]) -> Iterator[str]:
    """For each move, how often it was read, and the longest answer that it was read from."""
    calls = [outcome.usable for outcome in outcomes if outcome.usable]
    for move, word in ("C", "cooperation"), ("D", "defection"):
        if texts := [call.reply.text for call in calls if mode.move(call) == move]:
            example = quoted(max(texts, key=len))
            yield f"read {len(texts):,} of {len(calls):,} answers as {word}, such as {example}"


def calls_to_make(mode: Mode, left: int) -> str:
    text = f"{counted(left, 'call')} to make"
    if left and mode.most_follow_ups:
        text += f", and up to {mode.most_follow_ups} more for each answer that states no move"
    if left < mode.questions:
        text += f"; {mode.questions - left:,} answers are saved already"
    return text


def totals(mode: Mode, outcomes: Collection[Outcome]) -> Document:
    """For the output."""
    return {
        "followed_up": len(_followed_up(outcomes)),
        "unreadable": sum(map(mode.has_given_up, outcomes)),
        "unanswered": sum(map(mode.has_failed, outcomes)),
    } | _usage([call.reply for outcome in outcomes for call in outcome.calls])


def _usage(replies: list[Reply]) -> Document:
    """The tokens are None unless the server counted those of every call."""
    usage: Document = {"calls": len(replies)}
    for key in "prompt_tokens", "completion_tokens":
        counts = [getattr(reply, key) for reply in replies]
        usage[key] = None if None in counts else sum(counts)
    return usage


def calls_made(calls: Calls) -> str:
    count, sent, received = _usage(calls.new).values()
    tokens = "the server did not count their tokens"
    if None not in (sent, received):
        tokens = f"they used {sent + received:,} tokens, {sent:,} in and {received:,} out"
    return (
        f"made {counted(count, 'call')}, saved in {calls.path}; {tokens}"
        if count
        else "made 0 calls"
    )
