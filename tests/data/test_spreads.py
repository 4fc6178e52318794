import io

import pytest

from planner import InputError, Scope, read_workbook
from planner.data import adjust
from planner.inputs.draft import Draft
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import carry_over, edited, tiny


def test_a_blank_spread_is_none():
    assert not tiny().has_spread
    assert edited(tiny(), "routings", beta_spread=0).fingerprint == tiny().fingerprint


def test_spreads_are_read_back_and_beta_spread_is_no_sub_lot():
    data = edited(edited(tiny(), "routings", beta_spread="5%"), "order_classes", size_spread=[0.3, None])
    again = read_workbook(io.BytesIO(workbook_bytes(data)))
    routing = again.routings["Slate", "Kiln 1"]
    assert (routing.beta_spread, routing.shares) == (0.05, (0.5, 0.3, 0.2))
    assert [again.size_spread(name) for name in again.order_classes] == [0.3, 0]


def test_five_for_five_points_is_refused_with_its_cure():
    with pytest.raises(InputError, match=r"beta_spread.*write 5% or 0\.05"):
        edited(tiny(), "routings", beta_spread=5)


def test_a_spread_that_the_main_share_cannot_have_is_a_warning():
    (warning,) = Draft.of(edited(tiny(), "routings", beta_spread=0.6)).problems
    assert (warning.column, "give less than 50%" in warning.message) == ("beta_spread", True)


def test_a_spread_is_set_in_scope_and_outlasts_a_new_beta():
    data = adjust.set_shares(adjust.set_spread(carry_over(), 0.04, Scope(product="Sand")), (0.6, 0.4))
    assert [routing.beta_spread for routing in data.routings.values()] == [0, 0.04, 0]
