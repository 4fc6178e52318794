from playwright.sync_api import expect

NAME = "<b>x</b> *a* :red[b] :smile: $1$ www.example.com [c](d) -> e"


def row(app, name):
    return app.main.locator("[class*=st-key-scenario_]").filter(has=app.page.get_by_text(name, exact=True))


def answer(app, button, name=None):
    dialog = app.page.get_by_role("dialog")
    if name:
        dialog.get_by_label("Name").fill(name)
    app.button(button, dialog).click()
    expect(dialog).to_be_hidden()
    app.settle()


def more(app, name, action):
    app.button("More", row(app, name)).click()
    app.page.get_by_role("menuitem", name=action).click()


def test_two_people_never_overwrite_each_other(visit, server):
    first = visit(f"{server.url}/scenarios")
    first.click("Save as…")
    answer(first, "Save", "Base")
    second = visit(f"{server.url}/scenarios")
    second.click("Open", row(second, "Base"))
    second.time_limit("End")
    second.click("Save", second.sidebar)
    first.time_limit("Home")
    first.click("Save", first.sidebar)
    expect(first.page.get_by_role("dialog")).to_contain_text("has been saved by someone else")
    answer(first, "Save mine as a new scenario")

    for name, limit in (("Base", "30 min"), ("Base (2)", "2 s")):
        first.go("Scenarios")
        first.click("Open", row(first, name))
        assert first.time_limit() == limit


def test_copy_rename_export_import_and_delete(app, tmp_path):
    app.go("Scenarios")
    app.click("Save as…")
    answer(app, "Save", "Spring")
    more(app, "Spring", "Copy")
    answer(app, "Copy", "Summer")

    more(app, "Spring", "Rename")
    answer(app, "Rename", NAME)
    expect(app.sidebar).to_contain_text("<b>x</b>")
    assert NAME in app.sidebar.inner_text().replace("\u2060", "")
    expect(app.sidebar.get_by_test_id("stSidebarUserContent").locator("a")).to_have_count(0)

    more(app, "Summer", "Export")
    (tmp_path / "Autumn.zip").write_bytes(app.download("Download"))
    app.page.keyboard.press("Escape")
    app.click("Import")
    app.page.get_by_role("dialog").locator("input[type=file]").set_input_files(tmp_path / "Autumn.zip")
    expect(row(app, "Autumn")).to_be_visible()

    more(app, "Summer", "Delete")
    answer(app, "Keep it")
    more(app, "Summer", "Delete")
    answer(app, "Delete")
    expect(row(app, "Summer")).to_have_count(0)
    expect(row(app, "Autumn")).to_be_visible()
