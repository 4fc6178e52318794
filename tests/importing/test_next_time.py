import datetime as dt
import shutil
from pathlib import Path

import pytest

from planner.cli import main
from planner.data.problems import InputError
from planner.examples.sample import sample_named
from planner.inputs.draft import Draft
from planner.inputs.importing.corrections import with_column_named, with_table_named
from planner.inputs.workbook import remembered
from planner.inputs.workbook.read import read_onto, read_workbook
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import edited
from tests.importing.exports import MONEY, assumed, exports, imported, proposed
from tests.workbook.files import named, xlsx

LAGER = [["Artikelnummer", "Farbton", "Kartons", "Regal"], ["0101", "A", 100, 7]]


def corrected():
    found = with_table_named(proposed(exports(Stock=None, Lager=LAGER), **MONEY), "lager", "opening_stock")
    told = {"Artikelnummer": "product", "Farbton": "tone", "Kartons": "stock_m2 (boxes)", "Regal": "ignore"}
    for header, column in told.items():
        found = with_column_named(found, "Lager", header, column)
    return found


def stock(data):
    return {label: m2 for (_, label), m2 in data.opening_stock["0101"].items()}


def test_a_sheet_in_unknown_words_is_a_warning_until_it_is_mapped():
    assert "'Lager'" in assumed(imported(exports(Stock=None, Lager=LAGER)))
    data = corrected().require().require()
    assert stock(data) == {"A": 144}
    assert "Lager" not in assumed(data)
    assert "Regal" not in assumed(data)


def test_the_same_exports_go_in_at_once_with_the_answers_of_last_time():
    corrected().remember()
    moved = [["Kartons", "Artikelnummer", "Farbton", "Regal"], [50, "0101", "B", 7]]
    data = proposed(exports(Stock=None, Lager=moved, Forecast=[["Code", "Mar 2027"], ["0101", 1]])).require().require()
    assert stock(data) == {"B": 72}
    assert data.price("0101", "Warehouse", "all orders").price_per_m2 == 12


@pytest.mark.parametrize("name", ["Lager 2027-02-08.csv", "download.csv"])
def test_mondays_file_is_read_as_it_was_mapped(name):
    found = corrected()
    found.remember()
    file = named(name, b"Artikelnummer;Farbton;Kartons;Regal\n0101;C;10;1\n")
    assert stock(read_onto(found.require(), "opening_stock", file).require()) == {"C": pytest.approx(14.4)}


def test_a_mapping_is_not_forced_on_a_file_whose_title_says_otherwise():
    rows = b"item,qty,week\n0101,5,Week 6\n"
    present = Draft.of(imported(exports()))
    with_table_named(proposed([named("export.csv", rows)], present), "export", "orders").remember()
    assert list(proposed([named("export (2).csv", rows)], present).grids) == ["orders"]
    assert list(proposed([named("forecast.csv", rows)], present).grids) == ["demand"]


def test_a_new_article_list_keeps_what_the_planner_entered_and_routes_new_articles():
    present = edited(imported(exports()), "products", loss_ratio=[0.04, 0.06])
    present = edited(present, "lines", capacity_hours=[100, 90])
    articles = [*exports()["Articles"], ["0303", "Elm", "60x60", 1.44]]
    found = proposed(
        exports(Articles=articles, Kilns=[["Kiln", "m2 per day"], ["K2", 4800], ["K1", 2400]]), Draft.of(present)
    )
    assert (found.is_whole, found.result.questions) == (False, [])
    data = found.require().require()
    assert dict(data.first_quality) == {"0101": 0.96, "0202": 0.94, "0303": 1}
    assert (data.lines["K2"].capacity_hours, data.routings["0303", "K2"].m2_per_hour) == (90, 200)
    assert data.periods == present.periods


def test_articles_that_are_all_new_start_new_data():
    other = exports(Articles=[["Code"], ["9"]], Stock=None, Orders=None, Forecast=[["Code", "Week 1"], ["9", 1]])
    assert imported(other, Draft.of(imported(exports()))).periods == ("Week 1",)


def test_remembered_imports_of_format_1_still_open():
    remembered.path().parent.mkdir()
    shutil.copy(Path(__file__).parent / "imports_1.json", remembered.path())
    assert stock(proposed(exports(Stock=None, Lager=LAGER)).require().require()) == {"A": 144}


def test_damaged_remembered_imports_name_the_file_to_delete():
    remembered.path().parent.mkdir()
    remembered.path().write_text("{")
    with pytest.raises(InputError, match=r"imports\.json cannot be read; delete that file"):
        proposed(exports())
    assert len(sample_named.__wrapped__("sample").products) == 12


def test_the_command_asks_once_and_then_every_command_reads_the_exports(tmp_path, capsys):
    files, book = tmp_path / "exports.xlsx", tmp_path / "book.xlsx"
    files.write_bytes(xlsx(exports(Stock=None, Lager=LAGER)).getvalue())
    assert main(["check", str(files)]) == 2
    assert "with the command `import`, as --price" in capsys.readouterr().err

    told = ["--sheet", "Lager", "opening_stock", "--column", "Lager", "Artikelnummer", "product"]
    told += ["--column", "Lager", "Farbton", "tone", "--column", "Lager", "Kartons", "stock_m2 (boxes)"]
    assert main(["import", str(files), "--out", str(book), "--price", "12", "--cost", "5", *told]) == 0
    assert "Kartons → stock_m2 (boxes)" in capsys.readouterr().out
    assert stock(read_workbook(book)) == {"A": 144}
    assert main(["check", str(files)]) == 0
    assert "Every product sells at €12.00" in capsys.readouterr().out


def test_the_command_keeps_promises_and_fixed_lots_of_the_workbook_it_updates(tmp_path, capsys):
    present = Draft.of(edited(imported(exports()), "orders", promised="yes"))
    present = present.with_tables(fixed_lots=[{"product": "0101", "line": "K1", "period": "Week 5", "lot_m2": 900}])
    book, orders, out = (tmp_path / name for name in ("book.xlsx", "orders.csv", "next.xlsx"))
    book.write_bytes(workbook_bytes(present))
    orders.write_text(f"Order,Code,m2,Due date\n8,0101,50,{dt.date(2027, 2, 2)}\n")
    assert main(["import", str(orders), "--onto", str(book), "--out", str(out)]) == 0
    assert "Kept: the 1 promised order" in capsys.readouterr().out
    data = read_workbook(out)
    assert [(order.order, order.promised) for order in data.orders.values()] == [("8", False), ("7", True)]
    assert data.fixed_lots == {("0101", "K1", "Week 5"): 900}


def test_a_forecast_by_month_can_be_said_to_be_in_boxes():
    with_column_named(proposed(exports(), **MONEY), "Forecast", "Feb 2027", "demand_m2 (boxes)").remember()
    told = imported(exports(Forecast=[["Code", "Mar 2027"], ["0202", 100]]))
    titled = imported(exports(Forecast=None, **{"Previsión en cajas": [["SKU", "Mar 2027"], ["0202", 100]]}))
    assert told.tables["demand"]["demand_m2"].tolist() == titled.tables["demand"]["demand_m2"].tolist() == [120]


def test_what_was_once_left_out_under_its_own_name_is_a_warning_ever_after():
    sheets = exports(Orders=None, orders=[["product", "m2", "due"], ["0101", 5, "2027-02-02"]])
    sheets["Articles"] = [["product", "loss_ratio"], ["0101", 0.1], ["0202", 0.1]]
    found = with_table_named(proposed(sheets, **MONEY), "orders", "ignore")
    with_column_named(found, "Articles", "loss_ratio", "ignore").remember()
    assert "'orders' was ignored, as in an earlier import" in (told := assumed(imported(sheets)))
    assert "'loss_ratio' was ignored, as in an earlier import" in told
