"""Let each Python file import the modules beside it, as a script would, and no other file's."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

_one_file_at_a_time = threading.RLock()
"""The threads of a Dask worker share `sys.modules`."""


class Neighbours:
    def __init__(self, folder: Path) -> None:
        self._folder, self._modules = folder, dict[str, ModuleType]()

    @contextmanager
    def importable(self) -> Iterator[None]:
        """The block runs the file's code, which may import at any time."""
        with _one_file_at_a_time:
            outside = dict(sys.modules)
            sys.modules.update(self._modules)
            sys.path.insert(0, str(self._folder))
            try:
                yield
            finally:
                with suppress(ValueError):
                    sys.path.remove(str(self._folder))
                new = sys.modules.keys() - (outside.keys() - self._modules.keys())
                # A package that is installed from this folder, and was imported already, stays.
                tops = {name for name in new if "." not in name and self._holds(name)}
                own = [name for name in new if name.partition(".")[0] in tops]
                self._modules = {name: sys.modules.pop(name) for name in own}
                sys.modules.update({name: outside[name] for name in own if name in outside})

    def _holds(self, name: str) -> bool:
        attributes = getattr(sys.modules[name], "__dict__", {})
        places = [*attributes.get("__path__", ()), attributes.get("__file__")]
        return any(place and Path(place).parent == self._folder for place in places)
