"""Take the tensors of torch, JAX and TensorFlow as arrays, without importing any of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_tensor(value: object) -> bool:
    """Whether it is an array of some library other than numpy."""
    return hasattr(value, "__array__") and not isinstance(value, np.ndarray | np.generic)


def as_array(values: Any) -> NDArray[Any]:
    """Like `np.asarray`, also for tensors that have gradients, are on a GPU, or are bfloat16."""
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
