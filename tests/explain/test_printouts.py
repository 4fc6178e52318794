import io

import openpyxl
import pytest
from pytest import approx

import planner
from planner.cli import main
from planner.inputs.workbook.stamp import OUT_OF_DATE, Stamp
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import edited, one_product, tiny
from tests.plan.worked import WEEKS, with_cell, worked_plan

PLAN = worked_plan()


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def body(sheet):
    """The filled cells of each row under the repeated headings."""
    return [[cell for cell in row if cell is not None] for row in sheet.iter_rows(min_row=5, values_only=True)]


def page_starts(sheet):
    return [sheet.cell(row + 1, 1).value for row in (4, *(each.id for each in sheet.row_breaks.brk))]


def with_orders(orders):
    lines = [{"line": name, "plant": "North", "capacity_hours": 168} for name in ("Kiln 1", "Kiln 2")]
    periods = [{"period": "Week 1", "start": "2027-02-01"}]
    data = one_product(betas=(0.75, 0.25), demand=0, setup_hours=2, lines=lines, periods=periods, orders=orders)
    return edited(data, "products", description="=Grey", m2_per_box=1.5, boxes_per_pallet=30, first_quality_share=0.8)


@pytest.mark.parametrize("model", ["lhp", "classic"])
def test_the_foreman_reads_each_lot_and_who_waits_for_it(model):
    order = {"product": "Slate", "due": "2027-02-03"}
    data = with_orders(
        [{"order": "A", "m2": 200, **order}, {"order": "B", "m2": 600, "customer": "Peña", "promised": "yes", **order}]
    )
    sheet = opened(planner.programme_excel(planner.solve(data, model=model, gap=0)))["Week 1"]
    assert sheet["A1"].value == "Programme for Week 1, Mon 1 Feb to Sun 7 Feb 2027"
    assert body(sheet) == [
        [heading := "Kiln 1, North: 12.0 of 168 h, until Mon 1 Feb, 12:00"],
        [1, "Mon 1 Feb, 00:00", 0, "Change to family Floor"],
        [2, "Mon 1 Feb, 00:00", 2, "Change to Slate"],
        [3, "Mon 1 Feb, 02:00", approx(10), "Slate", "=Grey", approx(1000), approx(800), 533, 18, "2 tones: 600 / 200"],
        ["Order B: Peña, 600 m², PROMISED for Wed 3 Feb", "Order A: 200 m², due Wed 3 Feb"],
        ["Kiln 2, North"],
        ["Nothing to run."],
    ]
    assert page_starts(sheet) == [heading, "Kiln 2, North"]
    assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_a_line_with_more_orders_than_a_page_holds_goes_on_under_its_name():
    data = with_orders([{"order": f"N{n}", "product": "Slate", "m2": 50, "due": "Week 1"} for n in range(150)])
    sheet = opened(planner.programme_excel(planner.solve(data, model="classic")))["Week 1"]
    first, *others = page_starts(sheet)
    assert others == [f"{first} (continued)", "Kiln 2, North"]
    assert sum(str(cell).startswith("Order N") for row in body(sheet) for cell in row) == 150


def test_purchasing_reads_what_to_buy_from_whom():
    book = opened(planner.purchasing_excel(PLAN))
    assert body(book["Week 1"]) == [["Pit"], ["Clay", "North", 5150, 0.1, 515], ["Total", 515]]
    assert book["Week 2"]["A3"].value == "Nothing to buy."


@pytest.mark.parametrize("write", [planner.programme_excel, planner.purchasing_excel])
def test_each_period_is_a_stamped_sheet_that_is_set_up_for_printing(write):
    book = opened(write(PLAN, Stamp("Spring", out_of_date=True)))
    assert tuple(book.sheetnames) == WEEKS
    for sheet in book:
        assert sheet["A2"].value.startswith("Scenario: Spring. Made ")
        assert sheet["A2"].value.endswith(OUT_OF_DATE)
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        setup = sheet.page_setup
        assert (setup.orientation, setup.paperSize, setup.fitToHeight) == ("landscape", 9, 0)
        assert sheet.print_title_rows == "$1:$4"
    with pytest.raises(planner.AuditError):
        write(with_cell(PLAN, "lots", 0, lot_m2=1))


def test_the_plans_workbook_lists_the_firm_orders_with_their_chances():
    data = with_orders([{"order": "A", "product": "Slate", "m2": 600, "due": "Week 1"}])
    plan = planner.solve(data, spread=0.05, hedge=False)
    order = dict(zip(*opened(planner.plan_excel(plan))["firm_orders"].values, strict=True))
    assert (order["description"], order["status"], order["sub_lot"]) == (
        "=Grey",
        "on time",
        "Kiln 1 / Week 1 / sub-lot 1",
    )
    assert order["chance"] == approx(0.5, abs=0.1)


def test_solve_writes_each_file_under_the_workbooks_name(tmp_path, capsys):
    book = tmp_path / "spring.xlsx"
    book.write_bytes(workbook_bytes(tiny()))
    files = {flag: tmp_path / f"{flag}.xlsx" for flag in ("out", "programme", "purchasing")}
    assert main(["solve", str(book), *(f"--{flag}={path}" for flag, path in files.items())]) == 0
    first = {flag: opened(path.read_bytes()).worksheets[0] for flag, path in files.items()}
    assert all(sheet.oddFooter.left.text.startswith("Scenario: spring.xlsx.") for sheet in first.values())
    assert [first[flag]["A1"].value for flag in files][1:] == ["Programme for Week 1", "Purchases for Week 1"]

    assert main(["solve", str(book), f"--out={files['out']}", f"--programme={files['out']}"]) == 2
    assert main(["solve", str(book), f"--purchasing={book}"]) == 2
    assert "name the same file" in capsys.readouterr().err
