import pytest
from pytest import approx

from planner import InputError, read_workbook, solve, workbook_bytes
from planner.inputs.draft import Draft
from planner.plan import overrule
from planner.simulate.words import price_of_overruling
from tests.builders import edited, one_product, tiny
from tests.plan.worked import SAND, SLATE, W1, W2, W3, worked_plan


def test_resizing_a_lot_shows_its_price():
    before = solve(tiny())
    after = solve(overrule.fix_lots(tiny(), {SLATE: 1500}), start=before)
    assert after.margin == approx(5240)
    assert price_of_overruling(before, after) == "Your change cost €5,610: the margin went from €10,850 to €5,240."


def test_a_forbidden_lot_moves_to_another_period():
    plan = solve(overrule.fix_lots(one_product(demand=[0, 1000]), {("Slate", "Kiln 1", W2): 0}))
    assert plan.lots.query("lot_m2 > 0")["period"].tolist() == [W1]


def test_a_lot_that_cannot_be_made_is_refused_by_name():
    with pytest.raises(InputError, match="Kiln 1"):
        overrule.fix_lots(tiny(), {SLATE: 1_000_000})


def test_freezing_fixes_the_planned_lots_and_forbids_the_rest():
    plan = worked_plan()
    data = overrule.freeze(plan.data, plan, W2)
    assert (data.fixed_lots, data.frozen_periods) == ({SLATE: 2600}, {W1, W2})
    assert (data.fixed_lot("Sand", "Kiln 1", W2), data.fixed_lot(*SAND)) == (0, None)


def test_freezing_a_whole_plan_costs_nothing():
    plan = solve(one_product(order_size=43.2, demand=[700, 1300, 450], hours=9.7, setup_hours=0.7, min_lot=300))
    assert solve(overrule.freeze(plan.data, plan, W3)).margin == approx(plan.margin)


def test_freezing_keeps_a_decision_that_is_not_solved_yet():
    plan = worked_plan()
    assert overrule.freeze(overrule.fix_lots(plan.data, {SLATE: 0}), plan, W3).fixed_lots == {SLATE: 0, SAND: 300}


def test_thawing_releases_only_the_frozen_lots():
    plan = worked_plan()
    assert overrule.freeze(overrule.freeze(plan.data, plan, W3), plan, W1).fixed_lots == {SLATE: 2600}
    data = overrule.thaw(overrule.fix_lots(overrule.freeze(plan.data, plan, W1), {SAND: 400}))
    assert (data.fixed_lots, data.frozen_periods) == ({SAND: 400}, set())
    assert overrule.release_lots(data, [SAND]).fingerprint == plan.data.fingerprint


def test_only_a_change_of_decisions_is_put_down_to_overruling():
    pinned = overrule.fix_lots(tiny(), {SLATE: 1500})
    assert overrule.differs_only_in_decisions(tiny(), pinned)
    assert not overrule.differs_only_in_decisions(tiny(), tiny())
    assert not overrule.differs_only_in_decisions(tiny(), edited(pinned, "prices", price_per_m2=11))


@pytest.mark.parametrize("m2", [0, 2600, 2000])
def test_unfreezing_leaves_the_decisions_from_before_the_freeze(m2):
    plan = worked_plan()
    before = overrule.fix_lots(plan.data, {SLATE: m2})
    frozen = overrule.freeze(before, plan, W3)
    saved = Draft.from_json(Draft.of(frozen).to_json()).require()
    for data in (frozen, saved, read_workbook(workbook_bytes(frozen)), overrule.freeze(frozen, plan, W1)):
        assert overrule.thaw(data).fixed_lots == {SLATE: m2}
    assert overrule.thaw(frozen).fingerprint == before.fingerprint


def test_a_lot_that_is_resized_while_frozen_is_the_planners_own():
    plan = worked_plan()
    resized = overrule.fix_lots(overrule.freeze(plan.data, plan, W3), {SAND: 400})
    assert overrule.thaw(resized).fixed_lots == {SAND: 400}


def test_a_decision_keeps_the_fixed_lots_that_are_dated_after_the_periods():
    later = {"product": "Slate", "line": "Kiln 1", "period": "2027-06-07", "lot_m2": 700}
    data = one_product(periods=[{"period": W1, "start": "2027-02-01"}], fixed_lots=[later])
    assert overrule.thaw(overrule.fix_lots(data, {SLATE: 900})).tables["fixed_lots"]["lot_m2"].tolist() == [700, 900]
