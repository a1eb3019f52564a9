"""Replicator dynamics among given strategies in an infinite population: the public `replicator`.

A strategy's *share* is the fraction of the population that plays it, and the *orbit* is the path of
all shares over time. `replicator_equation` does the integration.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import Game, PayoffsLike
from reactive_core.model.strategies.array import StrategiesLike
from reactive_core.model.strategies.forms import StrategyLike
from reactive_core.played import DEFAULT_REPETITIONS, PlayerLike, checked_repetitions
from reactive_core.populations import costs
from reactive_core.populations.replicator_equation import Orbit, follow
from reactive_core.support import blocks, checks, work
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Column, Displayed, Fields, View, add_column
from reactive_core.support.errors import TooLargeError, refuse
from reactive_core.support.limits import MAX_TIME
from reactive_core.tournaments import Entrants, GroupsLike, RoundRobin, ScoreTable, Sides

_TIMES, _ACCURACY = 101, 1e-6
_MOST_WITH_SCORES = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replicator(Displayed):
    """The result of `replicator`: the shares, cooperation and score of the population over time."""

    times: Floats
    shares: Floats
    """(time, strategy)"""
    share_intervals: Floats | None
    """(time, strategy, 2), at 95%. None unless some matches were sampled."""
    cooperation: Floats
    score: Floats
    """Both are (time,), for two agents who meet at random."""
    scores: Floats | None
    """The payoff matrix: each row's score against each column. None for over 100 strategies."""
    names: tuple[str | None, ...] | None
    """None if no strategy has a name."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return replicator_view(vars(self))


def replicator(
    strategies: StrategiesLike | Iterable[StrategyLike | PlayerLike],
    /,
    *,
    groups: GroupsLike | None = None,
    start: Sequence[float] | None = None,
    time: float = 100,
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Replicator:
    """Follow the replicator equation, dx_i/dt = x_i ((A x)_i - x A x).

    The share x_i of a strategy grows by how much more than the average it earns. A has the
    strategies' tournament scores, self-play included.

    Parameters
    ----------
    strategies : many strategies
        At least two. They may be black boxes, as in `tournament`.
    groups : mapping, optional
        From a group's name to its members' names, or to patterns with `*`. A group is one player,
        who is drawn anew from its members for each match and seat. The groups come first, in the
        result and for `start`, and then the players who are in none.
    start : sequence of float, optional
        A weight for each strategy, in any unit. They are equal by default.
    time : float
        For how long. A lead of one point a round multiplies a share by e in one unit of time.
    repetitions, seed : int
        For the matches of black boxes, as in `tournament`.
    payoffs, noise, rounds, discount, executor, progress : see `reactive_means`

    Returns
    -------
    Replicator
        `shares[i, j]` is the share of strategy j at `times[i]`, of which there are 101 from 0. It
        is right to 1e-6, unless a warning says that the orbit is too sensitive. `cooperation` and
        `score` are the population's at each time. With black boxes, `share_intervals` says how far
        sampling may move each share.

    References
    ----------
    Taylor and Jonker, "Evolutionarily stable strategies and game dynamics", 1978.

    Examples
    --------
    Tit-for-Tat drives out the defectors, and the cooperators who are left then stay:

    >>> import reactive_core as rc
    >>> result = rc.replicator(["always_defect", "always_cooperate", "tit_for_tat"], rounds=10)
    >>> result.shares[-1].round(3).tolist()
    [0.0, 0.161, 0.839]
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    entrants, game = Entrants.from_two_or_more(strategies, conditions.game), conditions.game
    sides = Sides.from_two_or_more(groups, entrants.names())
    count, times = len(sides.names), np.linspace(0, _checked_time(time, game), _TIMES)
    weights = np.ones(count) if start is None else checks.weights(start, count, "start")
    repetitions, seed = checked_repetitions(repetitions), checks.whole(seed, "seed", least=0)
    present = np.flatnonzero(weights)
    with work.reserving(costs.least_for_orbit(len(present))):
        robin = RoundRobin(entrants, None, conditions, repetitions, sides)
        table = ScoreTable.from_round_robin(robin, seed, executor, progress)

    def compute_orbit(scores: Floats) -> Orbit:
        among = scores if weights.all() else scores[np.ix_(present, present)]
        # In the standardized game, time runs faster by the range of the payoffs.
        orbit = follow(among, weights[present], times * game.half_range * 2)
        shares = np.zeros((_TIMES, count))
        shares[:, present] = orbit.shares
        return orbit._replace(shares=shares)

    (shares, sensitivity), intervals = compute_orbit(table.scores), None
    notes = game.warnings + entrants.warnings(conditions)
    if sensitivity > _ACCURACY:
        notes += (
            "the orbit is so sensitive to its start, as near an unstable equilibrium, that the "
            f"shares may be off by {sensitivity:.0e}; change start a little, or give less time",
        )
    if entrants.played:
        intervals, most = table.intervals(lambda scores: compute_orbit(scores).shares, shares, seed)
        note = entrants.sampling_warning(repetitions)
        notes += (f"{note}; that may move a share by up to {most:.2g}",)

    def in_the_population(by_pair: Floats) -> Floats:
        return np.asarray((shares @ by_pair * shares).sum(axis=1).clip(0, 1))

    return Replicator(
        times=times,
        shares=shares,
        share_intervals=intervals,
        cooperation=in_the_population(table.cooperation),
        score=game.unstandardized(in_the_population(table.scores)),
        scores=game.unstandardized(table.scores) if count <= _MOST_WITH_SCORES else None,
        names=tuple(sides.names) if any(sides.names) else None,
        game=game.kind,
        warnings=notes,
    )


def _checked_time(time: float, game: Game) -> float:
    """Validate and return the duration, which must be positive and within `MAX_TIME`."""
    if (time := checks.number(time, "time")) <= 0:
        raise refuse(f"must be above 0, not {time:g}", "time")
    if time * game.half_range > MAX_TIME / 2:
        detail = f"time, times the range of the payoffs, is past the limit max_time, {MAX_TIME:,}"
        raise TooLargeError("max_time", f"{detail}; ask for a shorter time")
    return time


def replicator_view(fields: Fields) -> View:
    """Return a table with a row for each time: cooperation, score and each strategy's share."""
    by_strategy = np.transpose(fields["shares"])
    columns: dict[str, Column] = {key: fields[key] for key in ("cooperation", "score")}
    for i, name in enumerate(fields["names"] or [None] * len(by_strategy)):
        add_column(columns, f"share_of_{i if name is None else name}", i, by_strategy[i])
    return View({"time": fields["times"]}, columns)
