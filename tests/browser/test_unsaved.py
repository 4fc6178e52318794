"""Unsaved work through a restart and a closed tab, behind a login."""

from playwright.sync_api import expect

from planner.workspace.unsaved import UnsavedFolder
from tests.browser.driver import App, Server
from tests.browser.test_scenarios import answer
from tests.browser.test_serving import LOGIN


def test_unsaved_work_comes_back_after_a_kill_and_is_offered_to_its_owner_alone(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("TILE_PLANNER_HOME", str(tmp_path))

    def until_files(app, count):
        for _ in range(900):
            if len(files := [file for file in UnsavedFolder("Ana").list() if file.at_risk]) == count:
                break
            app.page.wait_for_timeout(100)
        assert len(files) == count

    server = Server(tmp_path, env=LOGIN)
    ana, ben = (browser.new_context(extra_http_headers={"X-Forwarded-User": name}) for name in ("Ana", "Ben"))
    try:
        first = App(ana, server.url)
        first.time_limit("Home")
        first.click("Save", first.sidebar)
        answer(first, "Save", "Spring")
        until_files(first, 0)
        first.time_limit("End")
        until_files(first, 1)
        server.kill()
        server.start()
        expect(first.page.get_by_text("Your unsaved work is back")).to_be_visible()
        assert first.time_limit() == "30 min"
        first.page.close()

        assert "Restore" not in App(ben, server.url).page.inner_text("body")
        second = App(ana, server.url)
        expect(second.main).to_contain_text("You left unsaved work on Spring")
        second.click("Restore", second.main)
        assert second.time_limit() == "30 min"

        second.click("Save", second.sidebar)  # To the scenario that was saved before the kill, without a question.
        expect(second.sidebar.get_by_text("Saved", exact=True)).to_be_visible()

        second.time_limit("Home")
        second.go("Scenarios")
        second.click("Open an invented company")
        second.page.get_by_role("menuitem", name="Sample company").click()
        until_files(second, 1)
        second.reload()
        second.click("Restore earlier work (1)")
        second.click("Discard", second.page.get_by_role("dialog"))
        second.click("Discard for good")
        expect(second.page.get_by_role("dialog")).to_be_hidden()
        until_files(second, 0)

        second.go("Plan")
        (folder := UnsavedFolder("Ana").path).rename(tmp_path / "moved")
        folder.touch()
        second.time_limit("End")
        expect(second.main).to_contain_text("Your changes are not being kept on disk")
    finally:
        ana.close()
        ben.close()
        server.kill()
