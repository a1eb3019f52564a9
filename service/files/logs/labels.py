"""Decide which of the labels, in all the logs that are read together, is C and which is D."""

from collections import Counter
from typing import NamedTuple

from reactive_core import InputError
from reactive_core.hosting import Faults, cells, refuse
from service.files.logs.codes import key_of
from service.files.logs.options import LogOptions
from service.files.logs.seats import Log


class Meanings(NamedTuple):
    letters: dict[str, str]
    """C or D, by the key of a label."""
    notes: tuple[str, ...] = ()


class _Found:
    """The labels of some logs, by key."""

    def __init__(self, logs: list[Log]) -> None:
        self._logs = logs
        self.spellings = {k: text for log in logs[::-1] for k, text in log.labels.values()}
        self.counts = sum((log.count_moves() for log in logs), Counter[str]())
        """In the matches that are kept."""

    def spelt(self, key: str) -> str:
        return self.spellings.get(key, key)

    def quoted(self, key: str) -> str:
        return repr(self.spelt(key)[:40])

    def place(self, key: str) -> str:
        return next(place for log in self._logs if (place := log.place_of(key)))

    def listed(self) -> str:
        shown = [f"{self.quoted(key)} ({n}×)" for key, n in self.counts.most_common(8)]
        more = f" and {len(self.counts) - 8} more" if len(self.counts) > 8 else ""
        return ", ".join(shown) + more


def meanings(logs: list[Log], options: LogOptions) -> Meanings:
    found, faults = _Found(logs), Faults()
    counts = found.counts
    for key in counts:
        if cells.is_missing(label := found.spelt(key)):
            faults.add(f"{found.place(key)}: {cells.why_missing(label, 'is no move')}")
    faults.check()
    if options.cooperate is None:
        if counts.keys() - {"C", "D"}:
            raise _unknown(found)
        return Meanings({"C": "C", "D": "D"})

    cooperation = key_of(options.cooperate)
    # A player may never cooperate, but a label that is nowhere in the files is a mistake.
    is_known = cooperation in found.spellings or cooperation in counts
    if not is_known and (cooperation, set(counts)) != ("C", {"D"}):
        detail = f"no move is labelled {options.cooperate[:40]!r}; the labels are {found.listed()}"
        raise refuse(detail, "cooperate")
    others = [key for key, _ in counts.most_common() if key != cooperation]
    if len(others) > 1:
        raise refuse(
            f"{found.place(others[-1])}: {found.quoted(others[-1])} is a third label; the moves "
            f"are {found.listed()}, and a log must have two"
        )
    notes = (
        f"{found.quoted(cooperation)} was taken as cooperation, and {found.quoted(key)} as "
        f"defection, in {counts[key]} of {counts.total()} moves"
        for key in others
    )
    return Meanings(dict.fromkeys(others, "D") | {cooperation: "C"}, tuple(notes))


def _unknown(found: _Found) -> InputError:
    rarest = next(key for key, _ in found.counts.most_common()[::-1] if key not in ("C", "D"))
    fault = f"{found.place(rarest)}: {found.quoted(rarest)} is not C or D"
    fault += f"; the moves are {found.listed()}"
    if len(found.counts) > 2:
        return refuse(f"{fault}, and a log must have two labels")
    digits = not {"0", "1"}.isdisjoint(map(found.spelt, found.counts))
    why = ", and libraries disagree on which of 0 and 1 is C" if digits else ""
    return refuse(f"{fault}{why}. Say which label is cooperation, with --cooperate")
