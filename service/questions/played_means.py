"""The reactive means of players of which some are played. Only the command line asks this."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

import reactive_core as rc
from reactive_core.display.numbering import first_few, label
from reactive_core.questions.sampled import for_each_player
from reactive_core.round_robin.entrants import Entrants
from reactive_core.strategies.array import StrategyArray
from service.encoding import Document
from service.questions.means_batch import BatchRequest
from service.questions.trial import conditions_of
from service.schemas.base import plain
from service.tables import Table


def answer(
    request: BatchRequest,
    *,
    executor: Executor | None,
    progress: Callable[[float], None],
    **sampling: Any,
) -> Document:
    """As for a batch, with `intervals`: by metric, [low, high] for each, or null if it is exact."""
    fields = plain(request)
    del fields["classics"]
    entrants = Entrants.of(fields.pop("strategies"), conditions_of(fields).game)
    # Without their names and notes, since the entrants' warnings number them among all.
    exact = rc.reactive_means(StrategyArray.joined([entrants.exact]), **fields, executor=executor)
    names, metrics = entrants.names(), {name: np.empty(entrants.size) for name in exact}
    for name, values in metrics.items():
        values[entrants.exact_indices] = exact[name]
    intervals: dict[str, list[Any]] = {name: [None] * len(names) for name in exact}
    error, notes = dict(exact.error), dict[str, list[str]]()
    fields.pop("tolerance", None)  # Nothing that is sampled is integrated.
    sample = partial(rc.sample_means, **fields, **sampling)
    for i, means in for_each_player(sample, entrants.played, executor, progress):
        for name in exact:
            metrics[name][i], intervals[name][i] = means[name], means.intervals[name]
            error[name] = float(np.fmax(error[name], means.error[name]))
        for text in (text for text in means.warnings if text not in exact.warnings):
            notes.setdefault(text, []).append(label(names[i], i))
    own = [f"{', '.join(who)}: {text}" for text, who in notes.items()]
    return {
        "metrics": metrics,
        "intervals": intervals,
        "names": names,
        "method": "mixed" if len(entrants.exact) else "sampled",
        "error": error,
        "game": exact.game,
        "warnings": [*entrants.warnings(), *exact.warnings, *first_few(own, "player")],
    }


def _rows(document: Document) -> Iterator[tuple[Any, ...]]:
    for i, name in enumerate(document["names"]):
        for metric, values in document["metrics"].items():
            ends = document["intervals"][metric][i] or (None, None)
            yield label(name, i), metric, float(values[i]), *ends


def flat(document: Document) -> Table:
    return Table(("name", "metric", "mean", "low", "high"), _rows(document))


def tables(document: Document) -> Iterator[Table]:
    yield flat(document)._replace(
        title="Reactive means, with 95% intervals where they were sampled"
    )
