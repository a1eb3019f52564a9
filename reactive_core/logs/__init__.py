"""What a log of played matches shows about a player.

Fitting a lookup table, in reading order:

    table_estimates     the public `estimate` and `estimate_players`
    log_forms           the two forms of a log: matches, and counts
    logged_rounds       all rounds end to end, and what followed each history
    table_fit           fits one table, and finds its means with their intervals
    plausible_tables    the tables that could have made a log, and intervals over them
    memory_checks       statistical tests of whether a table can describe the player at all
    refutation          the verdict of those tests, and a fit that would pass them

Finding which known strategies are in a log:

    mixture_shares      the public `mixture`
    mixture_likelihood  the likelihood of the candidates, and their shares
    mixture_misfit      tests of whether the candidates explain the log at all

`costs` estimates the work that each stage takes.
"""

from reactive_core.logs.costs import least_for_fit
from reactive_core.logs.log_forms import (
    Count,
    History,
    Log,
    LogLike,
    all_histories,
    checked_log,
    checked_logs,
    log_from_counts,
)
from reactive_core.logs.logged_rounds import (
    ObservedByUnit,
    Rounds,
    first_entry,
    observe_by_unit,
    table_transitions,
)
from reactive_core.logs.mixture_likelihood import USUAL_CANDIDATES, Likelihood, rounded_tremble
from reactive_core.logs.mixture_misfit import misfit
from reactive_core.logs.mixture_shares import Mixture, Unit, assign_units, mixture, mixture_view
from reactive_core.logs.plausible_tables import DRAWS, PlausibleTables
from reactive_core.logs.refutation import REPLAY, Refutation, reports_replay
from reactive_core.logs.table_estimates import estimate, estimate_players, fits_view
from reactive_core.logs.table_fit import Estimate, Fit, Fitting

__all__ = [
    "DRAWS",
    "REPLAY",
    "USUAL_CANDIDATES",
    "Count",
    "Estimate",
    "Fit",
    "Fitting",
    "History",
    "Likelihood",
    "Log",
    "LogLike",
    "Mixture",
    "ObservedByUnit",
    "PlausibleTables",
    "Refutation",
    "Rounds",
    "Unit",
    "all_histories",
    "assign_units",
    "checked_log",
    "checked_logs",
    "estimate",
    "estimate_players",
    "first_entry",
    "fits_view",
    "least_for_fit",
    "log_from_counts",
    "misfit",
    "mixture",
    "mixture_view",
    "observe_by_unit",
    "reports_replay",
    "rounded_tremble",
    "table_transitions",
]
