"""Files as bytes, for the readers' tests."""

import io
import random
import re
import zipfile

import numpy as np
import openpyxl
from hypothesis import strategies as st


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


def workbook(*sheets, edit=None):
    """`edit` may change the openpyxl sheets before they are saved."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    if edit:
        edit(*book.worksheets[1:])
    book.save(stream)
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


SCRAPS = st.sampled_from(
    [bytes([c]) for c in b',;\t\n"#:_|%/-09eCD[]{} \0'] + [b"null", b"1e999", b"9" * 400]
) | st.binary(max_size=3)


EDITS = st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 6), SCRAPS), max_size=4)


def damaged(sample, edits):
    data = bytearray(as_bytes(sample))
    for place, length, scrap in edits:
        start = place % (len(data) + 1)
        data[start : start + length] = scrap
    return bytes(data)


def format_of(data):
    """Each has a reader of its own."""
    if data.startswith((b"PK", b"\x93NUMPY")):
        return "workbook" if data.startswith(b"PK") else "npy"
    return "JSON" if data.lstrip(b"\xff\xfe").startswith((b"{", b"[")) else "text"


def scratched(rng, data):
    """With one letter or digit changed to another that it has. In a workbook, one of a sheet."""
    if format_of(data) == "workbook":
        return repacked(data, lambda name, xml: scratched(rng, xml) if "sheet2" in name else xml)
    marks = list(re.finditer(rb"\w", data))
    old = rng.choice(marks)
    new = rng.choice([mark[0] for mark in marks if mark[0] != old[0]])
    return data[: old.start()] + new + data[old.end() :]


def assert_reads_its_share(is_read, samples):
    """Every sample, and some scratched ones of each format, so that refusing all cannot pass."""
    rng, samples = random.Random(0), list(map(as_bytes, samples))
    assert all(map(is_read, samples))
    for name in "text", "JSON", "npy", "workbook":
        chosen = rng.choices([data for data in samples if format_of(data) == name], k=100)
        count = sum(is_read(scratched(rng, data)) for data in chosen)
        assert count >= 10, f"only {count} of 100 scratched {name} files were read"


def repacked(data, edit):
    """The same archive, with each part passed through `edit(name, content)`."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, edit(name, old.read(name)))
    return stream.getvalue()


def padded(data, before, filling):
    """The workbook with `filling` put in wherever `before` stands."""
    return repacked(data, lambda _, content: content.replace(before, filling + before))
