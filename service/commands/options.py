"""Turn a request's fields into command-line flags, and a flag's text into the field's value."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from reactive_core import InputError
from reactive_core.model import DISTRIBUTION_KINDS, sample_size, spelt_out
from reactive_core.model import find as find_classic
from reactive_core.populations import population_error
from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse
from service.commands.inputs import is_file, read_file, read_input
from service.commands.output import tell
from service.files import read_strategy_forms, with_origins_told
from service.files.saved import is_residents
from service.files.sheets import Limits
from service.played.python_files import is_python
from service.schemas.base import argument_default
from service.schemas.conditions import Distribution, Mutants
from service.support.encoding import Document, flag_value, parse_json

Classics = Annotated[bool, typer.Option("--classics", help="Add the catalog's strategies.")]

_COST = 1
_AS_JSON = "JSON, or a JSON file."
DISTRIBUTION_HELP = (
    "JSON or a JSON file; uniform, memory_one or memory_two; classics, or some of them as in "
    "tft,grim; a file of strategies; or a saved answer of residents."
)
_RESIDENTS_NOTE = (
    "it does not hold the conditions under which these residents evolved, so check that you gave "
    "the same"
)


def option(question: Callable[..., object], argument: str, meaning: str) -> Any:
    """Return a typer option whose help ends with the default of a core function's argument."""
    return typer.Option(help=f"{meaning} Default: {argument_default(question, argument)}.")


class Flags(dict[str, Any]):
    """The values of the flags that were generated from a request's fields, by field name.

    A command's parameter of this type stands for all the fields that it has no other parameter for.
    The values are as the request takes them, with None for a flag that was not given.
    """

    def __init__(self, values: Mapping[str, Any], varied: Collection[str] = ()) -> None:
        """Store the values, and convert `benefit` and `cost` into `payoffs`.

        `varied` names the options whose values `--vary` will supply later.
        """
        self.as_given = dict(values)
        """The values before `benefit` and `cost` were converted into `payoffs`."""
        super().__init__(values)
        benefit, cost = self.pop("benefit", None), self.pop("cost", None)
        if benefit is not None and self["payoffs"] is not None:
            raise refuse("give --benefit or --payoffs, not both", "benefit")
        if benefit is not None:
            self["payoffs"] = {"benefit": benefit, "cost": _COST if cost is None else cost}
        elif cost is not None and "benefit" in varied:
            self["payoffs"] = self["payoffs"] or {"cost": cost}
        elif cost is not None:
            raise refuse("needs --benefit", "cost")


class Flag(NamedTuple):
    """The declaration of one command-line flag, and the parser of its text."""

    annotation: Any
    """The annotated type from which typer builds the option."""
    read: Callable[[Any], Any] | None = None
    """Converts what was typed into the field's value. None if typer's value needs no conversion."""


DONATION_FLAGS = {
    name: Flag(Annotated[float | None, typer.Option(help=help)])
    for name, help in {
        "benefit": "Play the donation game, whose payoffs are (b - c, -c, b, 0), with this b.",
        "cost": f"The cost c of the donation game. Default: {_COST}.",
    }.items()
}


def make_flag(name: str, field: FieldInfo, defaults: Mapping[str, Any]) -> Flag:
    """Return the command-line flag for a request's field, chosen by the field's name and type.

    `defaults` maps an output format to the field's default for that format, for the help text.
    """
    said = [str(field.description).replace("`", "")]
    if field.default is not None:
        said.append(f"Default: {field.default}.")
    said += (f"For {format}: {value}." for format, value in defaults.items())
    kind, help = _bare(field.annotation), " ".join(said)
    if name == "groups":
        help = "A group, and the name of a member or a pattern with *. May be repeated."
        option = typer.Option("--group", "--groups", metavar="NAME=PATTERN", help=help)
        return Flag(Annotated[list[str] | None, option], _groups)
    if kind in (int, float, bool, str) or get_origin(kind) is Literal:
        return Flag(Annotated[kind | None, typer.Option(help=help)])
    if kind is Distribution:
        return Flag(
            Annotated[str | None, typer.Option(help=f"{help} {DISTRIBUTION_HELP}")],
            read_distribution,
        )
    if kind is Mutants:
        return Flag(
            Annotated[str | None, typer.Option(help=f"{help} {_AS_JSON}")], read_distribution
        )
    if name == "metrics":
        option = typer.Option("--metrics", "--metric", "-m", help=f"{help} As in score,niceness.")
        return Flag(Annotated[list[str] | None, option], _names)
    if get_origin(kind) is list and get_origin(_bare(get_args(kind)[0])) is list:
        return Flag(Annotated[str | None, typer.Option(help=f"{help} {_AS_JSON}")], json_or_file)
    how = "Write it as JSON, or numbers between commas."
    return Flag(Annotated[str | None, typer.Option(help=f"{help} {how}")], flag_value)


def _bare(annotation: Any) -> Any:
    """Return a type annotation without its `Annotated` metadata, and a union's first member."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = get_args(annotation)[0]
    return annotation


def _names(texts: list[str]) -> list[str] | None:
    """Split the values of a repeated flag at commas into one list, or return None if empty."""
    return [name.strip() for name in ",".join(texts).split(",")] if texts else None


def _groups(texts: list[str]) -> dict[str, list[str]] | None:
    """Parse NAME=PATTERN texts into each group's list of patterns, or return None if empty."""
    groups = dict[str, list[str]]()
    for text in texts:
        name, _, pattern = text.partition("=")
        if not (name and pattern):
            raise refuse(f"needs NAME=PATTERN, as in 'kind=kind_*', not {shown(text)}")
        groups.setdefault(name, []).append(pattern)
    return groups or None


def json_or_file(text: str) -> Any:
    """Return the JSON in the file that a flag's text names, or else parse the text itself."""
    return text and (parse_json(read_input(text)) if is_file(text) else flag_value(text))


def read_distribution(text: str) -> Any:
    """Return a request's distribution from a flag's text: a file, names of classics, or JSON."""
    if is_python(text):
        raise refuse(
            f"{text} is Python code, and a distribution holds only exact strategies; Python "
            f"opponents need the matchups command: reactive-means matchups ... --opponents {text}"
        )
    if is_file(text):
        return read_file(text, _distribution_or_population)["distribution"]
    if all(map(find_classic, names := text.split(","))):
        return {"kind": "population", "strategies": names}
    return spelt_out(flag_value(text))


def _distribution_or_population(data: bytes) -> Document:
    """Parse a file as a saved `residents` answer, a distribution, or a population's strategies.

    The result has the keys `distribution` and `warnings`.
    """
    with suppress(InputError):
        form = parse_json(data)
        if is_residents(form):
            notes = [_RESIDENTS_NOTE, *form.get("warnings", ())]
            return {"distribution": _residents_with_error(form), "warnings": notes}
        # A memory-one strategy has `p`; the family of that name has not.
        if (
            isinstance(form, dict)
            and str(form.get("kind")) in DISTRIBUTION_KINDS
            and "p" not in form
        ):
            return {"distribution": form, "warnings": []}
    document = with_origins_told(read_strategy_forms(data, Limits()))
    return document | {"distribution": {"kind": "population", "strategies": document["strategies"]}}


def _residents_with_error(answer: Document) -> Any:
    """Return a saved answer's population, with the `error` that release 1.3.0 did not write."""
    population, errors = answer["population"], answer.get("error")
    if not isinstance(population, dict):
        return population
    # The file has no payoffs to scale the score's error by. Without any error, nothing is known.
    own = errors.get("cooperation") if isinstance(errors, dict) else None
    return {"error": population_error(own if isinstance(own, float | int) else 1)} | population


def tell_if_rounded(samples: int | None) -> None:
    """Refuse a bad `--samples`, and print a note if it is rounded up."""
    if samples is not None and (drawn := sample_size(samples)) != samples:
        why = f"a power of two, and at least {sample_size(1)}"
        tell("note", f"--samples {samples} is rounded up to {drawn}, since it must be {why}")
