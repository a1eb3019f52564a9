"""Compute where things go in the report's charts, in pixels from the top left.

The templates draw the charts as SVG from these positions.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from service.support.captions import shortened
from service.verdicts.pages.shown_players import ShownPlayer
from service.verdicts.report_response import Landmark

Point: TypeAlias = Sequence[float]

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 12, 10, 38
_LETTER, _LINE = 6.2, 13


class Axis(NamedTuple):
    """A linear map from the data range `low` to `high` onto the pixels `start` to `end`."""

    low: float
    high: float
    start: float
    end: float
    """The pixels at which `low` and `high` lie."""

    @classmethod
    def around(cls, values: Sequence[float], start: float, end: float, margin: float) -> Axis:
        """Return an axis over the values, padded at each end by `margin` times their range."""
        low, high = min(values), max(values)
        # Variation within the numerical error is not drawn as if it were a pattern.
        flat = high - low <= 1e-6 * max(abs(high), 1e-3)
        pad = 0.05 * max(abs(high), 1) if flat else margin * (high - low)
        return cls(low - pad, high + pad, start, end)

    def at(self, value: float) -> float:
        """Return the pixel position of a value."""
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        """Return the pixel and text of each tick, at round numbers about 40 pixels apart or more.

        There are always at least two.
        """
        least = (self.high - self.low) * min(40 / abs(self.end - self.start), 1 / 6)
        unit = 10.0 ** math.floor(math.log10(least))
        step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(self.at(n * step), _tick(n * step, step)) for n in counts]


def _tick(value: float, step: float) -> str:
    """Return a tick's text, with k or M for large values so that neighbours do not overlap."""
    for size, letter in (1e6, "M"), (1e3, "k"):
        if value and size / 5 <= step < 1e4 * size and abs(value) >= size:
            return f"{value / size:.7g}{letter}".replace("-", "−")
    return f"{value:.7g}".replace("-", "−")


class PlotArea(NamedTuple):
    """A chart's size in pixels, and its two axes."""

    width: int
    height: int
    x: Axis
    y: Axis

    def at(self, point: Point) -> tuple[float, float]:
        """Return the pixel position of a data point."""
        return self.x.at(point[0]), self.y.at(point[1])

    def path(self, points: Sequence[Point]) -> str:
        """Return data points as pixel pairs for the `points` attribute of an SVG polyline."""
        return " ".join("{},{}".format(*self.at(point)) for point in points)


def plot_area(points: Sequence[Point], width: int, height: int, margin: float = 0.06) -> PlotArea:
    """Return a plot area of this size in pixels whose axes cover all the points.

    `margin` is the padding at each end of an axis, as a fraction of the data's range.
    """
    xs, ys = zip(*points, strict=True)
    across = Axis.around(xs, _LEFT, width - _RIGHT, margin)
    return PlotArea(width, height, across, Axis.around(ys, height - _BOTTOM, _TOP, margin))


def shade(share: float) -> str:
    """Return the hex colour for a value from 0 (white) to 1 (dark purple)."""
    stops = [(252, 251, 253), (218, 218, 235), (158, 154, 200), (106, 81, 163), (63, 0, 125)]
    place = min(max(share, 0), 1) * (len(stops) - 1)
    i = min(int(place), len(stops) - 2)
    mixed = (a + (b - a) * (place - i) for a, b in zip(stops[i], stops[i + 1], strict=True))
    return "#" + "".join(f"{round(channel):02x}" for channel in mixed)


def position(entry: ShownPlayer | Landmark) -> Point:
    """Return the mean cooperation and mean score of a player or a classic."""
    return entry.reactive_means.cooperation, entry.reactive_means.score


class _Mark(NamedTuple):
    name: str
    kind: str
    point: tuple[float, float]


class PlacedLabel(NamedTuple):
    """A point's label, with its position in pixels."""

    text: str
    kind: str
    point: tuple[float, float]
    left: float
    baseline: float
    anchor: tuple[float, float]
    """Where a line from the point meets the text."""


def point_labels(
    chart: PlotArea, players: list[ShownPlayer], classics: list[Landmark], cloud: list[Point]
) -> Iterator[PlacedLabel]:
    """Yield a label for each player and classic, in the nearest free spot beside its point.

    The players are placed first. Labels avoid each other, the points and the background `cloud`,
    and one that finds no room is left out.
    """
    marks = [_Mark(p.label, "player", chart.at(position(p))) for p in players]
    marks += [_Mark(c.name, "classic", chart.at(position(c))) for c in classics]
    taken = [(x - 5, y - 5, x + 5, y + 5) for x, y in (mark.point for mark in marks)]
    taken += [(x - 2, y - 2, x + 2, y + 2) for x, y in map(chart.at, cloud[::3])]
    sides = (1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)
    for mark in marks:
        x, y = mark.point
        width = _LETTER * len(text := shortened(mark.name, 26))
        for distance, (dx, dy) in itertools.product(range(6, 130, 7), sides):
            anchor = x + distance * dx, y + distance * dy
            left, top = anchor[0] + width * (dx - 1) / 2, anchor[1] + _LINE * (dy - 1) / 2
            right, bottom = left + width, top + _LINE
            inside = (
                chart.x.start < left and right < chart.width and top > 0 and bottom < chart.y.start
            )
            if inside and not any(
                left < c and a < right and top < d and b < bottom for a, b, c, d in taken
            ):
                taken.append((left, top, right, bottom))
                yield PlacedLabel(text, mark.kind, mark.point, left, bottom - 3, anchor)
                break


def known(stages: list[int], values: list[float]) -> list[Point]:
    """Return the (stage, value) points whose value is not NaN."""
    return [(x, y) for x, y in zip(stages, values, strict=True) if not math.isnan(y)]


def in_steps(values: Sequence[float]) -> list[Point]:
    """Return the points (0, values[0]), (1, values[1]) and so on."""
    return list(enumerate(values))


def ticks_in_steps(axis: Axis, values: Sequence[float]) -> list[tuple[float, str]]:
    """Return the pixel and text of ticks at 0, 1, 2 and so on, labelled with the values."""
    return [(axis.at(i), "" if math.isnan(x) else f"{x:.3g}") for i, x in enumerate(values)]
