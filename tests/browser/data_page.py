"""The Data page and its grid, driven as a user would."""

import re

from playwright.sync_api import expect

from planner.inputs.workbook.read import read_draft


class DataPage:
    """The grid is a canvas, so cells are reached with the keyboard, and the outcome is read from the download."""

    def __init__(self, app, folder):
        self.app, self.folder, self.keys = app, folder, app.page.keyboard
        self.grid = app.main.get_by_test_id("stDataFrame")
        app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        app.go("Data")

    def upload(self, name, content):
        (self.folder / name).write_bytes(content)
        self.app.upload(self.folder / name)

    def choose(self, label, option):
        self.app.main.get_by_role("combobox", name=re.compile(label)).fill(option)
        self.app.page.get_by_role("option", name=option, exact=True).click()
        self.keys.press("Escape")
        self.app.settle()

    def click(self, row, x=60):
        self.grid.click(position={"x": x, "y": 50 + 30 * row})

    def select(self, row, column):
        """Rows count from 0, and column 1 is the first after the row numbers."""
        self.app.settle()
        self.click(row)
        self.keys.press("Home")
        expect(self.cell(row, 0)).to_have_attribute("aria-selected", "true")
        for position in range(1, column + 1):
            self.keys.press("ArrowRight")
            expect(self.cell(row, position)).to_have_attribute("aria-selected", "true")

    def cell(self, row, column):
        return self.grid.get_by_test_id(f"glide-cell-{column + 1}-{row}")

    def type(self, text):
        """Into the selected cell, and on to the one below, without waiting for the server."""
        editor = self.app.page.locator("#portal textarea, #portal input")
        self.keys.press("Enter")
        editor.fill(text)
        editor.press("Enter")
        expect(editor).to_have_count(0)

    def paste(self, text):
        self.app.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.keys.press("Control+V")

    def until(self, text):
        expect(self.app.main.get_by_text(text).first).to_be_visible()
        self.app.settle()

    def download(self):
        self.app.settle()
        return self.app.download("Download")

    def expect_demand(self, expected):
        """The grid sends its edits after a pause, so look more than once."""
        for _ in range(10):
            if (found := read_draft(self.download()).tables["demand"]["demand_m2"].tolist()) == expected:
                break
        assert found == expected
