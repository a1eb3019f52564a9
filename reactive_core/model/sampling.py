"""Draw randomised quasi-Monte Carlo samples, and estimate their sampling error.

A sample consists of `REPLICATES` *replicates* of equal size, each an independently scrambled set of
Sobol points. The spread between the replicates' estimates gives the standard error.
"""

import numpy as np
import scipy

from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import TooLargeError
from reactive_core.support.limits import MAX_SAMPLES

REPLICATES = 16


def sample_size(samples: int) -> int:
    """Validate `samples`, and round it up to a power of two with at least two points a replicate.

    Sobol points are balanced only in sets whose size is a power of two.
    """
    samples = checks.whole(samples, "samples", least=1)
    if samples > MAX_SAMPLES:
        detail = f"samples is past the limit max_samples, {MAX_SAMPLES}; ask for at most that many"
        raise TooLargeError("max_samples", detail)
    return max(2 * REPLICATES, 1 << (samples - 1).bit_length())


def sobol(dimensions: int, size: int, seed: int) -> Floats:
    """Return scrambled Sobol points of shape (dimensions, size), one replicate after another."""
    replicates = [
        scipy.stats.qmc.Sobol(dimensions, bits=52, rng=rng).random(size // REPLICATES)
        for rng in np.random.default_rng(seed).spawn(REPLICATES)
    ]
    return np.ascontiguousarray(np.concatenate(replicates).T)


def without_each_replicate(size: int) -> Floats:
    """Return leave-one-out masks, (replicate, sample): 0 in that replicate, and 1 elsewhere."""
    return np.asarray(1 - np.eye(REPLICATES).repeat(size // REPLICATES, axis=1))


def jackknife_error(estimates: Floats) -> Floats:
    """Return the jackknife standard error from leave-one-replicate-out estimates on the last axis.

    Use it when the replicates have unequal weights, as they do among opponents who learn.
    """
    return (REPLICATES - 1) * standard_error(estimates)


def standard_error(replicates: Floats) -> Floats:
    """Return the standard error of the mean of independent estimates along the last axis."""
    # Scale the values down first, since the squares of large scores would overflow.
    size = np.maximum(abs(replicates).max(axis=-1), 1)
    scaled = replicates / size[..., None]
    spread: Floats = scaled.std(axis=-1, ddof=1) / np.sqrt(replicates.shape[-1])
    spread *= size
    return spread
