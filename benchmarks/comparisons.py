"""How often a comparison's intervals cover the truth, what pairing gains, and what it costs."""

from functools import partial
from itertools import product

import numpy as np

import reactive_core as rc
from benchmarks.measure import medians, report
from benchmarks.trials import in_letters
from tests import comparisons, small_samples, trials

SEEDS = range(100)
FIGURES = "cooperation, reciprocity, score, among the classics, self-play"


def _listed(values: np.ndarray, form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def _coverage(of_groups: bool) -> None:
    for name, case in comparisons.CASES.items():
        if ("groups" in name) == of_groups:
            results = np.array([case(seed) for seed in SEEDS])
            covered, widths = np.nanmean(results, axis=0)
            report(
                f"{name}, {len(SEEDS)} times ({FIGURES})",
                f"covered {covered.mean():.1%}: {_listed(covered, '.0%')}",
                f"mean widths {_listed(widths, '.2g')}",
                f"withheld after a false alarm {np.isnan(results[:, 0]).mean():.0%}",
                met=covered.mean() >= 0.92,
            )


def players() -> None:
    _coverage(of_groups=False)


def groups() -> None:
    _coverage(of_groups=True)


def observed() -> None:
    sizes = 2, 3, 5, 10, 30, 200
    for kind, matches in product(small_samples.KINDS_OF_SUBJECT, small_samples.MATCHES):
        covered = np.array(
            [small_samples.observed_coverage(kind, size, matches, times=2000) for size in sizes]
        )
        report(
            f"Observed cooperation of {sizes} subjects: {kind}, {matches} numbers of matches",
            f"covered {_listed(covered, '.1%')}",
            met=covered.min() >= 0.92,
        )


def seeds() -> None:
    shares = list(product(np.linspace(0, 1, 11), repeat=2))
    for size in 2, 3, 5, 10, 30:
        least = min(small_samples.seed_coverage(size, *pair) for pair in shares)
        report(
            f"{size} seeds against {size}, which can end in two ways",
            f"covered at least {least:.1%}, over {len(shares)} pairs of the endings' shares",
            met=least >= 0.92,
        )


def pairing() -> None:
    paired = np.mean([comparisons.CASES["played"](seed)[1] for seed in SEEDS[:30]], axis=0)
    unpaired = np.mean([comparisons.unpaired_widths(seed) for seed in SEEDS[:30]], axis=0)
    report(
        f"The mean widths for two played players ({FIGURES})",
        f"paired {_listed(paired, '.2g')}",
        f"unpaired {_listed(unpaired, '.2g')}",
        met=bool((paired < unpaired).all()),
    )


def time() -> None:
    two = [rc.BlackBox(policy, letters=True) for policy in (in_letters, trials.two_strikes)]
    jobs = partial(rc.compare, two, rounds=200), partial(rc.report, two, rounds=200)
    comparing, reporting = medians(*jobs, repeats=3)
    report(
        "Two policies over 200 rounds",
        f"{comparing:.2g} s to compare them, and {reporting:.2g} s for their report",
        met=comparing <= reporting,
    )


JOBS = players, groups, observed, seeds, pairing, time
