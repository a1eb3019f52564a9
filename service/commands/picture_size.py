"""Count the panels and lines of a `--vary` picture from the request, before anything is run."""

from collections.abc import Sequence
from typing import Any

from reactive_core.support.naming import label
from reactive_core.tournaments import Sides
from reactive_core.verdicts import DEFAULT_METRICS, OBSERVED, SCORES
from service.commands.jobs import Job
from service.schemas.base import plain
from service.schemas.strategies import strategy_name


def count_quantities(question: str, job: Job[Any]) -> int:
    """Return how many quantities a question's `--vary` picture plots, each in its own panel.

    The panels are repeated for each combination of the varied options after the first.
    """
    fields = plain(job.request)
    if question == "compare":
        only_logs = not (job.runs_code or fields.get("strategies") or fields.get("trials"))
        metrics = fields.get("metrics", DEFAULT_METRICS)
        return len({*metrics, *SCORES, *(OBSERVED if only_logs else ())})
    if question in ("means", "means_batch", "matchups", "stationary"):
        return len(set(fields.get("metrics", ["score"])))
    return 1


def count_lines(question: str, job: Job[Any], players: Sequence[Any]) -> int:
    """Return the number of lines in a panel.

    `players` are strategies, played players, logs or trials, and none if the question has one line.
    """
    groups = plain(job.request).get("groups")
    if question == "compare":
        return len(groups or players) - 1
    names = [getattr(player, "name", None) or strategy_name(player) for player in players]
    if groups:
        names = list(Sides.from_groups(groups, names)[0])
    return len({label(name, i) for i, name in enumerate(names)}) or 1
