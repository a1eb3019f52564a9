"""Store many strategies as arrays, so that those with equal transitions are evaluated together.

Each strategy is a Moore machine (see `moore`): transitions between states, and a probability of
cooperating in each state. The strategies of a `StrategyArray` are its *members*, and those that
share their transitions form a `Group`. A *triple* is a reactive strategy written as (p0, p_c, p_d).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from reactive_core.model.strategies.base import Strategy, compiled, strategy_warnings
from reactive_core.model.strategies.forms import (
    StrategyLike,
    as_strategy,
    not_a_triple,
    q_table_hint,
)
from reactive_core.model.strategies.lookup import memory_two_hint
from reactive_core.model.strategies.memory_one import (
    MEMORY_ONE_TRANSITIONS,
    REACTIVE_TRANSITIONS,
    MemoryOne,
    Reactive,
)
from reactive_core.model.strategies.moore import Transitions
from reactive_core.model.strategy_rows import as_frame, read_frame_forms
from reactive_core.support import checks
from reactive_core.support.arrays import Bools, Floats, Ints, as_array, is_tensor
from reactive_core.support.errors import Faults, InputError, TooLargeError, refuse, within
from reactive_core.support.naming import member_warnings


@dataclass(frozen=True, eq=False)
class MemoryOneBatch:
    """Many memory-one strategies as one array. Accepted wherever a list of them is.

    Parameters
    ----------
    vectors : array of shape (n, 5)
        A row for each strategy, with its probabilities of C in round one (p0), and after CC, CD,
        DC and DD, own move first. `from_vectors` reads other orders, and logits.

    Examples
    --------
    Win-Stay, Lose-Shift and Grim:

    >>> import reactive_core as rc
    >>> batch = rc.MemoryOneBatch([[1, 1, 0, 0, 1], [1, 1, 0, 0, 0]])
    >>> rc.pair_metrics(batch, "always_defect")["score"].round(3).tolist()
    [0.5, 1.0]
    """

    vectors: Floats

    def __post_init__(self) -> None:
        vectors = checks.numbers(self.vectors, "vectors")
        check_vectors(vectors)
        object.__setattr__(self, "vectors", checks.probabilities(vectors, "vectors"))

    def __len__(self) -> int:
        return len(self.vectors)


def check_vectors(vectors: Floats) -> None:
    """Refuse an array of memory-one vectors unless its shape is (n, 5)."""
    if (shape := vectors.shape)[1:] != (5,):
        hint = q_table_hint(shape) or memory_two_hint(shape)
        raise refuse(f"needs the shape (n, 5), not {shape}{hint}", "vectors")


StrategiesLike: TypeAlias = "Iterable[StrategyLike] | Floats | MemoryOneBatch | StrategyArray"


class Group(NamedTuple):
    """The members of a `StrategyArray` that share their transitions."""

    members: Ints
    """(strategy,): their indices in the array, in ascending order."""
    transitions: Transitions
    cooperate: Floats
    """(state, strategy): the probabilities of C."""
    reactive: bool
    """Whether they were given as reactive, and so have closed forms."""

    def subset(self, positions: slice | Ints) -> Group:
        """Return the group with only the members at these positions, keeping their indices."""
        return self._replace(
            members=self.members[positions], cooperate=self.cooperate[:, positions]
        )


@dataclass(frozen=True, eq=False)
class StrategyArray:
    """A list of strategies, its `members`, stored group by group."""

    groups: Sequence[Group]
    names: Mapping[int, str]
    notes: Mapping[int, tuple[str, ...]]
    """The warnings of individual members, by index."""
    remarks: tuple[str, ...] = ()
    """Warnings about what was skipped or assumed in the table that the members came from."""
    objects: Mapping[int, Strategy] = field(default_factory=dict)
    """The members as they were given, except those that came as rows of numbers."""

    def __len__(self) -> int:
        return sum(len(group.members) for group in self.groups)

    @classmethod
    def stacked(
        cls, transitions: Transitions, cooperate: Floats, *, reactive: bool = False
    ) -> StrategyArray:
        """Build an array of strategies that share `transitions`, from (state, strategy) values.

        `cooperate` holds each strategy's probability of C in each state.
        """
        return cls([Group(np.arange(cooperate.shape[1]), transitions, cooperate, reactive)], {}, {})

    @classmethod
    def from_triples(cls, p0_pc_pd: Floats) -> StrategyArray:
        """Build an array of reactive strategies from the rows p0, p_c and p_d, (3, strategy)."""
        return cls.stacked(REACTIVE_TRANSITIONS, p0_pc_pd, reactive=True)

    @classmethod
    def from_product(cls, openings: Floats, p_c: Floats, p_d: Floats) -> StrategyArray:
        """Build the reactive strategies that combine each opening p0 with each pair (p_c, p_d).

        All pairs come with the first opening, then with the second, and so on.
        """
        return cls.from_triples(
            np.stack(np.broadcast_arrays(openings[:, None], p_c, p_d)).reshape(3, -1)
        )

    @classmethod
    def joined(cls, arrays: Sequence[StrategyArray]) -> StrategyArray:
        """Concatenate several arrays into one, dropping their names and notes."""
        starts = np.cumsum([0, *map(len, arrays)])
        groups = [
            group._replace(members=group.members + start)
            for array, start in zip(arrays, starts, strict=False)
            for group in array.groups
        ]
        return cls(groups, {}, {})

    @classmethod
    def from_one(cls, strategy: Strategy) -> StrategyArray:
        """Build an array that holds a single strategy."""
        group = Group(np.arange(1), *compiled(strategy), isinstance(strategy, Reactive))
        return cls._from_objects([group], {0: strategy})

    @classmethod
    def from_many(cls, strategies: object) -> StrategyArray:
        """Read a list, an (n, 3) array, a batch or a data frame of strategies into an array.

        A single strategy is refused with an `InputError`, and so is any malformed member.
        """
        if isinstance(strategies, StrategyArray):
            return strategies
        if isinstance(strategies, MemoryOneBatch):
            return cls.stacked(MEMORY_ONE_TRANSITIONS, strategies.vectors.T)
        if not is_single(strategies) and (frame := as_frame(strategies)):
            remarks: list[str] = []
            return replace(cls._from_list(read_frame_forms(frame, remarks)), remarks=tuple(remarks))
        if not isinstance(strategies, Iterable) or is_single(strategies):
            raise refuse(f"needs a list of strategies, not {checks.shown(strategies)}")
        if hasattr(strategies, "__array__") and as_array(strategies).ndim == 2:
            triples = checks.numbers(strategies)
            if triples.shape[1] != 3:
                raise InputError([not_a_triple(triples.shape[1]).at(0)])
            return cls.from_triples(checks.probabilities(triples).T)
        return cls._from_list(list(strategies))

    @classmethod
    def _from_list(cls, forms: list[StrategyLike]) -> StrategyArray:
        """Read each form in a list, and group the strategies by their transitions."""
        places, triples = _sound_triples(forms)
        others, faults = {}, Faults()
        for i in np.delete(np.arange(len(forms)), places).tolist():
            try:
                others[i] = as_strategy(forms[i])
            except InputError as error:
                faults.note(error, i)
            except TooLargeError as error:
                raise error.at(i) from None
        faults.check()

        by_transitions: dict[Transitions | None, list[int]] = {None: []}
        for i, strategy in others.items():
            transitions = None if isinstance(strategy, Reactive) else compiled(strategy).transitions
            by_transitions.setdefault(transitions, []).append(i)
        groups = []
        for transitions, members in by_transitions.items():
            probabilities = [compiled(others[i]).cooperate for i in members]
            if transitions is None:
                members, probabilities = places + members, [triples.T, *probabilities]
            if members:
                order = np.argsort(members, kind="stable")
                stack = np.concatenate(probabilities, axis=1).take(order, axis=1)
                group = Group(
                    np.array(members)[order],
                    transitions or REACTIVE_TRANSITIONS,
                    stack,
                    not transitions,
                )
                groups.append(group)
        return cls._from_objects(groups, others)

    @classmethod
    def _from_objects(cls, groups: list[Group], objects: dict[int, Strategy]) -> StrategyArray:
        """Build an array from its groups, taking names and warnings from the strategy objects."""
        names = {i: s.name for i, s in objects.items() if s.name is not None}
        notes = {i: texts for i, s in objects.items() if (texts := strategy_warnings(s))}
        return cls(groups, names, notes, objects=objects)

    @classmethod
    def from_argument(cls, strategies: object, argument: str) -> tuple[StrategyArray, bool]:
        """Read one strategy or many, and return the array and whether it was a single one.

        Errors are reported under the name `argument`.
        """
        with within(argument):
            if is_single(strategies):
                return cls.from_one(as_strategy(cast(StrategyLike, strategies))), True
            return cls.from_many(strategies), False

    @cached_property
    def places(self) -> Ints:
        """Each member's group index and its position in that group, with shape (2, members)."""
        places = np.empty((2, len(self)), dtype=np.intp)
        for g, group in enumerate(self.groups):
            places[0, group.members] = g
            places[1, group.members] = np.arange(len(group.members))
        return places

    @cached_property
    def fewest_states(self) -> int:
        """The number of states of the smallest machine."""
        return min(group.transitions.states for group in self.groups)

    @cached_property
    def is_deterministic(self) -> Bools:
        """Whether each member's moves and transitions are all certain, with shape (members,)."""
        certain = np.zeros(len(self), dtype=bool)
        for group in self.groups:
            if group.transitions.branching == 1:
                is_zero_or_one = group.cooperate == group.cooperate.astype(bool)
                certain[group.members] = is_zero_or_one.all(axis=0)
        return certain

    def strategies(self) -> list[Strategy]:
        """Return the members as a list of `Strategy` objects, in order."""
        found = dict(self.objects)
        for group in self.groups:
            for i, (p0, *p) in zip(group.members.tolist(), group.cooperate.T.tolist(), strict=True):
                if i not in found:
                    found[i] = as_strategy([p0, *p]) if group.reactive else MemoryOne(p0=p0, p=p)
        return [found[i] for i in range(len(self))]

    def listed_names(self) -> tuple[str | None, ...] | None:
        """Return each member's name in order, or None if no member has one."""
        return tuple(map(self.names.get, range(len(self)))) if self.names else None

    def subset(self, members: Ints) -> StrategyArray:
        """Return the members at these indices as a new array, without names or notes."""
        group, position = self.places[:, members]
        order = np.argsort(group, kind="stable")
        bounds = np.flatnonzero(np.diff(group[order], prepend=-1, append=-1))
        groups = []
        for start, stop in pairwise(bounds.tolist()):
            chosen = order[start:stop]
            whole = self.groups[group[chosen[0]]]
            cooperate = whole.cooperate[:, position[chosen]]
            groups.append(Group(chosen, whole.transitions, cooperate, whole.reactive))
        return StrategyArray(groups, {}, {})

    def laid_out(self, members: Ints) -> tuple[Transitions, Floats, Ints]:
        """Combine these members into one machine, with a separate set of states for each.

        Returns its transitions, each state's probability of C, and each member's start state. A
        member that is listed twice is included once.
        """
        distinct, index = np.unique(members, return_inverse=True)
        places = self.places[:, distinct].T.tolist()
        transitions, starts = Transitions.side_by_side(
            [self.groups[g].transitions for g, _ in places]
        )
        cooperate = np.concatenate(
            [self.groups[g].cooperate[:, position] for g, position in places]
        )
        return transitions, cooperate, starts[index]

    def warnings(self, role: str) -> tuple[str, ...]:
        """Return the members' warnings, in which each is called a `role`, such as "opponent"."""
        return member_warnings(role, len(self), self.names, self.notes, self.remarks)


def _sound_triples(forms: list[StrategyLike]) -> tuple[list[int], Floats]:
    """Return the indices of the plain triples among `forms`, and their values as an (n, 3) array.

    They are validated together for speed. If any is invalid, none is returned.
    """
    places = [i for i, form in enumerate(forms) if type(form) in (list, tuple, np.ndarray)]
    try:
        return places, checks.probabilities([forms[i] for i in places], shape=(len(places), 3))
    except InputError:
        return [], np.empty((0, 3))


def is_single(strategies: object) -> bool:
    """Return whether the argument is meant as one strategy rather than a collection of them."""
    if hasattr(strategies, "columns"):  # A data frame.
        return False
    if isinstance(strategies := checks.by_label(strategies), list | tuple):
        first = strategies[0] if strategies else None
        return isinstance(first, Real) or (is_tensor(first) and not as_array(first).ndim)
    if isinstance(strategies, Strategy | str | Mapping):
        return True
    if hasattr(strategies, "__array__"):
        array = as_array(strategies)
        return array.ndim == 0 or (array.ndim == 1 and array.dtype.kind in "biuf")
    return not isinstance(strategies, Iterable | MemoryOneBatch | StrategyArray)


def count_states(strategies: StrategyArray) -> Ints:
    """Return the number of states in each strategy's machine."""
    by_group = np.array([group.transitions.states for group in strategies.groups])
    return np.asarray(by_group[strategies.places[0]])
