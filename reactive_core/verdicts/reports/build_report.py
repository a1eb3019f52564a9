"""Define the public `report`, which validates its arguments and runs the steps of this package."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from reactive_core.audits import exploitabilities
from reactive_core.logs import Fitting, Log, LogLike, checked_logs
from reactive_core.means import Averages, input_warnings
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import MetricSelection, select
from reactive_core.model.opponents import DistributionLike, as_distribution, described
from reactive_core.model.results import Method, Unpacking
from reactive_core.model.sampling import sample_size
from reactive_core.model.strategies.array import StrategiesLike
from reactive_core.model.strategies.catalog import CATALOG, classics
from reactive_core.model.strategies.forms import StrategyLike
from reactive_core.played import (
    DEFAULT_REPETITIONS,
    DEFAULT_SAMPLES,
    PlayerLike,
    bias_warning,
    checked_repetitions,
)
from reactive_core.support import blocks, checks, work
from reactive_core.support.arrays import Floats
from reactive_core.support.costs import repeated_text
from reactive_core.support.display import Displayed, View, page_in_notebook
from reactive_core.support.errors import refuse
from reactive_core.support.naming import label, player_warnings
from reactive_core.tournaments import Entrants
from reactive_core.verdicts import costs
from reactive_core.verdicts.reports import plausible_verdicts, played_player
from reactive_core.verdicts.reports.build_profiles import RuleResults, build_profiles
from reactive_core.verdicts.reports.checkpoints import find_checkpoints
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.player_interface import Yardsticks
from reactive_core.verdicts.reports.profile import Place, Profile, report_view
from reactive_core.verdicts.reports.reactive_reference import ReferenceDistribution
from reactive_core.verdicts.reports.standings import Standings
from reactive_core.verdicts.reports.training_history import TrainingHistory
from reactive_core.verdicts.trials.exploit_search import DEFAULT_SEARCH
from reactive_core.verdicts.trials.planning import Plan


@dataclass(frozen=True, eq=False)
class Classic(Unpacking):
    """The results of one well-known strategy, against which a report sets the players."""

    _fields = "name", "reactive_means", "standing"

    name: str
    reactive_means: dict[str, float]
    standing: Place
    score_among_classics: float
    exploitability: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(Displayed):
    """A profile of each player, with the classic and reactive strategies for comparison.

    `service.reporting.page` makes a web page of it.
    """

    players: tuple[Profile, ...]
    """Those given, in order: first the strategies, then the logs, and last the trials."""
    classics: tuple[Classic, ...]
    history: TrainingHistory | None = None
    """If the names give stages of training runs: what the runs learned, and whether they agree."""
    last_round_gain: float = 0.0
    """The most that a known last round adds to anyone's exploitability. 0 without `rounds`."""
    cloud: Floats
    """(point, 2): the mean cooperation and score of random reactive strategies."""
    correlation: float
    """The correlation of mean cooperation with mean score, over all reactive strategies."""
    conditions: dict[str, Any]
    method: Method
    error: dict[str, float]
    """By metric, the largest estimated error in the reactive means. It is only numerical."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return report_view(self.to_dict())

    def _repr_html_(self) -> str:
        return page_in_notebook(self)


def report(
    strategies: StrategyLike
    | PlayerLike
    | StrategiesLike
    | Iterable[StrategyLike | PlayerLike] = (),
    /,
    *,
    logs: Mapping[str, LogLike] | None = None,
    trials: Iterable[Mapping[str, Any]] | None = (),
    notes: Mapping[str, str] | None = None,
    caveats: Mapping[str, Sequence[str]] | None = None,
    stage: str | Sequence[str] | None = None,
    history: bool = True,
    depth: int | None = None,
    samples: int = DEFAULT_SAMPLES,
    repetitions: int = DEFAULT_REPETITIONS,
    search: int = DEFAULT_SEARCH,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    tolerance: float | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Report:
    """Profile each player: how it compares, what it is like, and whether it can be exploited.

    Parameters
    ----------
    strategies : strategy, or many
        One strategy or many, as for `reactive_means`. An `Agent`, a `BlackBox` or an Axelrod player
        with no exact form is played through a `trial`, which needs `rounds` or `discount`.
    logs : mapping, optional
        From names to played matches or counts, which are fitted as `estimate` does.
        `service.reading.read_log` makes this of a file or a data frame.
    trials : iterable of mappings
        Forms from `trial` that were filled in, under the same conditions as here.
    notes : mapping, optional
        From a player's name to where it comes from, such as the `note` of an interview. The page
        shows it with the player. A trial may bring its own.
    caveats : mapping, optional
        From a player's name to reasons to doubt it, such as the `warnings` of an interview. They
        become its warnings. A strategy that has any is taken as an estimate, and not as exact.
        A log gets no verdict if one is an interview's warning that the server replayed its replies.
    stage : str, or list of str, optional
        The words in the names whose numbers order a run's checkpoints, as in "epoch,step". The
        first counts most. By default it is the last of the usual ones, such as step, in each name.
    history : bool
        False takes no name for a checkpoint of a training, so that there is no `history`.
    depth : int, optional
        As in `estimate`, for the `logs`.
    samples, repetitions : int
        As in `trial`, for the players that are played here.
    search : int
        How many further matches each of them plays, against opponents that evolve to exploit it.
        0 turns that off.
    seed : int
        Seeds their matches, and the intervals of the logs.
    tolerance : float, optional
        The accuracy to which means are integrated. If it is left out, that is 1e-7 for the reactive
        means, and 1e-3 for the curve `against_learners`.
    payoffs, noise, rounds, discount, opponents, executor, progress
        See `reactive_means`.

    Returns
    -------
    Report
        `players` has a profile of each, first the strategies, then the logs and the trials. It
        holds the sentences of its `summary`, its `reactive_means` and their `percentiles`, the
        `nearest` classic, its `audit`, and its `standing` in a tournament with the other players
        and the classics. A log or a trial also has `intervals` and
        `verdict_intervals`. The other values of a log are those of the fitted table, and a played
        player has its `best_tried_reply` in place of an audit. An exact player that is described
        has its means `against_learners`. If names spell stages, as
        `seed0_ep200` does, `history` says what was learned. `service.reporting.page` makes a web
        page of it all.

    Examples
    --------
    >>> import reactive_core as rc
    >>> mine = rc.MemoryOne(p=(1, 0.1, 0.1, 0.9), name="mine")
    >>> profile = rc.report(mine, rounds=200).players[0]
    >>> profile.name, profile.nearest.name
    ('mine', 'win_stay_lose_shift')
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    selection = select(
        None, conditions.game, tolerance=DEFAULT_TOLERANCE if tolerance is None else tolerance
    )
    repetitions, search = checked_repetitions(repetitions), checks.whole(search, "search", least=0)
    sample_size(samples)  # A bad value is refused even if no player is played.
    context = Context(
        conditions,
        distribution,
        selection,
        executor,
        repetitions,
        checks.whole(seed, "seed", least=0),
        given_tolerance=None if tolerance is None else selection.tolerance,
    )
    given = Entrants.from_one_or_many(strategies, conditions.game)
    checked = logs_given(logs)
    fitting = Fitting.from_arguments(
        depth, context.seed, conditions, distribution, selection, len(checked)
    )
    to_come = costs.with_stand_ins(given.exact, map(fitting.depth_for, checked.values()), context)
    for_standings = costs.estimate_standings_cost(to_come, context)
    after_reference = costs.estimate_evidence_cost(to_come, context) + for_standings
    on = _progress_by_step(progress, given, len(checked))

    with work.reserving(costs.estimate_reference_cost(context) + after_reference):
        from_forms = played_player.judge_forms(() if trials is None else trials, context)
        if not (given.size or checked or from_forms):
            raise refuse("needs at least one strategy, a log or a trial", "strategies")
        later_names = [*checked, *(trial.name for trial in from_forms)]
        names = [*given.names(), *later_names]
        notes, caveats = _checked_notes(notes or {}, names), checked_caveats(caveats or {}, names)
        checkpoints = find_checkpoints(names, stage, history)
        fits = dict(
            enumerate(
                plausible_verdicts.fit_all(checked, fitting, executor, on["fits"]), given.size
            )
        )
    everyone = given.followed_by([*(fit.estimate.strategy for fit in fits.values()), *classics()])
    trials_by_index = dict(enumerate(from_forms, given.size + len(fits)))
    if given.played:
        plan = Plan.from_conditions(conditions, distribution, samples, repetitions, seed)
        trials_by_index |= played_player.judge_players(
            given.played, plan, search, context, on["trials"]
        )
    # This comes before the players' means, since it is likelier to be refused for its cost.
    for_endings = costs.comparing_endings(len(checkpoints.runs) ** 2)
    with work.reserving(after_reference + for_endings):
        work.spend(costs.reference_distribution(len(context.selection.names)))
        reference = ReferenceDistribution(context, on["reference"])
    with work.reserving(for_standings + for_endings):
        computed = RuleResults.from_entrants(everyone, len(given.exact), context, on["evidence"])
    standings = Standings(everyone, trials_by_index, context, on["standings"])

    means, of_classics = computed.means, _classics(computed.means, standings, context)
    by_index = computed.players(fits, caveats, standings) | {
        i: played_player.FromTrial(trial, conditions.game) for i, trial in trials_by_index.items()
    }
    for player in by_index.values():
        player.withdraw_verdicts_if_replayed(caveats.get(player.name or "", ()), conditions.game)
    yardsticks = Yardsticks(context, reference, standings, computed.classic_fingerprints)
    found, training = build_profiles(
        [by_index[i] for i in range(len(names))], checkpoints, yardsticks
    )
    profiles = tuple(
        replace(
            profile,
            note=notes.get(profile.name or "", profile.note),
            warnings=(*caveats.get(profile.name or "", ()), *profile.warnings),
        )
        for profile in found
    )
    if progress:
        progress(1.0)
    return Report(
        players=profiles,
        classics=of_classics,
        history=training,
        last_round_gain=conditions.last_round_gain,
        cloud=reference.cloud(),
        correlation=reference.correlation(),
        conditions=conditions.arguments()
        | {"payoffs": list(conditions.game), "opponents": described(distribution)},
        method=means.method,
        error=means.errors(selection),
        game=conditions.game.kind,
        warnings=(
            *input_warnings(conditions, distribution),
            *given.warnings(conditions, later_names),
            *checkpoints.warnings,
            *computed.warnings,
            *_player_warnings(profiles, selection),
        ),
    )


def logs_given(logs: Mapping[str, LogLike] | None) -> dict[str, Log]:
    """Return the validated `logs` argument by name, which is empty if none were given."""
    # bool() of a DataFrame raises, so pass it on to get the helpful error.
    if logs is not None and (hasattr(logs, "columns") or logs):
        return checked_logs(logs, "logs")
    return {}


def _checked_notes(notes: Mapping[str, str], names: list[str | None]) -> Mapping[str, str]:
    """Return `notes`, after refusing anything but a mapping from players' names to texts."""
    if not isinstance(notes, Mapping) or not all(isinstance(n, str) for n in notes.values()):
        raise refuse("needs a mapping from players' names to texts", "notes")
    _admit_texts({name: [note] for name, note in notes.items()}, names, "notes")
    return notes


def checked_caveats(
    caveats: Mapping[str, Sequence[str]], names: list[str | None]
) -> dict[str, Sequence[str]]:
    """Validate the `caveats` argument, and return it without the players that have none."""
    if not isinstance(caveats, Mapping) or not all(
        isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)
        for texts in caveats.values()
    ):
        raise refuse("needs a mapping from players' names to lists of texts", "caveats")
    _admit_texts(caveats, names, "caveats")
    return {name: texts for name, texts in caveats.items() if texts}


def _admit_texts(
    texts: Mapping[str, Sequence[str]], names: list[str | None], argument: str
) -> None:
    """Refuse texts for unknown players, and charge for the copies that same-named players get."""
    holders = Counter(names)
    for name, own in texts.items():
        if name not in holders:
            raise refuse(f"no player is called {checks.shown(name)}", argument)
        work.spend(repeated_text((holders[name] - 1) * (len(own) + sum(map(len, own)))))


def _progress_by_step(
    progress: blocks.Progress | None, given: Entrants, logs: int
) -> dict[str, blocks.Progress | None]:
    """Return a progress callback for each step of a report, scaled to its share of the time."""
    others = given.size + logs - 1
    weights = {
        "fits": 4 if logs else 0,
        "trials": 30 * len(given.played),
        "reference": 0.6,
        "evidence": 3,
        "standings": 2 + len(given.played) * others / 2,
    }
    ends = np.cumsum([0, *weights.values()]) / sum(weights.values())
    parts = (blocks.subprogress(progress, *part) for part in pairwise(ends.tolist()))
    return dict(zip(weights, parts, strict=True))


def _classics(averages: Averages, standings: Standings, context: Context) -> tuple[Classic, ...]:
    """Return each classic's means, tournament standing and exploitability."""
    means = map(context.selection.floats_by_name, averages.values.T[-len(CATALOG) :])
    exploited = exploitabilities(classics(), context.conditions).tolist()
    places, scores = standings.of_classics, standings.classics_among_classics
    return tuple(map(Classic, CATALOG, means, places, scores, exploited))


def _player_warnings(profiles: Sequence[Profile], selection: MetricSelection) -> tuple[str, ...]:
    """Return the players' warnings, each given once with the names of the players that have it."""
    of_played = bias_warning(selection) if any(p.evidence == "played" for p in profiles) else ()
    holders = defaultdict(list)
    for i, profile in enumerate(profiles):
        for text in profile.warnings:
            if text not in of_played:
                holders[text].append(label(profile.name, i))
    return (*of_played, *player_warnings(holders))
