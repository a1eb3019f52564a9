"""Reading from Python: paths, data frames, and the formats of laboratory data."""

import gzip
import html
import pickle
import re
import sys

import numpy as np
import pandas as pd
import pytest
import rdata

import reactive_core as rc
from service import client as api
from service.reading import read_log, read_strategies
from service.reporting import page
from tests import logs
from tests.commands import run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # The notes have tests of their own.
GAMES = logs.tournament()
ROUNDS = pd.DataFrame(
    {"match": [1, 1, 2], "move": ["C", "D", "D"], "opponent_move": ["D", "C", "D"]}
)
WRITERS = {
    "Parquet": lambda frame, path: frame.to_parquet(path),
    "Feather": lambda frame, path: frame.to_feather(path),
    "Stata": lambda frame, path: frame.to_stata(path, write_index=False),
    "Stata 118": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    ".rds": lambda frame, path: rdata.write_rds(path, for_r(frame)),
    ".rds xz": lambda frame, path: rdata.write_rds(path, for_r(frame), compression="xz"),
    ".rda": lambda frame, path: rdata.write_rda(path, {"d": for_r(frame)}, compression="bzip2"),
    ".rda plain": lambda frame, path: rdata.write_rda(path, {"d": for_r(frame)}, compression=None),
}


def for_r(frame):
    """As R has them: numbers as doubles, and text as factors."""
    return frame.apply(lambda c: c.astype(float if c.dtype.kind in "if" else "category"))


def pairs(log):
    return {name: sorted((m["moves"], m["opponent_moves"]) for m in log[name]) for name in log}


@pytest.mark.parametrize("layout", logs.LAYOUTS)
def test_a_frame_reads_as_its_file_does(layout):
    assert pairs(read_log(logs.frame(layout, GAMES))) == logs.truth(GAMES)


def test_the_cells_and_the_index_of_a_frame():
    frame = pd.DataFrame(
        {
            "round": [2, 1, 1, 2],
            "model": ["Nan", "Nan", "None", "None"],
            "heat": np.float32([0.7, 0.7, 1, 1]),
            "move": [False, True, True, True],
            "opponent_move": pd.array([True, False, True, None]),
        }
    ).set_index(["model", "round"])
    with pytest.warns(UserWarning, match="1 round was lost") as notes:
        log = read_log(frame, cooperate=True, unreadable="cut", by=["model", "heat"])
    assert pairs(log) == {"Nan, 0.7": [("CD", "DC")], "None, 1.0": [("C", "C")]}
    assert {note.filename for note in notes} == {__file__}


def test_paths(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path in paths:
        ROUNDS.to_csv(path, index=False)
    assert pairs(read_log(str(paths[0]))) == {"": [("CD", "DC"), ("D", "D")]}
    assert list(read_log(tmp_path.glob("*.csv"), by="file")).count(str(paths[1])) == 1
    with pytest.raises(rc.InputError, match="given twice"):
        read_log([paths[0], str(paths[0])])
    with pytest.raises(rc.InputError, match=r"a\.csv: .*found no strategies"):
        read_strategies(paths)
    with pytest.raises(FileNotFoundError):
        read_log(tmp_path / "c.csv")
    for wrong in [], None, b"move,opponent_move", [("C", "D")]:
        with pytest.raises(rc.InputError, match="needs a path, a list of paths or a data frame"):
            read_log(wrong)


def test_strategies_from_a_frame():
    frame = pd.DataFrame({"p_c": [1, 0.5], "p_d": [0, 0.25]}, index=["owl", "fox"])
    with pytest.warns(UserWarning, match="every strategy opens with C"):
        read = read_strategies(frame)
    assert read == [
        rc.Reactive(p_c=1, p_d=0, name="owl"),
        rc.Reactive(p_c=0.5, p_d=0.25, name="fox"),
    ]
    vector = [0.1, 0.2, 0.3, 0.4, 0.5]
    assert read_strategies(pd.DataFrame([vector]), order="pax") == [
        rc.from_vector(vector, order="pax")
    ]


@pytest.mark.parametrize("format", WRITERS)
def test_laboratory_formats(format, tmp_path, http):
    frame = ROUNDS.assign(subject=[7, 7, 16_777_217], move=[1, 0, 0], opponent_move=[0, 1, 0])
    WRITERS[format](frame, path := tmp_path / "data")
    assert pairs(read_log(path, cooperate=1)) == {"7": [("CD", "DC")], "16777217": [("D", "D")]}
    assert run("estimate", path, "--cooperate", "1", "-m", "score").exit_code == 0

    name = format.split()[0]
    for route in "matches", "strategies":
        refusal = http.post(f"/v1/{route}", content=path.read_bytes())
        assert (refusal.status_code, name in refusal.json()["detail"]) == (422, True)
    if " xz" not in format and format != ".rda":  # Half of such a stream unpacks to nothing.
        path.write_bytes(path.read_bytes()[:-40] if name != "Stata" else path.read_bytes()[:99])
        with pytest.raises(rc.InputError, match=f"{name} file, but cannot be read"):
            read_log(path, cooperate=1)

    WRITERS[format](pd.DataFrame({"name": ["owl"], "p0": 1, "p_c": 0.9, "p_d": 0.1}), path)
    assert read_strategies(path) == [rc.Reactive(p_c=0.9, p_d=0.1, name="owl")]


def test_long_ids_stay_apart_beside_a_missing_one(tmp_path):
    ids = pd.array([2**60, 2**60 + 1, None], dtype="Int64")
    ROUNDS.assign(match=[1, 2, 3], player=ids).to_parquet(path := tmp_path / "log.parquet")
    assert list(read_log(path, rows="match<3")) == [str(2**60), str(2**60 + 1)]


def test_an_r_file_needs_just_one_frame(tmp_path):
    rdata.write_rda(path := tmp_path / "two.rda", {"a": for_r(ROUNDS), "b": for_r(ROUNDS)})
    with pytest.raises(rc.InputError, match="holds the data frames 'a', 'b'"):
        read_log(path)
    rdata.write_rds(path, np.arange(3.0))
    with pytest.raises(rc.InputError, match="holds no data frame"):
        read_log(path)
    path.write_bytes(gzip.compress(ROUNDS.to_csv().encode()))
    with pytest.raises(rc.InputError, match="compressed with gzip"):
        read_log(path)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    rdata.write_rds(path := tmp_path / "log.rds", for_r(ROUNDS))
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(rc.InputError, match=r"R \.rds file, which needs the extra `data`"):
        read_log(path)


@pytest.mark.parametrize("log", [ROUNDS, "log.csv"], ids=["frame", "path"])
def test_an_unread_log_points_to_read_log(log, server):
    for ask in rc.estimate, rc.estimate_players, lambda log: rc.report(logs=log):
        with pytest.raises(rc.InputError, match="read_log"):
            ask(log)
    with api.Client(server.url) as client:
        for ask in client.estimate, client.estimate_batch, lambda log: client.report(logs=log):
            with pytest.raises(api.InputError, match="read_log"):
                ask(log)


def test_the_fits_are_a_dict_with_a_table():
    fits = rc.estimate_players(read_log(logs.frame("two seats", GAMES)), metrics=["score"])
    assert isinstance(fits, dict)
    table = pickle.loads(pickle.dumps(fits)).to_frame()
    assert list(table.index) == list(fits)
    assert list(table.loc["owl"]) == [fits["owl"]["score"], *fits["owl"].intervals["score"]]
    assert "low_score" in repr(fits)


def test_a_report_shows_itself_as_its_page():
    report = rc.report(rc.Reactive(p_c=1, p_d=0.1, name='"><b>'))
    (shown,) = re.findall(r'srcdoc="([^"]*)"', report._repr_html_())
    assert html.unescape(shown) == page(report)


def deltas(dtype):
    return ROUNDS.assign(delta=pd.Series([0.9, 0.9, 0.7], dtype="float32").astype(dtype))


@pytest.mark.parametrize(
    "frame",
    [
        *map(deltas, ["float32", "Float32", "category", "float32[pyarrow]", "float16"]),
        deltas("float32").set_index("delta"),
    ],
)
def test_a_short_float_is_compared_as_it_was_typed(frame):
    assert pairs(read_log(frame, where="delta>=0.9")) == {"": [("CD", "DC")]}
    assert pairs(read_log(frame, where="delta=0.7")) == {"": [("D", "D")]}


def test_so_is_one_in_a_structured_array(tmp_path):
    rows = [(1, "C", "D", 0.9), (2, "D", "D", 0.7)]
    dtype = [("match", int), ("move", "U1"), ("opponent_move", "U1"), ("delta", "f4")]
    np.save(tmp_path / "log.npy", np.array(rows, dtype))
    assert pairs(read_log(tmp_path / "log.npy", where="delta>=0.9")) == {"": [("C", "D")]}


@pytest.mark.parametrize("columns", [["move", "opponent_move"], list(ROUNDS)])
def test_an_unnamed_index_that_parts_the_matches_is_not_dropped(columns):
    one = ROUNDS[columns][:2]
    keyed = pd.concat([one, one], keys=[7, 8])
    for frame in keyed, keyed.droplevel(1), pd.concat([one, one]):
        with pytest.raises(rc.InputError, match="level_0"):
            read_log(frame)
    assert pairs(read_log(keyed, columns="match=level_0")) == {"": [("CD", "DC")] * 2}


def test_two_r_columns_with_one_name_are_read_as_in_csv(tmp_path):
    frame = for_r(ROUNDS.assign(mova=["D", "D", "C"], note=1, nota=2))
    rdata.write_rds(tmp_path / "log.rds", frame, compression=None)
    rdata.write_rda(tmp_path / "log.rda", {"d": frame}, compression=None)
    for path in tmp_path.iterdir():
        path.write_bytes(data := path.read_bytes().replace(b"nota", b"note"))
        assert pairs(read_log(path)) == pairs(read_log(ROUNDS))
        path.write_bytes(data.replace(b"mova", b"move"))
        with pytest.raises(rc.InputError, match="each of 'move', 'opponent_move', 'move' could"):
            read_log(path)
        with pytest.raises(rc.InputError, match="two columns are headed 'move'"):
            read_log(path, columns="move=move")


def test_r_integer64_keeps_its_digits(tmp_path):
    ids = np.array([5_000_000_001, 2**60 + 1, np.iinfo(np.int64).min])
    tree = rdata.conversion.convert_python_to_r_data(for_r(ROUNDS).assign(wave=ids.view(float)))
    attributes = {"class": np.array(["integer64"])}
    column = tree.object.value[-1]
    converter = rdata.conversion.ConverterFromPythonToR()
    column.attributes = converter.convert_to_r_attributes(attributes)
    column.info.attributes = column.info.object = True
    rdata.unparser.unparse_file(tmp_path / "log.rds", tree)
    log = read_log(tmp_path / "log.rds", by="wave", columns="match=match+wave", rows="match=1")
    assert list(log) == ["5000000001", str(2**60 + 1)]
    assert pairs(read_log(tmp_path / "log.rds", rows="wave=")) == {"": [("D", "D")]}


def test_stata_labels_that_repeat_spoil_no_other_column(tmp_path):
    labels = {"move": {0: "Defect", 1: "Cooperate"}, "mood": {1: "same", 2: "same"}}
    frame = ROUNDS.assign(move=[1, 0, 0], mood=[1, 2, 1])
    frame.to_stata(tmp_path / "log.dta", write_index=False, value_labels=labels)
    assert pairs(read_log(tmp_path / "log.dta")) == pairs(read_log(ROUNDS))
