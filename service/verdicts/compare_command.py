"""Define the command `compare`, which can also fail if a side is worse than the baseline.

A "side" is one player or one group, and the first is the baseline. The "gate" is the check that
`--fail-if-worse` asks for, as in continuous integration.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from reactive_core import Comparison
from reactive_core.support.checks import suggestion
from reactive_core.support.errors import refuse
from reactive_core.support.naming import fits
from reactive_core.verdicts import DEFAULT_METRICS, EXPLOITABILITY, OBSERVED, SCORES
from service.commands.inputs import LogFile, LogInput, StrategyInput
from service.commands.jobs import Job
from service.commands.options import Flags
from service.commands.output import tell
from service.commands.playing import Playing
from service.commands.runs import RunOptions, bind_picture
from service.commands.workers import Workers
from service.files.saved import Origin
from service.schemas.base import plain
from service.support.encoding import Document
from service.support.question import Question
from service.verdicts.command_players import (
    Argument,
    CheckpointFlags,
    Files,
    Lineup,
    TrialFile,
    gather_players,
    read_arguments,
)

_WORSE = 3
_FAILS, _CANNOT_JUDGE = "worse", "warning"
_LOGPROBS_WARNING = (
    "a table from log probabilities is compared as exact, but a server's own can vary by a few "
    "hundredths; trust no smaller difference, and give a gate such a --margin"
)


@dataclass(frozen=True)
class RegressionGate:
    """The flags that make the command fail if a side is worse than the baseline."""

    fail_if_worse: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIGURE",
            help=f"End with status {_WORSE} if a side is surely lower than the baseline in "
            "this statistic (for exploitability, higher). May be repeated.",
        ),
    ] = None
    margin: Annotated[
        float | None,
        typer.Option(min=0, help="How much worse a side may be without failing. Default: 0."),
    ] = None

    def check(self, metrics: list[str] | None, playing: Playing) -> None:
        """Refuse gate flags that conflict with others, or name a statistic that is not compared."""
        if self.margin is not None and not (self.fail_if_worse and math.isfinite(self.margin)):
            raise refuse("needs a finite number, and --fail-if-worse", "margin")
        if self.fail_if_worse and playing.keep_going:
            raise refuse("would let a player that fails pass --fail-if-worse", "keep_going")
        figures = [*(metrics or DEFAULT_METRICS), *SCORES, EXPLOITABILITY, *OBSERVED]
        for figure in set(self.fail_if_worse or ()) - set(figures):
            detail = f"{figure!r} is not compared; {suggestion(figure, figures)}"
            raise refuse(f"{detail} (other means need --metrics)", "fail_if_worse")

    def extend_metrics(self, metrics: list[str] | None) -> list[str] | None:
        """Return the metrics to ask for: the given ones, and exploitability if it is gated."""
        if EXPLOITABILITY not in (self.fail_if_worse or ()):
            return metrics
        return [*(metrics or DEFAULT_METRICS), EXPLOITABILITY]

    def judge(self, result: Comparison) -> Iterator[tuple[str, str]]:
        """Yield the kind and text of a message for each gated verdict that is worse or unclear."""
        for figure in dict.fromkeys(self.fail_if_worse or ()):
            if figure not in result.verdicts:
                detail = f"{figure} is only compared if every player is a log of matches"
                raise refuse(f"{detail}; gate on another figure", "fail_if_worse")
            for side in range(1, len(result.names)):
                if message := self._judge_side(result, figure, side):
                    yield message

    def _judge_side(self, result: Comparison, figure: str, side: int) -> tuple[str, str] | None:
        """Return the kind and text of the message on one side's statistic, or None if it passes."""
        baseline, name = result.names[0], result.names[side]
        verdict, (low, high) = result.verdicts[figure][side], result.intervals[figure][side]
        worse, at_least = ("higher", low) if figure == EXPLOITABILITY else ("lower", -high)
        undecided = f"the gate cannot judge whether {name} is {worse} than {baseline} in {figure}"
        if reason := result.withheld[figure][side]:
            return _CANNOT_JUDGE, f"{undecided}: {reason}"
        if math.isnan(at_least):
            raise refuse(
                f"the difference in {figure} between {name} and {baseline} has no interval "
                "to judge by",
                "fail_if_worse",
            )
        if verdict == "unclear":
            interval = f"the difference is between {low:.3g} and {high:.3g}"
            return _CANNOT_JUDGE, f"{undecided}: {interval}, so the verdict is unclear"
        if verdict == worse and at_least > (self.margin or 0):
            by = f"by at least {at_least:.3g}"
            return _FAILS, f"{name} is {worse} than {baseline} in {figure}, {by}"
        return None


def compare_command(
    question: Question[Comparison, Any],
    files: Files = None,
    *,
    flags: Flags,
    gate: RegressionGate,
    figure: Annotated[
        Path | None, typer.Option(help="Also draw the differences, to a .png, .svg or .pdf file.")
    ] = None,
    reading: StrategyInput,
    logs: LogInput,
    checkpoints: CheckpointFlags,
    playing: Playing,
    workers: Workers,
    output: RunOptions,
) -> None:
    """Compare strategies, programs or logged players with the first, with 95% intervals."""
    gate.check(flags["metrics"], playing)
    if figure and output.vary:
        raise refuse("does not go with --vary; give --output a picture's ending", "figure")
    if playing.keep_going and not (flags["baseline"] or flags["groups"]):
        raise refuse("needs --baseline, since the first player may be left out", "keep_going")
    destination = figure and output.figure_beside(figure)

    arguments = read_arguments(files, reading, logs, checkpoints.options, flags["depth"])
    lineup = _with_named_logs(
        gather_players(arguments, logs, checkpoints.options, playing, logs_apart=True)
    )
    baseline = None if flags["groups"] else _default_baseline(arguments, lineup)
    estimates = [origin for origin in lineup.origins if origin.is_estimate]
    origins, are_cells, jobs = _origins_to_report(lineup), lineup.are_cells, list[Job[Any]]()

    def job_for(fields: Document) -> Job[Comparison]:
        own = {"seed": playing.seed, "baseline": fields["baseline"] or baseline}
        own["metrics"] = gate.extend_metrics(fields["metrics"])
        own["groups"] = fields["groups"] and lineup.with_full_names(fields["groups"])
        _check_are_separate(fields["groups"] or {}, origins)
        if fields["groups"] and are_cells:  # A design's cells are chosen, and not drawn.
            own["members"] = fields["members"] or "fixed"
        jobs.append(lineup.job(question, fields | own, estimates))
        return jobs[-1]

    with lineup.naming_files():
        answers = output.answer(question, job_for, flags, origins, workers, lineup.everyone)
    if destination:
        destination.write({"compare": bind_picture(question, answers[0], plain(jobs[0].request))})
    messages = [message for answer in answers for message in gate.judge(answer)]
    for kind, text in messages:
        tell(kind, text)
    if any(kind == _FAILS for kind, _ in messages):
        raise typer.Exit(_WORSE)


def _check_are_separate(groups: Mapping[str, list[str]], origins: Sequence[Origin]) -> None:
    """Refuse a group in which two cells of a study share the same recorded answers.

    The group's interval would count the shared answers once for each member.
    """
    for group, patterns in groups.items():
        members = {o.cell: o for o in origins if o.cell and any(fits(o.cell, p) for p in patterns)}
        for name, origin in members.items():
            for other in filter(members.__contains__, origin.shares_answers_with):
                detail = f"{name} and {other} were sent the same prompts, and share those answers"
                raise refuse(f"{detail}; keep only one of them in the group", "groups", group)


def _with_named_logs(lineup: Lineup) -> Lineup:
    """Return the lineup with a name for the player of a log that names none."""
    return lineup._replace(logs=[log | {"name": log["name"] or "the log"} for log in lineup.logs])


def _default_baseline(arguments: Sequence[Argument], lineup: Lineup) -> str | None:
    """Return the name of the first argument's player, unless the request lists it first anyway."""
    match arguments:
        case [LogFile(), *_] if lineup.players.entries:
            name = lineup.logs[0]["name"]
        case [TrialFile(), *_] if lineup.players.entries or lineup.logs:
            name = lineup.trials[0].form.get("name")
        case _:
            return None
    if not isinstance(name, str):
        raise refuse("is needed, since the first trial has no `name`", "baseline")
    return name


def _origins_to_report(lineup: Lineup) -> list[Origin]:
    """Return all the origins, with only the warnings that the command must add to the answer.

    A trial brings its own, and those of an estimate go into the request as caveats. Other warnings
    cannot be caveats, since a caveat leaves a table without intervals.
    """
    estimates = [origin for origin in lineup.origins if origin.is_estimate]
    from_logprobs = [origin for origin in lineup.origins if origin.is_from_logprobs]
    return [
        *(Origin({}, None, (_LOGPROBS_WARNING,), file=origin.file) for origin in from_logprobs[:1]),
        *(origin._replace(warnings=()) for origin in (*lineup.trial_origins, *estimates)),
        *(origin for origin in lineup.origins if not origin.is_estimate),
    ]
