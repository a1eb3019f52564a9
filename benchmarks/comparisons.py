"""How often a comparison's intervals cover the truth, what pairing gains, and what it costs."""

from functools import partial

import numpy as np

import reactive_core as rc
from benchmarks.measure import medians, report
from benchmarks.trials import in_letters
from tests import comparisons, trials

SEEDS = range(100)
FIGURES = "cooperation, reciprocity, score, among the classics, self-play"


def _listed(values: np.ndarray, form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def _coverage(of_groups: bool) -> None:
    for name, case in comparisons.CASES.items():
        if ("groups" in name) == of_groups:
            covered, widths = np.mean([case(seed) for seed in SEEDS], axis=0)
            report(
                f"{name}, {len(SEEDS)} times ({FIGURES})",
                f"covered {covered.mean():.1%}: {_listed(covered, '.0%')}",
                f"mean widths {_listed(widths, '.2g')}",
                met=covered.mean() >= 0.92,
            )


def players() -> None:
    _coverage(of_groups=False)


def groups() -> None:
    _coverage(of_groups=True)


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


JOBS = players, groups, pairing, time
