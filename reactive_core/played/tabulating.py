"""The lookup table of a policy that looks back only a few rounds."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reactive_core.model.conditions import Conditions, checked
from reactive_core.model.strategies.base import with_warnings
from reactive_core.model.strategies.lookup import Lookup, checked_depth, lookup_from_tables
from reactive_core.played.answer_reading import ROUNDING, quoted_history
from reactive_core.played.move_encoding import Labels
from reactive_core.played.policies import BlackBox, Policy, PolicyPlayer, histories, policy_tables
from reactive_core.played.probing import FEW_ROUNDS
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.errors import InputError, refuse, warn

_ALL_UP_TO = 4
"""Every history of up to this many rounds is tried, and a sample of the longer ones."""
_SAMPLE, _MOST_SAMPLED_MOVES = 96, 4_000_000
_LONG = 12, 25, 50, 100, 199
_LAST_ROUNDS = 10
_REPEATS = 30


def from_policy(
    policy: Policy,
    *,
    depth: int,
    rounds: int | None = None,
    check: bool = True,
    batched: bool = False,
    logits: bool = False,
    letters: bool = False,
    labels: Labels | None = None,
    name: str | None = None,
) -> Lookup:
    """Return the exact lookup table of a policy that looks back at most `depth` rounds.

    Parameters
    ----------
    policy : callable
        See `BlackBox` for how it is called. A policy that tosses its own coins must return their
        probabilities instead.
    depth : int
        From 0 to 6. The policy is asked about every history of this many rounds, and every shorter
        one.
    rounds : int, optional
        The length of the matches that it is meant for. The check then tries histories up to the
        last of these rounds, instead of up to round 200.
    check : bool
        If true, each history is asked twice, and answers that differ are refused. Some longer
        histories are tried too. If the policy and the table differ on one, there is an
        `AccuracyWarning`, which the table's results repeat. They may still differ on a history that
        was not tried. Without `rounds`, the check ends at the first length at which the policy
        raises an error. If false, each history of the table is asked once, and nothing else.
    batched, logits, letters, labels
        As in `BlackBox`.
    name : str, optional
        The table's label.

    Returns
    -------
    Lookup
        A table over both players' last `depth` moves, with `initial_tables` for the rounds before.

    Examples
    --------
    This one forgives a quarter of all defections. The table is in the order CC, CD, DC, DD.

    >>> import reactive_core as rc
    >>> def generous(moves, opponent_moves):
    ...     return 0.25 if opponent_moves.endswith("D") else 1
    >>> rc.from_policy(generous, depth=1, letters=True).table
    (1.0, 0.25, 1.0, 0.25)
    """
    box = BlackBox(
        policy, batched=batched, logits=logits, letters=letters, labels=labels, name=name
    )
    player = PolicyPlayer(box)
    depth, rounds = checked_depth(depth), checked("rounds", rounds)
    tables = policy_tables(player, depth)
    table = lookup_from_tables(tables, name)
    if not check:
        return table
    for length, probabilities in enumerate(tables):
        _check_repeats(player, *histories(length), probabilities)
    conditions = Conditions(rounds=rounds or FEW_ROUNDS)
    player.check_reading(conditions)
    table = with_warnings(table, player.warnings(conditions))
    if difference := _difference(player, table, rounds):
        text = f"the policy looks back further than depth {depth}: {difference}"
        warn(text)
        return with_warnings(table, [text])
    return table


def _check_repeats(player: PolicyPlayer, own: Bools, other: Bools, before: Floats) -> None:
    """Refuse a policy that answers otherwise than `before` when asked these histories again.

    `own` and `other` are each (history, round).
    """
    again = player.probabilities(own, other)
    i = abs(again - before).argmax()
    if abs(again[i] - before[i]) > ROUNDING:
        raise refuse(
            f"{player.described}, in round {own.shape[1] + 1}: "
            f"{quoted_history(own[i], other[i])}, "
            f"it gave two answers, {before[i]:.6g} and {again[i]:.6g}; if it tosses coins, return "
            "the chance to cooperate rather than a drawn move, or use sample_means. If it keeps "
            "state, write it as an Agent"
        )


def _lengths(depth: int, rounds: int | None) -> list[int]:
    """Return the lengths of the histories on which a table is checked, the shortest first."""
    lengths = {*range(depth + 1, depth + 5), *_LONG}
    if rounds is None:
        return sorted(lengths)
    lengths |= {rounds * tenths // 10 for tenths in range(10)}
    lengths |= set(range(rounds - _LAST_ROUNDS, rounds))
    return sorted(length for length in lengths if depth < length < rounds)


def _longer_histories(depth: int, rounds: int | None) -> Iterator[tuple[Bools, Bools]]:
    """Yield batches of test histories longer than `depth`, as two arrays of (history, round)."""
    rng = np.random.default_rng(0)
    for length in _lengths(depth, rounds):
        if length <= _ALL_UP_TO:
            yield histories(length)
            continue
        # Nearly and wholly one-sided histories too, which is where counts and grudges show.
        size = min(_SAMPLE, _MOST_SAMPLED_MOVES // length)
        kindness = rng.choice([0, 0.1, 0.5, 0.5, 0.9, 1 - 1 / length, 1], (2, size, 1))
        own, other = rng.random((2, size, length)) < kindness
        yield own, other


def _difference(player: PolicyPlayer, table: Lookup, rounds: int | None) -> str | None:
    """Describe the first history found on which the policy and its table differ, or return None."""
    depth = table.own_depth
    for own, other in _longer_histories(depth, rounds):
        try:
            probabilities = player.probabilities(own, other)
        except InputError as error:
            if rounds:
                raise
            # If it cannot take so long a history, it cannot look that far. A bad answer differs.
            return None if error.__cause__ else str(error)
        recent = own[:, own.shape[1] - depth :], other[:, own.shape[1] - depth :]
        defections, place_values = ~np.hstack(recent), 2 ** np.arange(2 * depth)[::-1]
        expected = np.take(table.table, defections @ place_values)
        i = abs(probabilities - expected).argmax()
        if abs(probabilities[i] - expected[i]) > 10 * ROUNDING:
            for _ in range(_REPEATS):  # Either answer may have been the toss of a coin.
                _check_repeats(player, own[[i]], other[[i]], probabilities[[i]])
                _check_repeats(player, recent[0][[i]], recent[1][[i]], expected[[i]])
            return (
                f"in round {own.shape[1] + 1}, {quoted_history(own[i], other[i])} the policy gives "
                f"{probabilities[i]:.6g} and the table {expected[i]:.6g}"
            )
    return None
