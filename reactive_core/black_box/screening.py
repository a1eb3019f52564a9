"""Refuse a player that would be judged wrongly, by asking it about a few fixed matches first.

Matches are played side by side, so a player that remembers its earlier calls would mix them up.
It is asked about the matches one after the other, and then side by side. A player that keeps
nothing answers alike each time or, if it tosses its own coins, alike on average.

A player that compares its booleans with "D" never finds one. It shows itself by giving the same
answers in all the matches, and different ones once their moves are letters.

A batched player must answer for each match by itself. Its answers to some matches are compared in
two batches whose other matches differ.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import ClassVar, Protocol, TypeAlias

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.answers import ROUNDING
from reactive_core.black_box.player import Mover, Player
from reactive_core.conditions import Conditions
from reactive_core.errors import Code, InputError, refuse

Ask: TypeAlias = Callable[[Bools], Floats]
"""From some matches' moves, (seat, match, round), to the player's chances, (match, round)."""
Check: TypeAlias = Callable[["CodePlayer", Bools, np.random.Generator], str | None]
"""Gives the player's fault, if those moves show one."""

FEW_ROUNDS = 12
_ROUNDS_FOR_MEMORY, _MOST_ROUNDS = 40, 1000
_REPEATS, _MOST_REPLAYS = 24, 1000
_SIGMAS = 7
_DIFFERENT = 1e3 * ROUNDING
_DIFFERENT_IN_A_BATCH = 0.01
"""A network in half precision rounds differently in a batch of another size."""
# The chances of C in each match. The first is all C, to be seen before any grudge has begun.
_COOPERATION_BY_MATCH = 1, 1, 0.95, 0.8, 0.5, 0.5, 0.2, 0


class Options(Protocol):
    """What a `BlackBox` and an `Agent` both say of how their code is called."""

    @property
    def name(self) -> str | None: ...
    @property
    def batched(self) -> bool: ...
    @property
    def logits(self) -> bool: ...
    @property
    def letters(self) -> bool: ...


class CodePlayer(Player):
    """A Python policy or agent, which is called directly and so can be screened."""

    state_belongs_in: ClassVar[str]

    def __init__(self, options: Options, described: str, code: tuple[object, ...]) -> None:
        """`described` is what messages call it, and `code` are the user's functions."""
        self.name, self.options, self.described, self._code = options.name, options, described, code

    @abstractmethod
    def start(self, matches: int, rng: np.random.Generator) -> Mover:
        """Start that many matches and return its mover. Such code is not told the conditions."""

    @abstractmethod
    def with_letters(self) -> list[CodePlayer]:
        """The same code, in each way that it can be given letters."""

    @abstractmethod
    def copied(self) -> CodePlayer:
        """A player with a deep copy of the code. Not all code can be copied."""

    @property
    def batched(self) -> bool:
        return self.options.batched

    @property
    def identity(self) -> tuple[int, ...]:
        # A bound method is a new object each time that it is looked up.
        parts = (getattr(f, key, f) for f in self._code for key in ("__self__", "__func__"))
        return (*map(id, parts), self.batched, self.options.logits, self.options.letters)

    def mover(self, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
        return self.start(matches, rng)

    def screen(self, rounds: int, any_opponent: bool) -> None:
        """A batched player may keep what it likes during a batch, but must start each afresh."""
        tested, rng, moves = _copy_or_itself(self), np.random.default_rng(0), _fixed_matches(rounds)

        def first_fault() -> str | None:
            checks = _memory_fault, _batch_fault, _letters_fault
            return next(filter(None, (check(tested, moves, rng) for check in checks)), None)

        try:
            fault = first_fault()
        except InputError:
            # Its own moves here were made up, so it may never meet them. Let it choose.
            try:
                _in_turn(tested, rng, moves, choosing=True)
                fault = first_fault()
            except InputError:
                if any_opponent:
                    raise
                return
        if fault:
            raise refuse(f"{self.described} {fault}", code=Code.PLAYER_FAILED)

    @contextmanager
    def watched(self, mover: Mover, rounds: int) -> Iterator[Mover]:
        """A batched player may keep a state that it never resets, so it is checked afterwards."""
        if not self.batched:
            yield mover
            return
        varied = False

        def move(own: Bools, other: Bools) -> Floats:
            nonlocal varied
            chances = mover(own, other)
            varied = varied or _varies(chances)
            return chances

        yield move
        _check(_batch_fault, _copy_or_itself(self), rounds)
        if not varied:
            _copy_or_itself(self).check_reads_booleans(rounds)

    def check_reads_booleans(self, rounds: int) -> None:
        _check(_letters_fault, self, rounds)


def _copy_or_itself(player: CodePlayer) -> CodePlayer:
    """A copy where that can be, so that the questions leave no trace in the user's object."""
    with suppress(Exception):
        return player.copied()
    return player


def _check(find_fault: Check, player: CodePlayer, rounds: int) -> None:
    """Make one check alone. A player that fails in the fixed matches passes it."""
    fault = None
    with suppress(InputError):
        fault = find_fault(player, _fixed_matches(rounds), np.random.default_rng(0))
    if fault:
        raise refuse(f"{player.described} {fault}", code=Code.PLAYER_FAILED)


def _batch_fault(player: CodePlayer, moves: Bools, rng: np.random.Generator) -> str | None:
    if not player.batched:
        return None
    ask, moves = partial(_side_by_side, player, rng), np.tile(moves[..., :FEW_ROUNDS], (1, 4, 1))
    # The matches that are compared keep their rows, in case the player draws its luck by the row.
    fewer, with_other_first_rows = moves[:, :3], moves[:, [-1, -1, -1, *range(3, moves.shape[1])]]
    first = ask(moves)
    for batch, rows in (fewer, slice(3)), (with_other_first_rows, slice(3, None)):
        if abs(first[rows] - ask(batch)[rows]).max() <= _DIFFERENT_IN_A_BATCH:
            continue
        pairs = [(ask(moves)[rows], ask(batch)[rows]) for _ in range(_REPEATS)]
        usual, changed = np.stack(pairs, axis=1)  # Each is (repeat, match, round).
        if any(_differ(usual.sum(axes), changed.sum(axes)) for axes in ((), (2,), (1, 2))):
            return (
                "gives answers that depend on the other matches in its batch; a match is a row, so "
                "take a softmax, a mean or a norm within each row, and put a network in eval mode"
            )
    return None


def _letters_fault(player: CodePlayer, moves: Bools, rng: np.random.Generator) -> str | None:
    if player.options.letters or _depends_on_the_moves(partial(_side_by_side, player, rng), moves):
        return None
    for variant in player.with_letters():
        with suppress(InputError):
            if _depends_on_the_moves(partial(_side_by_side, variant, rng), moves):
                return (
                    "ignores moves that are booleans, True for C, and answers to the letters C "
                    "and D; say letters=True to get those, or test the booleans"
                )
    return None


def _memory_fault(player: CodePlayer, moves: Bools, rng: np.random.Generator) -> str | None:
    if not _keeps_state(player, moves[..., :_ROUNDS_FOR_MEMORY], rng):
        return None
    return (
        "gives answers that depend on its earlier calls, and would be played in many matches at "
        f"once; keep all that it remembers in {player.state_belongs_in}, of which each match has "
        "its own"
    )


def _fixed_matches(rounds: int) -> Bools:
    """The moves of a few test matches, always the same: (seat, match, round)."""
    shape = min(rounds, _MOST_ROUNDS), 2, len(_COOPERATION_BY_MATCH)
    return (np.random.default_rng(0).random(shape) < _COOPERATION_BY_MATCH).transpose(1, 2, 0)


def _side_by_side(
    player: CodePlayer, rng: np.random.Generator, moves: Bools, choosing: bool = False
) -> Floats:
    """An `Ask`. With `choosing`, the player's own moves are overwritten by those that it makes."""
    mover, chances = player.start(moves.shape[1], rng), np.empty(moves.shape[1:])
    for t in range(moves.shape[2]):
        chances[:, t] = mover(*moves[..., :t])
        if choosing:
            moves[0, :, t] = rng.random(len(chances)) < chances[:, t]
    return chances


def _in_turn(
    player: CodePlayer, rng: np.random.Generator, moves: Bools, choosing: bool = False
) -> Floats:
    """Likewise, but one match after the other, unless the player is batched."""
    parts = np.split(moves, 1 if player.batched else moves.shape[1], axis=1)
    return np.concatenate([_side_by_side(player, rng, part, choosing) for part in parts])


def _varies(chances: Floats) -> bool:
    """Whether the chances differ between the matches, which are the first axis."""
    return bool(np.ptp(chances, axis=0).max() > ROUNDING)


def _alike(first: Floats, second: Floats) -> bool:
    return bool(abs(first - second).max() <= ROUNDING)


def _depends_on_the_moves(ask: Ask, moves: Bools) -> bool:
    """Whether its answers differ between the matches by more than its own coins explain."""
    opening = moves[..., :FEW_ROUNDS]
    first = ask(opening)
    if _alike(first, ask(opening)):
        return _varies(first) or (_varies(whole := ask(moves)) and _alike(whole, ask(moves)))
    totals = np.array([ask(opening).sum(axis=1) for _ in range(_REPEATS)])  # (repeat, match)
    means = totals.mean(axis=0)
    return _differ(totals[:, means.argmax()], totals[:, means.argmin()])


def _differ(first: Floats, second: Floats) -> bool:
    """Whether two sets of repeats, along the first axis, differ anywhere in their means."""
    variance = (first.var(axis=0, ddof=1) + second.var(axis=0, ddof=1)) / _REPEATS
    gap = abs(first.mean(axis=0) - second.mean(axis=0))
    return bool((gap > _SIGMAS * np.sqrt(variance) + _DIFFERENT).any())


def _keeps_state(player: CodePlayer, moves: Bools, rng: np.random.Generator) -> bool:
    side_by_side: Ask = partial(_side_by_side, player, rng)
    in_turn: Ask = partial(_in_turn, player, rng)
    first = in_turn(moves)
    if all(_alike(first, ask(moves)) for ask in (side_by_side, in_turn)):
        return False

    # Each is (repeat, match, round).
    apart, together = (
        np.array([ask(moves) for _ in range(_REPEATS)]) for ask in (in_turn, side_by_side)
    )
    # Round by round, match by match, and overall.
    if any(_differ(apart.sum(axes), together.sum(axes)) for axes in ((), (2,), (1, 2))):
        return True
    # A type that is drawn once a match, but kept outside the state, is the same in all of them.
    totals = together.sum(axis=2)
    if not player.batched and totals.sum(axis=1).var() > 4 * totals.var(axis=0).sum() + _DIFFERENT:
        return True
    return _never_recurs(player, rng, moves, first, apart)


def _never_recurs(
    player: CodePlayer, rng: np.random.Generator, moves: Bools, first: Floats, later: Floats
) -> bool:
    """A player that never resets is steady by now, and only its `first` answers stand out.

    So do those of one that drew a rare type at first. But that one draws it again sooner or later.
    """
    usual = np.median(later, axis=0)
    unusual = abs(np.concatenate([first[None], later]) - usual) > _DIFFERENT
    alone = unusual & (unusual.sum(axis=0) == 1)  # (repeat, match, round)
    counts = alone.sum(axis=(1, 2))
    if counts[0] < 2 + 4 * counts[1:].max():
        return False
    match = alone[0].sum(axis=1).argmax()
    again = slice(None) if player.batched else slice(match, match + 1)
    for _ in range(_MOST_REPLAYS):
        recurs = abs(_side_by_side(player, rng, moves[:, again]) - usual[again]) > _DIFFERENT
        if recurs[alone[0, again]].all():
            return False
    return True
