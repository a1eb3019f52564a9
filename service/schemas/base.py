"""What all requests share: strict types, the leniency that real clients need, and clear faults.

R's jsonlite writes a scalar as a list of one, or with `auto_unbox` a list of one as a scalar, and
writes NULL as {}. Many clients write null for what is not set. All that is undone here.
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
"""The context in which a strategy or a match comes from the service, and may have new fields."""

_UNSET: tuple[Any, ...] = None, {}, [None]
_CHUNK = 128


def unbox(value: Any) -> Any:
    return value[0] if type(value) is list and len(value) == 1 else value


def _whole(value: Any) -> Any:
    value = unbox(value)
    return int(value) if type(value) is float and value.is_integer() else value


def invalid(faults: Iterable[Fault]) -> ValidationError:
    """Faults as pydantic's error, for a validator to raise."""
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
    """Box a lone item, and check a long list in chunks so that its errors stay few."""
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
    """Annotations for a list of exactly that length, which is one mistake however far off it is."""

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
"""Where such a condition is unknown, the nearest name, such as `payoffs`, would be bad advice."""


class Input(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_unset(cls, given: Any, info: ValidationInfo) -> Any:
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
    """A request's `model_config`, with the example that OpenAPI shows."""
    return ConfigDict(json_schema_extra={"examples": [fields]})


def plain(value: Any) -> Any:
    """A checked value as the core takes it: models become mappings, without what is unset."""
    if isinstance(value, Input):
        return {key: plain(item) for key, item in vars(value).items() if item is not None}
    if type(value) is list:
        return [plain(item) if isinstance(item, Input) else item for item in value]
    return value


def branched(branch_of: Callable[[Any], str]) -> tuple[Any, Any]:
    """Annotations for a union that `branch_of` decides, so that a mistake is reported once."""

    def checked(value: Any) -> Any:
        # Here first, since an error raised by a discriminator loses its place.
        branch_of(value := unbox(value))
        return value

    return Discriminator(branch_of), BeforeValidator(checked)


def tag(name: str) -> str:
    """Labels a branch of a union, in a form that no pointer shows."""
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


def parse(schema: type[Checked] | TypeAdapter[Checked], data: object) -> Checked:
    """Check data against a schema. Raises the core's `InputError`, so all faults look alike."""
    try:
        if isinstance(schema, TypeAdapter):
            return schema.validate_python(data)
        return cast(Checked, cast(type[BaseModel], schema).model_validate(data))
    except ValidationError as error:
        raise InputError(faults_in(error)) from None


def default_of(question: Callable[..., object], argument: str) -> Any:
    """A default is stated once, in the signature of the core's function."""
    return inspect.signature(question).parameters[argument].default
