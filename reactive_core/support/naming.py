"""Label strategies in tables and warnings, match names to patterns, and shorten long lists.

Labels number the strategies from #1, whereas errors give an index from 0. A *role* is the word for
a strategy in a message, such as "strategy", "opponent" or "candidate". A name is *composed* if it
is in Unicode's normal form NFC.
"""

import fnmatch
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import islice

from reactive_core.support import costs, work
from reactive_core.support.cell_text import composed


def numbered(index: int) -> str:
    """Return the label of an unnamed strategy, such as "#1" for index 0."""
    return f"#{index + 1}"


def label(name: str | None, index: int) -> str:
    """Return the strategy's name, or its number such as "#1" if it has none."""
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
    """Return the names that match a pattern in which `*` is the only wildcard.

    The names must already be composed.
    """
    work.spend(costs.matching_a_pattern(pattern, len(names), sum(map(len, names))))
    # `fnmatch` would take brackets in a name for a set of characters.
    escaped = re.sub(r"[?\[]", r"[\g<0>]", composed(pattern))
    return list(filter(re.compile(fnmatch.translate(escaped)).match, names))


def fits(name: str, pattern: str) -> bool:
    """Return whether a name matches a pattern with `*` wildcards, after composing both."""
    return bool(fitting([composed(name)], pattern))


def mention(role: str, index: int, name: str | None) -> str:
    """Return how a warning refers to a player, such as `strategy #2` or `opponent #3 (grim)`."""
    return f"{role} {numbered(index)}" + (f" ({name})" if name else "")


def first_few(texts: Sequence[str], role: str, unlisted: int = 0) -> tuple[str, ...]:
    """Return up to six warnings unchanged, or else the first five and a count of the others.

    `unlisted` is the number of further warnings that the caller has already left out of `texts`.
    """
    if len(texts) + unlisted <= 6:
        return tuple(texts)
    return (*texts[:5], f"{len(texts[5:]) + unlisted} more such warnings, each about one {role}")


def abbreviated_list(names: Sequence[str]) -> str:
    """Return the first three names joined by commas, and the number of the others."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")


def player_warnings(holders: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Return the first few warnings, each prefixed with the players to whom it applies.

    `holders` maps the text of each warning to the labels of those players.
    """
    texts = [f"{abbreviated_list(who)}: {text}" for text, who in islice(holders.items(), 6)]
    return first_few(texts, "player", len(holders) - len(texts))


def shared_name_warnings(names: Mapping[int, str | None]) -> tuple[str, ...]:
    """Return a warning for each of the first few names that several indices share."""
    names = {index: name and composed(name) for index, name in names.items()}
    if len(set(names.values())) == len(names):
        return ()
    holders = defaultdict(list)
    for index in sorted(names):
        holders[names[index]].append(numbered(index))
    twins = [
        f"{abbreviated_list(who)} have the same name, {name[:80]!r}"
        for name, who in holders.items()
        if name and len(who) > 1
    ]
    return first_few(twins, "name")


def member_warnings(
    role: str,
    count: int,
    names: Mapping[int, str],
    notes: Mapping[int, Sequence[str]],
    remarks: Sequence[str],
) -> tuple[str, ...]:
    """Return the warnings for a list of `count` strategies, shortened to the first few.

    `remarks` concern the whole list. `notes` holds each member's own warnings by index, and those
    are prefixed with the member's role, number and name. Strategies and candidates that share a
    name get a warning too.
    """
    own = [
        f"{mention(role, i, names.get(i)) if count > 1 else role}: {note}"
        for i, texts in notes.items()
        for note in texts
    ]
    # Shared names matter only for the roles that a result lists by name.
    twins = shared_name_warnings(names) if role in ("strategy", "candidate") else ()
    return (*first_few(remarks, role), *first_few(own, role), *twins)


def counted(number: int, singular: str, plural: str = "") -> str:
    """Return a number with its noun in the right form, such as "1 round" or "2,000 rounds"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
