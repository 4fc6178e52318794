import pytest

from planner.inputs.importing.importer import TABLES
from planner.inputs.workbook import vocabulary
from planner.inputs.workbook.headings import heading_of


@pytest.mark.parametrize(
    ("table", "header", "meaning"),
    [
        ("opening_stock", "Existencias (cajas)", ("stock_m2", "boxes")),
        ("opening_stock", "Mq giacenza", ("stock_m2", None)),
        ("opening_stock", "Nº cajas", ("stock_m2", "boxes")),
        ("opening_stock", "m2 per box", None),
        ("opening_stock", "M2 caja", None),
        ("opening_stock", "Cantidad por caja", None),
        ("opening_stock", "Stock value", None),
        ("opening_stock", "Stock (€)", None),
        ("opening_stock", "Stock (kg)", None),
        ("opening_stock", "Stock %", None),
        ("orders", "Cajas pendientes", ("m2", "boxes")),
        ("orders", "Pedido (cajas)", None),
        ("orders", "Precio €/m2", ("price_per_m2", None)),
        ("orders", "Price per box", None),
        ("orders", "Order date", None),
        ("orders", "Fecha pedido", None),
        ("orders", "Cant. pendiente", ("m2", None)),
        ("orders", "Qty outstanding", ("m2", None)),
        ("orders", "Cant. servida", None),
        ("products", "Mq/pz", ("m2_per_piece", None)),
        ("products", "Pz/mq", None),
        ("orders", "Customer code", None),
        ("products", "Cajas/palé", ("boxes_per_pallet", None)),
        ("products", "Scrap %", ("loss_ratio", None)),
        ("lines", "mq/h", ("m2_per_hour", None)),
        ("lines", "Velocidad (m²/día)", ("m2_per_hour", "per day")),
        ("lines", "m2 per month", None),
        ("lines", "Boxes per day", None),
        ("lines", "Capacity", None),
        ("routings", "Setup time (min)", None),
    ],
)
def test_a_header_is_read_in_its_unit_or_not_at_all(table, header, meaning):
    found = heading_of(header, TABLES[table])
    assert (found and found[:2]) == meaning


@pytest.mark.parametrize(("surer", "other"), [("Código", "Artículo"), ("Nombre cliente", "Cliente"), ("m2", "Qtà")])
def test_of_two_headers_for_a_column_the_surer_is_read(surer, other):
    one, two = (heading_of(header, TABLES["orders"]) for header in (surer, other))
    assert one.column == two.column and one.doubt < two.doubt


@pytest.mark.parametrize("table", TABLES)
def test_every_column_is_known_by_its_own_name(table):
    names = [column.name for column in TABLES[table].columns]
    assert [heading_of(name, TABLES[table])[:2] for name in names] == [(name, None) for name in names]


def test_the_titles_are_those_of_tables():
    assert set(vocabulary.TITLES) <= set(TABLES)
