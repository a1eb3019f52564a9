"""Where a formula keeps its intermediate values, so that one formula serves floats and arrays.

Each operation names the slot for its result. Further steps work in place with `*=` and the like.
For large batches the slots are reused from block to block, and so stay in the cache.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from reactive_core.arrays import Floats

Value: TypeAlias = Any
"""A float or a one-dimensional array of them."""


class Workspace:
    """For floats, which cost no numpy call."""

    def product(self, a: Value, b: Value, slot: str) -> Value:
        return a * b

    def difference(self, a: Value, b: Value, slot: str) -> Value:
        return a - b

    def magnitude(self, x: Value, slot: str) -> Value:
        return abs(x)

    def log1p(self, x: Value, slot: str) -> Value:
        return math.log1p(x)

    def clipped(self, x: Value, low: float, high: float, slot: str) -> Value:
        return min(max(x, low), high)


class ArrayWorkspace(Workspace):
    """For arrays of one length. Slots that are not given are made on first use."""

    def __init__(self, length: int, slots: Mapping[str, Floats] | None = None) -> None:
        self._length, self.slots = length, dict(slots or {})

    def _slot(self, name: str) -> Floats:
        if name not in self.slots:
            self.slots[name] = aligned(1, self._length)[0]
        return self.slots[name]

    def copy(self, x: Floats, slot: str) -> Floats:
        np.copyto(self._slot(slot), x)
        return self.slots[slot]

    def product(self, a: Value, b: Value, slot: str) -> Value:
        return np.multiply(a, b, self._slot(slot))

    def difference(self, a: Value, b: Value, slot: str) -> Value:
        return np.subtract(a, b, self._slot(slot))

    def magnitude(self, x: Value, slot: str) -> Value:
        return np.abs(x, self._slot(slot))

    def log1p(self, x: Value, slot: str) -> Value:
        return np.log1p(x, self._slot(slot))

    def clipped(self, x: Value, low: float, high: float, slot: str) -> Value:
        return x.clip(low, high, out=self._slot(slot))


def aligned(rows: int, length: int) -> Floats:
    """An empty array that starts on a cache line, where wide stores take half the time."""
    memory = np.empty(rows * length + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + rows * length].reshape(rows, length)
