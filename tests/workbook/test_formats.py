"""One sheet in each format. LibreOffice saved cells.xls and cells.ods; the others are built here."""

import datetime as dt
import random
import zipfile
from pathlib import Path
from struct import pack

import pytest

from planner.data import limits
from planner.data.cells import BadCell
from planner.data.dates import Month
from planner.data.problems import InputError
from planner.inputs.workbook.files import open_sheets
from planner.inputs.workbook.grid import Merge
from planner.inputs.workbook.read import read_workbook
from tests.builders import tiny
from tests.workbook.files import csv_files, named, sheets_of, xlsx, zipped

FEBRUARY, SERIAL = dt.date(2027, 2, 1), 46419
ROWS = {
    1: ["product", "m2", "due", "note"],
    2: ["Łupek", 12.5, FEBRUARY, "007"],
    3: ["", 1200, FEBRUARY],
    5: ["Añil", "error #DIV/0!", dt.datetime(2027, 2, 3, 8, 30), True],
    6: ["Sand", 0.7, 0.7, "error #N/A"],
}
"""A2:A3 is merged, C3 shows only its month, row 5 is hidden, and so is a second sheet."""


def as_xlsx():
    def dress(book):
        book["Stock"].merge_cells("A2:A3")
        book["Stock"]["C3"].number_format = "mmm-yy"
        book["Stock"].row_dimensions[5].hidden = True
        book["Old"].sheet_state = "hidden"

    rows = [
        [cell.removeprefix("error ") or None if isinstance(cell, str) else cell for cell in ROWS.get(row, ())]
        for row in range(1, 7)
    ]
    return xlsx({"Stock": rows, "Old": [["x"]]}, dress).getvalue()


def as_xlsb():
    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(value):
        return pack("<I", len(value)) + value.encode("utf-16-le")

    def row(number, *cells, flags=0):
        records = (record(kind, pack("<II", at, style) + data) for at, (kind, style, data) in enumerate(cells))
        return record(0, pack("<IIHBBx", number - 1, 0, 300, 0, flags)) + b"".join(records)

    def word(value):
        return 6, 0, text(value)

    def number(value, style=0):
        return 5, style, pack("<d", value)

    stock = [
        row(1, *map(word, ROWS[1])),
        row(2, (7, 0, pack("<I", 0)), (2, 0, pack("<i", 1250 << 2 | 3)), number(SERIAL, 1), word("007")),
        row(3, (1, 0, b""), (9, 0, pack("<d", 1200)), (2, 2, pack("<d", SERIAL)[4:])),
        row(5, word("Añil"), (11, 0, b"\x07"), number(SERIAL + 2 + 8.5 / 24, 1), (4, 0, b"\x01"), flags=0x10),
        row(6, word("Sand"), number(0.7), number(0.7), (3, 0, b"\x2a")),
        record(146),
        record(176, pack("<4I", 1, 2, 0, 0)),
    ]
    styles = [record(47, pack("<HH", 0, shown)) for shown in (0, 14, 164)]
    links = {"a": "worksheet", "b": "worksheet", "c": "styles", "d": "sharedStrings"}
    parts = {
        "xl/workbook.bin": b"".join(
            record(156, pack("<II", hidden, 0) + text("ab"[hidden]) + text(name))
            for hidden, name in enumerate(["Stock", "Old"])
        ),
        "xl/_rels/workbook.bin.rels": "<R>{}</R>".format(
            "".join(f'<R Id="{part}" Type="/{kind}" Target="{part}.bin"/>' for part, kind in links.items())
        ),
        "xl/a.bin": b"".join(stock),
        "xl/b.bin": record(146),
        "xl/c.bin": b"".join([record(44, pack("<H", 164) + text("yyyy\\-mm")), styles[0], record(617), *styles]),
        "xl/d.bin": record(19, b"\0" + text("Łupek")),
    }
    return zipped(parts).getvalue()


def as_xml():
    def cell(value, kind="String", more=""):
        return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'

    day, space = "2027-02-01T00:00:00.000", '"urn:schemas-microsoft-com:office:spreadsheet"'
    down, second, month = 'ss:MergeDown="1"', 'ss:Index="2"', 'ss:StyleID="m"'
    return f"""
        <?xml version="1.0" encoding="windows-1250"?><Workbook xmlns={space} xmlns:ss={space}>
        <Styles><Style ss:ID="m"><NumberFormat ss:Format="mmm\\-yy"/></Style></Styles>
        <Worksheet ss:Name="Stock"><Table>
        <Row>{"".join(map(cell, ROWS[1]))}</Row>
        <Row>{cell("Łupek", more=down)}{cell(12.5, "Number")}{cell(day, "DateTime")}{cell("007")}</Row>
        <Row>{cell(1200, "Number", second)}{cell(day, "DateTime", month)}</Row>
        <Row ss:Index="5" ss:Hidden="1">{cell("A&#241;il")}{cell("#DIV/0!", "Error")}
        {cell("2027-02-03T08:30:00", "DateTime")}{cell(1, "Boolean")}</Row>
        <Row>{cell("Sand")}{cell(0.7, "Number") * 2}{cell("#N/A", "Error")}</Row></Table></Worksheet>
        <Worksheet ss:Name="Old"><Table><Row>{cell("Smith & Sons")}</Row></Table>
        <WorksheetOptions xmlns="urn:schemas-microsoft-com:office:excel"><Visible>SheetHidden</Visible>
        </WorksheetOptions></Worksheet></Workbook>""".encode("cp1250")


FILES = {
    "cells.xlsx": as_xlsx(),
    "cells.xlsb": as_xlsb(),
    "export.xls": as_xml(),
    **{name: (Path(__file__).parent / name).read_bytes() for name in ("cells.xls", "cells.ods")},
}


def grids(source):
    return [sheet.load(()) for sheet in open_sheets(source)[0]]


def refusal(name, content):
    with pytest.raises(InputError) as error:
        grids(named(name, content))
    return str(error.value)


def parts_of(name):
    with zipfile.ZipFile(named(name, FILES[name])) as archive:
        return {part: archive.read(part) for part in archive.namelist()}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_cells(name):
    sheets, _ = open_sheets(named(name, FILES[name]))
    assert [(sheet.name, sheet.hidden) for sheet in sheets] == [("Stock", False), ("Old", True)]
    grid = sheets[0].load(())
    for row, cells in grid.rows.items():
        found = [f"error {cell.text}" if isinstance(cell, BadCell) else cell for cell in cells]
        assert found[: len(ROWS[row])] == ROWS[row]
    assert list(grid.rows) == list(ROWS)
    assert [isinstance(grid.rows[row][2], Month) for row in (2, 3)] == [False, True]
    assert list(grid.merges) == [Merge(range(2, 4), range(1))]
    assert [str(note) for note in grid.remarks] == [
        "row 5: 1 hidden or filtered row read like the others; delete any that should not count."
    ]


def test_every_format_is_found_in_a_folder_and_in_a_zip(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    for source in (tmp_path, zipped(FILES)):
        assert [sheet.name for sheet in open_sheets(source)[0]] == ["Stock", "Old"] * len(FILES)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("limit", "cause"), [("ROWS", "limit of 2 rows"), ("SHEET_CELLS", "limit of 2 cells")])
def test_limits_hold_in_every_format(monkeypatch, name, limit, cause):
    monkeypatch.setattr(limits, limit, 2)
    assert cause in refusal(name, FILES[name])


def test_a_value_repeated_over_a_whole_sheet_is_refused_before_it_fills_the_memory():
    parts = parts_of("cells.ods")
    repeated = b'<table:table-row table:number-rows-repeated="999999"/><table:table-row><table:table-cell '
    repeated += b'table:number-columns-repeated="16384"><text:p>x</text:p></table:table-cell></table:table-row>'
    parts["content.xml"] = parts["content.xml"].replace(b"</table:table>", repeated + b"</table:table>")
    assert "past the limit" in refusal("cells.ods", zipped(parts).getvalue())


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_short_is_damaged(name):
    assert "damaged" in refusal(name, FILES[name][: len(FILES[name]) // 2])


@pytest.mark.parametrize(("name", "part"), [("cells.xlsb", "xl/a.bin"), ("cells.ods", "content.xml")])
def test_a_sheet_that_is_cut_anywhere_is_damaged(name, part):
    parts = parts_of(name)
    for size in random.Random(1).sample(range(len(parts[part]) - 25), 20):
        assert "damaged" in refusal(name, zipped(parts | {part: parts[part][:size]}).getvalue())


def test_an_xls_whose_sectors_run_in_a_circle_is_damaged():
    content = bytearray(FILES["cells.xls"])
    chains, directory = 512 * (1 + content[76]), content[48]
    content[chains + 4 * directory : chains + 4 * directory + 4] = pack("<i", directory)
    assert "damaged" in refusal("cells.xls", bytes(content))


@pytest.mark.parametrize(("encoding", "warnings"), [("utf-8", 0), ("cp1250", 1)])
def test_a_bare_sheet_that_states_no_code_page(encoding, warnings):
    name = "Łupek Śnieżny".encode(encoding)
    start, end = pack("<6H", 0x809, 8, 0, 0x10, 0, 0), pack("<2H", 10, 0)
    cells = pack("<6H", 0x204, 8 + len(name), 0, 0, 0, len(name)) + name + pack("<5Hd", 0x203, 14, 0, 1, 0, 12.5)
    (grid,) = grids(named("stock.xls", start + cells + end))
    assert (grid.rows, len(grid.remarks)) == ({1: ["Łupek Śnieżny", 12.5]}, warnings)


def test_a_password_is_named():
    manifest = {"META-INF/manifest.xml": "<manifest:encryption-data/>"}
    assert "is encrypted" in refusal("cells.ods", zipped(parts_of("cells.ods") | manifest).getvalue())
    start, password = pack("<6H8x", 0x809, 16, 0x600, 5, 0, 0), pack("<5H", 0x2F, 6, 0, 0, 0)
    assert "is encrypted" in refusal("cells.xls", start + password)


def test_a_web_page_that_is_called_xls():
    page = """<html><meta charset="windows-1254"><style>td {color: red}</style><h1>Stock</h1>
        <table><tr><td colspan=3>Spring</table>
        <table><thead><th>product<th>m<sup>2</sup><th>due<br>date</thead>
        <tr><td rowspan="2"><b>Işık</b> &amp; Co<td x:num="1200.4">1.200<td x:num="46419">01.02.2027
        <tr style="display: none"><td>12,5<td>&nbsp;</table>"""
    (grid,) = grids(named("stock.xls", page.encode("cp1254")))
    assert grid.rows == {
        1: ["Spring"],
        2: ["product", "m2", "due date"],
        3: ["Işık & Co", 1200.4, "01.02.2027"],
        4: ["", "12,5"],
    }
    assert grid.merges == [Merge(range(1, 2), range(3)), Merge(range(3, 5), range(1))]
    assert [(note.severity, note.row) for note in grid.remarks] == [("note", 4)]
    assert "damaged" in refusal("stock.xls", page[:-20].encode())
    assert "web page with no table" in refusal("stock.xls", b"<html><p>Please log in</p></html>")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_text_with_tabs_that_is_called_xls(encoding):
    files = csv_files(sheets_of(tiny()), "\t", ",", encoding)
    files = [named(file.name.replace(".csv", ".XLS"), file.getvalue()) for file in files]
    assert read_workbook(files).fingerprint == tiny().fingerprint


def test_a_text_file_is_a_sheet_with_its_whole_name():
    (sheet,), _ = open_sheets(named("opening_stock - 2027-02 (1).CSV", b"product"))
    assert sheet.name == "opening_stock - 2027-02"
