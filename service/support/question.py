"""Declare a question, from which the service derives a route, a command and pictures.

A *question* is one kind of computation that a user can ask for, such as `means` or `tournament`.
Its declaration ties a function of the core to its request and response models, and to the functions
that show its result as tables or as a picture.
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

import reactive_core as rc
from service.schemas.base import Input, plain
from service.support.encoding import Document
from service.support.results import Result, Shown_contra
from service.support.tables import Table

if TYPE_CHECKING:
    from service.figures.canvas import Drawing

# Results carry the same text in `warnings`.
warnings.filterwarnings("ignore", category=rc.AccuracyWarning, module=r"service\.")

Response = TypeVar("Response")
Limits: TypeAlias = Mapping[str, float]
"""The settings of the service that are limits, by name."""


class Tables(NamedTuple, Generic[Shown_contra]):
    """The functions that turn a result into a command's tables, for the terminal and for CSV."""

    for_reading: Callable[[Shown_contra], Iterable[Table]]
    for_csv: Callable[[Shown_contra], Table]


class Point(NamedTuple):
    """One statistic of a result, for a plot of how it varies with an option."""

    quantity: str
    """What is measured. Each quantity gets its own panel."""
    series: str
    """Whose value it is. Each series gets its own line."""
    value: float
    interval: Sequence[float] | None = None


class Picture(NamedTuple, Generic[Shown_contra]):
    """How a question's result is drawn, and how the command `plot` offers it."""

    drawing: Callable[[], Drawing[Shown_contra]]
    """Imports and returns the drawing. matplotlib is slow to load, and clients do not need it."""
    subject: str | None = None
    """The picture's name in the command `plot`, or None if `plot` does not offer it."""
    fixed: Mapping[str, Any] = {}
    """The request's fields that `plot` sets itself, and so refuses. None leaves one out."""


@dataclass(frozen=True, kw_only=True)
class Question(Generic[Result, Response]):
    """The declaration of one computation that the service offers as a route and a command."""

    name: str
    """The name of the clients' method and of the command. In the route, `_` is written as `/`."""
    summary: str
    tag: str
    """The heading under which OpenAPI lists it."""
    function: Callable[..., Result]
    """The core's function. It takes the request's fields, and its result has the response's.

    Cast it to `Any` if the tables need the different class that `own_answer` returns.
    """
    request: type[Input]
    response: type[Response]
    tables: Tables[Result] | None = None
    picture: Picture[Result] | None = None
    points: Callable[[Result, Document], Iterable[Point]] | None = None
    """Returns the statistics to plot against an option, given a result and the request's fields."""
    bands: str = "95% intervals"
    """The caption's words for the intervals of those points."""
    check_size: Callable[[Any, Limits], None] = lambda request, limits: None
    """Refuses a request that is past the service's limits. The command line does not call it."""
    for_format: Mapping[str, Document] = field(default_factory=dict)
    """For each output format of the command, the request fields whose defaults it changes."""
    unlearned: str | None = None
    """Words for the statistics that ignore `learning`, if only part of the result depends on it."""
    own_answer: Callable[..., Result] | None = None
    """Replaces `ask` where the request or the result differs from that of the core's function."""

    @property
    def answer(self) -> Callable[..., Result]:
        """The function that computes the result from a validated request.

        It also takes further arguments of the core, such as `executor`, and it can be pickled.
        """
        return self.own_answer or partial(ask, self.function)

    def takes(self, argument: str) -> bool:
        """Return whether the core's function has a parameter of this name."""
        return argument in inspect.signature(self.function).parameters

    def asked(self, **fields: Any) -> Asked[Response]:
        """Return this question paired with the request fields that a client is to send."""
        return Asked(self, fields)


class Asked(NamedTuple, Generic[Response]):
    """A question and the request fields to send for it. None stands for the service's default."""

    question: Question[Any, Response]
    fields: dict[str, Any]


def ask(function: Callable[..., Result], request: Input, **how: Any) -> Result:
    """Call a function of the core with a request's fields, and return its result."""
    fields = plain(request)
    if fields.pop("classics", False):
        fields["strategies"] = [*fields["strategies"], *rc.classics()]
    leading = [fields.pop(key) for key in ("strategies", "strategy", "opponent") if key in fields]
    return function(*leading, **fields, **how)


def check_count(
    strategies: Sized, limits: Limits, limit: str, advice: str = "use the command line"
) -> None:
    """Raise a `TooLargeError` with `advice` if there are more strategies than the named limit."""
    if len(strategies) > limits[limit]:
        detail = f"{len(strategies)} strategies are past the limit {limit}, {limits[limit]}"
        raise rc.TooLargeError(limit, f"{detail}; {advice}")


def check_batch(request: Any, limits: Limits) -> None:
    """Refuse a batch that has more strategies than one request may."""
    check_count(request.strategies, limits, "max_batch", "send them in several batches")


def check_player_count(request: Any, limits: Limits) -> None:
    """Refuse a request that has more strategies than the limit `max_players`."""
    check_count(request.strategies, limits, "max_players")
