"""What we know of each player by itself, whoever else is in the report."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

from reactive_core import blocks
from reactive_core.arrays import Floats
from reactive_core.averaging.averages import Averages
from reactive_core.averaging.dispatch import average
from reactive_core.conditions import Conditions
from reactive_core.errors import Fault, restated
from reactive_core.logs.histories import Matches
from reactive_core.metrics import Selection
from reactive_core.opponents import Distribution
from reactive_core.questions.audit import Audit, audit_each
from reactive_core.questions.estimate import Estimate, estimate_players
from reactive_core.questions.report import behaviour
from reactive_core.strategies.array import StrategyArray
from reactive_core.strategies.base import Strategy
from reactive_core.strategies.catalog import classics


class Context(NamedTuple):
    """What all parts of one report share."""

    conditions: Conditions
    opponents: Distribution
    selection: Selection
    executor: Executor | None

    def arguments(self) -> dict[str, Any]:
        """The conditions and the executor, as the other questions take them."""
        return self.conditions.arguments() | {"executor": self.executor}


class Entrant(NamedTuple):
    """A strategy that was given, or a table that was fitted to a log."""

    strategy: Strategy
    fit: Estimate | None = None


class Player(NamedTuple):
    strategy: Strategy
    fit: Estimate | None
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
    logs: Mapping[str, Matches],
    depth: int,
    seed: int,
    context: Context,
    progress: blocks.Progress | None,
) -> list[Entrant]:
    def under_logs(fault: Fault) -> Fault:
        return fault.at("logs", *fault.path[1:]) if fault.path[:1] == ("players",) else fault

    options = {"depth": depth, "seed": seed, "opponents": context.opponents, **context.arguments()}
    with restated(under_logs):
        fits = estimate_players(logs, **options, progress=progress)
    return [Entrant(fit.strategy, fit) for fit in fits.values()]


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
