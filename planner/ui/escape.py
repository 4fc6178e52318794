"""Users' text stays text, wherever it is shown."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes emoji, icons, arrows and links of these after it has read the backslashes.
_STILL_ACTIVE = re.compile(r":(?=[\w+-]+[:/]|//)|www(?=\.)|(?<=\w)@|[<>](?=[-=])|-(?=[->])|~(?==)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def md(text: object) -> str:
    """For Markdown, which Streamlit reads in text, alerts, labels, help, metrics, tabs, radio buttons and pills."""
    inert = _STILL_ACTIVE.sub(rf"\g<0>{_WORD_JOINER}", str(text).strip())
    return re.sub(r"\s*\n\s*", "  \n", _PUNCTUATION.sub(r"\\\g<0>", inert))


def bullets(sentences: Iterable[object], most: int | None = None) -> str:
    """A Markdown list of the `first_few`."""
    return "\n".join(f"- {line}" for line in first_few(sentences, most))


def first_few(sentences: Iterable[object], most: int | None) -> list[str]:
    """In Markdown. If there are more than `most`, the last line says how many are left out."""
    lines = [md(sentence) for sentence in sentences]
    return lines if most is None or len(lines) <= most else [*lines[:most], f"… and {len(lines) - most:,} more."]


def chart_labels(names: Iterable[object]) -> list[str]:
    return [chart_text(name) for name in names]


def chart_text(text: object) -> str:
    """For Plotly, which reads HTML in names, ticks, titles and hover text, and %{…} in templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")
