"""Scrambled Sobol points in independent replicates, whose spread gives the standard error."""

import numpy as np
import scipy

from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import TooLargeError
from reactive_core.support.limits import MAX_SAMPLES

REPLICATES = 16


def sample_size(samples: int) -> int:
    """Round up to a power of two, where the points are balanced, and to two for each replicate."""
    samples = checks.whole(samples, "samples", least=1)
    if samples > MAX_SAMPLES:
        detail = f"samples is past the limit max_samples, {MAX_SAMPLES}; ask for at most that many"
        raise TooLargeError("max_samples", detail)
    return max(2 * REPLICATES, 1 << (samples - 1).bit_length())


def sobol(dimensions: int, size: int, seed: int) -> Floats:
    """Shape (dimensions, size), with the replicates one after the other."""
    replicates = [
        scipy.stats.qmc.Sobol(dimensions, bits=52, rng=rng).random(size // REPLICATES)
        for rng in np.random.default_rng(seed).spawn(REPLICATES)
    ]
    return np.ascontiguousarray(np.concatenate(replicates).T)


def without_each_replicate(size: int) -> Floats:
    """(replicate, sample): 0 for that replicate's samples, and 1 for the others."""
    return np.asarray(1 - np.eye(REPLICATES).repeat(size // REPLICATES, axis=1))


def jackknife_error(estimates: Floats) -> Floats:
    """The standard error from estimates without each replicate, along the last axis.

    It serves where the replicates' weights differ, as among opponents who learn.
    """
    return (REPLICATES - 1) * standard_error(estimates)


def standard_error(replicates: Floats) -> Floats:
    """Of the mean of independent estimates along the last axis."""
    size = np.maximum(
        abs(replicates).max(axis=-1), 1
    )  # The squares of large scores would overflow.
    spread: Floats = (replicates / size[..., None]).std(axis=-1, ddof=1) / np.sqrt(
        replicates.shape[-1]
    )
    spread *= size
    return spread
