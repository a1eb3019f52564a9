"""What tables and warnings call a strategy. They count from #1; errors give an index, from 0."""

import fnmatch
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import islice

from reactive_core.support import costs, work
from reactive_core.support.cell_text import composed


def numbered(index: int) -> str:
    """What tables and warnings call the strategy at that index."""
    return f"#{index + 1}"


def label(name: str | None, index: int) -> str:
    """Its name if it has one, and else its number."""
    return name or numbered(index)


def distinct_labels(
    names: Sequence[str | None],
    *,
    unnamed: Callable[[int], str] = numbered,
    ambiguous: Collection[int] = (),
) -> list[str]:
    """Return a different label for each player.

    A name that only one player has is that player's label. Namesakes get their numbers, as in
    `lynx (#2)`, and so do the players whose indices are in `ambiguous`. A player without a name is
    called `unnamed(index)`. If such a generated label is already in use, the number is appended
    until it is free, so it never takes the place of a given name.
    """
    holders = Counter(name and composed(name) for name in names)
    taken, labels = set(holders), []
    for i, name in enumerate(names):
        text = name or unnamed(i)
        if not name or holders[composed(name)] > 1 or i in ambiguous:
            while composed(text) in taken:
                text += f" ({numbered(i)})"
            taken.add(composed(text))
        labels.append(text)
    return labels


def fitting(names: Collection[str], pattern: str) -> list[str]:
    """Return the names that fit a pattern, in which only `*` is special. They must be composed."""
    work.spend(costs.matching_a_pattern(pattern, len(names), sum(map(len, names))))
    # `fnmatch` would take brackets in a name for a set of characters.
    escaped = re.sub(r"[?\[]", r"[\g<0>]", composed(pattern))
    return list(filter(re.compile(fnmatch.translate(escaped)).match, names))


def fits(name: str, pattern: str) -> bool:
    """Return whether one name fits a pattern, in either Unicode spelling."""
    return bool(fitting([composed(name)], pattern))


def mention(role: str, index: int, name: str | None) -> str:
    """As a warning begins: `strategy #2`, or `opponent #3 (grim)`."""
    return f"{role} {numbered(index)}" + (f" ({name})" if name else "")


def first_few(texts: Sequence[str], role: str, unlisted: int = 0) -> tuple[str, ...]:
    """Of many warnings about a strategy or an opponent, five and the number of the others."""
    if len(texts) + unlisted <= 6:
        return tuple(texts)
    return (*texts[:5], f"{len(texts[5:]) + unlisted} more such warnings, each about one {role}")


def some_of(names: Sequence[str]) -> str:
    """The first three, and the number of the others."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")


def of_players(holders: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Return the first few warnings, each after the labels of the players who have it."""
    texts = [f"{some_of(who)}: {text}" for text, who in islice(holders.items(), 6)]
    return first_few(texts, "player", len(holders) - len(texts))


def of_shared_names(names: Mapping[int, str | None]) -> tuple[str, ...]:
    """A warning for each name that stands under several indices."""
    names = {index: name and composed(name) for index, name in names.items()}
    if len(set(names.values())) == len(names):
        return ()
    holders = defaultdict(list)
    for index in sorted(names):
        holders[names[index]].append(numbered(index))
    twins = [
        f"{some_of(who)} have the same name, {name[:80]!r}"
        for name, who in holders.items()
        if name and len(who) > 1
    ]
    return first_few(twins, "name")


def of_members(
    role: str,
    count: int,
    names: Mapping[int, str],
    notes: Mapping[int, Sequence[str]],
    remarks: Sequence[str],
) -> tuple[str, ...]:
    """The warnings of `count` strategies: `remarks` on them all, and the first few's `notes`."""
    own = [
        f"{mention(role, i, names.get(i)) if count > 1 else role}: {note}"
        for i, texts in notes.items()
        for note in texts
    ]
    # A result shows these by their names. It does not show a population's members.
    twins = of_shared_names(names) if role in ("strategy", "candidate") else ()
    return (*first_few(remarks, role), *first_few(own, role), *twins)


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
