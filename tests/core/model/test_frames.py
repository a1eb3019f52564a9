"""Data frames in, and results out as frames, dicts and short tables."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import reactive_core as rc
from tests import generators
from tests.asserts import assert_close

REACTIVE, MEMORY_ONE = (0.5, 0.1, 0.2), rc.MemoryOne(p0=0.5, p=(0.1, 0.2, 0.3, 0.4))


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("frame", "want"),
    [
        (read("P(D),loss,P0,pC,Strategy\n0.2,9,50%,1/10,a"), [REACTIVE]),
        (read("name,DD,DC,CD,CC,start\na,0.4,0.3,0.2,0.1,0.5", index_col=0), [MEMORY_ONE]),
        *(
            (
                read(
                    "name,p0,p_c,p_d,p_cc,p_cd,p_dc,p_dd\na,.5,.1,.2,,,,\n,.5,,,.1,.2,.3,.4", **more
                ),
                [REACTIVE, MEMORY_ONE],
            )
            for more in ({}, {"dtype_backend": "numpy_nullable"})
        ),
        (
            pd.DataFrame([MEMORY_ONE.to_dict() | {"name": "a"}, generators.counter(2)]),
            [MEMORY_ONE, generators.counter(2)],
        ),
        (read("p_d,p_c,p0,name\n0.2,0.1,0.5,a").to_records(index=False), [REACTIVE]),
    ],
)
def test_a_frame_is_read_as_its_file_would_be(frame, want):
    means = rc.reactive_means(frame, rounds=3, metrics=["score"])
    assert_close(means, rc.reactive_means(want, rounds=3, metrics=["score"]), 0)
    assert means.to_frame().index[0] == "a"


def test_frames_and_rows_go_wherever_strategies_do():
    frame = read("name,p_cc,p_cd,p_dc,p_dd,note\nwsls,1,0,0,1,x\ngrim,1,0,0,0,y", index_col=0)
    assert rc.as_strategy(frame.loc["grim"]) == rc.as_strategy("grim")
    result = rc.tournament(frame)
    assert list(result.to_frame().index) == ["wsls", "grim"]
    assert "not used: 'note'; there is no column p0" in result.warnings[0]
    crowds = rc.Population(frame), rc.Population(["wsls", "grim"])
    assert_close(*(rc.reactive_means(REACTIVE, opponents=crowd) for crowd in crowds), 0)
    with pytest.raises(rc.InputError, match=r"strategies\[1\].p_d: the cell is empty"):
        rc.reactive_means(read("p_c,p_d\n1,0\n1,"))


def test_the_labels_of_vectors_are_never_ignored():
    frame = read("name,p_dd,p_dc,p_cd,p_cc,p0\na,0.4,0.3,0.2,0.1,0.5")
    for order in None, "pola":
        assert rc.from_vectors(frame, order=order).vectors.tolist() == [[0.5, 0.1, 0.2, 0.3, 0.4]]
        assert rc.from_vector(frame.iloc[0], order=order) == MEMORY_ONE
    for labelled in frame, read("a,b,c,cc,e\n0,0,0,0,0"):
        with pytest.raises(rc.InputError, match="where the labels have"):
            rc.from_vectors(labelled, order="lola")
    assert len(rc.from_vectors(read("a,b,c,d,e\n0,0,0,0,0"), order="lola")) == 1
    with pytest.raises(rc.InputError, match="order: is needed"):
        rc.from_vectors(np.zeros((1, 5)))


NAME = "<script>$x$\x1b"
NAMED = rc.Reactive(p_c=1, p_d=0, name=NAME)
RESULTS = {
    "one": (lambda: rc.reactive_means(NAMED), 1),
    "many": (lambda: rc.reactive_means([NAMED, *np.full((5000, 3), 0.5)]), 5001),
    "none": (lambda: rc.reactive_means([]), 0),
    "pair": (lambda: rc.stationary(NAMED, "tft", trajectory=500), 1),
    "grid": (lambda: rc.grid(30), 900),
    "statistics": (rc.statistics, 17),
    "tournament": (lambda: rc.tournament([NAMED, *rc.classics()]), 13),
    "standing": (lambda: rc.tournament([NAMED, "alld"]).players[0], 1),
    "audit": (lambda: rc.audit(NAMED, rounds=200), 1),
    "evolution": (lambda: rc.evolution([NAMED, *rc.classics()]), 13),
    "gradient": (lambda: rc.gradient(NAMED), 3),
    "gradients": (lambda: rc.gradient([NAMED, "tf2t"], rounds=3), 7),
    "no gradient": (lambda: rc.gradient([]), 0),
    "report": (lambda: rc.report([NAMED, "grim"]), 2),
    "profile": (lambda: rc.report(NAMED).players[0], 1),
    "estimate": (lambda: rc.estimate([("CD", "DC")]), 1),
    "fits": (lambda: rc.estimate_players({"<script>": [("CD", "DC")], "b": [("C", "C")]}), 2),
    "sampled": (lambda: rc.sample_means(lambda *_: 1, rounds=2, samples=32), 1),
    "custom": (lambda: rc.custom_mean(lambda pair: pair["score"], "tft", batched=True), 1),
}


@pytest.mark.parametrize(("ask", "rows"), RESULTS.values(), ids=RESULTS)
def test_every_result_is_plain_json_a_frame_and_a_short_table(ask, rows):
    result = ask()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert len(result.to_frame()) == rows
    assert len(repr(result)) < 1500
    assert "\x1b" not in repr(result)
    page = result._repr_html_()
    assert isinstance(result, rc.Report) or len(page) < 40_000
    assert "<script>" not in page


def test_frames_hold_the_results_numbers_in_their_places():
    grid = rc.grid(3, metrics=["p_c", "p_d"]).to_frame()
    assert grid.loc[(1.0, 0.5)].tolist() == [1, 0.5]
    result = rc.tournament(["tft", "alld"], rounds=10)
    row = result.to_frame().loc["always_defect"]
    assert_close(row["score"], (5 + 9) / 10, 1e-15)
    assert row["mean_score"] == result.players[1].reactive_means["score"]
    fit = rc.estimate([("CD", "DC")], metrics=["score"])
    assert fit.to_frame().iloc[0].tolist() == [fit["score"], *fit.intervals["score"]]
