"""Order books, stock lists and forecasts, as other programs export them."""

import datetime as dt
import io
from pathlib import Path

import openpyxl
import pytest

from planner.data.problems import InputError
from planner.inputs.draft import Draft
from planner.inputs.workbook.read import read_draft, read_onto, read_workbook
from planner.inputs.workbook.write import template_bytes, workbook_bytes
from tests.builders import changed, edited
from tests.data.dated import KEY, WEEKS, orders_due
from tests.workbook.files import named, said, sheets_of, xlsx

PACKED = Draft.of(edited(WEEKS, "products", m2_per_box=1.44, boxes_per_pallet=32))
FEBRUARY, MARCH = dt.date(2027, 2, 1), dt.date(2027, 3, 1)
FORECAST_KEY = ["product", "location", "order_class"]


def csv(text, name="export.csv"):
    return named(name, text.encode())


def test_a_format_2_workbook_still_reads():
    data = read_workbook(Path(__file__).parent / "format_2.xlsx")
    assert (data.calendar.starts[0], data.calendar.starts[-1]) == (FEBRUARY, MARCH)
    assert data.articles["Slate"] == ("Matt porcelain", 1.44, 32)
    assert data.opening_stock["Slate"] == {("Central", "A/5"): 700, ("Central", "Old lot"): 90}
    assert [data.shortfall_cost("Slate", "Central", t) for t in (0, 3)] == [0.5, None]
    assert data.lane_cost("Central", "Town", "Slate", "retail") == 0.5
    assert list(data.orders.values()) == [
        ("007", "Slate", 720, "2027-02-10", 1, False, "Central", "project", "Obras Añil", 9.5, 1, True, False),
        ("008", "Slate", 72, "Week 3", 2, False, "Town", "retail", None, 10, 1, False, False),
        ("009", "Slate", 144, "2027-01-28", 0, True, "Central", "retail", None, 10, 1, False, False),
        ("010", "Slate", 900, "2027-03-15", None, False, "Central", "project", None, 10, 1, False, False),
    ]
    assert data.demand["Slate"] == {KEY: [106, 250, 178, 250], ("Central", "project"): [750, 30, 750, 750]}


def test_dates_are_written_as_dates_and_read_back_the_same():
    data = changed(WEEKS, orders=orders_due("2027-02-10", "Week 3"))
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(data)))
    assert [cell.value for cell in book["orders"]["D"]] == ["due", dt.datetime(2027, 2, 10), "Week 3"]
    assert book["periods"]["C2"].value == dt.datetime(2027, 2, 1)
    assert read_workbook(workbook_bytes(data)).fingerprint == data.fingerprint


def test_the_template_gives_safety_stock_a_shortfall_cost():
    draft = read_draft(template_bytes()).with_tables(**{name: WEEKS.tables[name] for name in sheets_of(WEEKS)})
    assert draft.problems == ()
    assert draft.data.shortfall_cost("Slate", "Central") == 0.5


def test_an_order_book_under_other_headers_and_without_numbers():
    text = (
        "Pedido;Cliente;Código;Cantidad;Fecha entrega\n;Ana;slate;12,5;03/04/2027\n7;;Slate;1;Week 2\n7;;Slate;2;Week 3"
    )
    draft = read_onto(Draft.of(WEEKS), "orders", csv(text + "\nTotal;;;15,5;"))
    assert [order[:4] for order in draft.data.orders.values()] == [
        ("Order 1", "Slate", 12.5, "2027-04-03"),
        ("7", "Slate", 1, "Week 2"),
        ("7 (2)", "Slate", 2, "Week 3"),
    ]
    date, parts = said(draft, "warning")
    assert "was read as 3 April 2027, as is usual in this kind of file" in date
    assert "may get another tone" in parts


def test_the_rest_of_a_workbook_settles_day_and_month():
    sheets = sheets_of(WEEKS) | {"orders": [["order", "product", "m2", "due"], [1, "Slate", 5, "03/04/2027"]]}
    sheets["periods"] = [["period", "start"], *([f"Week {t + 1}", f"2/{1 + 7 * t}/2027"] for t in range(4))]
    assert read_workbook(xlsx(sheets)).orders["1", "Slate"].due == "2027-03-04"


def test_an_unknown_product_stays_in_the_table_and_another_table_is_refused():
    draft = read_onto(Draft.of(WEEKS), "orders", csv("product,m2,due\nSlte,5,Week 1"))
    assert said(draft) == ["sheet orders, row 2, column product: no product 'Slte'; did you mean 'Slate'?"]
    with pytest.raises(InputError, match="is not a table of orders"):
        read_onto(Draft.of(WEEKS), "orders", csv("line,hours\nKiln 1,5"))


@pytest.mark.parametrize(
    ("name", "text", "table"),
    [
        ("a.csv", "Code,Customer,m2,Due date\nSlate,Ana,5,Week 1", "orders"),
        ("a.csv", "Code,Tone,Caliber,m2\nSlate,A,5,5", "opening_stock"),
        ("open orders.csv", "item,qty,week\nSlate,5,Week 1", "orders"),
        ("new forecast.csv", "item,qty,week\nSlate,5,Week 1", "demand"),
    ],
)
def test_a_lone_table_is_known_by_its_columns_or_else_its_name(name, text, table):
    draft = read_draft(csv(text, name), Draft.of(WEEKS))
    assert [each for each in draft.tables if not draft.tables[each].equals(Draft.of(WEEKS).tables[each])] == [table]
    assert draft.errors == ()


def test_a_lone_table_that_fits_two_is_refused():
    with pytest.raises(InputError, match="may be the table demand or orders"):
        read_draft(csv("item,qty,week\nSlate,5,Week 1"), Draft.of(WEEKS))


@pytest.mark.parametrize(
    ("header", "cells", "m2"),
    [
        ("boxes", "100", 144),
        ("Quantity (pallets)", "2,5", 115.2),
        ("m2", "100 cajas", 144),
        ("qty;UoM", "100;BOX", 144),
        ("qty;UoM", "100;M2", 100),
        ("qty;UoM;m2", "100;BOX;150", 150),
        ("boxes;m2", "100;150", 150),
    ],
)
def test_boxes_and_pallets_become_m2(header, cells, m2):
    draft = read_onto(PACKED, "orders", csv(f"product;due;{header}\nSlate;Week 1;{cells}"))
    assert draft.data.orders["Order 1", "Slate"].m2 == m2


def test_boxes_wait_for_the_size_of_a_box_and_other_units_are_refused():
    stock = "product,tone,stock,reserved,unit\nSlate,A,100,25,{}"
    draft = read_onto(Draft.of(WEEKS), "opening_stock", csv(stock.format("boxes")))
    assert "'100 boxes' cannot be turned into m²; give the product its m2_per_box" in said(draft)[0]
    assert draft.with_tables(products=PACKED.tables["products"]).data.opening_stock["Slate"] == {("Central", "A"): 108}
    assert "'100 kg' is not a number" in said(read_onto(PACKED, "opening_stock", csv(stock.format("kg"))))[0]


def test_subtotals_in_a_stock_list_are_ignored():
    rows = "Slate,Central,A,5\nSlate,Central,Total,5\nSlate Total,Central,,5\nTotal Slate,,,5\nGrand total,,,5"
    draft = read_onto(PACKED, "opening_stock", csv("product,warehouse,tone,m2\n" + rows))
    assert draft.data.opening_stock["Slate"] == {("Central", "A"): 5}


@pytest.mark.parametrize(
    "months", [("Feb 2027", "Mar 2027"), ("2027-02", "2027-03"), (FEBRUARY, MARCH), ("01/02/2027", "01/03/2027")]
)
def test_a_forecast_by_month_in_rows_or_columns(months):
    wide = [["Code", *months, "Total"], ["Slate", 4000, 1, 4001], ["Total", 4000, 1, 4001]]
    long = [["Code", "Month", "Forecast"], ["Slate", months[0], 4000], ["Slate", months[1], 1]]
    for rows in (wide, long):
        assert read_onto(PACKED, "demand", xlsx({"Sheet1": rows})).data.forecast["Slate"] == {KEY: [1000] * 4}


@pytest.mark.parametrize(
    ("shown", "weeks", "warnings"),
    [("mmm-yy", [1000] * 4, 0), ("yyyy\\-mm", [1000] * 4, 0), ("d/m/yy", [4000, 0, 0, 0], 1)],
)
def test_the_first_of_a_month_is_what_its_cell_shows(shown, weeks, warnings):
    def show(book):
        book["demand"]["D2"].number_format = shown

    demand = [[*FORECAST_KEY, "period", "demand_m2"], ["Slate", *KEY, FEBRUARY, 4000]]
    draft = read_draft(xlsx(sheets_of(WEEKS) | {"demand": demand}, show))
    assert draft.data.forecast["Slate"] == {KEY: weeks}
    assert ["for the whole month, write February 2027" in each for each in said(draft, "warning")] == [True] * warnings


def test_weeks_that_start_on_the_first_of_a_month_stay_weeks():
    mondays = [FEBRUARY + dt.timedelta(7 * t) for t in range(5)]
    demand = [[*FORECAST_KEY, *mondays], ["Slate", *KEY, 5, None, None, None, 6]]
    data = read_workbook(xlsx(sheets_of(WEEKS) | {"periods": [["period"], *zip(mondays)], "demand": demand}))
    assert data.forecast["Slate"] == {KEY: [5, 0, 0, 0, 6]}
    assert read_workbook(workbook_bytes(data)).fingerprint == data.fingerprint
