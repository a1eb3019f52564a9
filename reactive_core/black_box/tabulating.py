"""The lookup table of a policy that looks back only a few rounds."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.policies import (
    ROUNDING,
    BlackBox,
    Policy,
    chances_of,
    checked_depth,
    histories,
    letters,
    lookup_of,
)
from reactive_core.errors import refuse, warn
from reactive_core.strategies.base import with_warning
from reactive_core.strategies.lookup import Lookup

_ALL_UP_TO = 4
"""Every history of up to this many rounds is tried, and a sample of the longer ones."""
_SAMPLE = 96
_LONG = 12, 25, 50, 100, 199


def from_policy(
    policy: Policy,
    *,
    depth: int,
    batched: bool = False,
    logits: bool = False,
    name: str | None = None,
) -> Lookup:
    """The exact lookup table of a policy that looks back at most `depth` rounds.

    The policy is asked about every history of `depth` rounds, and every shorter one. See `BlackBox`
    for how it is called. A policy that tosses its own coins must return their chances instead:
    each history is asked twice, and answers that differ are refused.

    Some longer histories are tried too. If the policy and the table differ on one, there is an
    `AccuracyWarning`, which the table's results repeat. Finding none is no proof.
    """
    box = BlackBox(policy, batched=batched, logits=logits, name=name)
    table = tabulate(box, checked_depth(depth))
    if difference := _difference(box, table):
        text = f"the policy looks back further than depth {depth}: {difference}"
        warn(text)
        return with_warning(table, text)
    return table


def tabulate(box: BlackBox, depth: int) -> Lookup:
    tables = []
    for rounds in range(depth + 1):
        table, again = (chances_of(box, *histories(rounds)) for _ in range(2))
        if abs(table - again).max() > ROUNDING:
            raise refuse(
                "gave two answers to one history; return the chance to cooperate rather than a "
                "drawn move, or use sample_means. If it keeps state, write it as an Agent",
                "policy",
            )
        tables.append(table)
    return lookup_of(tables, box.name)


def _longer_histories(depth: int) -> Iterator[tuple[Bools, Bools]]:
    """Both players' moves, each (history, round), the shortest first."""
    rng = np.random.default_rng(0)
    for rounds in *range(depth + 1, depth + 5), *_LONG:
        if rounds <= _ALL_UP_TO:
            yield histories(rounds)
            continue
        # Nearly and wholly one-sided histories too, which is where counts and grudges show.
        kindness = rng.choice([0, 0.1, 0.5, 0.5, 0.9, 1 - 1 / rounds, 1], (2, _SAMPLE, 1))
        own, other = rng.random((2, _SAMPLE, rounds)) < kindness
        yield own, other


def _by_table(table: Lookup, own: Bools, other: Bools) -> Floats:
    recent = slice(own.shape[1] - table.own_depth, None)
    defections = ~np.hstack([own[:, recent], other[:, recent]])
    return np.take(table.table, defections @ 2 ** np.arange(2 * table.own_depth)[::-1])


def _difference(box: BlackBox, table: Lookup) -> str | None:
    for own, other in _longer_histories(table.own_depth):
        try:
            chances = chances_of(box, own, other)
        except Exception:  # It cannot take so long a history, so it cannot look that far.
            return None
        expected = _by_table(table, own, other)
        i = abs(chances - expected).argmax()
        if abs(chances[i] - expected[i]) > 10 * ROUNDING:
            return (
                f"after {letters(own[i])!r} against {letters(other[i])!r} the policy gives "
                f"{chances[i]:.6g} and the table {expected[i]:.6g}"
            )
    return None
