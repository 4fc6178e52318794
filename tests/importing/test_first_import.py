import datetime as dt
import random

import pytest
from pytest import approx

import planner
from planner.data.problems import InputError
from planner.inputs.draft import Draft
from planner.inputs.importing.corrections import mapping_of
from planner.inputs.workbook.read import read_draft
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import tiny
from tests.importing.exports import MONEY, TODAY, assumed, exports, imported, proposed
from tests.workbook.files import csv_files, said, sheets_of, xlsx


def total(data, product):
    return sum(map(sum, data.forecast[product].values()))


def test_five_exports_and_two_figures_give_a_plan():
    data = planner.import_files(xlsx(exports()), price=12, cost=5.0, beta=[0.8, 0.2], today=TODAY)
    assert data.periods == ("Week 5", "Week 6", "Week 7", "Week 8")
    assert data.calendar.starts[0] == dt.date(2027, 2, 1)
    assert dict(data.family) == {"0101": "60x60", "0202": "20x120"}
    assert [(r.line, r.m2_per_hour, r.cost_per_m2, r.shares) for r in data.routings_of["0202"]] == [
        ("K1", 100, 5, (0.8, 0.2)),
        ("K2", 50, 5, (0.8, 0.2)),
    ]
    assert data.opening_stock["0101"] == {("Warehouse", "A/5"): 300, ("Warehouse", "B/5"): 200}
    assert data.forecast["0101"] == {("Warehouse", "all orders"): [2000] * 4}
    assert [(order.period, order.price_per_m2) for order in data.orders.values()] == [(1, 12)]
    assert planner.solve(data, gap=0.2).money.revenue > 0.9 * 12 * 12_000


def test_only_price_and_cost_must_be_answered():
    found = proposed(exports())
    assert [each.name for each in found.result.questions if each.fault] == ["price", "cost"]
    assert len(found.result.questions) <= 10
    with pytest.raises(InputError, match=r"Selling price .* is needed"):
        found.require()


LANGUAGES = {
    "Spanish": "Artículos;Cód. artículo;Descripción;Formato;m2/caja|Hornos;Horno;Producción diaria (m²)|"
    "Existencias;Referencia;Tono;Calibre;Existencias m2|Previsión;Artículo;feb-27|"
    "Cartera de pedidos;Nº pedido;Cliente;Código;Cantidad pendiente;Fecha de entrega",
    "Italian": "Anagrafica articoli;Codice articolo;Descrizione;Formato;Mq per scatola|Forni;Forno;mq/giorno|"
    "Giacenze;Cod. art.;Tono;Calibro;Giacenza (mq)|Previsioni;Articolo;febbraio 2027|"
    "Ordini aperti;N. ordine;Ragione sociale;Articolo;Q.tà;Data di consegna",
    "Portuguese": "Produtos;Código do produto;Descrição;Formato;m² por caixa|Fornos;Forno;Capacidade m2/dia|"
    "Estoque;Produto;Tonalidade;Bitola;Saldo|Previsão de vendas;Produto;fev/2027|"
    "Encomendas;Encomenda;Cliente;Artigo;Qtde;Data de entrega",
    "untitled": "Sheet1;ItemNo;ItemName;Size;SQM/Box|Sheet2;Work centre;Daily capacity|"
    "Sheet3;SKU;Shade;Gauge;Qty on hand|Sheet4;SKU;2027-02|Sheet5;Sales order;Client;SKU;Open qty;Delivery date",
}


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_usual_titles_and_headers_are_known(language):
    headers = [sheet.split(";") for sheet in LANGUAGES[language].split("|")]
    sheets = {title: [header, *rows[1:]] for (title, *header), rows in zip(headers, exports().values(), strict=True)}
    data, english = imported(sheets), imported(exports())
    for part in ("family", "articles", "routings", "opening_stock", "forecast", "orders"):
        assert getattr(data, part) == getattr(english, part), part


def test_a_sheet_with_no_name_goes_by_that_of_its_file():
    stock = [["Code", "m2", "Tone"], ["0101", 5, "A"]]
    weekly = [["Code", "Week", "m2"], ["0101", "2027-02-01", 70]]
    files = [xlsx(exports(Stock=None, Forecast=None)), xlsx({"Hoja1": weekly}, name="previsión 2027-01.xlsx")]
    data = imported([*files, xlsx({"Hoja1": stock}, name="a.xlsx")])
    assert (total(data, "0101"), sum(data.opening_stock["0101"].values())) == (70, 5)


def test_quantities_may_be_in_boxes_pallets_or_pieces():
    articles = [["Code", "m2/box", "m2 per pallet", "Pcs per box"], ["0101", 1.44, 57.6, 4], ["0202", 1.2, 48, 5]]
    data = imported(
        exports(
            Articles=articles,
            Stock=[["Code", "Tone", "Stock (pcs)"], ["0101", "A", 100]],
            Orders=[["Code", "Pallets", "Due"], ["0202", 2, dt.date(2027, 2, 3)]],
            Forecast=[["Code", "Month", "Boxes"], ["0101", "2027-02", 1000]],
        )
    )
    assert list(data.opening_stock["0101"].values()) == approx([36])
    assert [order.m2 for order in data.orders.values()] == approx([96])
    assert total(data, "0101") == approx(1440)


@pytest.mark.parametrize(
    ("kilns", "answers", "speed", "hours"),
    [
        ([["Kiln", "m2/h"], ["K1", 90]], {"hours": "120"}, 90, 120),
        ([["Kiln", "m2 per day", "Days per week"], ["K1", 2400, 5]], {}, 100, 120),
        ([["Kiln", "m2 per day", "Hours per day", "Days per week"], ["K1", 1600, 16, 5]], {}, 100, 80),
        ([["Kiln", "Speed", "Hours per week"], ["K1", 70, 140]], {}, 70, 140),
        ([["Kiln", "m2 per week"], ["K1", 16800]], {}, 100, 168),
        ([["Kiln", "m2 per week", "Hours per week"], ["K1", 12000, 120]], {}, 100, 120),
        ([["Kiln", "m2 per week"], ["K1", 12000]], {"hours": "120"}, 100, 120),
        ([["Kiln"], ["K1"]], {"speed": "4 800"}, 200, 168),
    ],
)
def test_a_line_makes_in_a_week_what_the_file_says(kilns, answers, speed, hours):
    data = imported(exports(Kilns=kilns), **answers)
    assert (data.routings["0101", "K1"].m2_per_hour, data.lines["K1"].capacity_hours) == approx((speed, hours))


def test_what_stands_beside_an_article_goes_to_its_table():
    articles = [
        ["Code", "Price", "Cost", "Kiln", "Safety stock"],
        ["0101", 20, 8, "K2", 500],
        ["0202", None, None, None, None],
    ]
    data = imported(exports(Articles=articles))
    assert [data.price(product, "Warehouse", "all orders") for product in data.products] == [(20, 1), (12, 0.6)]
    assert {key: each.cost_per_m2 for key, each in data.routings.items()} == {
        ("0101", "K2"): 8,
        ("0202", "K1"): 5,
        ("0202", "K2"): 5,
    }
    assert (data.safety_stock("0101", "Warehouse"), data.shortfall_cost("0101", "Warehouse")) == (500, 0.12)
    assert "Each product without a price (0202) sells at €12.00" in assumed(data)

    articles[2] = ["0202", 15, 6, "K1", None]
    assert {"price", "cost"}.isdisjoint(each.name for each in proposed(exports(Articles=articles)).result.questions)


def test_order_classes_follow_the_open_orders():
    sizes = [40, 50, 60] * 4 + [900, 1100]
    orders = [["Code", "m2", "Due date"], *(["0101", size, dt.date(2027, 2, 9)] for size in sizes)]
    classes = imported(exports(Orders=orders)).tables["order_classes"]
    assert classes[["order_class", "order_size_m2", "demand_share"]].to_numpy().tolist() == [
        ["small", 50, approx(600 / 2600, abs=1e-4)],
        ["large", 1000, approx(2000 / 2600, abs=1e-4)],
    ]


@pytest.mark.parametrize(
    ("forecast", "periods", "first_day"),
    [
        (None, ["Week 6"], "2027-02-08"),
        ([["Code", "2027-W06", "2027-W07"], ["0101", 1, 1]], ["Week 6", "Week 7"], "2027-02-08"),
        ([["Code", "Jan 2027", "Dec 2027"], ["0101", 1, 1]], [f"Week {n}" for n in range(4, 17)], "2027-01-25"),
        ([["Code", "Febrero"], ["0101", 1]], ["Week 5", "Week 6", "Week 7", "Week 8"], "2027-02-01"),
        ([["Code", dt.date(2027, 2, 3), dt.date(2027, 2, 10)], ["0101", 1, 1]], ["Week 5", "Week 6"], "2027-02-03"),
        ([["Code", "Week", "Forecast"], ["0101", "W7", 1], ["0101", "W6", 1]], ["W6", "W7"], "2027-02-08"),
        ([["Code", "Week", "Forecast"], ["0101", "W6", 1], ["0101", "W8", 1]], ["W6", "W7", "W8"], "2027-02-08"),
    ],
)
def test_the_weeks_follow_from_the_forecast_and_the_orders(forecast, periods, first_day):
    data = imported(exports(Forecast=forecast))
    assert (list(data.periods), str(data.calendar.starts[0])) == (periods, first_day)


def test_undated_weeks_run_across_a_new_year():
    forecast = [["Code", "Semana 52", "Semana 1", "Semana 2"], ["0101", 1, 2, 3]]
    data = imported(exports(Forecast=forecast, Orders=None))
    assert data.periods == ("Semana 52", "Semana 1", "Semana 2")
    assert list(data.forecast["0101"].values()) == [[1, 2, 3]]


def test_stock_in_any_warehouse_can_serve_a_forecast_that_names_no_place():
    stock = [["Code", "Warehouse", "Tone", "m2"], ["0101", "East", "A", 100], ["0101", "West", "A", 100]]
    sheets = exports(Stock=stock, Orders=None, Forecast=[["Code", "Week 1"], ["0101", 200]])
    plan = planner.solve(imported(sheets))
    assert (len(plan.lots), plan.money.revenue) == (0, approx(2400))


@pytest.mark.parametrize(
    ("answer", "shares"),
    [
        ("60/40", (0.6, 0.4)),
        ("70%, 20%, 10%", (0.7, 0.2, 0.1)),
        ("0,75; 0,25", (0.75, 0.25)),
        ("50,30,20", (0.5, 0.3, 0.2)),
    ],
)
def test_shares_are_read_as_people_write_them(answer, shares):
    assert imported(exports(), beta=answer).routings["0101", "K1"].shares == approx(shares)


@pytest.mark.parametrize(
    ("answers", "fault"),
    [
        ({"beta": "70/20"}, "add up to 100"),
        ({"beta": "nan"}, "add up to 100"),
        ({"price": "1,200"}, "ambiguous"),
        ({"price": "0"}, "above 0"),
        ({"hours": "200"}, "at most 168"),
        ({"weeks": "2.5"}, "whole number"),
        ({"first_day": "03/02/2027"}, "not clearly a date"),
    ],
)
def test_a_faulty_answer_is_refused(answers, fault):
    with pytest.raises(InputError, match=fault):
        imported(exports(), **answers)


def test_without_shares_it_says_that_tones_are_ignored():
    draft = proposed(exports(), **MONEY, beta="").require()
    assert any("tones" in warning and "ignored" in warning for warning in said(draft, "warning"))


def test_what_is_lacking_is_named():
    with pytest.raises(InputError, match="needs the lines and a forecast or orders too"):
        imported(exports(Kilns=None, Forecast=None, Orders=None))


def test_a_workbook_that_has_lost_a_sheet_gets_no_invented_one():
    sheets = sheets_of(tiny())
    del sheets["lanes"]
    with pytest.raises(InputError, match="sheet lanes: this required sheet is missing"):
        imported(sheets)


def test_assumptions_and_ignored_columns_are_warnings_after_a_trip_through_excel():
    stock = [["Code", "Tone", "m2", "Quarantine"], ["0101", "A", 300, 100]]
    data = imported(exports(Stock=stock, Rebates=[["Who", "How much"], ["Builder", 3]]))
    warnings = " ".join(said(read_draft(workbook_bytes(data)), "warning"))
    assert all(words in warnings for words in ("Quarantine", "Rebates", "sells at €12.00", "sheet prices"))


def test_an_assumption_ends_when_its_figure_is_changed():
    data = imported(exports())
    prices = data.tables["prices"]
    one_more = Draft.of(data).with_tables(prices=[*prices.to_dict("records"), {**prices.iloc[0], "product": "0101"}])
    assert "sells at" in assumed(one_more.data)
    dearer = Draft.of(data).with_tables(prices=prices.assign(price_per_m2=13)).data
    assert "sells at" not in assumed(dearer)
    assert len(dearer.tables["assumptions"]) == len(data.tables["assumptions"]) - 1
    assert Draft.of(data).with_tables(assumptions=[]).data.fingerprint == data.fingerprint


@pytest.mark.parametrize("seed", range(12))
def test_any_spoiled_export_gives_data_or_a_clear_problem(seed):
    chance = random.Random(seed)
    sheets = exports(
        Articles=[["Code", "Price", "Cost", "Kiln", "Min stock"], ["0101", 9, 4, "K1", 5], ["0202", 8, 3, "K2", 5]]
    )
    for _ in range(chance.randint(1, 5)):
        rows = chance.choice(list(sheets.values()))
        row = chance.choice(rows)
        junk = [None, "", "*", "x", -1, 0, 1e15, "0101", "Week 3", "31/12/2999", "#", "Total", "1,200"]
        row[chance.randrange(len(row))] = chance.choice(junk)
        rows[1:] = rows[1:] * chance.choice([0, 1, 1, 1, 1, 2])
    found = proposed(
        sheets if seed % 2 else csv_files({t: [[c and str(c) for c in r] for r in rs] for t, rs in sheets.items()}),
        **MONEY,
    )
    assert len([mapping_of(found, match) for match in found.matches]) == 5
    try:
        draft = found.require()
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert all(problem.message.endswith((".", "?")) for problem in draft.problems)
        assert "nan" not in " ".join(draft.tables["assumptions"]["assumed"]).lower()
        assert bool(read_draft(workbook_bytes(draft)).errors) == bool(draft.errors)


def test_an_order_with_two_deliveries_of_a_product_is_two_orders():
    orders = [["Order", "Code", "m2", "Due date"], ["7", "0101", 50, "2027-02-02"], ["7", "0101", 60, "2027-02-20"]]
    assert [order.order for order in imported(exports(Orders=orders)).orders.values()] == ["7", "7 (2)"]


def test_a_list_with_only_a_header_is_lacking():
    with pytest.raises(InputError, match="needs the lines too"):
        imported(exports(Kilns=[["Kiln", "m2 per day"]]))


def test_a_comma_separated_file_does_not_settle_the_points_of_one_with_semicolons(caplog):
    sheets = exports(Kilns=[["Kiln", "m2 per day"], ["K1", "2.400"]], Orders=None)
    kilns = csv_files({"Kilns": sheets.pop("Kilns")}, ";")
    data = planner.import_files([*kilns, *csv_files(sheets)], price=12, cost=5)
    assert data.routings["0101", "K1"].m2_per_hour == 100
    assert "'2.400 per day' was read as" in caplog.text


def test_past_sales_are_not_taken_for_a_forecast_in_silence():
    rows = [["Item", "Date", "Quantity"], ["0101", dt.date(2027, 2, 9), 5]]
    assert imported(exports(Forecast=None, **{"Sales history": rows})).tables["demand"].empty
    assert not imported(exports(Orders=None, **{"Histórico pedidos": exports()["Orders"]})).orders
    assert "not past sales" in assumed(imported(exports(Forecast=None, Query=rows)))


def test_a_sheet_with_a_telling_title_asks_for_the_column_that_it_lacks():
    found = proposed(exports(Orders=None, Pedidos=[["Código", "Metraje", "Fecha entrega"], ["0101", 5, "2027-02-02"]]))
    assert [found.needs(match) for match in found.matches if match.table == "orders"] == [["m2"]]


def test_weekly_hours_never_give_a_month_more_hours_than_it_has():
    periods = [["period"], ["2027-02"], ["2027-03"]]
    data = imported(exports(Kilns=[["Kiln", "m2/h"], ["K1", 90]], periods=periods))
    assert [data.line_hours("K1", month) for month in data.periods] == [672, 708]
