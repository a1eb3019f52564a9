"""Define the field types and base class of all requests, and turn validation errors into faults.

A *fault* is one mistake in the input, with the path to it. Types are strict, apart from what real
clients need. R's jsonlite writes a scalar as a list of one (a *boxed* value), or with `auto_unbox`
a list of one as a scalar, and it writes NULL as {}. Many clients write null for a field that is not
set. All of these are accepted.
"""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeVar, cast

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from reactive_core import InputError, TooLargeError
from reactive_core.support.arrays import spans
from reactive_core.support.checks import not_a_probability, shown, suggestion
from reactive_core.support.errors import MOST_FAULTS, Fault

Item = TypeVar("Item")

AN_ANSWER = object()
"""The validation context for a response, whose strategies and matches may have unknown fields."""

_UNSET: tuple[Any, ...] = None, {}, [None]
_CHUNK = 128


def unbox(value: Any) -> Any:
    """Return the only item of a list of one, and any other value unchanged."""
    return value[0] if type(value) is list and len(value) == 1 else value


def _whole(value: Any) -> Any:
    """Unbox a value, and convert a float such as 3.0 to an int."""
    value = unbox(value)
    return int(value) if type(value) is float and value.is_integer() else value


def invalid(faults: Iterable[Fault]) -> ValidationError:
    """Return a pydantic `ValidationError` that holds these faults, for a validator to raise."""
    return ValidationError.from_exception_data(
        "request",
        [
            InitErrorDetails(
                type=PydanticCustomError(
                    "fault", "{detail}", {"detail": fault.detail, "code": fault.code}
                ),
                loc=fault.path,
                input=None,
            )
            for fault in faults
        ],
    )


def as_list(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Validate a value as a list, treating anything that is not a list as a list of one.

    A long list is validated in chunks, so that validation can stop once it has found enough faults.
    """
    if type(value) is not list:
        return validate([value])
    if len(value) <= _CHUNK:
        return validate(value)
    items, faults = [], []
    for span in spans(len(value), _CHUNK):
        try:
            items += validate(value[span])
        except ValidationError as error:
            faults += [f.at(span.start + int(f.path[0]), *f.path[1:]) for f in faults_in(error)]
            if len(faults) >= MOST_FAULTS:
                break
    if faults:
        raise invalid(faults)
    return items


def sized(length: int, what: str) -> tuple[Any, Any]:
    """Return pydantic annotations that require a list of exactly `length` numbers.

    A wrong length is reported as a single fault, in which `what` describes the expected items.
    """

    def check(value: Any) -> Any:
        if type(value) is not list or len(value) != length:
            raise invalid([Fault((), f"needs {length} numbers {what}, not {shown(value)}")])
        return value

    return Field(min_length=length, max_length=length), BeforeValidator(check)


Unboxed = BeforeValidator(unbox)
Number = Annotated[float, Field(strict=True, allow_inf_nan=False), Unboxed]
Probability = Annotated[float, Field(strict=True, ge=0, le=1, allow_inf_nan=False), Unboxed]
Weight = Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False), Unboxed]
Whole = Annotated[int, Field(strict=True, ge=-(2**53), le=2**53), BeforeValidator(_whole)]
Natural = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
Positive = Annotated[int, Field(strict=True, ge=1), BeforeValidator(_whole)]
Flag = Annotated[bool, Field(strict=True), Unboxed]
Text = Annotated[str, Field(strict=True), Unboxed]
ListOf = Annotated[list[Item], WrapValidator(as_list)]


TAKEN_ELSEWHERE = {
    "opponent_payoffs": "only means, pairs, grids, fingerprints, statistics and gradients have "
    "unequal roles",
    "learning": "opponents learn only in means, grids, statistics, gradients, fits, comparisons "
    "and a tournament's means; a report shows several strengths of learning by itself",
}
"""Hints for conditions that only some routes take. Suggesting a similar name would mislead."""


class Input(BaseModel):
    """The base of request models, which ignores unset fields and refuses unknown ones."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_unset(cls, given: Any, info: ValidationInfo) -> Any:
        """Drop the fields that are null or {}, and give each unknown field a hint as its value."""
        if info.context is AN_ANSWER or type(given := unbox(given)) is not dict:
            return given
        known = cls.__pydantic_fields__
        fields = {
            key: value
            for key, value in given.items()
            if key in known and (value not in _UNSET or (value and known[key].is_required()))
        }
        if len(fields) < len(given):
            # The first few unknown fields stay, to be refused, each holding the hint for its error.
            unknown = [key for key in given if key not in known][:MOST_FAULTS]
            fields |= {
                key[:100]: TAKEN_ELSEWHERE.get(key) or suggestion(key, known) for key in unknown
            }
        return fields


def example(**fields: Any) -> ConfigDict:
    """Return a `model_config` that shows these fields as the request's example in OpenAPI."""
    return ConfigDict(json_schema_extra={"examples": [fields]})


def plain(value: Any) -> Any:
    """Convert validated models to the dictionaries that the core takes, without unset fields."""
    if isinstance(value, Input):
        return {key: plain(item) for key, item in vars(value).items() if item is not None}
    if type(value) is list:
        return [plain(item) if isinstance(item, Input) else item for item in value]
    return value


def branched(choose_branch: Callable[[Any], str]) -> tuple[Any, Any]:
    """Return pydantic annotations for a union whose branch is picked by `choose_branch`.

    A mistake is then reported once, for that branch, rather than once for every branch.
    """

    def checked(value: Any) -> Any:
        # Called here first, because an error raised inside a discriminator loses its path.
        choose_branch(value := unbox(value))
        return value

    return Discriminator(choose_branch), BeforeValidator(checked)


def tag(name: str) -> str:
    """Return the tag for a branch of a union, marked so that error paths leave it out."""
    return f"\0{name}"


_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text",
    "model_type": "a JSON object",
}


def _detail(error: ErrorDetails) -> str:
    """Return the message that users see for one of pydantic's errors."""
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "missing":
        return "this field is required"
    if kind == "extra_forbidden":
        return f"unknown field {error['loc'][-1]!r}; {given}"
    quoted = (
        {None: "null", True: "true", False: "false"}[given]
        if given is None or type(given) is bool
        else shown(given)
    )
    if kind == "greater_than_equal":
        return f"must be at least {context['ge']:g}, not {quoted}"
    expected = context["expected"] if kind == "literal_error" else _EXPECTED.get(kind)
    return f"{quoted} is not {expected}" if expected else error["msg"]


def _fault(error: ErrorDetails) -> Fault:
    """Convert one of pydantic's errors into a `Fault`, without union tags in its path."""
    path = tuple(key for key in error["loc"] if not str(key).startswith(tag("")))
    context = error.get("ctx", {})
    if error["type"] == "less_than_equal" and context["le"] == 1:
        return not_a_probability(error["input"], *path)
    return Fault(path, _detail(error), context.get("code"))


def faults_in(error: ValidationError) -> list[Fault]:
    """Return pydantic's errors as the core's faults, or raise a `TooLargeError` that it wrapped."""
    errors = error.errors(include_url=False)
    for cause in (each.get("ctx", {}).get("error") for each in errors):
        if isinstance(cause, TooLargeError):
            raise cause from None
    return list(map(_fault, errors[:MOST_FAULTS]))


Checked = TypeVar("Checked")


def parse_input(schema: type[Checked] | TypeAdapter[Checked], data: object) -> Checked:
    """Validate data against a pydantic model or type adapter, and return the validated value.

    Mistakes raise the core's `InputError`, so that they look like those that the core finds.
    """
    try:
        if isinstance(schema, TypeAdapter):
            return schema.validate_python(data)
        return cast(Checked, cast(type[BaseModel], schema).model_validate(data))
    except ValidationError as error:
        raise InputError(faults_in(error)) from None


def argument_default(question: Callable[..., object], argument: str) -> Any:
    """Return the default value of the named parameter of a function.

    Request models use this so that each default is stated once, in the core's signature.
    """
    return inspect.signature(question).parameters[argument].default
