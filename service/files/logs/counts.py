"""A JSON file of counts, `{"name", "counts"}`, which stands in for one player's matches."""

from pathlib import PurePath

from reactive_core.hosting import Fault, of_counts, refuse, restated, within
from service.encoding import Document
from service.files.logs.options import LogOptions
from service.files.source import Documents


def document_in(documents: Documents) -> Document | None:
    (first, *others) = documents.lines.values()
    if others or not isinstance(first, dict) or not isinstance(first.get("counts"), list):
        return None
    return first if any(isinstance(c, dict) and "seen" in c for c in first["counts"]) else None


def player_of(document: Document, file: str, options: LogOptions) -> Document:
    """Without a name of its own, the player goes by the file's."""
    for option in "player", "by", "rows", "where":
        if getattr(options, option):
            raise refuse("does not apply to a file of counts", option)
    with restated(lambda fault: Fault((), str(fault))), within("counts"):
        log = of_counts(document["counts"])
    return {"name": str(document.get("name") or PurePath(file).stem), "matches": []} | log.to_dict()
