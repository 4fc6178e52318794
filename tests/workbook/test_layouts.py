"""Tables as people lay them out."""

import datetime as dt

import pytest

from planner.data.calendar import Calendar
from planner.data.dates import Month
from planner.data.schema import SCHEMA
from planner.inputs.columns import type_tables
from planner.inputs.draft import Draft
from planner.inputs.learn.records import ORDER_LINES
from planner.inputs.workbook.grid import Grid, Heading
from planner.inputs.workbook.layout import extract
from tests.builders import edited, one_product
from tests.workbook.files import said

WEEKS = Calendar([f"Week {n}" for n in range(1, 9)], ["2027-01-04", "2027-01-11", *[None] * 6])


def laid_out(name, *rows, calendar=None, **settings):
    return extract(Grid(dict(enumerate(map(list, rows), start=1)), **settings), SCHEMA[name], calendar)


def test_a_speed_keeps_the_unit_of_its_header():
    assert laid_out("lines", ["Kiln", "m2 per day"], ["K1", 4200.0]).cells["m2_per_hour"] == ["4200 per day"]


@pytest.mark.parametrize(
    "top",
    [
        [["SKU", "Jan 2027 (boxes)", "Cajas Feb 2027"]],
        [["Previsión en cajas"], ["SKU", "Jan 2027", "Feb 2027"]],
    ],
)
def test_a_forecast_is_in_boxes_if_its_headers_or_its_title_say_so(top):
    cells = laid_out("demand", *top, ["Slate", 10, 20]).cells
    assert (cells["period"], cells["demand_m2"]) == (["Jan 2027", "Feb 2027"], ["10 boxes", "20 boxes"])


def test_the_columns_that_the_user_chose_make_a_forecast_long():
    chosen = {1: Heading("period"), 2: Heading("demand_m2")}
    cells = laid_out("demand", ["SKU", "Col 1", "Col 2"], ["Slate", "Week 1", 20], chosen=chosen).cells
    assert (cells["period"], cells["demand_m2"]) == (["Week 1"], [20])


@pytest.mark.parametrize(
    ("headers", "periods"),
    [
        ([Month(2027, 1, 1), Month(2027, 2, 1)], ["2027-01", "2027-02"]),
        ([dt.date(2027, 1, 1), dt.date(2027, 2, 1)], ["2027-01", "2027-02"]),
        (["2027-W05", "Semana 3"], ["2027-W05", "Semana 3"]),
        (["Enero", "Feb"], ["Enero", "Feb"]),
    ],
)
def test_periods_are_known_by_their_headers_without_a_calendar(headers, periods):
    assert laid_out("demand", ["SKU", "Price/m2", *headers], ["Slate", 9, 10, 20]).cells["period"] == periods


def test_months_without_a_year_take_that_of_the_title_or_of_the_periods():
    rows = ["SKU", "Dic", "Enero"], ["Slate", 10, 20]
    assert laid_out("demand", ["Previsión 2030"], *rows).cells["period"] == ["2030-12", "2031-01"]
    assert laid_out("demand", *rows, calendar=WEEKS).cells["period"] == ["2026-12", "2027-01"]


KEYS = ["product", "location", "order_class"]
RETAIL = ["Slate", "Central", "retail"]
ROUTING = ["product", "line", "cost_per_m2", "m2_per_hour"]
SLATE = ["Slate", "Kiln 1", 2, 100]
PACKED = Draft.of(edited(one_product(demand=[1, 1]), "products", m2_per_box=1.5))


def read(name, *rows, onto=PACKED, **settings):
    raw = laid_out(name, *rows, calendar=Calendar.of(onto.tables["periods"]), **settings)
    return onto.with_sheets({name: type_tables([raw])[0]})


def forecast(draft):
    return draft.require().forecast["Slate"]["Central", "retail"]


@pytest.mark.parametrize(
    "rows",
    [
        [[*KEYS, "period", "Quantity"], ["", "", "", "", "(cajas)"], [*RETAIL, "Week 1", 2], [*RETAIL, "Week 2", 4]],
        [["Previsão em caixas"], [*KEYS, "period", "Qtd"], [*RETAIL, "Week 1", 2], [*RETAIL, "Week 2", 4]],
        [["Forecast by pallet"], [*KEYS, "Week 1", "Week 2"], [*RETAIL, 3, 6]],
        [[*KEYS, "Week 1", "Week 2"], ["", "", "", "scatole", "m²"], [*RETAIL, 2, 6]],
        [[*KEYS, "Febbraio"], ["", "", "", "Week 1", "Week 2"], [*RETAIL, 3, 6]],
        [["", "", "", "Febrero"], [*KEYS, "Week 1", "Week 2"], [*RETAIL, 3, 6]],
        [[*KEYS, "Week 1", "Week 2"], ["", "", "", dt.date(2027, 2, 1), "Feb"], [*RETAIL, 3, 6]],
        [["Forecast in boxes of 1.5 m²"], [*KEYS, "Week 1", "Week 2"], [*RETAIL, 2, 4]],
        [[*KEYS, "Week 1", "Week 2", "Unidades"], [*RETAIL, 3, 6, 55]],
        [
            [*KEYS, "period", "m2"],
            ["Artikel", "Lager", "Klasse", "Woche", "Menge"],
            [*RETAIL, "Week 1", 3],
            [*RETAIL, "Week 2", 6],
        ],
        [[*KEYS, "Week", ""], ["", "", "", 1, 2], [*RETAIL, 3, 6]],
        [["", "", "", "Week"], [*KEYS, "1", "2"], [*RETAIL, 3, 6]],
        [[*KEYS, "Week 1", "", "Week 2"], ["", "", "", "boxes", "m2", "boxes", "m2"], [*RETAIL, 9, 3, 9, 6]],
        [["", "", "", "Boxes", "", "m2"], [*KEYS, *["Week 1", "Week 2"] * 2], [*RETAIL, 9, 9, 3, 6]],
        [[*KEYS, "Forecast Week 1", "Forecast Week 2", "Totale"], [*RETAIL, 3, 6, 9], ["Total geral", "", "", 3, 6, 9]],
        [[*KEYS, "Week 1", "Week 2"], ["Artículo", "Almacén", "Clase", "Semana 1", "Semana 2"], [*RETAIL, 3, 6]],
    ],
)
def test_a_forecast_under_a_header_of_several_rows(rows):
    assert forecast(read("demand", *rows)) == [3, 6]


def test_a_row_of_units_counts():
    top = [*ROUTING, "beta_1", "beta_2"], ["", "", "€/m²", "per day", "%", "%"]
    draft = read("routings", *top, ["Slate", "Kiln 1", 2, 2400, 99, 1])
    routing = draft.require().routings["Slate", "Kiln 1"]
    assert (routing.cost_per_m2, routing.m2_per_hour, routing.shares) == (2, 100, (0.99, 0.01))


def test_a_unit_that_cannot_be_converted_is_refused():
    (error,) = said(read("lines", ["line", "plant", "capacity_hours"], ["", "", "min"], ["Kiln 1", "North", 600]))
    assert "'600 min' is not a number" in error


def test_the_unit_that_the_user_chose_outranks_the_title_and_the_row_of_units():
    rows = ["Stock in boxes"], ["SKU", "Tone", "Qty"], ["", "", "boxes"], ["Slate", "A", 5]
    assert laid_out("opening_stock", *rows, chosen={2: Heading("stock_m2")}).cells["stock_m2"] == [5]


@pytest.mark.parametrize(
    "rows",
    [
        [[*ROUTING, "Tone A", "Tone B", "Total"], [*SLATE, 0.7, 0.3, 1]],
        [[*ROUTING, "Tono 1", "Tono 2"], [*SLATE, 70, 30]],
        [[*ROUTING, "% tom A", "% tom B"], [*SLATE, "70", "30"]],
        [[*ROUTING, "β"], ["", "", "", "", 1, 2], [*SLATE, 0.7, 0.3]],
        [["", "", "", "", "Tonalità"], [*ROUTING, "A", "B"], [*SLATE, "70%", "30%"]],
    ],
)
def test_shares_under_other_headers(rows):
    draft = read("routings", *rows)
    assert draft.require().routings["Slate", "Kiln 1"].shares == pytest.approx((0.7, 0.3))
    assert said(draft, "warning") == []


def test_columns_that_may_be_shares_are_a_warning():
    ignored, no_tones = said(read("routings", [*ROUTING, "Tone A", "Gris"], [*SLATE, 0.7, 0.3]), "warning")
    assert "the columns 'Tone A' and 'Gris' were ignored" in ignored
    assert "beta_1, beta_2" in ignored
    assert "tones are being ignored" in no_tones


@pytest.mark.parametrize("word", ["Semana", "Settimana", "Período"])
def test_a_second_header_is_no_period(word):
    draft = read("periods", ["period", "frozen"], [word], ["Week 1"], ["Week 2"])
    assert draft.data.periods == ("Week 1", "Week 2")
    assert "second header" in said(draft, "warning")[0]


def test_a_second_header_in_an_unknown_language_is_a_warning():
    (warning,) = said(read("periods", ["period"], ["Tydzień"], ["Week 1"], ["Week 2"]), "warning")
    assert "'Tydzień' is planned as a period" in warning


def test_a_place_that_is_named_like_its_column_stays():
    cells = laid_out("locations", ["location", "kind"], ["Almacén", "warehouse"], ["Town", "shop"]).cells
    assert cells["location"] == ["Almacén", "Town"]
    rows = ["product", "warehouse", "m2"], ["Slate", "Warehouse", "tbd"], ["Sand", "Warehouse", 5]
    assert laid_out("opening_stock", *rows).cells["stock_m2"] == ["tbd", 5]


@pytest.mark.parametrize(
    "total",
    [
        ["Slate", "Central", "Totale", 8],
        ["Slate", "Central", "Sub-total:", 8],
        ["Slate", "Central", "Soma", 8],
        ["Gran total", "", "", 8],
        ["Sub total Slate", "Central", "", 8],
        ["Slate", "Central", "", 8, "Total Slate"],
        ["", "", "", "8,0"],
    ],
)
def test_subtotals_are_ignored(total):
    rows = ["Slate", "Central", "A", 3], ["Slate", "Central", "B", 5]
    cells = laid_out("opening_stock", ["product", "warehouse", "tone", "m2", "notes"], *rows, total).cells
    assert cells["stock_m2"] == [3, 5]


def test_a_total_in_an_unknown_language_and_a_title_in_thousands_are_warnings():
    rows = (["Slate", "Central", tone, m2] for tone, m2 in (("A", 3), ("B", 5), ("Yhteensä", 8)))
    thousands, total = said(read("opening_stock", ["Miles de m²"], STOCK[0], *rows), "warning")
    assert "the title says 'Miles'" in thousands
    assert "row 5: the row was read, though it is the sum of those above" in total


def test_totals_are_ignored_in_records_too():
    rows = ["SKU", "m2"], ["Total White", 3], ["Sand", 5], ["Totale", 8]
    assert extract(Grid(dict(enumerate(rows, start=1))), ORDER_LINES).cells["m2"] == [3, 5]


STOCK = ["product", "warehouse", "tone", "m2"], ["Slate", "Central", "A", 30]


@pytest.mark.parametrize(
    ("header", "cell"), [("Observações", "ok"), ("Blocked", ""), ("Cajas", 20), ("Qtà", 20), ("Descripción", "Grey")]
)
def test_a_column_that_cannot_change_the_plan_is_a_note(header, cell):
    (note,) = read("opening_stock", [*STOCK[0], header], [*STOCK[1], cell]).problems
    assert (note.severity, note.message) == ("note", f"the column '{header}' is not used, and was ignored.")


def test_columns_that_can_are_one_warning_unless_the_user_chose_to_ignore_them():
    rows = [*STOCK[0], "Apartado", "Sorte"], [*STOCK[1], 20, "II"]
    (warning,) = said(read("opening_stock", *rows), "warning")
    assert "'Apartado' and 'Sorte' were ignored, so all stock counts as free first quality" in warning
    assert "change its header to sub_lot, gage, committed_m2 or quality" in warning
    assert read("opening_stock", *rows, chosen={4: None, 5: None}).problems == ()


@pytest.mark.parametrize(
    "rows",
    [
        [["Ware", "warehouse", "safety_stock_m2"], ["slate", "Central", 5]],
        [["Ware", "warehouse", "safety_stock_m2"], ["x1", "Central", 5], ["x2", "Central", 6]],
        [["Ware", "safety_stock_m2"], ["Grey slate", 5]],
    ],
)
def test_an_unknown_key_column_never_becomes_all(rows):
    (error,) = read("safety_stock", *rows).problems
    assert (error.severity, error.column) == ("error", "product")
    assert "'Ware'" in error.message


def test_a_column_that_is_plainly_no_key_is_only_a_warning():
    (warning,) = read("prices", ["product", "Currency", "price"], ["Slate", "EUR", 9]).problems
    assert warning.severity == "warning"


def test_unknown_headers_are_named_with_the_columns_that_are_missing():
    (error,) = read("orders", ["order", "Ware", "Menge", "due"], [1, "Slate", 5, "Week 1"]).problems
    assert "the columns product and m2 are missing or empty, and the headers 'Ware' and 'Menge'" in error.message


def test_a_period_in_two_columns_names_both():
    draft = read("demand", ["", "", "", "Plan", "Last year"], [*KEYS, "Week 1", "Week 1"], [*RETAIL, 3, 2])
    assert "the columns 'Plan Week 1' and 'Last year Week 1' are both for 'Week 1'" in said(draft, "warning")[0]


@pytest.mark.parametrize(
    ("header", "days", "months"),
    [
        ("Date", [dt.date(2027, 1, 31), dt.date(2027, 2, 28)], ["2027-01", "2027-02"]),
        ("Mes", [dt.date(2027, 2, 1)], ["2027-02"]),
    ],
)
def test_dates_that_stand_for_months(header, days, months):
    rows = (["Slate", day, 5] for day in days)
    assert laid_out("demand", ["SKU", header, "m2"], *rows, calendar=WEEKS).cells["period"] == months
