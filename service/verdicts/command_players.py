"""Gather players of any kind from a command's arguments: strategies, code, logs and trials."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, NamedTuple

import typer

from reactive_core.model import CheckpointOptions, as_game
from reactive_core.support.errors import Fault, refuse, restated
from service.commands.inputs import STRATEGY_HELP, LogInput, StrategyInput, bytes_of
from service.commands.jobs import Job
from service.commands.playing import PYTHON_HELP, Players, Playing
from service.files.saved import Origin, caveats_of, origin_of, trials_in
from service.files.sheets import LOCAL, placed_in_file
from service.support.encoding import Document
from service.support.question import Question

Files = Annotated[
    list[str] | None,
    typer.Argument(
        help=f"{STRATEGY_HELP} Or a log, a filled-in trial or an interview. {PYTHON_HELP}"
    ),
]


@dataclass(frozen=True)
class Checkpoints:
    run: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="Those that tell the runs of a training apart."),
    ] = None
    stage: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMNS", help="Those that order a run's checkpoints. The first counts most."
        ),
    ] = None

    @property
    def options(self) -> CheckpointOptions:
        return CheckpointOptions.of(self.run, self.stage)


class Evidence(NamedTuple):
    players: Players
    logs: list[Document]
    trials: dict[str, Document]
    """By their places: a file, and in a study the name too."""
    origins: list[Origin]
    of_trials: list[Origin]
    """A trial holds its own note and warnings, so these only state conditions."""
    first: Document | None
    """The first argument's first player, if that is a log or a trial, and so is listed later."""

    @classmethod
    def of(
        cls,
        files: list[str] | None,
        depth: int | None,
        reading: StrategyInput,
        logs: LogInput,
        checkpoints: CheckpointOptions,
        playing: Playing,
        logs_apart: bool = False,
    ) -> "Evidence":
        for_logs = [name for name, value in vars(logs).items() if value]
        if depth not in (None, 1):
            for_logs.append("depth")
        players, log_files = Players(playing), []
        trials, of_trials = dict[str, Document](), list[Origin]()
        for text in files or ():
            if players.add_python(text):
                continue
            if reading.names_a_file(text) and (saved := _trials_in(text)):
                trials |= {origin.place: form for form, origin in saved}
                of_trials += (origin for _, origin in saved)
            elif (strategies := reading.unless_log(text, bool(for_logs), checkpoints)) is None:
                log_files.append(text)
            else:
                players.entries += _named(strategies, reading.origins)
        playing.check_conventions(players.has_files)
        players.add_programs()
        if for_logs and not log_files:
            raise refuse("applies only to logs, and none was given", for_logs[0])
        logged, of_logs = logs.read(log_files, checkpoints, logs_apart) if log_files else ([], [])
        first = None
        if files and files[0] in log_files:
            first = logged[0]
        elif files and of_trials and of_trials[0].file == files[0]:
            first = trials[of_trials[0].place]
        return cls(players, logged, trials, [*reading.origins, *of_logs], of_trials, first)

    @property
    def are_cells(self) -> bool:
        """Whether every player is a cell of a varied interview."""
        cells = [name for o in (*self.origins, *self.of_trials) if o.cell for name in o.names]
        return len(cells) == len(self.players.entries) + len(self.logs) + len(self.trials)

    def job(self, question: Question[Any, Any], fields: Document, search: int | None = None) -> Job:
        caveats = {name: texts for name, texts in caveats_of(self.origins).items() if name}
        fields = fields | {"caveats": caveats}
        # The reader's matches are sound, and the core checks a trial.
        trials = [self._rescored(place, fields["payoffs"]) for place in self.trials]
        return self.players.job(question, fields, search, logs=self.logs, trials=trials)

    def _rescored(self, place: str, payoffs: Any) -> Document:
        """A study's cells may differ in their payoffs. The moves of each can be scored by any."""
        form, is_cell = self.trials[place], any(o.cell for o in self.of_trials if o.place == place)
        if not (is_cell and payoffs):
            return form
        return form | {"conditions": form["conditions"] | {"payoffs": list(as_game(payoffs))}}

    @contextmanager
    def naming_files(self) -> Iterator[None]:
        """A fault of a trial, from the block, is placed in its file."""
        with restated(partial(_in_trial_file, list(self.trials))):
            yield


def _named(strategies: list[Any], origins: list[Origin]) -> list[Any]:
    """Notes and caveats go by name, so a saved player that has none gets that of its file."""
    if origins and origins[-1].names == (None,) and isinstance(strategies[0], dict):
        origins[-1] = origins[-1]._replace(names=(origins[-1].file,))
        return [strategies[0] | {"name": origins[-1].file}]
    return strategies


def _trials_in(path: str) -> list[tuple[Document, Origin]]:
    with restated(partial(placed_in_file, path)):
        forms = trials_in(bytes_of(path), LOCAL)
        return [(form, o._replace(file=path)) for form in forms if (o := origin_of(form))]


def _in_trial_file(paths: list[str], fault: Fault) -> Fault:
    if fault.path[:1] != ("trials",):
        return fault
    return Fault((), f"{paths[int(fault.path[1])]}: {fault.at(*fault.path[2:])}")
