import io
import json
from dataclasses import asdict, replace

import openpyxl
import pandas as pd
import pytest

from planner.data.problems import InputError
from planner.inputs.draft import from_tables
from planner.plan.breaches import find_breaches
from planner.plan.plan import COLUMNS
from planner.plan.stored import plan_from_dict, plan_to_dict
from planner.search.solve import solve
from planner.tasks.explain.attention import needing_attention
from planner.tasks.explain.export import plan_excel
from planner.tasks.explain.result import plan_json
from tests.builders import edited, one_product, short_of_hours, tiny
from tests.plan.worked import SLATE, worked_plan

PLAN = worked_plan()


def compromise():
    data = edited(PLAN.data, "order_classes", max_backorder_warehouse=0.5)
    return replace(PLAN, data=data, breaches=find_breaches(data, PLAN.tables), breaches_proved=True)


def test_excel_has_every_table_and_the_same_money():
    sheets = pd.read_excel(io.BytesIO(plan_excel(PLAN)), sheet_name=None, engine="openpyxl")
    for name, table in PLAN.tables.items():
        assert len(sheets[name]) == len(table)
        assert set(COLUMNS[name]) <= set(sheets[name])
    summary = dict(sheets["summary"].iloc[:, :2].to_numpy().tolist())
    assert summary.items() >= {**asdict(PLAN.money), "margin": 13_956, "share on time": 0.75}.items()
    assert sheets["late_demand"]["product"].tolist() == ["Sand"]


def test_a_name_that_looks_like_a_formula_stays_text():
    def renamed(tables):
        return {name: table.replace("Sand", "=1+1") for name, table in tables.items()}

    plan = replace(PLAN, data=from_tables(renamed(PLAN.data.tables)), **renamed(PLAN.tables))
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(plan_excel(plan))) for row in sheet for cell in row]
    assert "=1+1" in [cell.value for cell in cells]
    assert "f" not in [cell.data_type for cell in cells]


def test_json():
    result = json.loads(json.dumps(plan_json(compromise())))
    assert (result["status"], result["margin"], result["bound"]) == ("compromise", 13_956, 14_500)
    assert result["lots"][0]["sub_lots"][0] == {"m2": 1040, "orders": {"project": 1, "retail": 4}, "remnant_m2": 40}
    assert result["opening_stock"] == [
        {
            "product": "Slate",
            "warehouse": "Central",
            "sub_lot": "A",
            "m2": 130,
            "orders": {"retail": 1},
            "remnant_m2": 30,
        }
    ]
    assert result["breaches"][0].items() >= {"rule": "backorder_limit", "product": "Sand", "amount": 150}.items()


def test_a_stored_plan_comes_back_whole():
    plan = replace(compromise(), replayed=True, splits={SLATE: (0.5, 0.3, 0.2)}, bound=None)
    again = plan_from_dict(json.loads(json.dumps(plan_to_dict(plan))), plan.data)
    for name, value in vars(plan).items():
        if name in COLUMNS:
            pd.testing.assert_frame_equal(getattr(again, name), value)
        else:
            assert getattr(again, name) == value


@pytest.mark.parametrize("damage", [{"money": dict.fromkeys(asdict(PLAN.money), 0)}, {"tables": {}}, {"format": 2}])
def test_a_damaged_or_newer_plan_is_refused(damage):
    with pytest.raises(InputError, match=r"damaged|newer"):
        plan_from_dict(plan_to_dict(PLAN) | damage, PLAN.data)


def test_in_words_no_sheet_or_heading_is_a_name_from_the_code():
    book = openpyxl.load_workbook(io.BytesIO(plan_excel(solve(tiny(), spread=0.03, hedge=False), in_words=True)))
    assert [cell.value for cell in book["Lots"][1]] == ["Product", "Line", "Period", "Lot (m²)", "Setup"]
    assert [word for sheet in book for word in (sheet.title, *next(sheet.values)) if "_" in str(word)] == []


def test_the_products_that_need_attention_are_those_that_miss_a_rule_or_come_late():
    assert needing_attention(solve(tiny())) == {}
    assert needing_attention(solve(short_of_hours())) == {"Slate": "misses a rule"}
    assert needing_attention(solve(one_product(betas=(1,), demand=1000, hours=6))) == {"Slate": "400 m² late"}
