"""Recognise rows of bare bits, such as a genetic algorithm's chromosomes, in order to refuse them.

Such rows say neither which history a bit answers nor which value is cooperation.
"""

import re
from itertools import groupby

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.sheets import Row, count_numbers

LOOKUP_ADVICE = (
    'give a lookup table as JSON, as in {"kind": "lookup", "own_depth": 1, "opponent_depth": 1, '
    '"table": [1, 0, 1, 0]}. The table holds chances of C. Its index is the own moves and then the '
    "opponent's, each oldest first, read as a binary number with C = 0 and D = 1"
)
LEAST_WIDTH = 6
"""A shorter row may be a triple or a memory-one vector."""

_ROWS_TO_CHECK = 50
_SEPARATORS = re.compile(r"""[\s,;|:/\[\]()'"-]+""")
_PACKED = re.compile(r"[01]{3,}|[CD]{3,}")


def is_bit(cell: str) -> bool:
    """Return whether the cell is 0 or 1 in any notation, a truth value, or a move's letter."""
    return cell.lower() in ("0", "1", "c", "d", "true", "false") or (
        not cell.isdigit() and cell_text.parse_number(cell) in (0, 1)
    )


def explain(width: int) -> str:
    """Return why a row of that many bits is refused, and what to give instead."""
    return (
        f"{width:,} values that are bare bits do not say which history each one answers, or "
        f"which value is C; {LOOKUP_ADVICE}"
    )


def check_rows(rows: list[Row]) -> None:
    """Refuse rows of bits, which may have a header above them and names or scores beside them."""
    top = rows[:_ROWS_TO_CHECK]
    widths = [count_bits(row.cells) for row in top]
    start = next((i for i, width in enumerate(widths) if width), None)
    if start is None or not all(widths[start:]):
        return
    first = top[start]
    # Numbers above the bits are other strategies, unless they number the columns.
    if any(count_numbers(r.cells) > 1 and len(r.cells) < len(first.cells) - 1 for r in top[:start]):
        return
    # An index or a score of 0 or 1 lengthens the run of bits in some rows.
    raise refuse(f"row {first.number}: {explain(min(widths[start:]))}")


def count_bits(row: list[str]) -> int:
    """Return the number of bits in a row, with or without separators, or 0 if it has too few."""
    # Among many plain bits, a cell such as 0,1 is an index and a bit, and not a decimal.
    has_decimals = sum(cell in ("0", "1") for cell in row) < LEAST_WIDTH - 1
    tokens: list[str] = []
    for cell in row:
        is_number = cell_text.parse_number(cell) is not None and (has_decimals or "," not in cell)
        tokens += [cell] if is_number else filter(None, _SEPARATORS.split(cell))
    longest = max(
        (len(list(run)) for are_bits, run in groupby(tokens, is_bit) if are_bits), default=0
    )
    if longest >= LEAST_WIDTH:
        return longest
    packed = [token for token in tokens if _PACKED.fullmatch(token)]
    # Beside three numbers, a word such as CDCD is the name of a triple.
    others = [cell for cell in row if not _PACKED.fullmatch(cell)]
    return sum(map(len, packed)) if count_numbers(others) < 3 else 0
