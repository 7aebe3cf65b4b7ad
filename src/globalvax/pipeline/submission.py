"""What must happen once Snakemake has chosen SLURM, and before it submits anything."""

import getpass
import os
import sys
import time
from pathlib import Path
from typing import Any

from globalvax.site import slurm
from globalvax.site.findings import Finding, ask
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


def before_submitting(workflow: Any, site: dict[str, Any], ranks: int) -> None:
    cluster = slurm.connect(site)
    problems = [cluster] if isinstance(cluster, Finding) else _problems(cluster, ranks)
    if problems or isinstance(cluster, Finding):
        print(f"error: {problems[0].topic}: {problems[0].text}", file=sys.stderr, flush=True)
        os._exit(1)  # An exception would wait for the plugin's polling thread, which never ends.
    if not cluster.has_accounting or not cluster.remembers_jobs:
        workflow.executor_settings.status_command = "sacct" if cluster.has_accounting else "squeue"
    _cancel_orphans(workflow.scheduler._executor.run_uuid)
