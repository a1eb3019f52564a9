"""Evolution: which strategies spread in a population.

Among given strategies, in a finite population:

    finite_population      the public `evolution`
    update_rules           the Fermi and Moran processes
    fixation               the probability that one mutant takes over
    takeover               each strategy's probability to be the last one left, from a mixed start

In an infinite population:

    infinite_population    the public `replicator`
    replicator_equation    integrates the equation

Over a whole space of mutants:

    resident_distribution  the public `residents`, and the mathematics behind it
    resident_chain         solves the chain of residents among given nodes
    resident_quadrature    takes the nodes of ever finer rules, for reactive mutants
    resident_sampling      draws the nodes, for memory-one mutants

`costs` estimates the work that each stage takes.
"""

from reactive_core.populations.finite_population import (
    DEFAULT_POPULATION,
    Evolution,
    evolution,
    evolution_view,
)
from reactive_core.populations.infinite_population import Replicator, replicator, replicator_view
from reactive_core.populations.replicator_equation import growth
from reactive_core.populations.resident_distribution import (
    Residents,
    population_error,
    probabilities_by_name,
    residents,
    residents_view,
)

__all__ = [
    "DEFAULT_POPULATION",
    "Evolution",
    "Replicator",
    "Residents",
    "evolution",
    "evolution_view",
    "growth",
    "population_error",
    "probabilities_by_name",
    "replicator",
    "replicator_view",
    "residents",
    "residents_view",
]
