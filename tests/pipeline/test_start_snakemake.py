import threading

import pytest

from globalvax.pipeline.start_snakemake import keep_one_timer


def timers():
    return {thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)}


@pytest.fixture
def scheduler():
    from snakemake.scheduling.job_scheduler import JobScheduler

    class Scheduler(JobScheduler):
        def __init__(self):
            self._open_jobs = threading.Semaphore(0)

    keep_one_timer(Scheduler)
    before = timers()
    yield Scheduler()
    for timer in timers() - before:
        timer.cancel()


def test_many_rounds_set_one_timer(scheduler):
    before = timers()
    for _ in range(50):
        scheduler._schedule_reevalutation(3600)
    assert len(timers() - before) == 1


def test_a_sooner_wake_up_is_never_lost(scheduler):
    scheduler._schedule_reevalutation(3600)
    for _ in range(3):
        scheduler._schedule_reevalutation(0.01)
        assert scheduler._open_jobs.acquire(timeout=60)
