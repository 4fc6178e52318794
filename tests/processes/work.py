"""Work for the job tests. It is a module of its own because another process must import it."""

import os
import subprocess
import sys
import time

from planner.data.problems import InputError


def count_to(last, *, on_progress, should_stop):
    for number in range(1, last + 1):
        print("noise on standard output", flush=True)
        on_progress(number)
    return os.getpid()


def until_stopped(*, on_progress, should_stop):
    on_progress(os.getpid())
    while not should_stop():
        time.sleep(0.01)
    return "the best so far"


def deaf_with_a_child(*, on_progress, should_stop):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    on_progress((os.getpid(), child.pid))
    time.sleep(600)


def refuse(**_):
    raise InputError("Kiln 1 has too few hours.")


def crash(**_):
    os._exit(9)
