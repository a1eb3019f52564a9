"""Memory-one strategies from the 5-vectors that learning libraries train."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reactive_core import checks
from reactive_core.errors import refuse
from reactive_core.strategies.array import MemoryOneBatch
from reactive_core.strategies.memory_one import MemoryOne

_OWN_ORDER = "start", "cc", "cd", "dc", "dd"
ORDERS = {
    "lola": ("cc", "cd", "dc", "dd", "start"),
    "lola_player_2": ("cc", "dc", "cd", "dd", "start"),
    "lola_dice": ("start", "dd", "dc", "cd", "cc"),
    "pax": ("cc", "cd", "dc", "dd", "start"),
    "mfos": _OWN_ORDER,
    "pola": ("dd", "dc", "cd", "cc", "start"),
    "pola_player_2": ("dd", "cd", "dc", "cc", "start"),
}
"""LOLA and POLA index both players' vectors by the first player's view of the outcome."""

_OF_DEFECTING = "lola_dice"
"""This library's numbers are the chances, or the logits, of D."""


def _library(order: str | Sequence[str]) -> str | None:
    if not isinstance(order, str) or "," in order:
        return None
    key = order.lower().replace("m-fos", "mfos").replace("-", "_")
    if key not in ORDERS:
        hint = checks.suggestion(key, ORDERS)
        raise refuse(f"unknown order {checks.shown(order)}; {hint}", "order")
    return key


def _positions(order: str | Sequence[str]) -> list[int]:
    if library := _library(order):
        order = ORDERS[library]
    labels = [
        str(s).strip().lower() for s in (order.split(",") if isinstance(order, str) else order)
    ]
    if sorted(labels) != sorted(_OWN_ORDER):
        raise refuse("needs each of start, cc, cd, dc and dd once", "order")
    return [labels.index(label) for label in _OWN_ORDER]


def from_vectors(
    vectors: ArrayLike, *, order: str | Sequence[str], logits: bool = False
) -> MemoryOneBatch:
    """The memory-one strategies in an (n, 5) array of chances to cooperate, or of their logits.

    `order` is a library's name ("lola", "pax", "mfos", "pola", "lola_player_2", "pola_player_2"),
    or the labels start, cc, cd, dc and dd as they stand in a vector, own move first. Under
    "lola_dice" the numbers are those of defecting, as LOLA-DiCE keeps them.
    """
    values = checks.numbers(vectors, "vectors")
    if values.shape[1:] != (5,):
        raise refuse(f"needs the shape (n, 5), not {values.shape}", "vectors")
    defecting = _library(order) == _OF_DEFECTING
    if logits:
        values = scipy.special.expit(-values if defecting else values)
    chances = checks.probabilities(values, "vectors")
    if defecting and not logits:
        chances = 1 - chances
    return MemoryOneBatch(chances[:, _positions(order)])


def from_vector(
    vector: ArrayLike, *, order: str | Sequence[str], logits: bool = False, name: str | None = None
) -> MemoryOne:
    """One memory-one strategy from five numbers. See `from_vectors` for the orders."""
    values = checks.numbers(vector, "vector", shape=(5,))
    if not logits:
        checks.probabilities(values, "vector")
    p0, *p = from_vectors(values[np.newaxis], order=order, logits=logits).vectors[0].tolist()
    return MemoryOne(p0=p0, p=p, name=name)
