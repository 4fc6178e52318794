import os
import time
from functools import partial

import psutil
import pytest

from planner.data.problems import InputError
from planner.processes.pool import Pool
from planner.processes.worker import WorkerLostError, call_apart, take_spare, warm_up
from tests.processes import work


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


def test_tasks_share_the_workers_and_a_lost_one_is_reported():
    with Pool(2, tasks=6) as pool:
        assert len(set(pool.run([partial(process_id, 0.05)] * 6))) == 2
        with pytest.raises(WorkerLostError):
            list(pool.run([work.crash]))


def test_a_brief_call_borrows_the_spare_worker_and_leaves_no_other_behind():
    warm_up()
    assert call_apart(os.getpid) == call_apart(os.getpid) != os.getpid()
    take_spare().close()
    assert not psutil.pid_exists(call_apart(os.getpid))
