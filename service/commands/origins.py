"""Combine a command's flags with the conditions and warnings that its input files carry.

Conditions are the settings of a match, such as payoffs, noise and rounds. An `Origin` holds what
one saved file says about them.
"""

from collections.abc import Collection, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from reactive_core.model import as_distribution, as_game, as_mapping
from reactive_core.support.errors import refuse
from reactive_core.support.naming import first_few
from service.commands.output import tell
from service.files.saved import Origin, brief
from service.support.encoding import Document

_HORIZONS = {"rounds", "discount"}


class ResolvedConditions(NamedTuple):
    """The request fields that result from flags and files together, with their warnings."""

    fields: Document
    """The flags, with the files' conditions in place of those that were not given."""
    overrides: list[str]
    """Warnings of the conditions that a flag overrides."""
    origins: Sequence[Origin]

    @property
    def warnings(self) -> list[str]:
        """The warnings about conditions, and those that the files hold."""
        own = [text for origin in self.origins for text in origin.placed_warnings()]
        return [*self.overrides, *first_few(own, "file")]


def resolve_conditions(
    flags: Document, origins: Sequence[Origin], quiet: bool = False
) -> ResolvedConditions:
    """Fill in the conditions that no flag gives from the files, and warn of those overridden.

    `flags` has each condition that the command takes, with None if it was not given. Files that
    disagree on a condition are refused unless a flag decides it. Unless `quiet`, a note says what
    was taken from the files.
    """
    given = {key for key, value in flags.items() if value is not None}
    overruled = given | _HORIZONS if given & _HORIZONS else given
    stating = [origin for origin in origins if origin.conditions]
    open_keys = [key for key in flags if key not in overruled]
    for first, second in combinations(stating, 2):
        _check_agree(first, second, open_keys)
    taken = {k: v for origin in stating for k, v in origin.conditions.items() if k in open_keys}
    if taken and not quiet:
        flags_as_typed = " ".join(f"--{key} {brief(value)}" for key, value in taken.items())
        tell("note", f"took {flags_as_typed} from {stating[0].file}")
    overrides = [
        f"{origin.place} was made with {key} {brief(value)}, and is judged otherwise, as the flags "
        "say; its player might have played differently under those conditions"
        for origin in stating
        for key, value in origin.conditions.items()
        if key in overruled and not _is_same(key, flags[key], value)
    ]
    return ResolvedConditions(flags | taken, list(first_few(overrides, "file")), origins)


def _check_agree(first: Origin, second: Origin, keys: Collection[str]) -> None:
    """Refuse two files that state different values for any of the conditions in `keys`.

    A trial must state some conditions, such as its rounds, that an interview may leave out. That
    does not count as a difference.
    """
    if "rounds" in keys and (first.conditions.keys() | second.conditions.keys()) >= _HORIZONS:
        detail = f"or --discount is needed, since {first.place} and {second.place} differ in that"
        raise refuse(detail, "rounds")
    for key in keys:
        one, other = first.conditions.get(key), second.conditions.get(key)
        is_unsaid = (one is None and second.is_trial) or (other is None and first.is_trial)
        if one != other and (not is_unsaid or first.is_trial == second.is_trial):
            raise refuse(f"is needed, since {first.place} and {second.place} differ in it", key)


def _is_same(key: str, flag: Any, stated: Any) -> bool:
    """Return whether a flag's value equals a file's, however payoffs and opponents are written."""
    if key == "payoffs":
        return as_game(flag) == as_game(stated)
    if key == "opponents":
        # A file's conditions leave out a population's error.
        one, other = (as_mapping(as_distribution(x, key)) | {"error": None} for x in (flag, stated))
        return one == other
    return bool(flag == stated)
