"""Stream the XML parts of a zip archive, such as an .xlsx workbook, within size limits.

A few kilobytes can unpack into millions of elements. So each part is counted before it is parsed,
and nothing is kept but what the caller's handlers keep.
"""

import io
import zipfile
from collections.abc import Callable, Iterator
from xml.parsers import expat

from reactive_core import TooLargeError
from reactive_core.support.work import spend
from service.files.sheets import Limits
from service.support import costs

_CHUNK = 2**18
# No real workbook comes near these, and past them zipfile or expat needs too much time or memory.
_MOST_MEMBERS = 20_000
_MOST_NAMES = 5000
_LONGEST_TAG_OR_TEXT = 2**20
_DEEPEST = 100
_SHORT = 40

Attributes = dict[str, str]


class DamagedError(Exception):
    """The error for an archive that no spreadsheet program would have written."""


class _LocalNames(dict[str, str]):
    """A cache that maps each XML tag to its name without the namespace prefix."""

    def __missing__(self, tag: str) -> str:
        return self.setdefault(tag, tag.rpartition(":")[2])


class Archive:
    """A zip archive whose XML parts (member files) are checked for size before they are parsed."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
            raise DamagedError("it has too many parts")
        self._zip, self._limits = zipfile.ZipFile(io.BytesIO(data)), limits
        self._values = self._bytes = 0.0
        self.names = {
            name.lower().replace("\\", "/").lstrip("/"): name for name in self._zip.namelist()
        }
        """A map from each part's lower-case path to its stored name, which may use backslashes."""
        # Reading a member stops at its declared size, so this sum is a true bound.
        self.charge(sum(member.file_size for member in self._zip.infolist()))
        self._bytes = 0  # From here on, parts count as they are used, which may be more than once.

    def charge(self, size: int) -> None:
        """Add `size` to the count of unpacked bytes, and raise if that passes the limit."""
        self._bytes += size
        if self._bytes > (most := self._limits.unpacked_bytes):
            detail = f"the workbook is past max_unpacked_bytes, {most}; save it as CSV"
            raise TooLargeError("max_unpacked_bytes", detail)

    def charge_text(self, text: str) -> None:
        """Count the memory that a long text will take against the limit on unpacked bytes.

        A character can take four bytes, and the readers copy each cell once.
        """
        if len(text) > _SHORT:
            self.charge(8 * len(text))

    def _chunks(self, name: str) -> Iterator[bytes]:
        with self._zip.open(name) as stream:
            yield from iter(lambda: stream.read(_CHUNK), b"")

    def admit(self, part: str) -> None:
        """Refuse a part that is too large to parse. An element counts as four values."""
        member = self._zip.getinfo(self.names[part.lower()])
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise DamagedError("its compression is not that of a workbook")
        self.charge(member.file_size)
        spend(costs.UNPACKING_A_BYTE * member.file_size)
        self._values += 2000  # For opening it, however small it is.
        for chunk in self._chunks(member.filename):
            self._values += 4 * (chunk.count(b"<") - chunk.count(b"</")) + chunk.count(b"=") / 4
            self._values += chunk.count(b"&") / 4
            if self._values > (most := self._limits.values):
                detail = (
                    f"the workbook's cells, rows and styles are past the limit max_values, {most}; "
                    "save it as CSV"
                )
                raise TooLargeError("max_values", detail)

    def parse(
        self,
        part: str,
        opened: Callable[[str, Attributes], object],
        closed: Callable[[str, str], object] = lambda tag, text: None,
    ) -> None:
        """Parse a part that `admit` has accepted, and call the handlers for each XML element.

        Both handlers get the tag without its prefix. `opened` also gets the attributes.

        `closed` gets the text since the last element was opened.
        """
        tags, texts, depth = _LocalNames(), list[str](), 0
        names: dict[str, str] = {}

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            texts.clear()
            opened(tags[tag], attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            self.charge_text(text := "".join(texts))
            closed(tags[tag], text)
            texts.clear()

        parser = expat.ParserCreate(intern=names)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = texts.append
        parser.StartDoctypeDeclHandler = _refuse_entities
        fed = 0
        for chunk in self._chunks(self.names[part.lower()]):
            parser.Parse(chunk)
            fed += len(chunk)
            if all(map(str.isspace, texts)):
                del texts[1:]
            unfinished = fed - parser.CurrentByteIndex + sum(map(len, texts))
            if depth > _DEEPEST or len(names) > _MOST_NAMES or unfinished > _LONGEST_TAG_OR_TEXT:
                raise DamagedError("its XML is not that of a workbook")
        parser.Parse(b"", True)


def _refuse_entities(*_: object) -> None:
    raise DamagedError("its XML declares a document type")
