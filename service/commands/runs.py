"""Run a command's job and write its answer: once, or with `--vary` for each combination."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from reactive_core.support.errors import Fault, TooLargeError, refuse, restated
from reactive_core.support.naming import first_few, mention, some_of
from service.commands import picture_size, varied
from service.commands.jobs import Job, check_only, running_code
from service.commands.options import Flags, distribution_of
from service.commands.origins import settled
from service.commands.output import PICTURE_ENDINGS, Destination, Output, tell, without_asides
from service.commands.workers import Workers
from service.files.saved import Origin
from service.schemas.base import plain
from service.support.captions import population_of
from service.support.encoding import Document
from service.support.question import Question, Tables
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


class Run(NamedTuple):
    values: dict[str, varied.Value]
    job: Job
    warnings: list[str]
    """Those of the files."""


@dataclass(frozen=True)
class Runs(Output):
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTION=VALUES",
            help="Run for each value, as in rounds=10,200 or noise=0:0.1:11, and if repeated for "
            "each combination. An --output that ends in .png, .svg or .pdf then gets lines.",
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.picture:
            Destination.of_file(self.picture, None, "output")
        else:
            super().__post_init__()

    @property
    def picture(self) -> Path | None:
        is_picture = self.output and self.output.suffix.lower()[1:] in PICTURE_ENDINGS
        return self.output if is_picture and not self.format else None

    def answer(
        self,
        question: Question[Any],
        job_for: Callable[[Document], Job],
        flags: Flags,
        origins: Sequence[Origin],
        workers: Workers,
        players: Sequence[Any] = (),
    ) -> list[Document]:
        """Run the jobs, write the result, and return each run's answer.

        `job_for` takes the request's fields that come from flags. `players` are those that get
        lines in a picture, if there may be several.
        """
        runs = list[Run]()
        for values in varied.combinations(self.vary or (), flags.as_given.keys() - _FIXED):
            with _placed_in(values):
                given = settled(_with_values(flags, values), origins, quiet=bool(runs))
                job = job_for(self.with_defaults(question, given.fields))
            runs.append(Run(values, job, given.warnings))
        if question.unlearned and any(vars(run.job.request)["learning"] for run in runs):
            tell("note", f"only the reactive means follow --learning, and not {question.unlearned}")
        if not self.vary:
            return [self._answer_once(question, runs[0], workers)]
        if self.picture:
            _check_room(question, runs, players)
        with running_code() if runs[0].job.runs_code else nullcontext():
            for run in runs:
                with _placed_in(run.values):
                    check_only(run.job.answer, run.job.request)
            answers = list(map(self._as_shown, workers.ask(_answers, runs)))
        document = {
            "runs": [
                {
                    "varied": {name: each.value for name, each in run.values.items()},
                    "answer": answer,
                }
                for run, answer in zip(runs, answers, strict=True)
            ],
            "warnings": _warnings(runs, answers),
        }
        if self.picture:
            self.draw(partial(_lines, question, runs, document), document)
        else:
            table = partial(_one_table, question, runs)
            self.write(document, Tables(lambda each: [table(each)], table))
        return answers

    def _answer_once(self, question: Question[Any], run: Run, workers: Workers) -> Document:
        if self.picture and question.name != "compare":
            raise refuse(
                "needs the ending .json, .csv or .txt, or else --format; a picture needs --vary",
                "output",
            )
        document = self._as_shown(_with_warnings(run.job.run(workers), run))
        if self.picture:
            self.draw(picture_of(question, document, plain(run.job.request)), document)
        else:
            self.write(document, question.tables)
        return document

    def _as_shown(self, answer: Document) -> Document:
        return answer if self.chosen == "json" else without_asides(answer)

    def draw(self, drawing: Callable[..., None], document: Document) -> None:
        assert self.picture
        for warning in document["warnings"]:
            tell("warning", warning)
        Destination.of_file(self.picture, None, "output").write({"figure": drawing})


def picture_of(
    question: Question[Any], document: Document, request: Document
) -> Callable[..., None]:
    from service.figures import canvas

    assert question.picture
    return partial(question.picture.drawing().figure, document, request, canvas.Options())


def _with_values(flags: Flags, values: dict[str, varied.Value]) -> Flags:
    for name in values:
        if flags.as_given[name] is not None:
            raise refuse("is varied too; give only one of the two", name)
    read = {
        k: distribution_of(v.text) if k in _DISTRIBUTIONS else v.value for k, v in values.items()
    }
    return Flags(flags.as_given | read)


@contextmanager
def _placed_in(values: dict[str, varied.Value]) -> Iterator[None]:
    """A refusal from the block says for which values."""
    where = f" (with --vary {varied.described(values)})" if values else ""
    try:
        with restated(lambda fault: Fault(fault.path, fault.detail + where, fault.code)):
            yield
    except TooLargeError as error:
        raise TooLargeError(error.limit, error.detail + where) from None


def _answers(
    runs: list[Run], executor: Executor | None, progress: Callable[[float], None]
) -> list[Document]:
    """Exact runs go to the workers whole. Runs with code share them, one run after the other."""

    def in_turn(i: int, run: Run) -> Document:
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


def _answer(run: Run, **how: Any) -> Document:
    with _placed_in(run.values):
        return _with_warnings(run.job.answer(run.job.request, **how), run)


def _with_warnings(document: Document, run: Run) -> Document:
    """Return the answer with the warnings of its files, and one for each failure."""
    failed = [
        f"{mention('strategy', each.index, document['names'][each.index])} failed: {each.detail}"
        for each in document.get("failures", ())
    ]
    return document | {"warnings": [*run.warnings, *failed, *document["warnings"]]}


def _warnings(runs: Sequence[Run], answers: Sequence[Document]) -> list[str]:
    """Each once, with the values for which it holds, unless that is all."""
    holders = defaultdict(list)
    for run, answer in zip(runs, answers, strict=True):
        for text in dict.fromkeys(answer["warnings"]):
            holders[text].append(f"({varied.described(run.values)})")
    of_all = [text for text, where in holders.items() if len(where) == len(runs)]
    of_some = [
        f"for {some_of(where)}: {text}" for text, where in holders.items() if text not in of_all
    ]
    return [*of_all, *first_few(of_some, "run")]


def _cell(each: varied.Value) -> float | str:
    return each.value if isinstance(each.value, int | float) else each.text


def _one_table(question: Question[Any], runs: Sequence[Run], document: Document) -> Table:
    """The rows of each run's CSV, after a column for each option."""
    assert question.tables
    tables = [question.tables.for_csv(each["answer"]) for each in document["runs"]]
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


def _setting(run: Run) -> str:
    """Return the values of all varied options but the first, as a panel's title."""
    _, *further = run.values
    return ", ".join(f"{name.replace('_', ' ')} {run.values[name].text}" for name in further)


def _check_room(question: Question[Any], runs: Sequence[Run], players: Sequence[Any]) -> None:
    from service.figures import lines

    job = runs[0].job
    panels = picture_size.count_quantities(question.name, job) * len(set(map(_setting, runs)))
    lines.check_room(picture_size.count_lines(question.name, job, players), panels)


def _lines(question: Question[Any], runs: Sequence[Run], document: Document, figure: Any) -> None:
    from service.figures import canvas, lines

    assert question.points
    first = next(iter(runs[0].values))
    are_numbers = not any(isinstance(_cell(run.values[first]), str) for run in runs)
    requests, dots = [plain(run.job.request) for run in runs], []
    for run, request, each in zip(runs, requests, document["runs"], strict=True):
        x = run.values[first].value if are_numbers else run.values[first].text
        setting = _setting(run)
        points = list(question.points(each["answer"], request))
        for quantity, series, y, interval in points:
            low, high = (math.nan, math.nan) if interval is None else interval
            dots.append(lines.Dot(quantity, setting, series, x, y, low, high))
    lines.draw(figure, dots, first)
    stated = [
        f"{name.replace('_', ' ')} {value}"
        for name, value in population_of(requests[0]).items()
        if name not in runs[0].values
    ]
    if any(dot.high - dot.low > 1e-6 for dot in dots):
        stated.append(f"bands are {question.bands}")
    averaged = question.takes("opponents") and question.name not in ("tournament", "matchups")
    canvas.caption(figure, requests[0], document, averaged, "; ".join(stated), requests[1:])
