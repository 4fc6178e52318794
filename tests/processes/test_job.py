import os
import subprocess
import sys
from functools import partial
from pathlib import Path

from planner.data.problems import InputError
from planner.processes import job as job_module
from planner.processes.job import Job
from planner.processes.worker import WorkerLostError, warm_up
from tests.processes import work
from tests.processes.waiting import is_gone, wait_until


def test_events_arrive_in_order_from_another_process_whatever_it_prints():
    warm_up()
    job = Job(partial(work.count_to, 50))
    assert job.wait(90)
    assert job.events == list(range(1, 51))
    assert job.error is None
    assert job.result != os.getpid()
    assert is_gone(job.result)


def test_two_jobs_run_at_once_and_stop_ends_only_one(monkeypatch):
    monkeypatch.setattr(job_module, "GRACE_SECONDS", 90)
    first, second = Job(work.until_stopped), Job(work.until_stopped)
    wait_until(lambda: first.events and second.events)
    first.stop()
    assert first.wait(90)
    assert first.result == "the best so far"
    assert is_gone(first.events[0])
    assert second.running
    second.stop()
    assert second.wait(90)


def test_work_that_ignores_stop_is_killed_with_its_children_and_its_events_are_kept(monkeypatch):
    monkeypatch.setattr(job_module, "GRACE_SECONDS", 0.05)
    job = Job(work.deaf_with_a_child)
    (pids,) = wait_until(lambda: job.events)
    job.stop()
    assert job.wait(90)
    assert (job.events, job.result, job.error) == ([pids], None, None)
    wait_until(lambda: all(map(is_gone, pids)))


def test_errors_and_crashes_are_reported():
    refused, crashed = Job(work.refuse), Job(work.crash)
    assert refused.wait(90) and crashed.wait(90)
    assert isinstance(refused.error, InputError)
    assert str(refused.error) == "Kiln 1 has too few hours."
    assert isinstance(crashed.error, WorkerLostError)


def test_a_killed_server_leaves_no_process_behind():
    code = """
from planner.processes.job import Job
from tests.processes import work
Job(work.deaf_with_a_child, on_event=lambda pids: print(*pids, flush=True)).wait()
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[2], stdout=subprocess.PIPE
    ) as server:
        pids = [int(pid) for pid in server.stdout.readline().split()]
        assert len(pids) == 2 and not any(map(is_gone, pids))
        server.kill()
    wait_until(lambda: all(map(is_gone, pids)))
