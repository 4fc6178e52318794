from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect

from tests.browser.driver import App


def test_every_page_draws_and_asks_nothing_of_another_host(browser, server):
    hosts = set()
    with browser.new_context() as context:
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        app = App(context, server.url, draws_charts=True)
        for link in app.page.get_by_test_id("stSidebarNavLink").all():
            link.click()
            expect(link).to_have_attribute("aria-current", "page")
            app.settle()
    assert hosts - {None} == {"localhost"}


def test_settings_that_are_first_opened_after_a_redraw_show_the_scenarios_own_and_change_nothing(app):
    app.go("Plan")
    app.tab("Lots")
    app.click("Settings")
    expect(app.page.get_by_role("slider", name="Time limit")).to_have_attribute("aria-valuetext", "30 s")
    expect(app.page.get_by_role("combobox", name="Finish as soon as")).to_have_value("within 0.5% of the best possible")
    expect(app.page.get_by_label("Finish when it has stopped gaining")).to_be_checked()
    app.page.keyboard.press("Escape")
    app.tab("Stock")
    expect(app.sidebar).to_contain_text("Not saved")

    app.click("Settings")
    app.page.get_by_role("radiogroup", name="Changeovers on a line").get_by_text("As in the paper").click()
    app.settle()
    expect(app.page.get_by_role("radio", name="As in the paper")).to_be_checked()


def test_the_server_listens_on_this_computer_only(server):
    listening = [item for item in psutil.Process(server.process.pid).net_connections() if item.status == "LISTEN"]
    assert listening and {item.laddr.ip for item in listening} <= {"127.0.0.1", "::1"}
