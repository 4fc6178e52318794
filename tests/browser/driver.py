"""A real server and a real browser tab, driven as a user would."""

import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 90_000
"""Only a failing test waits this long."""

expect.set_options(timeout=PATIENCE_MS)

# A busy server can take long to begin a run, and until it does the page looks idle.
_NOTE_REQUESTS = """{
  const send = WebSocket.prototype.send
  WebSocket.prototype.send = function (message) {
    window.unanswered = true
    this.addEventListener("message", () => (window.unanswered = false), { once: true })
    send.call(this, message)
  }
}"""
_SETTLED = """() => new Promise(done => {
  let since = performance.now()
  const timer = setInterval(() => {
    const busy = window.unanswered
      || !document.querySelector('[data-test-script-state=notRunning] :is(h1, [data-testid=stAlert])')
      || document.querySelector('[data-testid=stMain] [data-stale=true], [data-testid=stSkeleton], .click-held')
    if (busy) since = performance.now()
    else if (performance.now() - since > 250) { clearInterval(timer); done(true) }
  }, 20)
})"""


class Server:
    """`tile-planner app` on a free port of this machine, started in `home` and keeping its scenarios there."""

    def __init__(self, home, port=None, arguments=(), env=()):
        self.home = Path(home)
        self.port = port or _free_port()
        self.url = f"http://localhost:{self.port}"
        self.log = self.home / "server.log"
        self.arguments, self.env = arguments, dict(env)
        self.start()

    def start(self):
        command = [sys.executable, "-m", "planner", "app", "--port", str(self.port), "--no-browser", *self.arguments]
        env = {**os.environ, "TILE_PLANNER_HOME": str(self.home), "PYTHONPATH": str(ROOT), **self.env}
        with self.log.open("a") as log:
            self.process = subprocess.Popen(command, cwd=self.home, env=env, stdout=log, stderr=log)
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection(("localhost", self.port)).close()
                return
            except OSError:
                time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def kill(self):
        self.process.kill()
        self.process.wait()


class App:
    """One tab. `page` is Playwright's, and `main` and `sidebar` are its two parts.

    Plotly's script takes a quarter of the browser's time, so the charts that it is sent are drawn only on request.
    """

    def __init__(self, context, url, first_script=None, *, draws_charts=False):
        self.url = url
        self.page = context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        if not draws_charts:
            nothing = {"content_type": "text/javascript", "body": "export default () => null"}
            self.page.route("**/PlotlyChart.*.js", lambda route: route.fulfill(**nothing))
        self.page.add_init_script(_NOTE_REQUESTS)
        if first_script:
            self.page.add_init_script(first_script)
        self.page.goto(url)
        self.settle()

    def settle(self):
        """Wait until the page is drawn, and fail if it crashed. While a job runs, wait with `expect` instead."""
        self.page.wait_for_function(_SETTLED)
        crashes = self.page.get_by_test_id("stException").or_(self.page.get_by_text("Something went wrong"))
        assert crashes.all_inner_texts() == []

    def go(self, title):
        """Open a page from the menu."""
        link = self.page.get_by_test_id("stSidebarNavLink").filter(has=self.page.get_by_text(title, exact=True))
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        self.settle()

    def duplicate(self):
        """A second tab that inherits this one's storage, as the browser's "Duplicate" does."""
        stored = self.page.evaluate("JSON.stringify(sessionStorage)")
        script = f"if (!sessionStorage.length) Object.assign(sessionStorage, {stored})"
        return App(self.page.context, self.url, script)

    def reload(self):
        self.page.reload()
        self.settle()

    def button(self, label, within=None):
        """The visible button with this label, whatever its icon."""
        buttons = (within or self.page).get_by_role("button").filter(visible=True)
        return buttons.filter(has=self.page.get_by_text(label, exact=True)).first

    def click(self, label, within=None):
        self.button(label, within).click()
        self.settle()

    def fill(self, label, value):
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        field.fill(str(value))
        field.press("Enter")
        self.settle()

    def choose(self, label, option):
        """Pick from a drop-down."""
        field = self.page.get_by_role("combobox", name=label)
        field.scroll_into_view_if_needed()
        self.settle()  # Scrolling closes an open list.
        field.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def upload(self, *paths):
        """Offer files, and import them as proposed where the page asks first."""
        self.offer(*paths)
        if self.button("Import", self.main).count():
            self.click("Import", self.main)

    def offer(self, *paths):
        """Give files to the first uploader on the page."""
        with self.page.expect_response(re.compile("upload_file")):
            self.main.locator("input[type=file]").first.set_input_files([str(path) for path in paths])
        self.settle()

    def download(self, label):
        """Press a download button, and return the file's bytes."""
        with self.page.expect_download() as download:
            self.button(label).click()
        return Path(download.value.path()).read_bytes()

    def solve(self):
        """Make a plan on the Plan page, to the end."""
        self.go("Plan")
        self.button("Make a plan").or_(self.button("Solve again")).click()
        expect(self.main.get_by_text(re.compile("It is (proved|within)|Its lots are sized"))).to_be_visible()
        expect(self.main.get_by_text("changed since this plan")).to_be_hidden()
        self.settle()

    def tab(self, name):
        self.main.get_by_role("tab", name=name, exact=True).click()
        self.settle()

    def time_limit(self, key=None):
        """The setting, after this key has moved its slider: the cheapest change there is to make."""
        self.go("Plan")
        self.click("Settings")
        slider = self.page.get_by_role("slider", name="Time limit")
        if key:
            slider.press(key)
            expect(self.sidebar).to_contain_text("Unsaved changes")
            self.settle()
        value = slider.get_attribute("aria-valuetext")
        self.page.keyboard.press("Escape")
        return value

    def exact_values(self):
        """Open the fields for each tone and order size."""
        self.go("Move β")
        if not self.button("Add a tone").count():
            self.main.get_by_text("Set each tone, order size").click()
            expect(self.button("Add a tone")).to_be_visible()
            self.settle()


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
