"""What an import may have to ask, and the reading of the answers as they were typed."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.data.adjust import Shares, normalised
from planner.data.cells import cell_text, quoted, typed_number
from planner.data.dates import as_date
from planner.data.limits import LARGEST_NUMBER, SHARE_TOLERANCE, SMALLEST_POSITIVE
from planner.data.problems import InputError
from planner.data.schema import Column
from planner.inputs.importing.wording import TOPICS

HOURS_IN_A_WEEK = 168
_MOST = {"weeks": 52, "hours": HOURS_IN_A_WEEK, "changeover_hours": HOURS_IN_A_WEEK}
_MAY_BE_0 = ("cost", "changeover_hours")


class Question(NamedTuple):
    """`usual` holds if there is no answer; without it there must be one. `fault` is what is wrong with `answer`."""

    name: str
    usual: str
    answer: str
    fault: str = ""


@dataclass
class Interview:
    """Answers each question as it comes up, and keeps a list of those that did.

    Where an answer is missing or cannot be read it gives a placeholder, so that the remaining questions come up too.
    """

    answers: Mapping[str, str]
    asked: dict[str, Question] = field(default_factory=dict)

    def number(self, name: str, usual: float | None = None) -> float:
        text = self._answer(name, cell_text(usual and float(round(usual, 2))))
        try:
            return _number(name, text) if text else 1.0
        except InputError as error:
            self._refuse(name, error)
            return usual or 1.0

    def day(self, name: str, usual: dt.date) -> dt.date:
        text = self._answer(name, usual.isoformat())
        if not (day := as_date(text)):
            self._refuse(name, InputError(f"{quoted(text)} is not clearly a date; write one such as {usual}."))
        return day or usual

    def shares(self, name: str, usual: str) -> Shares:
        """Empty if the user cleared the answer."""
        text = cell_text(self.answers.get(name, usual))
        self.asked[name] = Question(name, usual, text)
        try:
            return _shares(text) if text else ()
        except InputError as error:
            self._refuse(name, error)
            return ()

    def _answer(self, name: str, usual: str) -> str:
        text = cell_text(self.answers.get(name)) or usual
        self.asked[name] = Question(name, usual, text, "" if text else "This figure is needed. A rough one will do.")
        return text

    def _refuse(self, name: str, error: InputError) -> None:
        self.asked[name] = self.asked[name]._replace(fault=str(error))


def _number(name: str, text: str) -> float:
    number = typed_number(text, Column(name, "number", "", TOPICS[name].unit, required=True))
    least, most = 0 if name in _MAY_BE_0 else SMALLEST_POSITIVE, _MOST.get(name, LARGEST_NUMBER)
    if number < least:
        raise InputError(f"{quoted(text)} is too small; give {'a number above 0' if least else '0 or more'}.")
    if number > most:
        raise InputError(f"{quoted(text)} is too large; give at most {most:,.0f}.")
    if name == "weeks" and number % 1:
        raise InputError(f"{quoted(text)} is not a whole number; round it.")
    return number


def _shares(text: str) -> Shares:
    """As in 70/20/10, 70%, 30% and 0,7; 0,3. Commas separate the shares only if nothing else does."""
    parts = re.split(r",?[\s/;+-]+", re.sub(" ?%", "", text).strip(" ,"))
    try:
        numbers = [float(part.replace(",", ".")) for part in (parts if parts[1:] else parts[0].split(","))]
    except ValueError:
        numbers = []
    if all(number >= 0 for number in numbers) and any(
        round(abs(sum(numbers) / whole - 1), 9) <= SHARE_TOLERANCE for whole in (1, 100)
    ):
        return normalised(numbers)
    raise InputError(f"{quoted(text)} are not shares that add up to 100; write them as in 70/20/10.")
