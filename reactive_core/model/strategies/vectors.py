"""Read memory-one strategies from the 5-vectors and the Q-tables that learning libraries train.

The five entries are for round one ("start") and for the rounds after CC, CD, DC and DD. Libraries
arrange them differently, so the caller gives an *order*: a library's name, or the five labels.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reactive_core.model.strategies.array import MemoryOneBatch, check_vectors
from reactive_core.model.strategies.forms import q_table_hint
from reactive_core.model.strategies.lookup import memory_two_hint
from reactive_core.model.strategies.memory_one import MemoryOne
from reactive_core.model.strategy_rows import as_frame, labelled_vectors
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import refuse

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
"""This library's numbers are the probabilities, or the logits, of D."""


def _library(order: str | Sequence[str]) -> str | None:
    """Return the key in `ORDERS` that the order names, or None if the order is a list of labels."""
    if not isinstance(order, str) or "," in order:
        return None
    key = order.lower().replace("m-fos", "mfos").replace("-", "_")
    if key not in ORDERS:
        hint = checks.suggestion(key, ORDERS)
        raise refuse(f"unknown order {checks.shown(order)}; {hint}", "order")
    return key


def _positions(order: str | Sequence[str]) -> list[int]:
    """Return the positions of start, cc, cd, dc and dd in a vector with this order."""
    if not isinstance(order, Iterable):
        raise refuse(f"needs a library's name or five labels, not {checks.shown(order)}", "order")
    if library := _library(order):
        order = ORDERS[library]
    labels = [
        str(s).strip().lower() for s in (order.split(",") if isinstance(order, str) else order)
    ]
    if sorted(labels) != sorted(_OWN_ORDER):
        raise refuse("needs each of start, cc, cd, dc and dd once", "order")
    return [labels.index(label) for label in _OWN_ORDER]


def _labels_and_values(vectors: object) -> tuple[list[str | None], Floats]:
    """Return the meanings of a data frame's columns (empty for an array), and the numbers."""
    frame = as_frame(vectors)
    return labelled_vectors(frame) if frame else ([], checks.numbers(vectors, "vectors"))


def _agreed(order: str | Sequence[str] | None, labels: list[str | None]) -> str | Sequence[str]:
    """Return the order to use, from the argument or the labels, and refuse a contradiction."""
    said = [label for label in labels if label]
    if order is None:
        if len(said) != 5:
            raise refuse("is needed, unless a data frame's labels name all five numbers", "order")
        return said
    for name, position in zip(_OWN_ORDER, _positions(order), strict=True):
        if labels and labels[position] not in (name, None):
            raise refuse(
                f"has {name} in place {position + 1}, where the labels have {labels[position]}; "
                "leave it out to go by the labels, or pass a bare array to go by the order",
                "order",
            )
    return order


def from_vectors(
    vectors: ArrayLike, *, order: str | Sequence[str] | None = None, logits: bool = False
) -> MemoryOneBatch:
    """Read memory-one strategies from an (n, 5) array of probabilities of C, or of their logits.

    Parameters
    ----------
    vectors : array, tensor or data frame
        A row of five numbers for each strategy. A memory-two policy is a `Lookup` instead.
    order : str or sequence of str, optional
        A library's name: "lola", "lola_player_2", "lola_dice", "pax", "mfos", "pola" or
        "pola_player_2". Under "lola_dice" the numbers are those of defecting, as LOLA-DiCE keeps
        them. Or the labels start, cc, cd, dc and dd as they stand in a vector, own move first, in a
        list or between commas. Only a data frame whose labels name all five needs no `order`.
        Labels that contradict it are refused.
    logits : bool
        If true, the numbers are logits, which a sigmoid turns into probabilities.

    Returns
    -------
    MemoryOneBatch
        Its `vectors` are the probabilities of C, in the order start, CC, CD, DC, DD.

    Examples
    --------
    LOLA keeps the opening last:

    >>> import reactive_core as rc
    >>> rc.from_vectors([[0.9, 0.1, 0.8, 0.2, 1]], order="lola").vectors.tolist()
    [[1.0, 0.9, 0.1, 0.8, 0.2]]
    """
    labels, values = _labels_and_values(vectors)
    check_vectors(values)
    order = _agreed(order, labels)
    defecting = _library(order) == _OF_DEFECTING
    if logits:
        values = scipy.special.expit(-values if defecting else values)
    probabilities = checks.probabilities(values, "vectors")
    if defecting and not logits:
        probabilities = 1 - probabilities
    return MemoryOneBatch(probabilities[:, _positions(order)])


def from_vector(
    vector: ArrayLike,
    *,
    order: str | Sequence[str] | None = None,
    logits: bool = False,
    name: str | None = None,
) -> MemoryOne:
    """Read one memory-one strategy from five probabilities or logits.

    Parameters
    ----------
    vector : array, tensor or row of a data frame
        The five probabilities, or their logits.
    order, logits
        What the numbers stand for. See `from_vectors` for the orders.
    name : str, optional
        The strategy's label.

    Returns
    -------
    MemoryOne
        Its `p0` and `p` are probabilities of C, whatever the numbers stood for.

    Examples
    --------
    >>> import reactive_core as rc
    >>> mine = rc.from_vector([4, -3, 2, -1, 0], order="cc,cd,dc,dd,start", logits=True)
    >>> round(mine.p0, 2), [round(probability, 2) for probability in mine.p]
    (0.5, [0.98, 0.05, 0.88, 0.27])
    """
    labels: list[str | None] = []
    if frame := as_frame(vector):
        labels, rows = labelled_vectors(frame)
        vector = rows[0] if len(rows) == 1 else rows
    shape = checks.numbers(vector, "vector").shape
    if hint := q_table_hint(shape):
        raise refuse(f"needs 5 numbers, not a table{hint}", "vector")
    if hint := memory_two_hint(shape):
        raise refuse(f"needs 5 numbers, not {shape[-1]}{hint}", "vector")
    values = checks.numbers(vector, "vector", shape=(5,))
    if not logits:
        checks.probabilities(values, "vector")
    batch = from_vectors(values[np.newaxis], order=_agreed(order, labels), logits=logits)
    p0, *p = batch.vectors[0].tolist()
    return MemoryOne(p0=p0, p=p, name=name)


def from_q_table(
    q: ArrayLike,
    *,
    order: str | Sequence[str],
    cooperate: int,
    epsilon: float = 0,
    name: str | None = None,
) -> MemoryOne | MemoryOneBatch:
    """Return the memory-one strategy that plays a Q-table's better action, splitting ties evenly.

    Parameters
    ----------
    q : array or tensor of shape (5, 2), or (n, 5, 2) for many
        A row for round one and for each last outcome, with the values of the two actions.
    order : str or sequence of str
        The order of the rows, named as for `from_vectors`. It says nothing about the columns.
    cooperate : int
        The column of C, 0 or 1.
    epsilon : float
        The probability that it plays a uniformly random action instead.
    name : str, optional
        The label of a single strategy.

    Returns
    -------
    MemoryOne, or MemoryOneBatch for many
        With its probabilities of cooperating.

    Examples
    --------
    >>> import reactive_core as rc
    >>> q = [[9, 8], [4, 6], [5, 7], [6, 3], [0, 0]]
    >>> rc.from_q_table(q, order="pax", cooperate=0)
    MemoryOne(name=None, p0=0.5, p=(1.0, 0.0, 0.0, 1.0))
    """
    values = checks.numbers(q, "q")
    if values.shape[-2:] != (5, 2) or values.ndim > 3:
        raise refuse(f"needs the shape (5, 2) or (n, 5, 2), not {values.shape}", "q")
    for place in np.argwhere(np.isnan(values))[:1].tolist():
        raise refuse("nan is not the value of an action", "q", *place)
    if (cooperate := checks.whole(cooperate, "cooperate")) not in (0, 1):
        raise refuse(f"is the column of C, so it must be 0 or 1, not {cooperate}", "cooperate")
    epsilon = checks.probability(epsilon, "epsilon")
    if hasattr(q, "iloc"):  # The labels of a data frame's rows must not contradict the order.
        labels = (str(label).lower() for label in cast(Any, q).index)
        _agreed(order, [label if label in _OWN_ORDER else None for label in labels])

    q_cooperate, q_defect = values[..., cooperate], values[..., 1 - cooperate]
    greedy = np.where(q_cooperate == q_defect, 0.5, q_cooperate > q_defect)
    probabilities = (greedy + epsilon * (0.5 - greedy))[..., _positions(order)]
    if probabilities.ndim == 1:
        return from_vector(probabilities, order=_OWN_ORDER, name=name)
    if name is not None:
        raise refuse("names one strategy; convert the tables one by one to name them", "name")
    return MemoryOneBatch(probabilities)
