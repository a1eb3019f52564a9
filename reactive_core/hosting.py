"""The second door to the core, for a program that hosts it, as the service does.

The host asks its questions through `reactive_core` itself. What it needs beyond them is here, so
that it never imports another module of the core. This is no promise to users, and may change.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from reactive_core import costs
from reactive_core.arrays import Bools, Floats, spans
from reactive_core.black_box import movers, patience, screening
from reactive_core.black_box.answers import BadAnswerError, Turn, as_letters
from reactive_core.black_box.axelrod_bridge import is_player as is_axelrod_player
from reactive_core.black_box.episodes import Episodes
from reactive_core.black_box.hosted import HostedPlayer, Mover
from reactive_core.black_box.policies import checked_depth, lookup_of
from reactive_core.black_box.scripts import Scripts
from reactive_core.black_box.simulation import round_weights
from reactive_core.checks import not_a_probability, number, probabilities, shown, suggestion, whole
from reactive_core.conditions import MAX_ROUNDS, Conditions
from reactive_core.display import numbering, showing, views
from reactive_core.display.numbering import first_few, label
from reactive_core.errors import MOST_FAULTS, Code, Fault, Faults, Path, refuse, restated, within
from reactive_core.games import GAMES, TIE, Game, Payoffs, as_game, by_letter
from reactive_core.logs.counts import Count, all_histories
from reactive_core.logs.forms import Log, checked_log, checked_logs, of_counts
from reactive_core.logs.histories import History
from reactive_core.markov.dense import MAX_STATES as MAX_JOINT_STATES
from reactive_core.metrics import (
    DEFAULT_TOLERANCE,
    GREATEST_TOLERANCE,
    LEAST_TOLERANCE,
    METRICS,
    TRAITS,
)
from reactive_core.numerics.replicator import growth as replicator_growth
from reactive_core.numerics.sampling import MAX_SAMPLES, sample_size
from reactive_core.numerics.takeover import MAX_COMPOSITIONS
from reactive_core.opponents import as_distribution
from reactive_core.opponents.forms import KINDS as DISTRIBUTION_KINDS
from reactive_core.opponents.forms import DistributionLike, described, spelt_out
from reactive_core.questions.audit import audit_each
from reactive_core.questions.evolution import DEFAULT_POPULATION, MAX_POPULATION
from reactive_core.questions.grids import MAX_RESOLUTION
from reactive_core.questions.mixture import MAX_CANDIDATES, Unit
from reactive_core.questions.pairs import MAX_TRAJECTORY
from reactive_core.questions.replicator import MAX_TIME
from reactive_core.questions.sampled import MATCHES_PER_OPPONENT, RATIOS, for_each_box
from reactive_core.questions.tournament.entrants import Entrants
from reactive_core.questions.trial import form as trial_form
from reactive_core.questions.trial.model import Role
from reactive_core.questions.trial.planning import Plan as TrialPlan
from reactive_core.results import Method
from reactive_core.strategies.array import Strategies, StrategyArray, is_single
from reactive_core.strategies.base import Strategy, notes_of
from reactive_core.strategies.catalog import CATALOG
from reactive_core.strategies.catalog import find as find_classic
from reactive_core.strategies.catalog import named as classic
from reactive_core.strategies.forms import KINDS as STRATEGY_KINDS
from reactive_core.strategies.forms import StrategyLike, not_a_triple, q_table_hint
from reactive_core.strategies.lookup import MAX_DEPTH
from reactive_core.strategies.machines import MAX_STATES
from reactive_core.tables import cells, headed
from reactive_core.tables.checkpoints import CheckpointOptions
from reactive_core.tables.frames import as_frame, forms_of
from reactive_core.tables.headings import MEMORY_ONE
from reactive_core.tensors import as_array
from reactive_core.work import Budget, spend

LIMITS = {
    "max_rounds": MAX_ROUNDS,
    "max_resolution": MAX_RESOLUTION,
    "max_trajectory": MAX_TRAJECTORY,
    "max_samples": MAX_SAMPLES,
    "max_population": MAX_POPULATION,
    "max_compositions": MAX_COMPOSITIONS,
    "max_time": MAX_TIME,
    "max_candidates": MAX_CANDIDATES,
    "max_depth": MAX_DEPTH,
    "max_states": MAX_STATES,
    "max_joint_states": MAX_JOINT_STATES,
}
"""The core's fixed limits, by the name that a `TooLargeError` gives."""


def default_of(question: Callable[..., object], argument: str) -> Any:
    """A default is stated once, in the signature of the core's function."""
    return inspect.signature(question).parameters[argument].default


def check_strategies(strategies: Strategies) -> None:
    """Raise `InputError`, with each fault under its index, unless all these are sound."""
    StrategyArray.of(strategies)


def as_strategies(strategies: StrategyLike | Strategies, argument: str) -> list[Strategy]:
    """One strategy or many, in any form, as objects. Faults are placed under `argument`."""
    return StrategyArray.of_argument(strategies, argument)[0].strategies()
