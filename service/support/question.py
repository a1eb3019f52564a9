"""What the service knows of a question. Its route, command and pictures follow from that."""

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
    """Holds the functions that turn a result into a command's tables."""

    for_reading: Callable[[Shown_contra], Iterable[Table]]
    for_csv: Callable[[Shown_contra], Table]


class Point(NamedTuple):
    """One of an answer's figures, for a picture of how it varies with an option."""

    quantity: str
    """Each has a panel."""
    series: str
    """Each has a line."""
    value: float
    interval: Sequence[float] | None = None


class Picture(NamedTuple, Generic[Shown_contra]):
    drawing: Callable[[], Drawing[Shown_contra]]
    """Imports it only when called, since matplotlib is slow to load and a client needs none."""
    subject: str | None = None
    """What the command `plot` calls it, if that draws it."""
    fixed: Mapping[str, Any] = {}
    """The request's fields that `plot` sets itself, and so refuses. None leaves one out."""


@dataclass(frozen=True, kw_only=True)
class Question(Generic[Result, Response]):
    name: str
    """Of the clients' method and of the command. In the route, `_` is written as `/`."""
    summary: str
    tag: str
    """The heading under which OpenAPI lists it."""
    function: Callable[..., Result]
    """The core's. Its arguments are the request's fields, and its result's are the answer's.

    Cast it to `Any` if the tables need the different class that `own_answer` returns.
    """
    request: type[Input]
    response: type[Response]
    tables: Tables[Result] | None = None
    picture: Picture[Result] | None = None
    points: Callable[[Result, Document], Iterable[Point]] | None = None
    """From a result and the request's fields."""
    bands: str = "95% intervals"
    """What the intervals of those are."""
    check_size: Callable[[Any, Limits], None] = lambda request, limits: None
    """Only the route calls it."""
    for_format: Mapping[str, Document] = field(default_factory=dict)
    """By a command's format, the defaults of some fields."""
    unlearned: str | None = None
    """Those figures of its answer that ignore `learning`, if others heed it."""
    own_answer: Callable[..., Result] | None = None
    """In place of `ask`, where the request or the answer differs from the core's."""

    @property
    def answer(self) -> Callable[..., Result]:
        """From a request, and further arguments of the core such as its `executor`. It pickles."""
        return self.own_answer or partial(ask, self.function)

    def takes(self, argument: str) -> bool:
        return argument in inspect.signature(self.function).parameters

    def asked(self, **fields: Any) -> Asked[Response]:
        return Asked(self, fields)


class Asked(NamedTuple, Generic[Response]):
    """What a client's method is to send. None stands for the service's default."""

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
    if len(strategies) > limits[limit]:
        detail = f"{len(strategies)} strategies are past the limit {limit}, {limits[limit]}"
        raise rc.TooLargeError(limit, f"{detail}; {advice}")


def check_batch(request: Any, limits: Limits) -> None:
    """Refuse a batch that has more strategies than one request may."""
    check_count(request.strategies, limits, "max_batch", "send them in several batches")


def check_players(request: Any, limits: Limits) -> None:
    check_count(request.strategies, limits, "max_players")
