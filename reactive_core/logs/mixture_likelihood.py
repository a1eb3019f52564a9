"""Strategy frequency estimation, after Dal Bó and Fréchette (2011).

A *unit* is a player or a match. Each unit keeps to one *candidate* strategy, and each of its moves
is flipped with probability e, the *tremble*. If the candidate would make the logged move with
probability q, that move has probability e + (1 - 2e) q. With L[u, k] the product of those
probabilities over unit u's moves, the shares s and e maximise

    sum over u of log(sum over k of s[k] L[u, k]).

That is concave in s but not in e, so the EM algorithm starts from several trembles. A share's
interval is that of its profile likelihood, which unlike a bootstrap stays open at a share of 0.

Candidates that the log cannot tell apart form a *group*. Units with the same likelihoods are of one
*kind*, and are counted together. A *level* is one of the distinct values of q.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.logs import costs
from reactive_core.logs.logged_rounds import Rounds
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.moore import MooreMachine
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, Sparse

USUAL_CANDIDATES = tuple(
    Automaton(name=name, cooperate=cooperate, next=following)
    for name, cooperate, following in (
        ("always_defect", [0], [[0, 0, 0, 0]]),
        ("always_cooperate", [1], [[0, 0, 0, 0]]),
        ("grim_trigger", [1, 0], [[0, 1, 1, 1], [1, 1, 1, 1]]),
        ("tit_for_tat", [1, 0], [[0, 1, 0, 1], [0, 1, 0, 1]]),
        ("win_stay_lose_shift", [1, 0], [[0, 1, 1, 0], [0, 1, 1, 0]]),
        ("two_round_punisher", [1, 0, 0], [[0, 1, 1, 1], [2, 2, 2, 2], [0, 0, 0, 0]]),
    )
)

_FIRST_TREMBLES = 0.01, 0.1, 0.3
_LEAST_TREMBLE = 1e-12
_MOST_STEPS, _LEAST_PROGRESS = 300, 1e-5
_DROP = 1.920729
"""Half of the 95% point of the chi-squared law with one degree of freedom."""


class MixtureFit(NamedTuple):
    """The shares and the tremble of a fitted mixture, and their log-likelihood."""

    log_likelihood: float
    shares: Floats
    """(group,)"""
    tremble: float


def cooperation_by_round(rounds: Rounds, machine: MooreMachine) -> Floats:
    """Return a candidate's probability of C in each logged round, without tremble.

    The candidate follows the moves as they were played.
    """
    # A fifth outcome stands before each match, and leads to state 0.
    rows = [[*row, 0] for row in machine.transitions.target.reshape(-1, 4).tolist()]
    last = np.where(rounds.before > 0, np.roll(rounds.outcomes, 1), 4)
    if all(row == rows[0] for row in rows):  # The last outcome alone sets the state.
        return machine.cooperate[:, 0].take(np.take(rows[0], last))
    states = accumulate(last[1:].tolist(), lambda state, outcome: rows[state][outcome], initial=0)
    return machine.cooperate[:, 0].take(np.fromiter(states, np.intp))


class Likelihood:
    """The likelihood of a log as a function of the candidates' shares and the tremble."""

    def __init__(self, rounds: Rounds, unit: Ints, candidates: Sequence[MooreMachine]) -> None:
        """Follow each candidate through the log, and merge equal candidates and equal units.

        `unit` is (match,), numbered from 0. The history must reveal each candidate's state.
        """
        work.spend(costs.following(len(rounds.match), len(candidates)))
        probabilities = np.concatenate([machine.cooperate[:, 0] for machine in candidates])
        self._probabilities = np.unique([probabilities, 1 - probabilities])
        """(level,): every q that there may be."""
        moves = scipy.sparse.vstack(
            [self._moves_by_level(rounds, unit, machine) for machine in candidates], format="csr"
        )
        # Equal rows have equal sums under random weights, and other rows do not.
        weights = np.random.default_rng(0).random(len(self._probabilities))
        keys = np.asarray(moves @ weights).reshape(len(candidates), -1)
        _, leaders, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        _, kept, kind = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        self.group: Ints = group.ravel()
        """(candidate,)"""
        self._kind, self._copies = kind.ravel(), np.bincount(kind.ravel())
        self._moves = scipy.sparse.csr_array(moves)[
            (leaders[:, None] * keys.shape[1] + kept).ravel()
        ]
        """(group * kinds + kind of unit, level)"""
        self._groups, self._rounds = len(leaders), len(rounds.match)

    def _moves_by_level(self, rounds: Rounds, unit: Ints, machine: MooreMachine) -> Sparse:
        """Count the moves to which the candidate gives each probability, as (unit, level)."""
        cooperate = cooperation_by_round(rounds, machine)
        of_choice = np.where(rounds.chose_defection, 1 - cooperate, cooperate)
        level = self._probabilities.searchsorted(of_choice)
        entries = np.ones(len(level)), (unit[rounds.match], level)
        return scipy.sparse.csr_array(entries, shape=(unit.max() + 1, len(self._probabilities)))

    def _summed(self, by_level: Floats) -> Floats:
        """Sum a value for each level over each unit's moves, as (group, kind of unit)."""
        return np.asarray(self._moves @ by_level).reshape(self._groups, -1)

    def _evaluate(
        self, shares: Floats, tremble: float, left_out: Bools | None = None
    ) -> tuple[float, Floats]:
        """Return the log-likelihood, and each L[u, k] divided by unit u's mixed likelihood.

        The ratios are (group, kind of unit).

        A likely group without a share would make the others underflow, unless it is `left_out`.
        """
        work.spend(costs.mixing(self._moves.nnz, self._moves.shape[0]))
        logarithms = self._summed(np.log(tremble + (1 - 2 * tremble) * self._probabilities))
        if left_out is not None:
            logarithms[left_out] = -np.inf
        largest = logarithms.max(axis=0)
        scaled = np.exp(logarithms - largest)
        mixed = shares @ scaled + 1e-200
        return float(self._copies @ (np.log(mixed) + largest)), scaled / mixed

    def _climb(self, shares: Floats, tremble: float, held: int | None = None) -> MixtureFit:
        """Run the EM algorithm from this start, keeping the share of the group `held` fixed."""
        q, fit = self._probabilities, MixtureFit(-np.inf, shares, tremble)
        for _ in range(_MOST_STEPS):
            log_likelihood, ratios = self._evaluate(shares, tremble, left_out=shares == 0)
            before, fit = fit.log_likelihood, MixtureFit(log_likelihood, shares, tremble)
            if log_likelihood - before < _LEAST_PROGRESS:
                break
            members = shares[:, None] * ratios * self._copies
            slips = self._summed(tremble * (1 - q) / (tremble + (1 - 2 * tremble) * q))
            tremble = min(max(float((members * slips).sum()) / self._rounds, _LEAST_TREMBLE), 0.5)
            sizes = members.sum(axis=1)
            shares = (
                sizes / sizes.sum() if held is None else _with_one_held(sizes, held, shares[held])
            )
        return fit

    def best(self) -> MixtureFit:
        """Return the maximum-likelihood fit, the best of EM runs from several trembles."""
        even = np.full(self._groups, 1 / self._groups)
        fits = [self._climb(even, tremble) for tremble in _FIRST_TREMBLES]
        fit = max(fits, key=lambda fit: fit.log_likelihood)
        return max(fit, self._polished(fit), key=lambda fit: fit.log_likelihood)

    def best_with(self, shares: Floats, tremble: float, newcomer: int) -> tuple[float, float]:
        """Refit with one more candidate, and return the log-likelihood and that newcomer's share.

        The search starts from `shares`, (candidate,), in which the newcomer has none.
        """
        start = 0.9 * np.bincount(self.group, shares).astype(float)
        start[self.group[newcomer]] += 0.1
        fit = self._climb(start, max(tremble, _FIRST_TREMBLES[0]))
        return fit.log_likelihood, float(fit.shares[self.group[newcomer]])

    def _polished(self, fit: MixtureFit) -> MixtureFit:
        """Refine a fit by L-BFGS-B, since EM converges only slowly toward a share of 0.

        With the sum of the shares taken off the mean log-likelihood, the best shares add up to 1 by
        themselves. So a method that knows only bounds can finish the search.
        """
        q, units = self._probabilities, self._copies.sum()

        def loss_and_gradient(point: Floats) -> tuple[float, Floats]:
            shares, tremble = point[:-1], point[-1]
            log_likelihood, ratios = self._evaluate(shares, tremble)
            by_tremble = self._summed((1 - 2 * q) / (tremble + (1 - 2 * tremble) * q))
            gradient = np.vstack([ratios, shares @ (ratios * by_tremble)]) @ self._copies / units
            gradient[:-1] -= 1
            return shares.sum() - log_likelihood / units, -gradient

        found = scipy.optimize.minimize(
            loss_and_gradient,
            np.append(fit.shares, fit.tremble),
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, 2)] * self._groups + [(_LEAST_TREMBLE, 0.5)],
            options={"ftol": 1e-15, "gtol": 1e-10},
        ).x
        shares, tremble = found[:-1] / found[:-1].sum(), float(found[-1])
        return MixtureFit(self._evaluate(shares, tremble)[0], shares, tremble)

    def interval(self, best: MixtureFit, group: int) -> tuple[float, float]:
        """Return the 95% profile-likelihood interval of one group's share."""
        if self._groups == 1:
            return 1.0, 1.0

        def margin(share: float) -> float:
            # A share of 0 never grows under EM, so all start with some.
            start = _with_one_held(best.shares + 0.01, group, share)
            held = self._climb(start, max(best.tremble, _FIRST_TREMBLES[0]), group)
            return held.log_likelihood - best.log_likelihood + _DROP

        def end(edge: float) -> float:
            share = best.shares[group]
            if margin(edge) >= 0 or margin(share) < 0:
                return edge
            return float(scipy.optimize.brentq(margin, share, edge, xtol=1e-5))

        return end(0.0), end(1.0)

    def by_candidate(self, by_group: Floats) -> Floats:
        """Convert the last axis from groups to candidates, splitting each group's value evenly."""
        return np.asarray((by_group / np.bincount(self.group))[..., self.group])

    def memberships(self, fit: MixtureFit) -> Floats:
        """Return the posterior probability that each unit follows each candidate.

        The result is (unit, candidate).
        """
        _, ratios = self._evaluate(fit.shares, fit.tremble)
        return self.by_candidate((fit.shares[:, None] * ratios).T)[self._kind].clip(0, 1)


def rounded_tremble(fit: MixtureFit) -> float:
    """Return the fit's tremble, or exactly 0 if it is negligibly small.

    The search stops just short of 0, where logarithms fail.
    """
    return fit.tremble if fit.tremble > 1e3 * _LEAST_TREMBLE else 0.0


def _with_one_held(weights: Floats, held: int, share: float) -> Floats:
    """Return shares that sum to 1, with `share` at `held` and the rest in proportion to weights."""
    others = np.delete(weights, held) + 1e-300
    return np.insert(others / others.sum() * (1 - share), held, share)
