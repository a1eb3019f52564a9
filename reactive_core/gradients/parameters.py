"""Map the probabilities in a strategy's fields to the states of its machine.

A layout lists each field's name with its place, which is the state or states that hold it.
"""

from __future__ import annotations

from typing import TypeAlias

from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy, compiled
from reactive_core.model.strategies.lookup import Lookup
from reactive_core.model.strategies.machines import HMM
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive

Place: TypeAlias = int | range | tuple[range, ...]
"""The state of one probability, the states of a list, or those of each list in a list."""

Layout: TypeAlias = tuple[tuple[str, Place], ...]

REACTIVE: Layout = ("p0", 0), ("p_c", 1), ("p_d", 2)
MEMORY_ONE: Layout = ("p0", 0), ("p", range(1, 5))


def layout(strategy: Strategy) -> Layout:
    """Return each of a strategy's probability fields, with the states that hold its values.

    An FSM's moves and a table's `initial_moves` are letters, so they are left out.
    """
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


def free_states(fields: Layout) -> list[int]:
    """Return all the states that a layout names, as one flat list."""
    states: list[int] = []
    for _, place in fields:
        if isinstance(place, tuple):
            for run in place:
                states.extend(run)
        elif isinstance(place, range):
            states.extend(place)
        else:
            states.append(place)
    return states
