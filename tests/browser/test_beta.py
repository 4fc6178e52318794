import re

from playwright.sync_api import expect

from tests.browser.driver import App

KEEP_REQUESTS = """() => {
  const [send, kept] = [WebSocket.prototype.send, []]
  WebSocket.prototype.send = function (message) {
    kept.push([this, message.slice()])
    send.call(this, message)
  }
  document.addEventListener("pointerdown", () => (WebSocket.prototype.send = send), true)
  window.sendAgain = () => kept.forEach(([socket, message]) => send.call(socket, message))
}"""
"""Those before the next click."""


def cards(app):
    return app.main.get_by_test_id("stMetric")


def test_the_demo_opens_with_figures_moves_with_one_point_and_resets(app):
    app.go("Move β")
    app.click("Open the project tile maker")
    expect(cards(app).first).to_contain_text("today")
    today = app.main.get_by_test_id("stMetricValue").first.inner_text()
    expect(app.main.locator(".lot")).to_contain_text("Whole orders")

    app.page.get_by_role("slider", name="Main tone").press("ArrowRight")
    expect(cards(app).first).to_contain_text(re.compile(r"\+€[\d,]+ on today"))
    app.reload()
    expect(app.main).to_contain_text("+1 point")
    expect(app.sidebar).to_contain_text("Trying other tones")
    expect(App(app.page.context, app.url).sidebar).not_to_contain_text("Unsaved changes")
    app.page.evaluate(KEEP_REQUESTS)
    slider = app.page.get_by_role("slider", name="Main tone")
    one_more = app.main.get_by_test_id("stMetricValue").first.inner_text()
    slider.press("ArrowRight")
    expect(cards(app).first).not_to_contain_text(one_more)
    expect(slider).to_be_focused()
    app.click("Reset")
    app.page.evaluate("sendAgain()")  # As a timed redraw does that sets out before the browser has heard of Reset.
    app.settle()
    assert "Trying" not in app.sidebar.inner_text()
    expect(cards(app).first).to_contain_text(today)
    expect(app.button("Reset")).to_be_disabled()
    for page in ("Plan", "Compare", "Sensitivity"):
        app.go(page)
        expect(app.main).to_contain_text(today)
    expect(app.sidebar).not_to_contain_text("Unsaved changes")


def test_typed_numbers_are_never_misread_and_another_visitor_sees_no_edit(app, visit):
    app.exact_values()
    size, limit = "Order size of retail", "Backorder limit of retail at shops"
    app.fill(size, "12,5")
    app.fill(limit, "37,5")
    for typed, words in (("1,200", "ambiguous"), ("0", "above 0"), ("1e20", "order_size_m2")):
        app.fill(size, typed)
        expect(app.main.get_by_test_id("stAlert").first).to_contain_text(words)
    app.fill("Size of the lot in the picture, m²", 5_000)  # A redraw, as when background work ends.
    expect(app.main.get_by_test_id("stAlert").first).to_contain_text(words)
    expect(app.main.get_by_test_id("stAlert").first).to_be_in_viewport()
    tones = app.main.get_by_role("slider", name=re.compile(r"Tone \d"))
    count = tones.count()
    app.click("Add a tone")
    expect(app.main).not_to_contain_text(words)
    assert tones.count() == count + 1 and sum(int(tone.input_value()) for tone in tones.all()) == 100
    app.reload()
    app.exact_values()
    expect(app.page.get_by_label(size)).to_have_value("12.5")
    expect(app.page.get_by_label(limit)).to_have_value("37.5%")
    expect(visit(app.page.url).button("Reset")).to_be_disabled()
