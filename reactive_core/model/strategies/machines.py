"""Strategies with an inner state: finite-state machines and hidden Markov models."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np

from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.moore import MooreMachine, Transitions
from reactive_core.support import checks
from reactive_core.support.errors import Faults, InputError, TooLargeError, refuse
from reactive_core.support.limits import MAX_STATES

_MOVES = "C", "D"
_ROUNDING = 5e-5 + 1e-12
"""The most that rounding to four decimals changes an entry."""


def _check_states(count: int) -> None:
    """Raise `TooLargeError` if a machine has more than `MAX_STATES` states."""
    if count > MAX_STATES:
        raise TooLargeError(
            "max_states",
            f"the machine has {count} states, past the limit max_states, {MAX_STATES}; "
            "remove states that it cannot reach, or merge states that play alike",
        )


def checked_cooperate(given: object) -> tuple[float, ...]:
    """Validate the field `cooperate`, with one probability for each state, and return a tuple."""
    cooperate = checks.probabilities(given, "cooperate")
    if cooperate.ndim != 1 or not cooperate.size:
        raise refuse("needs a list with one probability for each state", "cooperate")
    _check_states(len(cooperate))
    return tuple(cooperate.tolist())


class Transition(NamedTuple):
    """One row of an `FSM`: in `state`, after the `opponent`'s move, go on and play `move`."""

    state: int
    opponent: str
    next_state: int
    move: str


def _move(value: object, key: str) -> str:
    # By str(), so that Axelrod's actions pass too.
    if (move := str(value)) not in _MOVES:
        raise refuse(f"{checks.shown(value)} is not a move; write C or D", key)
    return move


def _transition(row: Any) -> Transition:
    """Validate one row of an `FSM`, given as a sequence or a mapping, and return it."""
    try:
        given = Transition(**row) if isinstance(row, Mapping) else Transition(*row)
    except TypeError:
        raise refuse("a transition needs exactly state, opponent, next_state and move") from None
    state, opponent, next_state, move = given.state, given.opponent, given.next_state, given.move
    is_plain = type(state) is type(next_state) is int and type(opponent) is type(move) is str
    if is_plain and opponent in _MOVES and move in _MOVES:
        return given  # Nearly every row needs no conversion, and a batch has many thousands.
    return Transition(
        checks.whole(state, "state"),
        _move(opponent, "opponent"),
        checks.whole(next_state, "next_state"),
        _move(move, "move"),
    )


@dataclass(frozen=True, kw_only=True)
class FSM(Strategy):
    """A finite-state machine: after round one it follows the row for the opponent's last move.

    Parameters
    ----------
    p0 : float
        The probability of cooperating in round one.
    initial_state : int
        The state that it starts in. States are labelled by any integers.
    transitions : sequence of rows
        A row is (state, opponent, next_state, move), or a mapping with those keys. `opponent` and
        `move` are "C" or "D". Each state needs one row for each of the opponent's moves.
    name : str, optional
        A label, and no part of equality.

    Examples
    --------
    This one defects for ever once the opponent has defected:

    >>> import reactive_core as rc
    >>> rows = [(0, "C", 0, "C"), (0, "D", 1, "D"), (1, "C", 1, "D"), (1, "D", 1, "D")]
    >>> grudger = rc.FSM(initial_state=0, transitions=rows)
    >>> round(rc.stationary(grudger, "always_defect", rounds=10)["cooperation"], 3)
    0.1
    """

    kind: ClassVar[str] = "fsm"
    p0: float = 1.0
    initial_state: int
    transitions: Sequence[Sequence[int | str] | Mapping[str, int | str]]

    def _checked(self) -> dict[str, object]:
        p0 = checks.probability(self.p0, "p0")
        initial_state = checks.whole(self.initial_state, "initial_state")
        if not (checks.is_list(self.transitions) or isinstance(self.transitions, Iterator)):
            detail = f"needs a list of rows, not {checks.shown(self.transitions)}"
            raise refuse(detail, "transitions")
        rows, faults = [], Faults()
        for i, given in enumerate(self.transitions):
            try:
                rows.append(_transition(given))
            except InputError as error:
                faults.note(error, "transitions", i)
        faults.check()

        place: dict[tuple[int, str], int] = {}
        for i, row in enumerate(rows):
            if (earlier := place.setdefault(row[:2], i)) != i:
                doubled = f"state {row.state} already has a transition after {row.opponent}"
                faults.add(f"{doubled}, at index {earlier}", "transitions", i)
        states = dict.fromkeys(row.state for row in rows)
        _check_states(len(states))
        for state in states:
            for move in _MOVES:
                if (state, move) not in place:
                    faults.add(f"state {state} has no transition after {move}", "transitions")
        if initial_state not in states:
            faults.add(f"state {initial_state} has no transitions", "initial_state")
        next_states = [row.next_state for row in rows]
        for state in sorted(set(next_states) - states.keys() - {initial_state}):
            path = "transitions", next_states.index(state), "next_state"
            faults.add(f"state {state} has no transitions", *path)
        faults.check()
        return {"p0": p0, "initial_state": initial_state, "transitions": tuple(rows)}

    def _compile(self) -> MooreMachine:
        rows = {row[:2]: row[2:] for row in cast("Sequence[Transition]", self.transitions)}
        # A state of the Moore machine is a state of the FSM with the move made on entering it.
        index = {entered: i + 1 for i, entered in enumerate(dict.fromkeys(rows.values()))}
        labels = [self.initial_state, *(state for state, _ in index)]
        by_opponent = np.array([index[rows[state, move]] for state in labels for move in _MOVES])
        successors = by_opponent.reshape(-1, 2).take([0, 1, 0, 1], axis=1)
        cooperate = np.array([self.p0, *(move == "C" for _, move in index)])
        return MooreMachine(Transitions.deterministic(successors), cooperate[:, None])


@dataclass(frozen=True, kw_only=True)
class HMM(Strategy):
    """A hidden Markov model: after round one it moves its state, then plays by `cooperate`.

    Parameters
    ----------
    p0 : float
        The probability of cooperating in round one.
    initial_state : int
        The hidden state that it starts in. States are numbered from 0.
    after_c, after_d : square matrix of float
        `after_c[i][j]` is the probability of moving from state i to j after the opponent's C,
        and `after_d[i][j]` after its D. Rows that miss 1 only by rounding to four decimals are
        normalised, and results then warn.
    cooperate : sequence of float
        Each state's probability of cooperating.
    name : str, optional
        A label, and no part of equality.

    Examples
    --------
    This one is angered by half of all defections, and calmed by three cooperations in ten:

    >>> import reactive_core as rc
    >>> moody = rc.HMM(
    ...     initial_state=0,
    ...     after_c=[[1, 0], [0.3, 0.7]],
    ...     after_d=[[0.5, 0.5], [0, 1]],
    ...     cooperate=[1, 0.1],
    ... )
    >>> round(rc.stationary(moody, "always_defect")["cooperation"], 3)
    0.1
    """

    kind: ClassVar[str] = "hmm"
    p0: float = 1.0
    initial_state: int
    after_c: Sequence[Sequence[float]]
    after_d: Sequence[Sequence[float]]
    cooperate: Sequence[float]

    def _checked(self) -> dict[str, object]:
        cooperate = checked_cooperate(self.cooperate)
        states = len(cooperate)
        checked: dict[str, object] = {
            "p0": checks.probability(self.p0, "p0"),
            "initial_state": checks.whole(self.initial_state, "initial_state", least=0),
            "cooperate": cooperate,
        }
        faults = Faults()
        if self.initial_state >= states:
            faults.add(
                f"there is no state {self.initial_state}; the states are 0 to {states - 1}",
                "initial_state",
            )
        for key in "after_c", "after_d":
            with faults.under(key):
                checked[key] = _stochastic_rows(getattr(self, key), states)
        faults.check()
        return checked

    @property
    def _warnings(self) -> tuple[str, ...]:
        miss = abs(np.sum([self.after_c, self.after_d], axis=2) - 1).max()
        if miss < 1e-12:
            return ()
        return (f"rows of the HMM missed a sum of 1 by up to {miss:.2g} and were normalised",)

    def _compile(self) -> MooreMachine:
        matrices = np.array([self.after_c, self.after_d])
        matrices /= matrices.sum(axis=2, keepdims=True)
        hidden = [self.initial_state, *range(len(self.cooperate))]
        rows = matrices[[0, 1, 0, 1]][:, hidden].transpose(1, 0, 2).reshape(4 * len(hidden), -1)
        row, target = np.nonzero(rows)
        transitions = Transitions(
            np.searchsorted(row, np.arange(len(rows) + 1)), target + 1, rows[row, target]
        )
        return MooreMachine(transitions, np.array([self.p0, *self.cooperate])[:, None])


def _stochastic_rows(rows: Sequence[Sequence[float]], states: int) -> tuple[tuple[float, ...], ...]:
    """Validate a square matrix whose rows add up to 1 within rounding, and return it as tuples."""
    if not checks.is_list(rows) or len(rows) != states:
        raise refuse(f"needs {states} rows, one for each entry of cooperate")
    checked, faults = [], Faults()
    for i, given in enumerate(rows):
        with faults.under(i):
            row = checks.probabilities(given, shape=(states,))
            # A few entries may have been rounded to zero, but hardly all the zeros of a long row.
            if abs(row.sum() - 1) > _ROUNDING * min(states, int(np.count_nonzero(row)) + 20):
                raise refuse(f"the row sums to {row.sum():.6g}, not 1")
            checked.append(tuple(row.tolist()))
    faults.check()
    return tuple(checked)
