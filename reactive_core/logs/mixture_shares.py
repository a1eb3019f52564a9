"""Estimate which candidate strategies the players of a log follow, and in what shares.

A *unit* is what keeps to one candidate throughout: a player or a match. The method is in
`mixture_likelihood`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from reactive_core.logs.log_forms import Log, LogLike, checked_logs
from reactive_core.logs.logged_rounds import Rounds
from reactive_core.logs.mixture_likelihood import USUAL_CANDIDATES, Likelihood, rounded_tremble
from reactive_core.logs.mixture_misfit import misfit
from reactive_core.means import average, input_warnings, weighted_mean
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import select
from reactive_core.model.opponents import DistributionLike, as_distribution
from reactive_core.model.results import Means
from reactive_core.model.strategies.array import StrategiesLike, StrategyArray
from reactive_core.model.strategies.base import compiled
from reactive_core.model.strategies.moore import MooreMachine
from reactive_core.support import checks, work
from reactive_core.support.arrays import Floats, Ints
from reactive_core.support.costs import repeated_text
from reactive_core.support.display import Column, Fields, View, name_labels
from reactive_core.support.errors import TooLargeError, refuse
from reactive_core.support.limits import MAX_CANDIDATES
from reactive_core.support.naming import label

Unit: TypeAlias = Literal["player", "match"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mixture(Means):
    """The estimated shares of some candidate strategies in a log, and the mixture's means.

    `names` are the candidates'. The means are theirs, without tremble, weighted by `shares`.
    """

    shares: Floats
    """(candidate,)"""
    share_intervals: Floats
    """(candidate, 2), at 95%."""
    tremble: float
    """The probability that a move slips."""
    log_likelihood: float
    memberships: Floats
    """(unit, candidate): the probability that the unit keeps to that candidate, given its moves."""
    units: tuple[str, ...]
    """The name of each unit's player or subject."""

    def _view(self) -> View:
        return mixture_view(vars(self))

    def _document(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "failures"}


def mixture(
    players: Mapping[str, LogLike],
    /,
    *,
    candidates: StrategiesLike | None = None,
    unit: Unit = "player",
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Mixture:
    """Estimate the shares of some candidate strategies that make a log most likely.

    This is the strategy frequency estimation of Dal Bó and Fréchette (2011). Each unit keeps one
    candidate, which starts afresh in each match and follows the moves as played. Each choice slips
    with one probability, the tremble. The conditions apply to the means, not to the matches.

    Parameters
    ----------
    players : mapping
        From each player's name to its matches, as for `estimate_players`. Where matches name their
        `subject`, each subject counts as a player.
    candidates : many strategies, optional
        Any whose state the history reveals, up to 64. By default the six of that paper.
    unit : {"player", "match"}
        What keeps one candidate throughout.
    payoffs, noise, rounds, discount, opponents, metrics, tolerance : see `reactive_means`

    Returns
    -------
    Mixture
        The candidates' `names`, their `shares` and `share_intervals`, the `tremble`, the
        `log_likelihood`, and the `memberships` of each of the `units`. It maps each metric's name
        to the candidates' reactive means, weighted by the shares. Candidates that the log cannot
        tell apart split their share evenly, with a warning. Another warning says if the candidates
        do not explain the log, and names a classic that would help.

    Examples
    --------
    >>> import reactive_core as rc
    >>> hawk, mirror = [("DDDD", "CCDC")], [("CCDC", "CDCC")]
    >>> found = rc.mixture({"a": hawk, "b": hawk, "c": hawk, "d": mirror})
    >>> {n: round(s, 2) for n, s in zip(found.names, found.shares.tolist()) if s > 0.01}
    {'always_defect': 0.75, 'tit_for_tat': 0.25}
    """
    logs = checked_logs(players, "players")
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    distribution, selection = (
        as_distribution(opponents, "opponents"),
        select(metrics, conditions.game, tolerance=tolerance),
    )
    given, _ = StrategyArray.from_argument(
        USUAL_CANDIDATES if candidates is None else candidates, "candidates"
    )
    names, unit_of_match = assign_units(logs, unit)
    played = Rounds.from_matches([match for log in logs.values() for match in log.matches])
    machines = _machines(given)
    likelihood = Likelihood(played, unit_of_match, machines)
    # An interval's ends take about as long to find as the best fit does, and so does its test.
    forecast = work.CostForecast(3 + likelihood.group.max())
    best, ends = likelihood.best(), []
    for i in range(len(best.shares)):
        forecast.advance(1)
        ends.append(likelihood.interval(best, i))
    shares = likelihood.by_candidate(best.shares)
    intervals = np.array(ends)
    sizes = np.bincount(likelihood.group)
    intervals[sizes > 1, 0] = 0

    means = average(given, distribution, conditions, selection)
    notes = [*input_warnings(conditions, distribution), *given.warnings("candidate")]
    if warning := misfit(played, unit_of_match, machines, shares, best):
        notes.append(warning)
    for group in np.flatnonzero(sizes > 1):
        alike = (
            label(given.names.get(i), i) for i in np.flatnonzero(likelihood.group == group).tolist()
        )
        notes.append(
            f"the log cannot tell {', '.join(alike)} apart, so they split their share evenly"
        )
    return Mixture(
        names=tuple(map(given.names.get, range(len(given)))),
        shares=shares,
        share_intervals=intervals[likelihood.group],
        tremble=rounded_tremble(best),
        log_likelihood=best.log_likelihood,
        memberships=likelihood.memberships(best),
        units=names,
        metrics=selection.floats_by_name(selection.clipped(weighted_mean(means.values, shares)[0])),
        method=means.method,
        error=means.errors(selection),
        game=conditions.game.kind,
        warnings=(*notes, *means.warnings(selection)),
    )


def assign_units(logs: Mapping[str, Log], unit: Unit) -> tuple[tuple[str, ...], Ints]:
    """Return the names of the units, and the index of each match's unit.

    Subjects of two different players are different units, even if they have the same name. Logs of
    counts are refused.
    """
    if unit not in ("player", "match"):
        raise refuse(f"{checks.shown(unit)} is neither player nor match", "unit")
    if not logs:
        raise refuse("needs at least one player", "players")
    for name, log in logs.items():
        if log.counts:
            raise refuse("a mixture needs whole matches, and these are counts", "players", name)
    keys = [(name, match.subject) for name, log in logs.items() for match in log.matches]
    number = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    names = tuple(
        name if subject is None else subject
        for name, subject in (keys if unit == "match" else number)
    )
    if unit == "match":
        work.spend(repeated_text(sum(len(name) for name, subject in keys if subject is None)))
    return names, np.arange(len(keys)) if unit == "match" else np.array([number[k] for k in keys])


def _machines(candidates: StrategyArray) -> list[MooreMachine]:
    """Compile the candidates, refusing too many or any whose state changes at random."""
    if not len(candidates):
        raise refuse("needs at least one; leave it out for the usual six", "candidates")
    if len(candidates) > MAX_CANDIDATES:
        detail = f"{len(candidates)} candidates are past the limit max_candidates, {MAX_CANDIDATES}"
        raise TooLargeError("max_candidates", f"{detail}; give at most that many")
    machines = [compiled(strategy) for strategy in candidates.strategies()]
    for i, machine in enumerate(machines):
        if machine.transitions.branching > 1:
            detail = "changes its state at random, so the history does not reveal that state"
            raise refuse(detail, "candidates", i)
    return machines


def mixture_view(fields: Fields) -> View:
    """Return the display table of a mixture, with each candidate's share and its interval."""
    low, high = np.transpose(fields["share_intervals"])
    columns: dict[str, Column] = {"share": fields["shares"], "low": low, "high": high}
    return View(name_labels(fields["names"], len(low)), columns)
