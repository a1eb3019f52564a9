"""Read the rows that axelrod-dojo, a trainer of strategies, writes to its output file.

A row holds the generation, the mean score, its deviation, the best score, and the best strategy
serialised as text with colons between its parts. Strategies are returned as JSON forms.
"""

import re
from typing import Any

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse, within
from service.files.sheets import Row

_TEXT = re.compile(r"-?\d+:(?:[CD]:|\d+:\d+:)", re.IGNORECASE)
_PICKLE = re.compile(r"(?:b['\"])?gA[A-Za-z0-9+/=]{16}")
_DEPTHS = "own_depth", "opponent_depth", "opening_depth"


def _strategy_column(row: list[str]) -> int | None:
    """Return the position of the cell that holds a serialised or pickled strategy, or None."""
    return next(
        (i for i, cell in enumerate(row[:20]) if _TEXT.match(cell) or _PICKLE.match(cell)), None
    )


def is_row(row: list[str]) -> bool:
    """Return whether the row has a serialised strategy after at least four other cells."""
    return (_strategy_column(row) or 0) >= 4


def names(rows: list[Row]) -> dict[int, str]:
    """Return a name such as "generation 3" for each of the dojo's rows, by row number.

    The dojo appends to its file, so a generation that recurs starts a new run, and the names then
    include the run.
    """
    generations = {
        row.number: cell_text.parse_label(row.cells[(_strategy_column(row.cells) or 0) - 4])
        for row in rows
        if is_row(row.cells)
    }
    if len(set(generations.values())) == len(generations):
        return {number: f"generation {label}" for number, label in generations.items()}
    named, run, last = {}, 1, 0.0
    seen: set[str] = set()
    for number, label in generations.items():
        generation = cell_text.parse_number(label) or 0.0
        if label in seen or generation < last:
            run, seen = run + 1, set()
        seen.add(label)
        named[number], last = f"run {run}, generation {label}", generation
    return named


def read_dojo_row(names: dict[int, str], row: Row) -> dict[str, Any]:
    """Return the named JSON form of the strategy in one row, and refuse a pickled one."""
    if not is_row(row.cells):
        raise refuse("needs generation, mean, deviation, best score and the strategy's text")
    text = row.cells[_strategy_column(row.cells) or 0]
    if _PICKLE.match(text):
        raise refuse(
            "this is a base64 pickle, and nothing is unpickled here; where you trust it, load the "
            "player and save json.dumps(reactive_core.from_axelrod(player).to_dict())"
        )
    return {"name": names[row.number]} | _strategy(text.upper().split(":"))


def _strategy(parts: list[str]) -> dict[str, Any]:
    """Return the JSON form of a serialised lookup table, finite-state machine or HMM."""
    if parts[1] not in ("C", "D"):
        return _table(parts)
    opening = {"p0": float(parts[1] == "C"), "initial_state": cell_text.parse_whole(parts[0])}
    if re.search("_[CD]_", parts[2]):
        return {"kind": "fsm", **opening, "transitions": [_transition(part) for part in parts[2:]]}
    if len(parts) != 5:
        raise refuse("an HMM's text is state:move:after_c:after_d:cooperate")
    after_c, after_d, cooperate = (
        [
            [cell_text.parse_probability(cell) for cell in line.split("_")]
            for line in part.split("|")
        ]
        for part in parts[2:]
    )
    flat = [probability for line in cooperate for probability in line]
    return {"kind": "hmm", **opening, "after_c": after_c, "after_d": after_d, "cooperate": flat}


def _transition(text: str) -> dict[str, Any]:
    """Parse `state_opponent_next_move` into one transition of a finite-state machine."""
    if len(parts := text.split("_")) != 4:
        raise refuse(f"{text[:40]!r} is not a transition state_opponent_next_move")
    return {
        "state": cell_text.parse_whole(parts[0]),
        "opponent": parts[1],
        "next_state": cell_text.parse_whole(parts[2]),
        "move": parts[3],
    }


def _table(parts: list[str]) -> dict[str, Any]:
    """Return the JSON form of a serialised lookup table, of probabilities or of moves."""
    if len(parts) == 4:
        return lookup(parts[:3], parts[3].split("|"))
    if len(parts) != 5:
        raise refuse("a table's text is own:opponent:opening:initial moves:pattern")
    form = lookup(parts[:3], [{"C": "1", "D": "0"}.get(move, move) for move in parts[4]])
    # Axelrod cuts the initial moves to the rounds that need them, or pads them with C.
    rounds = min(max(form[name] for name in _DEPTHS), 100)
    return form | {"initial_moves": parts[3].ljust(rounds, "C")[:rounds]}


def lookup(depths: list[str], entries: list[str]) -> dict[str, Any]:
    """Return a lookup table's JSON form from the text of its three depths and its entries."""
    form: dict[str, Any] = {"kind": "lookup"}
    for name, cell in zip(_DEPTHS, depths, strict=True):
        with within(name):
            form[name] = cell_text.parse_whole(cell)
    form["table"] = []
    for i, cell in enumerate(entries):
        with within("table", i):
            form["table"].append(cell_text.parse_probability(cell))
    return form
