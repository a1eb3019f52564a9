"""Decide which players the page describes, and in what order it lists them."""

from service.verdicts.pages import page_texts
from service.verdicts.report_response import Landmark, Profile, ReportResponse, TrainingHistory


class ShownPlayer(Profile):
    """A player's profile, with its label and its place on the page."""

    label: str
    """Differs from that of every other player."""
    index: int
    """Its position among the report's players."""
    later_checkpoints: int | None
    """How many checkpoints follow it in its training run. None if it belongs to no run."""

    @property
    def described(self) -> bool:
        """Whether it has a section of its own. In a training history, only the endings do."""
        return bool(self.details if self.later_checkpoints is None else self.described_as)


def shown_players(report: ReportResponse) -> list[ShownPlayer]:
    """Return the report's players in their given order, each with its place on the page."""
    labels = page_texts.player_labels(report.players)
    later_checkpoints = {
        index: count
        for run in (report.history.runs if report.history else ())
        for count, index in enumerate(reversed(run.players))
    }
    return [
        ShownPlayer.model_construct(
            **vars(profile), label=labels[i], index=i, later_checkpoints=later_checkpoints.get(i)
        )
        for i, profile in enumerate(report.players)
    ]


def described_players(
    players: list[ShownPlayer], history: TrainingHistory | None
) -> list[ShownPlayer]:
    """Return the players that have a section: a history's endings, then the others by rank."""
    endings = [players[ending.player] for ending in history.endings] if history else []
    others = [player for player in players if player.later_checkpoints is None]
    others.sort(key=lambda p: (p.standing.rank_among_classics, -(p.score_among_classics or 0)))
    return [player for player in endings + others if player.described]


def table_rows(players: list[ShownPlayer], report: ReportResponse) -> list[ShownPlayer | Landmark]:
    """Return the players and the classics in the order of the table.

    That is by rank. In a history, the last checkpoints come first and the classics last.
    """
    if not report.history:
        return sorted([*players, *report.classics], key=_rank)
    return [
        *sorted(players, key=lambda player: player.later_checkpoints or 0),
        *sorted(report.classics, key=lambda classic: -(classic.score_among_classics or 0)),
    ]


def _rank(entry: Profile | Landmark) -> int:
    """Return the rank in the tournament. A filled-in trial has one only among the classics."""
    return entry.standing.rank or entry.standing.rank_among_classics
