"""The options that several commands share, and how their text becomes a request's fields."""

import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import typer

from reactive_core import InputError, from_vector, hosting
from reactive_core.hosting import (
    DISTRIBUTION_KINDS,
    Fault,
    cells,
    not_a_triple,
    refuse,
    spelt_out,
    within,
)
from service.cli.output import tell
from service.decoding import flag_value, json_of
from service.encoding import Document
from service.files import LogOptions, read_logs, read_strategies
from service.files.rows import Limits

STRATEGY_HELP = "A triple as in 1,0.9,0.2, a catalog name, JSON, a file, or - for standard input."
DISTRIBUTION_HELP = (
    "JSON or a JSON file; uniform, memory_one or memory_two; or a file of strategies."
)


def is_file(text: str) -> bool:
    try:
        return text == "-" or (bool(text) and Path(text).exists())
    except (OSError, ValueError):  # Too long for a path, as JSON may be.
        return False


def bytes_of(path: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise refuse(f"{path}: {error.strerror}") from None


def _name_of_file(path: str) -> str:
    return "standard input" if path == "-" else path


def read_file(path: str, read: Any) -> Document:
    """Apply a file reader, with the file's name before each fault and note."""
    data = bytes_of(path)
    path = _name_of_file(path)
    try:
        document: Document = read(data)
    except InputError as error:
        raise InputError([Fault(at, f"{path}: {detail}") for at, detail in error.faults]) from None
    for note in document["warnings"]:
        tell("note", f"{path}: {note}")
    return document


class Given(NamedTuple):
    strategies: list[Any]
    from_file: bool


@dataclass(frozen=True)
class Reading:
    order: Annotated[
        str | None,
        typer.Option(
            help="Read bare 5-vectors in this order: lola, lola_dice, pax, mfos, pola, "
            "or labels as in start,cc,cd,dc,dd."
        ),
    ] = None
    logits: Annotated[
        bool,
        typer.Option(
            "--logits", help="Those vectors hold logits. Write a typed one as [-1,2,0,1,3]."
        ),
    ] = False

    def __post_init__(self) -> None:
        if self.logits and not self.order:
            raise refuse("needs --order too", "logits")

    def all(self, texts: list[str]) -> Given:
        strategies = [form for text in texts for form in self._forms(text)]
        return Given(strategies, any(map(self._names_a_file, texts)))

    def one(self, text: str) -> Any:
        if len(forms := self._forms(text)) != 1:
            raise refuse(f"{text} holds {len(forms)} strategies, and this takes one")
        return forms[0]

    @staticmethod
    def _names_a_file(text: str) -> bool:
        return is_file(text) and not (hosting.find_classic(text) and Path(text).is_dir())

    def _read(self, data: bytes) -> Document:
        return read_strategies(data, Limits(), self.order, self.logits)

    def _forms(self, text: str) -> list[Any]:
        if self._names_a_file(text):
            return list(read_file(text, self._read)["strategies"])
        if text.lstrip().startswith(("{", "[")):
            return list(self._read(text.encode(errors="replace"))["strategies"])
        items = [item.strip() for item in text.strip("() ").split(",")]
        if len(items) > 1 and cells.number(items[0]) is not None:
            if len(items) != 3 and not self.order:
                raise refuse(f"{text}: {not_a_triple(len(items))}")
            with within(text[:80]):
                if not self.order:
                    return [[cells.probability(item) for item in items]]
                numbers = [cells.required_number(item) for item in items]
            return [from_vector(numbers, order=self.order, logits=self.logits).to_dict()]
        if not hosting.find_classic(text) and (Path(text).suffix or "/" in text):
            raise refuse(f"{text}: no such file")
        hosting.classic(text)
        return [text]


@dataclass(frozen=True)
class Logs:
    cooperate: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="The label of cooperation, if moves are not C and D."),
    ] = None
    columns: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=COLUMN,...",
            help="Roles that the headings do not show: match (join columns with +), round, player, "
            "opponent, move, opponent_move, moves, opponent_moves.",
        ),
    ] = None
    player: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Fit only this player. With *, pool all that match."),
    ] = None
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Pool the players within each value of this column."),
    ] = None
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Keep only these matches. May be repeated."),
    ] = None

    def read(self, paths: list[str]) -> list[Document]:
        """The players in these files, each a `name` and its `matches`."""
        options = LogOptions.of(
            self.cooperate, ",".join(self.columns or ()), self.player, self.by, self.where
        )
        seen: dict[Path, int] = {}
        for i, path in enumerate(paths):
            if seen.setdefault(Path(path).resolve(), i) != i:
                raise refuse(f"{path} is given twice, and its matches would count twice")
        log = read_logs(
            ((_name_of_file(path), bytes_of(path)) for path in paths), Limits(), options
        )
        for note in log["warnings"]:
            tell("note", note)
        return list(log["players"])


def distribution(text: str | None, flag: str) -> Any:
    if text is None:
        return None
    with within(flag):
        if not is_file(text):
            return spelt_out(flag_value(text))
        return read_file(text, _distribution_or_population)["distribution"]


def _distribution_or_population(data: bytes) -> Document:
    with suppress(InputError):
        form = json_of(data)
        # A memory-one strategy has `p`; the family of that name has not.
        if (
            isinstance(form, dict)
            and str(form.get("kind")) in DISTRIBUTION_KINDS
            and "p" not in form
        ):
            return {"distribution": form, "warnings": []}
    document = read_strategies(data, Limits())
    return document | {"distribution": {"kind": "population", "strategies": document["strategies"]}}


@dataclass(frozen=True)
class Match:
    payoffs: Annotated[
        str | None,
        typer.Option(help="CC,CD,DC,DD as in 3,0,5,1 (the default), snowdrift, or JSON."),
    ] = None
    noise: Annotated[float | None, typer.Option(help="The chance that a move is flipped.")] = None
    rounds: Annotated[
        int | None, typer.Option(help="Average over this many rounds, not the long run.")
    ] = None
    discount: Annotated[
        float | None, typer.Option(help="Weigh round t by this to the power t.")
    ] = None

    def fields(self) -> dict[str, Any]:
        with within("payoffs"):
            payoffs = None if self.payoffs is None else flag_value(self.payoffs)
        return vars(self) | {"payoffs": payoffs}


@dataclass(frozen=True)
class Conditions(Match):
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metrics", "--metric", "-m", help="Which to give, as in score,niceness."),
    ] = None

    def fields(self) -> dict[str, Any]:
        metrics = self.metrics and [name.strip() for name in ",".join(self.metrics).split(",")]
        return super().fields() | {"metrics": metrics}


@dataclass(frozen=True)
class Averaging(Conditions):
    opponents: Annotated[
        str | None, typer.Option(help=f"Whom to average over: {DISTRIBUTION_HELP}")
    ] = None

    def fields(self) -> dict[str, Any]:
        return super().fields() | {"opponents": distribution(self.opponents, "opponents")}


@dataclass(frozen=True)
class Population:
    population_size: Annotated[int | None, typer.Option(help="Default: 100.")] = None
    selection: Annotated[
        float | None, typer.Option(help="How much payoffs matter. Default: 1.")
    ] = None
    process: Annotated[
        Literal["fermi", "moran"] | None,
        typer.Option(help="Imitation (fermi, the default), or birth and death (moran)."),
    ] = None
