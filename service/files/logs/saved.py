"""The files of ours that stand in for one player's log: counts, and a filled-in trial."""

from pathlib import PurePath

from reactive_core.logs import of_counts
from reactive_core.played import as_letters
from reactive_core.support.errors import Fault, refuse, restated, within
from reactive_core.verdicts import trial_from_json
from service.files.logs.options import LogOptions
from service.files.saved import interviews_in, is_trial
from service.files.source import Documents
from service.support.encoding import Document


def documents_in(documents: Documents) -> list[Document]:
    """One, or those of a study. None if the file is of another kind."""
    (first, *others) = documents.lines.values()
    if any(map(is_trial, others)):
        raise refuse("the file holds several trials; save each by itself")
    found = interviews_in(first)
    return found if not others and all(_has_counts(d) or is_trial(d) for d in found) else []


def _has_counts(document: object) -> bool:
    counts = document.get("counts") if isinstance(document, dict) else None
    return isinstance(counts, list) and any(isinstance(n, dict) and "seen" in n for n in counts)


def player_of(document: Document, file: str, options: LogOptions) -> Document:
    """Without a name of its own, the player goes by the file's."""
    kind = "a trial" if is_trial(document) else "a file of counts"
    for option in "player", "by", "rows", "where":
        if getattr(options, option):
            raise refuse(f"does not apply to {kind}", option)
    player = {"name": str(document.get("name") or PurePath(file).stem), "matches": []}
    with restated(lambda fault: Fault((), str(fault))):
        if is_trial(document):
            return player | {"matches": _matches_of_trial(document)}
        with within("counts"):
            return player | of_counts(document["counts"]).to_dict()


def _matches_of_trial(form: Document) -> list[Document]:
    """Each once, from the player's seat. One in which it slipped has its intended moves."""
    record = trial_from_json(form)
    own, other = record.moves
    sides = (as_letters(moves.T) for moves in (own, other, own ^ record.schedule.scripts.slips[0]))
    return [
        {"moves": moves, "opponent_moves": others}
        | ({} if chosen == moves else {"intended": chosen})
        for moves, others, chosen in zip(*sides, strict=True)
    ]
