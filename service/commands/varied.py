"""Parse `--vary OPTION=VALUES` into the values of each option, and all their combinations."""

import itertools
import json
import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from reactive_core.support.checks import shown, suggestion
from reactive_core.support.errors import InputError, refuse
from service.support.encoding import flag_value

_MOST_RUNS = 100_000


class Value(NamedTuple):
    """One value of a varied option, as text and as parsed."""

    text: str
    """As it would be typed after the option's own flag."""
    value: Any


def values_by_option(
    texts: Sequence[str], options: Collection[str] | None
) -> dict[str, list[Value]]:
    """Parse the texts of `--vary` into a list of values for each option's name.

    `options` are the names that may be varied. If it is None, any name is accepted.
    """
    by_option = dict[str, list[Value]]()
    for text in texts:
        name, _, values = text.partition("=")
        name = name.strip().removeprefix("--").replace("-", "_")
        if not (name and values.strip()):
            raise refuse(f"needs OPTION=VALUES, as in noise=0,0.1, not {shown(text)}", "vary")
        if options is not None and name not in options:
            raise refuse(f"cannot vary {shown(name)}; {suggestion(name, options)}", "vary")
        if name in by_option:
            raise refuse(
                f"{name} is varied twice; give it once, with commas between values", "vary"
            )
        by_option[name] = [value for item in _items(values) for value in _values(item)]
    if math.prod(map(len, by_option.values())) > _MOST_RUNS:
        raise refuse(f"makes more than {_MOST_RUNS:,} runs", "vary")
    return by_option


def combinations(texts: Sequence[str], options: Collection[str]) -> list[dict[str, Value]]:
    """Return every combination of the values in the `--vary` texts, each as a dict by option.

    The first option changes slowest. `options` are the names that may be varied.
    """
    by_option = values_by_option(texts, options)
    return [
        dict(zip(by_option, each, strict=True)) for each in itertools.product(*by_option.values())
    ]


def format_combination(combination: dict[str, Value]) -> str:
    """Return a combination as text, such as `rounds=10, noise=0.1`."""
    return ", ".join(f"{name}={each.text}" for name, each in combination.items())


def _items(text: str) -> Iterator[str]:
    """Split at the commas that are outside all brackets."""
    depth, item = 0, ""
    for character in f"{text},":
        depth += (character in "[{") - (character in "]}")
        if character != "," or depth:
            item += character
        elif item.strip():
            yield item.strip()
            item = ""
        else:
            raise refuse(f"{shown(text)} has an empty value", "vary")
    if item:
        raise refuse(f"the brackets of {shown(text)} do not match", "vary")


def _values(item: str) -> list[Value]:
    """Parse one item of a list of values, which is a single value or a LOW:HIGH:COUNT range."""
    if re.fullmatch(r"[-+\d.eE]+(:[-+\d.eE]*)+", item):
        return [Value(json.dumps(number), number) for number in _steps(item)]
    with suppress(InputError):
        return [Value(item, flag_value(item))]
    # Brackets that hold no JSON only keep its commas together, as in [tft,grim].
    text = item.removeprefix("[").removesuffix("]")
    return [Value(text, flag_value(text))]


def _steps(item: str) -> list[float]:
    """Return the evenly spaced numbers of LOW:HIGH:COUNT, as integers if all of them are whole."""
    with suppress(ValueError):
        low, high, count = item.split(":")
        if 2 <= int(count) <= _MOST_RUNS and math.isfinite(float(high) - float(low)):
            # Rounded, so that three steps of 0.1 are the 0.3 that one would type.
            size = max(abs(float(low)), abs(float(high))) or 1
            digits = 14 - math.ceil(math.log10(size))
            steps = [
                round(x, digits) + 0
                for x in np.linspace(float(low), float(high), int(count)).tolist()
            ]
            return (
                list(map(int, steps))
                if size < 1e15 and all(x.is_integer() for x in steps)
                else steps
            )
    raise refuse(f"{shown(item)} is not LOW:HIGH:COUNT, with a count of at least 2", "vary")
