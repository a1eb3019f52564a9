"""Evolution over a whole space of strategies, with rare mutants.

A mutant y is drawn with the density m(y), and replaces the resident x with its fixation probability
f(x, y). In the long run the residents have the density r at which they come as often as they go:

    r(y) ∫ f(y, x) m(x) dx = m(y) ∫ r(x) f(x, y) dx

This is the process of Imhof and Nowak, "Stochastic evolutionary dynamics of direct reciprocity"
(2010). With a weighted sum over nodes in place of each integral, it is `evolution` among those
nodes, where mutants arrive in proportion to the weights.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from reactive_core.means import PAIR_ERROR, unconverged_warning
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import OUTCOMES, PayoffsLike
from reactive_core.model.metrics import select
from reactive_core.model.opponents import (
    AllMemoryOne,
    Continuous,
    DistributionLike,
    Population,
    as_distribution,
    as_mapping,
)
from reactive_core.populations.finite_population import DEFAULT_POPULATION, checked_size
from reactive_core.populations.resident_chain import ResidentChain, strategies_with
from reactive_core.populations.resident_quadrature import refined
from reactive_core.populations.resident_sampling import sampled
from reactive_core.populations.update_rules import make_update_rule
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Displayed, Fields, View, record_view
from reactive_core.support.errors import refuse

_STATISTICS = "cooperation", "score"
_FEWEST_SAMPLES, _MOST_SAMPLES = 4096, 32_768
_LEAST_POPULATION_ERROR = 1e-3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Residents(Displayed):
    """The result of `residents`: which strategies the population plays in the long run."""

    cooperation: float
    score: float
    """Both are the resident's against itself, averaged over time."""
    error: dict[str, float]
    """For those two: how far each may be off. It is no standard error."""
    mean_strategy: dict[str, Any]
    """The residents' average `p0`, `p_c` and `p_d`, or `p0` and `p`."""
    population: Population
    """The residents, weighted by their shares of the time. It carries its own `error`."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return residents_view(vars(self))

    def _document(self) -> dict[str, object]:
        return vars(self) | {"population": as_mapping(self.population)}


def residents(
    *,
    mutants: DistributionLike = None,
    population_size: int = DEFAULT_POPULATION,
    selection: float = 1.0,
    process: Literal["fermi", "moran"] = "fermi",
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    tolerance: float = 1e-3,
) -> Residents:
    """Compute how much cooperation evolves when rare mutants come from a space of strategies.

    Parameters
    ----------
    mutants : distribution, optional
        A `Uniform`, `Gaussian` or `Beta` of reactive strategies, or "memory_one". They are written
        like `opponents`, and their p0 is uniform. The default is all reactive strategies.
    population_size, selection, process : see `evolution`
    seed : int
        Memory-one mutants are sampled. Each set of them has an eighth of the `samples` of an
        `AllMemoryOne`, whose own seed counts too.
    tolerance : float
        The error to aim for, or in proportion where the payoffs span more than 5. The result warns
        if it falls short, as it usually does for memory-one mutants.
    payoffs, noise, rounds, discount : see `reactive_means`

    Returns
    -------
    Residents
        The resident is the strategy that the whole population plays. `cooperation` and `score` are
        its own against itself, averaged over time, and `error` says how far they may be off.
        `mean_strategy` has the residents' average probabilities. `population` has the residents
        with their shares of the time, and can be given as `opponents`.

    References
    ----------
    Imhof and Nowak, "Stochastic evolutionary dynamics of direct reciprocity", 2010

    Examples
    --------
    >>> import reactive_core as rc
    >>> evolved = rc.residents(noise=0.01)
    >>> round(evolved.cooperation, 2)
    0.25
    >>> means = rc.reactive_means("always_defect", noise=0.01, opponents=evolved.population)
    >>> round(means["score"], 1)
    1.5
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    game, space = conditions.game, as_distribution(mutants, "mutants")
    chain = ResidentChain(
        conditions, make_update_rule(process, selection, checked_size(population_size), game)
    )
    seed = checks.whole(seed, "seed", least=0)
    asked = select(_STATISTICS, game, tolerance=tolerance)
    half_span, allowed = asked.half_span[:, 0], asked.tolerance * asked.scales
    if isinstance(space, Continuous):
        target = allowed / 2 / np.maximum(half_span, allowed)
        solution, error = refined(chain, space, target)
    elif isinstance(space, AllMemoryOne):
        rng = np.random.default_rng([seed, space.seed])
        solution, error = sampled(chain, _nodes_of_a_set(space), rng)
    else:
        detail = "needs a density of reactive strategies, or memory_one; for a list, ask evolution"
        raise refuse(detail, "mutants")

    relative_error = population_error(float(error.max()))
    error = 2 * (half_span * np.minimum(error + PAIR_ERROR, 1))
    errors = dict(zip(_STATISTICS, error.tolist(), strict=True))
    short = {name: errors[name] for name in np.array(_STATISTICS)[error > allowed].tolist()}
    cooperation, score = asked.unstandardized(solution.statistics[:, None])[:, 0].tolist()
    return Residents(
        cooperation=cooperation,
        score=score,
        error=errors,
        mean_strategy=_by_field((solution.probabilities @ solution.shares).clip(0, 1)),
        population=Population(
            strategies_with(solution.probabilities), solution.shares.tolist(), error=relative_error
        ),
        game=game.kind,
        warnings=(
            *game.warnings,
            *chain.process.warnings(with_takeover=False),
            *unconverged_warning(short),
        ),
    )


def population_error(own_error: float) -> float:
    """Return the residents' `Population.error`, from their own error as a share of the range.

    The rule was refined for the residents' self-play only, whose error can vanish by symmetry.
    Other means converge more slowly, so this doubles that error and has a floor.
    """
    return min(max(2 * own_error, _LEAST_POPULATION_ERROR), 1.0)


def _nodes_of_a_set(mutants: AllMemoryOne) -> int:
    """Return the number of nodes in each sampled set, and refuse `samples` outside its range."""
    if not _FEWEST_SAMPLES <= mutants.samples <= _MOST_SAMPLES:
        raise refuse(f"must be from {_FEWEST_SAMPLES:,} to {_MOST_SAMPLES:,}", "mutants", "samples")
    return mutants.samples // 8


def _by_field(probabilities: Floats) -> dict[str, Any]:
    """Return three or five probabilities as the fields of a reactive or memory-one strategy."""
    p0, *later = probabilities.tolist()
    if len(later) == len(OUTCOMES):
        return {"p0": p0, "p": later}
    return {"p0": p0, "p_c": later[0], "p_d": later[1]}


def probabilities_by_name(strategy: Fields) -> dict[str, float]:
    """Return a strategy's probabilities under flat names: p0, and p_c, p_d or p_cc to p_dd."""
    if "p" not in strategy:
        return {key: strategy[key] for key in ("p0", "p_c", "p_d")}
    after = zip(OUTCOMES, strategy["p"], strict=True)
    return {"p0": strategy["p0"]} | {f"p_{outcome.lower()}": p for outcome, p in after}


def residents_view(fields: Fields) -> View:
    """Return a one-row table of cooperation, score, their errors and the mean strategy."""
    return record_view(
        {name: fields[name] for name in _STATISTICS}
        | {f"{name}_error": fields["error"][name] for name in _STATISTICS}
        | {f"mean_{key}": p for key, p in probabilities_by_name(fields["mean_strategy"]).items()}
    )
