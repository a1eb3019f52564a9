"""Exact reactive means of strategies for repeated 2x2 games.

The names in `__all__` are public, and every module is private. Strategies, opponents and errors are
loaded with the package. Each capability, such as `audits`, is loaded when one of its names is first
used. docs/architecture.md describes the layout.
"""

import importlib as _importlib
import threading as _threading
from typing import TYPE_CHECKING

from reactive_core.model import (
    FSM,
    HMM,
    AllMemoryOne,
    AllMemoryTwo,
    Automaton,
    Beta,
    Gaussian,
    IntervalMeans,
    Lookup,
    Means,
    MemoryOne,
    MemoryOneBatch,
    Population,
    Reactive,
    Result,
    Strategy,
    Uniform,
    as_strategy,
    classics,
    from_q_table,
    from_vector,
    from_vectors,
)
from reactive_core.support.errors import AccuracyWarning, InputError, TooLargeError
from reactive_core.support.failures import Failure

_NAMES_BY_CAPABILITY = {
    "means": (
        "CustomMean",
        "Grid",
        "Stationary",
        "Statistics",
        "custom_mean",
        "fingerprint",
        "grid",
        "pair_metrics",
        "reactive_means",
        "stationary",
        "statistics",
    ),
    "gradients": ("Gradient", "gradient"),
    "audits": ("Audit", "AuditBatch", "audit", "audit_batch"),
    "logs": ("Estimate", "Mixture", "estimate", "estimate_players", "mixture"),
    "played": (
        "Agent",
        "BlackBox",
        "from_agent",
        "from_axelrod",
        "from_policy",
        "sample_means",
        "to_axelrod",
    ),
    "tournaments": ("Matchups", "Standing", "Tournament", "matchups", "tournament"),
    "populations": ("Evolution", "Replicator", "Residents", "evolution", "replicator", "residents"),
    "verdicts": ("Comparison", "Report", "Trial", "compare", "report", "trial"),
}
# Two threads that import overlapping packages at once could each wait for the other's modules.
_loading = _threading.RLock()

if TYPE_CHECKING:
    from reactive_core.audits import Audit, AuditBatch, audit, audit_batch
    from reactive_core.gradients import Gradient, gradient
    from reactive_core.logs import Estimate, Mixture, estimate, estimate_players, mixture
    from reactive_core.means import (
        CustomMean,
        Grid,
        Stationary,
        Statistics,
        custom_mean,
        fingerprint,
        grid,
        pair_metrics,
        reactive_means,
        stationary,
        statistics,
    )
    from reactive_core.played import (
        Agent,
        BlackBox,
        from_agent,
        from_axelrod,
        from_policy,
        sample_means,
        to_axelrod,
    )
    from reactive_core.populations import (
        Evolution,
        Replicator,
        Residents,
        evolution,
        replicator,
        residents,
    )
    from reactive_core.tournaments import Matchups, Standing, Tournament, matchups, tournament
    from reactive_core.verdicts import Comparison, Report, Trial, compare, report, trial
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        """Load the capability that defines a public name, and return the name's value."""
        for capability, names in _NAMES_BY_CAPABILITY.items():
            if name in names:
                with _loading:
                    package = _importlib.import_module(f"{__name__}.{capability}")
                globals()[name] = getattr(package, name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        """List the public names too, whether or not they are loaded yet."""
        return sorted({*globals(), *__all__} - {"TYPE_CHECKING"})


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
