"""CSV files that do not say how their letters are stored."""

import pytest

from planner.inputs.workbook.files import open_sheets
from tests.workbook.files import named


def read(*contents):
    """The names in the first file, and the warnings about it."""
    sheets, _ = open_sheets([named("products.csv", b"product;m2\r\n" + content + b";1") for content in contents])
    grid = sheets[0].load({"product", "m2"})
    return grid.rows[2][0], [remark.message for remark in grid.remarks if remark.severity == "warning"]


@pytest.mark.parametrize(
    "name",
    [
        *("Añil Cádiz", "PEÑA", "CERáMICA AñIL", "¿Qué?", "Mª José", "Nº 3", "1ª", "València Història", "L’Alcora"),
        *("Città", "Caffè", "Però", "São João", "Conceição", "Pêssego Ipê", "Avelã", "AÇÚCAR"),
        *("Crème brûlée", "Cœur", "Noël", "Größe", "Søren Ærø"),
        *("m²", "£/m²", "12 €", "60×60", "Ø20", "½", "Gris – Mate", "“Onix®”"),
    ],
)
def test_western_text_is_right_and_quiet(name):
    assert read(name.encode("cp1252")) == (name, [])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1250", name) for name in ("Łupek Śnieżny", "Źródło", "PÓŁMAT BIAŁY", "Dębica", "Černá", "Győr", "Iaşi")),
        *(("cp1254", name) for name in ("Işık Doğal", "İzmir", "Sırlı")),
        ("cp1251", "Сланец серый"),
        ("cp1253", "Μάρμαρο λευκό"),
        ("cp1256", "رخام ابيض"),
        ("cp1257", "Šviesiai pilka plytelė Kęstutis Žąsinas Įlanka"),
        ("gbk", "灰色瓷砖"),
        ("cp850", "Añil Almería"),
    ],
)
def test_another_code_page_gives_the_right_name_and_says_so(encoding, name):
    found, (warning,) = read(name.encode(encoding))
    assert found == name
    assert warning.endswith("if that is wrong, save it from Excel as CSV UTF-8 or as .xlsx.")


def test_an_unknown_code_page_is_a_warning():
    assert "does not say how its letters are stored" in read("אריח אפור".encode("cp1255"))[1][0]


def test_files_that_came_together_are_read_alike():
    doubtful = "Gresie albă".encode("cp1250")  # also the Portuguese-looking albã
    assert read(doubtful, "Faianţă Timişoara".encode("cp1250"))[0] == "Gresie albă"
    assert read("Conceição Peña".encode("cp1252"), "Łupek".encode("cp1250")) == ("Conceição Peña", [])
