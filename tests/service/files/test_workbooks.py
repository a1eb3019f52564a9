"""Workbooks as programs write them, as openpyxl reads them, and blown up."""

import datetime
import io
import json
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest

import reactive_core as rc
from reactive_core.support.work import Budget
from service.files import read_strategy_forms, workbook
from service.files.sheets import Limits
from tests import files
from tests.servers import ROOT

SMALL = files.workbook([["name", "p_c", "p_d"], ["mine", 1, 0.25]])
LIMITS = Limits(4_000_000, 128 * 2**20)


def cells(data):
    return [row for row in workbook.read_workbook(data, LIMITS, len, []).rows if row.cells]


def test_cells_read_as_openpyxl_reads_them():
    moment = datetime.datetime(2026, 1, 3, 4, 5)
    rows = [
        ["Süß & <b>", None, " padded ", True, "#N/A"],
        [],
        [0, -3, 1e-20, 0.1, 12345678901234],
        [moment, moment.date(), moment.time(), datetime.timedelta(hours=30)],
    ]
    data = files.workbook(rows, edit=lambda sheet: sheet.cell(900, 40, "far"))
    sheet = openpyxl.load_workbook(io.BytesIO(data)).worksheets[1]
    want = {
        (c.row, c.column): str(c.value).strip() for r in sheet for c in r if c.value is not None
    }
    got = {(n, i): text for n, row in cells(data) for i, text in enumerate(row, 1) if text}
    assert got == want


def test_prefixes_rich_text_and_cells_without_addresses():
    xml = """<x:worksheet xmlns:x="urn:x"><x:sheetData><x:row><x:c t="inlineStr"><x:is>
      <x:r><x:rPr><x:b/></x:rPr><x:t>p</x:t></x:r> <x:r><x:t>_c</x:t></x:r>
      <x:rPh><x:t>pea</x:t></x:rPh></x:is></x:c><x:c/><x:c><x:f>1/2</x:f> <x:v>0.5</x:v></x:c>
    </x:row><x:row><x:c t="b"><x:v>0</x:v></x:c></x:row></x:sheetData></x:worksheet>"""
    data = files.repacked(
        SMALL, lambda name, old: xml.encode("utf-16") if "sheet2" in name else old
    )
    assert cells(data) == [(1, ["p_c", "", "0.5"]), (2, ["False"])]


@pytest.mark.parametrize(
    ("before", "filling"),
    [
        (b"</cellXfs>", b"<xf/>"),
        (b"</fonts>", b"<font/>"),
        (b"</sheetData>", b"<row/>"),
        (b"</sheets>", b"<sheet/>"),
    ],
)
def test_padding_is_read_and_charged_or_else_refused(before, filling):
    with Budget(6e10) as budget:
        assert cells(files.padded(SMALL, before, filling * 100_000)) == cells(SMALL)
    assert budget.spent > 1e8  # So it is a heavy request.
    with pytest.raises(rc.TooLargeError, match="max_values"):
        cells(files.padded(SMALL, before, filling * 3_000_000))


@pytest.mark.parametrize(
    ("before", "filling"),
    [
        (b"</sheetData>", lambda: b"<a>" * 200_000),
        (b"</sheetData>", lambda: b"".join(b"<a%d/>" % i for i in range(200_000))),
        (b"</sheetData>", lambda: b"<a %s/>" % b" ".join(b'a%d=""' % i for i in range(500_000))),
        (b"<worksheet ", lambda: b'<!DOCTYPE a [<!ENTITY b "c">]>'),
    ],
    ids=["deep", "many names", "many attributes", "entities"],
)
def test_xml_that_no_spreadsheet_writes_is_refused(before, filling):
    with pytest.raises(rc.InputError, match="its XML"):
        cells(files.padded(SMALL, before, filling()))


def test_a_little_xml_that_stands_for_a_great_many_cells_is_refused():
    far = files.padded(SMALL, b"</sheetData>", b'<row><c r="XFD1"><v>1</v></c></row>' * 1000)
    with pytest.raises(rc.TooLargeError, match="max_values"):
        read_strategy_forms(far, LIMITS)


def test_many_cells_that_share_one_long_string_are_refused():
    def edit(name, xml):
        rows = b'<row><c t="s"><v>0</v></c></row>' * 1000
        return xml.replace(b"</sheetData>", rows + b"</sheetData>")

    stream = io.BytesIO(files.repacked(SMALL, edit))
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'a' * 30_000}</t></si></sst>")
    with pytest.raises(rc.TooLargeError, match="max_unpacked_bytes"):
        cells(stream.getvalue())


def test_other_compressions_are_never_unpacked():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(rc.InputError, match="compression"):
        cells(stream.getvalue())


@pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")
@pytest.mark.slow
def test_fuzzed_files_are_read_or_refused_within_the_caps(tmp_path):
    program = f"import sys; sys.path[0] = {str(ROOT)!r}; from tests import fuzz; fuzz.main(0, 200)"
    output = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    read = json.loads(output)["read"]
    assert read["strategies"] + read["logs"] > 10
    assert min(read.values()) > 2


def with_saved_value(value, recalculates):
    data = files.workbook([["name", "p_c", "p_d"], ["mine", 1, "=1/4"]])

    def edit(_, xml):
        xml = re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>%s</v>" % value, xml)
        return xml if recalculates else xml.replace(b'fullCalcOnLoad="1"', b"")

    return files.repacked(data, edit)


def test_a_formulas_zero_is_a_placeholder_only_where_the_workbook_asks_to_be_recalculated():
    with pytest.raises(rc.InputError, match=r"row 2, p_d: the cell is a formula.*recalculate"):
        read_strategy_forms(with_saved_value(b"0", recalculates=True), LIMITS)
    assert cells(with_saved_value(b"0", recalculates=False))[1].cells[2] == "0"
    assert cells(with_saved_value(b"0.25", recalculates=True))[1].cells[2] == "0.25"


def test_escaped_characters_are_decoded_once():
    row = ["p0_x000D_\n", "a_x0009_b", "_x005F_x000D_", "_xD83D__xDE00_", "_xD83D_", "x005F_y"]
    want = ["p0", "a\tb", "_x000D_", "\U0001f600", "\ufffd", "x005F_y"]
    assert cells(files.workbook([row]))[0].cells == want


def renamed(data, rename):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(rename(name), old.read(name))
    return stream.getvalue()


def test_parts_are_found_by_their_links_and_under_backslashes():
    assert cells(renamed(SMALL, lambda name: name.replace("/", "\\"))) == cells(SMALL)
    moved = files.repacked(
        renamed(SMALL, lambda name: name.replace("xl/", "data/").replace("workbook", "Main")),
        lambda _, xml: xml.replace(b"xl/workbook", b"data/Main").replace(b"/xl/", b"/data/"),
    )
    assert cells(moved) == cells(SMALL)
    letter = files.repacked(SMALL, lambda name, xml: b"<p/>" if name == "xl/workbook.xml" else xml)
    with pytest.raises(rc.InputError, match=r"no \.xlsx workbook"):
        cells(letter)
