"""What an interview says of itself, in its output and while it runs."""

from reactive_core.hosting import Conditions
from service.encoding import Document
from service.interviewing.calls import Calls, Reply
from service.interviewing.modes import Mode
from service.interviewing.prompts import Payoffs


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


def asked_again(mode: Mode, calls: Calls) -> list[str]:
    """Such an answer is no fair draw from all that the model says."""
    firsts = [replies[0] for question, replies in calls.replies.items() if mode.asks(question)]
    again = sum(not mode.is_usable(reply) for reply in firsts) if mode.tries > 1 else 0
    warning = (
        f"{again:,} of the {len(firsts):,} first answers were unreadable, and were asked again"
    )
    return [warning] * bool(again)


def calls_to_make(mode: Mode, left: int) -> str:
    saved = f"; {mode.questions - left:,} answers are saved already" * (left < mode.questions)
    more = f", and up to {mode.tries - 1} more for each unreadable answer"
    return f"{_calls(left)} to make{more * bool(left and mode.tries > 1)}{saved}"


def usage(replies: list[Reply]) -> Document:
    """The tokens are None unless the server counted those of every call."""
    totals: Document = {"calls": len(replies)}
    for key in "prompt_tokens", "completion_tokens":
        counts = [getattr(reply, key) for reply in replies]
        totals[key] = None if None in counts else sum(counts)
    return totals


def calls_made(calls: Calls) -> str:
    count, sent, received = usage(calls.new).values()
    tokens = "the server did not count their tokens"
    if None not in (sent, received):
        tokens = f"they used {sent + received:,} tokens, {sent:,} in and {received:,} out"
    return f"made {_calls(count)}" + f", saved in {calls.path}; {tokens}" * bool(count)


def _calls(count: int) -> str:
    return f"{count:,} call{'s' * (count != 1)}"
