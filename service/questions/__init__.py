"""List the questions, which are the computations that the service offers as routes and commands.

Each is declared as a `service.support.question.Question`.

A question's module has its request, its response, its tables and its `QUESTION`. Last comes the
signature of the clients' method, unless that does more than send its arguments, and so is in
`client.composite_methods`. The `catalog`, the heat map and the `uploads` have routes of their own.
"""

from typing import Any

from service.audits import audit
from service.gradients import gradient
from service.logs import estimate, mixture
from service.means import grid, means, stationary, statistics
from service.populations import evolution, replicator, residents
from service.support.question import Question
from service.tournaments import matchups, tournament
from service.verdicts import compare, report, trial

QUESTIONS: tuple[Question[Any, Any], ...] = (
    means.QUESTION,
    means.BATCH,
    stationary.QUESTION,
    grid.QUESTION,
    statistics.QUESTION,
    matchups.QUESTION,
    grid.FINGERPRINT,
    gradient.QUESTION,
    tournament.QUESTION,
    audit.QUESTION,
    audit.BATCH,
    evolution.QUESTION,
    replicator.QUESTION,
    residents.QUESTION,
    trial.QUESTION,
    report.QUESTION,
    compare.QUESTION,
    estimate.QUESTION,
    estimate.BATCH,
    mixture.QUESTION,
)
