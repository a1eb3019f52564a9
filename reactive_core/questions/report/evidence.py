"""What we know of each player by itself, whoever else is in the report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from reactive_core import blocks
from reactive_core.arrays import Floats
from reactive_core.averaging.averages import Averages
from reactive_core.averaging.dispatch import average
from reactive_core.logs.forms import Log
from reactive_core.questions.audit import Audit, audit_each
from reactive_core.questions.fitting import Fitting
from reactive_core.questions.report import behaviour
from reactive_core.questions.report.context import Context
from reactive_core.questions.report.fitted import Fitted
from reactive_core.strategies.array import StrategyArray
from reactive_core.strategies.base import Strategy
from reactive_core.strategies.catalog import classics


class Entrant(NamedTuple):
    """A strategy that was given, or a table that was fitted to a log."""

    strategy: Strategy
    fit: Fitted | None = None


class Player(NamedTuple):
    strategy: Strategy
    fit: Fitted | None
    means: Floats
    """(metric,)"""
    fingerprint: Floats
    """(outcome, opponent)"""
    audit: Audit


class Evidence(NamedTuple):
    players: list[Player]
    everyone: StrategyArray
    """The players, and then the classics."""
    means: Averages
    """Of everyone."""
    classic_fingerprints: Floats
    """(classic, outcome, opponent)"""


def fitted(
    logs: Mapping[str, Log],
    depth: int | None,
    seed: int,
    context: Context,
    progress: blocks.Progress | None,
) -> list[Entrant]:
    fitting = Fitting.of(depth, seed, context.conditions, context.opponents, None, len(logs))
    tasks = [
        blocks.Block(2 * fitting.least_cost(log), name, (fitting, log, name))
        for name, log in logs.items()
    ]
    fits = blocks.run(Fitted.of, tasks, sum(t.cost for t in tasks), context.executor, progress)
    return [Entrant(fit.estimate.strategy, fit) for _, fit in fits]


def with_classics(entrants: list[Entrant]) -> StrategyArray:
    return StrategyArray.of([*(entrant.strategy for entrant in entrants), *classics()])


def gather(entrants: list[Entrant], context: Context, progress: blocks.Progress | None) -> Evidence:
    conditions, opponents, selection, executor = context
    everyone, count = with_classics(entrants), len(entrants)
    on_means, on_audits = blocks.subprogress(progress, 0, 0.6), blocks.subprogress(progress, 0.6, 1)
    means = average(
        everyone, opponents, conditions, selection, executor=executor, progress=on_means
    )
    audits = audit_each([e.strategy for e in entrants], **context.arguments(), progress=on_audits)
    fingerprints = behaviour.fingerprints(everyone, conditions)
    players = [
        Player(*entrant, means.values[:, i], fingerprints[i], audits[i])
        for i, entrant in enumerate(entrants)
    ]
    return Evidence(players, everyone, means, fingerprints[count:])
