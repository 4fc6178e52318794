import io
import json
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from pytest import approx

from planner.cli import main
from planner.data.problems import InputError
from planner.examples.sample import sample
from planner.inputs.workbook.write import workbook_bytes
from planner.paths import shipped
from planner.search.solve import solve
from planner.tasks.promising import report
from planner.tasks.promising.allocation import promise
from planner.tasks.promising.book import read_order_book
from tests.builders import changed, one_product, tiny


@cache
def plan():
    """150 and 100 m² in stock, and a lot that splits into 1,000, 600 and 400 m² in Week 2."""
    stock = {"product": "Slate", "warehouse": "Central"}
    lot = {"product": "Slate", "line": "Kiln 1"}
    data = one_product(
        demand=[0, 1000, 0],
        opening_stock=[{**stock, "sub_lot": "A5", "stock_m2": 150}, {**stock, "sub_lot": "B5", "stock_m2": 100}],
        fixed_lots=[{**lot, "period": f"Week {t}", "lot_m2": m2} for t, m2 in enumerate((0, 2000, 0), start=1)],
    )
    return solve(data)


def book(*orders):
    return [{"product": "Slate", "m2": m2, "period": f"Week {week}"} for m2, week in orders]


def test_each_order_gets_one_sub_lot_in_stock_or_planned():
    allocation = promise(plan(), book((120, 1), (550, 3)))
    assert allocation.orders[["order", "status", "promised_period", "sub_lot"]].to_numpy().tolist() == [
        ["Order 1", "on time", "Week 1", "Central / A5"],
        ["Order 2", "on time", "Week 3", "Kiln 1 / Week 2 / sub-lot 2"],
    ]
    assert allocation.sub_lots["left_m2"].tolist() == approx([30, 100, 1000, 50, 400])
    assert report.largest_left(allocation).loc["Slate"].tolist() == approx([100, 1000, 1000])


def test_no_order_mixes_sub_lots_and_gets_the_earliest_period_and_the_largest_quantity_instead():
    allocation = promise(plan(), book((200, 1), (1200, 1)))
    assert report.answer(allocation, 0) == (
        "Late: the earliest for 200 m² of Slate is Week 2, from Kiln 1 / Week 2 / sub-lot 3. "
        "By Week 1 the most in one tone is 150 m², from Central / A5."
    )
    assert report.answer(allocation, 1) == (
        "No: no sub-lot of this plan has 1,200 m² of Slate free. By Week 1 the most in one tone is 150 m², "
        "from Central / A5. In Week 2 there is 1,000 m², from Kiln 1 / Week 2 / sub-lot 1."
    )


def test_no_m2_is_promised_twice_even_to_late_orders():
    allocation = promise(plan(), book((900, 1), (900, 1), (130, 1)))
    assert allocation.orders["status"].tolist() == ["late", "not served", "on time"]
    assert allocation.orders["offer_m2"].tolist()[:2] == approx([100, 100])


def test_the_book_is_allocated_as_a_whole():
    first_come = promise(plan(), book((950, 2), (500, 2), (500, 2)))
    whole = promise(plan(), book((950, 2), (500, 2), (500, 2), (500, 2)))
    assert whole.orders["status"].tolist() == ["not served", "on time", "on time", "on time"]
    assert first_come.orders["status"][0] == "on time"
    assert report.verdict(whole).endswith("1 not at all. There is no way to have more on time.")


def test_an_allocation_that_is_not_proved_best_says_so_and_can_be_taken_further():
    orders = book((700, 2), (700, 2), (600, 2))
    hasty = promise(plan(), orders, time_limit=0)
    assert (hasty.count("on time"), hasty.bound, hasty.proved) == (2, 3, False)
    assert "may do better: up to 1 more" in report.verdict(hasty)
    proved = promise(plan(), orders, time_limit=60, start=hasty)
    assert (proved.count("on time"), proved.bound, proved.proved) == (2, 2, True)
    assert promise(plan(), orders, time_limit=0, start=proved).proved
    assert promise(plan(), book((700, 2), (300, 2), (600, 2)), start=proved).count("on time") == 3


def test_a_classic_plan_offers_only_what_its_tones_will_allow():
    allocation = promise(solve(tiny(), model="classic"), book((600, 1), (600, 1)))
    assert allocation.sub_lots["m2"].tolist() == approx([750, 450, 300])
    assert allocation.count("on time") == 1


def test_a_reserve_is_not_promised():
    careful = replace(plan(), settings=replace(plan().settings, usable_share=0.9))
    assert promise(careful, []).sub_lots["left_m2"].tolist() == approx([150, 100, 900, 540, 360])


def test_a_plan_with_nothing_to_offer_serves_nothing():
    empty = solve(changed(one_product(), periods=[{"period": "Week 1", "frozen": "yes"}]))
    assert report.answer(promise(empty, book((10, 1))), 0).endswith("By Week 1 nothing of it is free.")


def test_every_fault_of_a_book_is_told_at_once():
    csv = b"product,m2,period\nSlte,100,Week 1\nSlate,0,Week 1\nSlate,100,Week 9\n"
    with pytest.raises(InputError, match="did you mean 'Slate'") as refused:
        read_order_book(csv, plan().data)
    assert [(each.row, each.column) for each in refused.value.problems] == [(2, "product"), (3, "m2"), (4, "due")]


def test_an_order_in_two_rows_gets_a_warning():
    csv = "Pedido;Producto;Cantidad;Semana\n007;slate;12,5;week 1\n007;Slate;40;Week 2\n"
    orders, (warning, *_) = read_order_book(csv.encode(), plan().data)
    assert orders[["order", "m2"]].to_numpy().tolist() == [["007", 12.5], ["007 (2)", 40]]
    assert (warning.row, "another tone" in warning.message) == (3, True)


def test_orders_without_numbers_are_not_taken_for_listed_ones():
    data = changed(plan().data, orders=[{"order": "Order 1", "product": "Slate", "m2": 5, "due": "Week 1"}])
    orders, _ = read_order_book(b"product,m2,period\nSlate,100,Week 2\n", data)
    assert orders[["order", "due", "period"]].to_numpy().tolist() == [["Order 2", "Week 2", "Week 2"]]


def test_the_excel_file_keeps_text_as_text_and_reads_back_as_the_same_book():
    allocation = promise(plan(), [{**order, "customer": "=1+1"} for order in book((120, 1), (200, 1))])
    content = report.allocation_excel(allocation)
    sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, engine="calamine")
    assert sheets["order_book"]["status"].tolist() == ["on time", "late"]
    assert sheets["sub_lots"]["left_m2"].tolist() == approx([30, 100, 1000, 600, 200])
    again, _ = read_order_book(content, plan().data)
    assert again["customer"].tolist() == ["=1+1", "=1+1"]
    pd.testing.assert_frame_equal(promise(plan(), again).orders, allocation.orders)
    in_words, _ = read_order_book(report.allocation_excel(allocation, in_words=True), plan().data)
    pd.testing.assert_frame_equal(in_words, again)


def test_the_example_fits_the_sample():
    orders, remarks = read_order_book(shipped("sample_data") / "records" / "order_book.csv", sample())
    (too_large,) = remarks
    assert set(orders["product"]) == set(sample().products)
    assert too_large.message.startswith("order SO-4339 needs 12,177 m²") and "no lot can hold it" in too_large.message


def test_the_command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.xlsx").write_bytes(workbook_bytes(tiny()))
    (tmp_path / "orders.csv").write_text("product,m2,period\nSlate,700,Week 1\nSlate,700,Week 1\n")
    typed = ["--order", "Slate", "599,5", "Week 1"]

    assert main(["promise", "tiny.xlsx", "orders.csv", *typed, "--json", "--out", "out.xlsx"]) == 0
    result = json.loads(capfd.readouterr().out)
    assert [result[key] for key in ("on_time", "late", "not_served", "bound", "proved")] == [2, 0, 1, 2, True]
    assert [order["offer_m2"] for order in result["orders"]] == [None, approx(400), None]
    assert len(pd.read_excel("out.xlsx", engine="calamine")) == 3

    assert main(["promise", "tiny.xlsx", *typed]) == 0
    assert "Yes: 599.5 m² of Slate in Week 1, from Kiln 1 / Week 1 / sub-lot 2." in capfd.readouterr().out
    assert main(["promise", "tiny.xlsx", "--order", "Slate", "2000", "Week 1"]) == 0
    assert "Week 1 grows from 2,000 m² to 4,000 m²" in capfd.readouterr().out
    assert main(["promise", "tiny.xlsx", "orders.csv", "--what-it-takes", "--json"]) == 0
    (remedy,) = json.loads(capfd.readouterr().out)["what_it_takes"]
    assert (remedy["order"], remedy["obstacle"], remedy["change"]["lots"][0]["line"]) == ("Order 2", None, "Kiln 1")
    assert main(["promise", "tiny.xlsx"]) == 2
    assert main(["promise", "tiny.xlsx", "orders.csv", "--order", "Slte", "1", "Week 1"]) == 2
    assert "did you mean 'Slate'" in capfd.readouterr().err
