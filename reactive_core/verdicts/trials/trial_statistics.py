"""Turn the moves of a trial into statistics with 95% intervals, assuming no model of the player."""

from __future__ import annotations

from typing import NamedTuple

from reactive_core.model.metrics import MetricSelection
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.played import ShortMatch, bias_warning, match_shares
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.evidence import Evidence, measure_trial
from reactive_core.verdicts.trials.best_tried import Replies
from reactive_core.verdicts.trials.margins import Margins
from reactive_core.verdicts.trials.smoothing import FingerprintSmoother
from reactive_core.verdicts.trials.trial_matches import Record


class TrialStatistics(NamedTuple):
    """What a trial shows of one player."""

    name: str | None
    note: str | None
    matches: int
    margins: Margins
    opening: float
    """The share of matches in which it chose C first."""
    evidence: Evidence
    fingerprint: Floats
    distances: Floats
    """As `FingerprintSmoother.measure` returns these two."""
    with_classics: Floats
    """(outcome, classic, repetition): the shares."""
    replies: Replies
    short_match: ShortMatch | None = None

    @classmethod
    def from_record(
        cls, record: Record, smoother: FingerprintSmoother, selection: MetricSelection
    ) -> TrialStatistics:
        """Compute a player's means, scores, fingerprint and best tried opponents from its moves."""
        schedule, moves = record.schedule, record.moves
        shares = match_shares(moves, schedule.round_weights)
        evidence, samples = measure_trial(record, shares, selection)
        _, _, highest_self_score = samples.bound_self_score(schedule.conditions.game).tolist()
        return cls(
            record.name,
            record.note,
            moves.shape[2],
            samples.margins,
            float((moves[0, 0] ^ schedule.scripts.slips[0, 0]).mean()),
            evidence._replace(warnings=(*evidence.warnings, *bias_warning(selection))),
            *smoother.measure(shares[:, smoother.span]),
            shares[:, schedule.span("classic")].reshape(4, len(CATALOG), -1),
            Replies.from_record(record, shares, samples.margins, highest_self_score),
        )
