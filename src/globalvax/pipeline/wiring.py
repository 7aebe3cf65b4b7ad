"""What the rules ask of the job sheet: inputs, resources and commands."""

import atexit
import gc
import math
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from globalvax.pipeline.sheet import SHEET_VARIABLE, Job, Sheet
from globalvax.site.machine import local_launcher

# Each cluster job also holds two Snakemake processes, and spends time starting them.
_OVERHEAD_MB, _OVERHEAD_MINUTES = 400, 5
_MEMORY_MARGIN, _TIME_MARGIN = 1.5, 4


def memory_request(job: Job, processes: int, attempt: int, node_mb: int, node_cores: int) -> int:
    """Megabytes for each process, doubled on each retry, and never more than its part of a node."""
    expected = job.mb + (job.shared_mb + _OVERHEAD_MB) / processes
    wanted = expected * _MEMORY_MARGIN * 2 ** (attempt - 1)
    return int(min(wanted, node_mb // min(processes, node_cores)))


def time_request(job: Job, processes: int, attempt: int, slowness: float, longest: int) -> int:
    """Minutes, doubled on each retry, and never more than the partition allows."""
    # Ranks wait for the slowest region of each day, so they are given less than their due.
    minutes = _OVERHEAD_MINUTES + job.seconds * _TIME_MARGIN / 60 / processes**0.7
    return min(longest, math.ceil(minutes * slowness * 2.0 ** (attempt - 1)))


class Wiring:
    def __init__(self, sheet: Sheet, in_cluster_job: bool) -> None:
        self.sheet, self._in_cluster_job = sheet, in_cluster_job
        self._site = sheet.cluster
        self.step = f"{shlex.quote(sys.executable)} -m globalvax.steps"
        self.ranks: int = sheet.ranks or min(sheet.most_ranks, self._site["node_cores"])
        self.pack_workers: int = max(1, min(self._site["pack"], self._site["node_cores"]))

    def _job(self, rule: str, wildcards: Any) -> Job:
        labels = (wildcards.get(name) for name in ("region", "strategy", "chunk", "digest"))
        return self.sheet.jobs[f"work/{rule}/{'.'.join(filter(None, labels))}.h5"]

    def inputs(self, rule: str, ancient: Callable[[str], Any]) -> Callable[[Any], dict[str, Any]]:
        """Names hold digests of content, so file times are to be ignored."""

        def named(wildcards: Any) -> dict[str, Any]:
            job = self._job(rule, wildcards)
            return {"task": ancient(job.task), "needs": [*map(ancient, job.needs)]}

        return named

    def _requests(self, rule: str, processes: int, memory_key: str) -> dict[str, Any]:
        site = self._site

        def memory(wildcards: Any, attempt: int) -> int:
            job = self._job(rule, wildcards)
            return memory_request(
                job, processes, attempt, site["node_memory_mb"], site["node_cores"]
            )

        def minutes(wildcards: Any, attempt: int) -> int:
            job = self._job(rule, wildcards)
            return time_request(job, processes, attempt, site["slowness"], site["longest_minutes"])

        places = {f"slurm_{key}": site[key] for key in ("partition", "account") if site[key]}
        return {memory_key: memory, "runtime": minutes, **places}

    def resources(self, rule: str) -> dict[str, Any]:
        return self._requests(rule, 1, "mem_mb")

    def pack_resources(self) -> dict[str, Any]:
        return self._requests("pack", self.pack_workers, "mem_mb_per_cpu")

    def mpi_resources(self, rule: str) -> dict[str, Any]:
        if self.ranks == 1:  # The SLURM plugin refuses an MPI job of one task.
            return self.resources(rule)
        requests = self._requests(rule, self.ranks, "mem_mb_per_cpu")
        return {**requests, "mpi": "srun", "tasks": self.ranks, "cpus_per_task": 1}

    def ranks_for(self, threads: int) -> int:
        """Left to itself, a local run has no more ranks than cores, which would busy-wait."""
        return self.ranks if self._in_cluster_job or self.sheet.ranks else threads

    def launcher(self, threads: int) -> str:
        ranks = self.ranks_for(threads)
        if ranks == 1:
            return ""
        if self._in_cluster_job:
            words = shlex.split(self._site["launcher"])
        else:
            words = local_launcher(self._site["local_launcher"])
        return shlex.join([*words, "-n", str(ranks)])

    def on_start(self, workflow: Any) -> None:
        from globalvax.pipeline.preflight import before_first_job

        before_first_job(workflow, self.sheet, self.ranks)


def _quote_for_the_shell() -> None:
    """Snakemake writes text into job scripts as Python's `repr`, which a shell reads otherwise.

    Its working folder is among that text, so a quote or a `$` in the name would be run as code.
    """
    from snakemake_interface_executor_plugins import utils

    format_value = utils.format_cli_value

    def format_safely(value: Any, quote: bool = False, base64_encode: bool = False) -> str:
        if isinstance(value, str) and quote and not base64_encode and not utils.is_quoted(value):
            return shlex.quote(value)
        return str(format_value(value, quote, base64_encode))

    utils.format_cli_value = format_safely


def wire(workflow: Any) -> Wiring:
    """For the Snakefile. Plain `snakemake` prepares the run here; `globalvax run` has already."""
    atexit.register(gc.freeze)  # Each cluster job ends Snakemake twice, and collecting is slow.
    _quote_for_the_shell()
    if SHEET_VARIABLE not in os.environ:
        from globalvax.pipeline.plain_snakemake import prepare_within

        prepare_within(workflow)
    return Wiring(Sheet.read(Path(os.environ[SHEET_VARIABLE])), bool(workflow.remote_exec))
