"""The questions that can be put to the service. `question.Question` says what is known of each.

A question's module has its request, its response, its tables and its `QUESTION`. Last comes the
signature of the clients' method, unless that does more than send its arguments, and so is in
`client.calls`. The `catalog`, the heat map and the `uploads` have routes of their own.
"""

from typing import Any

from service.questions import (
    audit,
    compare,
    estimate,
    evolution,
    gradient,
    grid,
    matchups,
    means,
    mixture,
    replicator,
    report,
    residents,
    stationary,
    statistics,
    tournament,
    trial,
)
from service.questions.question import Question

QUESTIONS: tuple[Question[Any], ...] = (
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
