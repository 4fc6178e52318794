import io
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import OUT_OF_DATE, Stamp

MADE = datetime(2027, 2, 1, 9, 5)


def stamped(stamp):
    return openpyxl.load_workbook(io.BytesIO(excel_bytes({"lots": pd.DataFrame({"m2": [1.0]})}, stamp=stamp)))


def test_an_export_says_which_scenario_it_is_and_when_it_was_made():
    book = stamped(Stamp("Spring", made=MADE))
    facts = {"Scenario": "Spring", "Made": "1 Feb 2027, 09:05", "State": "Up to date when made."}
    assert dict(book["about"].values) == facts
    assert book.active.title == "lots"
    assert book["lots"].oddFooter.left.text == "Scenario: Spring. Made 1 Feb 2027, 09:05. Up to date when made."


def test_an_export_that_is_out_of_date_opens_on_that():
    book = stamped(Stamp("Spring", out_of_date=True))
    assert dict(book.active.values)["State"] == OUT_OF_DATE
    assert OUT_OF_DATE in book["lots"].oddFooter.left.text


def test_an_export_of_a_trial_opens_on_what_was_tried_and_every_printed_page_says_so():
    tried = "; ".join(["main tone +5 points for product R&G"] * 9)
    book = stamped(Stamp("Spring" * 20, trial=tried))
    assert book.active["B1"].value == f"TRIAL, not the company's own figures. Tried: {tried}."
    assert book["lots"].oddFooter.left.text.startswith("TRIAL, not the company's own figures. Tried: main tone +5")


@pytest.mark.parametrize("name", ["=1+1", "<r>x</r>", "&" * 300, "R&G &[Picture] {0}"])
def test_any_name_stays_text_and_fits_the_footer(name):
    book = stamped(Stamp(name, out_of_date=True))
    assert (book["about"]["B1"].value, book["about"]["B1"].data_type) == (name, "s")
    assert book["lots"].oddFooter.left.text.endswith(OUT_OF_DATE)
