"""Make the command behave on Windows as it does under a Unix shell."""

import glob
import io
import os
import sys
from collections.abc import Iterable, Iterator, Mapping

SHELL_EXPANDS = os.name != "nt"

_FILE_OPTIONS = {
    "against",
    "candidates",
    "edges",
    "extra",
    "figure",
    "mutants",
    "opponent_program",
    "opponents",
    "output",
    "program",
    "prompt",
    "system",
}


def write_utf8_when_redirected() -> None:
    """Switch standard output and error to UTF-8, unless they go to a terminal.

    Windows gives a redirected stream a legacy code page, which cannot hold every name.
    """
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def expand_file_arguments(
    arguments: Iterable[str], valued_options: Mapping[str, str]
) -> Iterator[str]:
    """Yield a command's arguments, with `~`, variables and wildcards expanded where a file may be.

    `valued_options` maps each flag that takes a value to its parameter's name. The value of an
    option that takes no file, such as the pattern of `--player`, stays as it was typed.
    """
    option = None
    for argument in arguments:
        if option is None and argument.startswith("-"):
            option = valued_options.get(argument)
            yield argument
        else:
            yield from _expanded(argument) if option in (None, *_FILE_OPTIONS) else [argument]
            option = None


def _expanded(argument: str) -> list[str]:
    """Expand `~`, variables and wildcards in one argument, and return the paths that result."""
    if argument.startswith(("[", "{")) and argument.endswith(("]", "}")):  # JSON, not a pattern.
        return [argument]
    path = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111
    matches = [] if os.path.lexists(path) else glob.glob(path, recursive=True)  # noqa: PTH207
    return sorted(matches, key=str.upper) or [path]  # The order in which NTFS lists a folder.
