"""The sales story, on a case whose line is too full for the classic lots to be made larger."""

import re

import pytest
from pytest import approx

from planner.data.adjust import in_one_tone
from planner.inputs.workbook.stamp import Stamp
from planner.search.solve import solve
from planner.simulate.words import verdict
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.report import comparison_html
from planner.workspace.samples import PROJECT_MAKER, plans_of
from tests.builders import changed, one_product, tiny

NAME = "<script>x</script>"


@pytest.fixture(scope="module")
def paired():
    """The classic lot is fixed at its 1,500 m², so it fails one of the two project orders."""
    data = changed(tiny(), **{sheet: table.replace({"Slate": NAME}) for sheet, table in tiny().tables.items()})
    fixed = changed(data, fixed_lots=[{"product": NAME, "line": "Kiln 1", "period": "Week 1", "lot_m2": 1_500}])
    return PairedComparison(solve(data), solve(fixed, model="classic"))


def test_the_story_has_the_gain_the_service_and_the_large_orders(paired):
    assert paired.verdict.answer == (
        "Over 1 week, planning for tones earns about €5,600 (107%) more than classic planning."
    )
    assert [figure[1:] for figure in paired.key_figures] == [
        ("+€5,600", "over 1 week, 107%"),
        ("100%", "classic: 80.0%"),
        ("1", "0 of 2 late; classic: 1"),
        ("€10,850", "of the tone-aware plan"),
    ]


def test_the_largest_loss_is_the_failed_orders_price(paired):
    assert paired.largest_losses == [
        (f"{NAME}: 2 project orders in Week 1", "50% on time with classic, 100% tone-aware", "€6,000")
    ]


def test_the_products_gains_add_up_and_five_losses_are_told():
    plans = plans_of(PROJECT_MAKER)
    paired = PairedComparison.of(plans["current"], plans["one_tone"])
    assert paired.padding > 0
    assert paired.by_product["gain"].sum() == approx(paired.gain.mean)
    assert len(paired.largest_losses) == 5 and paired.losses["late_sales"].is_monotonic_decreasing


def test_the_margin_and_the_share_on_time_are_written_as_on_the_plan_page():
    plans = plans_of(PROJECT_MAKER)
    paired = PairedComparison.of(plan := plans["current"], plans["one_tone"])
    in_table = paired.as_text().set_index("figure").iloc[:, -1][["Expected margin", "Orders on time"]].tolist()
    assert in_table == [paired.key_figures[3].value, paired.key_figures[1].value]
    assert verdict(plan) == "The plan is expected to earn about {} and to serve {} of orders on time.".format(*in_table)


def test_the_padding_that_is_told_is_what_the_lots_total():
    """Week 1's lot must grow by a third, and week 2's is fixed."""
    fixed = [{"product": "Slate", "line": "Kiln 1", "period": "Week 2", "lot_m2": 2_000}]
    data = one_product(betas=(0.75, 0.25), order_size=750, demand=[750, 1_500], fixed_lots=fixed)
    paired = PairedComparison.of(solve(data), solve(in_one_tone(data)))
    assert paired.rival.lots["lot_m2"].tolist() == approx([1_001.25, 2_000])
    assert "lots that total 9% more" in comparison_html(paired, Stamp("Fixed"))


def test_the_report_stands_alone_needs_no_jargon_and_keeps_names_as_text(paired):
    report = comparison_html(paired, Stamp(NAME))
    assert all(figure in report for figure in ("+€5,600", "€6,000", "&lt;script&gt;x"))
    assert not re.search(r"<script|<link|src=|href=|url\(|@import|β|LHP|hedg", report)
