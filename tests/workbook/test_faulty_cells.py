"""Cells that the quick reader fails on, or would take for blanks."""

import zipfile

import pytest

from planner.inputs.workbook.read import read_draft
from tests.builders import one_product
from tests.workbook.files import said, sheets_of, xlsx, zipped
from tests.workbook.test_read import with_demand


@pytest.mark.parametrize(("style", "value"), [("[h]:mm:ss", 1e9), ("[h]:mm:ss", -1e300), ("yyyy-mm-dd", -1e15)])
def test_an_impossible_time_is_named_and_the_rest_is_read(style, value, capfd):
    def spoil(book):
        book["demand"]["E2"].number_format = style

    draft = read_draft(xlsx(with_demand(value, 700), spoil))
    (error,) = said(draft)
    assert error.startswith("sheet demand, row 2, column demand_m2: the cell holds no possible date or time")
    assert draft.tables["demand"]["demand_m2"].tolist()[1] == 700
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("cell", "is_saved"),
    [
        ('t="str"><f>X</f><v></v>', True),
        ('t="str"><f>X</f><v/>', True),
        ('t="str"><f>X</f>', False),
        ("><f>X</f>", False),
    ],
)
def test_a_formula_that_gave_a_blank_is_told_from_one_that_was_never_worked_out(cell, is_saved):
    sheets = sheets_of(one_product())
    sheets["routings"][1][4] = 424242
    with zipfile.ZipFile(xlsx(sheets, lambda book: setattr(book.calculation, "fullCalcOnLoad", False))) as book:
        parts = {part: book.read(part).replace(b't="n"><v>424242</v>', cell.encode()) for part in book.namelist()}
    draft = read_draft(zipped(parts, "book.xlsx"))
    if is_saved:
        assert draft.data.fingerprint == one_product(setup_cost=0).fingerprint
    else:
        assert "column setup_cost: the formula '=X' has no saved value" in said(draft)[0]
