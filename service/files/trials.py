"""Tell a saved trial from the other files. Its matches would also pass for a log."""

from service.encoding import Document
from service.files.rows import Limits
from service.files.source import Documents, open_file

_MARK = "opponent_slips"


def trial_in(data: bytes, limits: Limits) -> Document | None:
    """Its JSON, as yet unchecked."""
    if _MARK.encode() not in data.replace(b"\0", b""):  # In any of the encodings that are read.
        return None
    content = open_file(data, limits, lambda _: 0, [])
    form, *others = content.lines.values() if isinstance(content, Documents) else [None]
    matches = form.get("matches") if isinstance(form, dict) and not others else None
    is_trial = isinstance(matches, list) and any(
        isinstance(m, dict) and _MARK in m for m in matches
    )
    return form if is_trial else None
