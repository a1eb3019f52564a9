"""The cost model: about how many operations each stage of the work takes.

An operation is meant to take a nanosecond on one core. The figures do three jobs: a `work.Budget`
refuses a question by them, large jobs are cut into blocks by them, and where two methods give the
same answer the cheaper is chosen by them. A wrong figure costs time or refuses too early; it can
stop refinement sooner, which the result then says, but it makes no number wrong.

The form of each formula counts array operations, and its constants are set against the clock.
`make bench ARGS=costs` runs one job for each stage, and prints its nanoseconds for each operation
charged. After a change to a stage, run that, and scale the stage's constants if the ratio has left
the range in docs/performance.md.

A formula does nothing until its stage passes it to `work.spend`. A batch is many matches that are
solved side by side on one chain.
"""

from __future__ import annotations

import math
from typing import NamedTuple


class Cost(NamedTuple):
    """What a stage needs for each match of a batch."""

    operations: float
    doubles: int
    """Its working memory, from which follows how many matches are solved at a time."""


# Building and planning. These are paid once for the whole batch.


def refining_states(states: int) -> float:
    """One round of telling a machine's states apart."""
    return 3e3 + 300 * states


def search_level(arcs: int) -> float:
    """One level of the breadth-first search for a pair's joint states."""
    return 1e5 + 400 * arcs


def elimination_plan(edges: int) -> float:
    """One level of the plan for a sparse elimination."""
    return 3e5 + 300 * edges


def building_a_chain(rounds: int | None) -> float:
    """A small one, and without `rounds` the plan of its elimination too.

    Only to choose and to guess by: its stages are charged one by one.
    """
    return 1e6 if rounds else 8e6


def own_chain(states: int) -> float:
    """A low guess at building a machine's chains against reactive opponents, and their calls."""
    return 3e5 * min(states, 300)


def own_pair(joint_states: float, noise: float, rounds: int | None) -> float:
    """A low guess at a match whose chain serves no other. Noise reaches all its joint states."""
    return joint_states * (150 if not noise else 500 if rounds else 3000)


CALLS_FOR_A_BLOCK = 5e5
"""Of a batch, however small: numpy's calls, as against its loops."""


# Solving chains, for each match of a batch.

MOST_STATES_WITH_BATCH_INSIDE = 24
"""Up to here numpy's own loops along the batch beat one BLAS call for each match."""

WIDE_SLOWDOWN = 25
"""An operation on wide numbers, in operations on doubles."""


def dense_elimination(states: int) -> float:
    if states <= MOST_STATES_WITH_BATCH_INSIDE:
        return states**3 / 3 + 12 * states**2 + 20 * states
    return states**3 / 50 + 14 * states**2


def sparse_elimination(states: int, edges: int, fill_in: int, largest_block: int) -> Cost:
    """`edges` includes those that elimination adds. `largest_block` counts a matrix's entries.

    What has become dense is solved in such blocks, whose operations are not counted here.
    """
    return Cost(4 * fill_in + 15 * edges + 20 * states, largest_block + 2 * edges + 8 * states)


def product_elimination(states: int) -> Cost:
    """Filling in the matrix of two machines side by side, and eliminating it."""
    return Cost(dense_elimination(states) + 5 * states**2, states**2)


def sparse_step(states: int, edges: int) -> Cost:
    return Cost(2 * edges + states, 4 * edges)


def product_step(states: int, dense_sides: list[int], sparse_fans: list[float]) -> Cost:
    """One round of two machines side by side, each with a matrix for each outcome.

    `dense_sides` has the size of each dense one, and `sparse_fans` the mean row length of the rest.
    """
    per_state = sum(side / 20 + 3 for side in dense_sides) + sum(fan + 3 for fan in sparse_fans)
    return Cost(states * per_state, 16 * states)


STRIDE_DIGITS = 3
"""The highest binary digits of a number of steps are taken in strides, and need no squaring."""


def doubling(states: int, steps: int) -> Cost:
    """Squaring a dense matrix for the other digits, and the products of vectors with it."""
    squarings = max(0, steps.bit_length() - STRIDE_DIGITS)
    vectors = squarings / 2 + (steps >> squarings)
    of_squares = (60 + states**3 / 14 + states**2 / 2) * squarings
    return Cost(of_squares + (60 + states**2 / 3) * vectors + 2 * states**2, 2 * states**2)


def doubling_is_cheaper(doubled: float, step: float, steps: int) -> bool:
    # A step also costs some microseconds of calls, however small the chain.
    return doubled < steps * step or (steps > 20_000 and doubled < steps * 1000)


# Pairs, for each match of a batch.


def reactive_pair(measures: int, starts: int, long_run: bool) -> Cost:
    return Cost(starts * (30 + 8 * measures) * (1 if long_run else 2), 100 * starts)


def measuring(states: int, measures: int, starts: int) -> Cost:
    """From the weights of the joint states to the measures."""
    return Cost((10.0 + 3 * measures * starts) * states, 40 * states)


def with_learned_opening(measuring: Cost, ratios: int) -> Cost:
    """A ratio's mean over a learned opening takes a rule of its own."""
    if not ratios:
        return Cost(measuring.operations + 100, measuring.doubles)
    return Cost(measuring.operations + 700 + 250 * ratios, measuring.doubles + 400)


def least_for_pair(states: int, rounds: int | None) -> float:
    """A low guess, before the chain is built, from the states of the pair's larger machine."""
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


# Gradients, for each match of a batch.

SERIES_SLOWDOWN = 8
"""Solving for one chance on truncated series, in adjoint solves for all of them."""


def adjoint_solve(elimination: Cost, states: int, rewards: int) -> Cost:
    return Cost(
        (2 + rewards / 4) * elimination.operations + 100 * states * rewards,
        elimination.doubles + 40 * states * (1 + rewards),
    )


def adjoint_run(run: Cost, states: int, rewards: int, kept: int) -> Cost:
    """`kept` counts the rows of the matrices that doubling keeps for the way back."""
    return Cost(
        (1 + 2 * rewards) * run.operations + 100 * states * rewards,
        run.doubles * rewards + states * (kept + 40 * rewards),
    )


# Best responses, for all directions of one call.


def decision_process(arcs: int) -> float:
    return 1e6 + 300 * arcs


def induction(steps: int, directions: int, rounds: int) -> float:
    """`steps` counts the ways from a state, by an action, to a next state."""
    return rounds * (2e4 + 6 * steps * directions)


def factored_policies(policies: int, states: int, steps: int) -> float:
    """`steps` counts those of all the policies together. The last term is the factors' fill."""
    branching = steps / (policies * states)
    return 1e6 + 500 * steps + policies * min(branching - 1, 3) * states**3 / 60


def eliminated_policy(states: int) -> float:
    return 1.5e5 * states + states**3


ROUNDS_WORTH_A_PILOT = 5000
"""From here on, an audit learns from a shorter one how many passes its region takes."""


def least_for_audit(states: int, rounds: int | None) -> float:
    """A region takes two passes if it is a segment, and most others take four to eight."""
    if not rounds:
        return 3 * math.sqrt(states) * factored_policies(8, states, 8 * states)
    passes = 2 if rounds >= ROUNDS_WORTH_A_PILOT else 4
    return decision_process(4 * states) + passes * induction(2 * states, 8, rounds)


# Evolution.


def fixation_by_products(pairs: int, population: int) -> float:
    return pairs * (100.0 + population / 2)


def fixation_by_logarithms(pairs: int, population: int) -> float:
    return pairs * (100.0 + 15 * population)


def elimination_by_logarithms(states: int) -> float:
    return 5.0 * states**3


def listing_compositions(steps: int) -> float:
    """Or the chances of the steps between them."""
    return 1e6 + 200.0 * steps


def replicator_slope(strategies: int) -> float:
    """One evaluation of the equation, with its share of the integrator's own work."""
    return 4e4 + 100 * strategies + strategies**2 / 2


# Whole stages.


def closed_form(strategies: int, metrics: int) -> float:
    return (30 + 3 * metrics) * strategies


def trajectory(step: float, rounds: int) -> float:
    """One pair round by round, where `step` is the cost of its chain's step."""
    return rounds * (3e4 + 4 * step)


def reference_distribution(strategies: int, metrics: int) -> float:
    """Interpolating and sorting the means of that many reactive strategies."""
    return 30.0 * strategies * metrics


def matrices(players: int) -> float:
    """A tournament's, down to the answer's text."""
    return 150.0 * players**2


def table(numbers: int) -> float:
    """Filling in a table of matchups, down to the answer's text."""
    return 75.0 * numbers


def dense_eigenvector(players: int) -> float:
    return 5 * players**3


def counting(rounds: int, depth: int) -> float:
    """Counting a log's histories, and gathering the facts for the tests of its memory."""
    return (40.0 * (depth + 1) + 220) * rounds


def fitting_a_table(entries: int, draws: int) -> float:
    """Drawing its plausible tables, and listing each entry's counts down to the answer's text."""
    return 2e6 + entries * (100.0 * draws + 1e4)


def resampling(subjects: int, entries: int, draws: int) -> float:
    return subjects * (draws * (50 + entries / 5) + 10.0 * entries)


def permuting(histories: int, permutations: int) -> float:
    """The random permutations of those tests."""
    return 1000.0 * histories * permutations


def following(rounds: int, candidates: int) -> float:
    """Each candidate of a mixture through a log."""
    return candidates * (3e5 + 250.0 * rounds)


def mixing(entries: int, pairs: int) -> float:
    """One step toward a mixture's shares. `pairs` counts those of a candidate and a unit."""
    return 5e4 + 4 * entries + 20 * pairs


def planning_a_trial(matches: int) -> float:
    """Mostly for the record of each match in a form, which is paid before any is made."""
    return 1e7 + 1e4 * matches


def scripting(states: int, matches: int, rounds: int) -> float:
    """Drawing a trial's luck, or reading it back, with its text."""
    return rounds * (5e4 + 10 * states + 40 * matches) + 5e3 * matches


def judging(matches: int, replayed: int, rounds: int) -> float:
    """`replayed` counts the matches that the classics play, for comparison."""
    return 1e8 + rounds * (2e6 + 60 * matches + 80 * replayed)


# Stages that grow as the product of two sizes in a request.


def repeated_text(characters: int) -> float:
    """Return the cost of text that a request gives once and its answer holds many times.

    This is set by memory and not by time: the service's default budget allows 120 million.
    """
    return 500.0 * characters


def listing_pairs(pairs: float) -> float:
    """Return the cost of listing the pairs of players behind the edges between groups.

    This too is set by memory: the service's default budget allows 10 million pairs.
    """
    return 6000.0 * pairs


def pooling(pairs: int) -> float:
    """Return the cost of adding the results of pairs of players to those of their groups."""
    return 500.0 * pairs


def matching_a_pattern(pattern: str, names: int, characters: int) -> float:
    """Return the cost of compiling a pattern, and of trying it on names of that total length.

    What follows the first `*` may be tried at every position of a name.
    """
    searched = len(pattern.partition("*")[2])
    return 5e4 + 5e3 * len(pattern) + 150 * names + characters * (1 + searched)


def comparing_a_side(members: int) -> float:
    """Return the cost of one side's verdicts. `members` counts its own and the baseline's."""
    return 1.5e5 + 8e3 * members


def reading_stages(names: int, units: int) -> float:
    """Return the cost of searching each name for each of the words that order a training run."""
    # With many words, the regular expressions no longer fit into the cache of the module `re`.
    return names * units * (3e4 if units <= 200 else 1e6)


def comparing_endings(pairs: int) -> float:
    """Return the cost of the distances between pairs of final checkpoints, and of grouping them."""
    return 3e3 * pairs


REFUSING_A_STRATEGY = 1e5
"""Working out and writing down what is wrong with one entry of a batch that keeps going."""

READING_A_CELL = 1000.0
SCANNING_A_CELL = 100.0
"""One pass over a cell that has been read, as for a filter."""
SCANNING_A_CHARACTER = 10.0
"""Of a text that many rows of a log share."""
UNPACKING_A_BYTE = 300.0
"""Of a workbook, with the parsing of its XML."""

DRAWING = 3e8
"""One figure by matplotlib."""
