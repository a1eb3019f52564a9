"""An opponent's decision processes in fractions, from a seed, beside the product's."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.audits.decision_process import DecisionProcess
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.moore import MooreMachine, Transitions
from tests import chains, exact
from tests.asserts import assert_close

DIRECTIONS = np.array([[0, 1], [1, 0], [-1, 0], [0, -1], [0.75, 0.5], [-0.625, 0.75]])
PAYOFFS = exact.fractions([[3, 3], [0, 5], [5, 0], [1, 1]]) / 5
"""(outcome, score)"""


def outcome_chances(own, other, noise):
    """From both players' intended chances of C."""
    p, q = (Fraction(x) * (1 - 2 * Fraction(noise)) + Fraction(noise) for x in (own, other))
    return np.array([p * q, p * (1 - q), (1 - p) * q, (1 - p) * (1 - q)])


class Decisions(NamedTuple):
    cooperate: np.ndarray
    """(state,)"""
    moves: np.ndarray
    """(outcome, state, next state)"""
    noise: float = 0

    @classmethod
    def random(cls, seed, states=4, *, fan=1, certain=0.5, noise=0):
        """About the share `certain` of the states are sure of their move."""
        rng = np.random.default_rng(seed)
        chances = rng.integers(1, 8, states) / 8
        cooperate = np.where(rng.random(states) < certain, chances.round(), chances)
        return cls(cooperate, chains.moves(rng, states, fan, outcomes=4), noise)

    @classmethod
    def automaton(cls, cooperate, following, noise=0):
        unit = exact.identity(len(cooperate))
        return cls(np.array(cooperate, dtype=float), unit[np.transpose(following)], noise)

    def process(self):
        rows = exact.floats(self.moves).transpose(1, 0, 2).reshape(-1, len(self.cooperate))
        arcs = scipy.sparse.csr_array(rows)
        transitions = Transitions(arcs.indptr.astype(int), arcs.indices.astype(int), arcs.data)
        machine = MooreMachine(transitions, self.cooperate[:, None])
        return DecisionProcess.from_machine(machine, Conditions(noise=self.noise))

    def tables(self):
        """The steps, (action, state, next state), and the rewards, (action, state, score)."""
        chances = np.array(
            [[outcome_chances(p, q, self.noise) for p in self.cooperate] for q in (1, 0)]
        )
        return (chances.transpose(0, 2, 1)[..., None] * self.moves).sum(axis=1), chances @ PAYOFFS

    def both(self):
        """The product's process, which numbers the states anew, and `tables` in its numbering."""
        process = self.process()
        transitions, cooperate = process.machine
        moves = transitions.matrix.toarray().reshape(process.states, 4, -1).transpose(1, 0, 2)
        return process, *Decisions(cooperate[:, 0], exact.fractions(moves), self.noise).tables()


def point(policy, steps, rewards, discount=None):
    """(score,): the averages from state 0, in the long run or with a discount."""
    matrix, start = exact.under(policy, steps), exact.identity(len(policy))[:1]
    if discount is None:
        weights = exact.shares(matrix, start)
    else:
        weights = exact.visits(matrix * Fraction(discount), start) * (1 - Fraction(discount))
    return weights[0] @ exact.under(policy, rewards)


def assert_evaluates(evaluation, policy, direction, steps, rewards, bias_tolerance=1e-12):
    matrix, earned = exact.under(policy, steps), exact.under(policy, rewards)
    change, direction = exact.under(1 - policy, steps) - matrix, exact.fractions(direction)
    gains = exact.gains(matrix, earned)
    assert_close(evaluation.point, exact.floats(gains[0]), 1e-13)
    more_gain = exact.floats(change @ gains @ direction)
    assert_close(evaluation.gain, more_gain, 1e-13)
    assert np.array_equal(np.sign(evaluation.gain), np.sign(more_gain))
    # Each class has a zero of its own for the bias. It drops out where both actions end alike.
    ends_alike = (change @ exact.shares(matrix, exact.identity(len(policy))) == 0).all(axis=1)
    more_reward = (exact.under(1 - policy, rewards) - earned) @ direction
    more_bias = exact.floats(more_reward + change @ exact.biases(matrix, earned @ direction))
    errors = (evaluation.bias - more_bias) / np.maximum(1, abs(more_bias))
    assert_close(errors[ends_alike], 0, bias_tolerance)


FORK = Decisions.automaton([0.5, 1, 0, 0.5], [[1, 3, 2, 1], [1] * 4, [2] * 4, [1, 2, 0, 3]])
"""Chance decides between endless cooperation and endless defection."""


def moody(length, noise):
    """Changes its move once the opponent has played the other one `length` times in a row."""
    following = []
    for state in range(2 * length):
        on, back = (state + 1) % (2 * length), state - state % length
        following.append([back, on] * 2 if state < length else [on, back] * 2)
    return Decisions.automaton([1] * length + [0] * length, following, noise)
