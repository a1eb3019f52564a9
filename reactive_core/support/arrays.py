"""Names for the array types, helpers for indices, and the tensors of other libraries as arrays."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Sparse: TypeAlias = "csr_array[np.float64, tuple[int, int]]"
Floats: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = "Sparse | Floats"
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]


def spans(count: int, size: float) -> Iterator[slice]:
    """Yield consecutive slices of `size` items (at least one) that cover `count` items."""
    step = max(1, int(size))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def fan_out(counts: Ints) -> tuple[Ints, Ints]:
    """Give item i `counts[i]` children, and return each child's parent and its place among them."""
    parent = np.repeat(np.arange(len(counts)), counts)
    return parent, np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]


def scattered(count: int) -> Floats:
    """Return `count` numbers in [0, 1) of which any consecutive run is evenly spread.

    They are the fractional parts of multiples of the golden ratio, and are not random.
    """
    return np.arange(count, dtype=float) * 0.6180339887498949 % 1


def is_tensor(value: object) -> bool:
    """Return whether the value is an array from a library other than numpy."""
    return hasattr(value, "__array__") and not isinstance(value, np.ndarray | np.generic)


def as_array(values: Any) -> NDArray[Any]:
    """Convert to a numpy array, even a tensor that has gradients, is on a GPU, or is bfloat16."""
    if hasattr(values, "detach"):  # torch
        values = values.detach().cpu()
        values = values.double() if values.is_floating_point() else values
    try:
        array = np.asarray(values)
    except (RuntimeError, TypeError):  # Such tensors within a list.
        if not isinstance(values, list | tuple):
            raise
        array = np.array([as_array(value) for value in values])
    # JAX's small floats are numpy types of no known kind.
    return array.astype(float) if array.dtype.kind == "V" and not array.dtype.names else array
