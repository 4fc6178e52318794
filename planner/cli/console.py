"""Talking to the terminal: results go to standard output, and all else to standard error."""

from __future__ import annotations

import codecs
import io
import json
import os
import signal
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

_SPELT_OUT = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    **{"β": "beta", "α": "alpha", "Σ": "sum of ", "€": "EUR ", "£": "GBP ", "∞": "infinity"},
    **{"×": "x", "÷": "/", "±": "+/-", "≤": "<=", "≥": ">=", "→": "->", "·": "-"},
}


class Exit(IntEnum):
    OK = 0
    FAULT = 1
    BAD_INPUT = 2
    COMPROMISE = 3
    NO_PLAN = 4
    INTERRUPTED = 130


def spell_out_what_cannot_be_written() -> None:
    """Windows redirects output in a code page that lacks −, β and much else. Nothing may turn into a mere "?"."""
    codecs.register_error("spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """The sign's usual spelling, or the letter without its accent, or else its number."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore") or sign.encode("ascii", "backslashreplace")
    return _SPELT_OUT.get(sign, bare.decode()), error.start + 1


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


@contextmanager
def stop_on_ctrl_c() -> Iterator[Callable[[], bool]]:
    """Gives a `should_stop` that turns true at the first Ctrl-C. A second one interrupts as usual."""
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        os.write(2, b"Stopping, and keeping the best so far.\n")  # `print` may be what was interrupted

    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield stop.is_set
    finally:
        signal.signal(signal.SIGINT, before)
