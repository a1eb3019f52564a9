"""Play deterministic pairs by following their one path, with no Markov chain.

Without noise, two deterministic machines pass through one sequence of joint states, which ends in a
cycle. All pairs are stepped together for some rounds. A pair is finished if the state that it has
then reached occurred before, and the others are played again for twice as many rounds.

A recorded round stands for itself and, if it is on the cycle, for all its repetitions. With a cycle
of p rounds, the weight of round t is in proportion to

    horizon             before the cycle    on the cycle
    n rounds            1 if t < n          how many of t, t + p, t + 2p, ... are below n
    a discount d        d^t                 d^t / (1 - d^p)
    the long run        0                   1

So the work grows with the length of the path, and not with the horizon.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reactive_core.engine import costs, measures
from reactive_core.engine.horizons import RAREST_MOVE
from reactive_core.engine.joint_states import MAX_ARCS, too_many_joint_states
from reactive_core.engine.measures import Measured
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, spans

_CC = 0
_FIRST_STEPS = 32
_BLOCK_ROUNDS = 100_000
"""How many rounds are recorded at a time, over all the pairs of a block."""
_ROUNDS_A_SUBTOTAL = 1024
"""A long path is summed in parts, so that rounding errors do not build up."""


class _Players(NamedTuple):
    """One side of the matches. Machines with the same transitions share their states."""

    successors: Ints
    """(4 * state + outcome,): the next state. The outcome has the first player's move first."""
    defects: NDArray[np.int8]
    """1 where a machine plays D, at the index `state + shift`."""
    state: Ints
    """(pair,): the state in which the path starts."""
    shift: Ints
    """(pair,)"""
    most_states: int
    """The size of the largest machine."""

    def subset(self, pairs: Ints) -> _Players:
        return self._replace(state=self.state[pairs], shift=self.shift[pairs])

    def after_cc(self) -> _Players:
        return self._replace(state=self.successors[4 * self.state + _CC])


class _Paths(NamedTuple):
    """The recorded outcomes of some deterministic matches, and where each one's cycle starts."""

    outcomes: NDArray[np.int8]
    """(step + 1, pair). The last row repeats the first round of the cycle."""
    cycle_start: Ints
    """(pair,): the cycle runs from this step to the last one."""

    @property
    def steps(self) -> int:
        return len(self.outcomes) - 1

    @property
    def on_cycle(self) -> Bools:
        """Whether each round is part of the cycle, as (step, pair)."""
        return np.arange(self.steps)[:, None] >= self.cycle_start


def play_paths(
    own: StrategyArray,
    own_member: Ints,
    other: StrategyArray,
    other_member: Ints,
    conditions: Conditions,
    wanted: Sequence[str],
) -> Floats:
    """Return (measure, match) like `play_pairs`, for deterministic members without noise."""
    first, second = _lay_out(own, own_member, np.arange(4)), _lay_out(other, other_member, MIRROR)
    niceness = not measures.NICENESS_MEASURES.isdisjoint(wanted)
    # Niceness follows the long run under any horizon.
    horizon = None if niceness else 1 if conditions.only_first_round else conditions.rounds
    values = np.empty((len(wanted), len(own_member)))
    for pairs, paths in _trace(first, second, horizon):
        work.spend(costs.measuring_paths(paths.steps, len(pairs), len(wanted)))
        measured = _measure(paths, conditions, wanted)
        if niceness:
            endings = _count_endings(paths, first.subset(pairs), second.subset(pairs))
            measured |= measures.measure_niceness(endings[:, None, None])
        block = np.empty((len(wanted), 1, len(pairs)))
        measures.store_averaged(measured, wanted, conditions, block)
        values[:, pairs] = block[:, 0]
    return values


def _lay_out(players: StrategyArray, members: Ints, as_seen: Ints) -> _Players:
    """Join those members' transition tables and moves into flat arrays for stepping.

    `as_seen` has each outcome as this side sees it.
    """
    distinct, index = np.unique(members, return_inverse=True)
    chosen = players if len(distinct) == len(players) else players.subset(distinct)
    states = np.array([group.transitions.states for group in chosen.groups])
    entries = np.array([group.cooperate.size for group in chosen.groups])
    first_state, first_entry = states.cumsum() - states, entries.cumsum() - entries
    targets = np.concatenate([group.transitions.target for group in chosen.groups])
    successors = targets.reshape(-1, 4)[:, as_seen] + first_state.repeat(states)[:, None]
    defects = np.concatenate([(group.cooperate.T == 0).ravel() for group in chosen.groups])
    group, position = chosen.places[:, index]
    shift = first_entry[group] + position * states[group] - first_state[group]
    return _Players(
        successors.ravel(), defects.view(np.int8), first_state[group], shift, int(states.max())
    )


def _trace(own: _Players, other: _Players, horizon: int | None) -> Iterator[tuple[Ints, _Paths]]:
    """Yield blocks of pairs with their paths, until every pair has been yielded once.

    A path that reaches the `horizon` before it repeats a state is cut off there, and its cycle is
    then arbitrary.
    """
    waiting = np.arange(len(own.state))
    steps = min(_FIRST_STEPS, own.most_states + other.most_states)
    while len(waiting):
        steps = min(steps, horizon or steps)
        unfinished = []
        for span in spans(len(waiting), _BLOCK_ROUNDS / steps):
            pairs = waiting[span]
            record = _record(own.subset(pairs), other.subset(pairs), steps + 1)
            is_repeated = record[:-1] == record[-1]
            finished = is_repeated.any(axis=0) | (steps == horizon)
            unfinished.append(pairs[~finished])
            if finished.any():
                outcomes = (record & 3).astype(np.int8).compress(finished, axis=1)
                cycle_start = steps - 1 - is_repeated[::-1].argmax(axis=0)
                yield pairs[finished], _Paths(outcomes, cycle_start[finished])
            if steps == MAX_ARCS and not finished.all():
                raise too_many_joint_states()
        waiting, steps = np.concatenate(unfinished), min(2 * steps, MAX_ARCS)


def _record(own: _Players, other: _Players, rounds: int) -> Ints:
    """Return 4 * joint state + outcome for the first rounds, as (round, pair)."""
    pairs = len(own.state)
    together, one_by_one = costs.stepping_paths(rounds, pairs)
    work.spend(min(together, one_by_one))
    tables = own.successors, own.defects, other.successors, other.defects
    starts = own.state, own.shift, other.state, other.shift
    if together < one_by_one:
        return np.fromiter(_walk(tables, starts), np.dtype((np.intp, (pairs,))), rounds)
    # Indexing a memoryview gives Python integers, which are far quicker than short arrays.
    views = [table.data for table in tables]
    walks = (_walk(views, start) for start in np.transpose(starts).tolist())
    return np.stack([np.fromiter(walk, np.intp, rounds) for walk in walks], axis=1)


def _walk(tables: Sequence[Any], starts: Sequence[Any]) -> Iterator[Any]:
    """Yield 4 * joint state + outcome for ever, as integers for one pair or arrays for many."""
    own_successors, own_defects, other_successors, other_defects = tables
    own, own_shift, other, other_shift = starts
    other_rows = len(other_successors)
    while True:
        outcome = 2 * own_defects[own + own_shift] + other_defects[other + other_shift]
        other_row = 4 * other + outcome
        yield own * other_rows + other_row
        own, other = own_successors[4 * own + outcome], other_successors[other_row]


def _measure(paths: _Paths, conditions: Conditions, wanted: Sequence[str]) -> Measured:
    """Return every measure but niceness, by weighting the recorded rounds for the horizon."""
    rounds = 1 if conditions.only_first_round else conditions.rounds
    outcomes, weights = paths.outcomes, _round_weights(paths, rounds, conditions.discount)
    shares = _shares(outcomes[:-1], 4, weights)
    measured = measures.measure_shares(shares[:, None, None], conditions.game, wanted)
    if rounds == 1 or (measures.REPLY_MEASURES | {"opponent_reciprocity"}).isdisjoint(wanted):
        return measured
    if rounds:  # The last round has no reply.
        weights = _round_weights(paths, rounds - 1, None)
    # (own next move, the other's next move, outcome, pair, start, batch)
    replies = _shares(4 * outcomes[1:] + outcomes[:-1], 16, weights).reshape(2, 2, 4, 1, 1, -1)
    measured |= measures.measure_replies(replies.sum(axis=1), wanted, RAREST_MOVE)
    return measured | measures.measure_opponent_replies(replies.sum(axis=0)[:, MIRROR])


def _round_weights(paths: _Paths, rounds: int | None, discount: float | None) -> Floats:
    """Return the weights in the module's table, as (step, pair)."""
    step, period = np.arange(paths.steps)[:, None], paths.steps - paths.cycle_start
    if rounds:
        laps, rest = np.divmod(np.maximum(rounds - paths.cycle_start, 0), period)
        # Every round before the end of the last, partial lap is played once more than the laps.
        is_extra = step < np.minimum(paths.cycle_start + rest, rounds)
        return np.asarray(paths.on_cycle * laps.astype(float) + is_extra)
    if discount:
        repetitions = -1 / np.expm1(period * math.log(discount))
        return np.asarray(discount**step * np.where(paths.on_cycle, repetitions, 1))
    return paths.on_cycle.astype(float)


def _totals(labels: NDArray[np.int8], count: int, weights: Floats) -> Floats:
    """Add up the weights by label, from (step, pair) to (label, pair)."""
    pairs = labels.shape[1]
    totals = np.zeros(pairs * count)
    for span in spans(len(labels), _ROUNDS_A_SUBTOTAL):
        bins = labels[span] + count * np.arange(pairs)
        totals += np.bincount(bins.ravel(), weights[span].ravel(), len(totals))
    return np.ascontiguousarray(totals.reshape(pairs, count).T)


def _shares(labels: NDArray[np.int8], count: int, weights: Floats) -> Floats:
    """Return each label's share of the total weight, from (step, pair) to (label, pair)."""
    totals = _totals(labels, count, weights)
    return np.asarray(totals / totals.sum(axis=0))


def _count_endings(paths: _Paths, own: _Players, other: _Players) -> Floats:
    """Count the typical CC rounds whose run ends in CD, DC and DD, as (3, pair).

    As in `niceness`, those are the CC rounds of the cycle, or else the ones before it. If there is
    none at all, round one is forced to be CC.
    """
    is_cc = paths.outcomes[:-1] == _CC
    recurring = is_cc & paths.on_cycle
    typical = np.where(recurring.any(axis=0), recurring, is_cc)
    endings = _totals(_next_defections(paths), 4, typical.astype(float))
    never = np.flatnonzero(~is_cc.any(axis=0))
    for pairs, forced in _trace(own.subset(never).after_cc(), other.subset(never).after_cc(), None):
        # If all its outcomes are CC, this is the first of them.
        first_defection = (forced.outcomes != _CC).argmax(axis=0)
        endings[forced.outcomes[first_defection, np.arange(len(pairs))], never[pairs]] = 1
    return endings[1:]


def _next_defections(paths: _Paths) -> NDArray[np.int8]:
    """Return the first outcome other than CC from each round on, or CC if there is none."""
    last, pair = paths.steps, np.arange(len(paths.cycle_start))
    step = np.where(paths.outcomes[:-1] == _CC, last, np.arange(last)[:, None])
    step = np.minimum.accumulate(step[::-1])[::-1]
    # A run that lasts to the end of the record goes on at the start of the cycle.
    return paths.outcomes[np.where(step == last, step[paths.cycle_start, pair], step), pair]
