"""Read the conditions, notes and warnings in JSON files that this program saved.

A trial is a scripted set of matches with the player's moves filled in. An interview records a
language model's answers, and a study holds several interviews, each called a cell. A fit is a
strategy estimated from logs. An `Origin` carries what such a file says on to the results.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from reactive_core.logs import reports_replay
from reactive_core.support import work
from reactive_core.support.cell_text import composed
from reactive_core.support.errors import Fault, refuse, restated
from reactive_core.support.naming import first_few
from reactive_core.verdicts import conditions_from_json, conditions_to_json
from service.files.sheets import Limits, in_file
from service.files.source import Documents, open_file
from service.schemas.base import parse_input
from service.schemas.conditions import TrialConditions
from service.support import costs
from service.support.encoding import Document

ESTIMATES = (
    "these are fitted tables, and so only estimates of their players; the results hold for the "
    "tables and leave out that uncertainty, so for intervals give the logs to report. A fit keeps "
    "no conditions, so give those that you mean"
)


class Origin(NamedTuple):
    """The source of some players: their file, with its conditions, note and warnings."""

    conditions: Document
    """The conditions under which they played. Empty if the file does not say."""
    note: str | None
    warnings: tuple[str, ...]
    is_trial: bool = False
    file: str = ""
    """The file's name in messages."""
    names: tuple[str | None, ...] = ()
    """The names of the players."""
    cell: str | None = None
    """The interview's name, if the file holds a study of several."""
    is_estimate: bool = True
    """Whether its warnings put its numbers in doubt, and not just what they mean."""
    is_from_logprobs: bool = False
    shares_answers_with: tuple[str, ...] = ()
    """Other cells of its study."""

    @property
    def place(self) -> str:
        """The file's name and the study's cell, as a prefix for messages."""
        return ", ".join(filter(None, [self.file, self.cell]))

    def notes(self) -> list[str]:
        """Return the note's first line, prefixed with the place, as a list of one or none."""
        return [in_file(self.place, self.note.partition("\n")[0])] if self.note else []

    def placed_warnings(self) -> list[str]:
        """Return the warnings, each prefixed with the file's name and the study's cell."""
        return _each_in_file(self.place, self.warnings)

    def as_messages(self) -> list[str]:
        """Return the note, the warnings and a notice that the file's conditions are not used.

        This is for callers that pass on the players without their origin.
        """
        messages = [*self.notes(), *self.placed_warnings()]
        if self.conditions:
            stated = ", ".join(f"{key} {brief(value)}" for key, value in self.conditions.items())
            detail = f"its conditions are not taken from the file here; they were {stated}"
            messages.append(in_file(self.place, detail))
        return messages


def _each_in_file(place: object, texts: tuple[str, ...]) -> list[str]:
    """Return each text with the place before it, and charge for those copies of the place."""
    name = str(place or "")
    work.spend(costs.repeated_text(len(name) * len(texts)))
    return [in_file(name, text) for text in texts]


def with_origins_told(read: Document) -> Document:
    """Return a reader's result with its `origins` turned into messages among its `warnings`."""
    messages = [text for origin in read["origins"] for text in origin.as_messages()]
    rest = {key: value for key, value in read.items() if key != "origins"}
    return rest | {"warnings": [*read["warnings"], *messages]}


def caveats_by_player(origins: Iterable[Origin]) -> dict[str, list[str]]:
    """Return the origins' distinct warnings by player name, with "" for an unnamed player."""
    caveats: dict[str, list[str]] = {}
    for origin in origins:
        characters = len(origin.warnings) + sum(map(len, origin.warnings))
        work.spend(costs.repeated_text(characters * len(origin.names)))
        for name in origin.names if origin.warnings else ():
            caveats.setdefault(name or "", []).extend(origin.warnings)
    return {name: list(dict.fromkeys(texts)) for name, texts in caveats.items()}


def is_residents(document: Any) -> bool:
    """Return whether the JSON is a saved result of `residents`, which is an evolved population."""
    return isinstance(document, dict) and {"population", "mean_strategy"} <= document.keys()


def refuse_residents(document: Any) -> None:
    """Refuse a saved result of `residents` in a place where players are expected."""
    if is_residents(document):
        raise refuse("this is an answer of residents, which can serve only as the opponents")


def brief(condition: Any) -> str:
    """Return a condition's value, such as the payoffs, as short text for a message."""
    if isinstance(condition, list):
        return ",".join(f"{number:g}" for number in condition)
    return str(condition.get("kind", condition) if isinstance(condition, dict) else condition)


def read_origin(document: Any) -> Origin | None:
    """Return the `Origin` of a saved trial, interview or fit, or None for any other JSON."""
    if not isinstance(document, dict):
        return None
    refuse_residents(document)
    fits = document["fits"] if isinstance(document.get("fits"), list) else [document]
    if each := [f for f in fits if isinstance(f, dict) and {"strategy", "intervals"} <= f.keys()]:
        own = [text for f in each for text in _each_in_file(f.get("name"), _texts(f, "warnings"))]
        return Origin({}, None, (ESTIMATES, *first_few(own, "fit")))
    note = document.get("note") if isinstance(document.get("note"), str) else None
    is_interview = "interview" in document and note is not None
    if not is_interview and not is_trial(document):
        return None
    if not isinstance(stated := document.get("conditions"), dict):
        raise refuse("this file has lost its `conditions`; keep all that it came with")
    warnings = _texts(document, "warnings") if is_interview else ()
    settings = document.get("interview")
    origin = Origin(checked_conditions(stated), note, warnings, is_trial(document))
    if not isinstance(settings, dict):
        return origin
    if settings.get("varied"):
        origin = origin._replace(cell=str(document.get("name")), names=(document.get("name"),))
    return origin._replace(
        is_estimate=settings.get("table_is_doubtful") is not False or reports_replay(warnings),
        is_from_logprobs=bool(settings.get("logprobs")),
        shares_answers_with=tuple(map(composed, _texts(settings, "shares_answers_with"))),
    )


def checked_conditions(stated: Document) -> Document:
    """Validate the conditions stated in a file, and return them in canonical JSON form.

    They are checked as the file is read, so that a fault in them is not blamed on a flag.
    """
    with restated(lambda fault: Fault((), str(fault.at("conditions", *fault.path)))):
        parse_input(TrialConditions, stated)
        return conditions_to_json(*conditions_from_json(stated))


def interviews_in(document: Any) -> list[Any]:
    """Return the interviews of a saved study, or `[document]` for any other JSON."""
    if not (isinstance(document, dict) and "interviews" in document):
        return [document]
    each = document["interviews"]
    if not (isinstance(each, list) and each and all(isinstance(one, dict) for one in each)):
        return [document]
    return each if all("interview" in one for one in each) else [document]


def _texts(document: Document, key: str) -> tuple[str, ...]:
    """Return the list under `key` as strings, or an empty tuple if there is no such list."""
    texts = document.get(key)
    return tuple(map(str, texts)) if isinstance(texts, list) else ()


def is_trial(document: Any) -> bool:
    """Return whether the JSON is a saved trial, judging by the fields of its matches."""
    matches = document.get("matches") if isinstance(document, dict) else None
    return isinstance(matches, list) and any(
        isinstance(match, dict) and "opponent_slips" in match for match in matches
    )


def trials_in(data: bytes, limits: Limits) -> list[Document]:
    """Return the unvalidated JSON of a file's trials: one, those of a study, or none."""
    if b"opponent_slips" not in data.replace(b"\0", b""):  # In any of the encodings that are read.
        return []
    content = open_file(data, limits, lambda _: 0, [])
    first, *others = content.lines.values() if isinstance(content, Documents) else [None]
    forms = interviews_in(first)
    return forms if all(map(is_trial, forms)) and not others else []
