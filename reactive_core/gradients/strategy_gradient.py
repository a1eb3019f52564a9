"""The derivatives of reactive means with respect to a strategy's own probabilities of C.

A field is a named parameter of a strategy, such as `p0` or `table`. A layout says which states of
the strategy's machine hold each field.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from reactive_core.gradients import costs, mean_derivatives, parameters
from reactive_core.gradients.parameters import Layout, Place
from reactive_core.gradients.rewards import LINEAR
from reactive_core.means import Averages, average, has_closed_form, input_warnings
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import (
    DEFAULT_METRICS,
    METRICS,
    SHARES,
    MetricSelection,
    as_metric_list,
    select,
)
from reactive_core.model.opponents import DistributionLike, as_distribution
from reactive_core.model.results import Means
from reactive_core.model.strategies.array import Group, StrategiesLike, StrategyArray, is_single
from reactive_core.model.strategies.forms import StrategyLike
from reactive_core.support import work
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Fields, View, name_labels
from reactive_core.support.errors import Faults

_MAY_BE_INFINITE = (
    "at a probability of 0 or 1 the derivative of a long-run mean can be infinite, which a sample "
    "of opponents cannot show; give noise or rounds"
)


class _Part(NamedTuple):
    """The gradients of strategies that share their transitions and their fields' layout."""

    layout: Layout
    group: Group
    gradients: Floats


class _Row(NamedTuple):
    """The derivative of one metric with respect to one probability of one strategy."""

    strategy: int
    label: str
    derivative: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gradient(Means):
    """The means, and their derivatives. Each metric's `error` covers both."""

    gradient: dict[str, dict[str, Any]]
    """By metric and then by field, shaped like that field. NaN where there is no derivative.

    For many strategies, entry i of a field belongs to strategy i. If they differ in kind or size,
    a field is a list and not an array, with None for those that lack it.
    """

    def _view(self) -> View:
        return gradient_view(vars(self))


def gradient(
    strategies: StrategyLike | StrategiesLike,
    /,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    opponent_payoffs: PayoffsLike | None = None,
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
) -> Gradient:
    """Return reactive means, and their derivatives by each probability of cooperating.

    The derivatives are analytic. At a probability of 0 or 1 they are one-sided. With `learning`
    they include how the opponents change.

    Parameters
    ----------
    strategies : strategy, or many
        One strategy or many, as for `reactive_means`.
    metrics : iterable of str, optional
        The default is those of the usual 17 that have a gradient under these conditions. Naming one
        that has none is an error.
    payoffs, opponent_payoffs, noise, rounds, discount, opponents, tolerance, learning
        See `reactive_means`.

    Returns
    -------
    Gradient
        Maps each metric's name to its mean. `gradient[metric][field]` has the derivatives by that
        field of the strategy, such as "p0" or "p", in the field's shape. One that does not exist is
        NaN. For many strategies, entry i of a field belongs to strategy i. Each metric's `error`
        covers its mean and its derivatives.

    Examples
    --------
    Cooperating 0.01 more often after CC would cost this strategy 0.004 points a round:

    >>> import reactive_core as rc
    >>> mine = rc.MemoryOne(p=(0.9, 0.2, 0.7, 0.3))
    >>> result = rc.gradient(mine, discount=0.96, metrics=["score"])
    >>> result.gradient["score"]["p"].round(3).tolist()
    [-0.417, -0.312, -0.276, -0.291]
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(
        learning, opponent_payoffs
    )
    distribution = as_distribution(opponents, "opponents")
    argument = "strategy" if is_single(strategies) else "strategies"
    players, single = StrategyArray.from_argument(strategies, argument)
    closed = has_closed_form(distribution, conditions) and all(g.reactive for g in players.groups)
    selection = _selection(metrics, conditions, closed, opponent_payoffs, tolerance)
    work.expect(costs.least_for_gradients(players, distribution, conditions, selection.tolerance))

    work_budget, result = (
        work.refinement_budget(len(players)),
        Averages.empty(selection, len(players)),
    )
    parts: list[_Part] = []
    for group in players.groups:
        for layout, alike in _by_layout(players, group):
            free = np.zeros(alike.transitions.states, dtype=bool)
            free[parameters.free_states(layout)] = True
            found, method = mean_derivatives.average_gradients(
                alike, free, distribution, conditions, selection, work_budget
            )
            unconverged = set(compress(selection.names, map(any, found.unconverged)))
            error = found.error.max(axis=1, initial=0)
            result.absorb(
                alike.members, Averages(found.means, error, result.skipped, {method}, unconverged)
            )
            parts.append(_Part(layout, alike, found.gradients))
    if conditions.log_weight_by_outcome and result.method == "sampled":
        scores = average(players, distribution, conditions, selection.with_metrics(["score"]))
        result.effective_sample = scores.effective_sample
    notes = input_warnings(
        conditions, distribution, players.warnings("strategy")
    ) + result.warnings(selection)
    on_edge = any(
        np.isin(part.group.cooperate[parameters.free_states(part.layout)], (0, 1)).any()
        for part in parts
    )
    if on_edge and result.method == "sampled" and conditions.long_run and not conditions.noise:
        notes += (_MAY_BE_INFINITE,)
    return Gradient(
        metrics=selection.by_name(result.values, single),
        gradient={
            name: _fields([part._replace(gradients=part.gradients[:, i]) for part in parts], single)
            for i, name in enumerate(selection.names)
        },
        names=players.listed_names(),
        method=result.method,
        error=result.errors(selection),
        game=conditions.game.kind,
        warnings=notes + _missing([part.gradients for part in parts], selection),
    )


def _selection(
    metrics: Iterable[str] | None,
    conditions: Conditions,
    closed: bool,
    opponent_payoffs: PayoffsLike | None,
    tolerance: float,
) -> MetricSelection:
    """Select the metrics to differentiate, and refuse any that is named but has no gradient.

    By default they are the usual metrics that have one. `closed` says whether closed forms apply.
    """

    def obstacle(name: str) -> str | None:
        measures = set(METRICS[name].of if METRICS[name].weights else [name])
        if name == "win_rate":
            return "win_rate has no gradient: against each opponent it is a step function"
        if not closed and not measures <= set(LINEAR):
            return (
                f"{name} has a gradient only for reactive strategies against uniform opponents, "
                "in the long run, without noise or learning"
            )
        if conditions.only_first_round and not measures <= set(SHARES):
            return f"{name} has no gradient, since it is undefined when only round one counts"
        return None

    usual = [name for name in DEFAULT_METRICS if not obstacle(name)]
    given, faults = usual if metrics is None else as_metric_list(metrics), Faults()
    selection = select(
        given, conditions.game, opponent_payoffs=opponent_payoffs, tolerance=tolerance
    )
    for i, name in enumerate(given):
        if detail := obstacle(name):
            faults.add(detail, "metrics", i)
    faults.check()
    return selection


def _by_layout(players: StrategyArray, group: Group) -> list[tuple[Layout, Group]]:
    """Split a group by the layout of its members' fields, since two kinds can share transitions."""
    if group.reactive or not players.objects:
        return [(parameters.REACTIVE if group.reactive else parameters.MEMORY_ONE, group)]
    positions: dict[Layout, list[int]] = {}
    for position, member in enumerate(group.members.tolist()):
        positions.setdefault(parameters.layout(players.objects[member]), []).append(position)
    return [(layout, group.subset(np.array(chosen))) for layout, chosen in positions.items()]


def _fields(parts: list[_Part], single: bool) -> dict[str, Any]:
    """Return one metric's gradients by field, in the order of the strategies.

    Each part's gradients are (state, strategy).
    """
    layouts = {part.layout for part in parts}
    members = [part.group.members for part in parts]
    if len(layouts) == 1:
        order = np.argsort(np.concatenate(members))
        gradients = np.concatenate([part.gradients.T for part in parts])[order]
        return {
            key: _taken(gradients[0] if single else gradients, place)
            for key, place in layouts.pop()
        }
    fields: dict[str, Any] = {}
    for part in parts:
        for key, place in part.layout:
            listed = fields.setdefault(key, [None] * sum(map(len, members)))
            for member, own in zip(part.group.members, part.gradients.T, strict=True):
                listed[member] = _taken(own, place)
    return fields


def _taken(gradients: Floats, place: Place) -> Any:
    """Return the gradients of the states at `place`, in the shape of the field that they hold.

    The states are the last axis of `gradients`.
    """
    if isinstance(place, tuple):
        if gradients.ndim > 1:
            return [_taken(own, place) for own in gradients]
        return [_taken(gradients, run) for run in place]
    taken = gradients.take(place, axis=-1) + 0.0  # Never -0.
    return taken if taken.ndim else float(taken)


def _missing(gradients: list[Floats], selection: MetricSelection) -> tuple[str, ...]:
    """Return a warning that names the metrics with undefined derivatives, if there are any."""
    lacking = np.any([np.isnan(part).any(axis=(0, 2)) for part in gradients], axis=0)
    if not lacking.any():
        return ()
    names = ", ".join(compress(selection.names, lacking))
    return (
        f"some derivatives of {names} do not exist, and are left undefined: as a probability "
        "leaves 0 or 1, the long-run mean jumps or changes infinitely fast; keep the "
        "probabilities strictly between 0 and 1, or give noise or rounds",
    )


def _entries(label: str, value: Any) -> Iterator[tuple[str, float]]:
    """Yield each number within a field, with a label such as `table[3]`."""
    if isinstance(value, list | np.ndarray):
        for i, item in enumerate(value):
            yield from _entries(f"{label}[{i}]", item)
    elif value is not None:
        yield label, float(value)


def gradient_view(fields: Fields) -> View:
    """Return a gradient result as a table, with a row for each probability of each strategy.

    There is a column for each metric.
    """
    means = next(iter(fields["metrics"].values()))
    many = isinstance(means, np.ndarray)

    def entries(gradients: Fields) -> list[_Row]:
        return [
            _Row(i, *entry)
            for i in range(len(means) if many else 1)
            for key, value in gradients.items()
            for entry in _entries(key, value[i] if many else value)
        ]

    rows = {metric: entries(gradients) for metric, gradients in fields["gradient"].items()}
    places, labels = next(iter(rows.values())), {}
    if many:
        names = name_labels(fields["names"], len(means)).get("name", range(len(means)))
        labels["name"] = [names[row.strategy] for row in places]
    labels["chance"] = [row.label for row in places]
    return View(
        dict(labels), {metric: [row.derivative for row in found] for metric, found in rows.items()}
    )
