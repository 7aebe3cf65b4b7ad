"""What must happen once Snakemake knows where jobs will run, and before it starts one."""

import getpass
import os
import re
import sys
import time
from pathlib import Path
from typing import Any, NoReturn

from globalvax.runner.site import slurm
from globalvax.runner.site.findings import Finding, ask
from globalvax.runner.site.machine import memory_mb
from globalvax.store.atomic import write_atomically
from globalvax.store.manifest import Manifest

_SECONDS_TO_LEAVE = 120


def _cancel_orphans(out: Path, log: str) -> None:
    """A killed controller leaves its jobs queued. They would redo, and first delete, outputs."""
    record = out / "work/last-cluster-log"
    last = Path(record.read_text()) if record.is_file() else record
    text = last.read_text(errors="replace") if last.is_file() else ""
    if name := re.search(r"SLURM run ID: (\S+)", text):
        own = [f"--name={name[1]}", f"--user={getpass.getuser()}"]
        ask(["scancel", *own])
        deadline = time.monotonic() + _SECONDS_TO_LEAVE
        while ask(["squeue", "--noheader", *own])[1] and time.monotonic() < deadline:
            time.sleep(1)
    write_atomically(record, bytes(Path(log).absolute()))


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


def lack_of_memory(manifest: Manifest, ranks: int, node_mb: int, node_cores: int) -> str | None:
    """The first job that cannot fit on a node. Ranks beyond a node's cores go to other nodes."""
    jobs = ((rule, one) for rule, step in manifest.steps.items() for one in step.costs.values())
    for rule, job in jobs:
        needed = job.mb
        if job.shared_mb:
            needed = (job.mb + job.shared_mb / ranks) * min(ranks, node_cores)
        if needed > node_mb:
            return (
                f"Step {rule} needs about {needed / 1000:,.1f} GB of memory on one machine, "
                f"which has {node_mb / 1000:,.1f} GB. Lower agents, regions, projection.replicates "
                "or projection.days, or raise calibration.chunks; on a cluster, more "
                "projection.ranks use more nodes."
            )
    return None


def before_first_job(workflow: Any, manifest: Manifest, out: Path, ranks: int, log: str) -> None:
    site = manifest.cluster
    follows_with = getattr(workflow.executor_settings, "status_command", None)
    if not follows_with:  # That is a setting of the SLURM plugin.
        if not workflow.non_local_exec:
            ranks = manifest.ranks or min(ranks, workflow.cores)
            if lack := lack_of_memory(manifest, ranks, memory_mb(), ranks):
                _stop(lack)
        return
    if lack := lack_of_memory(manifest, ranks, site["node_memory_mb"], site["node_cores"]):
        _stop(lack)
    cluster = slurm.connect(site)
    if isinstance(cluster, Finding):
        _stop(cluster.text)
    for problem in _problems(cluster, ranks):
        _stop(f"{problem.topic}: {problem.text}")
    # `globalvax run` sees to the rest itself.
    if follows_with not in cluster.status_commands:
        _stop(f"Add --slurm-status-command {cluster.status_commands[0]}, which this cluster needs.")
    if min(site["pack"], workflow.resource_settings.cores or sys.maxsize) > site["node_cores"]:
        _stop(f"Add --cores {site['node_cores']}, so that each packed job fits on a node.")
    for text in map(str, (Path.cwd(), *workflow.config_settings.config.values())):
        if "'" in text and {"$", "`"} & set(text):  # It quotes these as Python would.
            _stop(f"Snakemake would let a shell run part of {text}. Use `globalvax run`.")
    _cancel_orphans(out, log)
