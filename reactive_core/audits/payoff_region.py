"""Find the payoff region: the convex set of the pairs of scores that opponents can bring about.

The best response in a direction gives the set's outermost point that way. Between two known
corners, the direction across their edge either finds a new corner or shows that the edge is the
outline.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from reactive_core.model.games import TIE
from reactive_core.support.arrays import Floats

Point: TypeAlias = tuple[float, float]

_DETAIL = 5e-5
"""Once a new corner is this near to its edge, no more are sought beside it."""


def corners(known: Floats, outermost: Callable[[Floats], Floats]) -> Floats:
    """Return the region's corners as (corner, score), found by probing across each known edge.

    They run counterclockwise from the least score, with ties going to the least opponent's score.
    `known` has the outermost points in both senses of both axes, and perhaps more. `outermost`
    takes directions, (direction, score), and returns the region's outermost point in each.
    """
    hull = _hull([(x, y) for x, y in known.tolist()])
    settled: set[tuple[Point, Point]] = set()
    while edges := [edge for edge in _edges(hull) if edge not in settled]:
        starts, ends = np.array(edges).transpose(1, 0, 2)
        normals = (ends - starts)[:, ::-1] * [1, -1]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        points = outermost(normals)
        beyond = ((points - starts) * normals).sum(axis=1)
        settled.update(edges)
        for (start, end), (x, y), distance in zip(edges, points.tolist(), beyond, strict=True):
            if distance > TIE:
                hull.append((x, y))
            if TIE < distance < _DETAIL:
                settled |= {(start, (x, y)), ((x, y), end)}
        hull = _hull(hull)
    least = min(x for x, _ in hull)
    first = min(range(len(hull)), key=lambda i: (hull[i][0] > least + TIE, hull[i][1]))
    return np.roll(hull, -first, axis=0)


def _edges(hull: list[Point]) -> list[tuple[Point, Point]]:
    """Return a polygon's directed edges. A segment has two, one each way, and a point none."""
    return list(zip(hull, hull[1:] + hull[:1], strict=True)) if len(hull) > 1 else []


def _hull(points: list[Point]) -> list[Point]:
    """Return the convex hull of the points, counterclockwise, by Andrew's monotone chain.

    A corner that lies within `TIE` of the segment between its neighbours is dropped.
    """
    ordered, hull = sorted(set(points)), list[Point]()
    for side in ordered, ordered[::-1]:
        chain: list[Point] = []
        for point in side:
            while len(chain) > 1 and _turn(chain[-2], chain[-1], point) <= 0:
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    for point in hull.copy():
        i = hull.index(point)
        if len(hull) > 1 and _distance(point, hull[i - 1], hull[(i + 1) % len(hull)]) <= TIE:
            del hull[i]
    return hull or ordered


def _turn(a: Point, b: Point, c: Point) -> float:
    """Return the cross product of b - a and c - a, which is positive for a left turn."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _distance(point: Point, start: Point, end: Point) -> float:
    """Return the distance from `point` to the line segment between `start` and `end`."""
    (x, y), (dx, dy) = ((p[0] - start[0], p[1] - start[1]) for p in (point, end))
    along = min(max((x * dx + y * dy) / (dx * dx + dy * dy or 1), 0), 1)
    return math.hypot(x - along * dx, y - along * dy)


class Line(NamedTuple):
    """The linear relation that a zero-determinant strategy enforces between the two scores.

    It is opponent_score - baseline = slope * (score - baseline). At slope 1 there is no baseline.
    """

    slope: float
    baseline: float | None


def zero_determinant_line(region: Floats) -> Line | None:
    """Return the line on which a payoff region lies, if the region is a non-vertical segment.

    Otherwise return None. `region` is (corner, score).
    """
    if len(region) != 2:
        return None
    (x, y), (dx, dy) = region[0].tolist(), (region[1] - region[0]).tolist()
    if abs(dx) <= TIE:
        return None
    if abs(dy - dx) <= TIE:
        return Line(1.0, None)
    slope = dy / dx if abs(dy) > TIE else 0.0
    return Line(slope, (y - slope * x) / (1 - slope))
