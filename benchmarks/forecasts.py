"""Hold each route's early forecast against the work that it then spends, and against the clock."""

import numpy as np

from benchmarks.measure import report
from tests import forecasts

SEEDS = range(9)
_LONG_ENOUGH_TO_TIME = 0.5


def routes() -> None:
    lines, shares = [], []
    for name in forecasts.NAMES:
        found = [forecasts.spending(*forecasts.request(name, seed)) for seed in SEEDS]
        early, highest, spent, seconds = np.transpose(found)
        shares += zip(early / spent, highest / spent, strict=True)
        line = f"{name}: {(early / spent).min():.2f} to {(highest / spent).max():.2f} of the work"
        if len(pace := (1e9 * seconds / spent)[seconds > _LONG_ENOUGH_TO_TIME]):
            line += f", at {pace.min():.1f} to {pace.max():.1f} ns an operation"
        lines.append(line)
    within = sum(low >= 1 / 3 and high <= 3 for low, high in shares)
    title = f"Forecasts within a factor of three: {within} of {len(shares)}"
    report(title, *lines, met=within == len(shares))


JOBS = (routes,)
