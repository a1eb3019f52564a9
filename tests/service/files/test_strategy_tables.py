"""Tables of strategies as papers, spreadsheets, R and Axelrod write them."""

import axelrod as axl
import pytest

import reactive_core as rc
from service.files import read_strategy_forms
from service.files.sheets import Limits
from tests.files import as_bytes, repacked, workbook

MEMORY_ONE = rc.MemoryOne(p0=0.5, p=(0.1, 0.2, 0.3, 0.4))
REACTIVE = rc.Reactive(p0=0.5, p_c=0.1, p_d=0.2)


def read(data):
    answer = read_strategy_forms(as_bytes(data), Limits())
    return list(map(rc.as_strategy, answer["strategies"])), " ".join(answer["warnings"])


@pytest.mark.parametrize(
    ("header", "want"),
    [
        ("P(C|start),P(C|CC),P(C|CD),P(C|DC),P(C|DD)", MEMORY_ONE),
        ("Pr(C | ∅),Pr(C | R),Pr(C | S),Pr(C | T),Pr(C | P)", MEMORY_ONE),
        ("Initial_C_rate,CC_to_C_rate,CD_to_C_rate,DC_to_C_rate,DD_to_C_rate", MEMORY_ONE),
        ("pC_0,pC_R,pC_S,pC_T,pC_P,n_R,n_S,n_T,n_P", MEMORY_ONE),
        ("p0,p_R,p_S,p_T,p_P,R,S,T,P", MEMORY_ONE),
        ("p0,P(C|CC),P(C|CD),P(C|DC),P(C|DD),CC,CD,DC,DD", MEMORY_ONE),
        ("p0,P(C|CC),P(C|CD),P(C|DC),P(C|DD),P(CC),P(C)", MEMORY_ONE),
        ("p0,pC_R,pC_S,pC_T,pC_P,p_c_after_c,p_c_after_d", MEMORY_ONE),
        ("p_first,p_c_after_c,p_c_after_d,n_after_c", REACTIVE),
        ("p0,P(C|C),P(C|D),P(D|C),P(D|D)", REACTIVE),
        ("p0,p_c,p_d,P(C|CC),P(C|CD),P(C|DC),P(C|DD)", REACTIVE),
        ("p0,P.C.CC.,P.C.CD.,P.C.DC.,P.C.DD.", MEMORY_ONE),
        ("p0,p_R,p_S,p_T,p_P,p_C", MEMORY_ONE),
        ("p0,p_c,p_d,p_t,cc", REACTIVE),
    ],
)
def test_headings(header, want):
    row = ["0.5", "0.1", "0.2", "0.3", "0.4", "0.6", "0.7", "0.8", "0.9"][: header.count(",") + 1]
    assert read(f"{header}\n{','.join(row)}")[0] == [want]


def test_an_assumed_opening_is_said():
    assert "opens with C" in read("p_c,p_d\n1,0")[1]
    assert read("p0,p_c,p_d\n1,1,0")[1] == ""


@pytest.mark.filterwarnings("ignore:::axelrod")
def test_axelrods_summary_has_one_half_where_it_saw_nothing(tmp_path):
    players = [axl.Cooperator(), axl.TitForTat(), axl.Alternator()]
    results = axl.Tournament(players, turns=9, repetitions=1).play(progress_bar=False)
    results.write_summary(file := tmp_path / "summary.csv")
    strategies, notes = read(file.read_bytes())
    assert {s.name: s for s in strategies}["Cooperator"] == rc.MemoryOne(p=(1, 1, 0.5, 0.5))
    assert "'Cooperator' never reached DC, DD" in notes


def test_na_fills_the_columns_of_the_other_kind():
    text = '"","p_c","p_d","p_cc","p_cd","p_dc","p_dd"\n"1",1,0,NA,NA,NA,NA\n"2",NA,NA,1,0,0,1\n'
    records = '[{"p_c": 1, "p_d": 0}, {"p_cc": 1, "p_cd": 0, "p_dc": 0, "p_dd": 1}]'
    assert read(text)[0] == read(records)[0] == list(map(rc.as_strategy, ["tft", "wsls"]))


def test_each_run_of_the_dojo_has_names_of_its_own():
    text = "".join(f"{generation},2,0,2,1:0:0:C:CD\n" for generation in (1, 2, 1, 1))
    assert [strategy.name for strategy in read(text)[0]] == [
        "run 1, generation 1",
        "run 1, generation 2",
        "run 2, generation 1",
        "run 3, generation 1",
    ]


@pytest.mark.parametrize("heading", ["p_c", "p_c (%)"])
@pytest.mark.parametrize(("value", "shown"), [(0.07, "0%"), (0.07, "0.00%"), (7, '0"%"')])
def test_a_cell_that_shows_a_percentage_is_that_percentage(heading, value, shown):
    def edit(sheet):
        sheet["A2"].number_format = shown

    data = workbook([[heading, "p_d %"], [value, 20]], edit=edit)
    assert read(data)[0] == [rc.Reactive(p_c=0.07, p_d=0.2)]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_the_visible_sheet_is_read(state):
    def edit(first, _):
        first.sheet_state = state

    old = [["p0", "p_c", "p_d"], [0, 0, 0]]
    strategies, notes = read(workbook(old, [[0.5, 0.1, 0.2]], edit=edit))
    assert strategies == [REACTIVE]
    assert "(hidden)" in notes
    assert read(workbook(old, [["Read me"]], edit=edit))[0] == [rc.as_strategy("alld")]


def test_formulas_that_hide_no_strategy_do_no_harm():
    rows = [["p0", "p_c", "p_d", "r"], [0.5, 0.1, 0.2, "=B2-C2", "=D2"], ['=""']]
    # As a spreadsheet saves a formula that gives empty text.
    saved = repacked(workbook(rows), lambda _, xml: xml.replace(b'"A3">', b'"A3" t="str">'))
    assert read(saved)[0] == [REACTIVE]


def test_comments_stay_comments():
    text = "#TODO\n####\nname,p0,p_c,p_d\n#N/A is what we got\n# old,0,0,0\n#1,0.5,0.1,0.2\n"
    assert [(s.name, s) for s in read(text)[0]] == [("#1", REACTIVE)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        *(
            (f"p_c,p_d\n1,0\n{cell},0", "row 3, p_c")
            for cell in ("#DIV/0!", "#N/A", "#NV", "#####")
        ),
        ("1,1,0\n#REF!,#REF!,#REF!", "row 2"),
        ("#N/A,#N/A,#N/A\n1,1,0", "row 1"),
        (workbook([["p_c", "p_d"], [1, 0], ["=A2", "=B2"]]), "row 3, p_c: .* no saved value"),
        (workbook([["=1", "=1", "=0"], [1, 1, 0]]), "row 1: .* no saved value"),
        ("R,S,T,P\n3,0,5,1", "nor a known header"),
        ("p_c,p_d\nNA,NA", "row 2, p_c: 'NA' is not a number"),
        ("name,p_c,p_d\na,0.9,0.2,0.7", "4 cells under a header of 3"),
        ("p_c,p_d\n0,9,1", "3 cells under a header of 2"),
        ("p_c,p_d,p_cc,p_cd,p_dc,p_dd\n1,0,1,0,0,1", "not both"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(rc.InputError, match=message):
        read(data)
