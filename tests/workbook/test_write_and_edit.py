"""What is written, stored or edited comes back the same."""

import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from planner.data.problems import InputError
from planner.data.schema import SCHEMA
from planner.examples.sample import sample
from planner.inputs.draft import Draft
from planner.inputs.edit import apply_edits, rename, rows_naming, table_as_text
from planner.inputs.workbook import reference
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.read import read_draft, read_workbook
from planner.inputs.workbook.write import template_bytes, workbook_bytes
from tests.builders import carry_over, edited, one_product, tiny
from tests.workbook.files import named, said

AWKWARD = [
    "=1+1",
    "{=1+1}",
    "<b>x</b>",
    "<r>x</r>",
    "007",
    "1,200",
    "NA",
    "#N/A",
    "a_x0041_",
    "https://x.example",
    "'q",
]


def assert_same_tables(one, other):
    for name in SCHEMA:
        pd.testing.assert_frame_equal(one.tables[name], other.tables[name], check_exact=True)


def faulty():
    file = named("demand.csv", b"product;location;order_class;Week 1;note\nSlte;Central;retail;1,200\n")
    return read_draft(file, Draft.of(one_product()))


def test_download_then_upload_gives_identical_data():
    data = edited(sample(), "holding_costs", cost_per_m2=0.1 + 0.2)
    again = read_draft(workbook_bytes(data))
    assert again.problems == Draft.of(data).problems
    assert_same_tables(again.data, data)


def test_awkward_names_stay_text():
    data = one_product(products=[{"product": name, "family": name} for name in ["Slate", *AWKWARD]])
    content = workbook_bytes(data)
    assert_same_tables(read_workbook(content), data)
    assert {cell.data_type for cell in openpyxl.load_workbook(io.BytesIO(content))["products"]["A"]} == {"s"}


def test_a_draft_with_errors_downloads_with_its_unreadable_cells():
    assert [error.split(": ")[1] for error in said(read_draft(workbook_bytes(faulty())))] == [
        error.split(": ")[1] for error in said(faulty())
    ]


def test_a_draft_survives_json():
    draft = faulty()
    again = Draft.from_json(json.loads(json.dumps(draft.to_json(), allow_nan=False)))
    assert_same_tables(again, draft)
    assert again.problems == draft.problems
    with pytest.raises(InputError, match="newer"):
        Draft.from_json(draft.to_json() | {"format": 3})


def test_the_template_has_every_sheet_with_help_and_drop_downs():
    book = openpyxl.load_workbook(io.BytesIO(template_bytes()))
    assert book.sheetnames == ["read me", *SCHEMA]
    rules = {str(rule.sqref)[:2]: rule for rule in book["routings"].data_validations.dataValidation}
    assert rules["B2"].type == "list"
    assert "lines!$A$2" in rules["B2"].formula1
    assert "Gross output in an hour" in rules["D2"].prompt
    assert all("there are no rows" in error for error in said(read_draft(template_bytes())))


def test_the_shared_writer_formats_numbers_and_mends_sheet_names():
    frame = pd.DataFrame(
        {"name": ["=1+1", None], "m2": [1200.5, float("inf")], "share": [0.5, 1], "setup": [True, False]}
    )
    book = openpyxl.load_workbook(io.BytesIO(excel_bytes({"a/b": frame, "a:b": frame}, {"share": "0%"})))
    assert book.sheetnames == ["a b", "a b 2"]
    assert list(book["a b"].values)[1:] == [("=1+1", 1200.5, 0.5, "yes"), (None, None, 1, "no")]
    assert [(cell.data_type, cell.number_format) for cell in book["a b"][2][:3]] == [
        ("s", "General"),
        ("n", "#,##0.00"),
        ("n", "0%"),
    ]


def test_the_docs_show_the_current_schema():
    docs = (Path(__file__).parents[2] / "docs" / "workbook.md").read_text(encoding="utf-8")
    assert docs.endswith(reference.markdown()), (
        "Its end must be the output of python -m planner.inputs.workbook.reference"
    )


def edit(draft, table, row, **cells):
    before = table_as_text(draft, table)
    after = before.copy()
    for column, text in cells.items():
        after.loc[row, column] = text
    return apply_edits(draft, table, before, after)[0]


def test_an_edit_leaves_other_cells_exactly_as_they_were():
    draft = Draft.of(edited(one_product(), "routings", cost_per_m2=1.089, m2_per_hour=100 / 3))
    routing = edit(draft, "routings", 2, setup_cost="12,5").data.routings["Slate", "Kiln 1"]
    assert routing[2:5] == (1.089, 100 / 3, 12.5)


def test_a_number_copied_from_another_cell_reads_the_same():
    draft = Draft.of(edited(one_product(), "routings", cost_per_m2=1.089))
    copied = table_as_text(draft, "routings").at[2, "cost_per_m2"]
    assert edit(draft, "routings", 2, setup_cost=copied).tables["routings"].at[2, "setup_cost"] == 1.089


def test_an_unreadable_cell_is_kept_until_it_is_mended():
    draft = edit(Draft.of(one_product()), "routings", 2, setup_cost="dear")
    draft = edit(draft, "routings", 2, cost_per_m2="3")
    assert table_as_text(draft, "routings").at[2, "setup_cost"] == "dear"
    assert draft.data is None
    assert edit(draft, "routings", 2, setup_cost=None).data.routings["Slate", "Kiln 1"].setup_cost == 0


def test_the_spare_column_adds_a_sub_lot():
    draft = edit(Draft.of(one_product()), "routings", 2, beta_3="10%", beta_4="10%")
    assert draft.data.routings["Slate", "Kiln 1"].shares == pytest.approx((0.5, 0.3, 0.1, 0.1))


def test_a_table_that_was_missing_can_be_typed_in():
    draft = Draft.from_tables({name: table for name, table in one_product().tables.items() if name != "prices"})
    draft = edit(draft, "prices", 2, product="*", location="*", order_class="*", price_per_m2="9")
    assert draft.data.price("Slate", "Central", "retail") == (9, 0)


def test_a_filter_takes_any_of_a_columns_names_and_all_of_the_columns():
    rows = rows_naming(carry_over().tables["demand"], SCHEMA["demand"], ["Slate", "Week 2", "Week 3"])
    assert rows[["product", "period"]].to_numpy().tolist() == [["Slate", "Week 2"], ["Slate", "Week 3"]]


@pytest.mark.parametrize(
    "kind", ["product", "family", "line", "plant", "period", "order_class", "location", "material", "supplier"]
)
def test_renaming_reaches_every_table(kind):
    draft = Draft.of(sample())
    old = draft.names[kind][0]
    renamed = rename(draft, kind, old, "New 1")
    assert len(renamed.problems) == len(draft.problems)
    assert not any((table == old).any(axis=None) for table in renamed.tables.values())
    assert_same_tables(rename(renamed, kind, "New 1", old), draft)


def test_a_plant_and_a_warehouse_of_one_name_are_renamed_apart():
    draft = rename(Draft.of(tiny()), "plant", "North", "Central")
    assert rename(draft, "location", "Central", "Depot").data.lanes == (("Central", "Depot"),)
    assert rename(draft, "plant", "Central", "Works").data.lanes == (("Works", "Central"),)


def test_a_name_that_is_taken_merges_nothing():
    draft = Draft.of(carry_over())
    with pytest.raises(InputError, match="already called"):
        rename(draft, "product", "Slate", "sand")
    assert "Slate" in edit(draft, "products", 2, product="Sand").tables["demand"]["product"].tolist()
