import os
import time
from functools import partial

import psutil
import pytest

from planner.data.problems import InputError
from planner.processes.pool import Pool


def process_id(seconds, *, should_stop):
    time.sleep(seconds)
    return os.getpid()


def refuse(*, should_stop):
    raise InputError("Not this.")


def test_errors_cross_over_and_a_stop_ends_the_processes():
    found = []
    with Pool(2, tasks=3, should_stop=lambda: bool(found)) as pool:
        with pytest.raises(InputError, match="Not this"):
            list(pool.run([refuse]))
        for result in pool.run(partial(process_id, seconds) for seconds in (3_600, 0, 3_600)):
            found.append(result)
    assert len(found) == 1
    assert found[0] != os.getpid()
    assert not psutil.pid_exists(found[0])
