"""Gather a command's players, including Python files and programs, and build jobs for them.

A "played" player is code whose matches must be simulated, in contrast with an exact strategy, whose
results are computed from its probabilities.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import reactive_core as rc
from reactive_core import InputError
from reactive_core.model import CATALOG, Conditions
from reactive_core.played import Player
from reactive_core.support.errors import Code, refuse, within
from reactive_core.support.failures import Malformed
from reactive_core.support.naming import fits, label
from reactive_core.tournaments import Entrants, placed_at
from service.commands.inputs import StrategyInput
from service.commands.jobs import Job, check_only
from service.commands.output import tell
from service.commands.playing import Playing
from service.commands.previews import has_means, show_move_count, show_short_matches
from service.files.saved import Origin
from service.played import programs, python_files
from service.played.convention_flags import Convention
from service.schemas.base import Input, parse_input, plain
from service.schemas.strategies import strategy_name
from service.support.encoding import Document
from service.support.question import Question
from service.support.results import Result, replace_warnings, result_warnings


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
            meets_all_kinds = has_means(question, request) and "opponents" not in request
            for i, player in played.items():
                with within("strategies", i):
                    player.screen(conditions, any_opponent=meets_all_kinds)
        show_short_matches(played.values(), conditions)
        show_move_count(question, requests, len(played), len(self.entries))


def _name(entry: object) -> str | None:
    return entry.name if isinstance(entry, Player | rc.Strategy) else strategy_name(entry)


def _is_object(entry: object) -> bool:
    """Return whether an entry is an object that was loaded from code, and not a JSON form."""
    return isinstance(entry, Player | rc.Strategy)
