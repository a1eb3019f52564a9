"""Write files atomically, and check before a long computation that they can be written."""

import os
import shutil
import stat
from collections.abc import Iterable
from contextlib import suppress
from itertools import combinations
from pathlib import Path

from reactive_core.support.errors import refuse


def write_whole(path: Path, chunks: Iterable[bytes]) -> None:
    """Write the chunks to a temporary file, and then move it to `path` in one step.

    A pipe or a device is written to directly.
    """
    if _is_stream(path):
        with path.open("wb") as stream:
            stream.writelines(chunks)
        return
    partial = _partial(path)
    try:
        with partial.open("wb") as stream:
            stream.writelines(chunks)
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path.resolve())
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        partial.unlink(missing_ok=True)


def check_destination(path: Path, argument: str = "output") -> None:
    """Refuse an output path that cannot be written, naming `argument` in the error."""
    try:
        # From Python 3.14, `is_dir` and `exists` hide every error, such as a name that is too long.
        with suppress(FileNotFoundError, NotADirectoryError):
            path.stat()
        if path.is_dir():
            raise refuse(f"{path} is a folder", argument)
        if not path.parent.is_dir():
            raise refuse(f"there is no folder {path.parent}", argument)
        if path.exists() and _is_read_only(path):
            raise refuse(f"{path} is read-only, so it is not replaced", argument)
        if not _is_stream(path):
            _partial(path).touch()
            _partial(path).unlink()
    except OSError as error:
        raise refuse(f"cannot write {path}: {error.strerror}", argument) from None


def check_distinct(paths: Iterable[Path], argument: str = "output") -> None:
    """Refuse output paths of which two lead to the same file, even through a link."""
    for one, other in combinations(paths, 2):
        both_exist = one.exists() and other.exists()
        if one.samefile(other) if both_exist else one.resolve() == other.resolve():
            raise refuse(
                f"the outputs {one} and {other} are the same file, so one would replace the "
                "other; give each a file of its own",
                argument,
            )


def _is_stream(path: Path) -> bool:
    """Return whether the path exists and is not a regular file, as for a pipe or a device."""
    return path.exists() and not path.is_file()


def _is_read_only(path: Path) -> bool:
    """Return whether the file is write-protected.

    The mode counts too, since the superuser has access to everything.
    """
    writable = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
    return not (os.access(path, os.W_OK) and path.stat().st_mode & writable)


def _partial(path: Path) -> Path:
    """Return the path of the hidden temporary file that is written before it replaces `path`."""
    path = path.resolve()
    return path.with_name(f".{path.name[:50]}.{os.getpid()}.partial")
