"""Files that resemble another kind of file are read as what they are, or refused as that."""

import json
from itertools import product

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.support.naming import distinct_labels, fits, shared_name_warnings
from service.files import read_strategy_forms
from service.files.sheets import Limits
from tests.commands import run
from tests.files import as_bytes, npy, workbook
from tests.log_files import csv, read


def strategies(data, **options):
    return read_strategy_forms(as_bytes(data), Limits(), **options)["strategies"]


def refusal(command, text):
    result = run(command, "-", stdin=text)
    assert result.exit_code == 2
    return result.stderr


STEPS = [
    {"state": 0, "opponent": "C", "next_state": 0, "move": "C"},
    {"state": 0, "opponent": "D", "next_state": 1, "move": "D"},
    {"state": 1, "opponent": "C", "next_state": 0, "move": "C"},
]
MACHINE = {"kind": "fsm", "name": "vole", "p0": 1, "initial_state": 0, "transitions": STEPS}
COUNTS = [{"moves": "C", "opponent_moves": "C", "cooperated": 1, "seen": 2}]
LOOKUP = {"kind": "lookup", "own_depth": 1, "opponent_depth": 1, "table": [1, 0, 1]}
BROKEN = {
    "alone": (json.dumps(MACHINE), "state 1"),
    "in a list": (json.dumps([[1, 1, 0], MACHINE]), "state 1"),
    "saved": (json.dumps({"strategies": [MACHINE], "warnings": []}), "state 1"),
    "by name": (json.dumps({"a": [1, 1, 0], "b": [1, 0, 0], "c": MACHINE}), "state 1"),
    "lines": (f"{json.dumps(MACHINE)}\n{json.dumps(MACHINE)}", "state 1"),
    "misspelt kind": (json.dumps(MACHINE | {"kind": "fms"}), "fms"),
    "two lists": (json.dumps(LOOKUP | {"initial_moves": ["C"]}), "4 entries"),
}


@pytest.mark.parametrize("case", BROKEN)
def test_a_strategy_with_a_mistake_gets_its_own_error(case, http):
    text, words = BROKEN[case]
    errors = [refusal(command, text) for command in ("strategies", "report", "estimate")]
    errors += [http.post(f"/v1/{route}", content=text).text for route in ("strategies", "matches")]
    for error in errors:
        assert words in error
        assert "log of matches" not in error


def test_a_saved_fit_with_a_mistake_is_not_read_as_its_counts():
    assert "state 1" in refusal("report", json.dumps({"strategy": MACHINE, "counts": COUNTS}))


def test_a_log_may_describe_a_strategy():
    rounds = [{"move": "C", "opponent_move": "D"}, {"move": "D", "opponent_move": "D"}]
    for log in {"bot": MACHINE, "rounds": rounds}, [each | {"kind": "fsm"} for each in rounds]:
        assert list(read(json.dumps(log)).values()) == [[("CD", "DD")]]


RULES = [(a + b, c + d, d) for a, b, c, d in product("CD", repeat=4)]


def as_json(keys, spell, rules=RULES):
    rows = [dict(zip(keys, (spell(a), spell(b), move), strict=True)) for a, b, move in rules]
    return json.dumps({"rules": rows})


def as_csv(header, rules=RULES):
    return "\n".join([header, *map(",".join, rules)])


TABLES = {
    "lists": as_json(("own", "opp", "move"), list),
    "some of the rules": as_json(("me", "you", "then"), list, RULES[:5]),
    "strings": as_json(("my_history", "opponent_history", "reply"), str),
    "unknown keys": as_json(("mine", "yours", "then"), str),
    "keys of players": as_json(("player", "opponent", "move"), list),
    "csv": as_csv("moves,opponent_moves,next"),
    "unknown headings": as_csv("own,opp,move"),
    "chances": as_csv("moves,opponent_moves,p", [(a, b, "0.5") for a, b, _ in RULES]),
    "one round": csv("my_move,opp_move,next C,C,C C,D,D D,C,C D,D,D"),
}


@pytest.mark.parametrize("case", TABLES)
def test_a_table_of_rules_is_refused(case, http):
    for command in "estimate", "strategies", "report":
        assert "table of rules" in refusal(command, TABLES[case])
    assert "table of rules" in http.post("/v1/strategies", content=TABLES[case]).text


def test_two_named_tables_are_not_the_seats_of_a_match():
    text = as_csv("name,history,opponent_history,move", [(n, *r) for n in "ab" for r in RULES])
    with pytest.raises(rc.InputError, match="table of rules"):
        read(text, columns="match=")


@pytest.mark.parametrize("case", ["lists", "csv"])
def test_the_option_in_that_refusal_reads_the_rows_as_matches(case):
    columns = refusal("estimate", TABLES[case]).split("--columns ")[1].split(". ")[0]
    first, *_ = read(TABLES[case], columns=columns).values()
    assert first == [rule[:2] for rule in RULES]


@pytest.mark.parametrize(
    "text",
    [
        "move,opponent_move,predicted_move C,D,C D,D,D C,C,D",
        "moves,opponent_moves,predicted_move CDC,DDC,C",
        "moves,opponent_moves,treatment CDC,DDC,C",
    ],
)
def test_a_log_with_a_further_column_is_read(text):
    assert read(csv(text)) == {"": [("CDC", "DDC")]}


@pytest.mark.parametrize("width", [7, 8, 16, 70])
@pytest.mark.parametrize("separator", [",", " ", ";", "\t", "-", ""])
@pytest.mark.parametrize("row", ["{bits}", "g{i},{bits}", "{i},{bits},2.5"])
@pytest.mark.parametrize("header", ["", "id,genes\n"])
def test_rows_of_bits_are_refused_with_their_length(width, separator, row, header):
    # Named rows of seven bits are gamblers if the first three, as depths, sum to 2 in every row.
    last = "1001100" if row == "g{i},{bits}" else "1101100"
    genes = [(start * 10)[:width] for start in ("1011010", "0110101", last)]
    lines = [row.format(i=i, bits=separator.join(each)) for i, each in enumerate(genes)]
    with pytest.raises(rc.InputError, match=f' {width} values .*"kind": "lookup"'):
        strategies(header + "\n".join(lines))


@pytest.mark.parametrize(
    "data", ["[[1,0,1,1,0,1,0,0]]", '["10110100"]', npy(np.eye(8)), "a,1,1,0,1,0,1,0,1"]
)
def test_bits_in_other_formats_are_refused_alike(data):
    with pytest.raises(rc.InputError, match=" 8 values "):
        strategies(data)


@pytest.mark.parametrize(
    "text",
    [
        "# name, own depth, opponent depth, opening depth\nmirror,1,1,0,1,0,1,0",
        "mirror,1,1,0,1,0,1,0",
        "mirror, 1, 1, 0, 1.0, 0.0, 1.0, 0.0",
        "mirror,1,1,0,1,0,1,0\nlong,1,1,1,1,0,1,0,1,0,1,0",
    ],
)
def test_a_gambler_that_shows_itself_is_read(text):
    assert strategies(text)[0]["table"] == [1, 0, 1, 0]


def test_a_gambler_with_a_mistake_gets_its_own_error():
    with pytest.raises(rc.InputError, match=r"row 1, table\[3\]"):
        strategies("mirror,1,1,0,1.0,0.0,1.0,n/a")


def test_triples_and_ordered_vectors_of_bits_are_read():
    assert strategies("1,1,0\n0,0,1") == [[1, 1, 0], [0, 0, 1]]
    assert strategies("CDCD;0,1;0,1;0,1")[0]["p_d"] == 0.1
    assert strategies("1,1,0,0,1", order="mfos")[0]["p"] == [1, 0, 0, 1]


@pytest.mark.parametrize("blank", range(6))
@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize("labels", ["CD", "JF"])
def test_a_blank_row_may_stand_anywhere(blank, as_workbook, labels):
    c, d = labels
    rows = [["round", "page", "who", "move", "opponent_move"]]
    rows += [[i + 1, "Decision", "Player", *pair] for i, pair in enumerate([c + c, c + d, d + c])]
    rows += [[4, "Decision", "Player", d, d]]
    rows.insert(blank, [])
    data = workbook(rows) if as_workbook else "\n".join(",".join(map(str, row)) for row in rows)
    assert read(data, cooperate=c) == {"": [("CCDD", "CDCD")]}


def test_data_that_reads_like_headings_begins_no_table():
    text = csv(
        "code,page,as,r1,r2 7,Decision,Player,C,D _ 8,Decision,Player,D,D _ 9,Choice,Player,D,C"
    )
    with pytest.raises(rc.InputError, match=r"'code', 'page'.*--columns"):
        read(text)


WHOLE, APART = "Zo\u00eb", "Zoe\u0308"


@pytest.mark.parametrize("options", [{}, {"player": APART}, {"where": {"player": APART}}])
def test_both_spellings_are_one_player_within_and_across_files(options):
    table = csv(f"player,moves,opponent_moves {WHOLE},CC,CD {APART},DD,CD")
    records = json.dumps([{"player": APART, "moves": "CD", "opponent_moves": "CD"}])
    assert read(table, records, **options) == {WHOLE: [("CC", "CD"), ("CD", "CD"), ("DD", "CD")]}


@pytest.mark.parametrize(
    "text",
    [
        f"name,p_c,p_d\n{APART},1,0",
        json.dumps({APART: [1, 1, 0]}),
        json.dumps({"name": APART, "p_c": 1, "p_d": 0}),
    ],
)
def test_a_strategy_from_a_file_has_the_composed_name(text):
    assert strategies(text)[0]["name"] == WHOLE


def test_both_spellings_are_one_name_in_the_library():
    assert fits(WHOLE, f"{APART}*")
    assert fits(APART, WHOLE)
    assert distinct_labels([WHOLE, APART]) == [f"{WHOLE} (#1)", f"{APART} (#2)"]
    assert "same name" in shared_name_warnings({0: WHOLE, 1: APART})[0]
    logs = {WHOLE: [("CC", "CC")], APART: [("DD", "CC")]}
    (fit,) = rc.estimate_players(logs, metrics=["score"], rounds=2).to_dict().values()
    assert (fit["counts"][0]["cooperated"], fit["counts"][0]["seen"]) == (1, 2)
