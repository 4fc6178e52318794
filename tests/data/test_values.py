"""Numbers and names as they are written around the world."""

import pytest

from planner.data.cells import label_key
from planner.data.schema import SCHEMA
from planner.data.stock import shade_key
from planner.inputs.columns import RawTable, type_tables
from planner.inputs.draft import Draft
from tests.builders import one_product

PRICE, STOCK = ("prices", "price_per_m2"), ("opening_stock", "stock_m2")
SHARE = "products", "first_quality_share"


def typed(table, column, *cells, usual_mark=None):
    raw = RawTable(SCHEMA[table], range(2, len(cells) + 2), {column: cells}, usual_mark=usual_mark)
    return type_tables([raw])[0]


@pytest.mark.parametrize(
    ("place", "cell", "number"),
    [
        *((PRICE, text, 12.5) for text in ("R$ 12,50", "₹12.50", "Rs. 12.50", "12,50 zł", "12,50 TL", "₺12,50")),
        *((PRICE, text, 12.5) for text in ("US$12.50", "12,50 PLN/m²", "12,50 €/mq", "12.5元", "12,50 руб.")),
        (PRICE, "12,- €", 12),
        (PRICE, "Rs 1,20,000/-", 120_000),
        (STOCK, "1,23,45,678.5", 12_345_678.5),
        (STOCK, "12,5-", -12.5),
        (SHARE, "%70", 0.7),
        (SHARE, "% 7,5", 0.075),
        (SHARE, 1.0000000000000002, 1),
        (STOCK, -2.8e-17, 0),
        (STOCK, "-2,8E-17", 0),
        (STOCK, -0.01, -0.01),
    ],
)
def test_what_a_number_is(place, cell, number):
    assert typed(*place, cell).frame[place[1]].tolist() == [number]


@pytest.mark.parametrize("text", ["12€50", "10²", "120¹", "1,2,000", "1.20.000", "%7%", "12 € cad", "12 ft"])
def test_what_only_looks_like_a_number(text):
    assert "is not a number" in typed(*PRICE, text).bad_cells[2, "price_per_m2"].message


def test_two_currencies_in_a_column_are_a_warning():
    assert typed(*PRICE, "5 €", "6 EUR", "7").remarks == ()
    (warning,) = typed(*PRICE, "5 €", "R$ 30").remarks
    assert (warning.severity, warning.row) == ("warning", 3)
    assert warning.message.startswith("'R$ 30' is in another currency than '5 €'")


def test_a_comma_separated_file_is_taken_to_group_by_commas():
    sheet = typed(*STOCK, "1,200", "300", usual_mark=".")
    assert sheet.frame["stock_m2"].tolist() == [1200, 300]
    assert sheet.remarks[0].message.startswith("'1,200' was read as 1200")


@pytest.mark.parametrize(
    ("name", "other"),
    [("Sırlı", "SIRLI"), ("İzmir", "izmir"), ("Çini", "ÇİNİ"), ("Weiß", "WEISS"), ("λευκός", "ΛΕΥΚΌΣ")],
)
def test_case_does_not_matter_in_any_alphabet(name, other):
    products = [{"product": "Slate", "family": name}, {"product": "Sand", "family": other}]
    assert Draft.of(one_product()).with_tables(products=products).tables["products"]["family"].tolist() == [name] * 2
    assert shade_key(name) == shade_key(other)


def test_a_header_in_turkish_lower_case():
    assert label_key("famıly") == label_key("FAMİLY") == "family"
