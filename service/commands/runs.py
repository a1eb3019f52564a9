"""Run a command's job and write its answer, once or for each combination of `--vary` values.

A "run" is the job for one combination, and a "sweep" is all the runs with their results.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Annotated, Any, Generic, NamedTuple, Protocol, runtime_checkable

import typer

from reactive_core.support.display import Displayed, raw_document
from reactive_core.support.errors import Fault, TooLargeError, refuse, restated
from reactive_core.support.failures import Failure
from reactive_core.support.naming import abbreviated_list, first_few, mention
from service.commands import picture_size, varied
from service.commands.jobs import Job, check_only, running_code
from service.commands.options import Flags, read_distribution
from service.commands.origins import resolve_conditions
from service.commands.output import (
    PICTURE_ENDINGS,
    Destination,
    OutputOptions,
    tell,
    without_asides,
)
from service.commands.workers import Workers
from service.files.saved import Origin
from service.schemas.base import plain
from service.support.captions import population_labels
from service.support.encoding import Document
from service.support.question import Question, Tables
from service.support.results import Result, replace_warnings, result_warnings
from service.support.tables import Table

_FIXED = {
    "metrics",
    "groups",
    "members",
    "baseline",
    "edges",
    "matrices",
    "reactive_means",
    "trajectory",
}
"""The flags that shape an answer, and so are the same in all the rows of a table."""
_DISTRIBUTIONS = "opponents", "mutants"


class PlannedRun(NamedTuple, Generic[Result]):
    """The job for one combination of the varied options' values."""

    values: dict[str, varied.Value]
    job: Job[Result]
    warnings: list[str]
    """The warnings that come from the input files."""


@runtime_checkable
class _Batch(Protocol):
    """A result that lists the strategies that failed."""

    @property
    def names(self) -> Sequence[str | None]: ...

    @property
    def failures(self) -> Sequence[Failure]: ...


@dataclass(frozen=True, eq=False, repr=False)
class _Sweep(Displayed, Generic[Result]):
    """The runs of `--vary`, the result of each, and their merged warnings."""

    runs: Sequence[PlannedRun[Result]]
    results: Sequence[Result]
    warnings: Sequence[str]

    def _document(self) -> dict[str, object]:
        runs = [
            {
                "varied": {name: each.value for name, each in run.values.items()},
                "answer": raw_document(result),
            }
            for run, result in zip(self.runs, self.results, strict=True)
        ]
        return {"runs": runs, "warnings": self.warnings}


@dataclass(frozen=True)
class RunOptions(OutputOptions):
    """The output flags together with `--vary`, with the method that runs a command's jobs."""

    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTION=VALUES",
            help="Run for each value, as in rounds=10,200 or noise=0:0.1:11, and if repeated for "
            "each combination. An --output that ends in .png, .svg or .pdf gets a line chart.",
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.picture:
            Destination.from_file(self.picture, None, "output")
        else:
            super().__post_init__()

    @property
    def picture(self) -> Path | None:
        """The output path if it asks for a picture by its ending, and otherwise None."""
        is_picture = self.output and self.output.suffix.lower()[1:] in PICTURE_ENDINGS
        return self.output if is_picture and not self.format else None

    def answer(
        self,
        question: Question[Result, Any],
        job_for: Callable[[Document], Job[Result]],
        flags: Flags,
        origins: Sequence[Origin],
        workers: Workers,
        players: Sequence[Any] = (),
    ) -> list[Result]:
        """Run the jobs, write the result, and return each run's answer.

        `job_for` takes the request's fields that come from flags. `players` are those that get
        lines in a picture, if there may be several.
        """
        runs = list[PlannedRun[Result]]()
        for values in varied.combinations(self.vary or (), flags.as_given.keys() - _FIXED):
            with _naming_values(values):
                given = resolve_conditions(_with_values(flags, values), origins, quiet=bool(runs))
                job = job_for(self.with_defaults(question, given.fields))
            runs.append(PlannedRun(values, job, given.warnings))
        if question.unlearned and any(vars(run.job.request)["learning"] for run in runs):
            tell("note", f"only the reactive means follow --learning, and not {question.unlearned}")
        if not self.vary:
            return [self._answer_once(question, runs[0], workers)]
        if self.picture:
            _check_picture_fits(question, runs, players)
        with running_code() if runs[0].job.runs_code else nullcontext():
            for run in runs:
                with _naming_values(run.values):
                    check_only(run.job.answer, run.job.request)
            answers = list(map(self._as_shown, workers.ask(_answers, runs)))
        sweep = _Sweep(runs, answers, _warnings(runs, answers))
        if self.picture:
            self.draw(partial(_draw_lines, question, sweep), sweep)
        else:
            table = partial(_one_table, question)
            self.write(sweep, Tables(lambda each: [table(each)], table))
        return answers

    def _answer_once(
        self, question: Question[Result, Any], run: PlannedRun[Result], workers: Workers
    ) -> Result:
        """Run the single job of a command without `--vary`, and write or draw its result."""
        if self.picture and question.name != "compare":
            raise refuse(
                "needs the ending .json, .csv or .txt, or else --format; a picture needs --vary",
                "output",
            )
        result = self._as_shown(_with_warnings(run.job.run(workers), run))
        if self.picture:
            self.draw(bind_picture(question, result, plain(run.job.request)), result)
        else:
            self.write(result, question.tables)
        return result

    def _as_shown(self, answer: Result) -> Result:
        """Return the answer with only the warnings that the chosen format shows."""
        return answer if self.chosen == "json" else without_asides(answer)

    def draw(self, drawing: Callable[..., None], result: Displayed) -> None:
        """Print the result's warnings, and write the drawing to the output's picture file."""
        assert self.picture
        for warning in result_warnings(result):
            tell("warning", warning)
        Destination.from_file(self.picture, None, "output").write({"figure": drawing})


def bind_picture(
    question: Question[Result, Any], result: Result, request: Document
) -> Callable[..., None]:
    """Return a function that draws the question's picture of this result on a given figure."""
    from service.figures import canvas

    assert question.picture
    return partial(question.picture.drawing().figure, result, request, canvas.Options())


def _with_values(flags: Flags, values: dict[str, varied.Value]) -> Flags:
    """Return the flags with one combination's values filled in, refusing an option given twice."""
    for name in values:
        if flags.as_given[name] is not None:
            raise refuse("is varied too; give only one of the two", name)
    read = {
        k: read_distribution(v.text) if k in _DISTRIBUTIONS else v.value for k, v in values.items()
    }
    return Flags(flags.as_given | read)


@contextmanager
def _naming_values(values: dict[str, varied.Value]) -> Iterator[None]:
    """Append the current `--vary` values to the message of any refusal that the block raises."""
    where = f" (with --vary {varied.format_combination(values)})" if values else ""
    try:
        with restated(lambda fault: Fault(fault.path, fault.detail + where, fault.code)):
            yield
    except TooLargeError as error:
        raise TooLargeError(error.limit, error.detail + where) from None


def _answers(
    runs: list[PlannedRun[Result]], executor: Executor | None, progress: Callable[[float], None]
) -> list[Result]:
    """Return the answer of each run, in order, and report progress.

    Exact runs are sent to the workers whole. Runs that play code go one after the other, and each
    shares its own matches among the workers.
    """

    def in_turn(i: int, run: PlannedRun[Result]) -> Result:
        return _answer(
            run, executor=executor, progress=lambda done: progress((i + done) / len(runs))
        )

    if executor and not runs[0].job.runs_code:
        found = executor.map(_answer, runs)
    else:
        found = starmap(in_turn, enumerate(runs))
    answers = []
    for answer in found:
        answers.append(answer)
        progress(len(answers) / len(runs))
    return answers


def _answer(run: PlannedRun[Result], **how: Any) -> Result:
    """Return one run's answer, with its files' warnings, and with its values named in any error."""
    with _naming_values(run.values):
        return _with_warnings(run.job.answer(run.job.request, **how), run)


def _with_warnings(result: Result, run: PlannedRun[Result]) -> Result:
    """Return the answer with the warnings of its files, and one for each failure."""
    return replace_warnings(result, [*run.warnings, *_failures(result), *result_warnings(result)])


def _failures(batch: object) -> list[str]:
    """Return a warning for each strategy that failed, or none if the result is not a batch."""
    if not isinstance(batch, _Batch):
        return []
    return [
        f"{mention('strategy', each.index, batch.names[each.index])} failed: {each.detail}"
        for each in batch.failures
    ]


def _warnings(runs: Sequence[PlannedRun[Result]], answers: Sequence[Result]) -> list[str]:
    """Merge the runs' warnings, naming the varied values of any that only some runs gave."""
    holders = defaultdict(list)
    for run, answer in zip(runs, answers, strict=True):
        for text in dict.fromkeys(result_warnings(answer)):
            holders[text].append(f"({varied.format_combination(run.values)})")
    of_all = [text for text, where in holders.items() if len(where) == len(runs)]
    of_some = [
        f"for {abbreviated_list(where)}: {text}"
        for text, where in holders.items()
        if text not in of_all
    ]
    return [*of_all, *first_few(of_some, "run")]


def _cell(each: varied.Value) -> float | str:
    """Return a varied value for a table: the number if it is one, and otherwise its text."""
    return each.value if isinstance(each.value, int | float) else each.text


def _one_table(question: Question[Result, Any], sweep: _Sweep[Result]) -> Table:
    """Return all the runs' CSV rows as one table, with a leading column for each varied option."""
    assert question.tables
    runs, tables = sweep.runs, list(map(question.tables.for_csv, sweep.results))
    columns = list(dict.fromkeys(name for table in tables for name in table.header))
    rows = (
        (
            *map(_cell, run.values.values()),
            *map(dict(zip(table.header, row, strict=True)).get, columns),
        )
        for run, table in zip(runs, tables, strict=True)
        for row in table.rows
    )
    return Table([*runs[0].values, *columns], rows)


def _setting(run: PlannedRun[Any]) -> str:
    """Return the values of all varied options but the first, as a panel's title."""
    _, *further = run.values
    return ", ".join(f"{name.replace('_', ' ')} {run.values[name].text}" for name in further)


def _check_picture_fits(
    question: Question[Any, Any], runs: Sequence[PlannedRun[Any]], players: Sequence[Any]
) -> None:
    """Refuse a `--vary` picture that would have too many lines or panels."""
    from service.figures import lines

    job = runs[0].job
    panels = picture_size.count_quantities(question.name, job) * len(set(map(_setting, runs)))
    lines.check_room(picture_size.count_lines(question.name, job, players), panels)


def _draw_lines(question: Question[Result, Any], sweep: _Sweep[Result], figure: Any) -> None:
    """Draw a sweep's results as lines against the first varied option, and add the caption."""
    from service.figures import canvas, lines

    assert question.points
    runs = sweep.runs
    first = next(iter(runs[0].values))
    are_numbers = not any(isinstance(_cell(run.values[first]), str) for run in runs)
    requests, dots = [plain(run.job.request) for run in runs], []
    for run, request, result in zip(runs, requests, sweep.results, strict=True):
        x = run.values[first].value if are_numbers else run.values[first].text
        setting = _setting(run)
        for point in question.points(result, request):
            low, high = (math.nan, math.nan) if point.interval is None else point.interval
            dots.append(lines.Dot(point.quantity, setting, point.series, x, point.value, low, high))
    lines.draw_lines(figure, dots, first)
    stated = [
        f"{name.replace('_', ' ')} {value}"
        for name, value in population_labels(requests[0]).items()
        if name not in runs[0].values
    ]
    if any(dot.high - dot.low > 1e-6 for dot in dots):
        stated.append(f"bands are {question.bands}")
    averaged = question.takes("opponents") and question.name not in ("tournament", "matchups")
    canvas.caption(figure, requests[0], sweep, averaged, "; ".join(stated), requests[1:])
