"""Which table each sheet is."""

import pytest

from planner.inputs.draft import Draft
from planner.inputs.workbook.read import read_draft, read_onto, read_workbook
from tests.builders import one_product
from tests.workbook.files import csv_files, named, said, sheets_of, xlsx

STOCK = [["product", "warehouse", "sub_lot", "stock_m2"], ["Slate", "Central", "A5", 1500]]
SHEETS = sheets_of(one_product())


@pytest.mark.parametrize("title", ["stock", "Existencias", "Giacenze", "Estoque"])
def test_a_sheet_under_a_usual_title_is_read(title):
    draft = read_draft(xlsx(SHEETS | {"opening_stock": STOCK[:1], title: STOCK}))
    assert draft.data.opening_stock["Slate"] == {("Central", "A5"): 1500}
    assert said(draft, "warning") == []


@pytest.mark.parametrize(
    "name", ["opening_stock - 2027-02", "stock_20270201", "Stock February 2027", "tiny-opening_stock"]
)
def test_a_file_may_have_a_date_or_its_workbooks_name_in_its_own(name):
    assert read_workbook(csv_files(SHEETS | {name: STOCK})).opening_stock["Slate"] == {("Central", "A5"): 1500}


def test_every_sheet_exported_under_the_workbooks_name():
    files = csv_files({f"Stock plan-{name}": rows for name, rows in SHEETS.items()})
    assert read_workbook(files).fingerprint == one_product().fingerprint


@pytest.mark.parametrize(
    ("title", "rows"), [("stock 2025", STOCK), ("Sheet7", STOCK), ("Rebates", [["who", "off"], ["a", 3]])]
)
def test_a_sheet_that_could_change_the_plan_is_not_read_into_a_workbook_but_is_a_warning(title, rows, caplog):
    assert read_workbook(xlsx(SHEETS | {title: rows})).fingerprint == one_product().fingerprint
    (warning,) = caplog.messages
    assert title in warning


def test_a_visible_sheet_comes_before_a_hidden_one():
    def hide(book):
        book["orders"].sheet_state = "hidden"

    header = ["product", "m2", "due"]
    file = xlsx({"orders": [header, ["Slate", 9, "Week 1"]], "new": [header, ["Slate", 100, "Week 1"]]}, hide)
    draft = read_onto(Draft.of(one_product()), "orders", file)
    assert draft.tables["orders"]["m2"].tolist() == [100]
    assert "Only 'new' was read; the hidden 'orders' was ignored." in said(draft, "note")


def test_a_warning_about_an_ignored_sheet_is_not_given_for_mondays_other_tables():
    orders = [["Order", "Code", "m2", "Due date"], ["1", "Slate", 100, "Week 1"]]
    draft = read_onto(
        Draft.of(one_product()), "opening_stock", named("a.xlsx", xlsx({"Orders": orders, "Stock": STOCK}).getvalue())
    )
    assert (len(draft.tables["opening_stock"]), said(draft, "warning")) == (1, [])


@pytest.mark.parametrize(
    ("name", "content", "warning"),
    [
        ("stock.csv", b"Code,Tone,m2\n", "has no rows"),
        ("stock.csv", b"Code,m2\nSlate,5\nSlate,6\n", "each row is taken to be of one tone"),
        ("orders.csv", b"Code,Tone,m2,Due date\nSlate,A,5,Week 1\n", "seems to be orders"),
    ],
)
def test_a_doubtful_stock_list_is_a_warning(name, content, warning):
    draft = read_onto(Draft.of(one_product()), "opening_stock", named(name, content))
    assert len(draft.require().opening_stock["Slate"]) == content.count(b"Slate")
    assert warning in " ".join(said(draft, "warning"))


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Open orders", [["Order", "Code", "m2", "Due date"], ["1", "Slate", 100, "2027-02-03"]]),
        ("Stock", [["product", "warehouse", "kg"], ["Slate", "Central", 900]]),
    ],
)
def test_an_export_that_is_kept_in_a_workbook_does_not_stop_it_from_opening(title, rows, caplog):
    assert read_workbook(xlsx(SHEETS | {title: rows})).fingerprint == one_product().fingerprint
    assert title in caplog.text
