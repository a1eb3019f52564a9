"""Which states of a strategy's machine hold the chances that are written in its fields."""

from __future__ import annotations

from typing import TypeAlias

from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy, compiled
from reactive_core.model.strategies.lookup import Lookup
from reactive_core.model.strategies.machines import HMM
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive

Place: TypeAlias = int | range | tuple[range, ...]
"""The state of a single chance, the states of a list, or those of each list in a list."""

Layout: TypeAlias = tuple[tuple[str, Place], ...]

REACTIVE: Layout = ("p0", 0), ("p_c", 1), ("p_d", 2)
MEMORY_ONE: Layout = ("p0", 0), ("p", range(1, 5))


def layout(strategy: Strategy) -> Layout:
    """An FSM's moves and a table's `initial_moves` are letters, and so no chances."""
    states = compiled(strategy).transitions.states
    match strategy:
        case Reactive():
            return REACTIVE
        case MemoryOne():
            return MEMORY_ONE
        case Lookup(table=table, initial_tables=tables):
            main = "table", range(states - len(table), states)
            if tables is None:
                return (main,)
            opening = (range((4**t - 1) // 3, (4 ** (t + 1) - 1) // 3) for t in range(len(tables)))
            return main, ("initial_tables", tuple(opening))
        case HMM():
            return ("p0", 0), ("cooperate", range(1, states))
        case Automaton():
            return (("cooperate", range(states)),)
    return (("p0", 0),)


def states_of(fields: Layout) -> list[int]:
    runs = (run for _, place in fields for run in (place if isinstance(place, tuple) else [place]))
    return [state for run in runs for state in (run if isinstance(run, range) else [run])]
