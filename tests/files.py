"""Files as bytes, for the readers' tests."""

import io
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
