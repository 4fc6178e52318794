from planner import text


def test_figures_have_units_separators_and_no_negative_zero(monkeypatch):
    monkeypatch.setattr(text, "CURRENCY", "€")
    assert [text.money(-1234.6), text.money(-0.2), text.money(5, signed=True)] == ["−€1,235", "€0", "+€5"]
    assert [text.m2(43.2), text.m2(1500.4), text.hours(4.0)] == ["43.2 m²", "1,500 m²", "4 h"]
    assert [text.count(1, "lot"), text.count(1200, "lot"), text.percent(0.125, 1)] == ["1 lot", "1,200 lots", "12.5%"]
    assert [text.duration(9.6), text.duration(60), text.duration(125)] == ["10 s", "1 min", "2 min 5 s"]
