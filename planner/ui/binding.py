"""The one way to tie a widget to a value that is kept elsewhere, as a setting is in the workspace.

The value is always the widget's default, and is never written to `st.session_state`. Streamlit sends such a write to
the browser only once. A widget that is not on the screen at that moment, as in a closed popover, misses it, opens on
its default, and reports that as the user's choice.

When the value changes by other means, such as Undo, or when a change is refused, the widget is replaced by one with a
new key. A timed redraw may still be on its way from the browser with the old value, which would pass for a new change.

A widget that only chooses what a page shows needs none of this: it keeps its own value, with `persist_state`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from planner.ui import page

_DEFAULT_ARGUMENT = {"multiselect": "default", "expander": "expanded", "radio": "index", "selectbox": "index"}
"""Other widgets call it `value`."""


def bind(widget: Callable[..., Any], label: str, value: Any, on_change: Callable[[Any], object], **more: Any) -> Any:
    """Draw a widget, such as `st.slider`, that shows `value` and hands the user's new value to `on_change`.

    `more` goes to the widget, whose result is returned. It needs a `key` only where the label is not unique.
    """
    key, default = more.pop("key", label), _DEFAULT_ARGUMENT.get(widget.__name__, "value")
    if st.session_state.get(f"{key} {_versions()[key]}", value) != value:
        _versions()[key] += 1
    more[default] = list(more["options"]).index(value) if default == "index" else value
    return widget(label, **_reporting(key, on_change), **more)


def upload(label: str, on_upload: Callable[[Any], object], key: str, types: Sequence[str] = (), **more: Any) -> None:
    """Draw an uploader that hands what it is given to `on_upload` once, and is then empty again."""
    versions = _versions()

    def take(given: Any) -> None:
        if given:
            versions[key] += 1
            on_upload(given)

    st.file_uploader(label, types or None, **_reporting(key, take), **more)


def _reporting(key: str, on_change: Callable[[Any], object]) -> dict[str, Any]:
    versions = _versions()
    drawn = versions[key]
    change = page.callback(lambda: on_change(st.session_state[f"{key} {drawn}"]))
    return {"key": f"{key} {drawn}", "on_change": lambda: change() if versions[key] == drawn else None}


def _versions() -> Counter[str]:
    """How often the widget of each key has been replaced."""
    return st.session_state.setdefault("widget_versions", Counter())
