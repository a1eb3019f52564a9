"""Read strategies and logs from command-line arguments and files, with hints for common mistakes.

A strategy's "form" is its JSON representation. An `Origin` holds what a file that we saved says
about its players: the conditions under which it was made, and its notes and warnings.
"""

import sys
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal, NamedTuple

import typer

from reactive_core import InputError, from_vector
from reactive_core.model import CATALOG, CheckpointOptions, not_a_triple
from reactive_core.model import find as find_classic
from reactive_core.model import named as classic
from reactive_core.support import cell_text
from reactive_core.support.errors import MOST_FAULTS, Code, Fault, refuse, restated, within
from reactive_core.support.failures import Malformed
from reactive_core.support.naming import counted
from service.commands.output import tell
from service.files import (
    LogOptions,
    check_each_once,
    holds_rules,
    is_log,
    read_logs,
    read_strategy_forms,
)
from service.files.logs import rules
from service.files.logs.log_options import ROLES
from service.files.saved import Origin
from service.files.sheets import LOCAL, placed_in_file
from service.played.python_files import is_python
from service.support.encoding import Document

STRATEGY_HELP = "A triple as in 1,0.9,0.2, a catalog name, JSON, a file, or - for standard input."
_BAD_PROBABILITIES = {Code.NEGATIVE_PROBABILITY, Code.NOT_A_PROBABILITY}


def is_file(text: str) -> bool:
    """Return whether an argument is an existing path, or `-` for standard input."""
    try:
        return text == "-" or (bool(text) and Path(text).exists())
    except (OSError, ValueError):  # Too long for a path, as JSON may be.
        return False


@cache
def _read_pipe(pipe: BinaryIO | Path) -> bytes:
    """Return all the bytes of a pipe, and cache them for later calls.

    A pipe can be read only once, but input that is not a strategy file is read again as a log.
    """
    return pipe.read_bytes() if isinstance(pipe, Path) else pipe.read()


def read_input(path: str) -> bytes:
    """Return the bytes of a file or pipe, or of standard input if the path is `-`."""
    try:
        if path != "-" and Path(path).is_file():
            return Path(path).read_bytes()
        return _read_pipe(sys.stdin.buffer if path == "-" else Path(path))
    except OSError as error:
        raise refuse(f"{path}: {error.strerror}") from None


def _name_of_file(path: str) -> str:
    return "standard input" if path == "-" else path


def read_file(path: str, read: Any) -> Document:
    """Return what `read` makes of a file's bytes, and print the reader's warnings as notes.

    The file's name is put before each note and each error.
    """
    data = read_input(path)
    path = _name_of_file(path)
    with restated(partial(placed_in_file, path)):
        document: Document = read(data)
    for note in document["warnings"]:
        tell("note", f"{path}: {note}")
    return document


def print_origin_notes(origins: list[Origin]) -> list[Origin]:
    """Print the first of the origins' notes, and return the origins unchanged."""
    notes = [note for origin in origins for note in origin.notes()]
    for note in notes[:1]:
        tell("note", note)
    if notes[1:]:
        tell("note", f"a report also has the notes of {counted(len(notes) - 1, 'other interview')}")
    return origins


def _codes(error: InputError) -> set[Code | None]:
    return {fault.code for fault in error.faults}


class GivenStrategies(NamedTuple):
    """The strategies that one or more arguments stand for, in their JSON forms."""

    strategies: list[Any]
    origins: list[Origin]
    """What their files say about them, if we saved those files."""


class LogFile(NamedTuple):
    """The path of a file that is taken for a log of matches, and has not been read as one yet."""

    path: str


@dataclass(frozen=True)
class StrategyInput:
    """The flags that say how strategies are written, with methods that read arguments by them."""

    order: Annotated[
        str | None,
        typer.Option(
            help="Read bare 5-vectors in this order: lola, lola_dice, pax, mfos, pola, "
            "or labels as in start,cc,cd,dc,dd."
        ),
    ] = None
    logits: Annotated[
        bool,
        typer.Option("--logits", help="The numbers are logits. Write a typed one as [-1,2,0,1,3]."),
    ] = False

    def all(
        self, texts: list[str] | None, classics: bool = False, keep_going: bool = False
    ) -> GivenStrategies:
        """Return the strategies of all the arguments, and then the classics if asked for."""
        if not texts and not classics:
            raise refuse("give at least one strategy, or --classics")
        each = [self.read(text, keep_going) for text in texts or ()]
        strategies = [form for given in each for form in given.strategies]
        if classics:
            strategies += CATALOG
        return GivenStrategies(strategies, [origin for given in each for origin in given.origins])

    def one(self, text: str) -> tuple[Any, list[Origin]]:
        """Return the one strategy that an argument must stand for, and its file's origins."""
        forms, origins = self.read(text)
        if len(forms) != 1:
            raise refuse(f"{text} holds {len(forms)} strategies, and this takes one")
        return forms[0], origins

    @staticmethod
    def names_a_file(text: str) -> bool:
        """Return whether an argument should be read as a file.

        The name of a catalog strategy wins over a folder of the same name.
        """
        return is_file(text) and not (find_classic(text) and Path(text).is_dir())

    def read(self, text: str, keep_going: bool = False) -> GivenStrategies:
        """Return the strategies that an argument stands for.

        With `keep_going`, a `Malformed` takes the place of each that is refused. A file that cannot
        be parsed is still an error, since it does not show how many strategies it holds.
        """
        try:
            return self._unhinted(text, keep_going=keep_going)
        except InputError as error:
            if keep_going and _codes(error) <= _BAD_PROBABILITIES and not self.names_a_file(text):
                return GivenStrategies([Malformed(self._hinted(error, text))], [])
            raise self._hinted(error, text) from None

    def _hinted(self, error: InputError, text: str) -> InputError:
        """Return the error from reading an argument, with advice about its likely cause."""
        codes, hints = _codes(error), []
        if self.names_a_file(text) and holds_rules(read_input(text), LOCAL):
            return refuse(f"{_name_of_file(text)}: {rules.ADVICE}")
        if self.names_a_file(text) and is_log(read_input(text), LOCAL):
            hints.append(
                f"{_name_of_file(text)} looks like a log of matches, and not like strategies; give "
                "it to reactive-means report, or to reactive-means estimate, whose output is a "
                "strategy file"
            )
            if Code.BARE_VECTOR not in codes:
                return refuse(hints[0])
        negative = Code.NEGATIVE_PROBABILITY in codes
        if Code.BARE_VECTOR in codes:
            hints.append(
                "five numbers need --order, as in --order lola or --order start,cc,cd,dc,dd; if "
                "they are logits, add --logits too"
            )
        elif (
            codes & _BAD_PROBABILITIES
            and not self.logits
            and (self.order or (negative and is_file(text)))
        ):
            hints.append("if these numbers are logits, add --logits")
        elif negative:
            hints.append("typed logits are read as vectors of five, with --order and --logits")
        faults = error.faults[: MOST_FAULTS - len(hints)]
        return InputError([*faults, *(Fault((), hint) for hint in hints)])

    def strategies_or_log(
        self, text: str, checkpoints: CheckpointOptions, logs_expected: bool
    ) -> GivenStrategies | LogFile:
        """Return an argument's strategies, or a `LogFile` if it is a log instead.

        A file that cannot be read as strategies is a log if it looks like one, or `logs_expected`.
        """
        try:
            return self._unhinted(text, checkpoints)
        except InputError as error:
            if not self.names_a_file(text) or not (
                logs_expected
                or (not _codes(error) & _BAD_PROBABILITIES and is_log(read_input(text), LOCAL))
            ):
                raise self._hinted(error, text) from None
        return LogFile(text)

    def _unhinted(
        self, text: str, checkpoints: CheckpointOptions | None = None, keep_going: bool = False
    ) -> GivenStrategies:
        """Read an argument as a file, JSON, numbers or a catalog name, without hints."""

        def read(data: bytes) -> Document:
            return read_strategy_forms(
                data, LOCAL, self.order, self.logits, checkpoints, keep_going
            )

        if is_python(text):
            raise refuse(
                f"{text}: a Python file is run only by report, compare, means, matchups, "
                "tournament, evolution and replicator"
            )
        if self.names_a_file(text):
            return _strategies_in(read_file(text, read), _name_of_file(text))
        if text.lstrip().startswith(("{", "[")):
            return _strategies_in(read(text.encode(errors="replace")), "the argument")
        return GivenStrategies([self._typed(text)], [])

    def _typed(self, text: str) -> Any:
        """Return the strategy of an argument that is a list of numbers or a catalog name."""
        items = [item.strip() for item in text.strip("() ").split(",")]
        if len(items) > 1 and cell_text.parse_number(items[0]) is not None:
            if len(items) != 3 and not self.order:
                fault = not_a_triple(len(items))
                raise refuse(f"{text}: {fault.detail}", code=fault.code)
            if self.logits and not self.order:
                raise refuse("needs --order too", "logits")
            with within(text[:80]):
                if not self.order:
                    return [cell_text.parse_probability(item) for item in items]
                numbers = [cell_text.required_number(item) for item in items]
            return from_vector(numbers, order=self.order, logits=self.logits).to_dict()
        if cell_text.parse_number(items[0]) is not None:
            raise refuse(f"{text}: write a strategy's numbers between commas, as in 1,0.9,0.2")
        if not find_classic(text) and (Path(text).suffix or "/" in text):
            raise refuse(f"{text}: no such file")
        classic(text)
        return text


def _strategies_in(document: Document, file: str) -> GivenStrategies:
    """Return a parsed document's strategies and origins, and print the origins' first note."""
    origins = print_origin_notes([origin._replace(file=file) for origin in document["origins"]])
    return GivenStrategies(list(document["strategies"]), origins)


def _repeated(metavar: str, meaning: str) -> Any:
    """Return a typer option whose help says that it may be repeated."""
    return typer.Option(metavar=metavar, help=f"{meaning} May be repeated.")


@dataclass(frozen=True)
class LogInput:
    """The flags that say how logs of matches are written, and which of their rows to use."""

    cooperate: Annotated[
        list[str] | None, _repeated("LABEL", "A label of cooperation, if not C.")
    ] = None
    defect: Annotated[list[str] | None, _repeated("LABEL", "A label of defection.")] = None
    unreadable: Annotated[
        Literal["refuse", "cut"] | None,
        typer.Option(help="With cut, a match ends before a move that is missing or unknown."),
    ] = None
    columns: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=COLUMN,...",
            help="Which column has which role, if the headings do not show it. The roles are: "
            f"{', '.join(ROLES)}. Join a match's columns with +. In move=own_r*, the * stands for "
            "the round's number.",
        ),
    ] = None
    player: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Fit only this player. With *, pool all that match."),
    ] = None
    by: Annotated[
        list[str] | None, _repeated("COLUMN", "Pool the players within each value of this column.")
    ] = None
    rows: Annotated[
        list[str] | None,
        _repeated("COLUMN=VALUE", "Keep only these rows, first of all. Also !=, <, <=, > and >=."),
    ] = None
    where: Annotated[
        list[str] | None, _repeated("COLUMN=VALUE", "Like --rows, but keep whole matches.")
    ] = None

    def read(
        self, paths: list[str], checkpoints: CheckpointOptions | None = None, apart: bool = False
    ) -> tuple[list[Document], list[Origin]]:
        """Read log files, and return their players (each a `name` and `matches`) and origins.

        With `apart`, several files that would be pooled into one player make one each.
        """
        options = LogOptions.from_keywords(**vars(self))
        if checkpoints and (columns := (*(checkpoints.run or ()), *(checkpoints.stage or ()))):
            if options.by:
                raise refuse("does not go with --run or --stage, which pool the logs", "by")
            options = options._replace(by=columns, checkpoints=checkpoints)
        check_each_once(paths)
        files = [(_name_of_file(path), read_input(path)) for path in paths]
        log = read_logs(files, LOCAL, options)
        if apart and len(log["players"]) == 1 < len(paths) and not options.by:
            log = read_logs(files, LOCAL, options._replace(by=("file",)))
        for note in log["warnings"]:
            tell("note", note)
        return list(log["players"]), print_origin_notes(log["origins"])
