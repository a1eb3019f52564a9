"""A log in doubt is refused with the options for each reading, and those options read it."""

import json
import re
import shlex

import pytest

import reactive_core as rc
from tests import logs
from tests.log_files import csv, notes, read

GAMES = logs.tournament()
HEAD = "match,round,move,opponent_move"


def offered(text, **options):
    """The values of `--columns` that the refusal shows."""
    with pytest.raises(rc.InputError) as refusal:
        read(text, **options)
    found = re.findall(r"--columns ('[^']*'|[^\s;]+)", str(refusal.value))
    return [shlex.split(value.rstrip(",."))[0] for value in found]


def test_a_round_counter_headed_game_is_in_doubt():
    text = csv("Game,move,opponent_move 1,C,D 2,D,D 3,C,C")
    readings = [read(text, columns=columns) for columns in offered(text)]
    assert readings == [{"": [("CDC", "DDC")]}, {"": [("C", "C"), ("C", "D"), ("D", "D")]}]


@pytest.mark.parametrize("header", ["match,seed", "game,round"])
def test_a_column_of_matches_or_of_rounds_settles_that(header):
    text = csv(f"{header},move,opponent_move 1,1,C,D 2,1,D,D")
    assert read(text) == {"": [("C", "D"), ("D", "D")]}


def test_matches_that_interleave_without_rounds_are_in_doubt():
    text = csv("game,move,opponent_move 1,C,D 2,D,D 1,D,C 2,C,C")
    assert read(text, columns=offered(text)[-1]) == {"": [("CD", "DC"), ("DC", "DC")]}


def test_payoffs_are_no_players():
    payoff = {"CC": 3, "CD": 0, "DC": 5, "DD": 1}
    own, other = "CCDDCDCD", "CDCDCCDD"
    rounds = [
        {"agent 1": payoff[a + b], "agent 2": payoff[b + a], "action 1": a, "action 2": b}
        for a, b in zip(own, other, strict=True)
    ]
    nobody, _ = offered(text := json.dumps(rounds))
    assert read(text, columns=nobody) == {"1": [(own, other)], "2": [(other, own)]}


def test_the_opponents_previous_move_is_no_opponent():
    text = csv("id,game,period,last.other,choice a,1,1,NA,c a,1,2,d,d a,1,3,c,c b,1,1,NA,d")
    assert "previous_opponent_move=last.other" in offered(text)
    want = {"a": [("CDC", "DC")], "b": [("D", "")]}
    assert read(text, columns="previous_opponent_move=last.other") == want


def seats(game):
    _, a, b, xs, ys = game
    return [
        [{"model": a, "action": x}, {"model": b, "action": y}] for x, y in zip(xs, ys, strict=True)
    ]


def test_a_line_of_rounds_of_two_seats_is_one_match():
    games = [game for game in GAMES if game[1] != game[2]]
    text = "\n".join(json.dumps(seats(game)) for game in games)
    assert read(text) == read(text.replace('"owl"', '" owl "', 1)) == logs.truth(games)


@pytest.mark.parametrize("key", ["{}", "round_{}", "r{}"])
def test_rounds_under_numbered_keys_go_in_the_order_of_their_numbers(key):
    own, other = "CCDCDDCCDCDD", "DCCDCDDDCCDC"
    rounds = {key.format(t + 1): {"move": own[t], "opponent_move": other[t]} for t in range(12)}
    assert read(json.dumps(rounds, sort_keys=True)) == {"": [(own, other)]}


def test_a_name_is_text():
    names = ["1", "1,000", "01", "Nat", "Nan", "None", "null", "1e3", "1000"]
    rows = "".join(f'\n{i},1,C,D,"{name}"' for i, name in enumerate([*names, "1.0"]))
    assert list(read(f"{HEAD},player{rows}")) == names


def test_each_grouping_counts():
    text = csv(f"{HEAD},model,language 1,1,C,D,a,en 2,1,D,D,a,fr 3,1,C,C,b,en 4,1,D,C,a,en")
    assert read(text, by=["model", "language"]) == {
        "a, en": [("C", "D"), ("D", "C")],
        "a, fr": [("D", "D")],
        "b, en": [("C", "C")],
    }
    with pytest.raises(rc.InputError, match="player: takes one name"):
        read(text, player=["a", "b"])


@pytest.mark.parametrize(
    ("moves", "options"),
    [
        ("Cooperate.,DEFECT! defect,cooperate", {}),
        ("Stay.,go Go!,stay", {"cooperate": "stay"}),
        ("J,F no,yes", {"cooperate": ["J", "yes"], "defect": ["F", "no"]}),
        ("J,F F,yes", {"cooperate": ["J", "yes"]}),
        ("J,F F,J", {"defect": "F"}),
        ("A,a a,A", {"cooperate": "A", "defect": "a"}),
        ("go,go! go!,go", {"cooperate": "go", "defect": "go!"}),
    ],
)
def test_labels(moves, options):
    assert read(csv(f"move,opponent_move {moves}"), **options) == {"": [("CD", "DC")]}


def test_two_spellings_of_the_only_label_are_in_doubt():
    with pytest.raises(rc.InputError, match="add --defect a; if they are one, add --cooperate a"):
        read(csv("move,opponent_move A,a a,A"), cooperate="A")


def test_a_match_is_cut_before_a_move_that_cannot_be_read():
    text = csv(f"{HEAD} 1,1,C,D 1,2,D, 1,3,C,C 2,1,maybe,C 2,2,C,C 3,1,D,D")
    with pytest.raises(rc.InputError, match=r"row 3, opponent_move: .*--unreadable cut"):
        read(text)
    assert read(text, unreadable="cut") == {"": [("C", "D"), ("D", "D")]}
    assert "4 rounds were lost, by cutting 2 matches" in notes(text, unreadable="cut")


def test_cutting_never_drops_what_may_be_the_other_move():
    with pytest.raises(rc.InputError, match="--cooperate"):
        read(csv(f"{HEAD} 1,1,C,C 1,2,B,C"), unreadable="cut")


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        ("match=2", "2"),
        (["match=2", "match=10"], "2 10"),
        (["match!=2", "match!=10"], "1 3"),
        ("match>2", "3 10"),
        (["match>=2", "match<10"], "2 3"),
        (["match<=3", "kind=a"], "1 3"),
        ({"kind": ["b", "c"]}, "2 10"),
    ],
)
@pytest.mark.parametrize("option", ["rows", "where"])
def test_conditions(option, conditions, kept):
    text = csv(f"{HEAD},kind 1,1,C,D,a 2,1,C,D,b 3,1,C,D,a 10,1,C,D,c")
    assert list(read(text, by="match", **{option: conditions})) == kept.split()


def test_rows_are_left_out_before_anything_is_read():
    text = csv(f"screen,{HEAD} intro,,,, play,1,1,C,D result,1,1,3,0 play,1,2,D,C bye")
    with pytest.raises(rc.InputError, match="--rows"):
        read(text)
    assert read(text, rows="screen=play") == {"": [("CD", "DC")]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": "kind>1"}, "row 2, kind: 'a' is not a plain number"),
        ({"rows": "kind>b"}, "not of the form"),
        ({"rows": "kind=z"}, "no row is left; kind has 'a'"),
        ({"rows": "sort=a"}, "no column 'sort'"),
        ({"unreadable": "skip"}, "neither refuse nor cut"),
        ({"cooperate": "C", "defect": "C"}, "names too"),
        ({"columns": "opponent_move=a,previous_opponent_move=b"}, "not both"),
    ],
)
def test_slips_in_the_options(options, message):
    with pytest.raises(rc.InputError, match=message):
        read(csv(f"{HEAD},kind 1,1,C,D,a"), **options)


def test_a_column_for_each_round():
    own, other = "CCDCDDCCDCDD", "DCCDCDDDCCDC"
    long = {f"{s}_r{t + 1}": m[t] for s, m in (("own", own), ("bot", other)) for t in range(12)}
    short = dict.fromkeys(long, "") | {"own_r1": "D", "bot_r1": "C"}
    header = sorted(long)
    text = "\n".join(map(",".join, [header, *([r[k] for k in header] for r in (long, short))]))
    with pytest.raises(rc.InputError, match=r"put a \* for the round's number"):
        read(text)
    columns = {"move": "own_r*", "opponent_move": "bot_r*"}
    assert read(text, columns=columns) == {"": [(own, other), ("D", "C")]}
    with pytest.raises(rc.InputError, match="no column for round 3 "):
        read(text.replace("bot_r3", "note"), columns=columns)


@pytest.mark.parametrize(
    "text",
    [
        " move | opponent_move\n------+--------------\n C    | D\n D    | C\n",
        "| move | opponent_move |\n|:--|--:|\n| C | D |\n| D | C |\n",
    ],
)
def test_a_ruled_line_is_no_row(text):
    assert read(text) == {"": [("CD", "DC")]}


@pytest.mark.parametrize(
    "log",
    [
        "n,game_match_uuid,move,opponent_move 1,a,C,D 2,a,D,D 3,a,D,C 1,b,C,C 2,b,C,C 3,b,C,D",
        "game_match_uuid,move,opponent_move a,C,D b,C,C a,D,D b,C,C a,D,C b,C,D",
        "match,game_match_uuid,move,opponent_move 1,a,C,D 1,a,D,D 1,a,D,C 1,b,C,C 1,b,C,C 1,b,C,D",
    ],
)
def test_matches_are_not_joined_across_a_column_that_names_them(log):
    with pytest.raises(rc.InputError, match=r"game_match_uuid.*--columns match="):
        read(csv(log))
    assert read(csv(log), columns="match=game_match_uuid") == {"": [("CCC", "CCD"), ("CDD", "DDC")]}
    assert len(read(csv(log), columns="match=")[""]) == 1


def test_the_filters_say_how_much_they_kept():
    log = csv("match,move,opponent_move,kept 1,C,C,yes 1,D,C,yes 2,D,D,no 2,D,D,no 2,D,D,no")
    assert "--rows kept 2 of the 5 rows, and left out 3" in notes(log, rows="kept=yes")
    assert "2 of the 10 rows" in notes(log, log.replace("yes", "no"), rows="kept=yes")
    assert "--where kept the matches in 2 of the 5 rows" in notes(log, where="kept=yes")


def test_an_empty_role_is_no_column_even_beside_one_without_a_heading():
    log = csv(",move,opponent_move 0,C,C 1,C,D 2,D,C 0,C,C 1,C,D 2,D,C")
    with pytest.raises(rc.InputError, match="'level_0' may tell its matches apart"):
        read(log)
    assert read(log, columns="match=") == {"": [("CCDCCD", "CDCCDC")]}
    assert read(log, columns="round=level_0") == {"": [("CCD", "CDC")] * 2}


def test_rounds_that_run_on_do_not_hide_the_matches():
    log = csv("dyad,round,move,opponent_move 1,1,C,C 1,2,C,D 2,3,D,C 2,4,D,D")
    with pytest.raises(rc.InputError, match="'dyad' changes within the match"):
        read(log)


def test_a_gap_that_rows_leaves_in_a_match_is_noted():
    log = csv("match,move,opponent_move,valid 1,C,C,1 1,C,D,0 1,D,C,1 1,D,D,2")
    assert "left out row 3, though its match goes on" in notes(log, rows="valid!=0")
    assert "goes on" not in notes(log, rows="valid!=2")
