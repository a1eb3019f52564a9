"""The command that interviews a language model."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from reactive_core.errors import refuse
from service import interviewing
from service.cli.options import Flags, option
from service.cli.output import tell
from service.cli.terminal import printable
from service.cli.workers import progress_bar
from service.schemas.base import default_of


def _option(argument: str, meaning: str) -> Any:
    return option(interviewing.interview, argument, meaning)


@dataclass(frozen=True)
class Size:
    depth: Annotated[
        int | None, typer.Option(help="Show at most this many rounds. Or give --rounds.")
    ] = None
    logprobs: Annotated[
        bool, typer.Option("--logprobs", help="With --depth, read chances from one token.")
    ] = False
    answers: Annotated[int | None, _option("answers", "With --depth, for each history.")] = None
    samples: Annotated[int | None, _option("samples", "With --rounds, random opponents.")] = None
    repetitions: Annotated[
        int | None, _option("repetitions", "With --rounds, matches against each classic.")
    ] = None
    seed: Annotated[int | None, _option("seed", "Of those opponents, and not of the model.")] = None
    max_calls: Annotated[int | None, _option("max_calls", "Refuse to begin more.")] = None
    concurrency: Annotated[int | None, _option("concurrency", "Calls at a time.")] = None

    def __post_init__(self) -> None:
        if self.answers is not None and (self.depth is None or self.logprobs):
            raise refuse("applies only with --depth, and without --logprobs", "answers")
        for flag in "samples", "repetitions":
            if vars(self)[flag] is not None and self.depth is not None:
                raise refuse("applies only to whole matches, and not with --depth", flag)


@dataclass(frozen=True)
class Wording:
    prompt: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A Jinja template for the user's message.")
    ] = None
    system: Annotated[Path | None, typer.Option(metavar="FILE", help="The system message.")] = None
    labels: Annotated[
        str | None, typer.Option(help="For cooperation and defection. Default: C,D.")
    ] = None
    answer_pattern: Annotated[
        str | None,
        typer.Option(metavar="REGEX", help="The group of its last match is the label."),
    ] = None
    temperature: Annotated[float | None, typer.Option(help="Default: the server's own.")] = None

    def fields(self) -> dict[str, Any]:
        return vars(self) | {flag: _text(vars(self)[flag], flag) for flag in ("prompt", "system")}


def _text(path: Path | None, flag: str) -> str | None:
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
    model: Annotated[str, typer.Option(help="Its name on that server.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="FILE.json. The calls go to FILE.calls.jsonl.")
    ],
    size: Size,
    wording: Wording,
    flags: Flags,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the number of calls and one prompt.")
    ] = False,
) -> None:
    """Ask a language model for its moves, and save them for a report."""
    fields = vars(size) | wording.fields() | flags
    given = {key: value for key, value in fields.items() if value is not None}
    with ExitStack() as stack:
        bar = progress_bar(stack, "Asking")
        document = interviewing.interview(
            url=url, model=model, output=output, dry_run=dry_run, progress=bar, **given
        )
    if dry_run:
        print(f"Calls to make: {document['calls']}. This is one of the prompts:\n")
        print(*map(printable, document["prompt"].splitlines()), sep="\n")
        most = given.get("max_calls", default_of(interviewing.interview, "max_calls"))
        if document["calls"] > most:
            tell("warning", f"that is more than --max-calls, {most}, and so would be refused")
        return
    for warning in document["warnings"]:
        tell("warning", warning)
    tell("wrote", str(output))
