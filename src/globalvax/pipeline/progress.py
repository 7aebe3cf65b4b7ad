"""Progress and time left, read from the outputs as they appear."""

import time
from collections import Counter
from datetime import timedelta
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from globalvax.pipeline.sheet import Job, Sheet

_SECONDS_BETWEEN_LINES = 30


class Meter:
    """Counts each job at its expected cost, and finds the pace from the work done so far."""

    def __init__(self, sheet: Sheet) -> None:
        self._out, self._jobs = Path(sheet.out), sheet.pending
        self._left = {job.output: job for job in self._jobs}
        self._total = sum(job.seconds for job in self._jobs) or 1.0
        self._began = time.monotonic()
        self._at_start = self._share_done()

    def _is_ready(self, job: Job) -> bool:
        return not any(need in self._left for need in job.needs)

    def _part_done(self, job: Job) -> float:
        if not job.parts or not self._is_ready(job):
            return 0.0
        return sum((self._out / part).exists() for part in job.parts) / len(job.parts)

    def _share_done(self) -> float:
        for output, job in list(self._left.items()):
            if self._is_ready(job) and (self._out / output).exists():
                del self._left[output]
        left = sum(job.seconds * (1 - self._part_done(job)) for job in self._left.values())
        return 1 - left / self._total

    def read(self) -> tuple[float, str, str]:
        """The share done, the stage, and the time gone and left."""
        share, elapsed = self._share_done(), time.monotonic() - self._began
        clock = f"{timedelta(seconds=round(elapsed))} gone"
        if share - self._at_start > 0.01 and share < 1:
            left = elapsed * (1 - share) / (share - self._at_start)
            clock += f", about {timedelta(seconds=round(left))} left"
        if not self._left:
            return share, "done", clock
        totals = Counter(job.rule for job in self._jobs)
        waiting = Counter(job.rule for job in self._left.values())
        ready = {job.rule for job in self._left.values() if self._is_ready(job)}
        rule = next(rule for rule in totals if rule in ready)
        return share, f"{rule} {totals[rule] - waiting[rule]}/{totals[rule]}", clock


class Display:
    """A live bar on a terminal. In a log, a line for each stage and each half minute."""

    def __init__(self, sheet: Sheet, console: Console) -> None:
        self._meter, self._console = Meter(sheet), console
        self._last_stage, self._last_time = "", 0.0
        self.bar = Progress(
            TextColumn("{task.description}"),
            BarColumn(bar_width=20),
            TaskProgressColumn(),
            TextColumn("{task.fields[clock]}"),
            console=console,
            transient=True,
            disable=not console.is_terminal,
        )
        self._row = self.bar.add_task("starting", total=1, clock="")

    def update(self) -> None:
        share, stage, clock = self._meter.read()
        self.bar.update(self._row, completed=share, description=stage, clock=clock)
        name, now = stage.split()[0], time.monotonic()
        due = name != self._last_stage or now - self._last_time > _SECONDS_BETWEEN_LINES
        if due and not self._console.is_terminal:
            self._console.print(f"{share:4.0%} {stage}; {clock}")
            self._last_stage, self._last_time = name, now
