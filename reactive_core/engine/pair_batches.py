"""Play any list of matches, by sorting them into batches.

Deterministic pairs without noise go to `paths`. Of the others, many matches with the same
transitions become a batch on one chain. The small ones left over become the `pair`s of one large
chain, so that none of them pays for numpy calls of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from reactive_core.engine.joint_chain import MOST_STATES_TO_KEEP
from reactive_core.engine.joint_states import ONLY, PlayerGraph
from reactive_core.engine.paths import play_paths
from reactive_core.engine.solvers import ChainSolver, ReactiveSolver, Solver, chain_for
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.support.arrays import Bools, Floats, Ints

_SMALLEST_BATCH = 24
_MOST_ARCS_OF_A_PART = 100_000
_MOST_ARCS_OF_A_UNION = 1_500_000


def play_pairs(
    own: StrategyArray,
    own_member: Ints,
    other: StrategyArray,
    other_member: Ints,
    conditions: Conditions,
    wanted: Sequence[str],
) -> Floats:
    """Return the exact `wanted` measures of a list of matches, as (measure, match).

    Match i is member `own_member[i]` of `own` against member `other_member[i]` of `other`.
    """
    is_path = _is_path(own, own_member, other, other_member, conditions)
    if is_path.any():
        values = np.empty((len(wanted), len(own_member)))
        for play, chosen in (play_paths, is_path), (play_chains, ~is_path):
            if chosen.any():
                matches = own, own_member[chosen], other, other_member[chosen]
                values[:, chosen] = play(*matches, conditions, wanted)
    else:
        values = play_chains(own, own_member, other, other_member, conditions, wanted)

    # A reactive strategy reports its own numbers, also for a move that the opponent never makes.
    for g, group in enumerate(own.groups):
        for name, state in ("p_c", 1), ("p_d", 2):
            if group.reactive and name in wanted and not conditions.only_first_round:
                in_group, strategy = own.places[:, own_member]
                intended = group.cooperate[state, strategy[in_group == g]]
                values[wanted.index(name), in_group == g] = conditions.moves(intended)[0]
    return values


def _is_path(
    own: StrategyArray,
    own_member: Ints,
    other: StrategyArray,
    other_member: Ints,
    conditions: Conditions,
) -> Bools:
    """Return which matches are to be played as paths.

    Matches that all share one small chain, as memory-one strategies do, are left to it. That chain
    is cached, or has a closed form, so it is quicker still.
    """
    is_one_small_chain = (
        len(own.groups) == 1 == len(other.groups)
        and own.fewest_states * other.fewest_states <= MOST_STATES_TO_KEEP
    )
    if (
        conditions.noise
        or is_one_small_chain
        or not (other.is_deterministic.any() and own.is_deterministic.any())
    ):
        return np.zeros(len(own_member), dtype=bool)
    return own.is_deterministic[own_member] & other.is_deterministic[other_member]


def play_chains(
    own: StrategyArray,
    own_member: Ints,
    other: StrategyArray,
    other_member: Ints,
    conditions: Conditions,
    wanted: Sequence[str],
) -> Floats:
    """Return (measure, match) like `play_pairs`, by solving every match as a Markov chain."""
    if len(own.groups) == 1 == len(other.groups):
        return _play_batch(
            *_needed(own.groups[0], own_member),
            *_needed(other.groups[0], other_member),
            conditions,
            wanted,
        )
    return _play_sorted(own, own_member, other, other_member, conditions, wanted)


def _play_sorted(
    own: StrategyArray,
    own_member: Ints,
    other: StrategyArray,
    other_member: Ints,
    conditions: Conditions,
    wanted: Sequence[str],
) -> Floats:
    """Return (measure, match) for mixed machines, by grouping matches with equal transitions.

    A large group is solved as a batch on its own chain. The small ones share a chain.
    """
    values = np.empty((len(wanted), len(own_member)))
    own_group, own_strategy = own.places[:, own_member]
    other_group, other_strategy = other.places[:, other_member]
    own_arcs, other_arcs = (
        np.array([len(g.transitions.target) for g in r.groups]) for r in (own, other)
    )
    arcs = own_arcs[own_group] * other_arcs[other_group] // 4
    # A bucket holds the matches with the same transitions on both sides.
    bucket = own_group * len(other.groups) + other_group
    order = np.argsort(bucket, kind="stable")
    bounds = np.flatnonzero(np.diff(bucket[order], prepend=-1, append=-1))
    own_reactive, other_reactive = (np.array([g.reactive for g in r.groups]) for r in (own, other))
    leader = order[bounds[:-1]]
    alone = (np.diff(bounds) >= _SMALLEST_BATCH) | (arcs[leader] > _MOST_ARCS_OF_A_PART)
    alone |= own_reactive[own_group[leader]] & other_reactive[other_group[leader]]

    for i in np.flatnonzero(alone):
        matches = order[bounds[i] : bounds[i + 1]]
        values[:, matches] = _play_batch(
            *_needed(own.groups[own_group[matches[0]]], own_strategy[matches]),
            *_needed(other.groups[other_group[matches[0]]], other_strategy[matches]),
            conditions,
            wanted,
        )
    # The others are played side by side, as a batch of one.
    for matches in _unions(order[np.repeat(~alone, np.diff(bounds))], arcs):
        own_graph, own_moves = _laid_out(own, own_member[matches], conditions)
        other_graph, other_moves = _laid_out(other, other_member[matches], conditions)
        solver = ChainSolver(chain_for(own_graph, other_graph, wanted), conditions, wanted)
        values[:, matches] = solver.play(own_moves, ONLY, other_moves, ONLY)[..., 0]
    return values


def _needed(group: Group, chosen: Ints) -> tuple[Group, Ints]:
    """Return a group and indices into it for the `chosen` members, copying as few as possible.

    The group is cut down to those members only if that makes it smaller.
    """
    if len(group.members) <= len(chosen):
        return group, chosen
    return group.subset(chosen), np.arange(len(chosen))


def _play_batch(
    own: Group,
    own_strategy: Ints,
    other: Group,
    other_strategy: Ints,
    conditions: Conditions,
    wanted: Sequence[str],
) -> Floats:
    """Return (measure, match) for matches between the members of two groups, with one solver."""
    own_moves, other_moves = conditions.moves(own.cooperate), conditions.moves(other.cooperate)
    solver: Solver
    if own.reactive and other.reactive:
        solver = ReactiveSolver(conditions, wanted)
    else:
        graphs = (
            PlayerGraph.from_moves(own.transitions, own_moves),
            PlayerGraph.from_moves(other.transitions, other_moves),
        )
        solver = ChainSolver(chain_for(*graphs, wanted), conditions, wanted)
    return solver.play(own_moves, own_strategy, other_moves, other_strategy)[:, 0]


def _unions(matches: Ints, arcs: Ints) -> Iterator[Ints]:
    """Split `matches` into runs whose arcs are few enough to share one chain."""
    if len(matches):
        union = np.cumsum(arcs[matches]) // _MOST_ARCS_OF_A_UNION
        yield from np.split(matches, np.flatnonzero(np.diff(union)) + 1)


def _laid_out(
    players: StrategyArray, members: Ints, conditions: Conditions
) -> tuple[PlayerGraph, Floats]:
    """Return one graph with these members' machines side by side, and its move probabilities."""
    transitions, cooperate, starts = players.laid_out(members)
    moves = conditions.moves(cooperate[:, None])
    return PlayerGraph.from_moves(transitions, moves, starts), moves
