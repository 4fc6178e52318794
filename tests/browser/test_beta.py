from playwright.sync_api import expect

from tests.browser.driver import App


def shares(app):
    return [int(slider.input_value()) for slider in app.main.get_by_role("slider", name="Sub-lot").all()]


def test_shares_sum_to_100_outlast_a_reload_and_reset(app):
    app.go("β and order classes")
    loaded = shares(app)
    app.page.get_by_role("slider", name="Sub-lot 1").press("ArrowRight")
    expect(app.button("Undo")).to_be_visible()
    app.settle()
    assert shares(app)[0] == loaded[0] + 1 and sum(shares(app)) == 100
    app.click("Add a sub-lot")
    added = shares(app)
    assert len(added) == len(loaded) + 1 and sum(added) == 100
    app.click("Drop")
    assert len(shares(app)) == len(loaded) and sum(shares(app)) == 100
    app.click("Undo")
    app.go("Start")
    app.reload()
    app.go("β and order classes")
    assert shares(app) == added
    app.click("Reset")
    assert shares(app) == loaded
    expect(app.button("Reset")).to_be_disabled()


def test_typed_numbers_are_never_misread(app):
    app.go("β and order classes")
    size, limit = "Order size of retail", "Backorder limit of retail at shops"
    app.fill(size, "12,5")
    app.fill(limit, "37,5")
    for typed, words in (("1,200", "ambiguous"), ("0", "above 0"), ("1e20", "order_size_m2")):
        app.fill(size, typed)
        expect(app.main.get_by_test_id("stAlert")).to_contain_text(words)
    app.reload()
    expect(app.page.get_by_label(size)).to_have_value("12.5")
    expect(app.page.get_by_label(limit)).to_have_value("37.5%")


def test_another_visitor_with_the_same_link_and_another_tab_see_no_unsaved_edits(app, visit):
    app.go("β and order classes")
    loaded = shares(app)
    app.click("Add a sub-lot")
    assert shares(visit(app.page.url)) == loaded
    assert shares(App(app.page.context, app.page.url)) == loaded
    assert shares(app) != loaded
