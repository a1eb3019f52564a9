"""Exact conversion from and to the players of the Axelrod library, which is imported on first use.

A player is recognised by the very function that chooses its moves. Its ancestry and its declared
memory depth prove nothing: subclasses and transformers replace that function.
"""

from __future__ import annotations

import copy
import importlib
import itertools
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from types import ModuleType, SimpleNamespace
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import Game, PayoffsLike, as_game
from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.forms import StrategyLike, as_strategy
from reactive_core.model.strategies.lookup import Lookup, lookup_from_tables
from reactive_core.model.strategies.machines import FSM, HMM
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive
from reactive_core.played.answer_reading import Turn, start_each
from reactive_core.played.player import MoveFunction, Player, Starter
from reactive_core.played.policies import BlackBox, PolicyPlayer, policy_tables
from reactive_core.support import checks
from reactive_core.support.arrays import Bools, Ints
from reactive_core.support.errors import InputError, refuse

TheirPlayer: TypeAlias = Any
"""An `axelrod.Player`. That library has no types."""

_MAX_LIVE_COPIES = 32
"""Each seat needs its own copy of a player, and one that holds a network can take 50 MB."""

# Players whose code keeps no state and reads only this many past rounds.
_WINDOWS = {
    0: "Cooperator Defector Random",
    1: "ALLCorALLD Alternator AntiTitForTat Bully Desperate FirstByGrofman Hopeless NaiveProber "
    "SuspiciousTitForTat TitForTat Willing WinStayLoseShift",
    2: "SlowTitForTwoTats2 TitFor2Tats TwoTitsForTat",
    3: "HardTitFor2Tats HardTitForTat",
}

# Players that are small machines: the move of each state, then where C and D lead from it.
_MACHINES = {
    "Grudger": ("CD", [(0, 1), (1, 1)]),
    "EasyGo": ("DC", [(0, 1), (1, 1)]),
    "OppositeGrudger": ("DC", [(1, 0), (1, 1)]),
    "FoolMeOnce": ("CCD", [(0, 1), (1, 2), (2, 2)]),
    "SpitefulTitForTat": ("CDD", [(0, 1), (0, 2), (2, 2)]),
}


def axelrod() -> ModuleType:
    """Import and return the Axelrod library, or raise an ImportError with advice."""
    try:
        return importlib.import_module("axelrod")
    except ImportError:
        raise ImportError(
            "this needs Axelrod: install the extra, as in pip install '.[axelrod]'"
        ) from None


def is_player(candidate: object) -> bool:
    """Return whether this is an instance of `axelrod.Player`, without importing Axelrod."""
    return "axelrod" in sys.modules and isinstance(candidate, axelrod().Player)


def ready_copy(
    player: TheirPlayer, game: Game, length: float = -1, noise: float = 0
) -> TheirPlayer:
    """Return a copy of the player, reset and told the match's game, length and noise."""
    fresh = copy.copy(player)
    fresh.reset()
    fresh.set_match_attributes(length=length, game=_game(game), noise=noise)
    return fresh


@cache
def _game(game: Game) -> object:
    return axelrod().Game(r=game.cc, s=game.cd, t=game.dc, p=game.dd)


def _probability(answer: SupportsFloat | str) -> float:
    """Return the probability of C for one of Axelrod's actions, a letter or a number."""
    return float(str(answer) == "C") if str(answer) in ("C", "D") else float(answer)


def _memory_one(player: TheirPlayer) -> Strategy:
    """Convert a `MemoryOnePlayer` by reading its four probabilities and its first move."""
    outcomes = itertools.product(axelrod().Action, repeat=2)
    return MemoryOne(
        p0=_probability(player._initial), p=[player._four_vector[key] for key in outcomes]
    )


def _lookup(player: TheirPlayer) -> Strategy:
    """Convert a `LookerUp` or a `Gambler` by reading its table."""
    table = player._lookup
    depths = table.player_depth, table.op_depth, table.op_openings_depth
    keys = itertools.product(*(itertools.product(axelrod().Action, repeat=n) for n in depths))
    return Lookup(
        own_depth=depths[0],
        opponent_depth=depths[1],
        opening_depth=depths[2],
        table=[_probability(table.get(*key)) for key in keys],
        initial_moves="".join(map(str, player._initial_actions_pool)),
    )


def _fsm(player: TheirPlayer) -> Strategy:
    rows = player.fsm.transitions()
    return FSM(
        p0=_probability(player.initial_action), initial_state=player.fsm.state, transitions=rows
    )


def _hmm(player: TheirPlayer) -> Strategy:
    hmm = player.hmm
    return HMM(
        p0=_probability(player.initial_action),
        initial_state=hmm.state,
        after_c=hmm.transitions_C,
        after_d=hmm.transitions_D,
        cooperate=hmm.emission_probabilities,
    )


def _machine(moves: str, successors: list[tuple[int, int]], _: object = None) -> Strategy:
    """Build an `FSM` from each state's move and its successors after the opponent's C and D."""
    rows = [
        (state, opponent, following, moves[following])
        for state, pair in enumerate(successors)
        for opponent, following in zip("CD", pair, strict=True)
    ]
    return FSM(p0=_probability(moves[0]), initial_state=0, transitions=rows)


def _cycler(player: TheirPlayer) -> Strategy:
    """Convert a `Cycler` to a machine with one state for each move of its cycle."""
    length = len(player.cycle)
    return _machine(player.cycle, [((i + 1) % length,) * 2 for i in range(length)])


def _windowed(depth: int, player: TheirPlayer) -> Strategy:
    """Convert a player that reads only the last `depth` rounds, by asking it about every history.

    Its random generator is replaced by one that returns the probability instead of drawing a move.
    """
    axl = axelrod()
    player._random = SimpleNamespace(random_choice=lambda p=0.5: p)

    def policy(*history: Bools) -> float:
        moves, opponent_moves = (
            [axl.Action.C if c else axl.Action.D for c in row] for row in history
        )
        opponent = axl.Player()
        player.history.reset()
        player.history.extend(moves, opponent_moves)
        opponent.history.extend(opponent_moves, moves)
        return _probability(player.strategy(opponent))

    table = lookup_from_tables(policy_tables(PolicyPlayer(BlackBox(policy)), max(depth, 1)))
    if depth > 1 or not table.initial_tables:
        return table
    p0, (cc, cd, dc, dd) = table.initial_tables[0][0], table.table
    return (
        Reactive(p0=p0, p_c=cc, p_d=cd) if (cc, cd) == (dc, dd) else MemoryOne(p0=p0, p=table.table)
    )


@cache
def _converters() -> dict[object, Callable[[TheirPlayer], Strategy]]:
    """Return the converter for each `strategy` function of Axelrod's that is recognised."""
    from reactive_core.played.axelrod_player import ExactPlayer

    by_name: dict[str, Callable[[TheirPlayer], Strategy]] = {
        "MemoryOnePlayer": _memory_one,
        "MemoryTwoPlayer": partial(_windowed, 2),
        "LookerUp": _lookup,
        "Gambler": _lookup,
        "FSMPlayer": _fsm,
        "HMMPlayer": _hmm,
        "Cycler": _cycler,
    }
    by_name |= {
        n: partial(_windowed, depth) for depth, names in _WINDOWS.items() for n in names.split()
    }
    by_name |= {name: partial(_machine, *machine) for name, machine in _MACHINES.items()}
    by_function = {getattr(axelrod(), name).strategy: convert for name, convert in by_name.items()}
    return by_function | {ExactPlayer.strategy: lambda player: player.exact}


def exact_form(player: TheirPlayer, game: Game) -> Strategy | None:
    """Return an Axelrod player as an exact strategy, or None if its rule is not recognised.

    A player whose rule changes with the length or the noise of the match also gives None.
    """
    axl = axelrod()
    convert = _converters().get(getattr(player.strategy, "__func__", player.strategy))
    plain_history = type(player).update_history is axl.Player.update_history
    if convert is None or not plain_history or type(player.history) is not axl.History:
        return None
    try:
        strategy, in_other_match = (
            convert(ready_copy(player, game, *match)) for match in ((), (200, 0.1))
        )
    except InputError:
        raise
    except ValueError as error:
        raise refuse(f"Axelrod cannot set up {player!r} for the payoffs {list(game)}") from error
    return replace(strategy, name=str(player)) if strategy == in_other_match else None


def from_axelrod(player: TheirPlayer, /, *, payoffs: PayoffsLike = "prisoners_dilemma") -> Strategy:
    """Return the exact strategy that an Axelrod player plays, or raise a ValueError.

    Parameters
    ----------
    player : axelrod.Player
        A player, or its class. It is recognised by the function that chooses its moves, so a
        subclass with logic of its own is refused. `sample_means` and `tournament` take any player.
    payoffs : str, sequence or mapping
        Written as for `reactive_means`. It matters to the players that derive their numbers from
        the game, as ZDExtort2 does.

    Returns
    -------
    Strategy
        A `Reactive`, `MemoryOne`, `Lookup`, `FSM` or `HMM`, named after the player. A player from
        `to_axelrod` gives its strategy back, of whatever kind.

    Examples
    --------
    >>> import axelrod as axl
    >>> import reactive_core as rc
    >>> rc.from_axelrod(axl.TitForTat())
    Reactive(name='Tit For Tat', p0=1.0, p_c=1.0, p_d=0.0)
    """
    if isinstance(player, type) and issubclass(player, axelrod().Player):
        player = player()
    if not isinstance(player, axelrod().Player):
        raise refuse(f"{checks.shown(player)} is not an Axelrod player")
    if strategy := exact_form(player, as_game(payoffs)):
        return strategy
    raise refuse(
        f"{player!r} plays by code of its own, which has no exact form here; "
        "sample it with sample_means, or enter it in a tournament as it is"
    )


def to_axelrod(strategy: StrategyLike, /) -> TheirPlayer:
    """Return an Axelrod player that plays this strategy.

    Parameters
    ----------
    strategy : strategy
        One strategy, in any form that `as_strategy` reads.

    Returns
    -------
    axelrod.Player
        It bears the strategy's name. Axelrod tells players apart by name, so a strategy without one
        is named after its numbers.

    Examples
    --------
    >>> import axelrod as axl
    >>> import reactive_core as rc
    >>> axl.Match((rc.to_axelrod("grim"), axl.Alternator()), turns=4, seed=0).play()
    [(C, C), (C, D), (D, C), (D, D)]
    """
    axelrod()
    from reactive_core.played.axelrod_player import ExactPlayer

    return ExactPlayer(as_strategy(strategy))


class AxelrodPlayer(Player):
    """The `Player` that runs one of Axelrod's players, with a fresh copy for each seat."""

    def __init__(self, original: TheirPlayer) -> None:
        self._original, self.name = original, str(original)

    @property
    def identity(self) -> tuple[int, ...]:
        """A key that is equal for entrants which wrap the same Axelrod object."""
        return (id(self._original),)

    def exact_form(self, game: Game) -> Strategy | None:
        """Return the player as an exact strategy, or None if its rule is not recognised."""
        return exact_form(self._original, game)

    @property
    def max_seats(self) -> int:
        """The number of copies that may exist at once, which is limited to save memory."""
        return _MAX_LIVE_COPIES

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Start one seeded copy for each match, and return their move function."""
        return self.starter(matches, conditions, rng)(np.arange(matches))

    def starter(self, seats: int, conditions: Conditions, rng: np.random.Generator) -> Starter:
        """Draw a seed for each seat, and return the function that starts any subset of them."""
        seeds = rng.integers(2**32, size=seats)
        return lambda chosen: self._seeded_move_function(seeds[chosen], conditions)

    def _seeded_move_function(self, seeds: Ints, conditions: Conditions) -> MoveFunction:
        """Return the move function of one new copy of the player for each seed."""
        axl = axelrod()
        actions = axl.Action.D, axl.Action.C
        length = conditions.rounds or math.inf
        name = f"the player {self.name!r}"

        def start(seed: int) -> tuple[TheirPlayer, TheirPlayer]:
            player = ready_copy(self._original, conditions.game, length, conditions.noise)
            player.set_seed(seed)
            opponent = axl.Player()
            opponent.set_match_attributes(length, _game(conditions.game), conditions.noise)
            return player, opponent

        players = start_each(name, map(start, seeds.tolist()))

        def answers(own: Bools, other: Bools) -> Iterator[object]:
            last = np.hstack([own[:, -1:], other[:, -1:]]).tolist()
            for (player, opponent), moves in zip(players, last, strict=True):
                if moves:
                    player.update_history(actions[moves[0]], actions[moves[1]])
                    opponent.update_history(actions[moves[1]], actions[moves[0]])
                answer = player.strategy(opponent)
                yield answer is actions[1] if isinstance(answer, axl.Action) else answer

        return lambda own, other: Turn(name, own, other).one_by_one(answers(own, other))
