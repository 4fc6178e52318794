import pytest

from planner import text


def test_figures_have_units_separators_and_no_negative_zero(monkeypatch):
    monkeypatch.setattr(text, "CURRENCY", "€")
    assert [text.money(-1234.6), text.money(-0.2), text.money(5, signed=True)] == ["−€1,235", "€0", "+€5"]
    assert [text.m2(43.2), text.m2(1500.4), text.hours(4.0)] == ["43.2 m²", "1,500 m²", "4 h"]
    assert [text.count(1, "lot"), text.count(1200, "lot"), text.percent(0.125, 1)] == ["1 lot", "1,200 lots", "12.5%"]
    assert [text.duration(9.6), text.duration(60), text.duration(125)] == ["10 s", "1 min", "2 min 5 s"]


@pytest.mark.parametrize(
    ("value", "known_to", "words"),
    [(41_234, 0, "€41,000"), (41_234, 12_000, "€40,000"), (3_330, 40_000, "€3,000"), (5.25, 0, "€5"), (0, 9, "€0")],
)
def test_a_headline_is_no_more_exact_than_it_is_known(value, known_to, words):
    assert text.about(value, known_to) == words


def test_orders_are_whole():
    assert [text.orders(n) for n in (79.9, 0.5, 0.2, 0)] == ["80 orders", "1 order", "less than one order", "0 orders"]
