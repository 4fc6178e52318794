"""Files as planners have them give the same data as the clean file, or a message that names the cause."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from openpyxl.styles import PatternFill

from planner.data import limits
from planner.data.problems import InputError
from planner.data.schema import Column, Table
from planner.examples.sample import sample
from planner.inputs.draft import Draft
from planner.inputs.edit import rename
from planner.inputs.workbook.read import read_draft, read_table, read_workbook
from tests.builders import edited, one_product, tiny
from tests.workbook.files import csv_files, named, said, sheets_of, xlsx, zipped

DEMAND_HEADER = ["product", "location", "order_class", "period", "demand_m2"]
KEY = ["Slate", "Central", "retail"]


def same(source, data):
    return read_workbook(source).fingerprint == data.fingerprint


def with_demand(*cells):
    """A chain whose demand cells, a week each, are these."""
    rows = [[*KEY, f"Week {t}", cell] for t, cell in enumerate(cells, start=1)]
    return sheets_of(one_product(demand=[1] * len(cells))) | {"demand": [DEMAND_HEADER, *rows]}


def refusal(source):
    with pytest.raises(InputError) as error:
        read_draft(source)
    return str(error.value)


def test_a_format_1_workbook_still_reads():
    data = read_workbook(Path(__file__).parent / "format_1.xlsx")
    assert [name for name, table in data.tables.items() if table.empty] == ["orders", "assumptions"]
    assert data.routings["Slate Grey 60x60", "Kiln 1"][2:8] == (5.1, 52, 420, 3, 900, pytest.approx((0.6, 0.25, 0.15)))
    assert not data.has_spread
    assert data.fixed_lots == {("Slate Grey 60x60", "Kiln 1", "Week 1"): 3000}
    assert data.frozen_periods == {"Week 1"}
    assert data.line_hours("Kiln 2", "Week 4") == 72


@pytest.mark.parametrize(
    ("separator", "decimal", "encoding"),
    [
        (",", ".", "utf-8"),
        (",", ".", "utf-8-sig"),
        (";", ",", "cp1252"),
        ("\t", ",", "utf-16"),
        ("\t", ".", "utf-16-le"),
        ("|", ".", "utf-16-be"),
    ],
)
def test_csv_files_in_any_dialect(separator, decimal, encoding):
    assert same(csv_files(sheets_of(sample()), separator, decimal, encoding), sample())


def test_a_folder_a_zip_and_a_macro_workbook(tmp_path):
    files = {file.name: file.getvalue() for file in csv_files(sheets_of(tiny()))}
    for name, content in (files | {"~$book.xlsx": b"lock", "logo.png": b"\x89PNG"}).items():
        (tmp_path / name).write_bytes(content)
    assert same(tmp_path, tiny())
    assert same(zipped({f"plan/{name}": text for name, text in files.items()} | {"__MACOSX/._a.csv": b"\0"}), tiny())
    assert same(xlsx(sheets_of(tiny()), name="book.xlsm"), tiny())


@pytest.mark.parametrize("name", ["demand.csv", "Spring plan - Demand (2).CSV", "export.csv"])
def test_a_single_table_replaces_just_that_table(name):
    file = named(name, b"sep=;\nproduct;location;order_class;period;demand_m2\nslate;Central;retail;Week 1;7,5\n")
    assert read_draft(file, Draft.of(one_product())).data.fingerprint == one_product(demand=7.5).fingerprint


def test_a_workbook_that_lacks_a_sheet_does_not_borrow_it():
    sheets = sheets_of(tiny())
    del sheets["prices"]
    (error,) = said(read_draft(xlsx(sheets), Draft.of(tiny())))
    assert error.startswith("sheet prices: this required sheet is missing")


def test_titles_gaps_far_formatting_totals_and_extras_are_passed_over():
    sheets = {name: [["Plan for spring"], [], rows[0], [], *rows[1:]] for name, rows in sheets_of(tiny()).items()}
    sheets["products"] = [[None, "comment", "product", "family"], [None, "best seller", "Slate", "Floor"]]
    sheets["demand"] += [DEMAND_HEADER, [" "], ["Total", None, None, None, 1500]]

    def colour(book):
        book["demand"]["XFD1048576"].fill = PatternFill("solid", fgColor="FFFF00")

    draft = read_draft(xlsx(sheets | {"Notes": [["call Ana"]]}, colour))
    assert draft.data.fingerprint == tiny().fingerprint
    assert said(draft, "note") == [
        "The sheet 'Notes' is not one of the tables, and was ignored.",
        "sheet products: the column 'comment' is not used, and was ignored.",
        "sheet demand, row 7: the row repeats the header, and was ignored.",
        "sheet demand, row 9: the row is a total, and was ignored.",
    ]


def test_what_is_ignored_but_looks_meant_is_a_warning():
    sheets = sheets_of(one_product(demand=[1, 1, 1]))
    sheets["routings"][0][4] = "setup_cots"
    sheets["holding cots"] = sheets.pop("holding_costs")
    sheets["periods"].append(["Source: sales"])
    sheet, footnote, column = said(read_draft(xlsx(sheets)), "warning")
    assert sheet.endswith("did you mean 'holding_costs'?")
    assert "'Source: sales' is planned as a period" in footnote
    assert column.endswith("did you mean 'setup_cost'?")


def test_any_case_spacing_and_symbols_in_names():
    def dressed(header):
        return " " + header.replace("_", " ").title().replace("M2", "m²").replace("Beta ", "β")

    sheets = {
        name.replace("_", " ").upper(): [[*map(dressed, rows[0])], *rows[1:]]
        for name, rows in sheets_of(tiny()).items()
    }
    sheets["LINES"][0][2] = "Capacity hours (h)"
    sheets["DEMAND"][1][:4] = [" slate", "CENTRAL\u00a0", "Retail", "week  1"]
    sheets["LOCATIONS"][1][1] = "Almacén"
    assert same(xlsx(sheets), tiny())


def test_a_header_in_another_unit_is_not_taken_for_the_column():
    sheets = sheets_of(tiny())
    sheets["lines"][0][2] = "capacity_hours (minutes)"
    assert "the header 'capacity_hours (minutes)' is not known" in said(read_draft(xlsx(sheets)))[0]


@pytest.mark.parametrize(
    ("defined", "used"), [("NA", "NA"), ("007", "007"), ("7", 7), (7, "7"), ("007", 7), ("1.10", 1.1)]
)
def test_codes_stay_codes(defined, used):
    sheets = sheets_of(one_product())
    sheets["products"][1][0] = defined
    sheets["routings"][1][0] = sheets["demand"][1][0] = used
    assert read_workbook(xlsx(sheets)).demand == {str(defined): {("Central", "retail"): [1000]}}


def test_a_number_is_not_matched_to_one_of_two_codes():
    sheets = sheets_of(one_product())
    sheets["products"] += [["007", "Floor"], ["07", "Floor"]]
    sheets["demand"][1][0] = 7
    assert "no product '7'" in said(read_draft(xlsx(sheets)))[0]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["12,5", "1.200", "1,200"], [12.5, 1200, 1.2]),
        (["12.5", "1.200", "1,200"], [12.5, 1.2, 1200]),
        (["1.234,56", "1.234.567", "0,125"], [1234.56, 1234567, 0.125]),
        (["1 234,5", "1\u202f200", "1'200.5"], [1234.5, 1200, 1200.5]),
        (["€ 12,50", "12,50 €", "$1,200.50", "15 EUR"], [12.5, 12.5, 1200.5, 15]),
        (["120 m²", "1,5E+3", "-"], [120, 1500, 0]),
    ],
)
def test_numbers_as_people_write_them(cells, numbers):
    assert read_workbook(xlsx(with_demand(*cells))).demand["Slate"]["Central", "retail"] == numbers


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1,200"], "'1,200' is ambiguous"),
        (["1.200", 12.5], "'1.200' is ambiguous"),
        (["1,200", "1,5", "2.5"], "'1,200' is ambiguous"),
        (["12,34,5"], "is not a number"),
        (["1 2"], "is not a number"),
        (["nan"], "is not a number"),
        (["70%"], "is a percentage"),
        (["1e999"], "too large"),
        ([True], "'TRUE' is not a number"),
        ([dt.date(2026, 5, 12)], "'2026-05-12' is not a number"),
        (["=2*50"], "the formula '=2*50' has no saved value"),
        (["#N/A"], "shows the error #N/A"),
    ],
)
def test_what_cannot_be_read_names_its_cause(cells, cause):
    (error,) = said(read_draft(xlsx(with_demand(*cells))))
    assert error.startswith("sheet demand, row 2, column demand_m2: ")
    assert cause in error


def test_a_number_settled_by_another_sheet_says_so():
    sheets = with_demand("1.200")
    sheets["holding_costs"][1][3] = "0,1"
    draft = read_draft(xlsx(sheets))
    assert draft.data.fingerprint == one_product(demand=1200).fingerprint
    assert "'1.200' was read as 1200" in said(draft, "warning")[0]


def test_percentages():
    sheets = sheets_of(one_product())
    sheets["routings"][1][-3:] = ["50%", "30 %", "0,200"]
    sheets["products"] = [["product", "family", "loss ratio (%)"], ["Slate", "Floor", 4]]
    assert same(xlsx(sheets), edited(one_product(), "products", loss_ratio=0.04))


@pytest.mark.parametrize("saved", [1000, 0])
def test_a_formula_gives_its_saved_value_unless_that_is_a_placeholder(saved):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets_of(one_product()).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        sheet.write_formula("E2", "=2*500", None, saved)
    draft = read_draft(file)
    assert draft.data.fingerprint == one_product().fingerprint if saved else "no saved value" in said(draft)[0]


def test_a_formula_with_no_value_is_not_taken_for_a_default():
    sheets = sheets_of(one_product())
    sheets["routings"][1][4] = "=50+50"
    assert "column setup_cost: the formula" in said(read_draft(xlsx(sheets)))[0]


def test_merged_keys_hold_for_each_row_but_merged_demand_is_a_question():
    sheets = with_demand(5, 6)
    keys = xlsx(sheets, lambda book: [book["demand"].merge_cells(cells) for cells in ("A2:A3", "B2:B3")])
    assert same(keys, one_product(demand=[5, 6]))
    assert "merged cell" in said(read_draft(xlsx(sheets, lambda book: book["demand"].merge_cells("E2:E3"))))[0]


@pytest.mark.parametrize(
    "used",
    [
        [dt.datetime(2026, 1, 5), dt.date(2026, 1, 12)],
        ["05/01/2026", "12/01/2026"],
        ["1/5/26", "1/12/26"],
        [46027, 46034],
    ],
)
def test_periods_as_dates(used):
    sheets = with_demand(5, 6) | {"periods": [["period"], [dt.date(2026, 1, 5)], [dt.date(2026, 1, 12)]]}
    for row, period in zip(sheets["demand"][1:], used, strict=True):
        row[3] = period
    wide = [[*DEMAND_HEADER[:3], *used], [*KEY, 5, 6]]
    for data in (read_workbook(xlsx(sheets)), read_workbook(xlsx(sheets | {"demand": wide}))):
        assert data.periods == ("2026-01-05", "2026-01-12")
        assert data.demand["Slate"]["Central", "retail"] == [5, 6]


def test_a_date_that_fits_two_periods_is_ambiguous():
    sheets = with_demand(5) | {"periods": [["period"], [dt.date(2026, 1, 2)], [dt.date(2026, 2, 1)]]}
    sheets["demand"][1][3] = "01/02/2026"
    assert "'01/02/2026' is ambiguous" in said(read_draft(xlsx(sheets)))[0]


def test_demand_with_a_column_for_each_period_under_a_two_row_header():
    wide = [
        [*DEMAND_HEADER[:3], "Spring"],
        [None, None, None, "Week 1", "WEEK2", "Week 3", "Total"],
        [*KEY, 5, 6, 7, 18],
    ]

    def merge(book):
        for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:G1"):
            book["demand"].merge_cells(cells)

    assert same(xlsx(with_demand(1, 1, 1) | {"demand": wide}, merge), one_product(demand=[5, 6, 7]))


def test_problems_in_wide_demand_point_at_the_cell_in_the_file():
    wide = [[*DEMAND_HEADER[:3], "Week 1", "Wek 2"], [*KEY, None, 6], [*KEY, "lots", None]]
    assert said(read_draft(xlsx(with_demand(1, 1) | {"demand": wide}))) == [
        "sheet demand, row 2, column Wek 2: no period 'Wek 2'; did you mean 'Week 2'?",
        "sheet demand, row 3, column Week 1: 'lots' is not a number; write one such as 1200 or 12.5.",
    ]


def test_an_unquoted_decimal_comma_is_not_cut_off():
    file = named("demand.csv", ",".join(DEMAND_HEADER).encode() + b"\nSlate,Central,retail,Week 1,12,5\n")
    assert "has 6 cells under 5 headers" in said(read_draft(file, Draft.of(one_product())))[0]


def test_a_windows_letter_in_a_utf8_file():
    data = rename(Draft.of(one_product()), "product", "Slate", "Añil Cádiz").data
    files = csv_files(sheets_of(data))
    files[-1] = named("demand.csv", files[-1].getvalue().replace("ñ".encode(), b"\xf1"))
    assert same(files, data)


def test_two_columns_that_disagree_are_an_error():
    sheets = sheets_of(one_product()) | {"demand": [[*DEMAND_HEADER, "Demand m²"], [*KEY, "Week 1", 1, 2]]}
    assert "two columns for demand_m2" in said(read_draft(xlsx(sheets)))[0]


OLD_OFFICE = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(100)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("old.xls", OLD_OFFICE, "damaged"),
        ("locked.xlsx", OLD_OFFICE + "EncryptedPackage".encode("utf-16-le"), "is encrypted; remove"),
        ("cut.xlsx", xlsx({"periods": [["period"]]}).getvalue()[:-200], "damaged"),
        ("text.xlsx", b"period\nWeek 1", "damaged"),
        ("hollow.xlsx", zipped({"xl/workbook.xml": "<oops"}).getvalue(), "damaged"),
        ("sheet.ods", zipped({"mimetype": "spreadsheet"}).getvalue(), "not an .xlsx"),
        ("demand.csv", b"", "is empty"),
        ("demand.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not readable text"),
        ("demand.csv", b'product,period\n"Slate,Week 1\nSand,Week 2\n', "row 2: a cell opens with a quotation mark"),
        ("holiday.csv", b"day,place\n", "No sheet or file is known by its name or its columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_refused(name, content, cause):
    assert cause in refusal(named(name, content))


def test_a_missing_file_and_a_table_given_twice(tmp_path):
    assert "Cannot open" in refusal(tmp_path / "nowhere.xlsx")
    assert "both the table periods" in refusal([xlsx(sheets_of(tiny())), named("Periods.csv", b"period\n1")])


def test_a_damaged_sheet_is_refused():
    with zipfile.ZipFile(xlsx(sheets_of(tiny()))) as book:
        parts = {part: book.read(part) for part in book.namelist()}
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].partition(b'<row r="2"')[0]
    assert "damaged" in refusal(zipped(parts, "book.xlsx"))


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("FILE_BYTES", 100, "past the limit"), ("UNPACKED_BYTES", 100, "unpacks to more"), ("ROWS", 2, "limit of 2 rows")],
)
def test_limits_on_files(monkeypatch, limit, value, cause):
    sheets = with_demand(1, 2, 3)
    monkeypatch.setattr(limits, limit, value)
    assert cause in refusal(xlsx(sheets))
    assert cause in refusal(zipped({file.name: file.getvalue() for file in csv_files(sheets)}))


def test_a_stray_value_in_the_far_corner_is_refused_before_it_fills_the_memory():
    assert "column XFD" in refusal(xlsx(sheets_of(tiny()), lambda book: book["demand"].cell(1048576, 16384, "x")))


ORDERS = Table(
    "orders",
    "",
    (
        Column("product", "name", "", required=True, refers_to=("product",)),
        Column("m2", "number", "", "m²", required=True),
    ),
)


def test_a_table_of_another_kind_is_read_as_tolerantly():
    book = xlsx(
        {"Cover": [["Orders"]], "Hoja2": [["Product", "Cantidad"], ["SLATE", "1,5"], ["Slte", 2], ["Slate", 3]]}
    )
    orders, problems = read_table(book, ORDERS, tiny())
    assert orders.to_dict("index") == {2: {"product": "Slate", "m2": 1.5}, 4: {"product": "Slate", "m2": 3}}
    assert (problems[0].severity, problems[0].message) == (
        "warning",
        "no product 'Slte', so 1 row left out; did you mean 'Slate'?",
    )
