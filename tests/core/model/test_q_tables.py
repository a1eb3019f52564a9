"""Q-tables as strategies."""

import io

import numpy as np
import pandas as pd
import pytest

import reactive_core as rc
from service.files import read_strategy_forms
from service.files.sheets import Limits

Q = np.array([[9, 8], [4, 6], [5, 5], [6, 3], [-np.inf, 0]])


@pytest.mark.parametrize(
    ("options", "p0", "p"),
    [
        ({"order": "pax", "cooperate": 0}, 0, (1, 0, 0.5, 1)),
        ({"order": "pax", "cooperate": 1}, 1, (0, 1, 0.5, 0)),
        ({"order": "pax", "cooperate": 0, "epsilon": 0.5}, 0.25, (0.75, 0.25, 0.5, 0.75)),
        ({"order": "lola_dice", "cooperate": 0}, 1, (0, 1, 0.5, 0)),
        ({"order": "start,cc,dc,cd,dd", "cooperate": 0}, 1, (0, 1, 0.5, 0)),
    ],
)
def test_it_plays_the_better_action(options, p0, p):
    assert rc.from_q_table(Q, **options) == rc.MemoryOne(p0=p0, p=p)
    assert rc.from_q_table([Q, Q], **options).vectors.tolist() == [[p0, *p]] * 2


@pytest.mark.parametrize(
    ("q", "options", "words"),
    [
        (Q.T, {}, r"q: needs the shape \(5, 2\)"),
        (np.where(Q == 3, np.nan, Q), {}, "nan is not the value"),
        (Q, {"cooperate": 2}, "0 or 1"),
        (Q, {"cooperate": True}, "cooperate: True is not a number"),
        (Q, {"epsilon": 10}, "epsilon: 10 is not a probability"),
        (Q, {"order": None}, "order: needs a library's name"),
        ([Q], {"name": "owl"}, "one by one"),
        (pd.DataFrame(Q, index=["start", "CC", "CD", "DC", "DD"]), {}, "the labels have"),
    ],
)
def test_mistakes_are_refused(q, options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.from_q_table(q, **{"order": "pax", "cooperate": 0} | options)


def from_a_file(q):
    np.save(file := io.BytesIO(), q)
    read_strategy_forms(file.getvalue(), Limits())


@pytest.mark.parametrize("q", [Q, Q.tolist(), np.stack([Q, Q])], ids=["array", "list", "stack"])
@pytest.mark.parametrize(
    "call",
    [
        rc.reactive_means,
        rc.report,
        rc.audit,
        rc.from_vector,
        rc.from_vectors,
        rc.MemoryOneBatch,
        from_a_file,
    ],
)
def test_the_refusal_of_a_q_table_says_what_takes_it(call, q):
    with pytest.raises(rc.InputError, match="from_q_table"):
        call(q)
