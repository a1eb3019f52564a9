"""The public functions that fit a lookup table to a log, and give its means with intervals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor

from reactive_core.logs import costs
from reactive_core.logs.log_forms import LogLike, checked_log, checked_logs, log_from_counts
from reactive_core.logs.table_fit import Estimate, Fitting
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import select
from reactive_core.model.opponents import DistributionLike
from reactive_core.support import blocks
from reactive_core.support.display import Displayed, Fields, View, view_of_records, with_intervals
from reactive_core.support.errors import refuse, within


class Estimates(Displayed, dict[str, Estimate]):
    """A dict from each player's name to its `Estimate`, which displays as a table."""

    def _document(self) -> dict[str, object]:
        return dict(self)

    def _view(self) -> View:
        return fits_view({"fits": [vars(fit) | {"name": name} for name, fit in self.items()]})

    def _warnings(self) -> list[str]:
        return [f"{name}: {text}" for name, fit in self.items() for text in fit.warnings]


def estimate(
    matches: LogLike | None = None,
    /,
    *,
    counts: LogLike | None = None,
    depth: int | None = None,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
) -> Estimate:
    """Fit a table over both players' last `depth` moves, and give its means with 95% intervals.

    Each entry of the table is the share of C seen after that history, or 1/2 if it was never seen.
    The intervals come from tables drawn from the Jeffreys posterior, and allow for both moves after
    a history that was never seen. The conditions apply to the means, not to the matches.

    Parameters
    ----------
    matches : iterable
        One player's matches. Each is a mapping of `moves` and `opponent_moves`, or those two
        strings as a pair. They have a letter C or D for each round. A mapping may also name its
        `subject`, and the intervals then allow for the differences between subjects. Where noise
        flipped moves, its `intended` has those that the player chose. Histories then come from
        `moves`, and the choices that are counted from `intended`.
    counts : iterable, optional
        In place of `matches`: mappings of `moves`, `opponent_moves`, `cooperated` and `seen`, as in
        the result's `counts`. A history that is left out was never seen.
    depth : int, optional
        How many rounds the table looks back, from 0 to 6. By default 1, or for `counts` their
        longest history. The intervals hold only if the player looks back no further, and the result
        warns if the matches show that it does.
    seed : int
        Seeds the draws behind the intervals.
    payoffs, noise, rounds, discount, opponents, metrics, tolerance, learning : see `reactive_means`

    Returns
    -------
    Estimate
        Maps each metric's name to its mean for `strategy`, the fitted `Lookup`. `intervals` has the
        ends of each mean's interval, while `error` is its numerical error alone. `counts` has the
        evidence for each entry, and `unseen` the histories that no match reached. The means are
        over `opponents`; the plain averages of the logged rounds are in `observed`.

    Examples
    --------
    This player copies its opponent's last move. The table is in the order CC, CD, DC, DD.

    >>> import reactive_core as rc
    >>> fit = rc.estimate([("CCDDCC", "CDDCCD")], rounds=10, metrics=["score"])
    >>> fit.strategy.table
    (1.0, 0.0, 1.0, 0.0)
    >>> low, high = fit.intervals["score"]
    >>> low <= fit["score"] <= high
    True
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(learning)
    selection = select(metrics, conditions.game, tolerance=tolerance)
    fitting = Fitting.from_arguments(depth, seed, conditions, opponents, selection, 1)
    if counts is None:
        with within("matches"):
            if matches is None:
                raise refuse("give matches, or else counts")
            log = checked_log(matches)
    else:
        with within("counts"):
            if matches is not None:
                raise refuse("give matches or counts, not both")
            log = log_from_counts(counts)
    return fitting.estimate(log)


def estimate_players(
    players: Mapping[str, LogLike],
    /,
    *,
    depth: int | None = None,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Estimates:
    """Fit a table to each player's log, and return what `estimate` gives, by name.

    Parameters
    ----------
    players : mapping
        From each player's name to its matches or its counts, written as for `estimate`.
    depth, seed : int
        As in `estimate`, and the same for every player.
    payoffs, noise, rounds, discount, opponents, metrics, tolerance, learning, executor, progress
        See `reactive_means`.

    Returns
    -------
    dict of str to Estimate
        In the order of `players`. Each fitted table bears its player's name. With an `executor`,
        each fit is one task. It shows itself as a table, which `to_frame` gives as a data frame.

    Examples
    --------
    At depth 0 a table has one entry, the player's share of C:

    >>> import reactive_core as rc
    >>> logs = {"dove": [("CCCD", "CDCD")], "hawk": [("CDDD", "CCDC")]}
    >>> fits = rc.estimate_players(logs, depth=0, metrics=["score"])
    >>> {name: fit.strategy.table for name, fit in fits.items()}
    {'dove': (0.75,), 'hawk': (0.25,)}
    """
    logs = checked_logs(players, "players")
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(learning)
    selection = select(metrics, conditions.game, tolerance=tolerance)
    fitting = Fitting.from_arguments(depth, seed, conditions, opponents, selection, len(logs))
    tasks = [
        blocks.Block(costs.least_for_fit(fitting, log), name, (log, name))
        for name, log in logs.items()
    ]
    total = sum(task.cost for task in tasks)
    return Estimates(blocks.run(fitting.estimate, tasks, total, executor, progress))


def fits_view(fields: Fields) -> View:
    """Return the display table of several fits, with each player's means and intervals."""
    return view_of_records([{"name": fit["name"]} | with_intervals(fit) for fit in fields["fits"]])
