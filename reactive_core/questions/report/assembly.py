"""The report, put together from its steps."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from reactive_core import blocks, costs, work
from reactive_core.arrays import Floats
from reactive_core.averaging.dispatch import total_cost_guess
from reactive_core.conditions import Conditions
from reactive_core.display import views
from reactive_core.display.numbering import first_few
from reactive_core.display.showing import Displayed, View, page_in_notebook
from reactive_core.errors import refuse
from reactive_core.games import Payoffs
from reactive_core.logs.forms import LogLike, checked_logs
from reactive_core.metrics import select
from reactive_core.opponents import DistributionLike, as_distribution
from reactive_core.opponents.forms import described
from reactive_core.questions.means import input_warnings
from reactive_core.questions.report import behaviour, evidence, hedged, sentences
from reactive_core.questions.report.comparison import Comparison
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.evidence import Entrant, Evidence, Player
from reactive_core.questions.report.profile import Place, Profile
from reactive_core.questions.report.reference import ReferenceDistribution, computed_strategies
from reactive_core.questions.report.standings import Rank
from reactive_core.results import Method
from reactive_core.strategies.array import Strategies, StrategyArray
from reactive_core.strategies.base import compiled
from reactive_core.strategies.forms import StrategyLike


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
    """By metric, the largest estimated error in the reactive means. It is only numerical."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return views.report(self.to_dict())

    def _repr_html_(self) -> str:
        return page_in_notebook(self)


def report(
    strategies: StrategyLike | Strategies = (),
    /,
    *,
    logs: Mapping[str, LogLike] | None = None,
    depth: int | None = None,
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

    Parameters
    ----------
    strategies : strategy, or many
        One strategy or many, as for `reactive_means`. They may be left out if there are `logs`.
    logs : mapping, optional
        From names to played matches or counts, which are fitted as `estimate` does.
        `service.reading.read_log` makes this of a file or a data frame.
    depth, seed : int
        As in `estimate`. They apply only to `logs`.
    payoffs, noise, rounds, discount, opponents, executor, progress : see `reactive_means`

    Returns
    -------
    Report
        `players` has a profile of each, first the strategies and then the logs. A profile holds the
        sentences of its `summary`, its `reactive_means` and their `percentiles`, the `nearest`
        classic, its `audit`, and its `standing` in a tournament with the other players and the
        classics. Where its `evidence` is a log, it also has `intervals` and `verdict_intervals`,
        and the other figures are those of the fitted table. `service.reporting.page` makes a web
        page of it all.

    Examples
    --------
    >>> import reactive_core as rc
    >>> mine = rc.MemoryOne(p=(1, 0.1, 0.1, 0.9), name="mine")
    >>> profile = rc.report(mine, rounds=200).players[0]
    >>> profile.name, profile.nearest.name
    ('mine', 'win_stay_lose_shift')
    """
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    context = Context(conditions, distribution, select(None, conditions.game), executor)
    given, _ = StrategyArray.of_argument(strategies, "strategies")
    entrants = [Entrant(strategy) for strategy in given.strategies()]
    fitting = 0.0  # Its share of the work.
    if logs is not None and (hasattr(logs, "columns") or logs):
        fitting, checked = 0.4, checked_logs(logs, "logs")
        entrants += evidence.fitted(
            checked, depth, seed, context, blocks.subprogress(progress, 0, fitting)
        )
    if not entrants:
        raise refuse("needs at least one strategy, or a log", "strategies")
    work.expect(_least_cost(entrants, context))

    rest = blocks.subprogress(progress, fitting, 1)
    # This comes first since it is the likeliest to be refused for its cost.
    reference = ReferenceDistribution(context, blocks.subprogress(rest, 0, 0.1))
    gathered = evidence.gather(entrants, context, blocks.subprogress(rest, 0.1, 0.6))
    comparison = Comparison(gathered, reference, context, blocks.subprogress(rest, 0.6, 0.9))
    result = _assembled(
        gathered, comparison, context, input_warnings(conditions, distribution, given)
    )
    if progress:
        progress(1.0)
    return result


def _assembled(
    gathered: Evidence, comparison: Comparison, context: Context, notes: tuple[str, ...]
) -> Report:
    conditions, opponents, selection, _ = context
    profiles, any_fit = [], any(player.fit for player in gathered.players)
    for i, player in enumerate(gathered.players):
        profile = comparison.profile(i)
        said = _summary(profile, player, comparison.standings.ranks(i), conditions, any_fit)
        profiles.append(replace(profile, summary=said))
    of_fits = [f"{profile.name}: {text}" for profile in profiles for text in profile.warnings]
    means, places = gathered.means, comparison.standings.places
    return Report(
        players=tuple(profiles),
        classics=tuple(
            Classic(gathered.everyone.names[i], selection.of_one(means.values[:, i]), places[i])
            for i in range(len(profiles), len(places))
        ),
        cloud=comparison.reference.cloud(),
        correlation=comparison.reference.correlation(),
        conditions=conditions.arguments()
        | {"payoffs": list(conditions.game), "opponents": described(opponents)},
        method=means.method,
        error=means.errors(selection),
        game=conditions.game.kind,
        warnings=(*notes, *means.warnings(selection), *first_few(of_fits, "fit")),
    )


def _summary(
    profile: Profile,
    player: Player,
    ranks: tuple[Rank, Rank],
    conditions: Conditions,
    any_fit: bool,
) -> tuple[str, ...]:
    if player.fit:
        return hedged.of_fitted(profile, player.fit.estimate, ranks[0].among, conditions.game)
    return sentences.summary(profile, player.strategy, conditions, ranks, any_fit)


def _least_cost(entrants: list[Entrant], context: Context) -> float:
    conditions, opponents, *_ = context
    everyone, rounds = evidence.with_classics(entrants), conditions.rounds
    states = [compiled(entrant.strategy).transitions.states for entrant in entrants]
    matches = len(everyone) / 2 + behaviour.SIDE**2
    return (
        total_cost_guess(everyone, opponents, conditions)
        + total_cost_guess(computed_strategies(opponents, conditions), opponents, conditions) / 4
        + sum(
            costs.least_for_audit(n, rounds) + matches * costs.least_for_pair(n, rounds)
            for n in states
        )
    )
