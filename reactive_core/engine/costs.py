"""Estimate the cost of the engine: building chains, solving them and following paths.

A batch is many matches that are solved side by side on one chain.
`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

from typing import NamedTuple


class Cost(NamedTuple):
    """The operations and the memory that a stage needs for each match of a batch."""

    operations: float
    doubles: int
    """Its working memory, from which follows how many matches are solved at a time."""


# Building and planning, which are paid once for the whole batch.


def search_level(arcs: int) -> float:
    """Return the cost of one level of the breadth-first search for a pair's joint states."""
    return 1e5 + 400 * arcs


def elimination_plan(edges: int) -> float:
    """Return the cost of planning one level of a sparse elimination."""
    return 3e5 + 300 * edges


def building_a_chain(rounds: int | None) -> float:
    """Return a guess at the cost of building a small chain and planning its solution.

    It serves only to choose a method. The stages themselves are charged one by one.
    """
    return 1e6 if rounds else 8e6


def own_chain(states: int) -> float:
    """Return a low guess at the cost of building a machine's chains against reactive opponents."""
    return 3e5 * min(states, 300)


def own_pair(joint_states: float, noise: float, rounds: int | None) -> float:
    """Return a low guess at the cost of a match whose chain serves no other match.

    With noise, the match reaches all of its joint states.
    """
    return joint_states * (150 if not noise else 500 if rounds else 3000)


CALLS_FOR_A_BLOCK = 5e5
"""The fixed overhead of numpy's calls for one block of a batch, however small the block is."""


# Solving chains, for each match of a batch.


MOST_STATES_WITH_BATCH_INSIDE = 24
"""Up to here numpy's own loops along the batch beat one BLAS call for each match."""


WIDE_SLOWDOWN = 25
"""How many operations on doubles cost as much as one on wide numbers."""


def dense_elimination(states: int) -> float:
    """Return the cost of eliminating the states of a dense matrix."""
    if states <= MOST_STATES_WITH_BATCH_INSIDE:
        return states**3 / 3 + 12 * states**2 + 20 * states
    return states**3 / 50 + 14 * states**2


def sparse_elimination(states: int, edges: int, fill_in: int, largest_block: int) -> Cost:
    """Return the cost of the sparse part of an elimination.

    `edges` includes those that elimination adds. What has become dense is solved in blocks, whose
    operations are not counted here. `largest_block` is the number of entries in the largest.
    """
    return Cost(4 * fill_in + 15 * edges + 20 * states, largest_block + 2 * edges + 8 * states)


def product_elimination(states: int) -> Cost:
    """Return the cost of filling in and eliminating the matrix of two machines side by side."""
    return Cost(dense_elimination(states) + 5 * states**2, states**2)


def sparse_step(states: int, edges: int) -> Cost:
    """Return the cost of one round of a sparse chain."""
    return Cost(2 * edges + states, 4 * edges)


def product_step(states: int, dense_sides: list[int], sparse_fans: list[float]) -> Cost:
    """Return the cost of one round of two machines that each have a matrix for each outcome.

    `dense_sides` has the size of each dense one, and `sparse_fans` the mean row length of the rest.
    """
    per_state = sum(side / 20 + 3 for side in dense_sides) + sum(fan + 3 for fan in sparse_fans)
    return Cost(states * per_state, 16 * states)


STRIDE_DIGITS = 3
"""The highest binary digits of a number of steps are taken in strides, and need no squaring."""


def doubling(states: int, steps: int) -> Cost:
    """Return the cost of taking many steps by repeated squaring of a dense matrix."""
    squarings = max(0, steps.bit_length() - STRIDE_DIGITS)
    vectors = squarings / 2 + (steps >> squarings)
    squaring_cost = (60 + states**3 / 14 + states**2 / 2) * squarings
    return Cost(squaring_cost + (60 + states**2 / 3) * vectors + 2 * states**2, 2 * states**2)


def doubling_is_cheaper(doubled: float, step: float, steps: int) -> bool:
    """Return whether repeated squaring costs less than taking the steps one by one."""
    # A step also costs some microseconds of calls, however small the chain.
    return doubled < steps * step or (steps > 20_000 and doubled < steps * 1000)


# Pairs, for each match of a batch.


def reactive_pair(measures: int, starts: int, long_run: bool) -> Cost:
    """Return the cost of the closed form for two reactive strategies."""
    return Cost(starts * (30 + 8 * measures) * (1 if long_run else 2), 100 * starts)


def measuring(states: int, measures: int, starts: int) -> Cost:
    """Return the cost of turning the weights of the joint states into measures."""
    return Cost((10.0 + 3 * measures * starts) * states, 40 * states)


def with_learned_opening(measuring: Cost, ratios: int) -> Cost:
    """Return the cost of measuring when the opponent's opening is learned.

    The mean of a ratio over that opening needs a quadrature rule of its own.
    """
    if not ratios:
        return Cost(measuring.operations + 100, measuring.doubles)
    return Cost(measuring.operations + 700 + 250 * ratios, measuring.doubles + 400)


def least_for_pair(states: int, rounds: int | None) -> float:
    """Return a low guess at the cost of one match, before its chain is built.

    `states` counts those of the larger of the two machines.
    """
    if states <= 3:
        return 30 * states
    if rounds is None:
        return 240 * states
    return 30 * states + min(3 * states * rounds, doubling(states, rounds).operations / 2)


# Deterministic pairs without noise, for a whole block.


def stepping_paths(rounds: int, pairs: int) -> tuple[float, float]:
    """Return the cost of stepping all pairs together in numpy, and of one at a time in Python."""
    return 5e4 + rounds * (1e4 + 15 * pairs), 5e4 + pairs * (3e3 + 300 * rounds)


def measuring_paths(rounds: int, pairs: int, measures: int) -> float:
    """Return the cost of weighing the recorded rounds and summing them into measures."""
    return 1e5 + 2.0 * rounds * pairs * measures


def least_for_path(states: int, rounds: int | None) -> float:
    """Return a low guess for one pair, like `least_for_pair`. Most paths close in a few rounds."""
    return 25.0 * min(states, rounds or states, 32)


def trajectory(step: float, rounds: int) -> float:
    """Return the cost of following one pair round by round, given the cost of its chain's step."""
    return rounds * (3e4 + 4 * step)
