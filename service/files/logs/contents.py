"""What a column's cells show about it, whatever its heading says."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from reactive_core.support import cell_text
from service.files.logs.roles import heading
from service.files.logs.table import Table

_MOST_GAMES = 20
_MOST_SPELLINGS = 6
_A_MOVE = re.compile("move|act|choice|answer|decision|coop")
_NOT_A_MOVE = re.compile("prev|last|lag|predict|guess|belief|expect|inten|plan|raw|mess|signal")
_A_SCORE = re.compile("score|pay|reward|point|total|sum")
_A_MATCH = re.compile(
    r"(?!.*(round|turn|step|move))(.*(match|game|episode|session|conversation|run).*"
    r"(id|no|nr|num|number|key|name|index|idx|code|label)|.*uuid|level\d+)"
)


def is_named_for_matches(table: Table, column: int) -> bool:
    """Whether it is headed like `dyad`, `game_match_uuid` or a data frame's unnamed index."""
    cell = table.header[column][:100]
    is_usual = (found := heading(cell)) and found.topic == "match"
    return bool(is_usual or _A_MATCH.fullmatch(cell_text.key(cell)))


def is_named_for_a_move(table: Table, column: int) -> bool:
    """Return whether the heading has a word for a move in it."""
    return bool(_A_MOVE.search(cell_text.key(table.header[column])))


def is_named_for_no_move(table: Table, column: int) -> bool:
    """Return whether the heading speaks of a lag, a guess or a plan, as `predicted_move` does."""
    return bool(_NOT_A_MOVE.search(cell_text.key(table.header[column])))


def holds_sequences(table: Table, column: int) -> bool:
    """Whether every cell is a printed list, or the cells are runs of C and D."""
    texts = set(table.columns[column])
    are_lists = all(text.startswith(("[", "(", "c(")) and text[-1] in ")]" for text in texts)
    return are_lists or (max(map(len, texts)) > 2 and not any(t.strip("CD") for t in texts))


def holds_single_moves(table: Table, column: int) -> bool:
    """Whether the column has few different cells, none of them a list or a run of letters."""
    texts = set(table.columns[column])

    def is_several(text: str) -> bool:
        is_run = not text.strip("CDcd01 ") or (len(text) > 2 and len(set(text)) <= 2)
        return bool(re.search(r"[\[(,;|]", text)) or (len(text) > 1 and is_run)

    return len(texts) <= _MOST_SPELLINGS and not any(map(is_several, texts))


def numbers_rows(table: Table, column: int, matches: list[int]) -> bool:
    """Whether this is an `id` that differs on every row of a match, and so names no player."""
    is_id = cell_text.key(table.header[column]) == "id"
    return is_id and table.count_keys([*matches, column]) == len(table)


def changes_within_matches(
    table: Table, column: int, matches: list[int], rounds: list[int]
) -> bool:
    """Whether the column changes within matches that are whole without it."""
    count = table.count_keys(matches)
    if not matches or table.count_keys([*matches, column]) == count:
        return False
    if rounds:
        return table.count_keys([*matches, *rounds]) == len(table)
    return sum(1 for _ in groupby(table.keys(matches))) == count


def holds_numbers(table: Table, column: int) -> bool:
    return all(cell_text.number(text) is not None for text in set(table.columns[column]))


def may_be_other_moves(table: Table, column: int, moves: int) -> bool:
    """Whether the column has the labels of the moves, and is no lag, guess or copy of them."""
    texts = table.columns[column]
    if texts == table.columns[moves] or is_named_for_no_move(table, column):
        return False
    labels = {*table.columns[moves], "C", "D"}
    return labels.issuperset(texts) and (
        is_named_for_a_move(table, column) or not holds_numbers(table, column)
    )


def has_two_in_each(table: Table, column: int, groups: list[int]) -> bool:
    """Whether each group of rows has two values in the column."""
    return bool(groups) and table.count_keys([*groups, column]) == 2 * table.count_keys(groups)


def name_games(table: Table, columns: Sequence[int]) -> bool:
    """Whether each of these is a column such as `game` with a name like PD, and not a number."""

    def names_the_game(column: int) -> bool:
        if not cell_text.key(table.header[column]).startswith("game"):
            return False
        names = set(table.names(column))
        has_words = not all(re.search(r"\d", name) for name in names)
        return len(names) == 1 or (has_words and len(names) < _MOST_GAMES)

    return all(map(names_the_game, columns))


def may_be_rounds(table: Table, column: int, groups: list[int]) -> bool:
    """Whether it has whole numbers that change within a match, and do not just count the rows."""
    numbers = [cell_text.number(text) for text in set(table.columns[column])]
    if 2 * sum(number is not None and number.is_integer() for number in numbers) < len(numbers):
        return False
    if len(numbers) == len(table):
        return table.count_keys(groups) == 1 or not counts_up(table, column, [])
    first: dict[tuple[str, ...], str] = {}
    rows = zip(table.keys(groups), table.names(column), strict=True)
    return any(first.setdefault(key, text) != text for key, text in rows) or len(first) == len(
        table
    )


def _sequences(table: Table, column: int, groups: list[int]) -> Iterable[list[str]]:
    """The column's cells from top to bottom, for each group of rows."""
    sequences = defaultdict(list)
    for key, text in zip(table.keys(groups), table.names(column), strict=True):
        sequences[key].append(text)
    return sequences.values()


def counts_up(table: Table, column: int, groups: list[int]) -> bool:
    """Whether, within groups of rows, the column mostly grows by one from row to row."""
    number = {text: cell_text.number(text) for text in set(table.names(column))}
    steps = [
        (number[a], number[b]) for c in _sequences(table, column, groups) for a, b in pairwise(c)
    ]
    return 2 * sum(a is not None and b == a + 1 for a, b in steps) > len(steps)


def parts_rows(table: Table, column: int, groups: list[int]) -> bool:
    """Whether, within groups of rows, the column has long runs of one value, or counts up anew."""
    if _A_SCORE.search(cell_text.key(table.header[column])):
        return False
    sequences = list(_sequences(table, column, groups))
    runs = sum(1 + sum(a != b for a, b in pairwise(course)) for course in sequences)
    distinct = sum(len(set(course)) for course in sequences)
    if runs == distinct:
        least_rounds = 2 if is_named_for_matches(table, column) else 3
        return len(sequences) < runs <= len(table) / least_rounds
    return counts_up(table, column, groups)
