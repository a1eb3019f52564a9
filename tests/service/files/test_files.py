import base64
import datetime
import json
import pickle
from importlib.resources import files

import axelrod as axl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactive_core as rc
from service.files import read_strategy_forms
from service.files.sheets import Limits
from service.support.encoding import dumps
from tests.files import EDITS, as_bytes, assert_reads_its_share, damaged, npy, workbook

NAMES = ["Süß", "run 2, best", "#3"]
TRIPLES = [[1, 1, 0.25], [0.5, 0.9, 0.2], [0, 0, 1]]
CLEAN = 'name,p0,p_c,p_d\nSüß,1,1,0.25\n"run 2, best",0.5,0.9,0.2\n#3,0,0,1\n'
ROWS = [
    ["name", "p0", "p_c", "p_d"],
    *([name, *triple] for name, triple in zip(NAMES, TRIPLES, strict=True)),
]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


def read(data, **options):
    return [
        rc.as_strategy(form)
        for form in read_strategy_forms(as_bytes(data), Limits(), **options)["strategies"]
    ]


NAMED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "Markdown fence": f"```csv\n{CLEAN}```\n",
    "one stray byte": CLEAN.encode().replace("ß".encode(), b"\xdf"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "German spreadsheet": "Lauf 4;;;\r\n;;;\r\nName;P0;pC;pD\r\n"
    "Süß;100%;1;0,25\r\nrun 2, best;50 %;0,9;1/5\r\n#3;0%;0;1\r\n;;;\r\n",
    "declared separator": "sep=|\nname|p0|p_c|p_d\nSüß|1|1|¼\nrun 2, best|.5|9e-1|0.2\n#3|0|0|1",
    "tabs, order, index, extras": "\tP(D)\tloss\tP(C)\tStrategy\tp_0\n"
    "0\t0.25\t9\t1\tSüß\t1\n\n1\t0.2\t\t0.9\trun 2, best\t0.5\n2\t1\tx\t0\t#3\t0\n",
    "percent in the heading": "name,p0 (%),p_c (%),p_d (%)\n"
    'Süß,100,100,25\n"run 2, best",50,90,20\n#3,0,0,100\n',
    "R's write.table": '"name" "p0" "p_c" "p_d"\n'
    '"1" "Süß" 1 1 0.25\n"2" "run 2, best" 0.5 0.9 0.2\n"3" "#3" 0 0 1\n',
    "names as the index": CLEAN.removeprefix("name"),
    "no header": CLEAN.partition("\n")[2],
    "header repeated": CLEAN.replace("#3", "name,p0,p_c,p_d\n#3"),
    "workbook": workbook([["Read me"]], [["Title"], [], *([None, *row] for row in ROWS)]),
    "JSON": json.dumps({"strategies": RECORDS}, indent=1).encode("utf-16"),
    "JSON by name": json.dumps(dict(zip(NAMES, TRIPLES, strict=True))),
    "JSON Lines with extras": "\n".join(json.dumps(record | {"loss": 1}) for record in RECORDS),
    "byte strings": npy(
        np.array(
            [(name.encode(), *rest) for name, *rest in ROWS[1:]],
            list(zip(ROWS[0], ["S20", float, float, float], strict=True)),
        )
    ),
    "R's row names": '"p0" "p_c" "p_d"\n"Süß" 1 1 0.25\n"run 2, best" 0.5 0.9 0.2\n"#3" 0 0 1\n',
    "R's row numbers, after a subset": '"name" "p0" "p_c" "p_d"\n'
    '"9" "Süß" 1 1 0.25\n"4" "run 2, best" 0.5 0.9 0.2\n"17" "#3" 0 0 1\n',
    **{
        f"pandas, orient {orient}": pd.DataFrame(RECORDS).to_json(orient=orient)
        for orient in ("columns", "split", "records", "table")
    },
    "pandas, indexed by name": pd.DataFrame(RECORDS).set_index("name").to_json(),
    "JSON of columns": json.dumps(pd.DataFrame(RECORDS).to_dict("list")),
    "structured array": npy(
        np.array(
            [tuple(row) for row in ROWS[1:]],
            list(zip(ROWS[0], ["U20", float, float, float], strict=True)),
        )
    ),
}
BARE = {
    "savetxt": "\n".join(" ".join(f"{x:.18e}" for x in row) for row in TRIPLES),
    "savetxt with a header": "# p_d p_c p0\n0.25 1 1\n0.2 0.9 0.5\n1 0 0\n",
    "decimal commas": "1 1 0,25\n0,5 0,9 0,2\n0 0 1\n",
    "index": "0,1,1,0.25\n1,0.5,0.9,0.2\n2,0,0,1\n",
    "title": "My run\n1;1;0,25\n0,5;0,9;0,2\n0;0;1\n",
    "npy": npy(np.array(TRIPLES)),
    "npy in Fortran order": npy(np.asfortranarray(TRIPLES, ">f8")),
    "JSON": json.dumps(TRIPLES),
    "JSON Lines": "\r\r".join(map(json.dumps, TRIPLES)),
}


@pytest.mark.parametrize(
    ("data", "names"),
    [*((d, NAMES) for d in NAMED.values()), *((d, [None] * 3) for d in BARE.values())],
    ids=[*NAMED, *BARE],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(data, names):
    strategies = read(data)
    assert strategies == list(map(rc.as_strategy, TRIPLES))
    assert [strategy.name for strategy in strategies] == names


def test_memory_one_rows_and_vectors():
    want = [rc.MemoryOne(p0=0.5, p=(11 / 13, 0.5, 7 / 26, 0))]
    assert read("DD,DC,CD,CC,start\n0,7/26,1/2,11/13,0.5") == want
    assert read("11/13 1/2 7/26 0 0.5", order="lola") == want
    assert (
        read(npy(np.zeros((2, 5))), order="pola", logits=True)
        == [rc.MemoryOne(p0=0.5, p=[0.5] * 4)] * 2
    )


def test_the_layouts_of_axelrod_and_the_dojo():
    fsm, hmm, gambler, table = read(
        "7,2.1,0.3,2.4,4:D:4_C_4_C:4_D_9_D:9_C_4_D:9_D_9_C\n"
        "8,2.1,0.3,2.4,1:C:0.5_0.5|1.0_0.0:0.0_1.0|0.3_0.7:0.9_0.2\n"
        "9,2.1,0.3,2.4,0:1:1:0.1|0.2|0.3|0.4\n"
        "10,2.1,0.3,2.4,0:2:0:DC:CDDD\n"
    )
    c, d = axl.Action.C, axl.Action.D
    assert fsm.name == "generation 7"
    assert fsm == rc.from_axelrod(
        axl.FSMPlayer([(4, c, 4, c), (4, d, 9, d), (9, c, 4, d), (9, d, 9, c)], 4, d)
    )
    assert hmm == rc.from_axelrod(
        axl.HMMPlayer([[0.5, 0.5], [1, 0]], [[0, 1], [0.3, 0.7]], [0.9, 0.2], 1)
    )
    assert gambler == rc.from_axelrod(
        axl.Gambler(pattern=[0.1, 0.2, 0.3, 0.4], parameters=(0, 1, 1))
    )
    assert table == rc.from_axelrod(
        axl.LookerUp(pattern="CDDD", parameters=(0, 2, 0), initial_actions=(d, c))
    )
    installed = {
        s.name: s for s in read(files("axelrod").joinpath("data/pso_gambler.csv").read_bytes())
    }
    assert installed["PSO Gambler 2_2_2"] == rc.from_axelrod(axl.PSOGambler2_2_2())


@pytest.mark.parametrize(
    ("data", "note"),
    [
        ("Run 4\np0,p_c,p_d\n1,1,0", "row 1 was passed over as a title"),
        ("p_c,p_d,pO\n1,0,0", "not used: 'pO'; there is no column p0"),
        ("p0,p_c,p_d\n# 0,1,0\n1,1,0", "row 2 was passed over as a comment"),
        (CLEAN.encode("cp1252"), "Windows-1252"),
        (workbook(ROWS, ROWS), "only the sheet"),
        ('{"strategies": ["tft"], "noise": 0.1}', "not 'noise'"),
    ],
)
def test_nothing_is_passed_over_in_silence(data, note):
    assert note in read_strategy_forms(as_bytes(data), Limits())["warnings"][0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("p_c,p_d\n1,0\n\n90,0", r"row 4, p_c: 90 is not a probability; write 0\.9 or 90%"),
        ("p0,p_c,p_d\n,1,0", "row 2, p0: the cell is empty"),
        ("p_c,p_d\nnan,0", "row 2, p_c: 'nan' is not a number"),
        ("name,p_c,p_d\nx,0,9,0,2", "row 2: 5 cells under a header of 3"),
        ("p_c,p_d,pC\n1,0,1", "both head a column"),
        ("p0,p_c\n1,0", "no column p_d"),
        ("name,p_c,p_d\nTotal", "row 2: 'Total' has no probabilities"),
        ("1,0\np_c,p_d\n1,0", "row 1: this looks like data"),
        ("after_d,after_c,first\n0,1,1", "row 1: .* neither a strategy nor a known header"),
        ("1,x,y\n1,1,0", "row 1"),
        ("1,1,0\n1,1", "row 2: .* 3 numbers"),
        ("WSLS,1,0,0,1,1", "libraries disagree"),
        ('name,p_c,p_d\n"a,1,0\nb,1,0\nc",1,0', "quote is not closed"),
        ('name,p_c,p_d\n"a,1,0\nb",1,0', "quote is not closed"),
        ("Soft, 1, 1, 0, 1.0, 0.2, 1.0", "row 1, table: .* 4 entries"),
        (
            f"1,2,0,2,{base64.b64encode(pickle.dumps([0] * 20)).decode()}",
            "row 1: .* pickle.*to_dict",
        ),
        ("1,2,0,2,0:C:0_C_0_C:0_D_3_D", "row 1, transitions.*state 3"),
        (workbook([["p_c", "p_d"], [1, datetime.date(2026, 1, 3)]]), "row 2, p_d: .* into a date"),
        (workbook(ROWS)[:-200], "damaged"),
        (npy(np.zeros((2, 5))), "libraries disagree"),
        (npy(np.array([[1, 1, 0], [1, np.nan, 0]])), "row 2"),
        (npy(np.array([{}])), "nothing is unpickled"),
        (npy(np.zeros((9, 3)))[:-8], "does not fit its header"),
        (pickle.dumps(TRIPLES), "nothing is unpickled"),
        ("[1, 1, 0]\n[1, 2, 0]\n", "line 2"),
        ("[1, 1, 0]\n[1, 1", "line 2, column 6"),
        ('{"a": [1, 1, 0], "a": [0, 0, 0]}', "stands twice"),
        ("[" * 900_000, "nested too deep"),
        ("p_c,p_d\n", "holds no strategies"),
        (" \n", "empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_its_row(data, message):
    with pytest.raises(rc.InputError, match=message):
        read(data)


SAMPLES = [
    *NAMED.values(),
    *BARE.values(),
    "1,2,0,2,0:C:0_C_0_C:0_D_0_D\n1,2,0,2,0:C:1:1:1\n1,2,0,2,1:0:0:C:CD",
    "a,1,1,0,1,0,1,0",
]


def test_a_damaged_file_gives_a_result_or_a_clear_error():
    def is_read(data, order=None):
        try:
            answer = read_strategy_forms(data, Limits(10**5, 10**6), order)
        except (rc.InputError, rc.TooLargeError):
            return False
        forms = json.loads(dumps(answer))["strategies"]
        assert forms
        assert all(map(rc.as_strategy, forms))
        return True

    @settings(max_examples=1500)
    @given(st.sampled_from(SAMPLES), EDITS, st.sampled_from([None, None, "lola"]))
    def fuzz(sample, edits, order):
        is_read(damaged(sample, edits), order)

    assert_reads_its_share(is_read, SAMPLES)
    fuzz()


@pytest.mark.parametrize("damage", [b"#\0\0\xff", b"\0\xd8\0\0"])
def test_an_array_whose_text_is_not_unicode_is_refused(damage):
    data = NAMED["structured array"].replace(b"#\0\0\0", damage)
    with pytest.raises(rc.InputError, match="npy file cannot be read"):
        read_strategy_forms(data, Limits())
