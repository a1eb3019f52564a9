"""A lookup table fitted to played matches, and how far its reactive means can be trusted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reactive_core import checks, work
from reactive_core.arrays import Bools, Floats, Ints, fan_out
from reactive_core.averaging.dispatch import average
from reactive_core.averaging.integrated import Effort
from reactive_core.black_box.policies import checked_depth, histories, letters, lookup_of
from reactive_core.conditions import Conditions
from reactive_core.errors import Faults, refuse
from reactive_core.games import Payoffs
from reactive_core.metrics import select
from reactive_core.opponents import DistributionLike, as_distribution
from reactive_core.questions.means import input_warnings
from reactive_core.results import IntervalMeans
from reactive_core.strategies.lookup import Lookup
from reactive_core.strategies.roster import Roster

_DRAWS = 400
_ROUGH = 1e-3
"""The accuracy of each draw's means, well below the width of an interval."""


class History(NamedTuple):
    """Both players' moves as letters C and D, oldest first."""

    moves: str
    opponent_moves: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(IntervalMeans):
    """The means are those of `strategy`. `error` is their numerical error alone."""

    strategy: Lookup
    unseen: tuple[History, ...]
    """The histories that no match reached. The table holds 1/2 for them."""


def estimate(
    matches: Iterable[Mapping[str, str] | Sequence[str]],
    /,
    *,
    depth: int = 1,
    seed: int = 0,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
) -> Estimate:
    """Fit a table over both players' last `depth` moves, and give its means with 95% intervals.

    A match is a mapping of `moves` and `opponent_moves`, or those two strings as a pair. Each entry
    of the table is the share of C seen after that history. The intervals come from tables drawn
    from the Jeffreys posterior, and hold only if the player looks back no further than `depth`.
    The conditions apply to the means, not to the matches; see `reactive_means`.
    """
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    selection = select(metrics, conditions.game)
    depth, rng = checked_depth(depth), np.random.default_rng(checks.whole(seed, "seed", least=0))
    cooperated, defected = _counts(checked_matches(matches), depth)
    seen = cooperated + defected
    fitted = np.divide(cooperated, seen, out=np.full(len(seen), 0.5), where=seen > 0)
    strategy = lookup_of(np.split(fitted, _first_entry(np.arange(1, depth + 1))))

    drawn = rng.beta(cooperated[:, None] + 0.5, defected[:, None] + 0.5, (len(seen), _DRAWS))
    effort = Effort(work.allowance(2 * _DRAWS), _ROUGH, coarsest=0)
    draws = Roster.stacked(strategy._automaton.wiring, drawn)
    spread = average(draws, distribution, conditions, selection, effort=effort)
    means = average(Roster.of([strategy]), distribution, conditions, selection)
    intervals = map(_interval, means.values[:, 0], spread.values)

    every = [
        History(*map(letters, pair))
        for t in range(depth + 1)
        for pair in zip(*histories(t), strict=True)
    ]
    unseen = tuple(every[i] for i in np.flatnonzero(seen == 0))
    notes = input_warnings(conditions, distribution) + means.warnings(selection)
    if unseen:
        notes += (f"{len(unseen)} of {len(every)} histories were never seen, and were set to 1/2",)
    return Estimate(
        metrics=selection.by_name(means.values, single=True),
        method=means.method,
        error=means.errors(selection),
        intervals=dict(zip(selection.names, intervals, strict=True)),
        game=conditions.game.kind,
        warnings=notes,
        strategy=strategy,
        unseen=unseen,
    )


def _interval(mean: float, draws: Floats) -> tuple[float, float]:
    """The central 95% of the draws, stretched to the fitted value.

    No draw has an entry of exactly 0 or 1, so without that a deterministic player is never covered.
    """
    defined = draws[~np.isnan(draws)]
    if not len(defined):
        return np.nan, np.nan
    low, high = np.quantile(defined, [0.025, 0.975], method="nearest")
    return float(np.fmin(low, mean)), float(np.fmax(high, mean))


def checked_matches(matches: Iterable[Any]) -> list[History]:
    checked, faults = [], Faults()
    for i, match in enumerate(checks.by_label(matches)):
        with faults.under("matches", i):
            checked.append(_history(match))
    faults.check()
    if not any(match.moves for match in checked):
        raise refuse("needs at least one played round", "matches")
    return checked


def _history(match: Any) -> History:
    try:
        if isinstance(match := checks.by_label(match), str):
            raise TypeError
        given = History(**match) if isinstance(match, Mapping) else History(*match)
        texts = [moves if isinstance(moves, str) else "".join(map(str, moves)) for moves in given]
    except TypeError:
        raise refuse("a match needs exactly moves and opponent_moves") from None
    for key, text in zip(History._fields, texts, strict=True):
        if rest := text.lstrip("CDcd"):
            raise refuse(f"round {len(text) - len(rest) + 1}: {rest[0]!r} is not C or D", key)
    if len(texts[0]) != len(texts[1]):
        raise refuse(f"moves has {len(texts[0])} rounds, but opponent_moves has {len(texts[1])}")
    return History(*(text.upper() for text in texts))


def _first_entry(rounds: Ints) -> Ints:
    """Where the table for histories of that length starts, with all tables in a row."""
    return (4**rounds - 1) // 3


def _counts(matches: list[History], depth: int) -> tuple[Ints, Ints]:
    """How often C, and how often D, followed each history."""
    lengths = np.array([len(match.moves) for match in matches])
    work.spend(20 * (depth + 1) * float(lengths.sum()))
    own, other = (_defections("".join(side)) for side in zip(*matches, strict=True))
    window = np.minimum(fan_out(lengths)[1], depth)
    entry = _first_entry(window)
    for back in range(depth):
        bits = (np.roll(own, back + 1) << window) + np.roll(other, back + 1)
        entry += (bits << back) * (back < window)
    size = int(_first_entry(np.array(depth + 1)))
    return np.bincount(entry[~own], minlength=size), np.bincount(entry[own], minlength=size)


def _defections(moves: str) -> Bools:
    return np.frombuffer(moves.encode(), dtype=np.uint8) == ord("D")  # type: ignore[no-any-return]
