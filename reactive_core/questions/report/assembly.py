"""Gather the means, audits, fingerprints and standings of some strategies."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reactive_core import blocks, costs, work
from reactive_core.arrays import Floats
from reactive_core.averaging.dispatch import average, total_cost_guess
from reactive_core.conditions import Conditions
from reactive_core.display import views
from reactive_core.display.numbering import first_few
from reactive_core.display.showing import Displayed, View
from reactive_core.errors import Fault, InputError, refuse
from reactive_core.games import TIE, Payoffs
from reactive_core.logs.histories import Matches
from reactive_core.metrics import select
from reactive_core.opponents import Distribution, DistributionLike, as_distribution
from reactive_core.opponents.forms import described
from reactive_core.questions.audit import Audit, audit_each
from reactive_core.questions.estimate import Estimate, estimate_players
from reactive_core.questions.means import input_warnings
from reactive_core.questions.report import behaviour, sentences
from reactive_core.questions.report.profile import Details, Place, Profile
from reactive_core.questions.report.reference import ReferenceDistribution, computed_strategies
from reactive_core.questions.report.stages import Stage, last_of_each_run, stage_of
from reactive_core.questions.report.standings import Standings
from reactive_core.results import Method
from reactive_core.strategies.array import Strategies, StrategyArray
from reactive_core.strategies.base import Strategy, compiled
from reactive_core.strategies.catalog import classics
from reactive_core.strategies.forms import StrategyLike

_ALL_ARE_DETAILED_UP_TO, _BEST_FEW = 10, 5


class Classic(NamedTuple):
    name: str
    reactive_means: dict[str, float]
    standing: Place


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(Displayed):
    """`service.reporting.page` makes a web page of it."""

    players: tuple[Profile, ...]
    """Those given, in order: first the strategies, and then the logs."""
    classics: tuple[Classic, ...]
    cloud: Floats
    """(point, 2): the mean cooperation and score of random reactive strategies."""
    correlation: float
    """Between those two, over all reactive strategies."""
    conditions: dict[str, Any]
    method: Method
    error: dict[str, float]
    """By metric, the largest estimated error in the reactive means."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return views.report(self.to_dict())


def report(
    strategies: StrategyLike | Strategies = (),
    /,
    *,
    logs: Mapping[str, Matches] | None = None,
    depth: int = 1,
    seed: int = 0,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Report:
    """What each strategy's numbers mean: how it compares, what it is like, and if it is safe.

    `logs` maps names to played matches, which are fitted as `estimate` does with `depth` and
    `seed`. See `reactive_means` for the other arguments.
    """
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    selection, catalog = select(None, conditions.game), classics()
    given, _ = StrategyArray.of_argument(strategies, "strategies")
    play: dict[str, Any] = conditions._asdict() | {"executor": executor}
    play["payoffs"] = play.pop("game")
    start = 0.4 if logs else 0.0

    def part(begin: float, end: float) -> blocks.Progress | None:
        return blocks.stage(progress, start + (1 - start) * begin, start + (1 - start) * end)

    fitting = {"depth": depth, "seed": seed, "opponents": distribution}
    fits = _fits(logs, **fitting, **play, progress=blocks.stage(progress, 0, start))
    players = [*given.strategies(), *(fit.strategy for fit in fits)]
    if not (count := len(players)):
        raise refuse("needs at least one strategy, or a log", "strategies")
    everyone = StrategyArray.of([*players, *catalog])
    work.expect(_least_cost(everyone, players, distribution, conditions))

    reference = ReferenceDistribution(distribution, conditions, selection, executor, part(0, 0.1))
    means = average(
        everyone, distribution, conditions, selection, executor=executor, progress=part(0.1, 0.4)
    )
    audits = audit_each(players, **play, progress=part(0.4, 0.6))
    standings = Standings(everyone, count, conditions, executor, part(0.6, 0.9))
    places, stages = standings.places, [stage_of(player.name) for player in players]
    fingerprints = behaviour.fingerprints(everyone, conditions)

    percentiles = reference.percentiles(means.values)
    usual = reference.usual_scores(means.values[selection.names.index("cooperation"), :count])
    detailed, profiles = _detailed(places[:count], stages, fingerprints), []
    by_name = [selection.by_name(column[:, None], single=True) for column in means.values.T]
    for i, (player, fit) in enumerate(zip(players, [None] * len(given) + [*fits], strict=True)):
        apart = behaviour.distances(fingerprints[i], fingerprints[count:])
        details = None
        if i in detailed:
            details = _details(player, audits[i], fingerprints[i], conditions.rounds)
        profile = Profile(
            name=player.name,
            summary=(),
            stage=stages[i],
            opening=behaviour.opening(player),
            reactive_means=by_name[i],
            percentiles=selection.by_name(percentiles[:, i, None], single=True),
            usual_score=float(usual[i]),
            nearest=behaviour.nearest(player, apart, catalog, conditions),
            audit=audits[i],
            best_classic_reply=standings.exploiter(i),
            standing=places[i],
            details=details,
            **_of_fit(fit, reference, conditions),
        )
        said = sentences.summary(
            profile, player, conditions, fit.unseen if fit else (), standings.ranks(i)
        )
        profiles.append(replace(profile, summary=said))
    if progress:
        progress(1.0)

    of_fits = [f"{profile.name}: {text}" for profile in profiles for text in profile.warnings]
    return Report(
        players=tuple(profiles),
        classics=tuple(
            Classic(str(classic.name), by_name[i], places[i])
            for i, classic in enumerate(catalog, count)
        ),
        cloud=reference.cloud(),
        correlation=reference.correlation(),
        conditions={
            "payoffs": list(conditions.game),
            "noise": conditions.noise,
            "rounds": conditions.rounds,
            "discount": conditions.discount,
            "opponents": described(distribution),
        },
        method=means.method,
        error=means.errors(selection),
        game=conditions.game.kind,
        warnings=(
            *input_warnings(conditions, distribution, given),
            *means.warnings(selection),
            *first_few(of_fits, "fit"),
        ),
    )


def _fits(logs: Mapping[str, Matches] | None, **options: Any) -> list[Estimate]:
    try:
        return list(estimate_players(logs, **options).values()) if logs else []
    except InputError as error:
        faults = [
            Fault(("logs", *at[1:]) if at[:1] == ("players",) else at, text)
            for at, text in error.faults
        ]
        raise InputError(faults) from None


def _least_cost(
    everyone: StrategyArray,
    players: list[Strategy],
    opponents: Distribution,
    conditions: Conditions,
) -> float:
    states, rounds = [compiled(player).transitions.states for player in players], conditions.rounds
    matches = len(everyone) / 2 + behaviour.SIDE**2
    return (
        total_cost_guess(everyone, opponents, conditions)
        + total_cost_guess(computed_strategies(opponents, conditions), opponents, conditions) / 4
        + sum(
            costs.least_for_audit(n, rounds) + matches * costs.least_for_pair(n, rounds)
            for n in states
        )
    )


def _of_fit(
    fit: Estimate | None, reference: ReferenceDistribution, conditions: Conditions
) -> dict[str, Any]:
    """The fields of a `Profile` that only a log fills."""
    if not fit:
        return dict.fromkeys(("intervals", "percentile_intervals", "rounds_seen")) | {
            "warnings": ()
        }
    ends = reference.percentiles(np.array(list(fit.intervals.values())))
    return {
        "intervals": fit.intervals,
        "percentile_intervals": dict(zip(fit.intervals, map(tuple, ends.tolist()), strict=True)),
        "rounds_seen": sum(count.seen for count in fit.counts),
        "warnings": tuple(text for text in fit.warnings if text not in conditions.game.warnings),
    }


def _detailed(places: list[Place], stages: list[Stage | None], fingerprints: Floats) -> list[int]:
    """All of a few players. Of many, the best few that differ, and where a few runs ended."""
    if len(places) <= _ALL_ARE_DETAILED_UP_TO:
        return list(range(len(places)))
    chosen: list[int] = []
    for i in sorted(range(len(places)), key=lambda i: places[i].rank):
        if len(chosen) < _BEST_FEW and all(
            behaviour.distances(fingerprints[i], fingerprints[chosen]) > TIE
        ):
            chosen.append(i)
    ends = last_of_each_run(stages)
    return chosen + (ends if len(ends) <= _BEST_FEW else [])


def _details(player: Strategy, audit: Audit, fingerprint: Floats, rounds: int | None) -> Details:
    response = audit.best_response
    return Details(
        fingerprint[:2].sum(axis=0).clip(0, 1).reshape(behaviour.SIDE, -1),
        behaviour.small_machine(player),
        behaviour.certain_play(player, response, rounds) if response else None,
    )
