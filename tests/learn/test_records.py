"""Records as sorting machines and ERPs give them."""

import pytest
from pytest import approx

from planner.data.problems import InputError
from planner.inputs.learn.records import read_order_lines, read_sorting_records
from planner.inputs.learn.splits import learn_splits
from tests.builders import edited, one_product

DATA = one_product()


def lot(header, *rows):
    """The first-quality share and main β of a lot, and the warnings."""
    text = "\n".join([f"lote;producto;línea;tono;calibre;{header}", *(f"L1;Slate;Kiln 1;{row}" for row in rows)])
    records, problems = read_sorting_records(text.encode(), DATA)
    (found,) = learn_splits(DATA, records).lots.itertuples()
    return (found.first_quality_share, found.beta_1), [each.message for each in problems if each.severity == "warning"]


@pytest.mark.parametrize(
    ("first", "lower", "scrap"),
    [("1ª", "comercial", "contenedor"), ("Extra", "2ª escolha", "refugo"), ("1ª qualidade", "Terceira", "Caco")],
)
def test_a_row_for_each_grade(first, lower, scrap):
    rows = (f"A;03;{first};400", f"a;3;{first};200", f"B;3;{first};200", f";;{lower};200", f";;{scrap};9")
    assert lot("calidad;m2", *rows, ";;Total;1009") == (approx((0.8, 0.75)), [])


def test_an_unknown_grade_is_named():
    shares, (warning,) = lot("calidad;m2", "A;3;1;800", ";;bin 7;200")
    assert shares == (0.8, 1)
    assert warning.startswith("'bin 7' may mean any quality, and will count as lower quality")


@pytest.mark.parametrize("grades", ["1ª;comercial;rotura", "m² primeira;m² segunda;Refugo (m2)", "A;B;scrap"])
def test_a_column_for_each_grade(grades):
    rows = ("A;3;600;150,5;9;759,5;79", "B;3;200;49,5;-;249,5;80", "Total;;800;200;9;1009;79")
    assert lot(f"{grades};Total;% buena", *rows) == (approx((0.8, 0.75)), [])


def test_an_unknown_column_among_the_grades_is_named():
    shares, warnings = lot("1ª;comercial;outlet", "A;3;800;200;50")
    assert shares == (0.8, 1)
    assert any(warning.startswith("the column 'outlet' is no usual grade") for warning in warnings)


def test_a_fault_under_a_grade_is_placed_in_the_file():
    with pytest.raises(InputError, match="row 3, column comercial: 'some' is not a number"):
        lot("1ª;comercial", "A;3;800;200", "B;3;1;some")


@pytest.mark.parametrize("text", ["SKU,Cantidad (m²)\nSlate,14.4", "Código;Cajas;m2\nSlate;10;14,4"])
def test_order_lines_under_other_headers(text):
    assert read_order_lines(text.encode(), DATA)[0].to_dict("list") == {"product": ["Slate"], "m2": [14.4]}


@pytest.mark.parametrize("text", ["SKU;Qty;Unit\nSlate;10;BOX", "SKU;Cajas\nSlate;10"])
def test_boxes_in_order_lines_are_not_taken_for_m2(text):
    with pytest.raises(InputError, match="'10 boxes' cannot be turned into m²; give the product its m2_per_box"):
        read_order_lines(text.encode(), DATA)
    assert read_order_lines(text.encode(), edited(DATA, "products", m2_per_box=1.44))[0]["m2"].tolist() == [14.4]
