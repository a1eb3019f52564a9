"""How often the 95% intervals of a report cover the truth, and how wide they are."""

import itertools
from collections import defaultdict

import numpy as np

from benchmarks.measure import report
from tests import logged

_VERDICTS = "rank_among_classics", "self_score", "exploitability"
_HORIZONS = {"rounds": 20}, {"discount": 0.9, "noise": 0.01}, {}


def _figures(parts: list[logged.Coverage]) -> tuple[float, str]:
    """The lowest coverage, and a line of each coverage and median width."""
    shares = {name: np.mean([part.covered[name] for part in parts]) for name in parts[0].covered}
    verdicts = [shares.pop(name) for name in _VERDICTS]
    figures = [np.mean(list(shares.values())), *verdicts]
    widths = [np.median([part.widths[name] for part in parts]) for name in ("score", *_VERDICTS)]
    pairs = (f"{share:4.0%} {width:5.2f}" for share, width in zip(figures, widths, strict=True))
    return min(figures), "   ".join(pairs)


def logs() -> None:
    """30 players for each kind of player and of opponent, each number of matches and horizon."""
    cells = itertools.product(logged.PLAYERS, logged.OPPONENTS, (5, 40, 400), _HORIZONS)
    groups = defaultdict(list)
    for seed, (player, opponent, count, horizon) in enumerate(cells):
        found = logged.coverage(seed, player, opponent, count, 30, **horizon)
        groups[f"{player} against {opponent}"].append(found)
        groups[f"{count:3} matches against {opponent}"].append(found)
    figures = {name: _figures(parts) for name, parts in sorted(groups.items())}
    report(
        "Reports on logs of 20 rounds a match, with 270 players a line",
        "coverage and median width of: the means (width of score), rank, self-play, exploitability",
        *(f"{name:38}{line}" for name, (_, line) in figures.items()),
        met=all(lowest >= 0.9 for lowest, _ in figures.values()),
    )


JOBS = (logs,)
