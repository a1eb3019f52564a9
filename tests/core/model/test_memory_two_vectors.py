"""The refusal of memory-two vectors, and that its advice gives the right strategy."""

import itertools

import numpy as np
import pandas as pd
import pytest

import reactive_core as rc
from tests.asserts import assert_close

CALLS = {
    "from_vectors": lambda rows: rc.from_vectors(rows, order="lola"),
    "without an order": rc.from_vectors,
    "a data frame": lambda rows: rc.from_vectors(pd.DataFrame(rows).add_prefix("gene")),
    "from_vector": lambda rows: rc.from_vector(rows[0], order="lola"),
    "MemoryOneBatch": rc.MemoryOneBatch,
    "a bare array": rc.reactive_means,
    "a bare row": lambda rows: rc.reactive_means(rows[0]),
}


@pytest.mark.parametrize("length", [16, 17, 20, 21])
@pytest.mark.parametrize("call", CALLS)
def test_the_refusal_says_how_to_give_them(call, length):
    with pytest.raises(rc.InputError, match=r"rc\.Lookup\(own_depth=2, opponent_depth=2, table="):
        CALLS[call](np.full((2, length), 0.5))


def test_other_lengths_are_not_taken_for_memory_two():
    with pytest.raises(rc.InputError, match=r"not \(2, 6\)$"):
        rc.from_vectors(np.zeros((2, 6)), order="lola")


@pytest.mark.parametrize("with_opening", [False, True])
def test_the_advice_followed_literally_gives_the_policy(with_opening):
    with pytest.raises(rc.InputError) as refusal:
        rc.from_vectors(np.zeros((1, 16)))
    for words in (
        "8 * own move before last + 4 * own last move + 2 * opponent's move before last + "
        "opponent's last move, with C = 0 and D = 1",
        'initial_moves="CC" by default',
        "initial_tables=[[p0], [cc, cd, dc, dd]], own move first",
    ):
        assert words in str(refusal.value)
    rng = np.random.default_rng(0)
    row, (p0, *second) = rng.random(16), rng.random(5) if with_opening else np.ones(5)
    opening = {"initial_tables": [[p0], second]} if with_opening else {}
    policy = rc.Lookup(own_depth=2, opponent_depth=2, table=row, **opening)

    def probability_of_c(own, other):
        if len(own) < 2:
            return second[2 * own[0] + other[0]] if own else p0
        return row[8 * own[-2] + 4 * own[-1] + 2 * other[-2] + other[-1]]

    # Sum over every match of four rounds against an opponent who cooperates with chance 0.3.
    cooperation = 0
    for own, other in itertools.product(itertools.product((0, 1), repeat=4), repeat=2):
        steps = [
            abs(own[t] - probability_of_c(own[:t], other[:t])) * abs(other[t] - 0.3)
            for t in range(4)
        ]
        cooperation += np.prod(steps) * own.count(0) / 4
    assert_close(rc.stationary(policy, [0.3] * 3, rounds=4)["cooperation"], cooperation, 1e-12)
