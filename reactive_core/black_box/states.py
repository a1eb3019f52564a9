"""Copies of an agent's state, with or without the same luck ahead of them."""

from __future__ import annotations

import copy
import random
from typing import Any, TypeAlias

import numpy as np

State: TypeAlias = Any
"""Whatever the agent keeps from one round to the next."""


def copy_of(state: State, copies: dict[int, Any] | None = None) -> State:
    """A deep copy, also of tensors that carry gradients, which refuse to be copied as they are.

    `copies` is the memo of `copy.deepcopy`, which ends up holding every object that was made.
    """
    if hasattr(state, "detach"):
        return state.detach().clone().requires_grad_(state.requires_grad)
    if type(state) in (list, tuple) and any(hasattr(item, "detach") for item in state):
        return type(state)(copy_of(item, copies) for item in state)
    if type(state) is dict and any(hasattr(item, "detach") for item in state.values()):
        return {key: copy_of(item, copies) for key, item in state.items()}
    return copy.deepcopy(state, copies)


def reseeded_copy(state: State, rng: np.random.Generator) -> State:
    """A copy whose random generators are seeded from `rng`, so that it tosses its own coins."""
    copies: dict[int, Any] = {}
    fresh = copy_of(state, copies)
    for part in copies.values():
        if isinstance(part, np.random.BitGenerator):  # Within each of numpy's generators.
            part.state = type(part)(rng.integers(2**63)).state
        elif isinstance(part, random.Random):
            part.seed(int(rng.integers(2**63)))
        elif type(part).__name__ == "Generator" and hasattr(part, "manual_seed"):  # torch
            part.manual_seed(int(rng.integers(2**63)))
    return fresh
