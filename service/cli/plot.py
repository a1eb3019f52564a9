"""The `plot` command, which draws heat maps of the means or the picture of another command.

A subject is the word that chooses the picture. A question is the computation behind it.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from reactive_core.model import METRICS
from reactive_core.support.checks import suggestion
from reactive_core.support.errors import refuse
from service.commands.inputs import STRATEGY_HELP, GivenStrategies, StrategyInput
from service.commands.options import Classics, Flags
from service.commands.origins import resolve_conditions
from service.commands.output import Destination, tell, without_asides
from service.means import grid
from service.questions import QUESTIONS
from service.schemas.base import parse_input, plain
from service.schemas.strategies import strategy_name
from service.support.encoding import Document
from service.support.question import Question
from service.support.results import result_warnings

_SUBJECTS: dict[str, Question[Any, Any]] = {"all": grid.QUESTION} | {
    q.picture.subject: q for q in QUESTIONS if q.picture and q.picture.subject
}
FIELDS = {
    name: field
    for question in reversed(_SUBJECTS.values())
    for name, field in question.request.model_fields.items()
    if question.picture and name not in question.picture.fixed
}
"""The request fields that some picture takes, which become the command's flags."""
_NOT_HERE = "does not apply to this picture"


def plot(
    what: Annotated[
        str | None,
        typer.Argument(help=f"A metric's name for its heat map, or one of {', '.join(_SUBJECTS)}."),
    ] = None,
    strategies: Annotated[
        list[str] | None,
        typer.Argument(help=f"Strategies to draw, or mark on a heat map. {STRATEGY_HELP}"),
    ] = None,
    *,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A .png, .svg or .pdf file. For all, a folder gets one file a metric.",
        ),
    ] = None,
    format: Annotated[
        Literal["png", "svg", "pdf"] | None,
        typer.Option("--format", "-f", help="Default: by the output's ending, or png."),
    ] = None,
    classics: Classics = False,
    flags: Flags,
    reading: StrategyInput,
) -> None:
    """Draw heat maps of the means, or the picture of another command."""
    what, texts = _subject(what, flags["metrics"]), strategies or []
    question = _SUBJECTS.get(what, grid.QUESTION)
    fields = _fields(what, question, flags)
    strategy_fields, read = _strategies(what, question, texts, classics, reading)
    marked = read.strategies if question is grid.QUESTION else []
    given = resolve_conditions(fields | strategy_fields, read.origins)
    request = parse_input(question.request, given.fields | _fixed(question))
    path = output or Path(f"{what}.{format or 'png'}")
    if what == "all" and (not path.suffix or path.is_dir()):
        destination = Destination.from_folder(path, format, "output", fields["metrics"] or METRICS)
    else:
        destination = Destination.from_file(path, format, "output")

    from service.figures import canvas, squares

    assert question.picture
    asked, figure = plain(request), question.picture.drawing().figure
    name = strategy_name(asked.get("strategy")) or next(iter(texts), None)
    marks, result = squares.locate_marks(marked, asked), without_asides(question.answer(request))
    drawings: dict[str, Callable[..., None]] = {
        metric: partial(figure, result, asked, canvas.Options(name, metric, marks))
        for metric in (
            result.metrics if destination.is_folder else asked.get("metrics", [what])[:1]
        )
    }
    if what == "all" and not destination.is_folder:
        drawings = {what: partial(squares.heatmaps, result, asked, marks)}
    for warning in *given.warnings, *result_warnings(result):
        tell("warning", warning)
    destination.write(drawings)


def _subject(what: str | None, metrics: list[str] | None) -> str:
    """Return the picture or metric to draw, by default from --metrics, or refuse an unknown one."""
    if not what:
        what = "score" if not metrics else metrics[0] if len(metrics) == 1 else "all"
    if what not in _SUBJECTS and what not in METRICS:
        raise refuse(f"cannot draw {what!r}; {suggestion(what, [*_SUBJECTS, *METRICS])}")
    return what


def _fixed(question: Question[Any, Any]) -> Document:
    """Return the request fields that the question's picture sets, and the user cannot."""
    return dict(question.picture.fixed) if question.picture else {}


def _fields(what: str, question: Question[Any, Any], flags: Flags) -> Document:
    """Return the request fields for this picture from the flags, refusing any that it ignores."""
    taken = question.request.model_fields.keys() - _fixed(question).keys()
    for key in (key for key, value in flags.items() if value is not None and key not in taken):
        raise refuse(_NOT_HERE, key)
    fields = {key: value for key, value in flags.items() if key in taken}
    if what in METRICS:
        fields["metrics"] = list({what, *(fields["metrics"] or ())})
    elif question is grid.FINGERPRINT:
        fields["metrics"] = fields["metrics"] or ["score"]
    else:
        return fields
    if len(fields["metrics"]) > 1:
        raise refuse("this picture shows one metric; for several, draw all", "metrics")
    return fields


def _strategies(
    what: str,
    question: Question[Any, Any],
    texts: list[str],
    classics: bool,
    reading: StrategyInput,
) -> tuple[Document, GivenStrategies]:
    """Read the strategy arguments, and return them as request fields and as they were read.

    A heat map only marks the strategies, so it gets no field.
    """
    if "strategies" in question.request.model_fields:
        read = reading.all(texts, classics)
        return {"strategies": read.strategies}, read
    if classics:
        raise refuse(_NOT_HERE, "classics")
    if "strategy" in question.request.model_fields:
        if len(texts) != 1:
            raise refuse(f"plot {what} takes one strategy")
        form, origins = reading.one(texts[0])
        return {"strategy": form}, GivenStrategies([form], origins)
    if texts and question is not grid.QUESTION:
        raise refuse(f"plot {what} takes no strategies")
    return {}, reading.all(texts) if texts else GivenStrategies([], [])
