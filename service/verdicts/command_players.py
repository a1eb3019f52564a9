"""Turn the arguments of `report` and `compare` into players, in two steps.

1. `read_arguments` decides once what each argument is, and returns an `Argument` for each.
2. `gather_players` loads the code and reads the logs among those, and returns a `Lineup`.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, NamedTuple, TypeAlias

import typer

from reactive_core.model import CheckpointOptions, as_game
from reactive_core.support.errors import Fault, refuse, restated
from service.commands.inputs import (
    STRATEGY_HELP,
    GivenStrategies,
    LogFile,
    LogInput,
    StrategyInput,
    read_input,
)
from service.commands.jobs import Job
from service.commands.playing import PYTHON_HELP, Playing
from service.commands.roster import PlayerRoster
from service.files.saved import Origin, caveats_by_player, read_origin, trials_in
from service.files.sheets import LOCAL, placed_in_file
from service.played.python_files import is_python
from service.support.encoding import Document
from service.support.question import Question
from service.support.results import Result

Files = Annotated[
    list[str] | None,
    typer.Argument(
        help=f"{STRATEGY_HELP} Or a log, a filled-in trial or an interview. {PYTHON_HELP}"
    ),
]


@dataclass(frozen=True)
class CheckpointFlags:
    """The flags that name the columns that identify training runs and their stages."""

    run: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="The columns that tell training runs apart."),
    ] = None
    stage: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMNS", help="The columns that order a run's checkpoints, major first."
        ),
    ] = None

    @property
    def options(self) -> CheckpointOptions:
        """The two flags, parsed into the options that the file readers take."""
        return CheckpointOptions.from_arguments(self.run, self.stage)


class PythonArgument(NamedTuple):
    """An argument that names a Python file, as `bots.py` or `bots.py:name`, not yet run."""

    argument: str


class SavedTrial(NamedTuple):
    """A filled-in trial from a file. The core checks its form."""

    form: Document
    origin: Origin
    """Only its conditions are used, since the form holds its own note and warnings."""

    def scored_by(self, payoffs: Any) -> Document:
        """Return the form, with these payoffs if it is a cell of a study.

        A study's cells may differ in their payoffs, and their moves can be scored by any.
        """
        if not (self.origin.cell and payoffs):
            return self.form
        conditions = self.form["conditions"] | {"payoffs": list(as_game(payoffs))}
        return self.form | {"conditions": conditions}


class TrialFile(NamedTuple):
    """The trials in one file: a single one, or those of a study."""

    trials: list[SavedTrial]


Argument: TypeAlias = PythonArgument | TrialFile | LogFile | GivenStrategies


def read_arguments(
    texts: Sequence[str] | None,
    reading: StrategyInput,
    logs: LogInput,
    checkpoints: CheckpointOptions,
    depth: int | None,
) -> list[Argument]:
    """Return what each argument is, with the contents of those that are strategies or trials."""
    log_flags = [name for name, value in vars(logs).items() if value]
    if depth not in (None, 1):
        log_flags.append("depth")

    def classify(text: str) -> Argument:
        if is_python(text):
            return PythonArgument(text)
        if reading.names_a_file(text) and (trials := _read_trials(text)):
            return TrialFile(trials)
        return reading.strategies_or_log(text, checkpoints, logs_expected=bool(log_flags))

    arguments = [classify(text) for text in texts or ()]
    if log_flags and not any(isinstance(argument, LogFile) for argument in arguments):
        raise refuse("applies only to logs, and none was given", log_flags[0])
    return arguments


def _read_trials(path: str) -> list[SavedTrial]:
    """Return the filled-in trials in a file, or an empty list if it holds something else."""
    with restated(partial(placed_in_file, path)):
        return [
            SavedTrial(form, origin._replace(file=path))
            for form in trials_in(read_input(path), LOCAL)
            if (origin := read_origin(form))
        ]


class Lineup(NamedTuple):
    """A command's players, in the three lists that a request has: strategies, logs and trials."""

    players: PlayerRoster
    """The strategies, and the code that is played."""
    logs: list[Document]
    trials: list[SavedTrial]
    origins: list[Origin]
    """What the files of the strategies and logs say about them."""

    @property
    def trial_origins(self) -> list[Origin]:
        """What each trial's file says about it, such as its conditions."""
        return [trial.origin for trial in self.trials]

    @property
    def everyone(self) -> list[Any]:
        """All the players, in the order of the answer."""
        return [*self.players.entries, *self.logs, *(trial.form for trial in self.trials)]

    @property
    def are_cells(self) -> bool:
        """Whether every player is a cell of a study, that is, one variant of a varied interview."""
        origins = [*self.origins, *self.trial_origins]
        return sum(len(origin.names) for origin in origins if origin.cell) == len(self.everyone)

    def with_full_names(self, groups: dict[str, list[str]]) -> dict[str, list[str]]:
        """Return the groups with patterns that also fit the players who go by `path:name`."""
        others = [player.get("name") for player in self.everyone[len(self.players.entries) :]]
        return self.players.with_full_names(groups, [n for n in others if isinstance(n, str)])

    def job(
        self,
        question: Question[Any, Result],
        fields: Document,
        doubted: Sequence[Origin],
        search: int | None = None,
    ) -> Job[Result]:
        """Return the job that asks the question about these players.

        The warnings of the `doubted` origins become the caveats of their players.
        """
        caveats = {name: texts for name, texts in caveats_by_player(doubted).items() if name}
        trials = [trial.scored_by(fields["payoffs"]) for trial in self.trials]
        # Neither needs the schema: the reader's matches are sound, and the core checks a trial.
        return self.players.job(
            question, fields | {"caveats": caveats}, search, logs=self.logs, trials=trials
        )

    @contextmanager
    def naming_files(self) -> Iterator[None]:
        """Put the name of its file before each fault of a trial that the block raises."""

        def placed(fault: Fault) -> Fault:
            if fault.path[:1] != ("trials",):
                return fault
            place = self.trials[int(fault.path[1])].origin.place
            return Fault((), f"{place}: {fault.at(*fault.path[2:])}")

        with restated(placed):
            yield


def gather_players(
    arguments: Sequence[Argument],
    logs: LogInput,
    checkpoints: CheckpointOptions,
    playing: Playing,
    logs_apart: bool = False,
) -> Lineup:
    """Return the players of the arguments and of `--program`.

    The logs are read together, since one player's matches may be in several files. With
    `logs_apart`, files that would all be pooled into one player make one player each.
    """
    players, origins, log_paths = PlayerRoster(playing), list[Origin](), list[str]()
    trials = dict[str, SavedTrial]()  # By place, so that a file given twice counts once.
    for argument in arguments:
        match argument:
            case PythonArgument():
                players.add_python(argument.argument)
            case GivenStrategies():
                named = _named_after_file(argument)
                players.entries += named.strategies
                origins += named.origins
            case LogFile():
                log_paths.append(argument.path)
            case TrialFile():
                trials |= {trial.origin.place: trial for trial in argument.trials}
    playing.check_conventions(players.has_files)
    players.add_programs()
    logged, log_origins = logs.read(log_paths, checkpoints, logs_apart) if log_paths else ([], [])
    return Lineup(players, logged, list(trials.values()), [*origins, *log_origins])


def _named_after_file(given: GivenStrategies) -> GivenStrategies:
    """Give a saved player that has no name that of its file, since notes and caveats go by name."""
    match given.strategies, given.origins:
        case [dict() as form], [origin] if origin.names == (None,):
            return given._replace(
                strategies=[form | {"name": origin.file}],
                origins=[origin._replace(names=(origin.file,))],
            )
    return given
