"""Logs as researchers have them: each is read rightly, or refused with a mend that works."""

import json
import re
from contextlib import suppress

import axelrod as axl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactive_core as rc
from service.files.sheets import Limits
from tests import logs
from tests.files import EDITS, assert_reads_its_share, damaged, workbook
from tests.log_files import csv, notes, read

GAMES = logs.tournament()


@pytest.mark.parametrize("format", logs.FORMATS)
@pytest.mark.parametrize("layout", logs.LAYOUTS)
def test_every_layout_in_every_format_gives_each_player_its_seats(layout, format):
    assert read(logs.FORMATS[format](logs.frame(layout, GAMES))) == logs.truth(GAMES)


@pytest.mark.parametrize("layout", logs.LAYOUTS)
def test_every_layout_with_other_matches_and_other_labels(layout):
    for seed in range(1, 20):
        games = logs.tournament(seed)
        relabel = str.maketrans("CD", "10" if seed % 2 else "JF")
        written = [(*game[:3], *(moves.translate(relabel) for moves in game[3:])) for game in games]
        text = logs.frame(layout, written).to_csv(index=False)
        assert read(text, cooperate="C".translate(relabel)) == logs.truth(games)


ONE = {"": [("CD", "DC"), ("D", "D")]}
NAMED = {"owl": [("CD", "DC")], "fox": [("DC", "CD")]}
SEATS = {"A": [("CD", "DC")], "B": [("DC", "CD")]}
ROUNDS = [{"move": "C", "opponent_move": "D"}, {"move": "D", "opponent_move": "C"}]
LAST = [{"move": "D", "opponent_move": "D"}]
CASES = {
    "a match as 1 and 1.0": (csv("match,move,opponent_move 1,C,D 1.0,D,C 2,D,D"), ONE),
    "words and letters": (
        csv("Game;Turn;Action;Opp.action 1;2;defect;COOPERATE 1;1;c;d 2;1;D;D"),
        ONE,
    ),
    "interleaved": (csv("match,move,opponent_move a,C,D b,D,D a,D,C"), ONE),
    "rounds from 0": (csv("step,move,opponent_move 0,C,D 1,D,C 0,D,D"), ONE),
    "a game's name": (csv("game,run,move,opponent_move PD,1,C,D PD,1,D,C PD,2,D,D"), ONE),
    "id numbers the rows": (csv("id,match,move,opponent_move 7,1,C,D 8,1,D,C 9,2,D,D"), ONE),
    "id numbers the rounds": (csv("id,match,move,opponent_move 0,1,C,D 1,1,D,C 0,2,D,D"), ONE),
    "iteration of training": (
        csv("iteration,match,move,opponent_move 5,1,C,D 5,1,D,C 9,2,D,D"),
        ONE,
    ),
    "periods run through": (csv("period,match,move,opponent_move 1,1,C,D 2,1,D,C 3,2,D,D"), ONE),
    "released headings win": (
        csv(
            "period,round,answer,other_answer,move,opponent_move "
            "9,1,x,y,C,D 3,2,y,x,D,C 4,1,x,x,D,D"
        ),
        ONE,
    ),
    "names such as #1": (csv("match,move,opponent_move #1,C,D #1,D,C #2,D,D"), ONE),
    "comments": (csv("match,move,opponent_move 1,C,D #1,D,D #note 1,D,C 2,D,D"), ONE),
    "blank rows and titles": (
        csv("match,move,opponent_move _ 1,C,D _ 1,D,C _ Second _ 2,D,D"),
        ONE,
    ),
    "a summary first": (csv("agent,moves owl,3 _ match,move,opponent_move 1,C,D 1,D,C 2,D,D"), ONE),
    "a header in each part": (
        csv("match,move,opponent_move 1,C,D 1,D,C _ x,y 1,2 _ match,move,opponent_move 2,D,D"),
        ONE,
    ),
    "letters with commas": ("moves\topponent_moves\nc, d\tD C\nD\tD", ONE),
    "JSON as the route takes it": (
        {"matches": [{"moves": m, "opponent_moves": o} for m, o in ONE[""]], "warnings": []},
        ONE,
    ),
    "R's boxes": ([{"moves": [m], "opponent_moves": [o]} for m, o in ONE[""]], ONE),
    "rounds within matches": ({"seed": 1, "games": [{"history": ROUNDS}, {"history": LAST}]}, ONE),
    "lists of rounds": ([ROUNDS, LAST], ONE),
    "an object of two lists": ({"owl": ["C", "D"], "fox": ["D", "C"], "seed": 3}, NAMED),
    "two lists with roles": (
        {"moves": ["C", "D"], "opponent_moves": ["D", "C"]},
        {"": [("CD", "DC")]},
    ),
    "two marked lists": ({"action_A": ["C", "D"], "action_B": ["D", "C"]}, SEATS),
    "an object for each seat": (
        {
            "player1": {"name": "owl", "moves": ["C", "D"]},
            "player2": {"name": "fox", "moves": "DC"},
        },
        NAMED,
    ),
    "seats within rounds": (
        [
            {"round": t, "seats": [{"agent": "owl", "action": a}, {"agent": "fox", "action": b}]}
            for t, a, b in ("1CD", "2DC")
        ],
        NAMED,
    ),
    "a list for each game": ({"seed": 1, "game_1": ROUNDS, "game_2": LAST}, ONE),
    "games by name": ({"v": 1, "games": {"g1": {"rounds": ROUNDS}, "g2": {"rounds": LAST}}}, ONE),
    "a list for each player": (
        {"a": [*LAST], "bob": ROUNDS},
        {"a": ONE[""][1:], "bob": ONE[""][:1]},
    ),
    "rounds with more inside": (
        [r | {"usage": {"n": 5}, "pay": [0, 5]} for r in ROUNDS],
        {"": ONE[""][:1]},
    ),
    "a list of the players": (
        {
            "players": ["owl", "fox"],
            "rounds": [{"actions": {"p0": a, "p1": b}} for a, b in ("CD", "DC")],
        },
        NAMED,
    ),
    "nested players": (
        {
            "config": {"player1": {"model": "owl"}, "player2": {"model": "fox"}},
            "moves1": "CD",
            "moves2": "DC",
        },
        NAMED,
    ),
    "other marks for players": (
        csv("player0,player1,action1,action2 owl,fox,C,D owl,fox,D,C"),
        NAMED,
    ),
    "sessions part matches": (csv("session,match,move,opponent_move 1,1,C,D 1,1,D,C 2,1,D,D"), ONE),
    "a seed for each seat": (
        csv("match,seed,agent,action 1,5,owl,C 1,6,fox,D 1,5,owl,D 1,6,fox,C"),
        NAMED,
    ),
    "titles part matches": (
        csv("One move,opponent_move C,D D,C _ Two move,opponent_move D,D"),
        ONE,
    ),
    "comments as titles": (
        csv("#A step,move,opponent_move 1,C,D 2,D,C 1,D,D #B who,score a,1"),
        ONE,
    ),
    "a strategy for each round": (
        csv("match,strategy,move,opponent_move 1,nice,C,D 1,punish,D,C 2,nice,D,D"),
        ONE,
    ),
    "free text with #": ('why,match,move,opponent_move\nx,1,C,D\n"# A\nb",1,D,C\ny,2,D,D', ONE),
    "the history as shown": (
        csv(
            "round,model,history,opponent_history,action "
            "1,owl,,,C 1,fox,,,D 2,owl,C,D,D 2,fox,D,C,C"
        ),
        NAMED,
    ),
    "self-play repeated": (
        csv("player,opponent,moves,opponent_moves a,a,CC,CC a,a,CC,CC"),
        {"a": [("CC", "CC")] * 4},
    ),
    "a column of seats": (csv("round,seat,move 1,A,C 1,B,D 2,B,C 2,A,D"), SEATS),
    "a return match is a match": (
        csv(
            "round,player1,player2,move1,move2 "
            "1,owl,fox,C,D 2,owl,fox,D,C 1,fox,owl,D,C 2,fox,owl,C,D"
        ),
        {name: 2 * matches for name, matches in NAMED.items()},
    ),
    "episodes that only count repetitions": (
        csv("episode,player,opponent,move,opponent_move 1,a,b,C,C 1,a,b,C,D 1,b,a,D,D 1,b,a,D,D"),
        {"a": [("CC", "CD"), ("DD", "DD")], "b": [("CD", "CC"), ("DD", "DD")]},
    ),
}


def written(data):
    return data if isinstance(data, str | bytes) else json.dumps(data)


@pytest.mark.parametrize(("data", "want"), CASES.values(), ids=CASES)
def test_cases(data, want):
    assert read(written(data)) == want


MODELS = csv(
    "match,round,temp,model,opponent,move,opponent_move "
    "1,1,0.0,gpt-a,tft,C,C 1,2,0.0,gpt-a,tft,D,C "
    "2,1,1.0,gpt-b,gpt-a,D,C 3,1,1.0,owl,tft,D,D"
)
A, B, OWL = [("C", "D"), ("CD", "CC")], [("D", "C")], [("D", "D")]


@pytest.mark.parametrize(
    ("options", "want"),
    [
        ({}, {"gpt-a": A, "gpt-b": B, "owl": OWL}),
        ({"player": "gpt*"}, {"gpt*": A + B}),
        ({"player": "*"}, {"*": A + B + OWL}),
        ({"player": "TFT"}, {"tft": [("CC", "CD"), ("D", "D")]}),
        ({"by": "temp"}, {"0.0": A[1:], "1.0": A[:1] + B + OWL}),
        ({"by": "opponent", "player": "gpt-a"}, {"tft": A[1:], "gpt-b": A[:1]}),
        ({"where": ["temp=1", "opponent=tft"]}, {"owl": OWL}),
        ({"where": ["match=1", "match=3"]}, {"gpt-a": A[1:], "owl": OWL}),
        ({"columns": "player=,opponent="}, {"": A[1:] + B + OWL}),
        ({"player": "owl", "cooperate": "d"}, {"owl": [("C", "C")]}),
    ],
)
def test_players_are_pooled_only_as_asked(options, want):
    assert read(MODELS, **options) == want


@pytest.mark.parametrize(
    ("own", "other", "label"),
    [
        ("[1, -1]", "[-1, 1]", "1"),
        ("[C, NC]", "[NC, C]", "C"),
        ("[0, 10]", "[10, 0]", "0"),
        ("[1. 0.]", "array([0., 1.], dtype=float32)", "1"),
        ("[np.True_, np.False_]", "(false, true)", "True"),
        ("C-D", "D-C", "C"),
        ("['Stay silent', 'Tell']", "Tell, Stay silent", "stay silent"),
    ],
)
def test_printed_lists(own, other, label):
    assert read(f"moves\topponent_moves\n{own}\t{other}", cooperate=label) == {"": [("CD", "DC")]}


def test_each_seat_is_grouped_by_its_own_column():
    text = csv("mood1,mood2,move1,move2 owl,fox,C,D owl,fox,D,C")
    assert read(text, by="mood1") == NAMED


def test_a_block_with_a_new_label_is_still_data():
    text = csv("model,move,opponent_move a,J,J _ b,F,F")
    assert read(text, cooperate="J", columns="match=") == {"a": [("C", "C")], "b": [("D", "D")]}


def test_named_moves_keep_their_players():
    text = csv("model1,model2,x1,x2 fox,owl,D,C fox,owl,C,D")
    assert read(text, columns="move=x2,opponent_move=x1") == NAMED
    with pytest.raises(rc.InputError, match="player=model1,opponent=model2 or the reverse"):
        read(text.replace("x1,x2", "x,y"), columns="move=x,opponent_move=y")


def test_a_match_never_spans_files():
    files = [csv("match,move,opponent_move 1,C,D 1,D,C"), csv("match,move,opponent_move 1,D,D")]
    assert read(*files) == ONE
    assert read(*files, by="file") == {"0.csv": ONE[""][:1], "1.csv": ONE[""][1:]}
    with pytest.raises(rc.InputError, match=r"1\.csv: row 2, move: 'x' is a third label"):
        read(csv("move,opponent_move 1,0 1,0"), csv("move,opponent_move x,1"), cooperate="1")


def test_a_column_that_was_not_chosen_still_parts_the_matches():
    text = csv("id,model,action,opponent_action 1,m,C,D 1,m,D,C 2,m,D,D")
    assert read(text, columns="player=model") == {"m": ONE[""]}


@pytest.mark.parametrize(
    ("data", "options", "note"),
    [
        (
            csv("episode,choice,other_choice,pay 1,C,D,0"),
            {},
            "match=episode, move=choice, opponent_move=other_choice; not used: 'pay'",
        ),
        (csv("move,opponent_move J,F F,F"), {"cooperate": "J"}, "'F' as defection, in 3 of 4"),
        (CASES["rounds from 0"][0], {}, "round numbers repeat, .* at row 4"),
        (CASES["interleaved"][0], {}, "row 4 goes on with the earlier match 'a'"),
        (CASES["comments"][0], {}, "row 3 was passed over as a comment"),
        (CASES["a summary first"][0], {}, "rows 1, 2 were each passed over"),
        (csv("game,move,opponent_move PD,C,C PD,D,D"), {}, "'game' seems to name the game"),
        (csv("match,round,move,opponent_move 1,0,C,C 2,1,C,C"), {}, "lack its first round"),
        (csv("model,move1,move2 a,C,C a,C,C b,D,D"), {}, "--player 1 --by 'model'"),
        (MODELS, {}, "'tft' played only as the opponent"),
    ],
)
def test_what_was_assumed_is_said(data, options, note):
    assert re.search(note, notes(data, **options))


def test_a_plain_log_needs_no_note():
    assert notes(CASES["a match as 1 and 1.0"][0]) == ""


HEAD = "match,round,move,opponent_move"
GAME = "who,game,move,opponent_move " + "a,PD,C,D " * 3 + "b,PD,C,D " * 3


@pytest.mark.parametrize(
    ("data", "message", "mend"),
    [
        (csv("move,opponent_move 1,0"), "which of 0 and 1 .* --cooperate", {"cooperate": "0"}),
        (csv("me,you C,D"), "'me', 'you'.* --columns", {"columns": "move=me,opponent_move=you"}),
        (
            csv("player,move,reply a,C,D"),
            "looks like moves.* opponent_move=reply",
            {"columns": "opponent_move=reply"},
        ),
        (
            csv("agent,model,move,opponent_move 1,a,C,C 1,b,C,C"),
            "'model'.*'agent'",
            {"columns": "player=model"},
        ),
        (csv("choice,answer,other_move C,D,C"), "could hold moves", {"columns": "move=choice"}),
        (csv("round,step,move,opponent_move 1,1,C,C 1,2,C,C"), "round=", {"columns": "round=step"}),
        (csv(GAME), "'who' may tell its matches apart", {"columns": "match=who"}),
        (
            csv("match,group,player,move 1,x,a,C 1,y,b,C 1,x,c,C 1,y,d,C"),
            "4 seats, not 2.*match=COLUMN",
            {"columns": "match=match+group"},
        ),
        (
            csv("match,player,opponent,move,opponent_move 1,a,b,C,C 1,b,a,C,D 1,a,b,C,C 1,b,a,C,C"),
            r"disagree.* match=match\+player",
            {"columns": "match=match+player"},
        ),
    ],
)
def test_the_mend_that_is_advised_works(data, message, mend):
    with pytest.raises(rc.InputError, match=message):
        read(data)
    assert read(data, **mend)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (csv(f"{HEAD} 1,1,C,C 1,3,C,C"), {}, "row 3: .* round 2 next, .* missing"),
        (csv(f"{HEAD} 1,2,C,C 1,3,C,C"), {}, "row 2: .* from its start"),
        (csv(f"{HEAD} 1,1,C,C 1,2,C,C 1,2,C,C"), {}, "row 4: .* repeated"),
        (csv(f"{HEAD} 1,1,C,C 1,2,C,C 1,1,C,C 1,3,C,C 1,2,C,C"), {}, "row 5"),
        (csv(f"{HEAD} 1,x,C,C"), {}, "row 2, round: 'x' is not a number"),
        (csv(f"{HEAD} 1,1,C,C #N/A,2,C,C"), {}, "row 3, match: '#N/A' names no match"),
        (csv(f"{HEAD} 1,1,C,C _ 1,2"), {}, "row 4, move: the cell is empty"),
        (csv(f"{HEAD} 1,1,C,C 1,2,C,C,C"), {}, "row 3: 5 cells under a header of 4"),
        (
            csv(f"{HEAD} 1,1,C,D 1,2,X,C"),
            {},
            "row 3, move: 'X' is not C or D.*--defect.*--unreadable cut",
        ),
        *(
            (csv(f"{HEAD} 1,1,J,J 1,2,J,{cell}"), {"cooperate": "J"}, "row 3, opponent_move")
            for cell in ("", "NA", "nan", "None", "#VALUE!")
        ),
        (csv(f"{HEAD} 1,1,J,F"), {"cooperate": "K"}, "no move is labelled 'K'.* 'J'"),
        (csv(f"{HEAD} 1,1,C,C _ Total,3 2,1,C,C"), {}, "row 5: this looks like data"),
        (csv(f"1,1,C,C {HEAD} 1,2,C,C"), {}, "row 1: this looks like data"),
        (csv(f"{HEAD} 1,1,C,C _ game,action,opponent_action 1,C,C"), {}, "two different tables"),
        (csv('match,move,opponent_move,why 1,C,C,"a 1,D,D,b 1,C,C,c'), {}, "row 2: a quote"),
        (csv('why,move,opponent_move x,C,D "a,C,C b",D,D'), {}, "row 3: a quote"),
        (csv("moves,opponent_moves CCC,C"), {}, "row 2: the player has 3 moves"),
        ("moves;opponent_moves\n[1, None];[1, 1]", {"cooperate": "1"}, "row 2, moves, round 2"),
        ("moves;opponent_moves\n[1 ... 1];[1 ... 1]", {"cooperate": "1"}, "is no move"),
        (csv("moves,opponent_moves C,C CD,CC CDD,CCD CDDD,CCDD"), {}, "repeats the moves"),
        (csv("match,round,player,move 1,1,a,C 1,1,b,C 1,2,a,C"), {}, "2 moves, and its opponent 1"),
        (csv("round,player,move 1,a,C 1,a,C 1,b,D 1,b,D 2,a,C 2,a,C 2,b,D 2,b,D"), {}, "4 seats"),
        (csv("player,move,opponent_move a,C,C ,C,C"), {}, "row 3, player: the cell is empty"),
        (workbook([["move", "opponent_move"], ["C", "C"], ["=A2", "=B2"]]), {}, "no saved value"),
        (csv(f"{HEAD} 1,1,C,D _ #REF!,#REF!,#REF!,#REF! 1,2,D,D"), {}, "row 4"),
        (csv("match,player,move 1,a,C"), {}, "the other seat of this match has no rows"),
        (csv("move1,move2,move3 C,C,C"), {}, "more than two seats"),
        (MODELS, {"by": "round"}, "by: row 3, round: .* within one match"),
        (MODELS, {"where": ["move=C"]}, "where: row 3, move"),
        (MODELS, {"where": ["temp=2"]}, "no match is left; temp has '0.0', '1.0'"),
        (MODELS, {"by": "size"}, "no column 'size'; the columns are 'match'"),
        (MODELS, {"player": "t*"}, "only an exact name reaches the opponents 'tft'"),
        (MODELS, {"columns": "move=act"}, "no column 'act'"),
        (MODELS, {"columns": "mvoe=move"}, "did you mean 'move'"),
        (csv(f"{HEAD} 1,1,C,C"), {"player": "owl"}, "no column names the players"),
        ('{"matches": [], "warnings": []}', {}, "found no matches"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(rc.InputError, match=message):
        read(data, **options)


@pytest.mark.filterwarnings("ignore:::axelrod")
def test_axelrods_interactions_file(tmp_path):
    def interactions(*players):
        file = tmp_path / "interactions.csv"
        axl.Tournament(players, turns=4, repetitions=1).play(filename=str(file), progress_bar=False)
        return file.read_bytes()

    data = interactions(axl.TitForTat(), axl.Alternator())
    want = {"Tit For Tat": [("CCCC", "CCCC")] * 2 + [("CCDC", "CDCD")]}
    assert read(data, player="tit for tat") == read(data, player="0") == want
    assert list(read(data)) == ["Tit For Tat", "Alternator"]
    twins = interactions(axl.Grudger(), axl.Grudger())
    assert list(read(twins)) == ["Grudger (0)", "Grudger (1)"]
    with pytest.raises(rc.InputError, match=r"give its index: 0 \(Grudger"):
        read(twins, player="Grudger")


SAMPLES = [
    *(written(data) for data, _ in CASES.values()),
    *(logs.frame(layout, GAMES[1:3]).to_csv(index=False) for layout in logs.LAYOUTS),
    *(write(logs.frame("two seats", GAMES[:1])) for write in logs.FORMATS.values()),
]
WIDE = b"own1,own2,own3,other1,other2,other3\nC,D,C,D,D,C\nD,C,,C,C,\n"
OPTIONS = (
    {},
    {"player": "o*"},
    {"by": ["match", "player"]},
    {"cooperate": "C"},
    {"cooperate": ["C", "c."], "defect": "D", "unreadable": "cut"},
    {"unreadable": "cut"},
    {"rows": ["round<3", "match!=2"]},
    {"where": "match>=1"},
    {"columns": "round=,player="},
    {"columns": "previous_opponent_move=opponent_move"},
    {"columns": "move=own*,opponent_move=other*"},
)


def test_a_damaged_log_gives_sound_matches_or_a_clear_error():
    def is_read(data, **options):
        players = {}
        with suppress(rc.InputError, rc.TooLargeError):
            players = read(data, limits=Limits(10**5, 10**6), **options)
            assert players
        for moves, opponent_moves in (match for matches in players.values() for match in matches):
            assert moves
            assert len(moves) - len(opponent_moves) in (0, 1)
            assert set(moves + opponent_moves) <= {"C", "D"}
        return bool(players)

    @settings(max_examples=1500)
    @given(st.sampled_from([*SAMPLES, *[WIDE] * 5]), EDITS, st.sampled_from(OPTIONS))
    def fuzz(sample, edits, options):
        is_read(damaged(sample, edits), **options)

    assert_reads_its_share(is_read, SAMPLES)
    fuzz()
