"""Recognise and refuse a rule table, which can have the same columns as a log.

A rule table defines a strategy: each row gives a history and the move that answers it.
"""

import shlex
from collections.abc import Collection, Sequence

from reactive_core import InputError
from reactive_core.support import cell_text
from reactive_core.support.errors import Code, refuse
from service.files.bits import LOOKUP_ADVICE
from service.files.logs import column_contents
from service.files.logs.codes import Vocabulary, keys_of_moves
from service.files.logs.layout.columns import Layout, present
from service.files.logs.log_options import LogOptions
from service.files.logs.table import LogTable

ADVICE = f"a table of rules from histories to a move is not read; {LOOKUP_ADVICE}"
_LETTERS = frozenset("CD")


def check_is_no_rule_table(table: LogTable, layout: Layout, options: LogOptions) -> None:
    """Refuse rows that may be rules as well as play, unless the user named the moves' column."""
    if options.columns.keys() & {"move", "moves"}:
        return
    vocabulary = Vocabulary.from_options(options)
    if layout.opponent_move is not None:
        histories = [layout.move, layout.opponent_move]
        move = _find_answer(table, layout, histories, vocabulary)
    else:
        histories, move = _find_histories(table, layout, vocabulary), layout.move
    if histories and move is not None:
        ending, row = ("s", "match") if layout.whole_matches else ("", "round")
        names = (table.header[i] for i in present(layout.move, layout.opponent_move))
        roles = zip((f"move{ending}", f"opponent_move{ending}"), names, strict=False)
        option = shlex.quote(",".join(map("=".join, roles)))
        raise refuse(
            f"each row has histories under {table.headings(histories)} and what may be a single "
            f"move under {table.headings([move])}. If a row is a played {row}, give --columns "
            f"{option}. Otherwise, {ADVICE}",
            code=Code.RULE_TABLE,
        )


def with_advice(error: InputError, rows: Sequence[list[str]]) -> InputError:
    """Return the error for unknown headings, with advice added if the rows look like rules."""
    vocabulary = Vocabulary.from_options(LogOptions.from_keywords())
    body = [row for row in rows[1:] or rows if len(row) == len(rows[-1])]
    columns = list(zip(*body, strict=True))
    for labels in _LETTERS, frozenset("01"):
        lengths = [_count_moves(column, labels, vocabulary) for column in columns]
        if lengths.count(1) == 1 and sum(length > 1 for length in lengths) == 2:
            return refuse(f"{error.faults[0].detail}. Note that {ADVICE}", code=Code.RULE_TABLE)
    return error


def _find_answer(
    table: LogTable, layout: Layout, histories: list[int], vocabulary: Vocabulary
) -> int | None:
    """Return an unused column that may hold the move with which each row's histories are met."""
    unused = [i for i in range(len(table.header)) if i not in layout.used]
    is_one_match = layout.round is None and not layout.match
    if not unused or not (layout.whole_matches or is_one_match):
        return None
    labels = _sample_labels(table, histories, vocabulary)
    singles = [i for i in unused if _count_moves(table.columns[i], labels, vocabulary) == 1]
    if not layout.whole_matches:
        singles = [i for i in singles if not column_contents.is_named_for_no_move(table, i)]
        return singles[0] if singles and _lists_all(table, layout, histories, vocabulary) else None
    for i in singles:
        # A constant letter may be a treatment, and 0 or 1 may be any flag.
        varies_in_words = table.count_keys([i]) > 1 and not column_contents.holds_numbers(table, i)
        if not column_contents.is_named_for_no_move(table, i) and (
            varies_in_words or column_contents.is_named_for_a_move(table, i)
        ):
            return i
    # Play does not go through every history once, so then any column may be the answer.
    return (singles or unused)[-1] if _lists_all(table, layout, histories, vocabulary) else None


def _find_histories(table: LogTable, layout: Layout, vocabulary: Vocabulary) -> list[int]:
    """Return the columns of histories beside one seat's moves, unless play can explain them."""
    if layout.whole_matches or layout.round is not None:
        return []
    labels = _sample_labels(table, [layout.move], vocabulary)
    found = [
        i for i, texts in enumerate(table.columns) if _count_moves(texts, labels, vocabulary) > 1
    ]
    # What a player was shown is empty in the first round.
    begun = [i for i in found if _count_moves(table.columns[i][:1], labels, vocabulary)]
    return found if len(begun) > 1 or _lists_all(table, layout, found, vocabulary) else []


def _sample_labels(table: LogTable, columns: list[int], vocabulary: Vocabulary) -> set[str]:
    """Return the keys of the known labels, and of those in the first rows of these columns."""
    texts = {text for i in columns for text in table.columns[i][:20]}
    seen = (key for text in texts for key in keys_of_moves(text[:1000], vocabulary))
    return {*_LETTERS, *vocabulary.named, *seen}


def _count_moves(column: Sequence[str], labels: Collection[str], vocabulary: Vocabulary) -> int:
    """Return the most moves that a cell holds, or 0 if a cell holds anything else."""
    most = 0
    for text in dict.fromkeys(column):
        keys = [] if cell_text.is_missing(text) else keys_of_moves(text, vocabulary)
        if not all(key in labels for key in keys):
            return 0
        most = max(most, len(keys))
    return most


def _lists_all(table: LogTable, layout: Layout, columns: list[int], vocabulary: Vocabulary) -> bool:
    """Return whether each player has exactly one row for every history of the greatest length."""
    lengths = {}
    for key in dict.fromkeys(table.keys(columns)):
        lengths[key] = sum(len(keys_of_moves(text, vocabulary)) for text in key)
        if lengths[key] > len(table).bit_length():
            return False
    longest = max(lengths.values())
    rows = [key for key in table.keys(columns) if lengths[key] == longest]
    players = table.count_keys([i for i in present(layout.player) if i not in columns])
    return longest > 1 and len(rows) / players == len(set(rows)) == 2**longest
