"""The classic strategies by name. Their numbers are fixed, whatever the payoffs."""

import re
from dataclasses import replace
from typing import NamedTuple

from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.lookup import Lookup
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive
from reactive_core.support import checks
from reactive_core.support.errors import refuse


class Entry(NamedTuple):
    """A classic strategy, with its other names and a one-line description."""

    strategy: Strategy
    aliases: tuple[str, ...]
    meaning: str


_ENTRIES = {
    "tit_for_tat": Entry(
        Reactive(p_c=1, p_d=0), ("TFT",), "Opens with C, then copies the opponent's last move."
    ),
    "suspicious_tit_for_tat": Entry(
        Reactive(p0=0, p_c=1, p_d=0), ("STFT",), "Tit-for-Tat that opens with D."
    ),
    "generous_tit_for_tat": Entry(
        Reactive(p_c=1, p_d=1 / 3), ("GTFT",), "Tit-for-Tat that forgives one defection in three."
    ),
    "bully": Entry(
        Reactive(p0=0, p_c=0, p_d=1), (), "Opens with D, then does the opposite of the opponent."
    ),
    "always_cooperate": Entry(Reactive(p_c=1, p_d=1), ("ALLC", "Cooperator"), "Always plays C."),
    "always_defect": Entry(Reactive(p0=0, p_c=0, p_d=0), ("ALLD", "Defector"), "Always plays D."),
    "random": Entry(Reactive(p0=0.5, p_c=0.5, p_d=0.5), (), "Tosses a fair coin every round."),
    "win_stay_lose_shift": Entry(
        MemoryOne(p=(1, 0, 0, 1)),
        ("WSLS", "Pavlov"),
        "Repeats its move after the opponent's C, and changes it after a D.",
    ),
    "grim": Entry(
        MemoryOne(p=(1, 0, 0, 0)),
        ("Grudger", "Grim Trigger"),
        "Plays C only while both have just played C.",
    ),
    "tit_for_two_tats": Entry(
        Lookup(own_depth=0, opponent_depth=2, table=(1, 1, 1, 0)),
        ("TF2T", "Tit For 2 Tats"),
        "Defects only after two defections in a row.",
    ),
    "extort_2": Entry(
        MemoryOne(p=(8 / 9, 1 / 2, 1 / 3, 0)),
        ("ZD-Extort-2",),
        "Under (3, 0, 5, 1), earns twice the opponent's surplus over P.",
    ),
    "zd_gtft_2": Entry(
        MemoryOne(p=(1, 1 / 8, 1, 1 / 4)),
        (),
        "Under (3, 0, 5, 1), bears twice the opponent's shortfall from R.",
    ),
}

CATALOG = {
    name: entry._replace(strategy=replace(entry.strategy, name=name))
    for name, entry in _ENTRIES.items()
}


def classics() -> list[Strategy]:
    """Return the classic strategies of the catalog, each with its name.

    Returns
    -------
    list of Strategy
        A new list of the twelve. Their numbers are fixed, whatever the payoffs.

    Examples
    --------
    >>> import reactive_core as rc
    >>> [strategy.name for strategy in rc.classics()[:3]]
    ['tit_for_tat', 'suspicious_tit_for_tat', 'generous_tit_for_tat']
    """
    return [entry.strategy for entry in CATALOG.values()]


def _key(name: str) -> str:
    return re.sub(r"[\s_,-]", "", name).casefold()


_BY_KEY = {
    key: entry.strategy
    for name, entry in CATALOG.items()
    for alias in (name, *entry.aliases)
    for key in (alias, _key(alias))
}


def find(name: str) -> Strategy | None:
    """Return the classic strategy with that name or alias, or None if there is none.

    Case, spaces, commas, hyphens and underscores are ignored.
    """
    return _BY_KEY.get(name) or _BY_KEY.get(_key(name))


def named(name: str) -> Strategy:
    """Return the classic strategy with that name or alias, and refuse an unknown name."""
    if strategy := find(name):
        return strategy
    hint = checks.suggestion(re.sub(r"[\s-]", "_", name.lower()), CATALOG)
    raise refuse(f"unknown strategy {checks.shown(name)}; {hint}")
