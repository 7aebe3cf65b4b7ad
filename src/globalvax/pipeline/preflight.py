"""What must happen once Snakemake knows where jobs will run, and before it starts one."""

import getpass
import os
import sys
import time
from pathlib import Path
from typing import Any, NoReturn

from globalvax.pipeline.sheet import Sheet
from globalvax.site import slurm
from globalvax.site.findings import Finding, ask
from globalvax.site.machine import memory_mb
from globalvax.store.atomic import write_atomically

_RUN_NAME = Path("work/slurm-job-name")
_SECONDS_TO_LEAVE = 120


def _cancel_orphans(new_name: str) -> None:
    """A killed controller leaves its jobs queued. They would redo, and first delete, outputs."""
    if _RUN_NAME.is_file() and (old_name := _RUN_NAME.read_text().strip()):
        own = [f"--name={old_name}", f"--user={getpass.getuser()}"]
        ask(["scancel", *own])
        deadline = time.monotonic() + _SECONDS_TO_LEAVE
        while ask(["squeue", "--noheader", *own])[1] and time.monotonic() < deadline:
            time.sleep(1)
    write_atomically(_RUN_NAME, new_name.encode())


def _problems(cluster: slurm.Slurm, ranks: int) -> list[Finding]:
    findings = list(slurm.check_before_run(cluster))
    # Without a partition in the settings, the profile may name one.
    findings = [one for one in findings if one.topic != "partition" or cluster.site["partition"]]
    if cluster.placement and all(one.level != "fail" for one in findings):
        findings.append(slurm.check_request(cluster, [f"--ntasks={ranks}", "--time=1"]))
    return [finding for finding in findings if finding.level == "fail"]


def _stop(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr, flush=True)
    os._exit(1)  # An exception would wait for the SLURM plugin's polling thread, which never ends.


def lack_of_memory(sheet: Sheet, ranks: int, node_mb: int, node_cores: int) -> str | None:
    """The first job that cannot fit on a node. Ranks beyond a node's cores go to other nodes."""
    for job in sheet.pending:
        needed = job.mb
        if job.shared_mb:
            needed = (job.mb + job.shared_mb / ranks) * min(ranks, node_cores)
        if needed > node_mb:
            return (
                f"Step {job.rule} needs about {needed / 1000:,.1f} GB of memory on one machine, "
                f"which has {node_mb / 1000:,.1f} GB. Lower agents, regions, projection.replicates "
                "or projection.days, or raise calibration.chunks; on a cluster, more "
                "projection.ranks use more nodes."
            )
    return None


def before_first_job(workflow: Any, sheet: Sheet, ranks: int) -> None:
    site = sheet.cluster
    if not hasattr(workflow.executor_settings, "status_command"):  # The SLURM plugin's setting.
        ranks = sheet.ranks or min(ranks, workflow.cores)
        if not workflow.non_local_exec and (
            lack := lack_of_memory(sheet, ranks, memory_mb(), ranks)
        ):
            _stop(lack)
        return
    if lack := lack_of_memory(sheet, ranks, site["node_memory_mb"], site["node_cores"]):
        _stop(lack)
    cluster = slurm.connect(site)
    if isinstance(cluster, Finding):
        _stop(cluster.text)
    for problem in _problems(cluster, ranks):
        _stop(f"{problem.topic}: {problem.text}")
    if not cluster.has_accounting or not cluster.remembers_jobs:
        workflow.executor_settings.status_command = "sacct" if cluster.has_accounting else "squeue"
    _cancel_orphans(workflow.scheduler._executor.run_uuid)
