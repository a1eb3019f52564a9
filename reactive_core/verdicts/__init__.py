"""Verdicts: what the numbers of some players mean, claimed no more firmly than the evidence allows.

Read in this order:

    evidence      what is known about one player, be it exact, logged or played
    trials/       the public `trial`: a fixed list of matches, and how a played player is judged
    reports/      the public `report`: a profile of each player, in numbers and sentences
    comparisons/  the public `compare`: which player or group is higher, and how surely
    costs         the work that each stage takes
"""

from reactive_core.verdicts.comparisons.build_comparison import (
    DEFAULT_METRICS,
    KNOWN_METRICS,
    Comparison,
    compare,
    comparison_view,
)
from reactive_core.verdicts.comparisons.exploitability import EXPLOITABILITY
from reactive_core.verdicts.comparisons.observed import OBSERVED
from reactive_core.verdicts.comparisons.player_statistics import SCORES
from reactive_core.verdicts.reports.build_report import Report, report
from reactive_core.verdicts.reports.exact_player import is_nearly_best, score_range_against_best
from reactive_core.verdicts.reports.profile import report_view, verdict_on
from reactive_core.verdicts.reports.wording import exceeds, ordinal, percentage
from reactive_core.verdicts.trials.excerpts import describe_moves
from reactive_core.verdicts.trials.exploit_search import DEFAULT_SEARCH
from reactive_core.verdicts.trials.json_form import (
    check_was_played,
    conditions_from_json,
    conditions_to_json,
    trial_from_json,
    trial_to_json,
)
from reactive_core.verdicts.trials.opponent_words import describe_automaton, describe_opponent
from reactive_core.verdicts.trials.planning import Plan, Trial, trial
from reactive_core.verdicts.trials.trial_matches import Role, trial_view

__all__ = [
    "DEFAULT_METRICS",
    "DEFAULT_SEARCH",
    "EXPLOITABILITY",
    "KNOWN_METRICS",
    "OBSERVED",
    "SCORES",
    "Comparison",
    "Plan",
    "Report",
    "Role",
    "Trial",
    "check_was_played",
    "compare",
    "comparison_view",
    "conditions_from_json",
    "conditions_to_json",
    "describe_automaton",
    "describe_moves",
    "describe_opponent",
    "exceeds",
    "is_nearly_best",
    "ordinal",
    "percentage",
    "report",
    "report_view",
    "score_range_against_best",
    "trial",
    "trial_from_json",
    "trial_to_json",
    "trial_view",
    "verdict_on",
]
