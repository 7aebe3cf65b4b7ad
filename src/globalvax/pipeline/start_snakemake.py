"""What `python -m snakemake` does, with less of a core."""

import time
from typing import Any

from globalvax.startup import collect_less_garbage

_SET_TIMER = "_schedule_reevalutation"


def keep_one_timer(scheduler: type) -> None:
    """Have Snakemake's scheduler set no timer while an earlier one is still to ring.

    In 9.27 each round of scheduling sets a timer for another, so every finished job adds a round
    a second for as long as jobs wait. No option turns that off.
    """
    set_timer = getattr(scheduler, _SET_TIMER, None)
    if set_timer is None:
        return
    due = time.monotonic()

    def set_timer_unless_set(self: Any, delay: float) -> None:
        nonlocal due
        now = time.monotonic()
        if not now < due <= now + delay:
            due = now + delay
            set_timer(self, delay)

    setattr(scheduler, _SET_TIMER, set_timer_unless_set)


def main() -> None:
    collect_less_garbage()
    from snakemake import cli
    from snakemake.scheduling.job_scheduler import JobScheduler

    keep_one_timer(JobScheduler)
    cli.main()


if __name__ == "__main__":
    main()
