import io
import json
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from planner.data.adjust import Scope
from planner.data.problems import InputError, NoPlanError
from planner.search.solve import solve
from planner.simulate.expected import expected
from planner.tasks.studies import sweep as sweep_module
from planner.tasks.studies.axes import Point
from planner.tasks.studies.sweep import sweep
from planner.tasks.studies.sweep_result import Difference, Solved
from tests.builders import changed, demand_rows, edited, tiny

EXACTLY = {"workers": 1, "gap": 0, "time_limit": 60}


def margins(result, plan="lhp"):
    return result.table.loc[result.table["plan"] == plan, "margin"].tolist()


def two_products():
    """Slate as in `tiny`, and Sand, whose small orders fit its sub-lots whatever happens."""
    data = tiny()
    routings = data.tables["routings"]
    return changed(
        data,
        products=[{"product": "Slate", "family": "Floor"}, {"product": "Sand", "family": "Wall"}],
        routings=pd.concat([routings, routings.assign(product="Sand", beta_1=1, beta_2=0, beta_3=0)]),
        demand=pd.concat([data.tables["demand"], pd.DataFrame(demand_rows([500], product="Sand"))]),
    )


@pytest.fixture
def solves(monkeypatch):
    """The main share and the start of every tone-aware solve."""
    calls = []

    def spy(data, settings, **options):
        if "start" in options:
            calls.append((data.routings["Slate", "Kiln 1"].shares[0], options["start"]))
        return solve(data, settings, **options)

    monkeypatch.setattr(sweep_module, "solve", spy)
    return calls


def test_a_larger_main_share_needs_a_smaller_lot():
    result = sweep(tiny(), vary="main_share", values=[1.0, 0.5, 0.75], **EXACTLY)
    assert [point.lhp.lots["lot_m2"].sum() for point in result.done.values()] == approx([2_000, 1_600, 1_500])
    assert margins(result)[::2] == approx([10_850, 11_900])
    assert margins(result, "classic_replayed")[::2] == approx([5_240, 11_900])
    assert result.promise["margin"] == approx(11_900)
    assert result.done[Point(0.75)].lhp.data.routings["Slate", "Kiln 1"].shares == approx((0.75, 0.15, 0.1))


def test_equal_sub_lots():
    result = sweep(tiny(), vary="sub_lots", values=[1, 2, 3], **EXACTLY)
    assert [point.lhp.lots["lot_m2"].sum() for point in result.done.values()] == approx([1_500, 1_600, 1_800])


def test_order_sizes_of_one_class_change_and_demand_does_not():
    result = sweep(tiny(), vary="order_size", values=[0.25], scope=Scope(order_class="project"), **EXACTLY)
    data = result.done[Point(0.25)].lhp.data
    assert (data.order_size("Slate", "project"), data.order_size("Slate", "retail")) == (150, 100)
    assert data.demand == tiny().demand
    assert margins(result) == approx([11_900])


def test_beta_against_order_size():
    result = sweep(tiny(), vary="main_share", values=[0.5, 1], order_sizes=[0.25, 1], **EXACTLY)
    found = {point: solved.lhp.margin for point, solved in result.done.items()}
    assert found == approx({(0.5, 0.25): 11_900, (1, 0.25): 11_900, (0.5, 1): 10_850, (1, 1): 11_900})
    assert result.grid.label(Point(0.5, 0.25)) == "50%, orders × 0.25"


def test_five_more_points_are_worth_the_smaller_lot_and_only_on_the_product_that_needs_them():
    data = two_products()
    data = edited(data, "routings", beta_1=[0.6, 1], beta_2=[0.2, 0], beta_3=[0.2, 0])
    result = sweep(data, values=[0, 0.05], **EXACTLY)
    saved_m2 = 1_200 / 0.6 - 1_200 / 0.65
    assert (result.worth.least, result.worth.found, result.worth.most) == approx([2.1 * saved_m2] * 3, abs=0.01)
    by_product = result.worth_by_product.set_index("product")["worth"].to_dict()
    assert by_product == approx({"Slate": 2.1 * saved_m2, "Sand": 0}, abs=0.01)
    assert result.verdict.answer == "Five more points of main tone are worth about €320 over 1 week."
    assert "change the margin by +€323. Both plans are proved" in result.verdict.notes[-1]
    assert not result.expected.table["is_estimate"].any()
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["five_more_points"]["found"] == result.worth.found
    sheets = pd.read_excel(io.BytesIO(result.to_excel()), sheet_name=None, engine="openpyxl")
    assert sheets["Points"]["Margin (€)"].tolist() == approx([expected(p.lhp).margin for p in result.done.values()])
    assert sheets["Points on paper"]["Margin (€)"].tolist() == approx(result.table["margin"].tolist())
    assert sheets["Five more points"]["Product"].tolist() == ["Slate", "Sand"]


def test_a_scope_leaves_the_other_products_alone():
    result = sweep(two_products(), vary="sub_lots", values=[4], scope=Scope(family="Wall"), **EXACTLY)
    routings = result.done[Point(4)].lhp.data.routings
    assert [routing.shares for routing in routings.values()] == [approx((0.5, 0.3, 0.2)), approx((0.25,) * 4)]


def test_no_point_is_solved_twice(solves):
    first = sweep(tiny(), values=[0, 0.5, 0.6], **EXACTLY)
    assert sorted(share for share, _ in solves) == [0.5, 1]  # Both of the larger steps end at 100%.
    solves.clear()
    second = sweep(tiny(), vary="main_share", values=[0.5, 0.8, 1], earlier=first, **EXACTLY)
    assert [share for share, _ in solves] == [0.8]
    assert second.classic is first.classic
    assert len(second.done) == 3


@pytest.mark.parametrize(
    ("data", "changes"),
    [(edited(tiny(), "prices", price_per_m2=11), {}), (tiny(), {"setups": "paper"})],
)
def test_points_of_other_data_or_rules_are_not_reused(solves, data, changes):
    first = sweep(tiny(), values=[0], **EXACTLY)
    sweep(data, values=[0], earlier=first, **{**EXACTLY, **changes})
    assert len(solves) == 2


def test_more_time_goes_on_from_the_earlier_plan(solves):
    first = sweep(tiny(), values=[0], **EXACTLY)
    sweep(tiny(), values=[0], earlier=first, **{**EXACTLY, "time_limit": 61})
    assert [start for _, start in solves] == [first.done[Point(0)].classic_replayed, first.done[Point(0)].lhp]


def test_a_worth_inside_the_gap_is_given_with_its_limits():
    result = sweep(tiny(), values=[0, 0.05], **EXACTLY)
    loose = [Solved(replace(point.lhp, bound=11_900), point.classic_replayed) for point in result.done.values()]
    assert "lies between −€1,432 and +€1,050" in result.adding(loose).verdict.notes[-1]


def test_a_search_that_never_left_the_classic_lots_is_not_given_as_the_answer():
    result = sweep(tiny(), values=[0, 0.05], **EXACTLY)
    assert result.verdict.answer.startswith("Five more points")
    replayed = result.done[Point(0)].classic_replayed
    answer = result.adding([Solved(replace(replayed, bound=None), replayed)]).verdict.answer
    assert answer.startswith("The time was too short to trust these figures: at 1 of 2 points")


def test_a_point_that_ends_below_the_classic_lots_is_solved_again_from_them(monkeypatch):
    def idle_from_a_neighbour(data, settings, start=None, **options):
        if start and not start.replayed:
            return solve(edited(data, "lines", capacity_hours=0), settings)
        return solve(data, settings, start=start, **options)

    monkeypatch.setattr(sweep_module, "solve", idle_from_a_neighbour)
    events = []
    result = sweep(tiny(), vary="main_share", values=[0.5, 1], on_progress=events.append, **EXACTLY)
    assert margins(result) == approx([10_850, 11_900])
    assert margins(events[0].adding(events[1:])) == margins(result)


def test_a_stopped_sweep_keeps_its_points():
    events = []
    result = sweep(tiny(), on_progress=events.append, should_stop=lambda: len(events) > 2, **EXACTLY)
    assert list(result.done) == [Point(0), Point(0.05)]
    assert "No plan yet for 5 of 7 points" in result.verdict.answer


def test_a_point_without_a_plan_does_not_end_the_sweep(monkeypatch):
    def none_at_today(data, settings, **options):
        if "start" in options and data.fingerprint == tiny().fingerprint:
            raise NoPlanError("No plan.")
        return solve(data, settings, **options)

    monkeypatch.setattr(sweep_module, "solve", none_at_today)
    result = sweep(tiny(), values=[0, 0.05], **EXACTLY)
    assert list(result.done) == [Point(0.05)]
    assert result.worth is None


def test_a_point_goes_on_until_it_has_a_plan():
    assert len(sweep(tiny(), values=[0], workers=1, time_limit=0.01).done) == 1


def test_a_difference_inside_the_bands_is_not_claimed():
    before = solve(tiny())
    after = replace(before, money=replace(before.money, revenue=15_100), bound=11_000)
    loose = Difference.between(replace(before, bound=11_000), after)
    assert "lies between −€50 and +€150" in str(loose)
    assert Difference.between(replace(before, bound=10_900), after).least == approx(50)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": "price"}, "Cannot vary 'price'"),
        ({"values": []}, "0 points"),
        ({"vary": "main_share", "values": [70]}, "at most 100%"),
        ({"vary": "sub_lots", "values": [2.5]}, "whole numbers"),
        ({"vary": "order_size", "values": [float("nan")]}, "factors"),
        ({"vary": "order_size", "order_sizes": [2]}, "against themselves"),
        ({"scope": Scope(product="Slte")}, "no product 'Slte'"),
        ({"scope": Scope(order_class="retail")}, "not to order classes"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        sweep(tiny(), **options)
