"""Users' text stays text, wherever it is shown."""

from __future__ import annotations

import html
import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes emoji, icons, arrows and links of these after it has read the backslashes.
_STILL_ACTIVE = re.compile(r":(?=[\w+-]+[:/]|//)|www(?=\.)|(?<=\w)@|[<>](?=[-=])|-(?=[->])|~(?==)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def md(text: object) -> str:
    """For Markdown, which Streamlit reads in text, alerts, labels, help, metrics, tabs, radio buttons and pills."""
    inert = _STILL_ACTIVE.sub(rf"\g<0>{_WORD_JOINER}", str(text).strip())
    return re.sub(r"\s*\n\s*", "  \n", _PUNCTUATION.sub(r"\\\g<0>", inert))


def chart_text(text: object) -> str:
    """For Plotly, which reads HTML in names, ticks, titles and hover text, and %{…} in templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")
