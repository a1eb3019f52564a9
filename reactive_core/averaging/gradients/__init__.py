"""Means and their derivatives, over the same opponents and in the same three ways as the means."""

from __future__ import annotations

import numpy as np

from reactive_core import costs, work
from reactive_core.arrays import Bools
from reactive_core.averaging import paper
from reactive_core.averaging.averages import PAIR_ERROR
from reactive_core.averaging.gradients.refinement import integrated
from reactive_core.averaging.gradients.sums import Errors, Gradients, Players
from reactive_core.conditions import Conditions
from reactive_core.engine.gradients import PairGradients
from reactive_core.engine.search import PlayerGraph
from reactive_core.games import TIE
from reactive_core.metrics import Selection
from reactive_core.numerics import closed_form
from reactive_core.numerics.sampling import REPLICATES, standard_error
from reactive_core.opponents import Continuous, Distribution, Family, Population, finite
from reactive_core.results import Method
from reactive_core.strategies.array import Group

_CLOSED_FORM_ERROR = 1e-12


def average(
    group: Group,
    free: Bools,
    opponents: Distribution,
    conditions: Conditions,
    selection: Selection,
    allowance: float,
) -> tuple[Gradients, Method]:
    """`free` is (state,): the chances to differentiate by."""
    if group.reactive and paper.applies(opponents, conditions):
        return _closed(group, conditions, selection), "closed_form"
    players = Players(group, free, conditions, selection)
    if isinstance(opponents, Continuous):
        return integrated(players, opponents, allowance), "quadrature"
    return _summed(players, opponents), "sampled" if isinstance(opponents, Family) else "exact"


def _closed(group: Group, conditions: Conditions, selection: Selection) -> Gradients:
    _, p_c, p_d = group.cooperate
    means = paper.average(p_c, p_d, conditions.game, selection).values
    work.spend(10 * costs.closed_form(len(p_c), len(selection.names)))
    found = closed_form.gradients(p_c, p_d)
    measures = [found[name] for name in selection.measures]
    gradients = np.zeros((3, *means.shape))  # The opening is forgotten in the long run.
    for row, weights in enumerate(selection.weights):
        gradients[1:, row] = sum(
            w * gradient for w, gradient in zip(weights, measures, strict=True) if w
        )
    error = np.broadcast_to(_CLOSED_FORM_ERROR * np.array(selection.sizes)[:, None], means.shape)
    return Gradients(means, gradients, error, np.zeros(means.shape, dtype=bool))


def _summed(players: Players, opponents: Population | Family) -> Gradients:
    others, given = finite.members(opponents)
    replicates = REPLICATES if isinstance(opponents, Family) else 1
    # (replicate, opponent)
    weights = np.eye(replicates).repeat(len(given) // replicates, 1) * replicates * given
    parts = []
    for group in others.groups:
        if len((present := group.subset(np.flatnonzero(given[group.members]))).members):
            moves = players.conditions.moves(present.cooperate)
            solver = players.solver(PlayerGraph.of(group.transitions, moves))
            parts.append(players.sums(solver, players.all, moves, weights[:, present.members]))
    sums = PairGradients(*(np.sum(part, axis=0) for part in zip(*parts, strict=True)))
    found = PairGradients(*(part.mean(axis=0) for part in sums))
    errors = Errors(
        *(
            standard_error(np.moveaxis(part, 0, -1)) if replicates > 1 else np.array(PAIR_ERROR)
            for part in sums[:3]
        )
    )
    result = players.finished(found, errors, abs(found.jumps) > TIE + 4 * errors.jumps)
    # A standard error has no target.
    return result._replace(unconverged=result.unconverged & (replicates == 1))
