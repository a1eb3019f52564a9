"""What tables and warnings call a strategy. They count from #1; errors give an index, from 0."""

from collections.abc import Sequence


def numbered(index: int) -> str:
    """What tables and warnings call the strategy at that index."""
    return f"#{index + 1}"


def label(name: str | None, index: int) -> str:
    """Its name if it has one, and else its number."""
    return name or numbered(index)


def mention(role: str, index: int, name: str | None) -> str:
    """As a warning begins: `strategy #2`, or `opponent #3 (grim)`."""
    return f"{role} {numbered(index)}" + (f" ({name})" if name else "")


def first_few(texts: Sequence[str], role: str, unlisted: int = 0) -> tuple[str, ...]:
    """Of many warnings about a strategy or an opponent, five and the number of the others."""
    if len(texts) + unlisted <= 6:
        return tuple(texts)
    return (*texts[:5], f"{len(texts[5:]) + unlisted} more such warnings, each about one {role}")
