"""Collect jobs, each named by the digest of its task, and work out which are still to do.

A task names its inputs, whose names hold their own digests. So a change anywhere renames exactly
the outputs that it can affect, and an output that exists is right whatever its file time.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from globalvax.pipeline.sheet import Job
from globalvax.steps import pack
from globalvax.store.atomic import write_atomically
from globalvax.store.hdf5 import is_whole
from globalvax.store.receipts import write_receipt
from globalvax.store.tasks import digest_of, encode_task


@dataclass(frozen=True)
class Fits:
    """By region: the job that gives its fit, all jobs that hold a part of it, and its agents."""

    jobs: list[Job]
    holders: list[list[Job]]
    agents: list[int]
    members: int

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(job.output for job in self.jobs)

    @property
    def all_holders(self) -> list[Job]:
        return [job for region in self.holders for job in region]


class JobList:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.most_ranks = 1
        self.jobs: dict[str, Job] = {}
        self._tasks: dict[str, Any] = {}

    def add(
        self,
        rule: str,
        task: Any,
        *labels: str | int,
        seconds: float,
        mb: float,
        needs: Iterable[Job] = (),
        products: Iterable[Path | str] = (),
    ) -> Job:
        name = ".".join((*map(str, labels), digest_of(task)))
        job = Job(rule, name, seconds, mb, [need.output for need in needs], [*map(str, products)])
        self._tasks[job.output] = task
        return self.jobs.setdefault(job.output, job)

    def _is_there(self, name: str) -> bool:
        path = self.out / name
        return is_whole(path) if path.suffix == ".h5" else path.is_file()

    def _is_done(self, job: Job) -> bool:
        """Also makes the output's presence say so, which is all that Snakemake looks at."""
        if not all(map(self._is_there, job.products)):
            done = False
        elif job.rule == "simulate_grid" and not self._is_there(job.output):
            write_receipt(self.out / job.output)  # Another run has filled the cache.
            done = True
        else:
            done = self._is_there(job.output)
        if not done:
            (self.out / job.output).unlink(missing_ok=True)
        return done

    def settle(self) -> None:
        """Mark the jobs to run: those that the last one needs, through unfinished jobs."""
        done = {output: self._is_done(job) for output, job in self.jobs.items()}
        wanted = {next(reversed(self.jobs))}
        for output, job in reversed(self.jobs.items()):
            job.pending = output in wanted and not done[output]
            if job.pending:
                wanted.update(job.needs)
            else:
                # Snakemake would otherwise run a finished job again after refilling a cache.
                job.needs = [need for need in job.needs if done[need]]

    def pack(self, rule: str, size: int) -> None:
        """Replace the pending jobs of `rule` by as few as hold at most `size` each."""
        members = [job for job in self.jobs.values() if job.rule == rule and job.pending]
        count = math.ceil(len(members) / size)
        for group in (members[first::count] for first in range(count)):
            self._replace(group, rule)

    def _replace(self, group: Sequence[Job], rule: str) -> None:
        outputs, order = [job.output for job in group], list(self.jobs)
        needs = dict.fromkeys(need for job in group for need in job.needs)
        packed = self.add(
            "pack",
            pack.Task(rule, tuple(outputs)),
            seconds=sum(job.seconds for job in group),
            mb=max(job.mb for job in group),
            needs=[self.jobs[need] for need in needs],
        )
        packed.parts = outputs
        (self.out / packed.output).unlink(missing_ok=True)
        for output in outputs:
            self._write_task(self.jobs.pop(output))
        for job in self.jobs.values():
            swapped = (packed.output if need in outputs else need for need in job.needs)
            job.needs = list(dict.fromkeys(swapped))
        order[order.index(outputs[-1])] = packed.output
        self.jobs = {output: self.jobs[output] for output in order if output in self.jobs}

    def _write_task(self, job: Job) -> None:
        path, content = self.out / job.task, encode_task(self._tasks[job.output])
        if not path.is_file() or path.read_bytes() != content:
            write_atomically(path, content, durable=False)

    def write_tasks(self) -> None:
        for job in self.jobs.values():
            self._write_task(job)
