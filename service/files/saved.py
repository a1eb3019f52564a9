"""Tell a saved trial or interview from the other files. It would pass for one of them."""

from typing import Any

from service.encoding import Document
from service.files.rows import Limits
from service.files.source import Documents, open_file


def trial_in(data: bytes, limits: Limits) -> Document | None:
    """Its JSON, as yet unchecked."""
    mark = "opponent_slips"
    form = _only_object(data, limits, mark)
    matches = form.get("matches")
    is_trial = isinstance(matches, list) and any(isinstance(m, dict) and mark in m for m in matches)
    return form if is_trial else None


def interview_in(data: bytes, limits: Limits) -> Document | None:
    """Likewise. It holds counts, a strategy or a trial."""
    document = _only_object(data, limits, '"interview"')
    return document if interview_note(document) else None


def interview_note(document: Any) -> str | None:
    """Its first line, for whoever reads the file."""
    if isinstance(document, dict) and "interview" in document:
        note = document.get("note")
        return note.partition("\n")[0] if isinstance(note, str) else None
    return None


def _only_object(data: bytes, limits: Limits, mark: str) -> Document:
    """Empty unless the file holds this text and is one object of JSON."""
    if mark.encode() not in data.replace(b"\0", b""):  # In any of the encodings that are read.
        return {}
    content = open_file(data, limits, lambda _: 0, [])
    first, *others = content.lines.values() if isinstance(content, Documents) else [None]
    return first if isinstance(first, dict) and not others else {}
