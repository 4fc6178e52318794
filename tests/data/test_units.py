"""Quantities in pieces, and speeds by the day or the week."""

import pytest

from planner.inputs.draft import Draft
from tests.builders import edited
from tests.data.dated import WEEKS
from tests.workbook.files import said


def ordering(quantity, **packing):
    order = {"order": "1", "product": "Slate", "m2": quantity, "due": "Week 1"}
    return Draft.of(edited(WEEKS, "products", **packing)).with_tables(orders=[order])


def at_speed(speed):
    return Draft.of(WEEKS).with_tables(routings=WEEKS.tables["routings"].assign(m2_per_hour=speed))


@pytest.mark.parametrize("unit", ["pieces", "PCS", "piezas", "pzas.", "pezzi", "pz", "peças", "pçs"])
def test_pieces_become_m2(unit):
    assert ordering(f"100 {unit}", m2_per_piece=0.36).data.orders["1", "Slate"].m2 == 36


@pytest.mark.parametrize(
    ("quantity", "packing", "m2"),
    [
        ("100 pcs", {"m2_per_box": 1.44, "pieces_per_box": 4}, 36),
        ("100 pcs", {"m2_per_box": 1.44, "pieces_per_box": 4, "m2_per_piece": 0.35}, 35),
        ("100 boxes", {"m2_per_piece": 0.36, "pieces_per_box": 4}, 144),
        ("100 mq", {}, 100),
    ],
)
def test_the_packing_that_is_given_yields_the_rest(quantity, packing, m2):
    assert ordering(quantity, **packing).data.orders["1", "Slate"].m2 == m2


def test_pieces_wait_for_the_size_of_a_piece():
    draft = ordering("100 pz", m2_per_box=1.44)
    assert "'100 pieces' cannot be turned into m²; give the product its m2_per_piece" in said(draft)[0]
    products = draft.tables["products"].assign(pieces_per_box=4)
    assert draft.with_tables(products=products).data.orders["1", "Slate"].m2 == 36


@pytest.mark.parametrize("unit", ["units", "uds", "UN", "unidades", "EA"])
def test_units_may_be_boxes_or_pieces(unit):
    (error,) = said(ordering(f"100 {unit}", m2_per_box=1.44, pieces_per_box=4))
    assert f"may count boxes or single tiles; write boxes or pieces for '{unit}'" in error


@pytest.mark.parametrize(
    "speed", ["4200 per day", "4200 m²/day", "4.200,0 m2/día", "4200 mq al giorno", "29400 per week", "175 mq/ora"]
)
def test_a_speed_by_the_day_or_week_is_over_all_its_hours(speed):
    draft = at_speed(speed)
    assert set(draft.tables["routings"]["m2_per_hour"]) == {175}
    assert sum("was read as 175 m²/h" in note for note in said(draft, "note")) == ("ora" not in speed)


def test_an_ambiguous_speed_is_told_in_its_own_unit():
    assert "write 4200 or 4.2." in said(at_speed("4.200 per day"))[0]
    assert "is not a number" in said(at_speed("4200 per shift"))[0]
