"""Files as bytes, for the readers' tests."""

import io

import numpy as np
import openpyxl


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
