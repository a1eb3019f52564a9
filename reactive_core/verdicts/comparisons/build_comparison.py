"""Define the public `compare`, which validates its arguments and runs the steps of this package.

A *side* is one player or one group of players. Each side is compared with the first, the
*baseline*.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from reactive_core.logs import REPLAY, Fitting, Log, LogLike, least_for_fit, reports_replay
from reactive_core.means import input_warnings
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import METRICS, checked_names, select
from reactive_core.model.opponents import DistributionLike, as_distribution
from reactive_core.model.sampling import sample_size
from reactive_core.model.strategies.array import StrategiesLike
from reactive_core.model.strategies.forms import StrategyLike
from reactive_core.played import (
    DEFAULT_REPETITIONS,
    DEFAULT_SAMPLES,
    PlayerLike,
    bias_warning,
    check_can_be_sampled,
    check_nobody_learns,
    checked_repetitions,
)
from reactive_core.support import blocks, checks, work
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Displayed, Fields, View
from reactive_core.support.errors import refuse
from reactive_core.support.naming import abbreviated_list, distinct_labels, player_warnings
from reactive_core.tournaments import Entrants, GroupsLike, Sides
from reactive_core.verdicts import costs
from reactive_core.verdicts.comparisons import player_statistics
from reactive_core.verdicts.comparisons.exploitability import EXPLOITABILITY
from reactive_core.verdicts.comparisons.player_statistics import PlayerStatistics
from reactive_core.verdicts.comparisons.side_verdicts import compare_sides
from reactive_core.verdicts.reports.build_report import checked_caveats, logs_given
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.played_player import read_records
from reactive_core.verdicts.trials import trial_matches
from reactive_core.verdicts.trials.planning import Plan

DEFAULT_METRICS = "cooperation", "reciprocity", "score"
KNOWN_METRICS = *METRICS, EXPLOITABILITY
_PREMISES = {
    "sample": "Taking each group's members as a sample of others like them, and compared",
    "fixed": "Taking just these members of each group, and compared",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Displayed):
    """The differences of some players or groups from a baseline, with intervals and verdicts.

    The mappings are keyed by statistic, and their values have an entry for each side. The first
    side is the baseline.
    """

    names: tuple[str, ...]
    players: tuple[tuple[str, ...], ...]
    """Each side's members."""
    evidence: tuple[str, ...]
    """For each side, "exact", "played", "fitted" or "mixed"."""
    values: dict[str, Floats]
    differences: dict[str, Floats]
    """The side's value minus the baseline's."""
    intervals: dict[str, Floats]
    """(side, 2): of those differences, at 95%. NaN where the evidence gives none."""
    verdicts: dict[str, tuple[str, ...]]
    """"higher", "lower", "equal" or "unclear"."""
    withheld: dict[str, tuple[str | None, ...]] = field(default_factory=dict)
    """Why a log cannot support a verdict, and what to do next; else None. Such a verdict is
    "unclear", and has no interval."""
    summary: tuple[str, ...]
    """For each side after the first."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return comparison_view(vars(self))


def compare(
    strategies: StrategyLike
    | PlayerLike
    | StrategiesLike
    | Iterable[StrategyLike | PlayerLike] = (),
    /,
    *,
    logs: Mapping[str, LogLike] | None = None,
    trials: Iterable[Mapping[str, Any]] | None = (),
    caveats: Mapping[str, Sequence[str]] | None = None,
    groups: GroupsLike | None = None,
    members: Literal["sample", "fixed"] = "sample",
    baseline: str | None = None,
    depth: int | None = None,
    samples: int = DEFAULT_SAMPLES,
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Comparison:
    """Find how some players, or groups of them, differ from the first, with 95% intervals.

    Parameters
    ----------
    strategies, logs, trials, caveats, depth, samples, repetitions, seed : see `report`
        The players come in that order: the strategies, the logs, the trials. Those that are played
        meet the same opponents with the same random draws, and so do trials from one form.
    groups : mapping, optional
        From a group's name to its members' names, or to patterns with `*`. The groups are then the
        sides, and a group's value is its members' mean. Players in no group are left out.
    members : {"sample", "fixed"}
        Under "sample" a group's members stand for others like them, as the seeds of a training do.
        Under "fixed" only each member's own uncertainty counts.
    baseline : str, optional
        The name of the side to put first.
    metrics : iterable of str, optional
        The means to compare. The default is cooperation, reciprocity and score. They may include
        "exploitability", as `audit` finds it, which is "unclear" for a played player.
    payoffs, noise, rounds, discount, opponents, tolerance, learning, executor, progress
        See `reactive_means`.

    Returns
    -------
    Comparison
        It compares the metrics, `score_among_classics` and `self_score`. For each of them and
        each side, it has the `values`, the `differences` from the baseline, their `intervals` and
        `verdicts`. `summary` says that in words. If every player is a log of matches, there are
        also `observed_cooperation` and `observed_score`, which rest on no model. If a log refutes
        its fitted table, the other verdicts are "unclear", and `withheld` says why.

    Examples
    --------
    >>> import reactive_core as rc
    >>> result = rc.compare(["tit_for_tat", "always_defect"], rounds=20)
    >>> result.verdicts["score"], result.verdicts["score_among_classics"]
    (('equal', 'higher'), ('equal', 'lower'))
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(learning)
    distribution = as_distribution(opponents, "opponents")
    asked = DEFAULT_METRICS if metrics is None else checked_names(metrics, KNOWN_METRICS)
    # Fits and trials need at least one mean, even if the result leaves it out.
    means = [name for name in asked if name != EXPLOITABILITY] or ["cooperation"]
    selection = select(means, conditions.game, tolerance=tolerance)
    repetitions, seed = checked_repetitions(repetitions), checks.whole(seed, "seed", least=0)
    sample_size(samples)  # A bad value is refused even if no player is played.
    context = Context(conditions, distribution, selection, executor, repetitions, seed)
    if members not in ("sample", "fixed"):
        raise refuse(f"must be 'sample' or 'fixed', not {checks.shown(members)}", "members")
    given, logged = Entrants.from_one_or_many(strategies, conditions.game), logs_given(logs)
    fitting = Fitting.from_arguments(depth, seed, conditions, distribution, selection, len(logged))
    trials = [trials] if isinstance(trials, Mapping) else list(() if trials is None else trials)
    if given.played or trials:
        check_nobody_learns(conditions)
    records = list(read_records(trials, context))
    if given.played or records:
        check_can_be_sampled(selection)
    later_names = [*logged, *(record.name for record in records)]
    names = [*given.names(), *later_names]
    caveats, labels = checked_caveats(caveats or {}, names), distinct_labels(names)
    sides, of_sides = _sides(groups, baseline, names, labels)

    wanted = {i for side in sides.values() for i in side}
    with work.reserving(costs.comparing_sides(sides)):
        found, of_means = _measure_players(
            given, logged, records, wanted, asked, fitting, samples, context, progress
        )
    for i in wanted:
        if names[i] in caveats and found[i].evidence == "exact":
            found[i] = player_statistics.without_intervals(found[i])
        if reports_replay([*caveats.get(names[i] or "", ()), *found[i].warnings]):
            found[i] = found[i]._replace(refutation=REPLAY)
    holders = defaultdict(list)
    for i in sorted(wanted):
        for text in dict.fromkeys([*caveats.get(names[i] or "", ()), *found[i].warnings]):
            holders[text].append(labels[i])
    is_played = any(each.evidence == "played" for each in found.values())
    premise = _PREMISES[members] if any(side[1:] for side in sides.values()) else "Compared"
    by_side = {name: {labels[i]: found[i] for i in side} for name, side in sides.items()}
    return Comparison(
        names=tuple(sides),
        players=tuple(tuple(labels[i] for i in side) for side in sides.values()),
        **compare_sides(by_side, asked, members == "sample", premise, context),
        game=conditions.game.kind,
        warnings=(
            *input_warnings(conditions, distribution),
            *of_sides,
            *given.warnings(conditions, later_names),
            *of_means,
            *(bias_warning(selection) if is_played else ()),
            *player_warnings(holders),
        ),
    )


def _sides(
    groups: GroupsLike | None, baseline: str | None, names: Sequence[str | None], labels: list[str]
) -> tuple[dict[str, list[int]], tuple[str, ...]]:
    """Return each side's player indices by its name, and a warning about players in no group.

    The baseline comes first.
    """
    found = Sides.from_groups(groups, names)
    members, count = found.members, found.groups
    if count:
        sides = dict(zip(map(str, found.names[:count]), members[:count], strict=True))
    else:
        sides = dict(zip(labels, members, strict=True))
    if len(sides) < 2:
        raise refuse(
            f"needs at least two {'groups' if count else 'players'} to compare",
            "groups" if count else "strategies",
        )
    if baseline is not None:
        if not isinstance(baseline, str) or baseline not in sides:
            hint = checks.suggestion(str(baseline), list(sides)[:50])
            raise refuse(f"no side is called {checks.shown(baseline)}; {hint}", "baseline")
        sides = {baseline: sides[baseline]} | sides
    left_out = [labels[i] for (i,) in members[count:]] if count else []
    return sides, (
        f"in no group, and so left out: {abbreviated_list(left_out)}",
    ) if left_out else ()


def _measure_players(
    given: Entrants,
    logs: Mapping[str, Log],
    records: Sequence[trial_matches.Record],
    wanted: set[int],
    asked: Sequence[str],
    fitting: Fitting,
    samples: int,
    context: Context,
    progress: blocks.Progress | None,
) -> tuple[dict[int, PlayerStatistics], tuple[str, ...]]:
    """Return the statistics of the `wanted` players by index, and the exact means' warnings.

    Strategies are computed exactly, logs are fitted, and code is played through a trial.
    """
    found, warnings = dict[int, PlayerStatistics](), tuple[str, ...]()
    played = {i: player for i, player in given.played.items() if i in wanted}
    fits = [
        blocks.Block(least_for_fit(fitting, log), i, (fitting, log, name, asked))
        for i, (name, log) in enumerate(logs.items(), given.size)
        if i in wanted
    ]
    # A guess at the shares of the time.
    _, of_rules, of_logs, total = np.cumsum([0, 1, 4 * len(fits), 20 * len(played)]).tolist()
    if played:
        plan = Plan.from_conditions(
            context.conditions, context.opponents, samples, context.repetitions, context.seed
        )
        schedule, _ = plan.drawn().only(*player_statistics.ROLES_NEEDED)
    if len(exact := np.flatnonzero(np.isin(given.exact_indices, list(wanted)))):
        on_rules = blocks.subprogress(progress, 0, of_rules / total)
        of_exact, warnings = player_statistics.rule_statistics(
            given.exact, exact, asked, context, on_rules
        )
        found.update(zip(given.exact_indices[exact].tolist(), of_exact, strict=True))
    on_logs = blocks.subprogress(progress, of_rules / total, of_logs / total)
    found.update(
        blocks.run(
            player_statistics.log_statistics,
            fits,
            sum(f.cost for f in fits),
            context.executor,
            on_logs,
        )
    )
    if played:
        on_played = blocks.subprogress(progress, of_logs / total, 1)
        for i, record in trial_matches.play_trials(
            played, schedule, context.seed, context.executor, on_played
        ):
            found[i] = player_statistics.record_statistics(record, context)
    for i, record in enumerate(records, given.size + len(logs)):
        if i in wanted:
            found[i] = player_statistics.record_statistics(record, context)
    return found, warnings


def comparison_view(fields: Fields) -> View:
    """Return a table of a comparison, with a row for each side and statistic."""
    rows = [(i, statistic) for i in range(len(fields["names"])) for statistic in fields["values"]]

    def column(field: str) -> list[Any]:
        return [fields[field][statistic][i] for i, statistic in rows]

    low, high = zip(*column("intervals"), strict=True)
    return View(
        {
            "name": [fields["names"][i] for i, _ in rows],
            "figure": [statistic for _, statistic in rows],
        },
        {
            "value": column("values"),
            "difference": column("differences"),
            "low": low,
            "high": high,
            "verdict": column("verdicts"),
        },
    )
