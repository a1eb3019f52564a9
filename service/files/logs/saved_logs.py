"""Read the saved JSON files that can replace one player's log: counts, and a completed trial.

Counts say how often the player met each situation and cooperated in it. A trial is a scripted set
of matches with the player's moves filled in.
"""

from pathlib import PurePath

from reactive_core.logs import log_from_counts
from reactive_core.played import as_letters
from reactive_core.support.errors import Fault, refuse, restated, within
from reactive_core.verdicts import trial_from_json
from service.files.logs.log_options import LogOptions
from service.files.saved import interviews_in, is_trial
from service.files.source import Documents
from service.support.encoding import Document


def documents_in(documents: Documents) -> list[Document]:
    """Return the JSON of each trial or set of counts in a file, which may have none."""
    (first, *others) = documents.lines.values()
    if any(map(is_trial, others)):
        raise refuse("the file holds several trials; save each by itself")
    found = interviews_in(first)
    return found if not others and all(_has_counts(d) or is_trial(d) for d in found) else []


def _has_counts(document: object) -> bool:
    """Return whether the JSON has a `counts` list in the form that this program saves."""
    counts = document.get("counts") if isinstance(document, dict) else None
    return isinstance(counts, list) and any(isinstance(n, dict) and "seen" in n for n in counts)


def read_saved_player(document: Document, file: str, options: LogOptions) -> Document:
    """Return a player's `name` and its `matches` or `counts`, from a saved trial or counts.

    A player with no name takes the file's. Options that select or group rows are refused.
    """
    kind = "a trial" if is_trial(document) else "a file of counts"
    for option in "player", "by", "rows", "where":
        if getattr(options, option):
            raise refuse(f"does not apply to {kind}", option)
    player = {"name": str(document.get("name") or PurePath(file).stem), "matches": []}
    with restated(lambda fault: Fault((), str(fault))):
        if is_trial(document):
            return player | {"matches": _trial_matches(document)}
        with within("counts"):
            return player | log_from_counts(document["counts"]).to_dict()


def _trial_matches(form: Document) -> list[Document]:
    """Return a trial's matches from the player's side.

    A match in which noise flipped one of the player's moves also has its `intended` moves.
    """
    record = trial_from_json(form)
    own, other = record.moves
    sides = (as_letters(moves.T) for moves in (own, other, own ^ record.schedule.scripts.slips[0]))
    return [
        {"moves": moves, "opponent_moves": others}
        | ({} if chosen == moves else {"intended": chosen})
        for moves, others, chosen in zip(*sides, strict=True)
    ]
