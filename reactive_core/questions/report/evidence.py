"""What we know of each player by itself, whoever else is in the report."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reactive_core import blocks, checks, costs, work
from reactive_core.arrays import Floats
from reactive_core.averaging.averages import Averages, unconverged_warning
from reactive_core.averaging.dispatch import average
from reactive_core.errors import refuse, within
from reactive_core.logs.forms import Log
from reactive_core.questions.audit import Audit, audit_each
from reactive_core.questions.fitting import Fitting
from reactive_core.questions.report import behaviour, forecast
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.fitted import Fitted
from reactive_core.questions.tournament.entrants import Entrants
from reactive_core.questions.trial import form, playing
from reactive_core.questions.trial.judging import Played
from reactive_core.questions.trial.likeness import Likeness
from reactive_core.questions.trial.planning import Plan
from reactive_core.strategies.array import StrategyArray
from reactive_core.strategies.base import Strategy
from reactive_core.strategies.catalog import CATALOG
from reactive_core.strategies.reduction import for_guessing


class Known(NamedTuple):
    """A player with a rule: a strategy that was given, or a table that was fitted to a log."""

    strategy: Strategy
    fit: Fitted | None
    means: Floats
    """(metric,)"""
    fingerprint: Floats
    """(outcome, opponent)"""
    audit: Audit
    is_doubted: bool = False
    """Whether it was given as a rule, but only stands for a player, as a saved fit does."""

    @property
    def name(self) -> str | None:
        return self.strategy.name


class Evidence(NamedTuple):
    players: list[Known | Played]
    means: Averages
    """Of the entrants, and then the classics."""
    warnings: tuple[str, ...]
    """Those of the means of the strategies that were given. A log or a trial has its own."""
    classic_fingerprints: Floats
    """(classic, outcome, opponent)"""


def fitted(
    logs: Mapping[str, Log],
    fitting: Fitting,
    executor: Executor | None,
    progress: blocks.Progress | None,
) -> list[Fitted]:
    tasks = [
        blocks.Block(Fitted.least_cost(fitting, log), name, (fitting, log, name))
        for name, log in logs.items()
    ]
    fits = blocks.run(Fitted.of, tasks, sum(t.cost for t in tasks), executor, progress)
    return [fit for _, fit in fits]


def of_boxes(
    entrants: Entrants, plan: Plan, context: Context, progress: blocks.Progress | None
) -> dict[int, Played]:
    """By each one's index among the entrants."""
    schedule = plan.drawn()
    likeness = Likeness(schedule, behaviour.SIDE)
    records = playing.played(entrants.boxes, schedule, plan.seed, context.executor, progress)
    return {i: Played.of(record, likeness, context.selection) for i, record in records}


def of_trials(trials: Iterable[Any], context: Context) -> list[Played]:
    found, wanted = [], form.conditions_as_written(context.conditions, context.opponents)
    forms = [trials] if isinstance(trials, Mapping) else list(trials)
    work.expect(len(forms) * costs.judging(0, 0, context.conditions.rounds or 0))
    pace = work.Pace(len(forms))
    for i, filled in enumerate(forms):
        with within("trials", i):
            record = form.read(filled)
            stated = form.conditions_as_written(*record.schedule[:2])
            if key := next((k for k in stated | wanted if stated.get(k) != wanted.get(k)), None):
                theirs, ours = (checks.shown(each.get(key)) for each in (stated, wanted))
                detail = (
                    f"the trial has {theirs}, and the report {ours}; give the trial's conditions"
                )
                raise refuse(detail, "conditions", key)
        found.append(
            Played.of(record, Likeness(record.schedule, behaviour.SIDE), context.selection)
        )
        pace.passed(1)
    return found


def gather(
    everyone: Entrants,
    fits: Mapping[int, Fitted],
    played: Mapping[int, Played],
    doubted: Collection[str],
    context: Context,
    progress: blocks.Progress | None,
) -> Evidence:
    """`everyone` ends in the classics. `played` has its black boxes, and any trials after them.

    `doubted` are the names of strategies that only stand for a player.
    """
    conditions = context.conditions
    array, count = everyone.everyone, everyone.count - len(CATALOG)
    on_means, on_audits = blocks.subprogress(progress, 0, 0.6), blocks.subprogress(progress, 0.6, 1)
    with work.reserving(forecast.of_verdicts(for_guessing(array, conditions), context)):
        means, warnings = _means(
            array, [i for i in everyone.exact if i < count and i not in fits], context, on_means
        )
    strategies = {i: s for i, s in enumerate(array.strategies()[:count]) if i not in played}
    audits = audit_each(list(strategies.values()), **context.arguments(), progress=on_audits)
    fingerprints = behaviour.fingerprints(array, conditions)
    players: dict[int, Known | Played] = dict(played)
    for (i, strategy), audit in zip(strategies.items(), audits, strict=True):
        is_doubted = i not in fits and strategy.name in doubted
        figures = means.values[:, i], fingerprints[i], audit
        players[i] = Known(strategy, fits.get(i), *figures, is_doubted)
    in_order = [players[i] for i in range(len(players))]
    return Evidence(in_order, means, warnings, fingerprints[count:])


def _means(
    everyone: StrategyArray, given: list[int], context: Context, progress: blocks.Progress | None
) -> tuple[Averages, tuple[str, ...]]:
    """The `given` strategies are averaged apart, so that no other's warning passes for theirs."""
    conditions, opponents, selection, executor, *_ = context
    average_of = partial(
        average, opponents=opponents, conditions=conditions, selection=selection, executor=executor
    )
    means, warnings = Averages.empty(selection, len(everyone)), tuple[str, ...]()
    if given:
        own = average_of(everyone.subset(np.array(given)), progress=progress)
        means.absorb(np.array(given), own)
        warnings = own.warnings(selection)
    others = np.setdiff1d(np.arange(len(everyone)), given)
    rest = average_of(everyone.subset(others))
    means.absorb(others, rest)
    fell_short = unconverged_warning(
        {n: rest.errors(selection)[n] for n in sorted(rest.unconverged)}
    )
    return means, (
        *warnings,
        *(f"for the classics or a fitted table, {text}" for text in fell_short),
    )
