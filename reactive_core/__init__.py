"""Exact reactive means of strategies for repeated 2x2 games. What is public is listed here."""

from reactive_core.black_box.agents import Agent
from reactive_core.black_box.axelrod_bridge import from_axelrod, to_axelrod
from reactive_core.black_box.policies import BlackBox
from reactive_core.black_box.tabulating import from_policy
from reactive_core.black_box.unfolding import from_agent
from reactive_core.errors import AccuracyWarning, InputError, TooLargeError
from reactive_core.failures import Failure
from reactive_core.opponents import AllMemoryOne, AllMemoryTwo, Beta, Gaussian, Population, Uniform
from reactive_core.questions.audit import Audit, audit
from reactive_core.questions.audit_batch import AuditBatch, audit_batch
from reactive_core.questions.compare.assembly import Comparison, compare
from reactive_core.questions.custom import CustomMean, custom_mean
from reactive_core.questions.estimate import estimate, estimate_players
from reactive_core.questions.evolution import Evolution, evolution
from reactive_core.questions.fitting import Estimate
from reactive_core.questions.gradient import Gradient, gradient
from reactive_core.questions.grids import Grid, fingerprint, grid
from reactive_core.questions.matchups import Matchups, matchups
from reactive_core.questions.means import reactive_means
from reactive_core.questions.mixture import Mixture, mixture
from reactive_core.questions.pairs import Stationary, pair_metrics, stationary
from reactive_core.questions.replicator import Replicator, replicator
from reactive_core.questions.report.assembly import Report, report
from reactive_core.questions.residents.assembly import Residents, residents
from reactive_core.questions.sampled import sample_means
from reactive_core.questions.statistics import Statistics, statistics
from reactive_core.questions.tournament import Standing, Tournament, tournament
from reactive_core.questions.trial.planning import Trial, trial
from reactive_core.results import IntervalMeans, Means, Result
from reactive_core.strategies.array import MemoryOneBatch
from reactive_core.strategies.automata import Automaton
from reactive_core.strategies.base import Strategy
from reactive_core.strategies.catalog import classics
from reactive_core.strategies.forms import as_strategy
from reactive_core.strategies.lookup import Lookup
from reactive_core.strategies.machines import FSM, HMM
from reactive_core.strategies.memory_one import MemoryOne, Reactive
from reactive_core.strategies.vectors import from_q_table, from_vector, from_vectors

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
