import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.support import blocks
from reactive_core.tournaments import schedule
from reactive_core.tournaments.eigen_ratings import NoRatingError, dominant_vector
from tests import generators, reference
from tests.asserts import assert_close
from tests.marks import slow

RATINGS = "rank", "score", "wins", "cooperation_rating", "good_partner", "eigenjesus", "eigenmoses"


def ratings(result):
    return {
        name: np.array([getattr(player, name) for player in result.players]) for name in RATINGS
    }


def field(seed, count):
    rng = np.random.default_rng(seed)
    return [generators.strategy(rng) for _ in range(count)]


def iterated(matrix):
    vector = np.ones(len(matrix))
    for _ in range(3000):
        vector = matrix @ vector
        vector /= np.linalg.norm(vector)
    return vector


@pytest.mark.parametrize(
    "edges", [slow(None), [[0, 1], [1, 0], [2, 1], [3, 4], [4, 4], [4, 0], [0, 0], [1, 3]]]
)
def test_ratings_follow_their_definitions(edges):
    players = [[1, 1, 0.3], [1, 1, 0], [1, 1, 1], *field(1, 2)]
    met = np.full((5, 5), edges is None)
    for i, j in edges or ():
        met[i, j] = met[j, i] = True
    pairs = [[reference.Pair(a, b, 0.01).metrics(rounds=20) for b in players] for a in players]
    scores, c = (
        np.where(met, [[p[name] for p in row] for row in pairs], np.nan)
        for name in ("score", "cooperation")
    )
    result = rc.tournament(players, edges=edges, rounds=20, noise=0.01)
    assert_close([result.scores, result.cooperation], [scores, c], 1e-13)
    others = met & ~np.eye(5, dtype=bool)
    score = np.mean(scores, axis=1, where=others)
    want = {
        "score": score,
        "rank": 1 + (score[:, None] < score).sum(axis=1),
        "wins": (scores > scores.T + 5e-9).sum(axis=1),
        "cooperation_rating": np.mean(c, axis=1, where=others),
        "good_partner": np.mean(c >= c.T - 1e-9, axis=1, where=others),
        "eigenjesus": iterated(np.nan_to_num(c)),
        "eigenmoses": iterated(np.nan_to_num(2 * c - 1)),
    }
    assert_close(ratings(result), want, 1e-10)
    assert_close(
        result.players[3].reactive_means,
        rc.reactive_means(players[3], rounds=20, noise=0.01),
        1e-13,
    )


def test_order_of_entry_does_not_matter_and_ties_share_a_rank():
    players = [*field(2, 25), [1, 1, 0], generators.written_as("hmm", 1, 1, 0)]
    order = np.random.default_rng(0).permutation(len(players))
    plain = ratings(rc.tournament(players, reactive_means=False))
    shuffled = ratings(
        rc.tournament([players[i] for i in order], reactive_means=False, matrices=False)
    )
    assert_close(shuffled, {name: values[order] for name, values in plain.items()}, 1e-12)
    assert plain["rank"][-1] == plain["rank"][-2]
    assert (plain["wins"][-1], plain["good_partner"][-1]) == (0, 1)


def test_a_large_offset_in_the_payoffs_changes_no_verdict():
    players = field(3, 10)
    plain, shifted = (
        ratings(
            rc.tournament(players, payoffs=np.array([3, 0, 5, 1]) + offset, reactive_means=False)
        )
        for offset in (0, 1e12)
    )
    assert_close(shifted, {name: plain[name] for name in ("rank", "wins")}, 0)


def test_a_rating_without_meaning_is_undefined():
    result = rc.tournament(["always_cooperate", "always_defect"])
    assert math.isnan(result.players[0].eigenmoses)
    assert result.warnings == ("eigenmoses has no meaning here: the dominant eigenvalue is zero",)


def similar(matrix, size):
    """A larger matrix with the same non-zero spectrum and Jordan form, blurred by rounding."""
    counts = np.arange(size) % len(matrix)
    return np.array(matrix)[counts][:, counts] / np.bincount(counts)[counts] * (0.1 + 0.2), counts


@pytest.mark.parametrize("size", [6, 300])
@pytest.mark.parametrize(
    ("matrix", "want"),
    [
        ([[-1, -1], [-1, 1]], [-math.sin(math.pi / 8), math.cos(math.pi / 8)]),
        ([[1, 0, 0], [0, 1, 0], [0.5, 0, 0.5]], [1, 1, 1]),
        ([[1, 1], [0, 1]], [1, 0]),
        ([[0.75, 0.25], [-0.25, 0.25]], [1, -1]),
        ([[1, 1], [-1, -1]], "zero"),
        ([[1, -1.5, 1], [2.5, -1.5, 1], [2.5, -0.75, 0.5]], "zero"),
        ([[-1, 0.2], [0.1, 0.5]], "negative"),
        ([[0.5, -1], [1, 0.5]], "complex"),
        ([[1, -1], [-1, 1]], "no component"),
    ],
)
def test_dominant_vectors_in_the_hard_cases(matrix, want, size):
    if matrix[0][1] == -1.5:
        change = np.array([[1, 2, 0], [0, 1, 3], [1, 0, 1]])
        matrix = change @ np.eye(3, k=1) @ np.linalg.inv(change)
    large, counts = similar(matrix, size)
    if isinstance(want, str):
        with pytest.raises(NoRatingError, match=want):
            dominant_vector(large.dot, size, size**2)
    else:
        vector = np.array(want)[counts]
        assert_close(
            dominant_vector(large.dot, size, size**2), vector / np.linalg.norm(vector), 1e-9
        )


@pytest.mark.parametrize(
    ("kinds", "count", "noise"),
    [
        (["allc", "alld", "tft"], 43, 0.01),
        (["allc", "alld", "tft"], 26, 0.001),
        (["bully", "allc", "tft"], 96, 0.001),
    ],
)
def test_a_long_chain_of_players_is_far_from_normal_and_still_right(kinds, count, noise):
    edges = [[i, i + 1] for i in range(count - 1)]
    result = rc.tournament((kinds * count)[:count], edges=edges, noise=noise, reactive_means=False)
    # A tridiagonal matrix is a symmetric one rescaled, and its eigenvector obeys a recurrence.
    mp, c = reference.mp, result.cooperation
    above, below = np.diag(c, 1), np.diag(c, -1)

    def vector(value):
        v = [mp.mpf(1), value / above[0]]
        for i in range(1, count):
            v.append((value * v[i] - below[i - 1] * v[i - 1]) / (above[i] if i < count - 1 else 1))
        return v

    low, high = mp.mpf(0), mp.mpf(2)
    for _ in range(400):
        middle = (low + high) / 2
        low, high = (low, middle) if min(vector(middle)) > 0 else (middle, high)
    want = vector(high)[:-1]
    assert_close(ratings(result)["eigenjesus"], [float(x / mp.norm(want)) for x in want], 1e-9)


def test_large_fields_get_the_same_eigen_ratings_as_iteration():
    triples = np.random.default_rng(4).random((400, 3)) ** 0.4
    result = rc.tournament(triples)
    want = {
        "eigenjesus": iterated(result.cooperation),
        "eigenmoses": iterated(2 * result.cooperation - 1),
    }
    assert_close(ratings(result), want, 1e-12)


@pytest.mark.parametrize(
    "pool",
    [
        lambda: ThreadPoolExecutor(2),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    ],
    ids=["threads", "processes"],
)
def test_an_executor_gives_the_serial_result(pool, monkeypatch):
    players, told = field(5, 30), []
    whole = rc.tournament(players, rounds=30)
    monkeypatch.setattr(blocks, "BLOCK_COST", 3e6)
    monkeypatch.setattr(schedule, "_MOST_PAIRS", 50)
    serial = rc.tournament(players, rounds=30)
    with pool() as executor:
        parallel = rc.tournament(players, rounds=30, executor=executor, progress=told.append)
    assert repr(parallel.players) == repr(serial.players)
    assert np.array_equal(parallel.scores, serial.scores)
    assert_close(serial.scores, whole.scores, 1e-13)
    assert len(told) > 15
    assert told == sorted(told)
    assert told[-1] == 1


def test_the_cost_of_a_block_cuts_the_schedule(monkeypatch):
    players, whole, cut = rc.MemoryOneBatch(np.random.default_rng(0).random((12, 5))), [], []
    want = rc.tournament(players, rounds=30, reactive_means=False, progress=whole.append)
    monkeypatch.setattr(blocks, "BLOCK_COST", 1)
    got = rc.tournament(players, rounds=30, reactive_means=False, progress=cut.append)
    assert len(whole) < 3 < 10 < len(cut)
    assert_close(got.scores, want.scores, 1e-13)


@pytest.mark.parametrize(
    ("players", "edges", "message"),
    [
        (["tft"], None, "at least two"),
        ("tft", None, "needs a list"),
        (["tft"] * 3, [[0, 1], [2, 2]], "player 2 has no opponent"),
        (["tft"] * 2, [], "player 0 has no opponent"),
        (["tft"] * 2, [[0, 2]], r"edges\[0\]\[1\]: 2 is not a player"),
        (["tft"] * 2, [0, 1], "index pairs"),
        (["tft", rc.BlackBox(lambda a, b: 1)], None, "needs rounds or discount"),
    ],
)
def test_bad_tournaments(players, edges, message):
    with pytest.raises(rc.InputError, match=message):
        rc.tournament(players, edges=edges)
