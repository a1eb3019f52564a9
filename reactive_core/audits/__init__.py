"""Audits: the best that any opponent can do against a known strategy.

The opponent sees the history, and so knows the strategy's state. Choosing its moves is then a
Markov decision process on those states. What it maximises is a `direction` (u, v): u times the
strategy's score plus v times its own. Scores are in a game scaled to payoffs from 0 to 1.

Read in this order:

    single_audit         the public `audit`, and its result
    batch_audit          the public `audit_batch`
    decision_process     the states, and what each of the opponent's two actions does in each
    backward_induction   the best responses over a number of rounds
    policy_iteration     those in the long run or with a discount
    lu_evaluation        the value of a policy, quickly, where its chain is well conditioned
    gth_evaluation       the value of any policy
    payoff_region        all pairs of scores, from the best responses in enough directions
    batched_best_scores  only the best score, for many tables at once
    costs                the work that each stage takes

Shapes are written with these axes, and with `state` and `outcome` as in `engine`:

    action      the opponent's intended move: C, D
    score       the strategy's score, the opponent's score
    direction   one of several directions that are solved together
"""

from reactive_core.audits.batch_audit import (
    AUDIT_COLUMNS,
    AuditBatch,
    audit_batch,
    audit_batch_view,
)
from reactive_core.audits.batched_best_scores import (
    BEST_SCORE_ERROR,
    best_scores,
)
from reactive_core.audits.costs import (
    least_cost_of_best_scores,
    least_cost_of_exploitabilities,
    least_for_audit,
)
from reactive_core.audits.decision_process import DecisionProcess
from reactive_core.audits.single_audit import (
    AUDIT_STATISTICS,
    Audit,
    audit,
    audit_each,
    audit_view,
    exploitabilities,
)

__all__ = [
    "AUDIT_COLUMNS",
    "AUDIT_STATISTICS",
    "BEST_SCORE_ERROR",
    "Audit",
    "AuditBatch",
    "DecisionProcess",
    "audit",
    "audit_batch",
    "audit_batch_view",
    "audit_each",
    "audit_view",
    "best_scores",
    "exploitabilities",
    "least_cost_of_best_scores",
    "least_cost_of_exploitabilities",
    "least_for_audit",
]
