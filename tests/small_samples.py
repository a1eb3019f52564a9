"""Samples of subjects and of training seeds that mislead ordinary intervals, with known truths."""

from functools import partial

import numpy as np

from reactive_core.logs.logged_rounds import ObservedByUnit
from reactive_core.verdicts.comparisons.differences import membership_margins
from reactive_core.verdicts.comparisons.observed import observe_side, observed_difference

KINDS_OF_SUBJECT = {
    "all alike": ([0.6], [1]),
    "spread evenly": (np.linspace(0, 1, 11), [1 / 11] * 11),
    "two extremes": ([0, 1], [0.5, 0.5]),
    "a rare Always Defect": ([0, 0.95], [0.1, 0.9]),
    "mostly tied": ([0, 1], [0.15, 0.85]),
}
"""The subjects' probabilities of C, and the share of subjects that has each."""
MATCHES = {
    "equal": lambda rng, subjects: np.full(subjects, 3),
    "unequal": lambda rng, subjects: rng.choice([1, 2, 30], subjects, p=[0.5, 0.3, 0.2]),
}


def _log(rng, rates, matches):
    rounds = 10 * MATCHES[matches](rng, len(rates))
    return ObservedByUnit(np.array([rng.binomial(rounds, rates)]), np.array([rounds]))


def observed_coverage(kind, subjects, matches="equal", logs=1, sampled=False, times=400):
    """Return how often the interval covers, against a baseline of many subjects who are alike.

    The baseline adds almost no width, so it cannot hide an interval that is too narrow.
    """
    rng, (rates, shares) = np.random.default_rng(0), KINDS_OF_SUBJECT[kind]
    baseline = observe_side([ObservedByUnit(np.full((1, 2000), 5), np.full((1, 2000), 10))])
    draw = partial(rng.choice, rates, subjects, p=shares)
    truth, covered = np.dot(rates, shares) - 0.5, 0
    for _ in range(times):
        side = observe_side([_log(rng, draw(), matches) for _ in range(logs)])
        ((low, high),) = observed_difference(side, baseline, sampled).interval
        covered += bool(low <= truth <= high)
    return covered / times


def seed_coverage(seeds, share, baseline_share, times=4000):
    """Return how often the interval covers, where those shares of seeds end in the higher way."""
    rng = np.random.default_rng(0)
    side, baseline = (1.0 * (rng.random((seeds, times)) < p) for p in (share, baseline_share))
    below, above = membership_margins(side, baseline)
    error = side.mean(axis=0) - baseline.mean(axis=0) - (share - baseline_share)
    return np.mean((-above <= error) & (error <= below))
