"""The text of a file, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Collection

from planner.data.cells import quoted
from planner.data.problems import InputError, Problem
from planner.inputs.workbook.code_pages import WESTERN, foreign_words, guess

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""<(?:meta|\?xml)\b[^>]*(?:charset|encoding)=["']?(?!utf|us-|iso-8859-1\b)([\w-]+)""", re.I)
"""A declared UTF, ASCII or Latin-1 is ignored, since exports often declare them wrongly."""
_START = 4096


def start_of(content: bytes) -> str:
    """Enough to tell what kind of text it is."""
    return content[:_START].decode(_wide_encoding(content) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def stray_words(content: bytes) -> list[bytes]:
    """The words that are not Unicode, and so are in some code page."""
    if _wide_encoding(content) or _is_utf8(content):
        return []
    return [word for word in foreign_words(content) if not _is_utf8(word)]


def decoded(name: str, content: bytes, beside: Collection[bytes] = ()) -> tuple[str, list[Problem]]:
    """With a warning if its code page is a guess, for which the `stray_words` of the files `beside` it count too."""
    place = ""
    with contextlib.suppress(UnicodeError):
        encoding = _wide_encoding(content)
        text, warnings = (content.decode(encoding), []) if encoding else _narrow(name, content, beside)
        if not (control := re.search(r"[\x00-\x08]", text)):
            return text.lstrip("\ufeff"), warnings
        place = f" in line {len(text[: control.end()].splitlines())}"
    raise InputError(f"{quoted(name)} is not readable text{place}; save it again from Excel as CSV UTF-8 or as .xlsx.")


def _wide_encoding(content: bytes) -> str | None:
    encoding = next((encoding for mark, encoding in _MARKED if content.startswith(mark)), None)
    even, odd = content[:200:2], content[1:200:2]
    if not encoding and 2 * max(even.count(0), odd.count(0)) > len(even):
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return encoding


def _narrow(name: str, content: bytes, beside: Collection[bytes]) -> tuple[str, list[Problem]]:
    """UTF-8, a code page, or both where rows were pasted together."""
    if _is_utf8(content):
        return content.decode(), []
    if declared := _DECLARED.search(content, 0, _START):
        with contextlib.suppress(LookupError, UnicodeError):
            return content.decode(declared[1].decode()), []
    words = foreign_words(content)
    strays = [word for word in words if not _is_utf8(word)]
    page = guess(strays, beside)
    if page.encoding == WESTERN or 2 * len(strays) < len(words) or content.startswith(codecs.BOM_UTF8):
        text = re.sub(
            "[\udc80-\udcff]+",
            lambda run: run[0].encode(errors="surrogateescape").decode(page.encoding, "replace"),
            content.decode(errors="surrogateescape"),
        )
    else:
        text = content.decode(page.encoding, "replace")
    doubtful = next(iter(re.findall(r"\w{0,20}\ufffd\w*", text) if "\ufffd" in text else ()), page.doubtful)
    message = (
        f"{quoted(name)} does not say how its letters are stored, and was read as {page.name}, "
        f"which gives {quoted(doubtful)}; if that is wrong, save it from Excel as CSV UTF-8 or as .xlsx."
    )
    return text, [Problem("warning", message)] if doubtful else []


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeError:
        return False
    return True
