"""Decide which labels mean C and which mean D, across all the logs that are read together.

A label is the text that a log uses for a move, and its key is its normalised text.
"""

import shlex
from collections import Counter
from typing import NamedTuple

from reactive_core import InputError
from reactive_core.support import cell_text
from reactive_core.support.errors import Faults, refuse
from reactive_core.support.naming import counted
from service.files.logs.codes import MoveLabel, Vocabulary
from service.files.logs.log_options import LogOptions
from service.files.logs.seats import ParsedLog, Seat

_FLAGS = {"C": "cooperate", "D": "defect"}
_WORDS = {"C": "cooperation", "D": "defection"}
_OTHER = {"C": "D", "D": "C"}
_CUT = (
    "--unreadable cut ends a match before such a round, and --rows leaves out rows that are no "
    "rounds"
)


class Meanings(NamedTuple):
    """The move, C or D, that each label stands for, with notes on what was assumed."""

    letters: dict[str, str]
    """C or D, by the key of a label. Any other label cannot be read."""
    notes: tuple[str, ...] = ()


class _Found:
    """The labels that occur in some logs, and how often each was played, by key."""

    def __init__(self, logs: list[ParsedLog], vocabulary: Vocabulary) -> None:
        self._logs, self.labels = logs, dict[str, MoveLabel]()
        for label in (label for log in logs for label in log.labels.values()):
            first = self.labels.setdefault(label.key, label)
            if label.text != first.text:
                self.labels[label.key] = first._replace(variant=label.text)
        self.counts = sum((log.count_moves() for log in logs), Counter[str]())
        """How often each label was played in the matches that are kept."""
        self.missing = [key for key in self.counts if vocabulary.is_missing(self.label(key))]
        self.moves = [key for key, _ in self.counts.most_common() if key not in self.missing]

    def label(self, key: str) -> MoveLabel:
        """Return the label that has this key."""
        return self.labels.get(key, MoveLabel(key, key))

    def quoted(self, key: str) -> str:
        """Return the label as it was written, in quotes, for a message."""
        return repr(self.label(key).text[:40])

    def place(self, key: str) -> str:
        """Return the file, row and column of a cell that holds the label, for a message."""
        return next(place for log in self._logs if (place := log.locate_label(key)))

    def listed(self) -> str:
        """Return the commonest labels and their counts, for a message."""
        shown = [f"{self.quoted(key)} ({n}×)" for key, n in self.counts.most_common(8)]
        more = f" and {len(self.counts) - 8} more" if len(self.counts) > 8 else ""
        return ", ".join(shown) + more


def meanings(logs: list[ParsedLog], vocabulary: Vocabulary, options: LogOptions) -> Meanings:
    """Return which of the logs' labels are C and which are D.

    Missing moves and unknown labels are refused, unless the user asked to cut matches there.
    """
    found, faults = _Found(logs, vocabulary), Faults()
    for key in () if options.cuts_unreadable else found.missing:
        why = cell_text.why_missing(found.label(key).text, "is no move")
        faults.add(f"{found.place(key)}: {why}; {_CUT}")
    faults.check()

    letters = vocabulary.named or {"C": "C", "D": "D"}
    unnamed = [key for key in found.moves if key not in letters]
    if len(set(letters.values())) == 1:
        return _with_the_other(found, letters, unnamed, options)
    if unnamed and not (options.cuts_unreadable and _has_both(found, letters, options)):
        raise _unknown(found, unnamed[-1], letters)
    return Meanings(letters)


def _has_both(found: _Found, letters: dict[str, str], options: LogOptions) -> bool:
    """Return whether both C and D are accounted for among the known labels.

    If they are not, an unknown label may well be the other move, and must not be cut.
    """
    seen = {letters.get(key) for key in found.moves} >= {"C", "D"}
    # A label that was named and is nowhere may be misspelt, unless it is C or D itself.
    absent = [
        m for m in "CD" if all(letters.get(key) != m for key in found.labels.keys() | found.counts)
    ]
    return seen or (bool(options.cooperate) and all(letters.get(move) == move for move in absent))


def _with_the_other(
    found: _Found, named: dict[str, str], unnamed: list[str], options: LogOptions
) -> Meanings:
    """Return the meanings when the user named one move only, taking the other label as the other.

    More than one remaining label is refused.
    """
    (move,) = set(named.values())
    other, texts = _OTHER[move], options.cooperate + options.defect
    # A player may never make that move, but a label that is nowhere in the files is a mistake.
    is_there = not named.keys().isdisjoint(found.labels.keys() | found.counts)
    if not is_there and (move not in named or unnamed != [other]):
        detail = (
            f"no move is labelled {cell_text.quoted_list(texts)}; the labels are {found.listed()}"
        )
        raise refuse(detail, _FLAGS[move])
    if options.cuts_unreadable and other in unnamed:
        unnamed = [other]
    if len(unnamed) > 1:
        raise refuse(
            f"{found.place(unnamed[-1])}: {found.quoted(unnamed[-1])} is a third label; the moves "
            f"are {found.listed()}. Name those of {_WORDS[other]} with --{_FLAGS[other]}. Both "
            f"that and --{_FLAGS[move]} may be repeated, and if a label is no move, {_CUT}"
        )
    if not unnamed and len(named) == 1 and move not in named:
        _check_one_move(found.label(*named), texts, move)
    notes = (
        f"{cell_text.quoted_list(texts)} was taken as {_WORDS[move]}, and {found.quoted(key)} as "
        f"{_WORDS[other]}, in {found.counts[key]} of {found.counts.total()} moves"
        for key in unnamed
    )
    return Meanings(dict.fromkeys(unnamed, other) | named, tuple(notes))


def _check_one_move(label: MoveLabel, texts: tuple[str, ...], move: str) -> None:
    """Refuse a log whose only label is written in two ways, such as A and a.

    The two may be different moves.
    """
    if label.variant is None or len(texts) > 1 or cell_text.parse_number(label.text) is not None:
        return
    other = shlex.quote(label.variant if label.text in texts else label.text)
    raise refuse(
        f"the only labels are {cell_text.quoted_list([label.text, label.variant])}. "
        "If they are the "
        f"two moves, add --{_FLAGS[_OTHER[move]]} {other}; if they are one, add "
        f"--{_FLAGS[move]} {other}"
    )


def _unknown(found: _Found, key: str, letters: dict[str, str]) -> InputError:
    """Return the error for a label that is neither C nor D, with advice on the options."""
    fault = f"{found.place(key)}: {found.quoted(key)} is not C or D; the moves are {found.listed()}"
    if {letters.get(key) for key in found.moves} >= {"C", "D"}:
        return refuse(
            f"{fault}. Name each label with --cooperate or --defect, which may be repeated. "
            f"If one is no move, {_CUT}"
        )
    if not {"0", "1"}.isdisjoint(found.moves):
        fault += ", and libraries disagree on which of 0 and 1 is C"
    return refuse(
        f"{fault}. Say which label is cooperation, with --cooperate. If one is no move, name both "
        f"moves, as in --cooperate C --defect D; then {_CUT}"
    )


def in_letters(log: ParsedLog, meanings: Meanings) -> ParsedLog:
    """Return the log with its moves as C and D, cutting each match before an unreadable move."""
    codes = "C", "D", *log.labels
    table = {ord(code): meanings.letters.get(log.label_key(code), "?") for code in codes}
    seats, kept = [], {seat.rows[0] for seat in log.seats}
    lost_rounds = cut_matches = 0
    for seat in log.seats:
        texts = seat.moves, seat.opponent_moves, seat.intended, seat.opponent_intended
        own, other, *choices = lettered = [(text or "").translate(table) for text in texts]
        if unknown := [moves.index("?") for moves in lettered if "?" in moves]:
            rounds = min(unknown)
            # A match whose two seats are both here counts once.
            if (
                not seat.opponent_rows
                or seat.opponent_rows[0] not in kept
                or seat.rows < seat.opponent_rows
            ):
                lost_rounds, cut_matches = lost_rounds + len(own) - rounds, cut_matches + 1
            own, other, *choices = (moves[:rounds] for moves in lettered)
        if own:
            seats.append(
                Seat(seat.rows, own, other, seat.opponent_rows, *(c or None for c in choices))
            )
    note = (
        f"{lost_rounds:,} round{'s were' if lost_rounds > 1 else ' was'} lost, by cutting "
        f"{counted(cut_matches, 'match', 'matches')} before a move that could not be read"
    )
    return log._replace(seats=seats, notes=(*log.notes, note) if lost_rounds else log.notes)
