"""Audit many strategies at once, and collect the results into one array for each statistic."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactive_core.audits.single_audit import Audit, audit_each
from reactive_core.model.batches import answer_in_parts, read_batch
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.strategies.array import StrategiesLike, StrategyArray
from reactive_core.support.arrays import Floats
from reactive_core.support.blocks import Progress
from reactive_core.support.display import Displayed, Fields, View, name_labels
from reactive_core.support.failures import Failure, FailureLog
from reactive_core.support.naming import member_warnings

_NUMBERS = (
    "self_score",
    "best_response_score",
    "score_against_best_response",
    "exploitability",
    "guaranteed_score",
    "worst_deficit",
)
_FLAGS = "nash", "rival", "partner", "exact"
AUDIT_COLUMNS = *_NUMBERS, *_FLAGS
"""The fields of an `Audit` for which a batch has a list."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AuditBatch(Displayed):
    """The audits of many strategies, with one sequence for each number and flag of an `Audit`.

    Entries are in input order. A strategy that failed has NaN for its numbers and None for its
    flags.
    """

    names: tuple[str | None, ...]
    self_score: Floats
    best_response_score: Floats
    score_against_best_response: Floats
    exploitability: Floats
    guaranteed_score: Floats
    worst_deficit: Floats
    nash: tuple[bool | None, ...]
    rival: tuple[bool | None, ...]
    partner: tuple[bool | None, ...]
    exact: tuple[bool | None, ...]
    audits: tuple[Audit | None, ...]
    """Each strategy's whole audit, with its best response. `to_dict` leaves these out."""
    failures: tuple[Failure, ...]
    game: str
    warnings: tuple[str, ...]

    def _document(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "audits"}

    def _view(self) -> View:
        return audit_batch_view(vars(self))


def audit_batch(
    strategies: StrategiesLike,
    /,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    keep_going: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> AuditBatch:
    """Audit each of many strategies by itself.

    Parameters
    ----------
    strategies : many strategies
        In the forms that `reactive_means` takes for many.
    payoffs, noise, rounds, discount, keep_going, executor, progress : see `reactive_means`

    Returns
    -------
    AuditBatch
        It has an array for each number that `audit` gives, and a tuple for each flag, in the order
        of `names`. `audits` has the whole audits, and `failures` the strategies that were skipped.

    Examples
    --------
    >>> import reactive_core as rc
    >>> result = rc.audit_batch(["tit_for_tat", "always_cooperate"])
    >>> result.exploitability.round(3).tolist(), result.nash
    ([0.0, 2.0], (True, False))
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    failures = FailureLog(keep_going)
    players = read_batch(strategies, failures)

    def answer(some: StrategyArray, progress: Progress | None) -> list[Audit]:
        return audit_each(some, **conditions.arguments(), executor=executor, progress=progress)

    found: dict[int, Audit] = {}
    for indices, part in answer_in_parts(answer, players, failures, progress):
        found.update(zip(indices.tolist(), part, strict=True))
    audits = tuple(map(found.get, range(len(players))))
    columns: dict[str, Any] = {
        **{key: np.array([getattr(a, key, np.nan) for a in audits], float) for key in _NUMBERS},
        **{key: tuple(getattr(a, key, None) for a in audits) for key in _FLAGS},
    }
    game_warnings = conditions.game.warnings
    notes = {
        i: [
            text.removeprefix("strategy: ")
            for text in found[i].warnings
            if text not in game_warnings
        ]
        for i in sorted(found)
    }
    return AuditBatch(
        names=tuple(map(players.names.get, range(len(players)))),
        **columns,
        audits=audits,
        failures=failures.listed(),
        game=conditions.game.kind,
        warnings=game_warnings
        + member_warnings("strategy", len(players), players.names, notes, players.remarks),
    )


def audit_batch_view(fields: Fields) -> View:
    """Return the table of a batch of audits, which has a row for each strategy."""
    names = fields["names"]
    return View(name_labels(names, len(names)), {key: fields[key] for key in AUDIT_COLUMNS})
