"""Invented exports of a small maker, as an ERP might give them."""

import datetime as dt
from dataclasses import replace

from planner.inputs.importing.importer import Import
from tests.workbook.files import xlsx

TODAY = dt.date(2027, 1, 27)
MONEY = {"price": "12", "cost": "5"}


def exports(**changed):
    """A sheet that is given as None is left out."""
    sheets = {
        "Articles": [
            ["Code", "Description", "Format", "m2 per box"],
            ["0101", "Ash", "60x60", 1.44],
            ["0202", "Oak", "20x120", 1.2],
        ],
        "Kilns": [["Kiln", "m2 per day"], ["K1", 2400], ["K2", 1200]],
        "Stock": [["Code", "Tone", "Caliber", "m2"], ["0101", "A", 5, 300], ["0101", "B", 5, 200]],
        "Forecast": [["Code", "Feb 2027"], ["0101", 8000], ["0202", 4000]],
        "Orders": [
            ["Order", "Customer", "Code", "m2", "Due date"],
            ["7", "Builder", "0202", 600, dt.date(2027, 2, 10)],
        ],
    }
    return {title: rows for title, rows in (sheets | changed).items() if rows is not None}


def proposed(sheets, present=None, **answers):
    files = xlsx(sheets, name="exports.xlsx") if isinstance(sheets, dict) else sheets
    found = Import.of(files, present)
    return replace(found, answers={**found.answers, **answers}, today=TODAY)


def imported(sheets, present=None, **answers):
    return proposed(sheets, present, **MONEY | answers).require().require()


def assumed(data):
    return " ".join(data.tables["assumptions"]["assumed"])
