"""Define the base classes and field types of responses, and the health and error responses.

The service uses these models for its OpenAPI document, and the clients parse responses into them.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema
from pydantic_core import core_schema

from reactive_core.model import METRICS, Method
from reactive_core.support.display import Displayed, View, metrics_view, record_view

_NUMBER_OR_NULL = core_schema.nullable_schema(core_schema.float_schema())


def _nan_for_null(schema: Any, convert: Any) -> GetPydanticSchema:
    """Return an annotation that validates with `schema`, then replaces nulls with `convert`."""
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_after_validator_function(convert, schema)
    )


def _value(value: float | None) -> float:
    return math.nan if value is None else value


Value = Annotated[float, _nan_for_null(_NUMBER_OR_NULL, _value)]
"""A number that may be undefined, which is null in JSON and NaN in Python."""
Values = Annotated[
    list[float],
    _nan_for_null(
        core_schema.list_schema(_NUMBER_OR_NULL),
        lambda values: list(map(_value, values)) if None in values else values,
    ),
]
T = TypeVar("T")


class Output(BaseModel):
    """The immutable base of every response model and of the models nested in one."""

    model_config = ConfigDict(defer_build=True, frozen=True)


class Answer(Displayed, Output):
    """The base of a complete response, which displays in Python as the library's result does."""

    def _document(self) -> dict[str, object]:
        return {key: _plain(value) for key, value in self}

    def _view(self) -> View:
        return record_view(self._document())

    def __str__(self) -> str:
        return repr(self)


def _plain(value: object) -> object:
    """Convert pydantic models within a value to dictionaries, recursively."""
    if isinstance(value, BaseModel):
        # A metric that was not asked for is left out, and so is what a strategy does not set.
        keeps_nulls = isinstance(value, Output) and not isinstance(value, Partial)
        return {key: _plain(item) for key, item in value if keeps_nulls or item is not None}
    if isinstance(value, list) and any(isinstance(item, BaseModel) for item in value):
        return list(map(_plain, value))
    return value


def if_present(description: str) -> Any:
    """Return an optional field for a `Partial` model, which is left out of the JSON when None."""
    return Field(None, description=description, exclude_if=lambda value: value is None)


class Partial(Output, Generic[T]):
    """A model in which only some fields are set, and which can be read as a mapping of those."""

    def keys(self) -> list[str]:
        """Return the names of the fields that are set. As attributes, the others are None."""
        return [name for name in type(self).model_fields if name in self.model_fields_set]

    def __getitem__(self, name: str) -> T:
        if name not in self.model_fields_set:
            raise KeyError(name)
        value: T = getattr(self, name)
        return value


def _metric(name: str) -> Any:
    return if_present(METRICS[name].meaning)


class ByMetric(Partial[T], Generic[T]):
    """A value of type `T` for each metric that was requested."""

    p_c: T = _metric("p_c")
    p_d: T = _metric("p_d")
    niceness: T = _metric("niceness")
    opponent_niceness: T = _metric("opponent_niceness")
    cooperation: T = _metric("cooperation")
    opponent_cooperation: T = _metric("opponent_cooperation")
    responsiveness: T = _metric("responsiveness")
    reciprocity: T = _metric("reciprocity")
    opponent_reciprocity: T = _metric("opponent_reciprocity")
    score: T = _metric("score")
    opponent_score: T = _metric("opponent_score")
    snowdrift_score: T = _metric("snowdrift_score")
    opponent_snowdrift_score: T = _metric("opponent_snowdrift_score")
    pi_cc: T = _metric("pi_cc")
    pi_cd: T = _metric("pi_cd")
    pi_dc: T = _metric("pi_dc")
    pi_dd: T = _metric("pi_dd")
    coordination: T = _metric("coordination")
    consistency: T = _metric("consistency")
    win_rate: T = _metric("win_rate")


class Metrics(ByMetric[Value]):
    """A number for each metric asked for. What is undefined is null."""


class MetricLists(ByMetric[Values]):
    """A list for each metric asked for."""


class MetricGrids(ByMetric[list[Values]]):
    """A matrix for each metric asked for."""


def _enum_field(known: Iterable[str], description: str) -> Any:
    """Return a string field whose known values are listed in OpenAPI but are not enforced.

    The client accepts any value, since a later version of the service may add one.
    """
    return Field(description=description, json_schema_extra={"enum": list(known)})


class Computed(Answer):
    """The base of responses that state the class of the game and carry warnings."""

    game: str = _enum_field(
        ("prisoners_dilemma", "snowdrift", "other"), "The class of the payoffs."
    )
    warnings: list[str] = Field(description="What to know before trusting the numbers.")


class Averaged(Computed):
    """The base of responses that average over opponents, and state their method and error."""

    method: str = _enum_field(get_args(Method), "How the numbers were found.")
    error: Metrics = Field(
        description="The largest estimated absolute error in each metric, or where sampled its "
        "standard error."
    )


class Failure(Output):
    """A strategy of a batch that was not answered."""

    index: int = Field(description="Its place in `strategies`, from 0.")
    detail: str = Field(description="What is wrong with it.")


def failures_field() -> Any:
    """Return the field `failures` of a batch's answer. An older service sends none."""
    return Field([], description="With `keep_going`, the strategies that failed, in order.")


class Named(Answer):
    """An answer about one strategy; the client adds the name, which the service does not repeat."""

    _name: str | None = None

    def __eq__(self, other: object) -> bool:
        """Compare the type and the fields of two responses, ignoring the strategy's name."""
        return type(other) is type(self) and vars(other) == vars(self)


class WithMetrics(Named):
    """An answer whose `metrics` can be read as `result["score"]`, as the library's can."""

    def __getitem__(self, name: str) -> Any:
        values = vars(self)["metrics"][name]
        return np.array(values) if isinstance(values, list) else values

    def __contains__(self, name: object) -> bool:
        return name in vars(self)["metrics"].keys()  # noqa: SIM118

    def _view(self) -> View:
        return metrics_view({"name": self._name} | self._document())


def set_name(answer: Named, name: str | None) -> None:
    """Attach a strategy's name to a response, for display."""
    answer._name = name  # noqa: SLF001


class HealthResponse(Answer):
    """The service's status and version."""

    status: Literal["ok"] = Field(description="The service is alive.")
    version: str = Field(description="The version of reactive-means.")


class Mistake(Output):
    """One mistake in a request, and where it is."""

    pointer: str = Field(
        description="Where, as a percent-encoded JSON pointer such as `#/strategies/2/1`."
    )
    detail: str = Field(description="What is wrong there.")


class Problem(Output):
    """An error, as in RFC 9457."""

    type: str = Field("about:blank", description="Always `about:blank`: the status says it all.")
    title: str = Field(description="The name of the status.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="What went wrong.")
    errors: list[Mistake] = Field(
        [],
        description="With 422, the mistakes: the first 20 at most. With 413, the strategy that is "
        "past the limit, if one of several is.",
    )
    limit: str | None = Field(None, description="With 413, the name of the limit.")
