"""Suggest the role of each of a log's columns from its heading alone, and find columns by name.

A heading's topic is the role that it suggests, such as "move" or "round". Its side is the seat (the
player or the opponent) that it refers to. A mark is a digit or letter that stands for a seat, as in
`action_1` or `model_B`. Its rank says how reliably it indicates the topic.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse

Given: TypeAlias = Mapping[str, str]
"""The column that the user named for each role. An empty name says that no column has the role."""


class HeadingRank(IntEnum):
    """How reliably a heading indicates a role. Among candidates, the highest rank wins."""

    LOOSE = 0
    """A word that often means something else."""
    USUAL = 1
    DOCUMENTED = 2
    """The few headings that need no look at the cells, and beat all others."""
    GIVEN = 3


OWN, OPPONENT = "", "opponent"
WIDE_ADVICE = "put a * for the round's number, as in --columns move=own*,opponent_move=other*"
OPPONENT_ADVICE = (
    "--columns opponent_move=COLUMN, or previous_opponent_move=COLUMN for those of the round before"
)


class SeatSides(NamedTuple):
    """How headings tell a row's two seats apart: `OWN` and `OPPONENT`, or two marks."""

    first: str
    second: str

    @property
    def swapped(self) -> SeatSides:
        """The same two sides in the opposite order."""
        return SeatSides(self.second, self.first)


SIDES = SeatSides(OWN, OPPONENT), SeatSides("0", "1"), SeatSides("1", "2"), SeatSides("a", "b")


class HeadingRole(NamedTuple):
    """What a heading suggests about its column: the topic, the rank and the seat."""

    topic: str
    """match, round, player, seat, move or moves."""
    rank: HeadingRank
    side: str = OWN
    """`OWN`, `OPPONENT`, or a seat's mark."""
    word: str = ""
    """What is left without the side. The two seats' columns for one thing share it."""


_NUMBERED = "(?:id|no|nr|num|number|index|idx)?"
_SEATED = "player|agent|subject|participant"
_NAMED = "name|id|no|nr|number|code|index|idx|model|llm"
# The first pattern that fits a heading counts.
_PLAIN_WORDS = (
    ("match", HeadingRank.DOCUMENTED, "match|matchid|game|gameid|episode|interactionindex"),
    ("match", HeadingRank.USUAL, f"(?:match|game|episode|supergame)(?:name|type|{_NUMBERED})"),
    (
        "match",
        HeadingRank.LOOSE,
        f"(?:run|rep|repeat|repetition|replicate|replication|seed){_NUMBERED}",
    ),
    (
        "match",
        HeadingRank.LOOSE,
        f"(?:session|sim|simulation|interaction|solver|pair|dyad){_NUMBERED}",
    ),
    ("round", HeadingRank.DOCUMENTED, "round|turn|step"),
    ("round", HeadingRank.USUAL, f"(?:game|match|time)?(?:round|turn|step|period){_NUMBERED}"),
    ("round", HeadingRank.USUAL, f"iter(?:ation)?{_NUMBERED}"),
    ("round", HeadingRank.LOOSE, f"trial{_NUMBERED}|t"),
    ("seat", HeadingRank.LOOSE, "seat|side|position|role"),
)
_SIDED_WORDS = (
    ("move", HeadingRank.DOCUMENTED, "move|action"),
    ("move", HeadingRank.USUAL, "choice|answer|decision"),
    ("move", HeadingRank.LOOSE, "response|act|play|coop|cooperated"),
    ("moves", HeadingRank.DOCUMENTED, "moves|actions"),
    ("moves", HeadingRank.USUAL, "choices|answers|decisions"),
    ("moves", HeadingRank.LOOSE, "responses|plays|history|strategies"),
    ("player", HeadingRank.DOCUMENTED, "playername"),
    ("player", HeadingRank.USUAL, f"(?:{_SEATED}|model|llm)(?:{_NAMED})?|id"),
    ("player", HeadingRank.LOOSE, f"(?:{_SEATED})?(?:strategy|policy|type)(?:name|id)?(?<!^type)"),
    (
        "player",
        HeadingRank.LOOSE,
        f"name|(?:bot|user|person|subj|worker)(?:{_NAMED})?|pid|checkpoint",
    ),
    ("player", HeadingRank.LOOSE, f"(?:{_SEATED}|model|llm)(?:version|family|label|tag|key)"),
    ("player", HeadingRank.LOOSE, "(?:ai|base|language)model(?:name)?"),
)
_OTHER = "(?:opponent|oppo|opp|other|partner|coplayer|their|rival)(?:player|agent)?s?"
_SELF = f"my|own|self|our|your|focal|model|llm|{_SEATED}"
_MARK = "[0-3abc]"
# Each gives the side, or none for one's own, and the word in one or two pieces.
_SIDE_PATTERNS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"(?P<other>{_OTHER})(?P<word>.*)",
        rf"(?P<word>.+?)(?:of)?(?P<other>{_OTHER})",
        rf"(?:{_SELF})s?(?P<word>.+)",
        rf"(?P<word>.+?)(?:{_SELF})",
        rf"(?:{_SEATED}|model|llm|seat|p)?(?P<mark>{_MARK})(?P<word>.*)",
        rf"(?P<word>.+?)(?:{_SEATED}|model|llm|seat|p)?(?P<mark>{_MARK})",
    )
)


def _lookup(word: str, words: Sequence[tuple[str, HeadingRank, str]]) -> HeadingRole | None:
    """Return the role of the first pattern in `words` that matches the word, or None."""
    fitting = (HeadingRole(t, rank, OWN, word) for t, rank, p in words if re.fullmatch(p, word))
    return next(fitting, None)


@lru_cache(maxsize=4096)
def heading(cell: str) -> HeadingRole | None:
    """Return the role that a column's heading suggests, or None if it suggests none."""
    key = cell_text.key(cell)
    if not 0 < len(key) < 40 or key.isdigit():
        return None
    if found := _lookup(key, _PLAIN_WORDS) or _lookup(key, _SIDED_WORDS) or _with_side(key):
        return found
    # Nested JSON gives headings such as config.model.
    first, _, rest = cell.partition(".")
    found = heading(rest) if rest and not re.search(rf"{_OTHER}|\d", first.lower()) else None
    return (
        found._replace(rank=HeadingRank.LOOSE)
        if found and not found.topic.startswith("move")
        else None
    )


def _with_side(key: str) -> HeadingRole | None:
    """Return the role of a heading that also names a seat, such as `opponentmove`, or None."""
    for match in filter(None, (pattern.fullmatch(key) for pattern in _SIDE_PATTERNS)):
        parts = match.groupdict()
        side = OPPONENT if "other" in parts else parts.get("mark", OWN)
        if len(key) > 1 and (found := _lookup(parts["word"] or "player", _SIDED_WORDS)):
            documented = key == f"opponent{found.word}" and found.topic != "player"
            rank = found.rank if documented else min(found.rank, HeadingRank.USUAL)
            if found.word == "name" and side:  # player1_name says no less than player1.
                rank = HeadingRank.USUAL
            return found._replace(rank=rank, side=side)
    return None


def with_names(header: Sequence[str]) -> list[str]:
    """Return the header with each empty heading replaced by `level_` and its position.

    pandas writes no heading above an index, and this is the one that `reset_index` would give.
    """
    return [cell or f"level_{i}" for i, cell in enumerate(header)]


def find_column(name: str, header: Sequence[str]) -> int | None:
    """Return the position of the named column, or None if there is no clear match.

    An exact heading wins. Otherwise case and punctuation are ignored.
    """
    if name in header:
        return header.index(name)
    alike = [i for i, cell in enumerate(header) if cell_text.key(cell) == cell_text.key(name) != ""]
    return alike[0] if len(alike) == 1 else None


def positions_by_round(pattern: str, header: Sequence[str]) -> dict[int, int]:
    """Return the positions of the columns that match a pattern, by round number, in order.

    The pattern has one `*` in the place of the round's number. Any other gives an empty dict.
    """
    if pattern.count("*") != 1 or pattern in header:
        return {}
    fits = re.compile(re.escape(pattern).replace(r"\*", r"(\d{1,9})"), re.IGNORECASE).fullmatch
    found = sorted((int(match[1]), i) for i, cell in enumerate(header) if (match := fits(cell)))
    if len(by_round := dict(found)) < len(found):
        raise refuse(f"two columns that fit {pattern[:40]!r} have the same number", "columns")
    return by_round


def find_columns(names: str, header: Sequence[str]) -> list[int] | None:
    """Return the positions of the columns named by `a`, `a+b` or `a*`, or None if one is absent.

    A space also separates names, because an unescaped + in a URL arrives as one.
    """
    if not names:
        return []
    if by_round := positions_by_round(names, header):
        return list(by_round.values())
    for parts in [names], names.split("+"), names.split():
        found = [find_column(part.strip(), header) for part in parts]
        if None not in found:
            return [i for i in found if i is not None]
    return None


class Priority(NamedTuple):
    """The sort key of a choice of columns of moves. The greatest wins, field by field."""

    has_both_seats: bool
    lower_rank: HeadingRank
    has_single_moves: bool
    has_one_word: bool = False
    higher_rank: HeadingRank = HeadingRank.LOOSE


class MoveColumns(NamedTuple):
    """One possible choice of the columns that hold the player's and the opponent's moves."""

    own: int
    other: int | None
    """None if the other seat has rows of its own."""
    plural: bool
    priority: Priority

    @property
    def is_given(self) -> bool:
        """Whether the user named at least one of the columns."""
        return HeadingRank.GIVEN in (self.priority.lower_rank, self.priority.higher_rank)

    @property
    def positions(self) -> list[int]:
        """The positions of the one or two columns, with the player's first."""
        return [self.own] if self.other is None else [self.own, self.other]


def seat_mark(cell: str) -> str:
    """Return the seat's mark that ends a heading, as in persona_2 or moodB, or else `OWN`."""
    found = re.search(r"(?:(?<!\d)[012]|(?<=[\W_])[abAB]|(?<=[a-z])[AB])$", cell)
    return found[0].lower() if found else OWN


def counterpart(column: int, header: Sequence[str], marks: SeatSides) -> int | None:
    """Return the position of the other seat's version of a column, or None.

    For example, the counterpart of persona1 is persona2.
    """
    key = cell_text.key(header[column])
    for mark, other in marks, marks.swapped:
        for found in re.finditer(mark.lower(), key):
            swapped = key[: found.start()] + other.lower() + key[found.end() :]
            if (position := find_column(swapped, header)) is not None:
                return position
    return None


def are_partners(side: str, other: str) -> bool:
    """Return whether two sides are a known first and second seat, such as "1" and "2"."""
    return (side, other) in SIDES


def move_columns(header: Sequence[str], given: Given) -> list[MoveColumns]:
    """Return the choices of columns of moves that share the highest priority, if there are any."""
    ways = list(_ways(header, given))
    best = max((way.priority for way in ways), default=None)
    return [way for way in ways if way.priority == best]


def _ways(header: Sequence[str], given: Given) -> Iterator[MoveColumns]:
    """Yield every choice of columns of moves that the header and the user's roles allow."""
    places = {role: find_columns(name, with_names(header)) for role, name in given.items()}
    if None in places.values():
        return
    named = {role: found[0] for role, found in places.items() if found}
    spoken_for = {i for found in places.values() for i in found or ()}
    found = {i: h for i, cell in enumerate(header[:1000]) if (h := heading(cell[:100]))}
    has_player = "player" in named or any(
        h.topic in ("player", "seat") and h.side == OWN for h in found.values()
    )

    def candidates(topic: str, role: str, side: str) -> dict[int, HeadingRole]:
        if role not in given:
            fitting = [(i, h) for i, h in found.items() if h.topic == topic and i not in spoken_for]
            return dict(fitting[:20])
        if role not in named:
            return {}
        known = found.get(named[role], HeadingRole(topic, HeadingRank.GIVEN, side))
        return {named[role]: known._replace(rank=HeadingRank.GIVEN)}

    for topic, rival in ("move", "moves"), ("moves", "move"):
        if given.keys() & {rival, f"opponent_{rival}"}:
            continue
        owns, others = (
            candidates(topic, topic, OWN),
            candidates(topic, f"opponent_{topic}", OPPONENT),
        )
        for (i, own), (j, other) in product(owns.items(), others.items()):
            ranks = own.rank, other.rank
            fits = are_partners(own.side, other.side) or min(ranks) == HeadingRank.GIVEN
            if fits or (max(ranks) == HeadingRank.GIVEN and are_partners(other.side, own.side)):
                # A `history` beside single moves is what the players were shown.
                is_shown = topic == "moves" and max(ranks) == HeadingRank.LOOSE
                alike = own.word == other.word
                priority = Priority(not is_shown, min(ranks), topic == "move", alike, max(ranks))
                yield MoveColumns(i, j, topic == "moves", priority)
        for i, own in owns.items():
            if own.rank == HeadingRank.GIVEN or (has_player and own.side == OWN):
                yield MoveColumns(
                    i, None, topic == "moves", Priority(False, own.rank, topic == "move")
                )


def is_log_header(row: Sequence[str], given: Given) -> bool:
    """Return whether the row could head a log, because it has columns that can hold the moves."""
    return len(row) > 1 and next(_ways(row, given), None) is not None
