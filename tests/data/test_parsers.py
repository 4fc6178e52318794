"""Any text gives a value or a clear problem, and what is written reads back the same. The cases are drawn at random."""

import datetime as dt
import math
import random
import re

import pytest

from planner.data.cells import CellError, cell_text, number_readings, number_text
from planner.data.dates import as_date, as_month, as_week, spelt
from planner.data.schema import SCHEMA

COLUMNS = [column for table in SCHEMA.values() for column in table.columns if not column.is_text]
PRICE = SCHEMA["prices"].column("price_per_m2")
SCRAPS = [
    *"0123456789" * 3,
    *".,,. '-+−()%/:eEwWT€$²½٣\u00a0\u200b\n\0",
    *("000", "2027", "9" * 400, "R$", "zł", "m²", "boxes", "uds", "per day", "inf", "nan", "feb", "mar", "de", "sem"),
]


def junk(seed):
    draw = random.Random(seed)
    return [cell_text("".join(draw.choices(SCRAPS, k=draw.randint(1, 9)))) for _ in range(5000)]


def days(seed):
    draw = random.Random(seed)
    return [dt.date(2000, 1, 1) + dt.timedelta(draw.randrange(20_000)) for _ in range(200)]


def test_any_text_is_a_finite_number_or_is_named_with_a_cure():
    draw, numbers = random.Random(1), 0
    for text in junk(1):
        try:
            readings = number_readings(text, column := draw.choice(COLUMNS))
        except CellError as error:
            assert re.fullmatch(rf"'{re.escape(text[:50])}.*; (write|give) .*\.", str(error)), text
        else:
            numbers += 1
            assert all(map(math.isfinite, readings.values())) or (text == "inf" and column.default == math.inf), text
    assert numbers > 500


def test_a_number_that_is_written_reads_back_under_either_mark():
    draw = random.Random(2)
    for _ in range(3000):
        number = round(draw.uniform(-1, 1) * 10 ** draw.randint(-8, 18), draw.choice([0, 1, 2, 3, 3, 20]))
        assert set(number_readings(number_text(number), PRICE).values()) == {number}


@pytest.mark.parametrize(("group", "mark"), [",.", ".,", " ,", "\u202f,", "'.", ("", ","), ("lakhs", ".")])
def test_a_number_in_a_country_s_style_reads_under_its_mark(group, mark):
    draw = random.Random(3)
    for _ in range(500):
        plain = f"{draw.random() * 10 ** draw.randint(0, 10):.{draw.randint(0, 4)}f}"
        whole, point, decimals = plain.partition(".")
        if group == "lakhs":
            whole = re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", whole)
        else:
            whole = f"{int(whole):,}".replace(",", group)
        form = draw.choice(["{}", "-{}", "({})", "{}-", "R$ {}", "-₹{}", "{} zł", "{} €/m²"])
        text = cell_text(form.format(whole + mark * len(point) + decimals))
        assert number_readings(text, PRICE)[mark] == float(plain) * (-1 if re.search("[-(]", form) else 1), text


def test_any_text_is_at_most_one_of_a_day_a_week_and_a_month():
    dates = 0
    for text in junk(4):
        found = [day for day in (as_date(text, True), as_week(text), as_month(text)) if day]
        dates += len(found)
        assert len(found) <= 1 and all(1900 <= day.year < 3000 for day in found), text
        assert as_date(text) in (None, as_date(text, True)) and as_date(text) in (None, as_date(text, False)), text
    assert dates > 20


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d-%b-%y", "%a, %d %B %Y", "%b %d, %Y 08:30 PM", "%G-W%V-%u"]
)
def test_a_day_that_is_written_reads_back(form):
    for day in days(5):
        assert as_date(day.strftime(form)) == as_date(spelt(day)) == as_date(cell_text(day)) == day


def test_a_day_with_slashes_is_right_or_is_left_open():
    for day in days(6):
        for form, day_first in (("%d/%m/%Y", True), ("%m/%d/%y", False)):
            assert as_date(day.strftime(form), day_first) == day
            assert as_date(day.strftime(form)) == (day if day.day > 12 or day.day == day.month else None)


def test_a_week_and_a_month_that_are_written_read_back():
    for day in days(7):
        assert as_week(f"{day:%G-W%V}") == as_week(f"{day:Semana %V/%G}") == day - dt.timedelta(day.weekday())
        assert as_month(f"{day:%Y-%m}") == as_month(f"{day:%b-%y}") == day.replace(day=1)
