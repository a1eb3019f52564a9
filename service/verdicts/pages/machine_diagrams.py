"""Lay out the state diagram of a small automaton for SVG. Points are complex numbers x + iy."""

import cmath
from collections.abc import Iterator
from typing import NamedTuple

from reactive_core.model import OUTCOMES
from service.schemas.strategies import Automaton

RADIUS = 15
_CENTRE = 150 + 140j


class Arrow(NamedTuple):
    """An arrow of the diagram: its SVG path, its label, and the label's position."""

    path: str
    text: str
    middle: complex


def places(machine: Automaton) -> list[complex]:
    """Return the centre of each state, spaced around a circle with the first on the left."""
    count = len(machine.cooperate)
    size = 0 if count == 1 else min(30 + 14 * count, 88)
    return [_CENTRE - size * cmath.exp(2j * cmath.pi * i / count) for i in range(count)]


def _labels(probability: float, following: list[int]) -> dict[int, str]:
    """Return the label of the arrow from one state to each of its next states.

    `probability` is the state's probability of cooperating, and `following` is its next state after
    each outcome. Where its own move makes no difference, a label gives only the opponent's move.
    """
    if probability in (0, 1) or following[:2] == following[2:]:
        ways = list(zip("CD", following[:2] if probability else following[2:], strict=True))
    else:
        ways = list(zip(OUTCOMES, following, strict=True))
    return {
        target: "/".join(text for text, leads_to in ways if leads_to == target)
        for _, target in ways
    }


def _xy(*points: complex) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)


def _towards(start: complex, end: complex, distance: float) -> complex:
    """Return the point at `distance` from `start` in the direction of `end`."""
    return start + (end - start) / abs(end - start) * distance


def arrows(machine: Automaton) -> Iterator[Arrow]:
    """Yield the arrow into the start state, and then the arrows of the automaton's transitions."""
    spots = places(machine)
    start = spots[0] + cmath.rect(RADIUS + 24, 0.62 * cmath.pi)
    yield Arrow(f"M{_xy(start, _towards(spots[0], start, RADIUS + 1))}", "start", start + 8j)
    if len(spots) > 3 and all(row == machine.next[0] for row in machine.next):
        # The last outcome alone picks the state, so one arrow into each says it all.
        for target, text in _labels(0.5, machine.next[0]).items():
            tail = _towards(spots[target], _CENTRE, -RADIUS - 22)
            head = _towards(spots[target], tail, RADIUS + 1)
            yield Arrow(f"M{_xy(tail, head)}", f"after {text}", _towards(tail, head, -8))
        return
    for state, here in enumerate(spots):
        for target, text in _labels(machine.cooperate[state], machine.next[state]).items():
            if target == state:
                out = _towards(0, here - _CENTRE or -1j, 1)
                left, right = out * cmath.exp(-0.5j), out * cmath.exp(0.5j)
                ends = _xy(here + 46 * left, here + 46 * right, here + (RADIUS + 1) * right)
                yield Arrow(f"M{_xy(here + RADIUS * left)} C{ends}", text, here + 43 * out)
                continue
            there = spots[target]
            # Bent to its right, so that the way back runs beside it.
            bend = (here + there) / 2 + 0.17j * (there - here)
            tail, head = _towards(here, bend, RADIUS), _towards(there, bend, RADIUS + 1)
            nearer_the_tail = 0.42 * tail + 0.46 * bend + 0.12 * head
            yield Arrow(f"M{_xy(tail)} Q{_xy(bend, head)}", text, nearer_the_tail)
