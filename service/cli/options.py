"""The conditions that several commands share, and how their text becomes a request's fields."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

import reactive_core as rc
from reactive_core import InputError
from reactive_core.errors import within
from reactive_core.opponents.forms import KINDS as DISTRIBUTION_KINDS
from reactive_core.opponents.forms import spelt_out
from reactive_core.questions.evolution import DEFAULT_POPULATION
from reactive_core.strategies.catalog import CATALOG
from reactive_core.strategies.catalog import find as find_classic
from service.cli.inputs import is_file, read_file
from service.cli.origins import Settled, settled
from service.decoding import flag_value, json_of
from service.encoding import Document
from service.files import read_strategies, with_origins_told
from service.files.rows import Limits
from service.files.saved import Origin
from service.schemas.base import default_of

DISTRIBUTION_HELP = (
    "JSON or a JSON file; uniform, memory_one or memory_two; classics, or some of them as in "
    "tft,grim; or a file of strategies."
)


def option(question: Callable[..., object], argument: str, meaning: str) -> Any:
    """A flag whose help gives the core's default."""
    return typer.Option(help=f"{meaning} Default: {default_of(question, argument)}.")


def value_of(text: str | None, flag: str) -> Any:
    with within(flag):
        return None if text is None else flag_value(text)


def distribution(text: str | None, flag: str) -> Any:
    if text is None:
        return None
    with within(flag):
        if not is_file(text):
            names = list(CATALOG) if text == "classics" else text.split(",")
            if all(map(find_classic, names)):
                return {"kind": "population", "strategies": names}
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
    document = with_origins_told(read_strategies(data, Limits()))
    return document | {"distribution": {"kind": "population", "strategies": document["strategies"]}}


@dataclass(frozen=True)
class ConditionOptions:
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
        return vars(self) | {"payoffs": value_of(self.payoffs, "payoffs")}

    def beside(self, origins: Sequence[Origin]) -> Settled:
        """These fields, filled in from the files that were read."""
        return settled(self.fields(), origins)


@dataclass(frozen=True)
class MetricOptions(ConditionOptions):
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metrics", "--metric", "-m", help="Which to give, as in score,niceness."),
    ] = None

    def fields(self) -> dict[str, Any]:
        metrics = self.metrics and [name.strip() for name in ",".join(self.metrics).split(",")]
        return super().fields() | {"metrics": metrics}


Opponents = Annotated[str | None, typer.Option(help=f"Whom to average over: {DISTRIBUTION_HELP}")]
Tolerance = Annotated[
    float | None, option(rc.reactive_means, "tolerance", "The accuracy of integrated means.")
]


@dataclass(frozen=True)
class AveragingOptions(MetricOptions):
    opponents: Opponents = None
    tolerance: Tolerance = None

    def fields(self) -> dict[str, Any]:
        return super().fields() | {"opponents": distribution(self.opponents, "opponents")}


@dataclass(frozen=True)
class PairOptions(MetricOptions):
    opponent_payoffs: Annotated[
        str | None, typer.Option(help="The opponent's own payoffs, if they differ.")
    ] = None

    def fields(self) -> dict[str, Any]:
        theirs = value_of(self.opponent_payoffs, "opponent_payoffs")
        return super().fields() | {"opponent_payoffs": theirs}


@dataclass(frozen=True)
class MeansOptions(PairOptions, AveragingOptions):
    pass


@dataclass(frozen=True)
class PopulationOptions:
    population_size: Annotated[
        int | None, typer.Option(help=f"The number of players. Default: {DEFAULT_POPULATION}.")
    ] = None
    selection: Annotated[
        float | None, option(rc.evolution, "selection", "How much payoffs matter.")
    ] = None
    process: Annotated[
        Literal["fermi", "moran"] | None,
        option(rc.evolution, "process", "Imitation (fermi), or birth and death (moran)."),
    ] = None


Time = Annotated[float | None, option(rc.replicator, "time", "For how long to follow the shares.")]
Weights = Annotated[
    str | None, typer.Option(help="Each strategy's weight at first, as in 8,1,1. Default: equal.")
]
