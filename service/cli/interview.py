"""The command that interviews a language model."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from reactive_core import InputError
from reactive_core.support.errors import refuse, within
from service import interviewing
from service.commands import varied
from service.commands.inputs import StrategyInput
from service.commands.options import Flags, json_or_file, option, read_distribution, tell_if_rounded
from service.commands.output import tell
from service.commands.terminal import printable
from service.commands.workers import progress_bar
from service.interviewing.study_design import OPTIONS
from service.schemas.base import argument_default
from service.support.encoding import parse_json


def _option(argument: str, meaning: str) -> Any:
    """Return a Typer option whose help has this meaning and the default of `interview`."""
    return option(interviewing.interview, argument, meaning)


@dataclass(frozen=True)
class Size:
    """The options of `interview` that say which questions are asked, how many, and how fast."""

    depth: Annotated[
        int | None, typer.Option(help="Show at most this many rounds. Or give --rounds.")
    ] = None
    logprobs: Annotated[
        bool,
        typer.Option("--logprobs", help="With --depth, use the first token's log probabilities."),
    ] = False
    answers: Annotated[
        int | None, _option("answers", "With --depth, how often to ask each history.")
    ] = None
    samples: Annotated[
        int | None, _option("samples", "With --rounds, how many random opponents.")
    ] = None
    repetitions: Annotated[
        int | None, _option("repetitions", "With --rounds, matches against each classic.")
    ] = None
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPPONENT",
            help="With --rounds, play live: a strategy, self or model:NAME. May be repeated.",
        ),
    ] = None
    matches: Annotated[
        int | None, _option("matches", "With --against, matches for each opponent.")
    ] = None
    seed: Annotated[
        int | None, _option("seed", "Seeds the opponents and noise, but not the model.")
    ] = None
    max_calls: Annotated[
        int | None, _option("max_calls", "Refuse an interview that needs more calls.")
    ] = None
    concurrency: Annotated[int | None, _option("concurrency", "Calls at a time.")] = None
    timeout: Annotated[float | None, _option("timeout", "Seconds for one call.")] = None

    def __post_init__(self) -> None:
        if self.answers is not None and (self.depth is None or self.logprobs):
            raise refuse("applies only with --depth, and without --logprobs", "answers")
        for flag in "samples", "repetitions":
            if vars(self)[flag] is not None and (self.depth is not None or self.against):
                raise refuse("applies only to a trial, and not with --depth or --against", flag)
        if self.matches is not None and not self.against:
            raise refuse("applies only with --against", "matches")
        tell_if_rounded(self.samples)

    def fields(self) -> dict[str, Any]:
        """Return these options as arguments of `interview`, with the opponents read from files."""
        with within("against"):
            against = [form for text in self.against or () for form in _opponents(text)]
        return vars(self) | {"against": against or None}


def _opponents(text: str) -> list[Any]:
    """Return the opponents that one --against names: a model, or the strategies that it holds."""
    if text == "self" or text.startswith("model:"):
        return [text]
    forms = StrategyInput().read(text).strategies
    if isinstance(forms[0], list) and not forms[1:]:
        return [dict(zip(("p0", "p_c", "p_d"), forms[0], strict=True), name=text)]
    return forms


@dataclass(frozen=True)
class Wording:
    """The options of `interview` that say what is sent to the model, and how answers are read."""

    prompt: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A Jinja template for the user's message.")
    ] = None
    system: Annotated[Path | None, typer.Option(metavar="FILE", help="The system message.")] = None
    labels: Annotated[
        str | None, typer.Option(help="The model's words to cooperate and defect. Default: C,D.")
    ] = None
    answer_pattern: Annotated[
        str | None,
        typer.Option(
            metavar="REGEX", help="Its last match in an answer captures the move's label."
        ),
    ] = None
    temperature: Annotated[float | None, typer.Option(help="Default: the server's own.")] = None
    counterbalance: Annotated[
        bool, typer.Option("--counterbalance", help="Name each label first in half of the prompts.")
    ] = False
    extra: Annotated[
        str | None,
        typer.Option(
            metavar="JSON", help="Fields for every request, or their file. null removes one."
        ),
    ] = None

    def fields(self) -> dict[str, Any]:
        """Return these options as arguments of `interview`, with their files read."""
        with within("extra"):
            extra = None if self.extra is None else json_or_file(self.extra)
        texts = {flag: _text(vars(self)[flag], flag) for flag in ("prompt", "system")}
        return vars(self) | texts | {"extra": extra}


def _varied_value(name: str, each: varied.Value) -> Any:
    """Parse one value of --vary as the option's own flag would be read.

    The value of a template variable is text, unless it is valid JSON.
    """
    if name in ("prompt", "system"):
        return _text(Path(each.text), name)
    if name == "labels":
        return list(map(str, each.value)) if each.text.startswith("[") else each.text
    if name == "opponents":
        return read_distribution(each.text)
    if name in OPTIONS:
        return each.text if name == "model" else each.value
    with suppress(InputError):
        is_truth = each.text.lower() in ("true", "false")
        return parse_json((each.text.lower() if is_truth else each.text).encode(errors="replace"))
    return each.text


def _text(path: Path | None, flag: str) -> str | None:
    """Return the text of a UTF-8 file without its last line end, or None if there is no path."""
    try:
        return path.read_text("utf-8-sig").removesuffix("\n") if path else None
    except OSError as error:
        raise refuse(f"{path}: {error.strerror}", flag) from None
    except UnicodeError:
        raise refuse(f"{path} is not UTF-8; save it as that", flag) from None


def interview(
    *,
    url: Annotated[
        str, typer.Option(help="An OpenAI-compatible base address. The key is OPENAI_API_KEY.")
    ],
    model: Annotated[str | None, typer.Option(help="The model's name on that server.")] = None,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            help="FILE.json, or with --against also FILE.csv. The calls go to FILE.calls.jsonl.",
        ),
    ],
    size: Size,
    wording: Wording,
    flags: Flags,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTION=VALUES",
            help="An interview for each value of model, prompt, system, labels, temperature, a "
            "condition or a variable of the prompt, and if repeated for each combination.",
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the number of calls and one prompt.")
    ] = False,
) -> None:
    """Ask a language model for its moves, and save them for a report."""
    fields = size.fields() | wording.fields() | flags
    fields["vary"] = {
        name: {each.text: _varied_value(name, each) for each in values}
        for name, values in varied.values_by_option(vary or (), None).items()
    }
    for name in fields["vary"].keys() & {k for k, v in flags.as_given.items() if v is not None}:
        raise refuse("is varied too; give only one of the two", name)
    given = {key: value for key, value in fields.items() if value is not None}
    with ExitStack() as stack:
        bar = progress_bar(stack, "Asking")
        document = interviewing.interview(
            url=url, model=model, output=output, dry_run=dry_run, progress=bar, **given
        )
    if dry_run:
        print(f"Calls to make: {document['calls']}. This is one of the prompts:\n")
        print(*map(printable, document["prompt"].splitlines()), sep="\n")
        most = given.get("max_calls", argument_default(interviewing.interview, "max_calls"))
        if document["calls"] > most:
            tell("warning", f"that is more than --max-calls, {most}, and so would be refused")
        return
    for each in document.get("interviews", [document]):
        for warning in each["warnings"]:
            tell("warning", f"{each['name']}: {warning}" if vary else warning)
    tell("wrote", str(output))
