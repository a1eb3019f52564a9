"""One small tournament, written down in each layout and format that logs come in."""

import json
import random

import numpy as np
import pandas as pd

from tests.files import npy, workbook

PAIRS = (
    ("owl", "fox"),
    ("fox", "owl"),
    ("owl", "owl"),
    ("hen", "fox"),
    ("owl", "fox"),
    ("hen", "owl"),
)


def tournament(seed=0, pairs=PAIRS):
    """Each match as its number, both players and both players' moves."""
    rng, games = random.Random(seed), []
    for number, pair in enumerate(pairs, 1):
        rounds = rng.randint(6, 9)
        games.append((number, *pair, *("".join(rng.choices("CD", k=rounds)) for _ in pair)))
    return games


def truth(games):
    """By player, the sorted (moves, opponent's moves) of every seat that it held."""
    held = {}
    for _, a, b, x, y in games:
        held.setdefault(a, []).append((x, y))
        held.setdefault(b, []).append((y, x))
    return {name: sorted(matches) for name, matches in held.items()}


def _rounds(games):
    for m, a, b, xs, ys in games:
        for t, (x, y) in enumerate(zip(xs, ys, strict=True), 1):
            yield m, t, a, b, x, y


def _both_seats(rows):
    for m, t, a, b, x, y in rows:
        yield from ((m, t, a, b, x, y), (m, t, b, a, y, x))


def _seat_by_seat(games):
    return _rounds(g for m, a, b, x, y in games for g in ((m, a, b, x, y), (m, b, a, y, x)))


def _shuffled(games):
    rows = list(_rounds(games))
    return random.Random(0).sample(rows, len(rows))


def _matches(games, printed="".join):
    return ((m, len(x), a, b, printed(x), printed(y)) for m, a, b, x, y in games)


def _r_vector(moves):
    return f"c({', '.join(map(json.dumps, moves))})"


def _in_turn(games):
    return _both_seats(_rounds(games))


# Headings for the match, the round, both players and both moves; a dash leaves that column out.
LAYOUTS = {
    "two seats": ("game_id,turn,Agent 1,Agent 2,Action 1,Action 2", _rounds),
    "two seats, shuffled": ("episode,period,model_0,model_1,p0_choice,p1_choice", _shuffled),
    "two seats, no match": ("-,Iteration,playerA,playerB,A answer,B answer", _rounds),
    "two seats, no round": ("match_no,-,agent1_name,agent2_name,agent1_move,agent2_move", _rounds),
    "plural headings": ("match,step,player_0,player_1,actions_0,actions_1", _rounds),
    "player and opponent": ("game,trial,subject,partner,choice,other.choice", _rounds),
    "each seat": ("match,round,player,opponent,move,opponent_move", _in_turn),
    "each seat, in blocks": ("match,round,model,opponent_model,action,opp_action", _seat_by_seat),
    "each seat, no match": ("-,round,player,opponent,move,opponent_move", _in_turn),
    "each seat, no round": ("match,-,player,opponent,move,opponent_move", _in_turn),
    "each seat, no opponent": ("match,round,player,-,move,opponent_move", _in_turn),
    "own moves": ("match,round,agent,-,action,-", _in_turn),
    "own moves, in blocks": ("match,round,agent,-,action,-", _seat_by_seat),
    "own moves, named opponent": ("-,round,agent,opponent,action,-", _in_turn),
    "own moves, no match": ("-,round,id,-,choice,-", _in_turn),
    "own moves, no round": ("episode,-,agent,-,action,-", _in_turn),
    "own moves, blocks and no round": ("episode,-,agent,-,action,-", _seat_by_seat),
    "letters": ("id,turns,player1,player2,moves1,moves2", _matches),
    "Python lists": (
        "-,-,player,opponent,moves,opponent_moves",
        lambda g: _matches(g, lambda x: str(list(x))),
    ),
    "numpy lists": (
        "-,-,llm_a,llm_b,choice_a,choice_b",
        lambda g: _matches(g, lambda x: str(np.array(list(x)))),
    ),
    "R vectors": ("-,-,player1,player2,history1,history2", lambda g: _matches(g, _r_vector)),
    "letters, each seat": ("match,-,player,-,moves,-", lambda g: _both_seats(_matches(g))),
    "letters, both twice": (
        "match,-,player,opponent,moves,opponent_moves",
        lambda g: _both_seats(_matches(g)),
    ),
}


def frame(layout, games):
    header, rows = LAYOUTS[layout]
    return pd.DataFrame(rows(games), columns=header.split(",")).drop(columns="-", errors="ignore")


def _structured(table):
    kinds = {name: "S80" for name in table if table[name].dtype.kind == "O"}
    return npy(table.to_records(index=False, column_dtypes=kinds))


def _export(table):
    thoughts = table.assign(why='I thought, "well, well",\nand then, on reflection, played.')
    before = "".join(f"phase {i};{i}\n" for i in range(80))
    parts = f"PHASES\nname;size\n{before}", f"ROUNDS\n{thoughts.to_csv(sep=';')}"
    return "\n".join(["Run 4\n", *parts, "TOTALS\nAgent;Sum\nowl;3\n"])


def _write_table(table):
    return table.to_csv(sep=" ", quoting=2, index_label=False)


FORMATS = {
    "CSV": lambda table: table.to_csv(index=False),
    "TSV in UTF-16": lambda table: table.to_csv(sep="\t").encode("utf-16"),
    "a section of an export": _export,
    "R's write.table": lambda table: _write_table(table.set_axis(table.index + 1)),
    "workbook": lambda table: workbook([["Notes"]], [list(table), *table.to_numpy().tolist()]),
    "npy": _structured,
    "JSON Lines": lambda table: table.to_json(orient="records", lines=True),
    "JSON of columns": lambda table: json.dumps(table.to_dict("list")),
    **{
        f"pandas, orient {orient}": lambda table, orient=orient: table.to_json(orient=orient)
        for orient in ("columns", "records", "split", "index", "table")
    },
}
