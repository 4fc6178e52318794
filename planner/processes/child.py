"""The process behind a Worker. It reads work from standard input and reports on standard output.

It lives only as long as its standard input is open, so a parent that dies, even by a kill, leaves no solver running.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO, Any, NoReturn

import psutil

STOP = "stop"


def kill_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def _leave() -> NoReturn:
    kill_descendants(os.getpid())
    os._exit(0)


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes off the standard streams, which HiGHS writes to and Pyomo redirects.

    On Windows, a thread that waits on standard input would also stall the loading of compiled libraries.
    """
    orders, reports = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return orders, reports


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, whose end ends this process.
    orders, reports = _private_pipes()
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    stop, sending = threading.Event(), threading.Lock()

    def listen() -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if (message := pickle.load(orders)) == STOP:
                    stop.set()
                else:
                    inbox.put(message)
        _leave()

    def send(kind: str, value: Any) -> None:
        message = pickle.dumps((kind, value))
        with sending:
            try:
                reports.write(message)
                reports.flush()
            except OSError:
                _leave()

    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(ImportError):  # Only a head start: work that needs a module reports the error itself.
        for module in sys.argv[1:]:
            importlib.import_module(module)
    gc.freeze()  # Or each short solve pays for a sweep through all that the libraries have loaded.
    while True:
        try:
            work = pickle.loads(inbox.get())
            send("result", work(on_progress=lambda event: send("event", event), should_stop=stop.is_set))
        except Exception as error:
            send("error", _portable(error))


def _portable(error: Exception) -> Exception:
    """The error, or a stand-in if it cannot cross to another process, with its traceback as a note for the log."""
    trace = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(str(error))
    error.add_note(trace)
    return error


if __name__ == "__main__":
    main()
