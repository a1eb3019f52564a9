"""Exact reactive means of strategies for repeated 2x2 games. What is public is listed here."""

from reactive_core.audits.batch_audit import AuditBatch, audit_batch
from reactive_core.audits.single_audit import Audit, audit
from reactive_core.gradients.strategy_gradient import Gradient, gradient
from reactive_core.logs.mixture_shares import Mixture, mixture
from reactive_core.logs.table_estimates import estimate, estimate_players
from reactive_core.logs.table_fit import Estimate
from reactive_core.means.custom_metric import CustomMean, custom_mean
from reactive_core.means.grids import Grid, fingerprint, grid
from reactive_core.means.mean_statistics import Statistics, statistics
from reactive_core.means.pair_outcomes import Stationary, pair_metrics, stationary
from reactive_core.means.strategy_means import reactive_means
from reactive_core.model.opponents import (
    AllMemoryOne,
    AllMemoryTwo,
    Beta,
    Gaussian,
    Population,
    Uniform,
)
from reactive_core.model.results import IntervalMeans, Means, Result
from reactive_core.model.strategies.array import MemoryOneBatch
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.catalog import classics
from reactive_core.model.strategies.forms import as_strategy
from reactive_core.model.strategies.lookup import Lookup
from reactive_core.model.strategies.machines import FSM, HMM
from reactive_core.model.strategies.memory_one import MemoryOne, Reactive
from reactive_core.model.strategies.vectors import from_q_table, from_vector, from_vectors
from reactive_core.played.agents import Agent
from reactive_core.played.axelrod_bridge import from_axelrod, to_axelrod
from reactive_core.played.policies import BlackBox
from reactive_core.played.sampled_means import sample_means
from reactive_core.played.tabulating import from_policy
from reactive_core.played.unfolding import from_agent
from reactive_core.populations.finite_population import Evolution, evolution
from reactive_core.populations.infinite_population import Replicator, replicator
from reactive_core.populations.resident_distribution import Residents, residents
from reactive_core.support.errors import AccuracyWarning, InputError, TooLargeError
from reactive_core.support.failures import Failure
from reactive_core.tournaments.matchup_table import Matchups, matchups
from reactive_core.tournaments.rankings import Standing, Tournament, tournament
from reactive_core.verdicts.comparisons.build_comparison import Comparison, compare
from reactive_core.verdicts.reports.build_report import Report, report
from reactive_core.verdicts.trials.planning import Trial, trial

__all__ = [
    "FSM",
    "HMM",
    "AccuracyWarning",
    "Agent",
    "AllMemoryOne",
    "AllMemoryTwo",
    "Audit",
    "AuditBatch",
    "Automaton",
    "Beta",
    "BlackBox",
    "Comparison",
    "CustomMean",
    "Estimate",
    "Evolution",
    "Failure",
    "Gaussian",
    "Gradient",
    "Grid",
    "InputError",
    "IntervalMeans",
    "Lookup",
    "Matchups",
    "Means",
    "MemoryOne",
    "MemoryOneBatch",
    "Mixture",
    "Population",
    "Reactive",
    "Replicator",
    "Report",
    "Residents",
    "Result",
    "Standing",
    "Stationary",
    "Statistics",
    "Strategy",
    "TooLargeError",
    "Tournament",
    "Trial",
    "Uniform",
    "as_strategy",
    "audit",
    "audit_batch",
    "classics",
    "compare",
    "custom_mean",
    "estimate",
    "estimate_players",
    "evolution",
    "fingerprint",
    "from_agent",
    "from_axelrod",
    "from_policy",
    "from_q_table",
    "from_vector",
    "from_vectors",
    "gradient",
    "grid",
    "matchups",
    "mixture",
    "pair_metrics",
    "reactive_means",
    "replicator",
    "report",
    "residents",
    "sample_means",
    "stationary",
    "statistics",
    "to_axelrod",
    "tournament",
    "trial",
]
