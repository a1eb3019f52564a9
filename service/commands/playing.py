"""Gather a command's players, including Python files and programs, and build jobs for them.

A "played" player is code whose matches must be simulated, in contrast with an exact strategy, whose
results are computed from its probabilities.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any

import typer

import reactive_core as rc
from reactive_core import InputError
from reactive_core.model import CATALOG, Conditions, sample_size
from reactive_core.played import MATCHES_PER_OPPONENT, Player, round_weights, short_match
from reactive_core.support.errors import Code, refuse, within
from reactive_core.support.failures import Malformed
from reactive_core.support.naming import counted, fits, label
from reactive_core.tournaments import Entrants, placed_at
from reactive_core.verdicts import DEFAULT_SEARCH
from service.commands.inputs import STRATEGY_HELP, StrategyInput
from service.commands.jobs import Job, check_only
from service.commands.options import option, tell_if_rounded
from service.commands.output import tell
from service.files.saved import Origin
from service.played import programs, python_files
from service.played.convention_flags import Convention
from service.schemas.base import Input, argument_default, parse_input, plain
from service.schemas.conditions import plan_trial
from service.schemas.strategies import strategy_name
from service.support.encoding import Document
from service.support.question import Question
from service.support.results import Result, replace_warnings, result_warnings

PYTHON_HELP = "Or a Python file of players, which is run: bots.py, or bots.py:name for one."
PlayerArguments = Annotated[list[str] | None, typer.Argument(help=f"{STRATEGY_HELP} {PYTHON_HELP}")]


@dataclass(frozen=True)
class Playing:
    """The flags that say how Python players and programs are loaded, called and sampled."""

    program: Annotated[
        list[str] | None,
        typer.Option(metavar="COMMAND", help="A program to play. May be repeated."),
    ] = None
    letters: Annotated[
        bool, typer.Option("--letters", help="A Python file's policies take strings of C and D.")
    ] = False
    labels: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The values that a Python file's bots use for the two moves, as in "
            "cooperate,defect or 0,1. They get lists of them.",
        ),
    ] = None
    call: Annotated[
        str | None,
        typer.Option(
            metavar="PYTHON",
            help="How to ask a Python file's functions and classes for a move, as in "
            "'bot(other, own)'. It also sees own_score, other_score, rounds, memory and np.",
        ),
    ] = None
    samples: Annotated[
        int | None, option(rc.trial, "samples", "Opponents to draw for a played player's means.")
    ] = None
    repetitions: Annotated[
        int | None,
        option(rc.trial, "repetitions", "A played player's matches against each fixed opponent."),
    ] = None
    seed: Annotated[
        int | None, option(rc.trial, "seed", "Seeds every random draw except a player's own.")
    ] = None
    timeout: Annotated[
        float,
        typer.Option(
            min=0.01,
            max=1e6,
            help="Seconds to wait for a played player to load, or to make one move.",
        ),
    ] = 30
    keep_going: Annotated[
        bool,
        typer.Option(
            "--keep-going",
            help="Go on without a player that fails, with a warning. In means and matchups, also "
            "without a strategy that is malformed or too large.",
        ),
    ] = False

    def __post_init__(self) -> None:
        tell_if_rounded(self.samples)

    def check_conventions(self, has_files: bool) -> None:
        """Refuse the flags that describe Python bots if the command was given none."""
        for flag in ("labels", "call"):
            if vars(self)[flag] is not None and not has_files:
                raise refuse("applies only to Python files, and none was given", flag)


@dataclass
class PlayerRoster:
    """The players that a command has gathered, from which it builds the jobs to run."""

    options: Playing
    keeps_malformed: bool = False
    """Whether `--keep-going` puts a `Malformed` in the place of a strategy that cannot be read."""
    keeps_failed: bool = False
    """Whether it does so for a Python player that cannot be loaded, instead of leaving it out."""
    entries: list[Any] = field(default_factory=list)
    """Strategies in their JSON forms, and the objects that were loaded from code."""
    left_out: list[str] = field(default_factory=list)
    """A warning for each player that failed and was dropped under `--keep-going`."""
    has_files: bool = False
    """Whether any Python file was loaded."""
    _to_prepare: list[Document] = field(default_factory=list)
    """The requests of the jobs, until the first of them runs."""

    def add_arguments(
        self, texts: list[str] | None, reading: StrategyInput, classics: bool = False
    ) -> list[Origin]:
        """Add the players of a command's arguments, then its programs, and then the classics.

        Returns the origins of the strategy files among the arguments.
        """
        if not (texts or classics or self.options.program):
            raise refuse("give at least one strategy, or --classics")
        origins = list[Origin]()
        for text in texts or ():
            if python_files.is_python(text):
                self.add_python(text)
            else:
                given = reading.read(text, self.keeps_malformed and self.options.keep_going)
                self.entries += given.strategies
                origins += given.origins
        self.add_programs()
        if classics:
            self.entries += CATALOG
        return origins

    def add_python(self, argument: str) -> None:
        """Load a Python file, and add its players."""
        convention = Convention.from_flags(
            self.options.letters, self.options.labels, self.options.call
        )
        self.has_files = True
        found = python_files.players_in(argument, convention, self.options.timeout)
        for note in found.notes:
            tell("note", f"{argument}: {note}")
        for player in found.players:
            if isinstance(player, Malformed) and not (
                self.keeps_failed and self.options.keep_going
            ):
                with self._unless_it_fails():
                    raise player.error
            else:
                self.entries.append(player)
        python_files.tell_apart(self.entries)

    def add_programs(self) -> None:
        """Add a player for each `--program`. Call this after adding any Python files."""
        commands = self.options.program or ()
        self.entries += (programs.Program(command, self.options.timeout) for command in commands)

    @property
    def has_code(self) -> bool:
        """Whether any player came from a Python file or a program, even one that was left out."""
        return bool(self.left_out) or any(map(_is_object, self.entries))

    @property
    def played(self) -> list[Player]:
        """The entries that are code to be played."""
        return [entry for entry in self.entries if isinstance(entry, Player)]

    @contextmanager
    def _unless_it_fails(self) -> Iterator[None]:
        """Turn a player's failure in the block into a warning, if `--keep-going` was given."""
        try:
            yield
        except InputError as error:
            if not self.options.keep_going or error.faults[0].code != Code.PLAYER_FAILED:
                raise
            self.left_out.append(f"left out, since it failed: {error.faults[0].detail}")

    def with_full_names(
        self, groups: dict[str, list[str]], other_names: Sequence[str] = ()
    ) -> dict[str, list[str]]:
        """Return the groups, with each pattern that fits a player's own name written out.

        Players whose names collide go by `path:name`, but their own names still match.
        `other_names` are those of the request's logs and trials, which a pattern may fit too.
        """
        names = [label(_name(entry), i) for i, entry in enumerate(self.entries)]
        own = [getattr(entry, "own_name", names[i]) for i, entry in enumerate(self.entries)]
        if own == names:
            return groups
        names, own = [*names, *other_names], [*own, *other_names]

        def written_out(pattern: str) -> list[str]:
            return [names[i] for i, name in enumerate(own) if fits(name, pattern)] or [pattern]

        return {
            group: [name for pattern in patterns for name in written_out(pattern)]
            for group, patterns in groups.items()
        }

    def job(
        self,
        question: Question[Any, Result],
        fields: Document,
        search: int | None = None,
        **checked: Any,
    ) -> Job[Result]:
        """Return the job that asks the question about these players.

        `checked` are further fields of the request, which need no schema.
        """
        forms = {i: entry for i, entry in enumerate(self.entries) if not _is_object(entry)}
        if self.keeps_malformed:
            fields = fields | {"keep_going": self.options.keep_going}
        with placed_at(list(forms)):
            request = parse_input(question.request, fields | {"strategies": list(forms.values())})
        request = request.model_copy(update=checked)
        if not self.has_code:
            return Job(question.answer, request)
        sizes = {key: vars(self.options)[key] for key in ("samples", "repetitions", "seed")}
        given: dict[str, Any] = {
            key: value
            for key, value in (sizes | {"search": search}).items()
            if value is not None
            and question.takes(key)
            and key not in question.request.model_fields
        }
        self._to_prepare.append(plain(request) | given)
        return Job(partial(self._answer, question, **given), request, runs_code=True)

    def _answer(self, question: Question[Any, Result], request: Input, **how: Any) -> Result:
        """Answer the request for the current players, starting again without any that fails.

        Players are dropped only under `--keep-going`. The first call also runs the preliminary
        checks.
        """
        has_others = any(getattr(request, key, None) for key in ("logs", "trials"))
        if self._to_prepare:
            if self.entries:
                unplayed = request.model_copy(update={"strategies": self.entries})
                check_only(partial(question.answer, **how), unplayed)
            self._prepare(question, self._to_prepare)
            self._to_prepare = []
        while True:
            if self.left_out and not (self.entries or has_others):
                raise refuse(f"no player is left; the first was {self.left_out[0]}")
            request = request.model_copy(update={"strategies": self.entries})
            with self._unless_it_fails(), self._dropping_who_fails():
                result: Result = question.answer(request, **how)
                return replace_warnings(result, [*self.left_out, *result_warnings(result)])

    @contextmanager
    def _dropping_who_fails(self) -> Iterator[None]:
        """Remove from the entries a player that fails in the block, and re-raise its error."""
        try:
            yield
        except InputError as error:
            if error.faults[0].code == Code.PLAYER_FAILED:
                del self.entries[int(error.faults[0].path[1])]
            raise

    def _sampled(self, conditions: Conditions) -> dict[int, Player]:
        """Return by index the players that have no exact form."""
        code = {i: entry for i, entry in enumerate(self.entries) if isinstance(entry, Player)}
        with placed_at(list(code)):
            played = Entrants.from_list(list(code.values()), conditions.game).played
        return {list(code)[place]: player for place, player in played.items()}

    def _try_each(self, conditions: Conditions) -> None:
        """Play a few matches with each played player, and drop those that fail.

        A failure during the real run would make all the other players start again.
        """
        failed = self.played
        for player in self.played:
            with self._unless_it_fails():
                if not player.exact_form(conditions.game):
                    rc.sample_means(player, samples=1, metrics=["score"], **conditions.arguments())
                failed = [other for other in failed if other is not player]
        self.entries = [e for e in self.entries if not any(e is other for other in failed)]

    def _prepare(self, question: Question[Any, Any], requests: list[Document]) -> None:
        """Screen the played players, and print their test matches and the number of moves to come.

        This comes before the long run, so that mistakes are found early.
        """
        request = requests[0]
        conditions = Conditions.from_fields(request)
        if self.options.keep_going:
            self._try_each(conditions)
        played = self._sampled(conditions)
        if not played:
            return
        if not self.options.keep_going:
            meets_all_kinds = _has_means(question, request) and "opponents" not in request
            for i, player in played.items():
                with within("strategies", i):
                    player.screen(conditions, any_opponent=meets_all_kinds)
        show_short_matches(played.values(), conditions)
        moves = len(played) * sum(
            len(round_weights(Conditions.from_fields(each)))
            * _count_matches(question, each, len(self.entries))
            for each in requests
        )
        asked = f"will be asked for about {moves:,} moves in all"
        tell("note", f"{counted(len(played), 'player')} {asked}")


def show_short_matches(players: Iterable[Player], conditions: Conditions) -> None:
    """Print each player's moves against one fixed opponent, for its author to recognise."""
    matches = []
    for player in players:
        with suppress(InputError):  # The long run says so, if it meets such an opponent.
            matches.append((player.name, short_match(player, conditions)))
    if matches:
        tell("note", f"{matches[0][1].opponent_moves}  the opponent, in a short test match")
    for name, match in matches:
        remark = (
            "" if match.responds else ", whose moves were never seen to depend on the opponent's"
        )
        tell("note", f"{match.moves}  {name}{remark}")


def _has_means(question: Question[Any, Any], request: Document) -> bool:
    """Return whether answering the request includes sampling a played player's reactive means."""
    return bool(question.takes("samples") and request.get("reactive_means", True))


def _count_matches(question: Question[Any, Any], request: Document, players: int) -> int:
    """Estimate the matches that each played player plays, counting self-play twice."""
    samples, repetitions = (
        request.get(key) or argument_default(rc.trial, key) for key in ("samples", "repetitions")
    )
    if question.takes("baseline"):
        return int(sample_size(samples) * MATCHES_PER_OPPONENT + repetitions * (len(CATALOG) + 2))
    if question.takes("trials"):
        others, search = players - 1 + len(request["logs"]), request.get("search", DEFAULT_SEARCH)
        return int(plan_trial(request).seats + repetitions * others + search)
    seats = 0.0
    if _has_means(question, request):
        seats += sample_size(samples) * MATCHES_PER_OPPONENT
    if question.takes("repetitions"):
        edges = request.get("edges")
        seats += repetitions * (2 * len(edges) / players if edges else players + 1)
    return int(seats)


def _name(entry: object) -> str | None:
    return entry.name if isinstance(entry, Player | rc.Strategy) else strategy_name(entry)


def _is_object(entry: object) -> bool:
    """Return whether an entry is an object that was loaded from code, and not a JSON form."""
    return isinstance(entry, Player | rc.Strategy)
