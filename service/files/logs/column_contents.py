"""Test a log's columns, mostly by their cells, to help decide which role each one has.

Columns are given by position. An argument such as `groups` or `matches` lists columns, and rows
that agree in all of those form one group.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from reactive_core.support import cell_text
from service.files.logs.roles import heading
from service.files.logs.table import LogTable

_MOST_GAMES = 20
_MOST_SINGLE_LABELS = 6
_A_MOVE = re.compile("move|act|choice|answer|decision|coop")
_NOT_A_MOVE = re.compile("prev|last|lag|predict|guess|belief|expect|inten|plan|raw|mess|signal")
_A_SCORE = re.compile("score|pay|reward|point|total|sum")
_A_MATCH = re.compile(
    r"(?!.*(round|turn|step|move))(.*(match|game|episode|session|conversation|run).*"
    r"(id|no|nr|num|number|key|name|index|idx|code|label)|.*uuid|level\d+)"
)


def is_named_for_matches(table: LogTable, column: int) -> bool:
    """Return whether the heading suggests a match's id, as `dyad` or `game_match_uuid` does.

    A data frame's unnamed index counts too.
    """
    cell = table.header[column][:100]
    is_usual = (found := heading(cell)) and found.topic == "match"
    return bool(is_usual or _A_MATCH.fullmatch(cell_text.key(cell)))


def is_named_for_a_move(table: LogTable, column: int) -> bool:
    """Return whether the heading has a word for a move in it."""
    return bool(_A_MOVE.search(cell_text.key(table.header[column])))


def is_named_for_no_move(table: LogTable, column: int) -> bool:
    """Return whether the heading speaks of a lag, a guess or a plan, as `predicted_move` does."""
    return bool(_NOT_A_MOVE.search(cell_text.key(table.header[column])))


def holds_sequences(table: LogTable, column: int) -> bool:
    """Return whether the cells are all printed lists, or are strings of several Cs and Ds."""
    texts = set(table.columns[column])
    are_lists = all(text.startswith(("[", "(", "c(")) and text[-1] in ")]" for text in texts)
    return are_lists or (max(map(len, texts)) > 2 and not any(t.strip("CD") for t in texts))


def holds_single_moves(table: LogTable, column: int) -> bool:
    """Return whether the column has few distinct cells, none a list or a string of moves."""
    texts = set(table.columns[column])

    def is_several(text: str) -> bool:
        is_run = not text.strip("CDcd01 ") or (len(text) > 2 and len(set(text)) <= 2)
        return bool(re.search(r"[\[(,;|]", text)) or (len(text) > 1 and is_run)

    return len(texts) <= _MOST_SINGLE_LABELS and not any(map(is_several, texts))


def numbers_rows(table: LogTable, column: int, matches: list[int]) -> bool:
    """Return whether the column is an `id` that differs on every row of a match.

    Such a column cannot name a player.
    """
    is_id = cell_text.key(table.header[column]) == "id"
    return is_id and table.count_keys([*matches, column]) == len(table)


def changes_within_matches(
    table: LogTable, column: int, matches: list[int], rounds: list[int]
) -> bool:
    """Return whether the column varies within matches that `matches` already identifies fully."""
    count = table.count_keys(matches)
    if not matches or table.count_keys([*matches, column]) == count:
        return False
    if rounds:
        return table.count_keys([*matches, *rounds]) == len(table)
    return sum(1 for _ in groupby(table.keys(matches))) == count


def holds_numbers(table: LogTable, column: int) -> bool:
    """Return whether every cell of the column is a number."""
    return all(cell_text.parse_number(text) is not None for text in set(table.columns[column]))


def may_be_other_moves(table: LogTable, column: int, moves: int) -> bool:
    """Return whether the column could hold the opponent's replies to the column `moves`.

    It must use the same labels, and not be a copy, or be headed like a lag or a prediction.
    """
    texts = table.columns[column]
    if texts == table.columns[moves] or is_named_for_no_move(table, column):
        return False
    labels = {*table.columns[moves], "C", "D"}
    return labels.issuperset(texts) and (
        is_named_for_a_move(table, column) or not holds_numbers(table, column)
    )


def has_two_in_each(table: LogTable, column: int, groups: list[int]) -> bool:
    """Return whether the column has two distinct values for each group of rows."""
    return bool(groups) and table.count_keys([*groups, column]) == 2 * table.count_keys(groups)


def name_games(table: LogTable, columns: Sequence[int]) -> bool:
    """Return whether every column names the type of game, such as PD, rather than a match.

    This is true if there are no columns.
    """

    def names_the_game(column: int) -> bool:
        if not cell_text.key(table.header[column]).startswith("game"):
            return False
        names = set(table.names(column))
        has_words = not all(re.search(r"\d", name) for name in names)
        return len(names) == 1 or (has_words and len(names) < _MOST_GAMES)

    return all(map(names_the_game, columns))


def may_be_rounds(table: LogTable, column: int, groups: list[int]) -> bool:
    """Return whether the column could number the rounds within each group of rows.

    It must hold mostly whole numbers that change within a match and do not just count the rows.
    """
    numbers = [cell_text.parse_number(text) for text in set(table.columns[column])]
    if 2 * sum(number is not None and number.is_integer() for number in numbers) < len(numbers):
        return False
    if len(numbers) == len(table):
        return table.count_keys(groups) == 1 or not counts_up(table, column, [])
    first: dict[tuple[str, ...], str] = {}
    rows = zip(table.keys(groups), table.names(column), strict=True)
    varies_within_a_group = any(first.setdefault(key, text) != text for key, text in rows)
    return varies_within_a_group or len(first) == len(table)


def _sequences(table: LogTable, column: int, groups: list[int]) -> Iterable[list[str]]:
    """Return the column's cells from top to bottom, as one list for each group of rows."""
    sequences = defaultdict(list)
    for key, text in zip(table.keys(groups), table.names(column), strict=True):
        sequences[key].append(text)
    return sequences.values()


def counts_up(table: LogTable, column: int, groups: list[int]) -> bool:
    """Return whether the column mostly grows by one from row to row within each group."""
    number = {text: cell_text.parse_number(text) for text in set(table.names(column))}
    steps = [
        (number[a], number[b]) for c in _sequences(table, column, groups) for a, b in pairwise(c)
    ]
    return 2 * sum(a is not None and b == a + 1 for a, b in steps) > len(steps)


def parts_rows(table: LogTable, column: int, groups: list[int]) -> bool:
    """Return whether the column seems to divide the groups of rows into several matches.

    It does if it has long runs of one value, or counts up repeatedly, and is not headed like a
    score.
    """
    if _A_SCORE.search(cell_text.key(table.header[column])):
        return False
    sequences = list(_sequences(table, column, groups))
    runs = sum(1 + sum(a != b for a, b in pairwise(course)) for course in sequences)
    distinct = sum(len(set(course)) for course in sequences)
    if runs == distinct:
        least_rounds = 2 if is_named_for_matches(table, column) else 3
        return len(sequences) < runs <= len(table) / least_rounds
    return counts_up(table, column, groups)
