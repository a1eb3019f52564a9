"""Test whether a log refutes every table of some depth, and find a fit that it does not refute."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from reactive_core.logs.logged_rounds import Rounds
from reactive_core.logs.memory_checks import end_game_length, looks_further, minds_the_round
from reactive_core.support.limits import MAX_DEPTH
from reactive_core.support.naming import counted

_MOST_EXTRA_DEPTH = 2
_MOST_EXTRA_ROUNDS = 2
_NO_TABLE_FITS = (
    "no other table that was tried fits either, so give each player its own log if this one pools "
    "several, or else use a trial, or compare what happened in two logs"
)


class Refutation(NamedTuple):
    """The finding that a logged player does not follow a table of the fitted depth.

    `REPLAY` is the one other finding: that its moves are not separate draws.
    """

    minds_the_round: bool
    looks_further: bool
    """The results of the two tests, or only of the one whose remedy satisfies both."""
    reason: str
    """A clause about the player, such as "its log seems to depend on the round"."""
    advice: str
    """A clause that says what to do next."""


REPLAY = Refutation(
    minds_the_round=False,
    looks_further=False,
    reason="the server replayed its replies",
    advice="turn off the gateway's cache, and interview the model again with another output",
)
"""An interview's warning begins with this reason. Saved files hold it, so it must not change."""


def reports_replay(warnings: Iterable[str]) -> bool:
    """Return whether one of a player's warnings or caveats says that its answers were replayed."""
    return any(text.startswith(REPLAY.reason) for text in warnings)


def find_refutation(rounds: Rounds, depth: int) -> Refutation | None:
    """Return why the rounds refute every table of that depth, or None if they do not.

    A remedy is only advised if the log passes both tests once it is applied.
    """
    found = minds_the_round(rounds, depth), looks_further(rounds, depth)
    if not any(found):
        return None
    on_round = "its log seems to depend on the round"
    on_history = f"its log seems to depend on moves further back than depth {depth}"
    if advice := _advise_on_end_game(rounds, depth):
        return Refutation(True, False, f"{on_round}, as in an end game", advice)
    if advice := _advise_on_depth(rounds, depth):
        return Refutation(False, True, on_history, advice)
    return Refutation(*found, on_history if found[1] else on_round, _NO_TABLE_FITS)


def _fits(rounds: Rounds, depth: int) -> bool:
    """Return whether the rounds pass both tests of memory at that depth."""
    return not (minds_the_round(rounds, depth) or looks_further(rounds, depth))


def _advise_on_end_game(rounds: Rounds, depth: int) -> str | None:
    """Return which last rounds to leave out so that a table fits, if there are such rounds."""
    if not (shortest := end_game_length(rounds, depth)):
        return None
    lengths = np.unique((rounds.before + rounds.after)[rounds.before == 0] + 1).tolist()
    for cut in range(shortest, min(shortest + _MOST_EXTRA_ROUNDS, lengths[-1] // 2) + 1):
        if _fits(rounds.without_last(cut), depth):
            last = "round" if cut == 1 else counted(cut, "round")
            advice = f"to judge its play before the end, leave out the last {last} of each match"
            if len(lengths) > 1:
                return advice
            flag = f"--rows 'round<{lengths[0] - cut + 1}'"
            return f"{advice} ({flag}, if a column called round counts them from 1)"
    return None


def _advise_on_depth(rounds: Rounds, depth: int) -> str | None:
    """Return the advice to fit the least greater depth that fits, if one does."""
    for deeper in range(depth + 1, min(depth + _MOST_EXTRA_DEPTH, MAX_DEPTH // 2) + 1):
        if _fits(rounds, deeper):
            return (
                f"fit it with depth {deeper} (--depth {deeper}), or give each player its own log "
                "if this one pools several"
            )
    return None
