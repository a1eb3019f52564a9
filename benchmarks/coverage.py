"""How often the 95% intervals of a report cover the truth, and how often a claim is false."""

import itertools
from collections import defaultdict

import numpy as np

from benchmarks.measure import report
from tests import logged, misfits, trials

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


def played() -> None:
    """Twins of exact strategies, in trials of the default size with 30 seeds each."""
    lines, lowest = [], 1.0
    for noise, horizon in itertools.product((0, 0.01, 0.05), ({"rounds": 20}, {"discount": 0.7})):
        twins = trials.twins(20)
        if "discount" in horizon:  # Only a memory-one player's best reply is sure to be tried.
            twins = {"coins": twins["coins"]}
        found = [
            trials.coverage(*pair, range(30), {}, noise=noise, **horizon) for pair in twins.values()
        ]
        shares = {name: np.mean([each[name] for each in found]) for name in found[0]}
        if "rounds" in horizon:
            del shares["exploit"]
        lowest = min(lowest, *shares.values())
        lines.append(
            f"{horizon}, noise {noise}: " + ", ".join(f"{k} {v:.0%}" for k, v in shares.items())
        )
    report("Reports on played players", *lines, met=lowest >= 0.9)


def claims() -> None:
    """Count the firm and false claims from logs of 5, 20 and 200 matches, with 20 logs a line."""
    rng, lines, met = np.random.default_rng(0), [], True
    kinds = misfits.PLAYERS | {"memory-one": misfits.memory_one_players(rng, 20)}
    for (kind, players), matches in itertools.product(kinds.items(), (5, 20, 200)):
        counts = misfits.count_claims(rng, players * (20 // len(players)), matches)
        line = f"{kind:16}{matches:4} matches: {counts['refuted']:2} of 20 refuted"
        for question in "report", "compare":
            firm, false = (
                counts[question, k] / counts[question, "possible"] for k in ("firm", "false")
            )
            line += f"; {question} {firm:4.0%} firm, {false:5.1%} false"
            met &= false <= 0.05
        met &= kind != "memory-one" or counts["refuted"] <= 2
        lines.append(line)
    report("Claims from logs, as shares of the possible ones", *lines, met=met)


JOBS = logs, played, claims
