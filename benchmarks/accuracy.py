"""Hold the means and their stated errors against a far finer rule, on hard cases."""

import warnings
from collections import defaultdict

import numpy as np

import reactive_core as rc
from benchmarks.measure import report
from reactive_core.model.quadrature import FINEST
from tests import hard_means

CASES = range(100, 100 + 7 * 77)
TOLERANCES = 1e-3, 1e-7, 1e-10
_AGREEMENT = 5e-12


def _reference(case: list) -> np.ndarray | None:
    """By fixed rules of 192 nodes a side and more, until two in a row agree. None if none do."""
    before = None
    for level in range(10, FINEST + 1):
        means = np.array([*hard_means.by_a_fixed_rule(*case, level).values()])
        if before is not None and np.nanmax(abs(means - before)) <= _AGREEMENT:
            return means
        before = means
    assert "learning" in case[1], f"no rule is fine enough for {case}"
    return None


def _errors(case: list, fine: np.ndarray, tolerance: float) -> tuple[float, float, bool]:
    """The largest true error, the largest share of a stated one, and whether it warned."""
    strategy, conditions, opponents = case
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.AccuracyWarning)
        got = rc.reactive_means(strategy, opponents=opponents, tolerance=tolerance, **conditions)
    means, stated = np.array([*got.values()]), np.array([*got.error.values()])
    warned = "did not reach" in str(got.warnings)
    assert (np.isnan(means) == np.isnan(fine)).all(), case
    assert warned or np.nanmax(stated) <= tolerance, case
    return np.nanmax(abs(means - fine)), np.nanmax(abs(means - fine) / stated), warned


def _hold(title: str, cases: dict[int, tuple], tolerances: tuple[float, ...]) -> None:
    found, settled = defaultdict(list), []
    for number, (_, *case) in cases.items():
        if (fine := _reference(case)) is not None:
            settled.append(number)
            for tolerance in tolerances:
                found[tolerance].append(_errors(case, fine, tolerance))
    lines, wrong = [f"no fixed rule settled in {len(cases) - len(settled)} cases"], set()
    for tolerance, rows in found.items():
        true, share, warned = np.transpose(rows)
        wrong.update(np.array(settled)[share > 1].tolist())
        lines.append(
            f"at {tolerance:.0e}: {warned.sum():.0f} warned; true error up to {true.max():.1e}, "
            f"median {np.median(true):.0e}; up to {share.max():.2f} of the stated"
        )
    report(f"{title} of {len(cases)} hard cases, against a far finer rule", *lines)
    assert not wrong, f"the stated error is too small in the cases {sorted(wrong)}"


def means() -> None:
    _hold("The means", {number: hard_means.case(number) for number in CASES}, TOLERANCES)


def learning() -> None:
    cases = {number: hard_means.case_with_learning(number) for number in CASES[:154]}
    _hold("Against learners, the means", cases, TOLERANCES[:2])


def curves() -> None:
    """A report's default curve against learners, in the long run, where the tails matter most."""
    true, shares, warned = [], [], 0
    for number in CASES[:49]:
        _, strategy, _, opponents = hard_means.case(number)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rc.AccuracyWarning)
            (player,) = rc.report(strategy, opponents=opponents).players
            warned += any("who learn" in text for text in player.warnings)
            for strength, score, _, error in zip(*player.against_learners, strict=True):
                asked = {"opponents": opponents, "learning": strength, "metrics": "score"}
                fine = rc.reactive_means(strategy, **asked, tolerance=1e-6)
                true.append(abs(score - fine["score"]))
                shares.append(true[-1] / (error + fine.error["score"]))
    report(
        "The curves against learners of 49 hard cases, against means to 1e-6",
        f"{warned} warned; true error up to {max(true):.1e}; up to {max(shares):.2f} of the stated",
    )
    assert max(shares) <= 1, "a stated error is too small"


JOBS = means, learning, curves
