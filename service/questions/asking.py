"""Put a checked request to the core."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypedDict, Unpack

import reactive_core as rc
from reactive_core.display import showing
from service.encoding import Document
from service.schemas.base import Input, plain

# Documents carry the same text in `warnings`.
warnings.filterwarnings("ignore", category=rc.AccuracyWarning, module=r"service\.")


class Running(TypedDict, total=False):
    """Where long work runs, and who is told how far it is."""

    executor: Executor | None
    progress: Callable[[float], None]


class Sampling(Running, total=False):
    """Also how the command line's players are played."""

    samples: int
    repetitions: int
    seed: int


def ask(
    question: Callable[..., showing.Displayed],
    request: Input,
    *positional: str,
    **how: Unpack[Sampling],
) -> Document:
    """The request's fields are the arguments, and the result's fields are the document."""
    fields = plain(request)
    if fields.pop("classics", False):
        fields["strategies"] = [*fields["strategies"], *rc.classics()]
    leading = [fields.pop(name) for name in positional]
    return showing.document_of(question(*leading, **fields, **how))
