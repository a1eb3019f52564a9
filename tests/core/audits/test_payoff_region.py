import itertools

import numpy as np
import pytest

from reactive_core.audits.payoff_region import Line, corners, zero_determinant_line
from tests import exact
from tests.asserts import assert_close

AXES = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


def region_of(points):
    points = np.array(points, dtype=float)

    def outermost(directions):
        return points[(points @ directions.T).argmax(axis=0)]

    return corners(outermost(AXES), outermost)


def outline(points):
    """Counterclockwise from the least point. An edge has all others to its left, or on it."""
    points = sorted(set(map(tuple, exact.fractions(points))))

    def allows(a, b, c):
        turn = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        return turn > 0 or (turn == 0 and min(a, b) <= c <= max(a, b))

    pairs = itertools.permutations(points, 2)
    following = {a: b for a, b in pairs if all(allows(a, b, c) for c in points)}
    found = points[:1]
    while len(found) < len(following):
        found.append(following[found[-1]])
    return exact.floats(found)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("grid", [4, 64])
def test_the_corners_are_those_of_the_convex_hull(seed, grid):
    points = np.random.default_rng(seed).integers(grid + 1, size=(16, 2)) / grid
    assert region_of(points).tolist() == outline(points).tolist()


@pytest.mark.parametrize(
    ("points", "want"),
    [
        ([[0.5, 0.5], [0.5, 0.5 + 1e-12]], [[0.5, 0.5]]),
        ([[0.5, 0.5], [1, 0], [0, 1]], [[0, 1], [1, 0]]),
        ([[0.5, 1], [0.5 + 1e-12, 0]], [[0.5, 0], [0.5, 1]]),
        ([[0, 0], [1, 1], [0.5, 0.5 + 1e-12]], [[0, 0], [1, 1]]),
        ([[0, 0], [1, 1], [0.5, 0.5 + 1e-7]], [[0, 0], [1, 1], [0.5, 0.5 + 1e-7]]),
    ],
)
def test_points_segments_and_slivers(points, want):
    got = region_of(points)
    assert len(got) == len(want)
    assert_close(got, want, 2e-12)


def test_a_curved_outline_is_followed_closely_with_few_corners():
    def outermost(directions):
        return 0.5 + directions / 2

    found = corners(outermost(AXES), outermost) - 0.5
    assert len(found) <= 512
    assert_close(np.hypot(*found.T), 0.5, 1e-15)
    assert_close(np.hypot(*(found + np.roll(found, 1, axis=0)).T / 2), 0.5, 5e-5)


@pytest.mark.parametrize(
    ("region", "line"),
    [
        ([[0.25, 0.25], [0.75, 0.5]], Line(0.5, 0.25)),
        ([[0, 1], [1, 0]], Line(-1, 0.5)),
        ([[0, 0.5], [1, 0.5 + 1e-12]], Line(0, 0.5)),
        ([[0.25, 0.25], [0.5, 0.5 + 1e-12]], Line(1, None)),
        ([[0.5, 0], [0.5 + 1e-12, 1]], None),
        ([[0.5, 0.5]], None),
        ([[0, 0], [1, 0], [0, 1]], None),
    ],
)
def test_only_a_segment_that_is_not_vertical_has_a_line(region, line):
    assert zero_determinant_line(np.array(region)) == line
