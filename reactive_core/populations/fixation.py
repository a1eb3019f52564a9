"""Compute fixation probabilities, and the share of time that each strategy is the resident.

The *resident* is the strategy that the whole population plays. *Fixation* is a single mutant's
taking over. With k mutants among N, and nobody playing themselves, the two types earn

    mutant    ((k - 1) a + (N - k) b) / (N - 1)       a against a mutant, b against a resident
    resident  (k c + (N - k - 1) d) / (N - 1)         c against a mutant, d against a resident

Let g(k) be how much likelier k is to fall than to rise, and G(j) = g(1) g(2) ... g(j). One mutant
takes over with the probability 1 / (G(0) + ... + G(N - 1)). With the roles swapped, the probability
is G(N - 1) times that, so one sum serves both.

Under `fermi`, ln g is the selection strength times the resident's lead in earnings. Under `moran`,
g is the resident's fitness divided by the mutant's. See Nowak, Sasaki, Taylor and Fudenberg (2004)
for the Moran process, and Traulsen, Nowak and Pacheco (2006) for the Fermi process.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from reactive_core.engine.costs import dense_elimination
from reactive_core.engine.markov import dense
from reactive_core.engine.markov.wide_numbers import RangeGuard
from reactive_core.populations import costs
from reactive_core.support import work
from reactive_core.support.arrays import Floats, spans

_LARGEST_LOG = 640
"""Probabilities whose logarithms are within this, and their sums, are normal doubles."""
LONGEST_PRODUCT = 300
"""The rounding error of a running product grows with the square of its length."""
ROUNDING = 1e-14
"""Scores from 0 to 1 that differ by less are the same, however strong the selection."""
_PAIRS_IN_CACHE, _TERMS_IN_CACHE = 8192, 100_000


class Contests(NamedTuple):
    """The payoffs a, b, c and d of the module's formulas for many pairs, each of shape (pair,)."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats

    def earnings(self, mutants: Floats, size: int) -> tuple[Floats, Floats]:
        """Return the mutant's and the resident's mean payoffs for each given number of mutants.

        Each has the shape (pair, count), and `size` is the population size.
        """
        a, b, c, d = (payoffs[:, None] for payoffs in self)
        mutant = (mutants - 1) / (size - 1) * a + (size - mutants) / (size - 1) * b
        return mutant, mutants / (size - 1) * c + (size - 1 - mutants) / (size - 1) * d

    def part(self, chosen: slice) -> Contests:
        """Return the contests of a slice of the pairs."""
        return Contests(*(payoffs[chosen] for payoffs in self))


Process: TypeAlias = Callable[[Contests], Floats]
"""Returns log fixation probabilities, (2, pair): the mutant's, and the resident's as a mutant."""


def log_fixation(scores: Floats, process: Process, size: int) -> Floats:
    """Return the log fixation probability of each mutant against each resident.

    `scores[i, j]` is the score of i against j. The result is (resident, mutant), with the neutral
    value ln(1 / size) on its diagonal.
    """
    count, own = len(scores), scores.diagonal()
    logs = np.full((count, count), -np.log(size))
    forecast, least = work.CostForecast(count * (count - 1) / 2), 0.0
    for rows in spans(count, _PAIRS_IN_CACHE / count):
        resident, mutant = np.nonzero(np.arange(count)[rows, None] < np.arange(count))
        resident += rows.start
        contests = Contests(
            own[mutant], scores[mutant, resident], scores[resident, mutant], own[resident]
        )
        logs[resident, mutant], logs[mutant, resident] = found = process(contests)
        least = found.min(initial=least)
        underflows = least < -_LARGEST_LOG
        with work.reserving(costs.elimination_by_logarithms(count) if underflows else 0):
            forecast.advance(len(resident))
    return logs


def fermi(selection: float, size: int, contests: Contests) -> Floats:
    """Return log fixation probabilities under the Fermi process, for scores from 0 to 1.

    The shape is (2, pair): the mutant's, and then the resident's with the roles swapped.
    """
    a, b, c, d = contests.a, contests.b, contests.c, contests.d
    # The resident's lead is `first` over one mutant, and grows by `step` with each further one.
    first = ((c - b) + (size - 2) * (d - b)) / (size - 1)
    step = ((c - d) + (b - a)) / (size - 1)
    largest = np.maximum(abs(first), abs(first + (size - 2) * step))
    small = (selection * size * largest < _LARGEST_LOG) & (size <= LONGEST_PRODUCT)
    logs = np.empty((2, len(a)))
    if small.any():
        logs[:, small] = _by_products(selection * first[small], selection * step[small], size)
    first, step = first[~small], step[~small]

    def log_terms(pairs: slice) -> Floats:
        j = np.arange(1.0, size)
        leads = first[pairs, None] + step[pairs, None] * ((j - 1) / 2)
        return np.where(abs(leads) > ROUNDING, selection * j * leads, 0)

    logs[:, ~small] = _by_logarithms(log_terms, len(first), size)
    return logs


def log_fitness(baseline: float, earnings: Floats) -> Floats:
    """Return ln(baseline + earnings), or -inf where that fitness is no more than rounding error."""
    fitness = baseline + earnings
    return np.log(fitness, where=fitness > ROUNDING, out=np.full(fitness.shape, -np.inf))


def moran(baseline: float, size: int, contests: Contests) -> Floats:
    """Return log fixation probabilities under the Moran process (fitness: baseline + earnings).

    The shape is (2, pair): the mutant's, and then the resident's with the roles swapped. A fitness
    of 0 is treated as the limit of ever smaller ones, which makes the abundances unique.
    """
    least = -(750.0 + 40 * size)  # Far enough below the product of any other fitnesses.

    def log_terms(pairs: slice) -> Floats:
        earnings = contests.part(pairs).earnings(np.arange(1.0, size), size)
        mutant, resident = (log_fitness(baseline, each).clip(least) for each in earnings)
        return np.cumsum(resident - mutant, axis=1)

    return _by_logarithms(log_terms, len(contests.a), size)


def _by_products(first: Floats, step: Floats, size: int) -> Floats:
    """Return both log fixation probabilities, (2, pair), where ln g(k) = first + (k - 1) step.

    G is built by running products, which avoids an exponential for each term.
    """
    work.spend(costs.fixation_by_products(len(first), size))
    ratio, growth = np.exp(first), np.exp(step)
    term, total = ratio.copy(), 1 + ratio
    for _ in range(size - 2):
        ratio *= growth
        term *= ratio
        total += term
    return np.log([1 / total, term / total])


def _by_logarithms(log_terms: Callable[[slice], Floats], pairs: int, size: int) -> Floats:
    """Return both log fixation probabilities, (2, pair), by a log-sum-exp that cannot overflow.

    `log_terms` gives ln G(1) to ln G(N - 1) for a slice of the pairs, as (pair, j).
    """
    work.spend(costs.fixation_by_logarithms(pairs, size))
    logs = np.empty((2, pairs))
    for span in spans(pairs, _TERMS_IN_CACHE / size):
        terms = log_terms(span)
        top = terms.max(axis=1, initial=0)
        rest = np.log(
            np.exp(-top) + np.exp(np.maximum(terms - top[:, None], -_LARGEST_LOG)).sum(axis=1)
        )
        logs[:, span] = -top - rest, (terms[:, -1] - top) - rest
    return logs


def abundance(logs: Floats) -> Floats:
    """Return each strategy's share of time as the resident, from `log_fixation`'s matrix.

    This is the stationary distribution of the Markov chain whose rates are the fixation
    probabilities.
    """
    count = len(logs)
    if logs.min() < -_LARGEST_LOG:
        return _stationary_by_logarithms(logs.copy())
    work.spend(dense_elimination(count))
    system = dense.zero_matrices(logs, count + 1, count + 2, 1)
    system[:count, :count, 0] = np.exp(logs)
    system[:count, count + dense.TIME], system[count, 0] = 1.0, 1.0
    # Every rate is a normal double and can only grow, so a product that underflows is negligible.
    shares = dense.solve(system, RangeGuard(1), shares=True)[:, 1, 0]
    return np.asarray(shares / shares.sum())


def _stationary_by_logarithms(logs: Floats) -> Floats:
    """Return the stationary distribution for a matrix of log rates, which is overwritten.

    This is the GTH elimination of `markov.dense`, done on logarithms so that nothing underflows.
    """
    count = len(logs)
    work.spend(costs.elimination_by_logarithms(count))
    for k in range(count - 1, 0, -1):
        logs[:k, k] -= np.logaddexp.reduce(logs[k, :k])
        np.logaddexp(logs[:k, :k], logs[:k, k, None] + logs[k, :k], out=logs[:k, :k])
    weights = np.zeros(count)
    for k in range(1, count):
        weights[k] = np.logaddexp.reduce(weights[:k] + logs[:k, k])
        weights[: k + 1] -= weights[: k + 1].max()  # The largest keep all their digits.
    return np.asarray(np.exp(weights) / np.exp(weights).sum())
