"""What a question is asked about: games, strategies, opponents, conditions and metrics.

Read in this order:

    games             the four payoffs, and the order of the outcomes
    strategies/       the kinds of strategy, each of which compiles to a Moore machine
    conditions        how a match is played: its horizon, noise and payoffs
    metrics           what is measured of a match
    opponents/        the distributions of opponents that a mean is taken over
    results           the result types that several capabilities return

These serve them:

    quadrature        rules for integrating over the unit interval
    sampling          quasi-random samples in independent replicates
    intervals         the methods for 95% confidence intervals
    strategy_columns  the headings of a table of strategies
    strategy_rows     reading such a table, or a data frame
    checkpoint_names  the names of its rows, which carry a training's run and stage
    batches           reading and answering a batch so that a failure is traced to its cause
    costs             the work of minimising a machine

The core's packages import these modules directly. The service uses the names exported here.
"""

from reactive_core.model.batches import without_malformed
from reactive_core.model.checkpoint_names import Cell, Checkpoint, CheckpointName, checkpoint_name
from reactive_core.model.conditions import (
    CONDITIONS,
    DEFAULT_TOLERANCE,
    Conditions,
    conditions_taken_by,
)
from reactive_core.model.games import (
    GAMES,
    OUTCOMES,
    PRISONERS_DILEMMA,
    Game,
    PayoffsLike,
    as_game,
    by_letter,
    outcome_index,
)
from reactive_core.model.intervals import normal_half_width
from reactive_core.model.metrics import METRICS, TRAITS, Metric, select, skipped_warning
from reactive_core.model.opponents import (
    DISTRIBUTION_KINDS,
    NOT_A_DISTRIBUTION,
    AllMemoryOne,
    AllMemoryTwo,
    Beta,
    Distribution,
    DistributionLike,
    Gaussian,
    Population,
    Uniform,
    as_distribution,
    as_mapping,
    described,
    spelt_out,
)
from reactive_core.model.results import IntervalMeans, Means, Method, Result
from reactive_core.model.sampling import sample_size
from reactive_core.model.strategies.array import (
    MemoryOneBatch,
    StrategiesLike,
    StrategyArray,
    is_single,
)
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy, attached_warnings, with_warnings
from reactive_core.model.strategies.catalog import CATALOG, Entry, classics, find, named
from reactive_core.model.strategies.forms import (
    STRATEGY_KINDS,
    StrategyLike,
    as_strategy,
    not_a_triple,
    plain_triple,
    q_table_hint,
)
from reactive_core.model.strategies.lookup import Lookup, checked_depth, lookup_from_tables
from reactive_core.model.strategies.machines import FSM, HMM
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive
from reactive_core.model.strategies.vectors import from_q_table, from_vector, from_vectors
from reactive_core.model.strategy_columns import MEMORY_ONE, CheckpointOptions
from reactive_core.model.strategy_rows import (
    ROUNDS_SEEN,
    WHOLE_STRATEGY,
    HeadedTable,
    as_frame,
    blank_note,
    is_header,
    json_form,
    read_frame_forms,
)

__all__ = [
    "CATALOG",
    "CONDITIONS",
    "DEFAULT_TOLERANCE",
    "DISTRIBUTION_KINDS",
    "FSM",
    "GAMES",
    "HMM",
    "MEMORY_ONE",
    "METRICS",
    "NOT_A_DISTRIBUTION",
    "OUTCOMES",
    "PRISONERS_DILEMMA",
    "ROUNDS_SEEN",
    "STRATEGY_KINDS",
    "TRAITS",
    "WHOLE_STRATEGY",
    "AllMemoryOne",
    "AllMemoryTwo",
    "Automaton",
    "Beta",
    "Cell",
    "Checkpoint",
    "CheckpointName",
    "CheckpointOptions",
    "Conditions",
    "Distribution",
    "DistributionLike",
    "Entry",
    "Game",
    "Gaussian",
    "HeadedTable",
    "IntervalMeans",
    "Lookup",
    "Means",
    "MemoryOne",
    "MemoryOneBatch",
    "Method",
    "Metric",
    "PayoffsLike",
    "Population",
    "Reactive",
    "Result",
    "StrategiesLike",
    "Strategy",
    "StrategyArray",
    "StrategyLike",
    "Uniform",
    "as_distribution",
    "as_frame",
    "as_game",
    "as_mapping",
    "as_strategy",
    "attached_warnings",
    "blank_note",
    "by_letter",
    "checked_depth",
    "checkpoint_name",
    "classics",
    "conditions_taken_by",
    "described",
    "find",
    "from_q_table",
    "from_vector",
    "from_vectors",
    "is_header",
    "is_single",
    "json_form",
    "lookup_from_tables",
    "named",
    "normal_half_width",
    "not_a_triple",
    "outcome_index",
    "plain_triple",
    "q_table_hint",
    "read_frame_forms",
    "sample_size",
    "select",
    "skipped_warning",
    "spelt_out",
    "with_warnings",
    "without_malformed",
]
