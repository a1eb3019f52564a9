"""Declare the questions for the reactive means of one strategy and of a batch.

A reactive mean is a metric averaged over a distribution of opponents. On the command line, a batch
may also hold played players, which are code, and whose means are estimated by sampling matches.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack, cast

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.model import (
    METRICS,
    Conditions,
    Method,
    StrategyLike,
    conditions_taken_by,
    without_malformed,
)
from reactive_core.played import check_nobody_learns, for_each_player, read_entrant
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Displayed
from reactive_core.support.failures import FailureLog
from reactive_core.support.naming import first_few, label
from reactive_core.tournaments import Entrants, placed_at
from service.schemas.answers import (
    Averaged,
    Failure,
    MetricLists,
    Metrics,
    WithMetrics,
    failures_field,
)
from service.schemas.base import Input, example, plain
from service.schemas.condition_keywords import MeansArguments
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import BatchOfStrategies, Strategy, strategy_name
from service.support.encoding import Document
from service.support.question import Asked, Point, Question, Tables, check_batch
from service.support.tables import Table, accuracy, metrics_table


@with_conditions_for(rc.reactive_means)
class MeansRequest(Input):
    """A request for one strategy's metrics, averaged over a distribution of opponents."""

    model_config = example(strategy=[1, 0.9, 0.2])
    strategy: Strategy = Field(description="The strategy to judge.")


class MeansResponse(WithMetrics, Averaged):
    """One strategy's reactive means, with their estimated errors."""

    metrics: Metrics = Field(description="The reactive means.")


def _tables(result: rc.Means) -> Iterator[Table]:
    rows = ((name, METRICS[name].symbol, value) for name, value in result.metrics.items())
    yield Table(("metric", "symbol", "mean"), rows, f"Reactive means ({accuracy(result)})")


def _points(result: rc.Means | PlayedMeans, fields: Document) -> Iterator[Point]:
    """Yield the points of a `--vary` chart: each strategy's mean of each requested metric."""
    names = [strategy_name(fields["strategy"])] if "strategy" in fields else result.names or ()
    for metric in result.metrics if "metrics" in fields else ["score"]:
        values = np.atleast_1d(result.metrics[metric])
        for i, name in enumerate(names):
            interval = result.intervals[metric][i] if isinstance(result, PlayedMeans) else None
            yield Point(f"Mean {metric}", label(name, i), values[i], interval)


QUESTION = Question(
    name="means",
    summary="Average one strategy's metrics over a distribution of opponents.",
    tag="Means",
    function=rc.reactive_means,
    request=MeansRequest,
    response=MeansResponse,
    tables=Tables(_tables, metrics_table),
    points=_points,
)


def means(strategy: StrategyLike, /, **conditions: Unpack[MeansArguments]) -> Asked[MeansResponse]:
    """Return one strategy's metrics, averaged over a distribution of opponents.

    The conditions are those of `reactive_core.reactive_means`.
    """
    return QUESTION.asked(strategy=strategy, **conditions)


@with_conditions_for(rc.reactive_means)
class BatchRequest(BatchOfStrategies):
    """A request for the reactive means of many strategies under the same conditions."""

    model_config = example(
        strategies=[[1, 0.9, 0.2], "grim", {"kind": "memory_one", "p": [1, 0, 0, 1]}], rounds=200
    )


class BatchResponse(WithMetrics, Averaged):
    """The reactive means of many strategies, as one list for each metric."""

    metrics: MetricLists = Field(description="The reactive means, in input order.")
    names: list[str | None] | None = Field(
        None, description="Of the strategies, in that order. Null if none has a name."
    )
    failures: list[Failure] = failures_field()


def _batch_tables(result: rc.Means) -> Iterator[Table]:
    """Yield the table of a batch's means: a column per strategy for up to six, else a row each."""
    metrics, title = result.metrics, f"Reactive means ({accuracy(result)})"
    labels = [label(name, i) for i, name in enumerate(result.names or ())]
    if len(labels) <= 6:
        yield Table(
            ("metric", *labels),
            ((name, *values.tolist()) for name, values in metrics.items()),
            title,
        )
    else:
        yield _batch_flat(replace(result, names=tuple(labels)))._replace(title=title)


def _batch_flat(result: rc.Means) -> Table:
    """Return the CSV table, with a row for each strategy and a column for each metric."""
    columns = (values.tolist() for values in result.metrics.values())
    return Table(("name", *result.metrics), zip(result.names or (), *columns, strict=True))


BATCH = Question(
    name="means_batch",
    summary="The reactive means of many strategies, as one list for each metric.",
    tag="Means",
    function=rc.reactive_means,
    request=BatchRequest,
    response=BatchResponse,
    tables=Tables(_batch_tables, _batch_flat),
    points=_points,
    check_size=check_batch,
)


def _answer_with_names(request: BatchRequest, **how: Any) -> rc.Means:
    """Return a batch's means with an entry in `names` for every strategy, None if it is unnamed."""
    names = tuple(map(strategy_name, plain(request)["strategies"]))
    return replace(BATCH.answer(request, **how), names=names)


NAMED = replace(BATCH, own_answer=_answer_with_names)
"""For the command, whose `names` are a list even if no strategy has one."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PlayedMeans(Displayed):
    """The reactive means of a batch in which some players were sampled."""

    metrics: dict[str, Floats]
    intervals: dict[str, list[tuple[float, float] | None]]
    """By metric, each player's 95% interval, or None where the mean is exact."""
    names: Sequence[str | None]
    method: Method
    error: dict[str, float]
    failures: tuple[rc.Failure, ...]
    game: str
    warnings: tuple[str, ...]


def _played_answer(
    request: BatchRequest,
    *,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    **sampling: Any,
) -> PlayedMeans:
    """Return the means of a batch, sampling those of the players that have no exact form."""
    fields = plain(request)
    del fields["classics"]
    conditions = Conditions.from_fields(fields)
    failures = FailureLog(fields["keep_going"])
    entries, _ = without_malformed(fields.pop("strategies"), failures, read_entrant)
    entrants = Entrants.from_list(entries, conditions.game)
    if entrants.played:
        check_nobody_learns(conditions.with_learning(fields.get("learning", 0)))
    # Without their names and notes, since the entrants' warnings number them among all.
    sound = failures.remaining(entrants.exact_indices)
    indices = entrants.exact_indices[sound]
    with placed_at(indices.tolist()):
        exact = rc.reactive_means(entrants.exact.subset(sound), **fields, executor=executor)
    failures.extend(exact.failures, indices)
    names, metrics = entrants.names(), {name: np.full(entrants.size, np.nan) for name in exact}
    for name, values in metrics.items():
        values[indices] = exact[name]
    intervals: dict[str, list[Any]] = {name: [None] * len(names) for name in exact}
    error, notes = dict(exact.error), dict[str, list[str]]()
    taken = {key: fields[key] for key in conditions_taken_by(rc.sample_means) if key in fields}
    sample = partial(rc.sample_means, **taken, **sampling)
    sampled = list(for_each_player(sample, entrants.played, executor, progress))
    told = *entrants.warnings(conditions), *exact.warnings
    for i, means in sampled:
        for name in exact:
            metrics[name][i], intervals[name][i] = means[name], means.intervals[name]
            error[name] = float(np.fmax(error[name], means.error[name]))
        for text in (text for text in means.warnings if not any(t.endswith(text) for t in told)):
            notes.setdefault(text, []).append(label(names[i], i))
    own = [f"{', '.join(who)}: {text}" for text, who in notes.items()]
    return PlayedMeans(
        metrics=metrics,
        intervals=intervals,
        names=names,
        method="mixed" if len(entrants.exact) else "sampled",
        error=error,
        failures=failures.listed(),
        game=exact.game,
        warnings=(*told, *first_few(own, "player")),
    )


def _played_rows(result: PlayedMeans) -> Iterator[tuple[Any, ...]]:
    """Yield a row (name, metric, mean, low, high) for each player and metric."""
    for i, name in enumerate(result.names):
        for metric, values in result.metrics.items():
            ends = result.intervals[metric][i] or (None, None)
            yield label(name, i), metric, float(values[i]), *ends


def _played_flat(result: PlayedMeans) -> Table:
    return Table(("name", "metric", "mean", "low", "high"), _played_rows(result))


def _played_tables(result: PlayedMeans) -> Iterator[Table]:
    yield _played_flat(result)._replace(
        title="Reactive means, with 95% intervals where they were sampled"
    )


PLAYED = Question(
    name=BATCH.name,
    summary=BATCH.summary,
    tag=BATCH.tag,
    function=cast(Any, rc.sample_means),
    request=BatchRequest,
    response=BatchResponse,
    tables=Tables(_played_tables, _played_flat),
    points=_points,
    own_answer=_played_answer,
)
"""For the command, if some players have code and so must be played."""
