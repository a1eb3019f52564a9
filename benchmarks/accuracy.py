"""Hold the means and their stated errors against a far finer rule, on hard cases."""

import warnings
from collections import defaultdict

import numpy as np

import reactive_core as rc
from benchmarks.measure import report
from tests import hard_means

CASES = range(100, 100 + 7 * 77)
FINE = 11
"""272 nodes a side. The rule before it, with 192, shows how far this one can be trusted."""


def _errors(number: int) -> tuple[str, np.ndarray, np.ndarray, bool]:
    """A case's family, its metrics' true and stated errors, and whether it warned."""
    family, strategy, conditions, opponents = hard_means.case(number)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.AccuracyWarning)
        got = rc.reactive_means(strategy, opponents=opponents, **conditions)
    coarser, fine = (
        np.array([*hard_means.by_a_fixed_rule(strategy, conditions, opponents, level).values()])
        for level in (FINE - 1, FINE)
    )
    means = np.array([*got.values()])
    assert (np.isnan(means) == np.isnan(fine)).all(), number
    stated = np.array([*got.error.values()])
    assert not (abs(fine - coarser) > np.maximum(stated, 1e-8)).any(), f"{number}: poor reference"
    defined = ~np.isnan(fine)
    return family, abs(means - fine)[defined], stated[defined], "did not reach" in str(got.warnings)


def means(cases: range = CASES) -> None:
    found, wrong = defaultdict(list), []
    for number in cases:
        family, true, stated, warned = _errors(number)
        found[family].append((true.max(), (true / stated).max(), warned))
        if (true > stated).any() or (stated.max() > 1e-7 and not warned):
            wrong.append(number)
    lines = []
    for family, rows in found.items():
        true, share, warned = np.transpose(rows)
        lines.append(
            f"{family}: {len(rows)} cases, {warned.sum():.0f} warned; true error up to "
            f"{true.max():.1e}, median {np.median(true):.0e}; up to {share.max():.2f} of the stated"
        )
    report(f"The means of {len(cases)} hard cases, against a far finer rule", *lines)
    assert not wrong, f"the stated error is too small in the cases {wrong}"


JOBS = (means,)
