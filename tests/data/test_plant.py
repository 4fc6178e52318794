from planner.plant.line import Carried, Setups, lines_of
from planner.plant.routes import Network
from tests.builders import carry_over, changed, edited, one_product, tiny


def with_a_shop():
    """Central reaches the shop by either centre, and Annex by the dear one, for retail orders only."""
    kinds = {"Central": "warehouse", "Annex": "warehouse", "Near": "centre", "Far": "centre", "Shop": "shop"}
    lanes = [("North", "Central", 1), ("North", "Annex", 0), ("Central", "Far", 2), ("Central", "Near", 1)]
    lanes += [("Far", "Shop", 4), ("Near", "Shop", 3)]
    rows = [
        {"origin": origin, "destination": to, "order_class": "*", "cost_per_m2": cost} for origin, to, cost in lanes
    ]
    rows.append({"origin": "Annex", "destination": "Far", "order_class": "retail", "cost_per_m2": 0.5})
    locations = [{"location": name, "kind": kind} for name, kind in kinds.items()]
    return Network(changed(tiny(), locations=locations, lanes=rows))


def kiln(data):
    return lines_of(data)["Kiln 1"]


def test_each_warehouse_has_its_cheapest_route_for_the_class():
    network = with_a_shop()
    by_near = {"Central": (("Central", "Near", "Shop"), 4)}
    assert network.outbound("Slate", "Shop", "project") == by_near
    assert network.outbound("Slate", "Shop", "retail") == by_near | {"Annex": (("Annex", "Far", "Shop"), 4.5)}
    assert [network.from_plants("Slate", "Shop", k) for k in ("retail", "project")] == [{"North": 4.5}, {"North": 5}]
    assert len(network.conceivable_stops("Shop")) == 2 * 2 + 2  # Through either centre, or directly.


def test_a_line_starts_from_its_opening_product_only_if_it_keeps_setups():
    data = one_product(setup_hours=2, family_setups=[{"setup_hours": 5, "setup_cost": 700}])
    slate, opened = kiln(data).setups_for(["Slate"]), edited(data, "lines", opening_product="Slate")
    assert kiln(data).changeover(kiln(data).carriable(None), slate) == (7, 800)
    assert kiln(data).changeover(kiln(data).carriable(Setups([], ["Floor"])), slate) == (2, 100)
    assert kiln(data).changeover(kiln(opened).carriable(None), slate) == (0, 0)
    assert kiln(edited(opened, "lines", keeps_setup="no")).carriable(slate) == Setups()


def test_what_is_carried_in_and_out_runs_alone():
    data, slate = carry_over(), Carried("Slate", "Floor")
    alone, with_sand = kiln(data).setups_for(["Slate"]), kiln(data).setups_for(["Slate", "Sand"])
    assert kiln(data).is_runnable(slate, alone, slate, ["Floor"])
    assert kiln(data).is_runnable(slate, with_sand, Carried("Sand", "Floor"), [])
    assert not kiln(data).is_runnable(slate, with_sand, slate, [])
    assert not kiln(data).is_runnable(slate, Setups(["Slate"], ["Floor", "Wall"]), Carried(None, "Floor"), [])
    assert not kiln(data).is_runnable(Carried("Slate", None), alone, Carried(), [])
